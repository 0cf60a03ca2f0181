"""Other smoothers over the user's own data."""

import numpy as np
import pytest

import tfviz
from tfviz.io import Upload
from tfviz.stats.rivals import RIVALS


def curve(x, shape):
    y = shape(x) + np.random.default_rng(0).normal(0, 0.05, len(x))
    return Upload(
        "made.csv", "\n".join(["x,y,error", *(f"{a},{b},0.05" for a, b in zip(x, y, strict=True))]).encode()
    )


def drawn(board, name):
    board.tab.wait()
    board.rivals.wait()
    shown = board.panels.plot.figure.select_one({"name": f"rival {name}"})
    data = {"x": [], "y": []} if shown is None else shown.data
    return np.asarray(data["x"]), np.asarray(data["y"]), {row[0]: row[3] for row in board.rivals.rows}[name]


def test_the_overlay_follows_the_data_the_axis_and_the_ticks():
    board = tfviz.dashboard(curve(np.r_[0:10:100j, 30:40:100j], np.sin), replicates=0)
    assert len(drawn(board, "spline")[0]) == 0
    board.rivals.ticked = ["spline", "savgol"]
    x, y, note = drawn(board, "spline")
    assert np.nanmax(np.abs(y - np.sin(x))) < 0.15
    assert RIVALS["spline"].label in [text for _, _, text, _ in board.panels.plot.key.entries]
    assert np.isnan(x).sum() == 1
    assert not ((x > 10.5) & (x < 29.5)).any()
    assert "by SURE" in note

    board.panels.plot.show_x_as(0.5)
    assert np.nanmax(drawn(board, "spline")[0]) == pytest.approx(20)
    board.panels.plot.show_x_as(1.0)

    board.tab.open(curve(np.sort(np.random.default_rng(1).uniform(0, 10, 200)), np.cos), replicates=0)
    x, y, note = drawn(board, "spline")
    assert np.nanmax(np.abs(y - np.cos(x))) < 0.15
    assert "by GCV" in note
    x, _, note = drawn(board, "savgol")
    assert (len(x), note) == (0, "It needs evenly spaced points, and these are not.")

    board.rivals.ticked = []
    assert len(drawn(board, "spline")[0]) == 0


@pytest.mark.parametrize("example", ["galaxy", "binary"])
def test_a_rival_lies_near_the_fit_on_logarithmic_and_folded_axes(example):
    board = tfviz.dashboard(f"example:{example}", replicates=0)
    board.tab.wait()
    board.rivals.ticked = ["gp"]
    x, y, _ = drawn(board, "gp")
    own = board.panels.plot.curves.line.data_source.data
    known, own_known = np.isfinite(x), np.isfinite(own["x"])
    apart = y[known] - np.interp(x[known], own["x"][own_known], own["y"][own_known])
    assert np.std(apart) < 0.3 * np.std(y[known])
