"""The rival smoothers are what their names say, and are tuned about as well as they can be."""

import re

import numpy as np
import pytest

from tfviz import InputError
from tfviz.simulate.signals import observe
from tfviz.stats.rivals import RIVALS, criterion, smooth
from tfviz.stats.sample import Sample


def uneven(count=120, *, regular=True, seed=0):
    """A sine under errors that differ tenfold, and its truth."""
    random = np.random.default_rng(seed)
    x = np.linspace(0, 10, count) if regular else np.sort(random.uniform(0, 10, count))
    sigma = random.uniform(0.03, 0.3, count)
    return Sample(x, np.sin(x) + sigma * random.normal(size=count), sigma), np.sin(x)


def degree_and_window(found):
    return map(int, re.findall(r"\d+", found.setting))


@pytest.mark.parametrize("name", RIVALS)
def test_tuning_by_the_data_comes_near_tuning_by_the_truth(name):
    simulation = observe("flare", points=300, noise=0.1)
    sample = Sample(simulation.series.x, simulation.series.y, simulation.series.sigma)
    by_data, by_truth = (
        np.sqrt(np.mean((smooth(name, sample, truth=truth).values - simulation.signal) ** 2))
        for truth in (None, simulation.signal)
    )
    assert 0.99 * by_truth < by_data < 1.15 * by_truth < 0.07


@pytest.mark.parametrize("name", RIVALS)
def test_the_curve_is_the_tuned_fit_whatever_the_units(name):
    sample, truth = uneven()
    found = smooth(name, sample)
    assert np.std(found.values - truth) < 0.07
    np.testing.assert_allclose(found(sample.x[::-1]), found.values[::-1], atol=1e-9)
    moved = Sample(sample.x + 2_457_000, 1e-17 * (sample.y + 50), 1e-17 * sample.sigma)
    np.testing.assert_allclose(1e17 * smooth(name, moved)(moved.x) - 50, found.values, atol=2e-3)


def test_loess_is_a_weighted_local_polynomial_with_the_stated_df():
    sample, _ = uneven(regular=False)
    found = smooth("loess", sample)
    degree, window = degree_and_window(found)
    rows = []
    for at in sample.x:
        distance = np.abs(sample.x - at)
        tricube = np.clip(1 - (distance / np.sort(distance)[window - 1]) ** 3, 0, None) ** 3
        root = np.sqrt(tricube) / sample.sigma
        rows.append(np.linalg.pinv(root[:, None] * np.vander(sample.x - at, degree + 1))[-1] * root)
    np.testing.assert_allclose(found.values, rows @ sample.y, atol=1e-6)
    assert found.df == pytest.approx(np.trace(rows))
    assert criterion("loess", sample) == "GCV"


def test_savitzky_golay_stops_at_a_gap_and_has_the_stated_df():
    from scipy.signal import savgol_filter

    sample, _ = uneven()
    found = smooth("savgol", Sample(sample.x + 100 * (sample.x > 5), sample.y, sample.sigma))
    degree, window = degree_and_window(found)
    half = savgol_filter(np.eye(60), min(window, 59), degree, axis=0)
    np.testing.assert_allclose(found.values, (sample.y.reshape(2, 60) @ half.T).ravel(), atol=1e-8)
    assert found.df == pytest.approx(2 * np.trace(half))


def test_the_spline_agrees_with_scipys_own_choice():
    from scipy.interpolate import make_smoothing_spline

    x = np.linspace(0, 1, 100)
    y = np.sin(12 * x) + np.random.default_rng(0).normal(0, 0.1, 100)
    np.testing.assert_allclose(
        smooth("spline", Sample(x, y, None))(x), make_smoothing_spline(x, y)(x), atol=0.01
    )


def test_wavelets_follow_the_local_noise_and_not_its_stated_scale():
    x, random = np.arange(1000.0), np.random.default_rng(0)
    sigma = np.where(x < 500, 0.02, 1.0)
    truth = 0.3 * np.exp(-0.5 * ((x - 400) / 2) ** 2)  # far below the noise of the other half
    y = truth + sigma * random.normal(size=len(x))
    found = smooth("wavelet", Sample(x, y, sigma))
    assert found.values[400] == pytest.approx(0.3, abs=0.04)
    assert np.std(found.values[550:]) < 0.15
    np.testing.assert_allclose(smooth("wavelet", Sample(x, y, sigma / 3)).values, found.values, atol=1e-9)


@pytest.mark.parametrize("name", ["spline", "gp", "loess", "wavelet"])
def test_repeated_and_nearly_equal_x(name):
    sample, truth = uneven(regular=False)
    x = np.concatenate([sample.x, sample.x[::2], sample.x[1::2] + 1e-10])
    order = np.argsort(x, kind="stable")
    y = np.sin(x) + np.random.default_rng(1).normal(0, 0.1, len(x))
    assert np.std(smooth(name, Sample(x[order], y[order], None))(sample.x) - truth) < 0.05


@pytest.mark.parametrize(
    ("name", "sample", "cause"),
    [
        ("savgol", uneven(regular=False)[0], "evenly spaced"),
        ("gp", uneven(5)[0], "at least 12"),
        ("loess", uneven(10_001)[0], "10,000 or fewer"),
        ("kalman", uneven()[0], "spline"),
    ],
)
def test_what_cannot_run_says_why(name, sample, cause):
    with pytest.raises(InputError, match=cause):
        smooth(name, sample)
