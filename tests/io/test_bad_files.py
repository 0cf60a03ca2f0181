"""Wrong, damaged and oversized files each get one clear message."""

import gzip
import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest

from tests.io.files import (
    FLUX,
    TIME,
    N,
    fits_file,
    mission_file,
    primary,
    said,
    text,
)
from tfviz import InputError
from tfviz.io import MAX_POINTS, Upload, limits, read

CURVE = mission_file("TESS", TIME - 2455000, FLUX).content
VOTABLE = '<VOTABLE><RESOURCE><TABLE {}><FIELD name="x" datatype="double"/>'
VOTABLE += "<DATA>{}</DATA></TABLE></RESOURCE></VOTABLE>"


def zipped(name, content=b""):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


def npy_header(length):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": (length,)})
    return stream.getvalue()


BAD = {
    "empty": (b"", "empty"),
    "empty inside": (gzip.compress(b""), "empty"),
    "PDF": (b"%PDF-1.7\n1 0 obj\n", "PDF"),
    "PNG": (b"\x89PNG\r\n\x1a\n", "PNG image"),
    "noise": (np.random.default_rng(0).bytes(5000), "binary"),
    "prose": (b"Dear all,\nthe 2 spectra follow.\n", "No table"),
    "web page": (b"<!DOCTYPE html><html>404</html>", "web page"),
    "spreadsheet": (zipped("content.xml"), "spreadsheet"),
    "damaged workbook": (zipped("xl/workbook.xml"), "Excel file is damaged"),
    "LFS": (b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS"),
    "pickle": (pickle.dumps([1, 2]), "pickle"),
    "sky image": (fits_file(primary(np.ones((40, 40)))).content, "image"),
    "cut in the first header": (CURVE[:1000], "truncated"),
    "cut in the second header": (CURVE[:3500], "truncated"),
    "cut in the data": (CURVE[:-2000], "truncated"),
    "cut gzip": (gzip.compress(CURVE)[:-100], "truncated"),
    "cut JSON": (b'{"SN": {"photometry": [', "truncated"),
    "cut VOTable": (VOTABLE.format("", "<TABLEDATA>")[:-40].encode(), "truncated"),
    "cut npz": (zipped("x.npy", npy_header(100)), "truncated"),
    "deep JSON": (b"[" * 100_000, "damaged"),
    "linked VOTable": (
        VOTABLE.format("", '<BINARY><STREAM href="other.bin"/></BINARY>').encode(),
        "elsewhere",
    ),
    "huge VOTable": (VOTABLE.format('nrows="9999999999"', "").encode(), "limit"),
    "huge npz": (zipped("x.npy", npy_header(10**10)), "limit"),
    "all NaN": (b"time,flux\n1,nan\n2,nan\n", "No usable point"),
}


@pytest.mark.parametrize("case", BAD)
def test_the_message_names_the_file_and_the_cause(case):
    content, cause = BAD[case]
    with pytest.raises(InputError, match=rf"^bad\.dat: .*{cause}"):
        read(Upload("bad.dat", content))


def test_paths_and_options_that_make_no_sense(tmp_path):
    for source, cause in (
        (tmp_path / "absent.csv", "no such file"),
        (tmp_path, "folder"),
        ([], "No file"),
        (3, "int"),
    ):
        with pytest.raises(InputError, match=cause):
            read(source)
    for options, cause in (
        ({"y_column": "nope"}, "PDCSAP_FLUX"),
        ({"bnad": "B"}, "band"),
        ({"order": 3}, "no order"),
    ):
        with pytest.raises(InputError, match=cause):
            read(Upload("lc.fits", CURVE), **options)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "mixed.npz", time=TIME, flux=FLUX, meta=np.array([Trap()]))
    np.save(tmp_path / "objects.npy", np.array([Trap()]))
    assert said(read(tmp_path / "mixed.npz"), "never unpickled")
    with pytest.raises(InputError, match="never unpickled"):
        read(tmp_path / "objects.npy")
    assert not (tmp_path / "sprung").exists()


def peak_while_refusing(source, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_too_many_rows_are_refused_before_they_are_parsed():
    assert peak_while_refusing(text("x,y\n" + "1,2\n" * (MAX_POINTS + 1)), "5,000,000") < 2e7


def test_an_archive_is_refused_before_it_is_held(monkeypatch):
    monkeypatch.setattr(limits, "_most_bytes", 2**26)
    assert peak_while_refusing(Upload("big.gz", gzip.compress(b"1" * 2**20) * 65), "uncompressed") < 2e7


def test_the_limits_hold_for_uploads_and_for_files_together(monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", N + 1)
    with pytest.raises(InputError, match="more points"):
        read([Upload("a.fits", CURVE), mission_file("TESS", TIME - 2454000, FLUX)])
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    with pytest.raises(InputError, match="upload"):
        read(Upload("a.fits", CURVE))
