import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tests.solver.hard_inputs import uneven
from tfviz.solver.spline import Spline


@st.composite
def problems(draw):
    x, y, sigma = uneven(np.random.default_rng(draw(st.integers(0, 10_000))), draw(st.integers(6, 150)))
    k = draw(st.integers(0, 3))
    return x, y, sigma, 10 ** draw(st.floats(0, 4)) / len(x) ** k, k


@given(problems(), st.floats(-1e3, 1e3), st.floats(-1e6, 1e6))
def test_shifts_change_nothing_else(problem, dx, dy):
    x, y, sigma, gamma, k = problem
    moved = tfviz.trend_filter(x + dx, y + dy, sigma, gamma, k)
    np.testing.assert_allclose(moved.values - dy, tfviz.trend_filter(*problem).values, atol=1e-6)


@given(problems(), st.floats(-12, 12), st.floats(-40, 40))
def test_units_only_rescale_gamma(problem, x_power, y_power):
    x, y, sigma, gamma, k = problem
    a, b = 10**x_power, 10**y_power
    fit, scaled = (
        tfviz.trend_filter(*problem),
        tfviz.trend_filter(a * x, b * y, b * sigma, gamma * a**k / b, k),
    )
    np.testing.assert_allclose(scaled.values / b, fit.values, atol=1e-8)
    np.testing.assert_array_equal(scaled.knot_rows, fit.knot_rows)


@given(problems())
def test_reflection(problem):
    x, y, sigma, gamma, k = problem
    mirrored = tfviz.trend_filter(-x, -y, sigma, gamma, k)
    np.testing.assert_allclose(-mirrored.values[::-1], tfviz.trend_filter(*problem).values, atol=1e-8)


@given(problems(), st.floats(-6, 6))
def test_the_start_does_not_matter(problem, decades):
    x, y, sigma, gamma, k = problem
    warm, cold = (
        tfviz.trend_filter(x, y, sigma, gamma * 10**decades, k).with_gamma(gamma),
        tfviz.trend_filter(*problem),
    )
    np.testing.assert_array_equal(warm.knot_rows, cold.knot_rows)
    np.testing.assert_allclose(warm.values, cold.values, atol=1e-9)


@given(problems(), st.floats(0, 1))
def test_knots_and_coefficients_hold_the_whole_function(problem, phi):
    fit = tfviz.trend_filter(*problem, phi=phi)
    compact = fit.spline.compact()
    rebuilt = Spline.from_coefficients(compact.grid, compact.starts, compact.coefficients)
    anywhere = np.linspace(fit.x[0], fit.x[-1], 300)
    np.testing.assert_allclose(
        rebuilt(anywhere), fit(anywhere), atol=1e-9 * max(1, np.abs(fit(anywhere)).max())
    )
    assert fit.chi2 == pytest.approx(np.sum(((problem[1] - fit.values) / problem[2]) ** 2), abs=1e-9)


@pytest.mark.parametrize("k", range(4))
class TestEdges:
    x, y, sigma = uneven(np.random.default_rng(0), 40)

    @pytest.mark.parametrize("gamma", [0, 1e-30, 1, 1e300])
    def test_constant_data_have_no_knots(self, k, gamma):
        fit = tfviz.trend_filter(self.x, np.full(40, 0.1), gamma=gamma, k=k)
        assert (fit.df, fit.converged, set(fit.values)) == (k + 1, True, {0.1})

    def test_two_points(self, k):
        fit = tfviz.trend_filter([0, 2], [1, 5], gamma=0.5, k=k)
        assert fit.values == pytest.approx([1.5, 4.5] if k == 0 else [1, 5])
        assert (fit.df, fit.converged) == (2, True)

    def test_gamma_zero_interpolates(self, k):
        fit = tfviz.trend_filter(self.x, self.y, self.sigma, 0, k)
        np.testing.assert_allclose(fit.values, self.y, atol=1e-10)
        assert (fit.df, fit.converged) == (40, True)

    @pytest.mark.parametrize("gamma", [1e12, 1e300, np.inf])
    def test_huge_gamma_gives_the_weighted_polynomial(self, k, gamma):
        fit = tfviz.trend_filter(self.x, self.y, self.sigma, gamma, k)
        expected = np.polynomial.Polynomial.fit(self.x, self.y, k, w=1 / self.sigma)(self.x)
        np.testing.assert_allclose(fit.values, expected, atol=1e-10)
        assert fit.converged

    def test_equal_x_merge_into_their_weighted_mean(self, k):
        twice = tfviz.trend_filter(
            [*self.x, *self.x], [*self.y + 4, *self.y - 1], [*self.sigma * 2, *self.sigma], 1e-3, k
        )
        merged = tfviz.trend_filter(self.x, self.y, self.sigma / np.sqrt(1.25), 1e-3, k)
        np.testing.assert_allclose(twice.values, merged.values, atol=1e-9)
        assert twice.chi2 == pytest.approx(np.sum(twice.residuals**2))


@pytest.mark.parametrize(
    ("grid", "starts", "coefficients"),
    [([0, 1, 2], [0, 5], [1, 1, 1]), ([0, 1, 2], [0], [1] * 9), ([0, 0, 1], [0], [1, 1]), ([0, 1], [], [1])],
)
def test_an_inconsistent_spline_never_reaches_the_kernels(grid, starts, coefficients):
    with pytest.raises(ValueError, match=r"knots|grid"):
        Spline.from_coefficients(grid, starts, coefficients)
