"""Each export, loaded by the tool that it is meant for."""

import importlib
import warnings
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

import tfviz
from tests.conftest import unavailable
from tfviz.analysis.exports import delta, template
from tfviz.errors import InputError
from tfviz.objects.spectrum.frame import vacuum_to_air
from tfviz.simulate import example


def reader(module):
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module(module)
    except ImportError:
        return unavailable(f"{module} is missing: pip install --no-deps -r tests/readers.txt")


def written(path, content):
    path.write_bytes(content)
    return str(path)


def changed(series, **metadata):
    return series.replace(metadata=replace(series.metadata, **metadata))


@pytest.fixture(scope="module")
def galaxy():
    series = changed(example("galaxy").series, name="Gäl 'one'\nEND")
    return tfviz.analyse(series, "spectrum", replicates=40, masks=[(6000, 6200)])


@pytest.mark.parametrize(("format", "name"), [("specutils", "t.fits"), ("ecsv", "t.ecsv")])
def test_specutils_reads_the_rest_frame_fit_and_its_error(galaxy, tmp_path, format, name):
    path = written(tmp_path / name, template(galaxy).to_bytes(format))
    spectrum = reader("specutils").Spectrum.read(path)
    observed = spectrum.spectral_axis.to_value("Angstrom") * 1.08
    np.testing.assert_allclose(observed[[0, -1]], galaxy.series.x[[0, -1]])
    assert not np.any((observed > 6001) & (observed < 6199))
    np.testing.assert_allclose(spectrum.flux.to_value("1e-17 erg / (s cm2 Angstrom)"), galaxy.curve(observed))
    low, high = galaxy.band(observed)
    np.testing.assert_allclose(spectrum.uncertainty.array, (high - low) / 3.92, rtol=1e-3)


def test_a_template_says_how_it_was_made(galaxy, tmp_path):
    about = Table.read(written(tmp_path / "t.ecsv", template(galaxy).to_bytes("ecsv"))).meta["tfviz"]
    assert (about["redshift"], about["gamma"], about["simulated"]) == (0.08, galaxy.fit.gamma, True)
    assert about["object"] == "Gäl 'one'\nEND" and about["analysis"]["options"]["masks"] == [[6000, 6200]]


def test_specutils_reads_a_flux_without_a_unit_in_vacuum(tmp_path):
    series = example("star", redshift=0).series
    in_air = changed(series.replace(x=vacuum_to_air(series.x), y_unit=""), medium="air")
    result = tfviz.analyse(in_air, "spectrum", gamma=5, replicates=0)
    spectrum = reader("specutils").Spectrum.read(
        written(tmp_path / "t.fits", template(result).to_bytes("specutils"))
    )
    assert spectrum.spectral_axis.value[0] == pytest.approx(series.x[0], abs=1e-4)


def test_redrock_finds_another_galaxys_redshift_with_the_template(galaxy, tmp_path):
    path = written(tmp_path / "rrtemplate.fits", template(galaxy).to_bytes("redrock"))
    loaded = reader("redrock.templates").Template(path)
    assert (loaded.template_type, loaded.nbasis, loaded.igm_model) == ("GALAXY", 1, "None")
    other = example("galaxy", seed=1, redshift=0.1).series
    other = other.take((other.x > 6300) & (other.x < 8000))
    redshifts = np.arange(0.05, 0.15, 1e-4)
    models = [loaded.eval(np.array([1.0]), other.x, redshift) for redshift in redshifts]
    likeness = [np.corrcoef(model, other.y)[0, 1] for model in models]
    assert redshifts[np.argmax(likeness)] == pytest.approx(0.1, abs=5e-5) and max(likeness) > 0.95

    measured = fits.getdata(path, "MEASURED").astype(bool)
    flux, observed = loaded.flux[0] * fits.getval(path, "FLUXNORM"), loaded.wave * 1.08
    np.testing.assert_allclose(observed[~measured][[0, -1]], [6000, 6200], atol=2)
    np.testing.assert_allclose(flux[measured], galaxy.curve(observed[measured]), rtol=1e-6)
    np.testing.assert_allclose(np.diff(flux[~measured], 2), 0, atol=1e-5)


def test_a_redrock_template_needs_a_class():
    series = changed(example("galaxy").series, object_class=None)
    with pytest.raises(InputError, match="object_type"):
        template(tfviz.analyse(series, "spectrum", gamma=50, replicates=0)).to_bytes("redrock")


def test_picca_reads_the_delta(tmp_path):
    series = changed(example("quasar").series, ra=180.0, dec=-30.0, name="SDSS 3655-55240-0388")
    result = tfviz.analyse(series, "forest", replicates=0)
    with reader("fitsio").FITS(written(tmp_path / "delta.fits", delta(result))) as units:
        loaded = reader("picca.data").Delta.from_fitsio(units[1])
        assert units[1].read_header()["SMOOTHED"]
    table = result.measurement.table
    assert (loaded.los_id, loaded.z_qso) == (3655552400388, 2.7)
    assert (loaded.ra, loaded.dec) == pytest.approx((np.pi, -np.pi / 6))
    np.testing.assert_allclose(10**loaded.log_lambda, table["wavelength"])
    np.testing.assert_array_equal([loaded.delta, loaded.cont], [table["delta"], table["mean_flux"]])
    np.testing.assert_allclose(loaded.weights, (table["mean_flux"] / result.prepared.fitted.sigma) ** 2)


def test_a_delta_is_not_given_an_invented_place():
    result = tfviz.analyse(changed(example("quasar").series, is_simulated=False), "forest", replicates=0)
    with pytest.raises(InputError, match="place on the sky"):
        delta(result)


def test_lightkurve_reads_a_light_curve(tmp_path):
    time = 2_457_000 + np.arange(300) / 48
    flux = 1 + 0.01 * np.sin(time) + 0.001 * np.random.default_rng(0).standard_normal(300)
    series = tfviz.Series(time, flux, np.full(300, 0.001), "light_curve", x_unit="BJD")
    result = tfviz.analyse(series, replicates=30)
    table = Table.read(written(tmp_path / "curve.ecsv", template(result).to_bytes("ecsv")))
    curve = reader("lightkurve").LightCurve(table)
    np.testing.assert_allclose(curve.time.jd, time, rtol=0, atol=1e-8)
    np.testing.assert_allclose(curve.flux.value, result.fit.values)
    assert 0 < curve.flux_err.value.min() < curve.flux_err.value.max() < 0.001
