import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tfviz.stats.gaussian_process import Covariance, matern
from tfviz.stats.kalman import MaternProcess


@given(st.integers(0, 1000))
def test_the_filter_agrees_with_the_whole_covariance_matrix(seed):
    rng = np.random.default_rng(seed)
    places = np.cumsum(rng.exponential(1, 40) ** 3)
    y, w, amplitudes = rng.normal(size=40), np.exp(rng.normal(size=40)), rng.uniform(0, 5, 40)
    signal = np.outer(amplitudes, amplitudes) * matern(places - places[:, None], 1.5)
    whole = Covariance(signal + np.diag(1 / w))
    process = MaternProcess(places)
    mean, leverages = process.smooth(y, w, amplitudes)
    np.testing.assert_allclose(mean, signal @ whole.solve(y), atol=1e-8)
    np.testing.assert_allclose(leverages, np.diag(signal @ whole.precision), atol=1e-8)
    assert process.deviances(y, w, amplitudes).sum() == pytest.approx(whole.deviance(y) + np.log(w).sum())
