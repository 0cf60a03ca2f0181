import numpy as np
import pytest
from scipy.optimize import least_squares

from tfviz.stats.least_squares import Quadratic, linear_fit, minimise, orthonormal, projected_out

X = np.linspace(0, 4, 40)


def decay(parameters):
    height, rate = parameters.T[..., None]
    fall = np.exp(-rate * X)
    return height * fall, np.stack([fall, -X * height * fall], axis=1)


@pytest.mark.parametrize("scale", [None, 1.0])
@pytest.mark.parametrize("most_rate", [np.inf, 1.0])
def test_each_problem_of_a_batch_ends_where_scipy_does(scale, most_rate):
    rng = np.random.default_rng(1)
    ys = decay(rng.uniform([20, 0.3], [90, 2], (12, 2)))[0] + rng.normal(size=(12, len(X)))
    bounds = np.zeros(2), np.array([np.inf, most_rate])

    def expand(parameters, rows):
        values, jacobian = decay(parameters)
        return Quadratic.of(ys[rows] - values, jacobian)

    found, best = minimise(expand, np.tile([1.0, 0.1], (12, 1)), bounds=bounds, scale=scale)
    for y, own, cost in zip(ys, found, best.cost, strict=True):
        theirs = least_squares(lambda p, y=y: decay(p[None])[0][0] - y, [1.0, 0.1], bounds=bounds)
        assert cost == pytest.approx(2 * theirs.cost, abs=0.01)
        assert own == pytest.approx(theirs.x, rel=5e-3)


def test_it_follows_rosenbrocks_valley_and_leaves_an_idle_parameter_alone():
    def expand(parameters, _):
        ((a, b, _),) = parameters
        jacobian = [[-200 * a, 10], [100, 0], [0, 0]]
        return Quadratic.of(np.array([[100 * (a * a - b), 10 * (1 - a)]]), np.array([jacobian], float))

    assert minimise(expand, np.array([[-1.2, 1, 7]]))[0][0] == pytest.approx([1, 1, 7], abs=0.01)


def test_projection_leaves_the_residuals_of_the_linear_fit_though_a_column_repeats():
    rng = np.random.default_rng(2)
    design, y, root = np.vander(X, 3)[:, [0, 1, 2, 2]], rng.normal(size=len(X)), rng.uniform(1, 3, len(X))
    expected = root * (y - np.polyval(np.polyfit(X, y, 2, w=root), X))
    np.testing.assert_allclose(root * (y - design @ linear_fit(design, y, root**2)), expected, atol=1e-9)
    np.testing.assert_allclose(
        projected_out(y * root, orthonormal(design * root[:, None])), expected, atol=1e-9
    )
