import numpy as np
import pytest
from celerite2 import GaussianProcess, terms
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from tfviz.stats.gaussian_process import Covariance, RedNoise, draw, matern

RNG = np.random.default_rng(0)
X, Y, VARIANCE = np.sort(RNG.uniform(0, 10, 30)), RNG.normal(size=30), RNG.uniform(0.1, 0.4, 30)


def kernel(one, other, length=2.0):
    return matern(np.subtract.outer(one, other) / length, 0.5)


def covariance(length=2.0):
    return Covariance(kernel(X, X, length) + np.diag(VARIANCE))


@pytest.mark.parametrize("order", [0.5, 1.5, 2.5])
def test_the_kernels_are_materns_bessel_form(order):
    apart = np.sqrt(2 * order) * X
    np.testing.assert_allclose(
        matern(-X, order), 2 ** (1 - order) / gamma(order) * apart**order * kv(order, apart)
    )


def test_likelihood_and_prediction_agree_with_celerite():
    theirs, at = GaussianProcess(terms.RealTerm(a=1.0, c=0.5), t=X, diag=VARIANCE), np.linspace(-1, 11, 7)
    assert covariance().deviance(Y) + len(X) * np.log(2 * np.pi) == pytest.approx(
        -2 * theirs.log_likelihood(Y)
    )
    own = covariance().predict(Y, kernel(at, X), kernel(at, at))
    for one, other in zip(own, theirs.predict(Y, at, return_cov=True), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-9)


def test_leaving_one_out_is_predicting_it_from_the_rest():
    rest = Covariance(kernel(X[1:], X[1:]) + np.diag(VARIANCE[1:]))
    (mean,), ((variance,),) = rest.predict(Y[1:], kernel(X[:1], X[1:]), np.array([[1 + VARIANCE[0]]]))
    assert covariance().leave_one_out(Y)[0] == pytest.approx((Y[0] - mean) / variance**0.5)


def test_the_score_is_the_slope_of_the_likelihood():
    step = 1e-6
    (slope,), _ = covariance().score(Y, X[None], (kernel(X, X, 2 + step) - kernel(X, X))[None] / step)
    change = covariance(2 + step).deviance(Y - step * X) - covariance().deviance(Y)
    assert slope == pytest.approx(-change / (2 * step), rel=1e-4)


def test_red_noise_has_the_likelihood_and_the_draws_of_its_covariance():
    noise, red, rng = (
        RedNoise.of(1 / VARIANCE, kernel(X, X)).scaled(2),
        4 * kernel(X, X),
        np.random.default_rng(1),
    )
    deviance = np.sum(noise.whitened(Y) ** 2) + noise.log_determinant + np.log(2 * np.pi * VARIANCE).sum()
    assert deviance == pytest.approx(-2 * multivariate_normal(cov=red + np.diag(VARIANCE)).logpdf(Y))
    for drawn in ([noise.draw_red(rng) for _ in range(4000)], draw(red, rng.normal(size=(4000, len(X))))):
        np.testing.assert_allclose(np.cov(drawn, rowvar=False), red, atol=0.4)
