"""One gamma for each row of D, against the 100-digit certificate."""

import runpy

import numpy as np
import pytest

from tests.solver.hard_inputs import HARD_INPUTS
from tfviz.solver.problem import Problem
from tfviz.stats.inputs import as_sample


@pytest.fixture(scope="module")
def assert_optimal(shared):
    certify = runpy.run_path(str(shared / "tools/certify.py"))["certify"]

    def check(problem, solution):
        x, y, sigma, rows = problem.x, problem.y, problem.w**-0.5, solution.spline.starts[1:] - 1
        gammas = solution.gamma * problem.profile
        certificate = certify(x, y, sigma, gammas, problem.degree, rows, solution.signs[1:])
        assert solution.converged
        assert np.max(np.abs(solution.spline(x) - certificate.values) / sigma) < 1e-6
        assert certificate.dual_excess < 1e-7
        assert certificate.wrong_signs == 0

    return check


def problem_of(name, n, k):
    return Problem(*as_sample(*HARD_INPUTS[name](np.random.default_rng(k), n)).merged[:3], k)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("name", HARD_INPUTS)
def test_smooth_and_ragged_profiles_are_optimal_warm_or_cold(assert_optimal, name, k):
    uniform = problem_of(name, 150, k)
    rows, solution = len(uniform.places), None
    ragged = 10 ** np.random.default_rng(0).uniform(-2, 2, rows)
    for profile in (10 ** (3 * np.sin(np.arange(rows) / 15)), ragged):
        problem = uniform.with_profile(profile)
        top = problem.largest_gamma or 1.0
        assert len(problem.solve(top * 1.001).signs) == 1
        for gamma in top * np.array([0.5, 1e-3, 1e-6]):
            solution = problem.solve(gamma, solution)
            assert_optimal(problem, solution)
        assert_optimal(problem, problem.solve(top * 1e-4))


def test_a_profile_survives_the_search_in_bins(assert_optimal):
    uniform = problem_of("uneven", 20_001, 2)
    problem = uniform.with_profile(10 ** np.sin(uniform.places * 20))
    assert_optimal(problem, problem.solve(problem.largest_gamma / 1e4))


@pytest.mark.parametrize("profile", [np.ones(3), np.zeros(17), np.full(17, np.nan), np.full(17, np.inf)])
def test_a_profile_of_the_wrong_length_or_sign_is_refused(profile):
    with pytest.raises(ValueError, match="17 positive numbers"):
        Problem(np.arange(20.0), np.zeros(20), np.ones(20), 2, profile)
