"""Nights, gaps and ends."""

import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tfviz.analysis.exports import compressed, template
from tfviz.io.export.compressed import decompress


def light_curve(x, y, sigma=None):
    return tfviz.Series(x, y, sigma, kind="light_curve", x_unit="MJD")


def supernova(x):
    return 15 + 3 * np.exp(-(x - 58000) / 3) + 0.04 * (x - 58000)


def in_nights(rng, nights, each, hours):
    starts = 58000 + np.sort(rng.choice(2 * nights, nights, replace=False))
    x = starts[:, None] + np.sort(rng.uniform(0, hours / 24, (nights, each)))
    return x, x - x.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_nights_slope_and_zero_point_are_not_taken_for_signal(seed):
    rng = np.random.default_rng(seed)
    x, since = in_nights(rng, 40, 12, 2)
    systematics = 0.04 * rng.normal(size=(40, 1)) + 0.8 * since * rng.normal(size=(40, 1))
    y = supernova(x) + systematics + 0.005 * rng.normal(size=x.shape)
    result = tfviz.analyse(light_curve(x.ravel(), y.ravel(), np.full(x.size, 0.005)), replicates=60)
    between = np.linspace(x.min(), x.max(), 2000)
    low, high = result.band(between)
    assert np.abs(result.curve(between) - supernova(between)).max() < 0.2
    assert np.mean((low < supernova(between)) & (supernova(between) < high)) > 0.9
    assert result.noise.shared == pytest.approx(0.04, rel=0.5)
    assert "each night share an error" in result.noise_sentence


def test_a_star_that_changes_within_its_nights_is_followed_there():
    rng = np.random.default_rng(0)
    x = in_nights(rng, 12, 80, 6)[0].ravel()
    truth = 0.3 * np.sin(x / 0.04)
    result = tfviz.analyse(light_curve(x, truth + 0.01 * rng.normal(size=len(x))), replicates=0)
    assert np.std(result.curve() - truth) < 0.007


@settings(max_examples=25)
@given(seed=st.integers(0, 1000), each=st.sampled_from([1, 3, 20]), period=st.sampled_from([0.3, 7.0, 60.0]))
def test_the_curve_stays_near_the_range_of_the_data_everywhere(seed, each, period):
    rng = np.random.default_rng(seed)
    x = in_nights(rng, 25, each, 3)[0].ravel()
    x += 300 * (x > np.quantile(x, 0.6))
    sigma = 0.02 * np.exp(rng.normal(size=len(x)))
    y = np.sin(2 * np.pi * x / period) + sigma * rng.normal(size=len(x))
    curve = tfviz.analyse(light_curve(x, y, sigma), replicates=0).curve(np.linspace(57900, 58500, 20_000))
    assert max(curve.max() - y.max(), y.min() - curve.min()) < 0.1 * np.ptp(y)


@pytest.fixture(scope="module")
def seasons():
    rng = np.random.default_rng(1)
    x = np.sort((58000 + 365 * np.arange(5)[:, None] + rng.uniform(0, 110, (5, 50))).ravel())
    truth = 0.5 + 0.2 * np.sin(x / 14)
    return tfviz.analyse(light_curve(x, truth + 0.01 * rng.normal(size=len(x))), replicates=40)


def test_a_long_gap_is_straight_and_its_band_opens_to_what_the_star_does(seasons):
    x = seasons.series.x
    gap = np.linspace(x[49], x[50], 101)[1:-1]
    np.testing.assert_allclose(np.diff(seasons.curve(gap), 2), 0, atol=1e-9)
    for unseen in (gap[10:-10], x[-1] + np.arange(20.0, 200)):
        low, high = seasons.band(unseen)
        assert (
            np.mean((low < 0.5 + 0.2 * np.sin(unseen / 14)) & (0.5 + 0.2 * np.sin(unseen / 14) < high)) > 0.9
        )
    assert np.median(np.diff(seasons.band(), axis=0)) < 0.05


def test_exports_hold_the_same_curve_and_leave_out_long_gaps(seasons):
    everywhere = np.linspace(57900, 59700, 5000)
    stored = decompress(compressed(seasons).to_bytes())
    np.testing.assert_allclose(stored(everywhere), seasons.curve(everywhere), atol=1e-9)
    table = template(seasons).table()
    np.testing.assert_allclose(table["flux"], seasons.curve(table["time"].data), atol=1e-9)
    assert np.all((table["time"].data - 58000) % 365 < 111)


def test_a_parabola_is_left_as_it_is_between_uneven_points():
    x = np.cumsum(np.random.default_rng(0).uniform(0.3, 2, 60))
    truth = np.polynomial.Polynomial([0, 70, -1])
    y = truth(x) + 0.01 * np.random.default_rng(1).normal(size=60)
    between = np.linspace(x[0], x[-1], 1000)
    assert (
        np.abs(tfviz.analyse(tfviz.Series(x, y), replicates=0).curve(between) - truth(between)).max() < 0.03
    )


def test_unseen_nights_of_real_supernovae_are_predicted_better_than_by_straight_lines(shared):
    tool = runpy.run_path(str(shared / "tools" / "gaps.py"))
    misses, strays, aside = tool["scores"](tool["FILES"][:2]).T
    assert misses.max() < 1 and strays.max() < 0.05 and aside.max() < 0.03
