import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import tfviz
from tests.stats.adaptive.series import AUTOMATIC, FILTERS, ONES, SPECTRUM, X, cleaned, inflation, noise
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.folds import Folding


@pytest.mark.parametrize("kind", FILTERS)
@pytest.mark.parametrize("stated", [1.0, 0.5, None])
def test_size_and_correlation_are_recovered(kind, stated):
    sample = cleaned(SPECTRUM + noise(kind), None if stated is None else stated * ONES)
    assert np.median(sample.errors) == pytest.approx(1, rel=0.2)
    assert sample.noise_model.inflation == pytest.approx(inflation(kind), rel=0.35)
    assert len(sample.outliers.x) == 0


def test_right_errors_are_left_alone():
    sigma = np.random.default_rng(1).uniform(0.5, 2, len(X))
    sample = cleaned(SPECTRUM + sigma * noise(), sigma)
    np.testing.assert_array_equal(sample.errors, sigma)
    assert (
        sample.noise_model.sentence()
        == "The error bars match the noise, and neighbouring points are independent."
    )


@pytest.mark.parametrize("stated", [ONES, None])
def test_noise_that_grows_towards_an_end_is_followed(stated):
    sigma = 1 + 5 * np.exp(-X / 250)
    sample = cleaned(SPECTRUM + sigma * noise(), stated)
    assert np.quantile(np.abs(np.log(sample.errors / np.interp(sample.x, X, sigma))), 0.95) < 0.3
    assert "runs from" in sample.noise_model.sentence()


@pytest.mark.parametrize("stated", [ONES, 3 * ONES, None])
@pytest.mark.parametrize("extent", [600, 2000])
def test_a_forest_is_not_noise(stated, extent):
    field = gaussian_filter1d(noise(seed=5), 1.5)
    flux = 30 * np.exp(-np.exp(1.3 * field / field.std() - 1.3) * (extent > X))
    fit = tfviz.tune(X, flux + noise(), stated, **AUTOMATIC).fit
    best = min(
        np.mean((one.values - flux) ** 2)
        for one in tfviz.solve_path(X, flux + noise(), ONES, np.geomspace(0.05, 5, 9))
    )
    assert np.mean((fit(X) - flux) ** 2) < 1.5 * best


def test_a_steep_signal_on_uneven_x_is_not_noise():
    x = np.sort(np.random.default_rng(2).uniform(0, 2000, 2000))
    assert cleaned(3000 * np.sin(x / 100) + noise(), x=x).noise_model.scale == 1


def test_a_boss_coadd_has_its_known_correlation(real_data):
    found = tfviz.analyse(real_data / "sdss/spec-4055-55359-0010.fits", "spectrum", replicates=0).noise
    assert found.scale == pytest.approx(1, abs=0.08)
    assert found.correlation[:2] == pytest.approx((0.21, -0.13), abs=0.07)


def test_draws_and_sums_follow_the_correlation():
    model = NoiseModel(correlation=(0.5, 0.2))
    draw = model.draw(np.random.default_rng(0), 200_000)
    assert [np.mean(draw[lag:] * draw[: len(draw) - lag]) for lag in range(4)] == pytest.approx(
        [1, 0.5, 0.2, 0], abs=0.02
    )
    assert draw.reshape(-1, 10).sum(axis=1).std() == pytest.approx(model.error_of_sum(np.ones(10)), rel=0.02)


def test_folds_in_blocks_do_not_fit_correlated_noise():
    y = 3 * np.sin(X[:900] / 100) + noise("smoothed", count=900)
    assert tfviz.tune(X[:900], y, ONES[:900], "cv").fit.df > 300
    assert tfviz.tune(X[:900], y, ONES[:900], "cv", noise="estimated").fit.df < 40
    sample = cleaned(y, ONES[:900], X[:900])
    fold = Folding().split(sample, 2)[3]
    assert np.abs(np.subtract.outer(fold.x, fold.problem.x)).min() > sample.noise_model.reach > 1
