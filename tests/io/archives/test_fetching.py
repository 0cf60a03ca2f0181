"""Downloads from the mock, and what they leave in the cache."""

import shutil

import numpy as np
import pytest

import tfviz
from tests.io.archives import holdings
from tfviz import InputError, fetch, search
from tfviz.errors import Cancelled
from tfviz.io.archives import connection, transfer

pytestmark = pytest.mark.usefixtures("archives")


def kept(tmp_path):
    files = (one for one in (tmp_path / "cache").rglob("*") if one.is_file())
    return sorted(one.name for one in files if one.parent.name != "listings" and "origin" not in one.name)


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("Kepler-90", [f"kepler/kplr011442793-{time}_llc.fits" for time in holdings.KEPLER_90.values()]),
        ("266-51602-107", [holdings.GALAXY]),
        ("4055-55359-10", [holdings.QUASAR]),
        ("ZTF18aayusna", ["sn/ZTF18aayusna_detections.csv"]),
    ],
)
def test_a_name_reads_as_its_files_do_and_then_needs_no_request(archives, real_data, name, files):
    paths = fetch(name)
    fetched, direct = tfviz.read(paths), tfviz.read([real_data / one for one in files])
    np.testing.assert_array_equal([fetched.x, fetched.y, fetched.sigma], [direct.x, direct.y, direct.sigma])
    assert fetched.metadata.name == direct.metadata.name
    archives.asked.clear()
    assert (fetch(name), archives.asked) == (paths, [])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("cut", "broke off"),
        ("cut quietly", "broke off"),
        ("stall", "took too long"),
        ("error", "HTTP 503"),
        ("page", "out of service"),
    ],
)
def test_a_failed_download_leaves_only_whole_files_and_resumes(
    archives, monkeypatch, tmp_path, fault, message
):
    listing = search("KIC 11442793")
    archives.faults[holdings.KEPLER_90[4]] = fault
    with monkeypatch.context() as patch:
        patch.setattr(connection, "PATIENCE", 0.5 if fault == "stall" else 60)
        with pytest.raises(
            InputError, match=f"Q4, was not downloaded. MAST .*{message}.* The cache holds Q3."
        ):
            fetch(listing)
    assert kept(tmp_path) == ["KIC-11442793-Q3.fits"]
    archives.reset()
    assert (len(fetch(listing)), len(archives.asked)) == (3, 2)


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [
        ("266-51602-107", "cut quietly", "broke off"),  # neither the listing nor the server gives its size
        ("751-52251-160", None, "SDSS has no 0751-52251-0160"),
        ("ZTF18aayusna", "cut quietly", "out of service"),
        ("ZTF18aayusna", "refusal", "out of service"),
        ("ZTF18bbbbbbb", None, "ALeRCE has no detections"),
    ],
)
def test_other_archives_failures(archives, tmp_path, name, fault, message):
    archives.faults |= {"data.sdss": fault, "alerce": fault}
    with pytest.raises(InputError, match=message):
        fetch(name)
    assert kept(tmp_path) == []


def test_progress_rises_and_cancels_in_the_middle_of_a_file(tmp_path):
    listing, fractions = search("KIC 11442793"), []

    def progress(stage, fraction):
        fractions.append(fraction)
        if fraction > 0.8:
            raise Cancelled

    with pytest.raises(Cancelled):
        fetch(listing, progress=progress)
    assert fractions == sorted(fractions) and len(set(fractions)) > 10
    assert kept(tmp_path) == ["KIC-11442793-Q3.fits", "KIC-11442793-Q4.fits"]


def test_a_name_from_a_server_chooses_no_path(tmp_path):
    [path] = fetch("TIC 666")
    assert (path.name, path.parents[1]) == ("TIC-666-S1.fits", tmp_path / "cache")
    assert not list(tmp_path.parent.rglob("*escaped*"))
    assert search("TIC 666").products[0].pipeline.isprintable()


def test_a_damaged_cache_is_filled_again(tmp_path):
    [path] = fetch("266-51602-107")
    whole = path.read_bytes()
    path.write_bytes(whole[:-1] + b"x")
    for listing in (tmp_path / "cache/listings").iterdir():
        listing.write_text("[")
    assert fetch("266-51602-107")[0].read_bytes() == whole


def test_a_refresh_keeps_the_version_that_was_analysed(archives):
    latest = archives.detections.pop()
    [earlier] = fetch("ZTF18aayusna")
    archives.detections.append(latest)
    assert fetch("ZTF18aayusna") == [earlier]
    [later] = fetch("ZTF18aayusna", refresh=True)
    assert later.stat().st_size > earlier.stat().st_size
    assert fetch("ZTF18aayusna") == [later]


def test_a_file_too_large_and_a_cache_that_cannot_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr(transfer, "MOST_BYTES", 100_000)
    with pytest.raises(InputError, match=r"is over 0\.1 MB"):
        fetch("TIC 900")
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    with pytest.raises(InputError, match="Cannot write to the cache"):
        fetch("TIC 900")
