import numpy as np
import pytest

import tfviz
from tests.stats.test_tuning import noisy
from tfviz.stats.redraws import wild_multipliers

METHODS = ["nonparametric", "parametric", "wild"]


def test_the_method_follows_the_sampling_and_the_errors():
    x, y, sigma, _ = noisy()
    fits = [
        tfviz.trend_filter(*noisy(regular=False)[:3]),
        tfviz.trend_filter(x, y, sigma),
        tfviz.trend_filter(x, y),
    ]
    assert [tfviz.bootstrap(fit, replicates=2).method for fit in fits] == METHODS


def test_wild_multipliers_have_mammens_moments():
    v = wild_multipliers(np.random.default_rng(0), 400_000)
    assert [v.mean(), np.mean(v**2), np.mean(v**3)] == pytest.approx([0, 1, 1], abs=0.012)


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_gives_the_same_band_on_any_number_of_threads(method):
    fit = tfviz.trend_filter(*noisy()[:3], gamma=1e-3, phi=0.5)
    one, three, other = (
        tfviz.bootstrap(fit, method, 40, seed, threads=threads).band()
        for seed, threads in ((5, 1), (5, 3), (6, 1))
    )
    np.testing.assert_array_equal(one, three)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize("method", METHODS)
def test_the_band_of_a_straight_line_is_the_textbook_one(method):
    rng = np.random.default_rng(0)
    x = np.linspace(-1, 1, 1200)
    fit = tfviz.trend_filter(x, 2 * x + rng.normal(0, 0.5, 1200), 0.5, gamma=1e9, k=1)
    low, high = tfviz.bootstrap(fit, method, 1000).band(0.95)
    np.testing.assert_allclose(
        (high - low) / 2, 1.96 * 0.5 * np.sqrt(1 / 1200 + x**2 / np.sum(x**2)), rtol=0.13
    )


@pytest.mark.parametrize("method", METHODS)
def test_replicates_are_fits_of_their_own_points(method):
    fit = tfviz.trend_filter(*noisy(150)[:3], gamma=1e-3, phi=0.3)
    drawn = tfviz.bootstrap(fit, method, 40)
    replicate = drawn[7]
    afresh = tfviz.trend_filter(replicate.sample.x, replicate.sample.y, replicate.sample.sigma, 1e-3, phi=0.3)
    np.testing.assert_allclose(drawn.values()[7], afresh(fit.x), atol=1e-9)
    np.testing.assert_array_equal(replicate.knot_rows, afresh.knot_rows)
    assert (len(replicate.sample), replicate.chi2) == (150, pytest.approx(afresh.chi2))
    expected = np.quantile(drawn.values(), [0.05, 0.95], axis=0, method="inverted_cdf")
    np.testing.assert_array_equal(drawn.band(0.9), expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"method": "jack"}, "one of"), ({"replicates": 0}, "2 or more"), ({"seed": -1}, "seed")],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(tfviz.InputError, match=cause):
        tfviz.bootstrap(tfviz.trend_filter(*noisy()[:3]), **options)


@pytest.mark.parametrize("band_kind", ["variability", "bias_aware"])
def test_values_at_rows_are_those_of_the_replicates(band_kind):
    x = np.arange(200.0)
    y = np.sin(x / 9) + np.random.default_rng(0).normal(0, 0.1, 200)
    drawn = tfviz.bootstrap(tfviz.trend_filter(x, y, 0.1 + 0 * x), replicates=5, band_kind=band_kind)
    np.testing.assert_allclose(drawn.values_at_rows(np.array([3, 90])), drawn.values(x[[3, 90]]), atol=1e-7)
