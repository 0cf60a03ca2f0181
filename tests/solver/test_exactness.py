"""The solver against two that share no formula with it."""

import runpy

import cvxpy
import numpy as np
import pytest
from scipy import sparse

import tfviz
from tests.solver.hard_inputs import HARD_INPUTS

DEGREES = range(4)


def difference_operator(x, k):
    def first(n):
        return sparse.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n))

    operator = first(len(x))
    for m in range(1, k + 1):
        operator = first(len(x) - m) @ sparse.diags(m / (x[m:] - x[:-m])) @ operator
    return operator.tocsr()


@pytest.fixture(scope="module")
def assert_certified(shared):
    certify = runpy.run_path(str(shared / "tools/certify.py"))["certify"]

    def check(fit):
        x, y, w, _ = fit.sample.merged
        sigma = w**-0.5
        certificate = certify(x, y, sigma, fit.gamma, fit.k, fit.knot_rows, fit.knot_signs)
        assert fit.converged
        assert np.max(np.abs(fit.values - certificate.values) / sigma) < 1e-6
        assert certificate.dual_excess < 1e-7
        assert certificate.wrong_signs == 0

    return check


@pytest.mark.parametrize("k", DEGREES)
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_paths_and_cold_fits_are_optimal_on_hard_inputs(assert_certified, name, k):
    for seed, n in enumerate((60, 200)):
        x, y, sigma = HARD_INPUTS[name](np.random.default_rng(seed), n)
        path = tfviz.solve_path(x, y, sigma, k=k)
        cold = [tfviz.trend_filter(x, y, sigma, gamma, k) for gamma in (path[50].gamma, path[-1].gamma / 100)]
        for fit in path[::6] + cold:
            assert_certified(fit)


@pytest.mark.parametrize("k", DEGREES)
@pytest.mark.parametrize(
    "name",
    [
        "sdss/spec-4055-55359-0010.fits",
        "derived/eclipsing_binary.csv",
        "derived/sn2016coi_B.csv",
        "kepler/kplr011442793-2010009091648_llc.fits",
    ],
)
def test_paths_are_optimal_on_real_files(assert_certified, real_data, name, k):
    series = tfviz.read(real_data / name)
    path = tfviz.solve_path(series.to_fit_axis(series.x), series.y, series.sigma, k=k)
    assert all(fit.converged for fit in path)
    assert path[0].df == k + 1
    assert path[1].df > k + 1
    for fit in path[9 :: 30 if len(series) > 2000 else 10]:
        assert_certified(fit)


@pytest.mark.parametrize("method", ["nonparametric", "parametric", "wild"])
def test_bootstrap_replicates_are_optimal(assert_certified, method):
    x, y, sigma = HARD_INPUTS["uneven"](np.random.default_rng(1), 300)
    for replicate in tfviz.bootstrap(tfviz.tune(x, y, sigma).fit, method, replicates=5):
        assert_certified(replicate)


@pytest.mark.parametrize("k", DEGREES)
@pytest.mark.parametrize("gamma", [0.3, 30.0])
def test_agrees_with_clarabel(k, gamma):
    rng = np.random.default_rng(k)
    x, sigma = np.cumsum(rng.uniform(0.5, 1.5, 120)), rng.uniform(0.1, 0.4, 120)
    y = np.sin(x / 8) + np.abs(x - 60) / 20 + sigma * rng.normal(size=120)
    values, operator = cvxpy.Variable(120), difference_operator(x, k)
    objective = cvxpy.sum_squares((y - values) / sigma) / 2 + gamma * cvxpy.norm1(operator @ values)
    cvxpy.Problem(cvxpy.Minimize(objective)).solve(
        "CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12
    )

    fit = tfviz.trend_filter(x, y, sigma, gamma, k)
    np.testing.assert_allclose(fit.values, values.value, atol=1e-6)
    jumps = operator @ fit.values
    np.testing.assert_array_equal(fit.knot_rows, np.flatnonzero(np.abs(jumps) > 1e-10))
    np.testing.assert_array_equal(fit.knot_signs, np.sign(jumps[fit.knot_rows]))
    np.testing.assert_array_equal(fit.knots, x[fit.knot_rows + k])
    assert fit.df == len(fit.knots) + k + 1


@pytest.mark.parametrize("k", DEGREES)
def test_refit_and_evaluation_follow_the_falling_factorial_basis(k):
    rng = np.random.default_rng(3)
    x, y, sigma = HARD_INPUTS["uneven"](rng, 80)
    fit = tfviz.solve_path(x, y, sigma, k=k)[25]

    def basis(at):
        pieces = [
            np.prod(at[:, None] - x[j + 1 : j + k + 1], axis=1) * (at > x[j + k]) for j in fit.knot_rows
        ]
        return np.column_stack([*(at**power for power in range(k + 1)), *pieces])

    anywhere = rng.uniform(-0.05, 1.05, 500)
    plain = np.linalg.lstsq(basis(x), fit.values)[0]
    refit = np.linalg.lstsq(basis(x) / sigma[:, None], y / sigma)[0]
    for phi in (1.0, 0.3, 0.0):
        expected = basis(anywhere) @ (phi * plain + (1 - phi) * refit)
        np.testing.assert_allclose(fit.with_phi(phi)(anywhere), expected, atol=1e-7)


def test_a_fit_that_ran_out_of_solves_says_so(monkeypatch):
    monkeypatch.setattr("tfviz.solver.problem._MOST_SKETCHES", 2)
    monkeypatch.setattr("tfviz.solver.problem._MOST_SOLVES", 2)
    result = tfviz.analyse("example:star", gamma=5.0, replicates=0)
    assert not result.fit.converged
    assert "NOT CONVERGED" in repr(result.fit)
    assert result.as_json()["fit"]["converged"] is False
    assert any("did not converge" in note for note in result.notes)


@pytest.mark.parametrize("name", ["uneven", "clusters", "counts"])
def test_long_series_are_optimal_though_searched_in_bins(assert_certified, name):
    x, y, sigma = HARD_INPUTS[name](np.random.default_rng(0), 20_001)
    top = tfviz.solve_path(x, y, sigma, [1e300])[0].sample.problem(2).largest_gamma
    fit = tfviz.solve_path(x, y, sigma, [top / 100, top / 1e4])[1]
    assert "_binned" in vars(fit.sample.problem(2))
    assert_certified(fit)
