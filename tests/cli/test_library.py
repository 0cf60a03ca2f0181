import contextlib
import csv
import json
import shutil
import sqlite3

import numpy as np
import pytest
from astropy.table import Table

from tests.library.making import add, write_spectrum
from tfviz.cli.main import main
from tfviz.io.export.compressed import decompress
from tfviz.library import database
from tfviz.library.records import Failure, Judgement
from tfviz.library.store import Library


@pytest.fixture(scope="module")
def vetted(tmp_path_factory):
    """A library whose source files have gone."""
    folder, data = tmp_path_factory.mktemp("vetted"), tmp_path_factory.mktemp("data")
    library = Library(folder / "library.sqlite", create=True)
    far = add(library, write_spectrum(data / "=far <b>.csv", stretch=1.2), redshift=0.2)
    library.judge(far, Judgement("accepted", "AB", 4, "GALAXY", comment="=1+1\x1b[2J"))
    library.judge(add(library, write_spectrum(data / "unplaced.csv", line=6000)), Judgement("accepted", "AB"))
    library.judge(add(library, write_spectrum(data / "poor.csv", line=4500)), Judgement("rejected", "AB", 1))
    add(library, "example:supernova", "supernova")
    library.fail(Failure(str(data / "bad.csv"), "", "The file is empty."))
    shutil.rmtree(data)
    return library


@pytest.fixture
def run(vetted, capsys):
    def run(*words, library=vetted.path):
        status = main(["library", *map(str, words), "--library", str(library)])
        out, errors = capsys.readouterr()
        return errors if status else json.loads(out) if "--json" in words else out

    return run


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_list(run):
    rows = run("list", "--json")
    assert sorted(row["status"] for row in rows) == ["accepted", "accepted", "failed", "pending", "rejected"]
    assert all(row["source"] for row in rows)
    (pending,) = run("list", "--json", "--status", "pending")
    assert pending["parameters"]["peak_magnitude"]["value"] == pytest.approx(15.2, abs=0.05)
    table = run("list")
    assert "1 pending, 2 accepted, 1 rejected, 1 failed" in table and "\x1b" not in table


def test_export_needs_no_source_file(run, tmp_path):
    assert "unplaced.csv has no redshift" in run("export", "--out", tmp_path)
    far, unplaced = sorted((tmp_path / "templates").iterdir())
    assert (far.name, unplaced.name) == ("0001-_far_b_.ecsv", "0002-unplaced-observed.ecsv")
    table = Table.read(far)
    assert table["wavelength"][np.argmax(table["flux"])] == pytest.approx(5000, abs=15)
    assert np.all(table["low"] < table["high"]) and table.meta["tfviz"]["verdict"]["grade"] == 4
    assert [row["status"] for row in rows_of(tmp_path / "verdicts.csv")] == [
        "accepted",
        "accepted",
        "rejected",
    ]
    assert rows_of(tmp_path / "verdicts.csv")[0]["comment"].startswith("'=1+1")
    assert "delta_m15" in {row["parameter"] for row in rows_of(tmp_path / "measurements.csv")}


def test_export_in_other_formats(run, tmp_path):
    from specutils import Spectrum

    found = run("export", "--out", tmp_path, "--format", "specutils", "--json")
    assert Spectrum.read(found["files"][2]).spectral_axis[0].value == pytest.approx(4000)
    assert "unplaced.csv was not exported" in found["notes"][0]
    found = run("export", "--out", tmp_path, "--format", "tfz", "--json")
    assert decompress(found["files"][2]).description.metadata.object_class == "GALAXY"
    assert "Removed 1 file of the last export" in found["notes"][0]
    run("export", "--out", tmp_path / "only.csv")
    assert len(rows_of(tmp_path / "only.csv")) == 3


def test_export_never_writes_over_the_library(run, vetted, tmp_path):
    odd = shutil.copy(vetted.path, tmp_path / "library.csv")
    assert "Cannot write" in run("export", "--out", odd, library=odd)
    assert len(Library(odd).entries()) == 4


def test_merge_into_a_new_library(run, vetted, tmp_path):
    other = Library(shutil.copy(vetted.path, tmp_path / "other.sqlite"))
    other.judge(other.entry(3), Judgement("accepted", "CD", 3))
    both = tmp_path / "both.sqlite"
    said = run("merge", vetted.path, other.path, library=both)
    assert "Added 4 objects and 4 verdicts" in said and "status, grade" in said
    (found,) = run("disagreements", "--json", library=both)
    assert [(one["inspector"], one["status"]) for one in found["verdicts"]] == [
        ("AB", "rejected"),
        ("CD", "accepted"),
    ]
    assert "disagree on 1 of these" in run("export", "--out", tmp_path, library=both)
    assert "the library itself" in run("merge", both, library=both)


def test_refusals(run, tmp_path):
    assert "There is no library" in run("list", library=tmp_path / "missing")
    assert "not a tfviz library" in run("merge", write_spectrum(tmp_path / "a.csv"))


def test_the_default_library_is_in_the_users_data_folder(vetted, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    assert database.default_path().is_relative_to(tmp_path)
    assert main(["library", "merge", str(vetted.path)]) == 0
    assert len(Library().entries()) == 4


def test_a_second_export_removes_what_the_first_wrote_and_only_that(run, vetted, tmp_path):
    library, folder = Library(shutil.copy(vetted.path, tmp_path / "own.sqlite")), tmp_path / "templates"
    run("export", "--out", tmp_path, library=library.path)
    _, edited = sorted(folder.iterdir())
    for path in (edited, folder / "0001-mine.ecsv"):
        path.write_text("mine")
    for number in (1, 2):
        library.judge(library.entry(number), Judgement("rejected"))
    assert "also holds 2 files" in run("export", "--out", tmp_path, library=library.path)
    assert sorted(folder.iterdir()) == [folder / "0001-mine.ecsv", edited]


@pytest.mark.parametrize("text", ['{"cut', "[]"])
@pytest.mark.parametrize("cell", ["objects.part", "fits.about", "fits.measured"])
def test_a_damaged_cell_costs_only_its_own_row(run, vetted, tmp_path, cell, text):
    path, (table, column) = shutil.copy(vetted.path, tmp_path / "own.sqlite"), cell.split(".")
    run("export", "--out", tmp_path, library=path)
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DROP TRIGGER fits_no_update")
        connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = 1", [text])
    rows = run("list", "--json", library=path)
    assert sorted(row["status"] for row in rows) == ["accepted", "failed", "failed", "pending", "rejected"]
    assert "Number 1, =far <b>.csv, is damaged" in rows[-1]["reason"]
    assert "is damaged" in run("export", "--out", tmp_path, library=path)
    assert len(list((tmp_path / "templates").iterdir())) == 2
