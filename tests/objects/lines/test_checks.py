"""What guards a line's number: its pixels' sum, the noise model, and the local gamma."""

import numpy as np
import pytest

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.objects.lines import LineModel
from tfviz.simulate import example
from tfviz.simulate.light_path.spectrograph import gaussian

GALAXY = example("galaxy")
H_ALPHA = 6564.61 * 1.08


def width(result, name="SII_6718.flux"):
    return result.parameters[name].high - result.parameters[name].low


@pytest.fixture(scope="module")
def measured():
    return tfviz.analyse(GALAXY.series, "lines", replicates=100)


def test_the_pixel_sum_is_the_area_above_the_true_continuum(measured):
    series, bare = GALAXY.series, example("galaxy", h_alpha_width=0).signal
    near = np.abs(series.x - 5008.24 * 1.08) < 7
    total = measured.parameters["OIII_5008.pixel_sum"]
    assert total.low < np.trapezoid((series.y - bare)[near], series.x[near]) < total.high < 1.3 * total.low


def test_a_line_on_a_pedestal_that_its_gaussians_miss_is_withheld():
    series = GALAXY.series
    hump = 9 * (np.abs(series.x / (5877.25 * 1.08) - 1) < 0.009)
    found = tfviz.analyse(series.replace(y=series.y + hump), "lines", replicates=0, gamma=0.3)
    flux, total = found.parameters["HeI_5877.flux"], found.parameters["HeI_5877.pixel_sum"]
    assert (flux.value, flux.upper_limit) == (None, None) and "pixel_sum" in flux.reason
    assert total.value > 3 * GALAXY.truth["HeI_5877.flux"]
    assert any("He I 5877 (withheld)" in note for note in found.warnings)


def test_gamma_is_low_only_under_the_lines(measured):
    on_line, between = measured.local_gamma(np.array([6302.05, 6100.0]) * 1.08)
    assert on_line < between / 100 and len(measured.fit.knots) < 300
    assert measured.measurement.detail.biased == ()


def test_intervals_follow_the_noise_and_not_the_error_bars(measured):
    series = GALAXY.series
    understated = tfviz.analyse(series.replace(sigma=series.sigma / 2), "lines", replicates=100)
    assert width(understated) == pytest.approx(width(measured), rel=0.15)
    shared = np.convolve(np.random.default_rng(0).standard_normal(len(series) + 2), [1, 2, 1], "valid")
    resampled = series.replace(y=GALAXY.signal + series.sigma * shared / np.sqrt(6))
    ratio = width(tfviz.analyse(resampled, "lines", replicates=100)) / width(measured)
    assert ratio == pytest.approx(4 / np.sqrt(6), rel=0.25)  # what that kernel does to a sum


def test_a_cosmic_ray_beside_a_line_is_set_aside(measured):
    series = GALAXY.series
    hit = np.arange(len(series)) == np.searchsorted(series.x, 6302.05 * 1.08 + 8)
    found = tfviz.analyse(series.replace(y=series.y + 40 * hit), "lines", replicates=0)
    expected = measured.parameters["OI_6302.flux"].value
    assert found.outliers[hit] and found.parameters["OI_6302.flux"].value == pytest.approx(expected, rel=0.1)


def test_a_line_of_one_coarse_pixel_is_not_taken_for_a_cosmic_ray():
    x, rng = H_ALPHA * 1.001 ** np.arange(-400, 200), np.random.default_rng(0)
    y = 10 + 200 * gaussian(x, H_ALPHA, 150) + rng.normal(0, 0.2, len(x))
    found = tfviz.analyse(
        tfviz.Series(x, y, np.full(len(x), 0.2), "spectrum"), "lines", redshift=0.08, replicates=0
    )
    assert not found.outliers.any()
    assert found.parameters["H_alpha.flux"].value == pytest.approx(200, rel=0.05)


def test_light_without_absorption_lines_gets_no_correction():
    series = GALAXY.series
    y = 20 + 100 * gaussian(series.x, H_ALPHA, 110)
    found = LineModel.choose(series.replace(y=y)).unsmoothed
    assert list(found) == ["H_alpha"] and found["H_alpha"]["flux"] == pytest.approx(100, rel=0.02)


def test_a_faint_balmer_line_of_a_quasar_is_as_broad_as_the_strong_ones():
    quasar = example("quasar", redshift=0.3, signal_to_noise=2.5)
    feature = next(one for one in LineModel.choose(quasar.series).features if one.name == "H_delta")
    assert not feature.is_narrow and abs(feature.flux - quasar.truth["H_delta.flux"]) < 3 * feature.error


def test_version_1_reopens_with_one_gamma_and_the_stated_errors():
    stored = {"task": "lines", "options": {"replicates": 0}}
    result = tfviz.analyse(Analysis.from_stored("example:galaxy", stored))
    assert (result.fit.sample.profile, result.fit.phi, result.fit.noise.is_estimated) == (None, 0, False)
    assert result.fit.gamma < result.tuning.gamma
