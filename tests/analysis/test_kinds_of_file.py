"""The automatic fit of files that each stand for a kind, with the answers that they were made to have."""

import numpy as np
import pytest

import tfviz


@pytest.fixture
def fit(shared):
    return lambda name, task="fit", **options: tfviz.analyse(
        shared / "trials/small" / name, task, **{"replicates": 0} | options
    )


def everywhere(result):
    return result.curve(np.linspace(*result.series.x[[0, -1]], 20_000))


def test_errors_that_are_too_small_or_correlated_do_not_make_the_fit_rough(fit):
    assert fit("errors_too_small.csv").fit.effective_df < 30
    for name in ("resampled_no_errors.txt", "resampled_right_errors.txt"):
        assert fit(name).fit.df < 60


def test_lines_survive_between_noisy_ends(fit):
    curve = fit("noisy_ends_no_errors.txt").curve()
    assert np.count_nonzero(np.diff(1 * (curve < np.median(curve) - 0.5)) == 1) >= 40


def test_seasonal_gaps(fit):
    curve = everywhere(fit("seasonal_gaps.csv"))
    assert curve.min() > 0.27 and curve.max() < 0.73


def test_lines_of_one_pixel_are_kept_and_do_not_ring(fit):
    result = fit("one_pixel_lines.csv")
    brightest = np.argsort(result.series.y)[-6:]
    np.testing.assert_allclose(result.curve()[brightest], result.series.y[brightest], rtol=0.1)
    assert everywhere(result).min() > -1e-4


def test_bright_pixels_of_a_coarse_spectrum_that_are_on_no_line_get_a_warning():
    x, y = np.arange(20_000.0, 23_000, 10), np.random.default_rng(0).normal(size=300)
    y[[40, 170]] += 30
    result = tfviz.analyse(tfviz.Series(x, y, kind="spectrum", x_unit="Angstrom"), replicates=0)
    assert any("2 bright outliers may be unresolved lines" in one for one in result.warnings)


def test_a_staircase_is_smoothed(fit):
    result = fit("resampled_staircase.txt")
    assert not result.outliers.any()
    assert np.abs(np.diff(result.curve(), 2)).max() < 0.1 * np.abs(np.diff(result.series.y, 2)).max()


def test_an_undersampled_pulsator_is_sent_to_be_folded(fit):
    result = fit("undersampled_pulsator.csv")
    assert not result.outliers.any()
    assert "fold it" in result.verdict and result.warnings[0] == result.verdict


@pytest.mark.parametrize(
    "name", ["oscillating_giant.txt", "brief_transits.csv", "flares_at_long_cadence.csv"]
)
def test_what_is_brief_but_common_or_repeats_is_no_outlier(fit, name):
    assert not fit(name).outliers.any()


def test_a_cosmic_ray_among_brief_transits_is_still_found():
    rng = np.random.default_rng(0)
    x = 3000 + np.arange(3000) / 48
    in_transit = x % 1.7317 < 0.025
    y = 1 + 1e-4 * (rng.normal(size=3000) - 12 * in_transit)
    y[[500, 1500]] += 2e-3
    result = tfviz.analyse(tfviz.Series(x, y, kind="light_curve", x_unit="BKJD"), replicates=0)
    assert result.outliers[[500, 1500]].all() and not result.outliers[in_transit].any()


def test_counts_come_out_at_their_mean(fit):
    result = fit("counts_with_root_errors.csv", replicates=60)
    low, high = result.band()
    assert result.curve().mean() == pytest.approx(result.series.y.mean(), abs=0.03)
    assert np.mean((low < 2.9) & (high > 2.9)) > 0.9


@pytest.mark.parametrize("level", [1.5, 6, 30])
@pytest.mark.parametrize("exposure", [1, 250])
def test_a_changing_count_rate_is_not_underestimated(level, exposure):
    x = np.arange(1500.0)
    truth = level * (1 + 0.6 * np.sin(x / 100))
    counts = np.random.default_rng(0).poisson(truth)
    series = tfviz.Series(x, counts / exposure, np.sqrt(np.maximum(counts, 1)) / exposure)
    result = tfviz.analyse(series, replicates=0)
    assert exposure * result.curve().mean() == pytest.approx(counts.mean(), abs=0.04 * np.sqrt(level))
    assert "follow the counts" in result.noise_sentence


def test_a_spike_in_a_forest_is_set_aside(fit):
    spiked = fit("forest_with_a_spike.csv", "forest", redshift=2.6)
    (place,) = spiked.prepared.fitted.x[spiked.outliers]
    clean = fit("forest_with_a_spike.csv", "forest", redshift=2.6, masks=[(place - 0.1, place + 0.1)])
    medians = [np.median(one.measurement.table["delta"]) for one in (spiked, clean)]
    assert medians[0] == pytest.approx(medians[1], abs=0.002)


def test_outliers_have_one_entry_for_each_row_even_where_x_repeats():
    x = np.repeat(np.arange(150.0), 3)
    y = np.round(np.sin(x / 20) + 0.05 * np.random.default_rng(0).normal(size=len(x)), 1)
    y[200] += 3
    result = tfviz.analyse(tfviz.Series(x, y), replicates=0)
    assert result.outliers.shape == x.shape
    assert result.prepared.fitted.y[result.outliers].tolist() == [y[200]]


def test_a_fit_says_when_it_is_of_no_use_and_only_then():
    x, y = np.arange(400.0), np.random.default_rng(0).normal(size=400)
    assert "constant" in tfviz.analyse(tfviz.Series(x, y), replicates=0).verdict
    walk = tfviz.Series(x, np.cumsum(y), np.full(400, 0.01))
    assert "straight lines" in tfviz.analyse(walk, replicates=0).verdict
    assert tfviz.analyse(tfviz.Series(x, y + 3 * np.sin(x / 20)), replicates=0).verdict is None
