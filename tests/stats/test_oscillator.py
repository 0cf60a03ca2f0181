import numpy as np
import pytest
from celerite2 import GaussianProcess, terms

from tfviz.stats.rivals.oscillator import Oscillator


@pytest.mark.parametrize("quality", [0.02, 0.3, 0.5, 0.6, 30.0])
@pytest.mark.parametrize("period", [0.01, 0.3, 50.0])
def test_likelihood_and_prediction_agree_with_celerite(period, quality):
    rng = np.random.default_rng(0)
    x, variance = np.sort(rng.random(200)), rng.uniform(0.01, 0.1, 200)
    y, at = np.sin(20 * x) + rng.normal(0, np.sqrt(variance)), rng.uniform(-0.1, 1.1, 50)
    other = GaussianProcess(terms.SHOTerm(sigma=1.3, rho=period, Q=quality + 1e-6, eps=1e-12))
    other.compute(x, diag=variance)

    process = Oscillator(1.3, period, quality)
    assert process.log_likelihood(x, y, variance) == pytest.approx(other.log_likelihood(y), rel=1e-4)
    np.testing.assert_allclose(process.predict(x, y, variance), other.predict(y), atol=1e-4)
    expected = other.predict(y, t=np.sort(at))[np.argsort(np.argsort(at))]
    np.testing.assert_allclose(process.predict(x, y, variance, at), expected, atol=1e-4)
