"""A view gets only what its own task prepared, and the page outlives a view that fails."""

import pytest
from bokeh.document import Document
from bokeh.models import Div
from panel.io.state import set_curdoc

from tfviz.simulate import example
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Job, Limits
from tfviz.ui.state.latest_request import rebuilding
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.light_curves.supernova import SupernovaView


@pytest.fixture
def panels():
    made = AnalysisPanels(TabState(Limits(replicates=0)))
    yield made
    made.tab.close()


def show(panels, source, task, **options):
    panels.tab.open(source, task, **options)
    panels.tab.wait()


def test_what_is_prepared_ahead_of_its_fit_goes_to_its_own_view(panels, monkeypatch):
    show(panels, example("transit", cadence_minutes=30, span=14).series, "transit")

    def report_once_prepared(job, stage, fraction):
        if "prepared" in job._unposted and job._unposted["prepared"].context is not None:
            job._post(activity=(stage, fraction), **job._unposted)
            job._unposted = {}

    monkeypatch.setattr(Job, "_progress", report_once_prepared)
    early = []
    panels.tab.param.watch(
        lambda _: early.append((panels.tab.result, type(panels.view))), "prepared", precedence=9
    )
    show(panels, "example:supernova", "supernova")
    assert early == [(None, SupernovaView)]
    assert panels.message.lines == []


def test_a_failing_view_is_reported_and_tried_again(panels, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(SupernovaView, "show_result", lambda view, result: 1 / 0)
        show(panels, "example:supernova", "supernova")
    assert "ZeroDivisionError" in panels.message.lines[0]
    assert panels.tab.is_complete and panels.readouts.headline.figures

    panels.tab.change(phi=0.5)
    panels.tab.wait()
    assert (type(panels.view), panels.message.lines) == (SupernovaView, [])


def test_a_failure_does_not_leave_the_page_frozen():
    document, late = Document(), Div()
    with set_curdoc(document), pytest.raises(ZeroDivisionError), rebuilding():
        raise ZeroDivisionError
    document.add_root(late)
    assert document.get_model_by_id(late.id) is late
