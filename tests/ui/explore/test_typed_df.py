"""A df that is typed, or clicked on the risk plot's axis, is the df that comes."""

from types import SimpleNamespace

import pytest

from tfviz.analysis.charts.panels import gamma_chart
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState


@pytest.fixture(scope="module")
def panels():
    made = AnalysisPanels(TabState(Limits(replicates=0)))
    made.tab.open("example:quasar", "fit", x_range=(4000, 5200))
    made.tab.wait()
    yield made
    made.tab.close()


def test_each_tick_gives_its_df(panels):
    tab = panels.tab
    ticks = gamma_chart(tab.result.tuning, tab.result.fit.gamma).x.ticks
    assert len(ticks) >= 3
    for gamma, label in ticks.items():
        panels.risk._pick_gamma(SimpleNamespace(x=gamma))
        tab.wait()
        assert f"{tab.result.fit.df:,}" == label


@pytest.mark.parametrize(("text", "df"), [("30", 30), ("7", 7), ("111", 111), ("0", 3)])
def test_a_typed_df(panels, text, df):
    panels.sliders._handle_msg({"typed": "df", "text": text})
    panels.sliders.seeker.wait()
    panels.tab.wait()
    assert panels.tab.result.fit.df == df


def test_a_df_that_is_no_number(panels):
    panels.sliders._handle_msg({"typed": "df", "text": "3.5"})
    assert "whole number" in panels.tab.message
