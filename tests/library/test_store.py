import csv
import hashlib
import io
import os
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tests.library.making import AWKWARD_COMMENTS, add, query, write_spectrum
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline, analyse
from tfviz.errors import InputError
from tfviz.library import store
from tfviz.library.fitting import analysis_of, contents_of, identity_of, is_stored_fit
from tfviz.library.listing import csv_bytes, disagreements, listing, verdicts_csv
from tfviz.library.merging import merge
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.objects.registry import task_class
from tfviz.stats.adaptive.estimator import Estimator


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def twin_of(library):
    return Library(shutil.copy(library.path, library.path.with_name("twin.sqlite")))


def test_a_template_opens_whole_when_its_source_has_gone(tmp_path):
    file = write_spectrum(tmp_path / "a.csv")
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    result = analyse(file, replicates=10, redshift=0.1)
    library = Library(tmp_path / "library.sqlite", create=True)
    library.judge(add(library, file, redshift=0.1), Judgement("accepted", object_class="GALAXY"))
    file.unlink()

    reopened = Library(library.path)
    template = reopened.template(reopened.entry(1))
    assert template(result.series.x) == pytest.approx(result.curve(), abs=1e-8)
    assert np.array(template.band[1:3]) == pytest.approx(np.array(result.band(template.band.x)), abs=1e-3)
    about, made = template.description.metadata, template.provenance
    assert (about.object_class, about.redshift) == ("GALAXY", 0.1)
    assert made["analysis"]["source"]["checksums"] == [digest]
    assert (made["version"], made["settings"]["fit"]["folds"]) == (tfviz.__version__, 10)
    with pytest.raises(InputError, match="no longer at"):
        analysis_of(reopened.entry(1), reopened.entry(1).fitted)


def test_a_changed_source_is_not_taken_for_the_one_that_was_fitted(tmp_path):
    entry = add(Library(tmp_path / "library.sqlite", create=True), write_spectrum(tmp_path / "a.csv"))
    assert analyse(analysis_of(entry, entry.fitted)).fit.gamma == entry.fitted.summary["gamma"]
    write_spectrum(tmp_path / "a.csv", seed=1)
    with pytest.raises(InputError, match="has changed"):
        analysis_of(entry, entry.fitted)


def test_automatic_and_chosen_settings_are_both_kept(library):
    entry = library.entry(1)
    chosen = analyse(analysis_of(entry, entry.fitted), gamma=3.0, redshift=0.2, masks=[(6000, 6100)])
    library.judge(entry, Judgement("accepted", "AB", 4), contents_of(chosen))
    (row,) = read_csv(verdicts_csv(library.entries()))
    assert (row["gamma"], row["redshift"], row["automatic_redshift"]) == ("3.0", "0.2", "")
    assert float(row["automatic_gamma"]) == entry.automatic.summary["gamma"] != 3.0
    assert "6100" in row["options"] and "6100" not in row["automatic_options"]
    assert library.template(library.entry(1)).gamma == 3.0
    assert library.template(library.undo("AB")[0]).gamma == entry.automatic.summary["gamma"]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(1, 3), st.sampled_from(["accepted", "rejected", "undo"])), max_size=8))
def test_history_is_appended_and_undo_steps_back_through_it(pristine, tmp_path_factory, steps):
    library = Library(shutil.copy(pristine, tmp_path_factory.mktemp("history")))
    standing = []
    for number, action in steps:
        if action != "undo":
            library.judge(library.entry(number), Judgement(action, "AB"))
            standing.append((number, action))
        elif standing:
            assert library.undo("AB")[0].number == standing.pop()[0]
        else:
            with pytest.raises(InputError, match="no verdict by AB"):
                library.undo("AB")
    entries = library.entries()
    assert {one.number: one.status for one in entries} == dict.fromkeys(range(1, 5), "pending") | dict(
        standing
    )
    assert sum(len(one.history) for one in entries) == sum(action != "undo" for _, action in steps)
    assert not disagreements(entries)


@pytest.mark.parametrize("statement", ["UPDATE verdicts SET grade = 1", "DELETE FROM verdicts"])
def test_the_file_itself_refuses_to_rewrite_history(library, statement):
    library.judge(library.entry(1), Judgement("accepted"))
    with pytest.raises(sqlite3.IntegrityError, match="appended"):
        query(library.path, statement)


def test_a_new_verdict_stands_over_one_from_a_clock_that_runs_ahead(library, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store, "_time_after", lambda _: "2999-01-01T00:00:00.000000+00:00")
        library.judge(library.entry(1), Judgement("accepted", "AB"))
    assert library.judge(library.entry(1), Judgement("rejected", "CD")).status == "rejected"


@pytest.mark.parametrize("comment", AWKWARD_COMMENTS)
def test_comments_stay_text(library, comment):
    library.judge(library.entry(1), Judgement("accepted", comment, 3, comment, (), comment))
    assert library.entry(1).verdict.judgement.comment == comment
    (row,) = read_csv(verdicts_csv(library.entries()))
    assert {row["comment"], row["inspector"], row["class"]} == {"'" * comment.startswith("=") + comment}


@given(st.text(), st.sampled_from(["", "=", " +", "-", "@", "\t"]))
def test_no_text_becomes_a_formula_but_numbers_keep_their_sign(text, start):
    (row,) = read_csv(csv_bytes(["text", "number"], [{"text": start + text, "number": -1.5}]))
    assert not row["text"].lstrip().startswith(tuple("=+-@"))
    assert row["text"].endswith((start + text).replace("\0", ""))
    assert row["number"] == "-1.5"


def test_awkward_names_of_files_and_libraries(tmp_path):
    file = write_spectrum(tmp_path / os.fsdecode(b"caf\xe9 '.csv"))
    library = Library(tmp_path / "what? 100% #1 é.sqlite", create=True)
    result = analyse(file, replicates=0)
    library.add(identity_of(result), str(file), {}, contents_of(result))
    assert Path(library.entry(1).path).samefile(file)
    assert len(library.known(file.name)) == 1
    assert {path.name for path in tmp_path.iterdir()} == {file.name, library.path.name}


def test_merging_shows_where_inspectors_disagree_in_either_order(library, tmp_path):
    other = twin_of(library)
    shifted = contents_of(analyse(analysis_of(other.entry(3), other.entry(3).fitted), redshift=0.5))
    for number in (1, 2, 3, 4):
        library.judge(library.entry(number), Judgement("accepted", "AB", 4, "QSO"))
    other.judge(other.entry(1), Judgement("accepted", "CD", 4, "qso"))
    other.judge(other.entry(2), Judgement("rejected", "CD", 1, "STAR"))
    other.judge(other.entry(3), Judgement("accepted", "CD", None, "QSO"), shifted)
    other.judge(other.entry(4), Judgement("rejected", "CD"))
    other.undo("CD")
    add(other, write_spectrum(tmp_path / "extra.csv"))
    untouched = other.path.read_bytes()

    assert merge(library, other) == (1, 4)
    assert merge(library, other) == (0, 0)
    assert other.path.read_bytes() == untouched
    found = {row["number"]: row["disagreements"] for row in disagreements(library.entries())}
    assert found == {2: ("status", "grade", "class"), 3: ("redshift",)}
    assert library.template(library.entry(3)).description.metadata.redshift == 0.5
    merge(other, library)
    assert listing(other) == listing(library)
    assert not library.judge(library.entry(2), Judgement("rejected", "ab", 1, "STAR")).disagreements


def test_inspectors_who_left_the_same_initials_still_disagree(library):
    other = twin_of(library)
    library.judge(library.entry(1), Judgement("accepted"))
    other.judge(other.entry(1), Judgement("rejected"))
    merge(library, other)
    assert library.entry(1).disagreements == ("status",)


def test_the_same_file_in_another_folder_is_the_same_object(library, tmp_path):
    other = Library(tmp_path / "other.sqlite", create=True)
    other.judge(add(other, shutil.copy(library.entry(3).path, tmp_path)), Judgement("rejected"))
    assert merge(library, other) == (0, 1)
    assert [entry.status for entry in library.entries()] == ["pending", "pending", "rejected", "pending"]


def test_a_library_of_version_1_still_opens(tmp_path):
    library = Library(shutil.copy(Path(__file__).with_name("version-1.sqlite"), tmp_path))
    entry, failed = listing(library)
    assert (entry["status"], entry["grade"], entry["comment"]) == ("accepted", 4, "Δm15 looks right")
    assert entry["parameters"]["peak_magnitude"]["value"] == pytest.approx(15.2, abs=0.05)
    assert library.template(library.entry(1))(entry["parameters"]["peak_time"]["value"]) == pytest.approx(
        15.2, abs=0.05
    )
    assert failed["status"] == "failed"


def test_a_row_of_version_1_reopens_with_the_estimator_that_made_it(tmp_path):
    entry = Library(shutil.copy(Path(__file__).with_name("version-1.sqlite"), tmp_path)).entry(1)
    analysis = analysis_of(entry, entry.fitted)
    assert analysis.estimator == Estimator()
    assert is_stored_fit(Pipeline().fit(analysis), entry.fitted)


def test_a_new_row_outlives_a_change_of_defaults(library, monkeypatch):
    entry = library.entry(1)
    made_by = analysis_of(entry, entry.fitted).estimator
    assert entry.fitted.analysis["options"].keys() >= {"k", "level", "seed", "penalty", "noise", "band"}
    assert entry.fitted.changed == {"replicates": 10}
    monkeypatch.setattr(
        task_class("fit"), "penalty", {"adaptive": "uniform", "uniform": "adaptive"}[made_by.penalty]
    )
    assert Analysis.of(entry.path).estimator != made_by
    assert is_stored_fit(Pipeline().fit(analysis_of(entry, entry.fitted)), entry.fitted)


def test_rows_of_version_2_still_open(tmp_path):
    """Two simulated supernova spectra, at 1 and 3 days, and their composite."""
    library = Library(shutil.copy(Path(__file__).with_name("rows-2.sqlite"), tmp_path))
    rows = sorted(listing(library), key=lambda row: row["number"])
    assert [(row["status"], row["phase"], len(row["members"])) for row in rows] == [
        ("accepted", 1, 0),
        ("accepted", 3, 0),
        ("accepted", 2, 2),
    ]
    composite = library.template(library.entry(3))
    assert composite(5000.0) / composite(6000.0) == pytest.approx(23 / 12, rel=0.03)
    stored = Analysis.from_stored("a.csv", library.entry(1).fitted.analysis)
    assert stored.estimator == Estimator("adaptive", "estimated", "reject", "bias_aware")
