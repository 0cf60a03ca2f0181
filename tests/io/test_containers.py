"""General table formats, and objects in memory."""

import io
import json
import subprocess
import sys

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.nddata import InverseVariance
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time

from tests.io.files import (
    FLUX,
    SIGMA,
    TIME,
    WAVELENGTH,
    N,
    assert_points,
    mission_file,
    text,
)
from tfviz import InputError
from tfviz.io import Upload, read


def spectrum_table():
    flux = MaskedColumn(FLUX - 10, mask=np.arange(N) == 0, unit="Jy")
    return Table({"wavelength": WAVELENGTH / 10 * u.nm, "flux": flux, "flux_err": SIGMA * u.Jy})


@pytest.mark.parametrize("format", ["ascii.ecsv", "ascii.ipac", "ascii.mrt", "votable", "fits", None])
def test_tables_keep_units_and_masks(format, tmp_path):
    source = spectrum_table()
    if format:
        source.write(tmp_path / "table", format=format)
    series = read(tmp_path / "table" if format else source)
    assert_points(series, WAVELENGTH[1:], FLUX[1:] - 10, SIGMA[1:], rtol=1e-9)
    assert series.y_unit == "Jy"


def test_ipac_keywords_nulls_and_values_that_stray_under_a_bar():
    header = "\\OBJECT = 'KIC 1'\n|TIME  |FLUX  |\n|double|double|\n|BKJD  |      |\n|null  |-9    |\n"
    series = read(text(header + " 131.5 -1.25\n 132.5   -9\n 133.5   null\n1134.5   2.5\n"))
    assert_points(series, [131.5, 1134.5], [-1.25, 2.5])
    assert (series.metadata.name, series.x_unit) == ("KIC 1", "BKJD")


def test_ipac_cells_may_be_blank_or_hold_spaces():
    content = "|mjd   |note  |mag   |\n|double|char  |double|\n 59000  a b    12.5\n 59001         12.6\n"
    assert_points(read(text(content)), [59000, 59001], [12.5, 12.6])


@pytest.mark.parametrize(
    "arrays",
    [
        {"time": TIME, "flux": FLUX, "err": SIGMA, "period": 3.0, "other": np.arange(3)},
        {"arr_0": TIME, "arr_1": FLUX, "arr_2": SIGMA},
        {"data": np.c_[TIME, FLUX, SIGMA]},
        {"data": np.array([TIME, FLUX, SIGMA])},
        {"data": np.rec.fromarrays([TIME, FLUX, SIGMA], names="time,flux,err")},
    ],
)
def test_npz(arrays):
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    assert_points(read(Upload("a.npz", content.getvalue())), TIME, FLUX, SIGMA)


def test_json_tables_and_data_frames():
    frame = pd.DataFrame({"time": TIME, "flux": FLUX, "err": SIGMA})
    for source in (frame, *(text(json.dumps(frame.to_dict(layout))) for layout in ("list", "records"))):
        assert_points(read(source), TIME, FLUX, SIGMA)


def test_a_light_curve_object():
    columns = {
        "time": Time(TIME, format="jd", scale="tdb"),
        "flux": FLUX * u.electron / u.s,
        "flux_err": SIGMA,
    }
    curve = QTable(
        columns | {"quality": [128, 64] + [0] * (N - 2)}, meta={"MISSION": "TESS", "LABEL": "TIC 1"}
    )
    series = read(curve)
    assert_points(series, TIME[1:], FLUX[1:], SIGMA[1:])
    assert (series.x_unit, series.y_unit, series.metadata.name) == ("BJD", "electron / s", "TIC 1")


def test_a_specutils_spectrum():
    from specutils import Spectrum

    flux, errors = FLUX * u.Jy, InverseVariance(SIGMA**-2)
    series = read(
        Spectrum(flux, WAVELENGTH / 1e4 * u.um, uncertainty=errors, mask=np.arange(N) == 0, redshift=0.5)
    )
    assert_points(series, WAVELENGTH[1:], FLUX[1:], SIGMA[1:])
    assert series.metadata.redshift == pytest.approx(0.5)


def test_a_series_passes_through():
    series = read(spectrum_table())
    assert read(series) is series
    assert read(series, redshift=1.5).metadata.redshift == 1.5
    with pytest.raises(InputError, match="already read"):
        read(series, x_unit="um")


def test_reading_fits_imports_nothing_heavy(tmp_path):
    (tmp_path / "lc.fits").write_bytes(mission_file("TESS", TIME - 2455000, FLUX).content)
    heavy = {"pandas", "scipy", "numba", "specutils", "astropy.table", "astropy.wcs", "astropy.time"}
    code = f"import sys, tfviz; tfviz.read(sys.argv[1]); print({heavy} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "lc.fits"], capture_output=True, text=True)
    assert done.stdout.strip() == "set()"
