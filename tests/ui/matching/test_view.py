"""The match view without a browser, in the dashboard and in vetting."""

import shutil

import numpy as np
import pytest

from tests.library.making import add, write_spectrum
from tests.ui.vet.test_vetting import Inspector
from tfviz.charts.thinning import Sight
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.ui.explore.page import Dashboard


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three accepted quasars at rest. The pending one is at z = 0.3, but is said to be at 0.1."""
    folder = tmp_path_factory.mktemp("matching")
    library = Library(folder / "library.sqlite", create=True)
    for seed in range(3):
        entry = add(library, write_spectrum(folder / f"{seed}.csv", seed=seed), "spectrum", redshift=0)
        library.judge(entry, Judgement("accepted", object_class="QSO"))
    add(library, write_spectrum(folder / "new.csv", seed=7, stretch=1.3), "spectrum", redshift=0.1)
    return folder


@pytest.fixture
def library(folder, tmp_path):
    return Library(shutil.copy(folder / "library.sqlite", tmp_path))


def settled(board):
    for worker in (board.tab, board.matches.state):
        worker.wait()
    return board.matches.table.content


def on_the_match_tab(source, library):
    board = Dashboard(source, "spectrum", library=library, replicates=0)
    assert settled(board) == {}
    board.panels.tabs.bar.value = "Match"
    return board


def test_the_dashboard_overlays_the_best_and_a_click_adopts_it(folder):
    board = on_the_match_tab(folder / "new.csv", folder / "library.sqlite")
    view, content = board.matches, settled(board)
    assert content["findings"][0]["value"] == "QSO"
    assert [row["colour"] is not None for row in content["rows"]][:4] == [True, True, True, False]
    x, y = view.overlay.layers[-1].path()
    assert x[np.nanargmax(y)] == pytest.approx(6500, abs=15) and np.nanmax(y) == pytest.approx(23, abs=1)

    view.click(0.9, Sight(0, 2))
    assert board.tab.analysis.reading.redshift is None
    view.click(0.301, Sight(0, 2))
    settled(board)
    about = board.result.prepared.series.metadata
    assert (about.redshift, about.object_class) == (pytest.approx(0.3, abs=2e-3), "QSO")
    assert view.as_shown(None)[0].layer("match rule").x == [about.redshift]

    board.panels.tabs.bar.value = "Results"
    assert view.overlay.layers == []


def test_a_late_click_adopts_nothing_and_other_data_clear_the_matches(folder):
    board = on_the_match_tab(folder / "new.csv", folder / "library.sqlite")
    stale = settled(board)["serial"]
    board.tab.open(folder / "0.csv", "spectrum", replicates=0)
    assert "0.csv" not in [row["cells"][0] for row in settled(board)["rows"]]
    board.matches.table._handle_msg({"row": 0, "serial": stale})
    assert board.tab.analysis.reading.redshift is None
    board.matches.table.pending = True
    assert "new.csv" in [row["cells"][0] for row in settled(board)["rows"]]


def test_a_missing_library_is_said_and_not_made(folder, tmp_path):
    [note] = settled(on_the_match_tab(folder / "new.csv", tmp_path / "none.sqlite"))["notes"]
    assert "There is no library" in note and not list(tmp_path.iterdir())


def test_vetting_warns_of_a_wrong_redshift_until_the_match_is_adopted(library):
    inspector = Inspector(library)
    bar = inspector.page.bar
    assert inspector.file == "new.csv" and "not the stated 0.1" in bar.state["warnings"][0]
    inspector.do("match")
    inspector.page.matches.choose(0)
    inspector.state.wait()
    assert not any("stated" in warning for warning in bar.state["warnings"]) and bar.draft["class"] == "QSO"
    inspector.do("grade", 4)
    entry = library.entry(4)
    assert (entry.object_class, entry.fitted.redshift) == ("QSO", pytest.approx(0.3, abs=2e-3))
    assert entry.automatic.redshift == 0.1


def test_a_vetter_sees_the_composite_of_the_class_and_can_store_it(library):
    inspector = Inspector(library)
    for action, value in (("class", "QSO"), ("redshift", "0.3"), ("compare", None)):
        inspector.do(action, value)
    comparison = inspector.page.overlay.comparison
    assert comparison.key.entries[0][2].startswith("Median of 3")
    assert np.nanmax(np.abs(comparison.differences.source("composite difference").data["y"])) < 1.5
    assert len(comparison.overlay.source("scatter").data["x"]) > 0

    inspector.do("browse")
    inspector.state.combine("mean")
    inspector.state.wait()
    assert inspector.notice == "Saved: QSO mean of 3." and len(library.entry(5).fitted.members) == 3
    assert [row[1] for row in inspector.page.browser.provenance.rows][2:] == ["0.csv", "1.csv", "2.csv"]


def test_a_phase_is_typed_for_a_supernova_and_kept(library):
    inspector = Inspector(library)
    assert not inspector.page.bar.state["has_phase"]
    inspector.do("class", "SN Ia")
    assert inspector.page.bar.state["has_phase"]
    inspector.do("phase", "-4.5")
    inspector.do("judge", "accepted")
    assert (
        library.template(library.entry(4)).description.metadata.phase == library.entry(4).fitted.phase == -4.5
    )
