"""What `tfviz teach` serves: the lessons, and the dashboard beside them."""

from tfviz.solver.compiling import prepare_solver
from tfviz.ui.explore.page import FIRST_EXAMPLE, Dashboard
from tfviz.ui.serving.page_frame import Page
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.shared_examples import SHARED_EXAMPLES
from tfviz.ui.state.tab import TabState
from tfviz.ui.teach.course import TAB_NAMES, Course, link_arguments
from tfviz.ui.teach.parts import Tabs


def prepare_for_class(limits: Limits) -> None:
    """Do once what every visitor would wait for: compile each degree, and analyse the first example."""
    for k in (2, 0, 1, 3):
        prepare_solver(k)
    TabState(limits, SHARED_EXAMPLES).open(FIRST_EXAMPLE)


def make_page(limits: Limits) -> Page:
    if link_arguments().get("page") != "explore":
        return Course(has_dashboard=True, most_replicates=limits.replicates).page()
    page = Dashboard(limits=limits).page()
    page.header.insert(0, Tabs(lessons=TAB_NAMES, has_dashboard=True, margin=0, styles={"flex": "2.3 1 0"}))
    return page
