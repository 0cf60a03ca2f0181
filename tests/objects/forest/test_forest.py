from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.errors import InputError
from tfviz.objects.forest.calibration import CalibrationOptions, calibrate
from tfviz.objects.forest.local_linear import local_linear
from tfviz.simulate import example
from tfviz.simulate.forest import sightline


def by_definition(x, y, bandwidth):
    roots = (np.sqrt(np.maximum(1 - ((x - centre) / bandwidth) ** 2, 0)) for centre in x)
    return np.array([np.polyfit(x - centre, y, 1, w=root)[1] for centre, root in zip(x, roots, strict=True)])


@pytest.fixture(scope="module")
def mock():
    return sightline(seed=2, signal_to_noise=15)


@pytest.fixture(scope="module")
def result(mock):
    return tfviz.analyse(mock.simulation.series, "forest", replicates=100)


@given(st.integers(0, 1000), st.floats(5, 1000))
def test_the_smoother_is_weighted_least_squares_at_each_point(seed, bandwidth):
    rng = np.random.default_rng(seed)
    x, y = 1045 + np.cumsum(rng.uniform(0.1, 2.4, 120)), rng.normal(10, 3, 120)
    np.testing.assert_allclose(local_linear(x, y, bandwidth), by_definition(x, y, bandwidth), rtol=1e-6)


def test_the_recipe_is_the_papers(result):
    table = result.measurement.table
    assert (result.fit.k, result.tuning.method, result.bootstrap.method) == (2, "sure", "parametric")
    np.testing.assert_allclose(table["wavelength"][[0, -1]] / 3.8, [1045, 1195], atol=0.3)
    np.testing.assert_allclose(table["redshift"], table["wavelength"] / 1215.67 - 1)
    mean_flux = by_definition(table["wavelength"] / 3.8, result.fit.values, 74)
    np.testing.assert_allclose(table["delta"], result.fit.values / mean_flux - 1, atol=1e-9)
    np.testing.assert_allclose(table["transmitted"], result.fit.values / table["continuum"])


def test_the_band_refits_the_mean_flux_in_each_replicate(result):
    result = tfviz.analyse(result.analysis, band_kind="variability")
    table = result.measurement.table
    flux = result.bootstrap.values()
    delta = np.array([row / local_linear(table["wavelength"] / 3.8, row, 74) - 1 for row in flux])
    expected = np.quantile(delta, [0.025, 0.975], axis=0, method="inverted_cdf")
    np.testing.assert_allclose([table["low"], table["high"]], expected, atol=1e-9)


def test_known_forests_come_back_better_than_from_the_pixels():
    rows = []
    for seed in range(10):
        mock = sightline(seed=seed, signal_to_noise=8)
        result = tfviz.analyse(mock.simulation.series, "forest", replicates=0)
        table, forest = result.measurement.table, result.prepared.series
        inside = np.isin(mock.simulation.series.x, forest.x)
        estimates = table["delta"], forest.y / table["mean_flux"] - 1
        errors = [np.mean(np.abs(delta - mock.delta[inside])) for delta in estimates]
        rows.append([*errors, np.mean(table["continuum"] / mock.continuum[inside])])
    smoothed, raw, continuum = np.mean(rows, axis=0)
    assert smoothed < 0.85 * raw and smoothed < 0.12
    assert continuum == pytest.approx(1, abs=0.03)


def test_the_two_published_transmissions_agree(mock, result):
    becker = tfviz.analyse(mock.simulation.series, "forest", replicates=0, mean_transmission="becker")
    ratio = becker.measurement.table["continuum"] / result.measurement.table["continuum"]
    assert 0.001 < np.abs(ratio - 1).max() < 0.04


def test_a_real_forest_correlates_with_piccas(real_data):
    path = real_data / "sdss/spec-3655-55240-0388.fits"
    table = tfviz.analyse(path, "forest", redshift=2.6186, replicates=0).measurement.table
    picca = fits.getdata(real_data / "lya_delta/delta-28.fits.gz", "428720862")
    ours = np.interp(10 ** picca["LOGLAM"], table["wavelength"], table["delta"], np.nan, np.nan)
    shared = np.isfinite(ours)
    assert shared.sum() > 180 and np.corrcoef(ours[shared], picca["DELTA"][shared])[0, 1] >= 0.8


@pytest.mark.parametrize("redshift", [0.5, 1.9, 2.03])
def test_a_forest_out_of_range_is_told_so(redshift):
    with pytest.raises(InputError, match=r"forest is (mostly )?out of range"):
        tfviz.analyse(example("quasar", redshift=redshift).series, "forest")


def test_a_forest_partly_in_range_is_measured_with_a_note():
    result = tfviz.analyse(example("quasar", redshift=2.2).series, "forest", replicates=0)
    assert any("Only 1125 to 1195" in note for note in result.notes)


def test_no_light_gives_no_delta(mock):
    series = mock.simulation.series
    result = tfviz.analyse(series.replace(y=series.y - mock.simulation.signal), "forest", replicates=20)
    assert all(value is None for name in ("delta", "low") for value in result.as_json()["table"][name])
    assert (
        result.parameters["continuum"].value is None and "no light" in result.parameters["continuum"].reason
    )


def test_a_forest_needs_a_redshift(mock):
    series = mock.simulation.series
    with pytest.raises(InputError, match="no redshift"):
        tfviz.analyse(series.replace(metadata=replace(series.metadata, redshift=None)), "forest")


def test_calibration_finds_a_bandwidth_between_the_extremes():
    found = calibrate(CalibrationOptions(quasars=8, realisations=4, replicates=40))
    assert found.error[0] > 1.05 * found.error.min() and 20 < found.best_bandwidth < 300
    assert 0.85 < found.true_coverage.mean() < found.expected_coverage.mean()


@pytest.mark.parametrize("noise", [{"correlation": 0.4}, {"error_ratio": 0.6}])
def test_the_band_survives_correlated_noise_and_wrong_errors(noise):
    ours, papers = (
        calibrate(CalibrationOptions(quasars=3, realisations=2, replicates=40, estimator=name, **noise))
        for name in ("default", "paper")
    )
    assert ours.true_coverage.mean() > 0.85 > papers.true_coverage.mean()
    assert ours.misses.mean() < 1.05 * papers.misses.mean()
