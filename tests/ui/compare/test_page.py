import numpy as np
import pytest

import tfviz
from benchmarks.comparing import simulated_pair
from tfviz.io import Upload
from tfviz.ui.dashboard import Dashboard


def upload(name, series, factor=1.0):
    rows = "".join(
        f"{x},{factor * y},{factor}\n" for x, y in zip(series.x[300:700], series.y[300:700], strict=True)
    )
    return Upload(name, f"wavelength,flux,error\n{rows}".encode())


def settled(board):
    assert board.tab.wait(120) and board.together.panels.state.wait(120)
    return board.together.panels


@pytest.fixture
def board():
    first, second = simulated_pair(0, height=8)
    opened = Dashboard([upload("a.csv", first), upload("b.csv", second, 2.0)], replicates=20)
    assert opened.tab.wait(120)
    yield opened
    opened.tab.close()


def test_exposures_are_joined_at_one_level_and_one_click_compares_them(board):
    together = board.together
    (text, label, _), *_ = together.offers.entries
    assert text.startswith("2 files are joined") and "b.csv by 0.4" in text
    together.offers.accept(label)
    panels = settled(board)
    assert together.main.visible and not board.panels.main.visible
    assert np.median(board.comparison.table["ratio"]) == pytest.approx(2, rel=0.03)
    assert len(panels.lower.source("differs 2").data["x"])
    together.offers.accept("Join them")
    assert board.tab.wait(120) and board.panels.main.visible and not together.main.visible


def test_sliders_regions_refusals_and_saved_work(board):
    board.together.offers.accept("Compare them")
    panels = settled(board)
    controls, tuned = panels.controls, [one.fit.gamma for one in board.comparison.results]
    controls.chosen.value = 1
    controls.all_gammas.move(10, False)
    controls.own_gamma.move(0.01, False)
    controls.region.fields.enter("region", "5450 5550")
    gammas = [one.fit.gamma for one in board.comparison.results]
    assert gammas == pytest.approx([10 * tuned[0], tuned[1] / 10])
    assert panels.measure.value == "region_1.equivalent_width" and len(panels.measurements.rows) == 2

    controls.layout.fields.enter("frame", "rest")
    assert "no redshift" in settled(board).message.lines[0] and panels.state.plan.options.frame == "observed"

    board.together.open([Upload(*panels.downloads.promised("Comparison")())])
    assert [one.fit.gamma for one in board.comparison.results] == gammas


def test_epochs_and_different_objects_are_compared_unasked(shared):
    folder = shared / "trials/sdss"
    for other, why in (("7339-57901-0737", "1,241 d apart"), ("3655-55240-0002", "different objects")):
        board = Dashboard([folder / "spec-7338-56660-0733.fits", folder / f"spec-{other}.fits"], replicates=0)
        settled(board)
        assert why in board.together.offers.entries[0][0] and len(board.comparison.members) == 2
        board.tab.close()


def test_all_bands_of_a_transient(shared):
    board = Dashboard(shared / "trials/supernovae/iPTF16hgs.json", replicates=20)
    assert board.tab.wait(120)
    board.together.offers.accept("Show all bands")
    panels = settled(board)
    assert [row[0] for row in panels.colours.rows] == ["g − r", "r − i"]
    assert "Half fall (d)" in panels.measurements.header and "Gaussian process" in panels.headline.title
    assert board.comparison.results[1].parameters["peak_time"].value == pytest.approx(57692, abs=1)
    board.tab.close()


def test_joining_leaves_alone_arms_and_what_is_asked_for_as_it_is():
    first, second = simulated_pair(0)
    second = second.replace(x=second.x + 0.5, y=2 * second.y)
    assert np.diff(tfviz.read([first, second]).y).std() < 2
    assert np.diff(tfviz.read([first, second], stitch="as_is").y).std() > 15
    arms = tfviz.read([first.take(slice(550)), second.take(slice(450, None))])
    assert np.median(arms.y[-100:]) > 35
