"""panel serve apps/teach.py"""

from tfviz.ui.teach.course import Course

Course().page().servable(title="tfviz")
