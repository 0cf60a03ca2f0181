"""The dashboard's state and plots, without a browser."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.io import Upload
from tfviz.simulate import EXAMPLES
from tfviz.ui.downloads import file_stem
from tfviz.ui.job import Limits
from tfviz.ui.plots.thinning import visible_rows
from tfviz.ui.workbench import Workbench
from tfviz.ui.worker import LatestWins
from tfviz.ui.workspace import Workspace


def table(x, y):
    rows = "\n".join(f"{a!r},{b!r},0.1" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    return Upload("made.csv", f"x,y,error\n{rows}\n".encode())


@pytest.fixture
def workspace():
    made = Workspace(Workbench(Limits(replicates=10)))
    x = np.concatenate([np.arange(150.0), np.arange(400.0, 550.0)])
    made.bench.open(table(x, np.sin(x / 20) + np.random.default_rng(0).normal(0, 0.1, 300)))
    made.bench.wait()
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


def test_the_page_holds_what_python_gives(workspace):
    bench = workspace.bench
    for gamma in np.geomspace(1, 500, 30):
        bench.change(gamma=gamma, phi=0.4)
    bench.wait()
    assert bench.is_complete
    assert bench.result.as_json()["fit"] == pytest.approx(tfviz.analyse(bench.analysis).as_json()["fit"])
    assert (bench.result.fit.gamma, len(bench.result.bootstrap)) == (500, 10)


def test_neither_fit_nor_band_is_drawn_across_a_wide_gap(workspace):
    for layer in (workspace.plot.curves.line, workspace.plot.curves.band):
        x = layer.data_source.data["x"]
        assert not np.any((x > 149) & (x < 400))
        assert np.isnan(x[np.flatnonzero(x == 149)[0] :][: np.argmax(x == 400)]).any()


def test_a_failed_fit_leaves_no_numbers_and_can_be_undone(workspace):
    bench = workspace.bench
    bench.change(x_range=(200, 300))
    bench.wait()
    assert "leave 0" in workspace.message.lines[0]
    assert (bench.result, workspace.readouts.headline.lines) == (None, [])
    assert len(workspace.plot.curves.line.data_source.data["x"]) == 0
    bench.change(x_range=None)
    bench.wait()
    assert (bench.is_complete, workspace.message.lines) == (True, [])


def test_an_unreadable_file_leaves_the_object_open(workspace):
    bench, before = workspace.bench, workspace.bench.result
    bench.open(Upload("empty.csv", b""))
    bench.wait()
    assert "empty" in bench.message
    assert (bench.result.fit, bench.is_complete) == (before.fit, True)


def test_an_unconverged_fit_is_marked(workspace, monkeypatch):
    monkeypatch.setattr("tfviz.solver.problem._MOST_SKETCHES", 1)
    monkeypatch.setattr("tfviz.solver.problem._MOST_SOLVES", 1)
    workspace.bench.change(gamma=1.234)
    workspace.bench.wait()
    assert workspace.readouts.headline.lines[0].startswith("NOT CONVERGED")
    assert b"converged" in workspace.downloads.make("Fit, CSV")[1]


def test_every_example_opens_in_turn(workspace):
    for name in EXAMPLES:
        workspace.bench.open(f"example:{name}")
        workspace.bench.wait()
        assert (workspace.bench.message, workspace.bench.is_complete) == ("", True)
        assert "simulated" in workspace.title.lines[0].lower()
        y_range = workspace.plot.figure.y_range
        assert (y_range.start > y_range.end) == (name == "supernova")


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
