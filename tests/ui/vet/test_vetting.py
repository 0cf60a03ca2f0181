"""The vetting page without a browser. What was saved is read back from the library's file."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.library.making import AWKWARD_COMMENTS, add, filled, query, spectrum, write_spectra, write_spectrum
from tfviz.analysis.pipeline import analyse
from tfviz.library import database
from tfviz.library.records import Failure, Judgement
from tfviz.library.store import Library
from tfviz.objects.task import Task
from tfviz.ui.controls.numbers import spread
from tfviz.ui.vet import library_access
from tfviz.ui.vet.comparison import stored_band
from tfviz.ui.vet.page import VettingPage
from tfviz.ui.vet.snapshots import EARLY_KEY


class Inspector:
    """Sends what the page's scripts send."""

    def __init__(self, library, initials="AB"):
        self.page = VettingPage(library, initials)
        self.state, self.tab = self.page.inspection, self.page.inspection.tab
        self.state.wait()

    def do(self, action, value=None):
        self.page.bar._handle_msg({"action": action, "value": value, "serial": self.page.bar.draft["serial"]})
        self.state.wait()
        self.page.panels.plot.curves.wait()  # outside a server, the band's own thread redraws the overlays

    def arrange(self, **changes):
        self.page.queue._handle_msg({"arrange": changes})
        self.state.wait()
        return [row["file"] for row in self.page.queue.sheet["rows"]]

    def change(self, **options):
        self.tab.change(**options)
        self.state.wait()

    @property
    def file(self):
        return self.page.bar.state["label"]

    @property
    def notice(self):
        return self.page.bar.state["notice"]["text"]


@pytest.fixture
def library(tmp_path):
    return filled(tmp_path / "library.sqlite", write_spectra(tmp_path / "data", 3))


@pytest.fixture
def sit_down():
    opened = []
    yield lambda *given: opened.append(Inspector(*given)) or opened[-1]
    for inspector in opened:
        inspector.state.close()


def said(library):
    return query(library.path, "SELECT status, grade, inspector FROM verdicts ORDER BY rowid")


def test_grade_step_undo_and_resume(library, sit_down):
    you = sit_down(library)
    assert you.file == "s000.csv"
    you.do("grade", 4)
    you.do("step", 1)
    you.do("inspector", " CD ")
    you.do("grade", 2)
    assert said(library) == [("accepted", 4, "AB"), ("rejected", 2, "CD")]
    assert (you.file, you.notice) == ("s001.csv", "Saved: s002.csv rejected, grade 2.")
    assert you.page.queue.sheet["counts"] == {"accepted": 1, "rejected": 1, "pending": 1, "failed": 0}
    assert sit_down(library).file == "s001.csv"
    you.do("judge", "accepted")
    assert "Nothing is left pending" in you.notice
    you.do("undo")
    you.do("undo")
    assert you.file == "s002.csv" and len(said(library)) == 3
    assert [entry.status for entry in library.entries()] == ["accepted", "pending", "pending"]
    you.do("undo")
    assert you.notice == "There is no verdict by CD to undo."


def test_the_next_object_comes_with_its_band_and_no_more_work(library, sit_down, monkeypatch):
    expected = analyse(library.entry(2).path, replicates=10)
    you = sit_down(library)
    you.state.access.prefetcher.wait()
    for step in ("tune", "resample"):
        monkeypatch.setattr(Task, step, None)
    monkeypatch.setattr("tfviz.analysis.pipeline.tune_relaxation", None)
    you.do("step", 1)
    assert you.tab.message == "" and you.tab.result.fit.gamma == expected.fit.gamma
    x, y = (you.page.overlay.stored_band.source("stored band").data[name][:-1] for name in "xy")
    low, high = expected.band(x[: len(x) // 2])
    np.testing.assert_allclose(y, [*low, *high[::-1]], atol=0.25 * np.median(high - low))


def test_a_thinned_band_keeps_its_extremes_and_its_gaps(library):
    template, x = library.template(library.entry(1)), np.linspace(4000, 7000, 5000)
    x[2000] = np.nan
    whole, thin = (stored_band(template, x, steps=steps).path() for steps in (5000, 100))
    assert len(thin[0]) < 220 and np.isnan(thin[0]).sum() == 2
    for name in (0, 1):
        for extreme in (np.nanmin, np.nanmax):
            assert extreme(thin[name]) == extreme(whole[name])


def test_adjustments_are_saved_beside_the_automatic_fit_and_offered_again_by_undo(library, sit_down):
    you, entry = sit_down(library), library.entry(1)
    changes = {"gamma": 5e4, "phi": 0.5, "masks": [(5000, 5200)]}
    you.change(**changes)
    assert len(you.page.overlay.stored_band.source("stored band").data["x"]) == 0
    you.do("redshift", "0.25")
    you.do("class", "QSO")
    you.do("flag", "peculiar")
    you.do("comment", AWKWARD_COMMENTS[1])
    you.do("step", 1)
    assert you.tab.analysis.settings.gamma is None and you.page.bar.draft["comment"] == ""
    you.do("step", -1)
    you.do("grade", 3)

    verdict = library.entry(1).verdict
    assert verdict.judgement == Judgement("accepted", "AB", 3, "QSO", ("peculiar",), AWKWARD_COMMENTS[1])
    assert verdict.automatic == entry.automatic and verdict.chosen.redshift == 0.25
    expected = analyse(entry.path, replicates=10, penalty="adaptive", **changes)
    template = library.template(library.entry(1))
    np.testing.assert_allclose(template(expected.prepared.fitted.x), expected.curve(), rtol=1e-5)
    assert template.band is not None

    you.do("undo")
    assert you.tab.result.fit.gamma == 5e4 and you.page.bar.draft["comment"] == AWKWARD_COMMENTS[1]
    you.do("reset")
    you.do("judge", "accepted")
    assert library.entry(1).fitted == entry.automatic


def test_no_verdict_falls_on_an_object_that_was_not_seen(library, sit_down, monkeypatch):
    you = sit_down(library)
    late = {"action": "grade", "value": 1, "serial": you.page.bar.draft["serial"]}
    you.do("grade", 4)
    you.page.bar._handle_msg(late)
    assert you.notice == EARLY_KEY.text
    monkeypatch.setattr(you.tab, "show", lambda *_, **__: None)  # the plot never catches up
    you.do("step", 1)
    you.do("grade", 1)
    assert you.notice == EARLY_KEY.text and said(library) == [("accepted", 4, "AB")]


def test_a_fit_that_has_changed_since_the_batch_is_saved_as_it_was_seen(library, sit_down, monkeypatch):
    stored = library.entry(1).automatic.summary["gamma"]
    monkeypatch.setattr(Task, "automatic_gamma", lambda *_: 3 * stored)
    you = sit_down(library)
    assert "differs from the stored one" in you.page.bar.state["warnings"][0]
    assert you.tab.result.bootstrap is not None
    you.do("grade", 4)
    assert library.entry(1).fitted.summary["gamma"] == 3 * stored


def test_the_queue_is_sorted_filtered_and_paged(library, sit_down, tmp_path, monkeypatch):
    x, y, sigma = spectrum()
    add(library, write_spectrum(tmp_path / "z.csv", x, y, sigma / 5), gamma=1e7)
    library.fail(Failure(str(tmp_path / "bad.fits"), "", "It is cut short."))
    monkeypatch.setattr(library_access, "PAGE", 3)
    you = sit_down(library)
    assert you.file == "z.csv" and "far from one" in you.page.bar.state["warnings"][0]
    you.do("comment", "Très odd")
    you.do("grade", 1)
    assert you.arrange(sort="file", descending=True) == ["z.csv", "s002.csv", "s001.csv"]
    you.page.queue._handle_msg({"pages": 1})
    you.state.wait()
    assert [row["file"] for row in you.page.queue.sheet["rows"]] == ["s000.csv"]
    assert you.arrange(search="TRÈS") == ["z.csv"] == [you.file]
    assert you.arrange(search="", show="pending") == ["s002.csv", "s001.csv", "s000.csv"]
    assert you.arrange(show="failed") == ["bad.fits"]


def test_objects_join_an_empty_queue_as_a_batch_fits_them(tmp_path, sit_down):
    library = Library(tmp_path / "library.sqlite", create=True)
    you = sit_down(library)
    for action in ("grade", "step", "details", "compare", "reset", "redshift"):
        you.do(action, 1)
    assert you.state.shown is None and said(library) == []
    add(library, write_spectrum(tmp_path / "new.csv"))
    you.state.access.do(you.state.access._poll)
    you.state.wait()
    assert you.file == "new.csv" and you.state.is_drawn


def test_the_nearest_template_is_overlaid_with_the_difference(library, sit_down, tmp_path):
    twin = add(library, write_spectrum(tmp_path / "twin.csv", seed=9, line=4300, scale=7))
    library.judge(twin, Judgement("accepted"))
    you = sit_down(library)
    assert you.file == "s000.csv" and "near-duplicate" in you.page.bar.state["warnings"][0]
    you.do("compare")
    comparison = you.page.overlay.comparison
    x, other = comparison.overlay.source("nearest").data.values()
    difference = comparison.differences.source("nearest difference").data["y"]
    np.testing.assert_allclose(other, np.interp(x, *spectrum(line=4300, noise=0)[:2]), atol=1.0)
    np.testing.assert_allclose(other + difference, you.tab.result.curve(x), rtol=1e-5)
    you.do("class", "STAR")
    assert you.page.bar.state["warnings"] == [] and comparison.nothing in comparison.__panel__()


def test_the_library_is_browsed_and_judged_without_its_source_files(library, sit_down):
    entry = library.judge(library.entry(1), Judgement("accepted", "CD", 4, comment="fine"))
    expected = analyse(entry.path, replicates=0)
    shutil.rmtree(Path(entry.path).parent)
    you = sit_down(library)
    assert "no longer at" in you.page.bar.state["warnings"][0] and not you.page.panels.main.visible
    you.do("browse")
    you.do("step", -1)
    browser = you.page.browser
    curve = browser.chart.source("template").data
    np.testing.assert_allclose(curve["y"], expected.curve(curve["x"]), rtol=1e-5)
    you.do("grade", 1)
    you.do("step", -1)
    assert [row[1]["text"] for row in browser.history.rows] == ["AB", "CD"]
    assert "disagree" in you.page.bar.state["warnings"][0]
    name, content = browser.downloads.make("Verdicts, CSV")
    assert name == "verdicts.csv" and content.count(b"s000.csv") == 2


def test_a_supernova_shows_its_stored_intervals_and_its_details_on_request(tmp_path, sit_down):
    library = Library(tmp_path / "library.sqlite", create=True)
    add(library, "example:supernova", "supernova")
    expected = analyse("example:supernova", "supernova", replicates=10).parameters["delta_m15"]
    you = sit_down(library)
    panels = you.page.panels
    shown = {item["name"]: item["text"] for item in you.page.highlights.items}
    assert shown[expected.label] == f"{expected.texts()[0]} {spread(expected)} mag"
    assert panels.readouts.parameters not in panels.main.select() and you.tab.result.bootstrap is None
    you.do("details")
    assert panels.readouts.parameters in panels.main.select()
    np.testing.assert_allclose(you.tab.result.parameters["delta_m15"].samples, expected.samples)
    you.do("grade", 4)
    assert library.entry(1).fitted == library.entry(1).automatic
    you.do("browse")
    assert shown[expected.label] in [text for _, text in you.page.browser.parameters.rows]


def test_a_verdict_that_came_meanwhile_is_shown_before_it_is_replaced(library, sit_down):
    first, second = sit_down(library, "AA"), sit_down(library, "BB")
    second.do("flag", "artefact")
    first.do("redshift", "0.25")
    first.do("class", "QSO")
    first.do("comment", "z from CIV")
    first.do("grade", 4)
    second.do("grade", 3)
    assert said(library) == [("accepted", 4, "AA")] and "AA judged s000.csv" in second.notice
    warning = second.page.bar.state["warnings"][0]
    assert all(part in warning for part in ("by AA: accepted, grade 4", "redshift 0.25", "z from CIV"))
    second.do("grade", 3)
    entry = library.entry(1)
    assert entry.verdict.judgement == Judgement("accepted", "BB", 3, "QSO", ("artefact",), "")
    assert entry.fitted.redshift == 0.25


def test_a_comment_is_offered_again_only_to_its_author(library, sit_down):
    library.judge(library.entry(1), Judgement("accepted", "AA", 4, "QSO", ("peculiar",), "mine"))
    you = sit_down(library, "AA")
    you.do("step", -1)
    assert you.page.bar.draft["comment"] == "mine"
    you.do("inspector", "BB")
    assert (you.page.bar.draft["comment"], you.page.bar.state["grade"]) == ("", None)
    you.do("grade", 3)
    assert library.entry(1).verdict.judgement == Judgement("accepted", "BB", 3, "QSO")


def test_a_library_that_cannot_be_written(library, sit_down, monkeypatch):
    """SQLite itself refuses, as on a read-only disk; permissions would not stop an administrator."""
    you, address = sit_down(library), database.address
    you.do("comment", "keep me")
    with monkeypatch.context() as patch:
        patch.setattr(database, "address", lambda path, mode: address(path, "ro"))
        you.do("grade", 4)
        assert (you.file, said(library)) == ("s000.csv", []) and "read-only" in you.notice
        you.do("step", 1)
        you.do("step", -1)
    you.do("grade", 4)
    assert library.entry(1).verdict.judgement.comment == "keep me"
