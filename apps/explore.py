"""panel serve apps/explore.py [--args FILE...]"""

import sys

import tfviz

tfviz.dashboard(sys.argv[1:] or None).page().servable(title="tfviz")
