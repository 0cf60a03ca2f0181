"""A table says its units, time system, band and redshift, even as CSV."""

import io

import numpy as np
import pytest
from astropy import units
from astropy.table import Table

import tfviz
from tfviz.analysis.charts.panels import subject_of
from tfviz.analysis.sharing.table import parameter_bytes
from tfviz.analysis.tables import columns_table, fit_table, table_bytes
from tfviz.io import Upload
from tfviz.objects.forest.charts import fluctuations
from tfviz.objects.supernova.bands import band_table
from tfviz.objects.supernova.template import template
from tfviz.simulate import example

SDSS_FLUX = units.Unit("1e-17 erg / (s cm2 Angstrom)")


def read(content, suffix=".csv"):
    if suffix == ".fits":
        return Table.read(io.BytesIO(content))
    return Table.read(content.decode(), format=f"ascii{suffix}")


def written(table, suffix=".csv"):
    return read(table_bytes(table, suffix, {}), suffix)


def stated(table):
    return dict(name.split(": ", 1) for name in table.colnames if ": " in name)


def test_a_spectrum_and_its_forest(real_data):
    path = real_data / "sdss/spec-3655-55240-0030.fits"
    result = tfviz.analyse(path, "fit", gamma=1e3, replicates=0)
    content = table_bytes(fit_table(result), ".csv", {})
    assert units.Unit(stated(read(content))["fit_unit"]) == SDSS_FLUX
    assert len(np.loadtxt(io.BytesIO(content), delimiter=",", skiprows=1)) == len(result.series)
    again = tfviz.read(Upload("fit.csv", content))
    np.testing.assert_allclose([again.x, again.y], [result.prepared.fitted.x, result.prepared.fitted.y])

    forest = tfviz.analyse(path, "forest", replicates=0)
    assert fluctuations(subject_of(forest))[0].layers[-1].y.size >= len(forest.prepared.fitted)
    for suffix in (".ecsv", ".fits"):
        table = written(fit_table(forest), suffix)
        found = [table[name].unit for name in ("rest_wavelength", "mean_flux", "delta", "low")]
        assert found == [units.Angstrom, SDSS_FLUX, None, None]


def test_a_supernova(real_data):
    result = tfviz.analyse(real_data / "sn/CSPDR3_2007af.DAT", "supernova", band="B", replicates=0)
    redshift = pytest.approx(result.series.metadata.redshift)
    table = written(columns_table(template(result), result))
    row = stated(table) | {"redshift": table["redshift"][0]}
    assert (row["time_unit"], row["fit_unit"], row["band"], row["redshift"]) == (
        result.series.x_unit,
        result.series.y_unit,
        "B",
        redshift,
    )
    assert "JD" in row["time_unit"] == written(band_table({"B": result}))["peak_time_unit"][0]
    row = next(row for row in read(parameter_bytes(result, ".csv")) if row["parameter"] == "delta_m15")
    assert (row["label"], row["band"], row["redshift"]) == ("Δm15(B), rest frame", "B", redshift)


def test_event_times():
    series = example("transit", cadence_minutes=30, span=14).series
    result = tfviz.analyse(series, "transit", replicates=0)
    assert stated(written(columns_table(result.measurement.table, result)))["time_unit"] == series.x_unit
