"""Other solvers of the same problem, each giving one row of values for each gamma."""

import ctypes
from pathlib import Path

import cvxpy
import numpy as np
from scipy import sparse

from benchmarks.common import Points
from tfviz.types import Floats


def glmgen_path(library: Path, points: Points, gammas: Floats, k: int = 2) -> Floats:
    """glmgen's ADMM with the defaults of its R interface, from a shared library built from its C source."""
    x, y, sigma = points
    most_iterations, count, real = 200, len(gammas), ctypes.c_double
    values, objective = np.zeros((count, len(x))), np.zeros(count * (most_iterations + 1))
    df, iterations, status = np.zeros((3, count), dtype=np.intc)
    weights, gammas = sigma**-2.0, np.array(gammas)
    at = np.ctypeslib.as_ctypes
    gaussian, gammas_given, tridiagonal, verbose = 0, 1, 0, 0
    problem = (at(x.copy()), at(y.copy()), at(weights), len(x), k, gaussian, most_iterations, None)
    path = (gammas_given, at(gammas), count, real(1e-5), tridiagonal)
    outputs = (at(df), at(values), at(objective), at(iterations), at(status))
    rho_and_tolerances, line_search = (real(1), real(1e-5), real(1e-5)), (real(0.5), real(0.8), 30, 50)
    ctypes.CDLL(str(library.resolve())).tf_admm(
        *problem, *path, *outputs, *rho_and_tolerances, *line_search, verbose
    )
    return values


def clarabel_path(points: Points, gammas: Floats, k: int = 2) -> Floats:
    """cvxpy with Clarabel at its default tolerances. A row is NaN where it gave up."""
    x, y, sigma = points
    values, gamma = cvxpy.Variable(len(x)), cvxpy.Parameter(nonneg=True)
    jumps = cvxpy.diff(values)
    for order in range(1, k + 1):
        jumps = cvxpy.diff(sparse.diags(order / (x[order:] - x[:-order])) @ jumps)
    problem = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares((y - values) / sigma) / 2 + gamma * cvxpy.norm1(jumps))
    )
    rows = np.full((len(gammas), len(x)), np.nan)
    for row, gamma.value in enumerate(gammas):
        try:
            problem.solve("CLARABEL")
            rows[row] = values.value
        except cvxpy.SolverError:
            continue
    return rows
