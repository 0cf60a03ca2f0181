import numpy as np
import pytest

import tfviz
from tfviz.simulate import example
from tfviz.stats.intervals import central_interval, debiased


def test_the_interval_is_numpys_inverted_cdf():
    replicates = np.random.default_rng(0).normal(size=(79, 5))
    expected = np.quantile(replicates, [0.05, 0.95], axis=0, method="inverted_cdf")
    np.testing.assert_array_equal(central_interval(replicates, 0.9), expected)


def test_twice_the_bias_gives_the_basic_bootstrap_of_symmetric_replicates():
    replicates = 3 + np.linspace(-1, 1, 101)
    np.testing.assert_allclose(debiased(replicates, 2.0, 2), np.sort(2 * 2.0 - replicates), atol=1e-12)


def test_the_bias_is_measured_among_the_chosen_and_finite_replicates():
    replicates, among = np.array([1.0, 3, np.nan, 50]), np.array([True, True, True, False])
    np.testing.assert_array_equal(debiased(replicates, 0.0, among=among), [-1, 1, np.nan, 48])


def test_curves_are_debiased_point_by_point_and_each_by_its_own_factor():
    moved = debiased(np.array([[1.0, 10], [3, 30]]), np.zeros(2), np.array([0.0, 1]))
    np.testing.assert_array_equal(moved, [[1, 10], [1, 10]])


@pytest.mark.parametrize("task", ["transit", "binary"])
def test_the_last_bit_of_the_data_does_not_change_what_a_replicate_draws(task):
    series = example(task, cadence_minutes=30, span=14).series
    name = "depth" if task == "transit" else "primary_depth"
    one, other = (
        tfviz.analyse(series.replace(y=y), task, replicates=10).parameters[name]
        for y in (series.y, np.nextafter(series.y, np.inf))
    )
    np.testing.assert_allclose(one.samples, other.samples, atol=0.02 * np.std(one.samples))
