"""Export gives any panel as it is zoomed, and the main plot with its scales."""

import pytest
from matplotlib.figure import Figure

from tests.ui.drawn import in_tab
from tfviz.errors import InputError
from tfviz.simulate import example
from tfviz.ui.explore.page import Dashboard


@pytest.fixture(scope="module")
def board():
    made = Dashboard(example("transit", cadence_minutes=30, span=14).series, "transit", replicates=6)
    made.tab.wait()
    yield made
    made.tab.close()


@pytest.fixture
def exported(board, monkeypatch):
    def export(panel):
        saved = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
        board.toolbar.panel = panel
        board.toolbar.make("Figure, PDF")
        return saved[0].axes

    return export


def test_every_panel_is_offered_and_drawn(board, exported):
    labels = {name: exported(name)[-1].get_xlabel().split(" (")[0] for name in board.toolbar.panels}
    assert labels == {
        "Main plot": "Time from mid-transit",
        "Whole curve": "Time",
        "Periodogram": "Period",
        "O−C": "Time",
        "Tuning": "φ",
        "Distributions": "Depth",
    }


def test_a_panel_keeps_its_zoom(board, exported):
    in_tab(board.panels, "Periodogram")
    board.panels.charts.panels["Periodogram"].figures["periodogram"].x_range.update(start=3, end=4)
    (axes,) = exported("Periodogram")
    assert (axes.get_xlim(), axes.get_xscale()) == ((3, 4), "log")


def test_the_main_plot_keeps_its_scales_and_offers_only_those_that_can_show_it(board, exported):
    assert board.panels.plot.scales.options == ["Linear", "Log y"]  # half of a fold's x is negative
    board.panels.plot.scales.value = "Log y"
    assert exported("Main plot")[0].get_yscale() == "log"


def test_an_empty_panel_says_why(board, exported):
    board.tab.change(replicates=0)
    board.tab.wait()
    with pytest.raises(InputError, match="bootstrap replicates"):
        exported("Distributions")
