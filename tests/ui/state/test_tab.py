"""The dashboard's state and plots, without a browser."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.charts.thinning import visible_rows
from tfviz.files import file_stem
from tfviz.io import Upload
from tfviz.simulate import EXAMPLES
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.latest_request import LatestWins
from tfviz.ui.state.tab import TabState


def table(x, y):
    rows = "\n".join(f"{a!r},{b!r},0.1" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    return Upload("made.csv", f"x,y,error\n{rows}\n".encode())


@pytest.fixture
def panels():
    made = AnalysisPanels(TabState(Limits(replicates=10)))
    x = np.concatenate([np.arange(150.0), np.arange(400.0, 550.0)])
    made.tab.open(table(x, np.sin(x / 20) + np.random.default_rng(0).normal(0, 0.1, 300)))
    made.tab.wait()
    made.plot.curves.wait()
    return made


def test_only_the_newest_job_runs_and_the_running_one_is_cancelled():
    worker, started, release, finished = LatestWins(), threading.Event(), threading.Event(), []

    def slow(ticket):
        started.set()
        release.wait()
        ticket.pause()
        finished.append("slow")

    worker.submit(slow)
    started.wait()
    for number in range(50):
        worker.submit(lambda _, number=number: finished.append(number))
    release.set()
    worker.wait()
    assert finished == [49]


def test_the_page_holds_what_python_gives(panels):
    tab = panels.tab
    for gamma in np.geomspace(1, 500, 30):
        tab.change(gamma=gamma, phi=0.4)
    tab.wait()
    assert tab.is_complete
    assert tab.result.as_json()["fit"] == pytest.approx(tfviz.analyse(tab.analysis).as_json()["fit"])
    assert (tab.result.fit.gamma, len(tab.result.bootstrap)) == (500, 10)


def test_neither_fit_nor_band_is_drawn_across_a_wide_gap(panels):
    for layer in (panels.plot.curves.line, panels.plot.curves.band):
        x = layer.data_source.data["x"]
        assert not np.any((x > 149) & (x < 400))
        assert np.isnan(x[np.flatnonzero(x == 149)[0] :][: np.argmax(x == 400)]).any()


def test_a_failed_fit_leaves_no_numbers_and_can_be_undone(panels):
    tab = panels.tab
    tab.change(x_range=(200, 300))
    tab.wait()
    assert "leave 0" in panels.message.lines[0]
    assert (tab.result, panels.readouts.details.rows) == (None, [])
    assert len(panels.plot.curves.line.data_source.data["x"]) == 0
    tab.change(x_range=None)
    tab.wait()
    assert (tab.is_complete, panels.message.lines) == (True, [])


def test_an_unreadable_file_leaves_the_object_open(panels):
    tab, before = panels.tab, panels.tab.result
    tab.open(Upload("empty.csv", b""))
    tab.wait()
    assert "empty" in tab.message
    assert (tab.result.fit, tab.is_complete) == (before.fit, True)


def test_an_unconverged_fit_is_marked(panels, monkeypatch):
    monkeypatch.setattr("tfviz.solver.problem._MOST_SKETCHES", 1)
    monkeypatch.setattr("tfviz.solver.problem._MOST_SOLVES", 1)
    panels.tab.change(gamma=1.234)
    panels.tab.wait()
    assert panels.readouts.headline.alarm == "NOT CONVERGED"
    assert b"converged" in panels.downloads.make("Fit, CSV")[1]


def test_every_example_opens_in_turn(panels):
    for name in EXAMPLES:
        panels.tab.open(f"example:{name}")
        panels.tab.wait()
        assert (panels.tab.message, panels.tab.is_complete) == ("", True)
        assert "simulated" in panels.readouts.headline.title.lower()
        y_range = panels.plot.figure.y_range
        assert (y_range.start > y_range.end) == (name in ("pulsator", "supernova"))


@given(st.integers(0, 1000), st.booleans())
def test_thinning_keeps_the_extremes_in_view(seed, fill):
    rng = np.random.default_rng(seed)
    x, y = np.sort(rng.random(30_000)), rng.standard_cauchy(30_000)
    rows = visible_rows(x, y, (0.2, 0.9), fill=fill)
    inside = (x > 0.21) & (x < 0.89)
    assert len(rows) <= 6_000
    assert np.all(np.diff(rows) > 0)
    assert {y[inside].min(), y[inside].max()} <= set(y[rows])


@pytest.mark.parametrize(
    ("name", "stem"),
    [("a.fits.gz", "a"), ("../../x y.csv", "x_y"), ("04377638.00", "04377638.00"), ("?", "tfviz")],
)
def test_download_names_are_safe(name, stem):
    assert file_stem(name) == stem
