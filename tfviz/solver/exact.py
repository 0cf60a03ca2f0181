"""The fit for given knots and signs, to rounding, by banded least squares on discrete B-splines."""

from typing import NamedTuple

import numpy as np

from tfviz.solver.basis import Basis, build_basis, level_coefficients, segment_end
from tfviz.solver.jit import Terms, kernel, outer_kernel, registers, summing_kernel, unsigned
from tfviz.solver.knots import Data, Knots
from tfviz.types import Floats, Ints

_ROUNDING = 16 * float(np.finfo(float).eps)
_SETTLED = 1e-10  # a correction this small, in sigma, ends the refinement
_MOST_REFINEMENTS = 30
_SMALLEST_PIVOT = 1e-7  # as a share of its diagonal entry


class ExactFit(NamedTuple):
    jumps: Floats  # zero where rounding could explain them
    basis: Basis
    coefficients: Floats
    penalties: Floats  # [l, m]: the penalty's slope along function m of level l
    residuals: Floats  # w (y - fit)
    misfit: float  # the sum of w (y - fit)^2
    error: float  # the last correction, in sigma: a bound on what rounding has done to any value


@outer_kernel
def fit_exactly(data: Data, gamma: float, knots: Knots, previous: ExactFit, terms: Terms) -> ExactFit:
    """Solve the normal equations, then refine on the true residuals. Nothing of `previous` is kept."""
    k = len(terms) - 1
    starts = knots.starts
    basis = build_basis(data.x, starts, terms)
    functions = basis.levels[k]
    penalties = _penalty_slopes(gamma, knots.pulls, basis.integrals)
    factors = _gram_matrix(data.w, functions, starts, terms)
    if not _factorise(factors, terms):
        factors = _factors_by_rotation(data.w, functions, starts, terms)

    count = len(factors)
    coefficients, correction, slope = np.zeros(count), np.zeros(count), np.empty(count)
    residuals = np.empty(len(data.x))
    error = last_error = np.inf
    for attempt in range(_MOST_REFINEMENTS):
        for m in range(count):
            slope[m] = -penalties[k, m]
        _project_residuals(data, functions, starts, coefficients, residuals, slope, terms)
        error = _substitute(factors, slope, correction, terms)
        for m in range(count):
            coefficients[m] += correction[m]
        if attempt > 0 and (error < _SETTLED or not error < 0.7 * last_error):
            break
        last_error = error
    # A heavy point's residual is mostly the rounding of its fitted value, which the correction removes.
    misfit = _correct_residuals(data.w, functions, starts, correction, residuals, terms)
    jumps = _jumps(coefficients, basis.integrals, data.typical_y)
    return ExactFit(jumps, basis, coefficients, penalties, residuals, misfit, error)


@kernel
def _penalty_slopes(gamma: float, pulls: Floats, integrals: Floats) -> Floats:
    segments = len(pulls)
    slopes = np.zeros(integrals.shape)
    for m in range(segments):
        slopes[0, m] = gamma * (pulls[m] - (pulls[m + 1] if m + 1 < segments else 0.0))
    for level in range(1, len(integrals)):
        for m in range(segments + level - 1):
            share = slopes[level - 1, m] / integrals[level, m]
            slopes[level, m] -= share
            slopes[level, m + 1] = share
    return slopes


@kernel
def _gram_matrix(w: Floats, functions: Floats, starts: Ints, terms: Terms) -> Floats:
    """Entry [m, d] pairs functions m and m + d."""
    width = len(terms)
    bands = np.zeros((len(starts) + width - 1, width))
    for s in range(len(starts)):
        total = registers()
        for index in range(starts[s], segment_end(starts, s, len(w))):
            i = unsigned(index)
            for q in range(width):
                for r in range(width):
                    if r >= q:
                        total[q * width + r] += w[i] * functions[i, q] * functions[i, r]
        for q in range(width):
            for r in range(width):
                if r >= q:
                    bands[unsigned(s + q), r - q] += total[q * width + r]
    return bands


@kernel
def _factorise(bands: Floats, terms: Terms) -> bool:
    """L D L' in place: column 0 becomes 1 / D, the others L. False if a pivot is lost to cancellation."""
    width = len(terms)
    least = np.empty(len(bands))
    for m in range(len(bands)):
        least[m] = _SMALLEST_PIVOT * bands[m, 0]
    for m in range(len(bands)):
        if not bands[m, 0] > least[m]:
            return False
        inverse = 1.0 / bands[m, 0]
        bands[m, 0] = inverse
        for d in range(1, width):
            if m + d < len(bands):
                multiplier = bands[m, d] * inverse
                for e in range(d, width):
                    bands[unsigned(m + d), e - d] -= multiplier * bands[m, e]
                bands[m, d] = multiplier
    return True


@kernel
def _factors_by_rotation(w: Floats, functions: Floats, starts: Ints, terms: Terms) -> Floats:
    """The same factors by Gentleman's rotations of each point's row, which never square the condition."""
    width = len(terms)
    factors = np.zeros((len(starts) + width - 1, width))
    row = registers()
    for s in range(len(starts)):
        for i in range(starts[s], segment_end(starts, s, len(w))):
            weight = w[i]
            for q in range(width):
                row[q] = functions[i, q]
            for q in range(width):
                before = factors[s + q, 0]
                pivot = before + weight * row[q] * row[q]
                if pivot > 0:
                    kept, taken = before / pivot, weight * row[q] / pivot
                    factors[s + q, 0] = pivot
                    weight *= kept
                    for r in range(q + 1, width):
                        known = factors[s + q, r - q]
                        factors[s + q, r - q] = kept * known + taken * row[r]
                        row[r] -= row[q] * known
    for m in range(len(factors)):
        factors[m, 0] = 1.0 / factors[m, 0]
    return factors


@kernel
def _substitute(factors: Floats, right_side: Floats, solution: Floats, terms: Terms) -> float:
    """Solve with the factors, and return the solution's weighted norm."""
    width = len(terms)
    count = len(factors)
    squared_norm = 0.0
    for m in range(count):
        value = right_side[m]
        for d in range(1, width):
            if m + d < count:
                right_side[unsigned(m + d)] -= factors[m, d] * value
        solution[m] = value * factors[m, 0]
        squared_norm += abs(value * solution[m])
    for m in range(count - 1, -1, -1):
        value = solution[unsigned(m)]
        for d in range(1, width):
            if m + d < count:
                value -= factors[unsigned(m), d] * solution[unsigned(m + d)]
        solution[unsigned(m)] = value
    return np.sqrt(squared_norm)


@summing_kernel
def _project_residuals(
    data: Data,
    functions: Floats,
    starts: Ints,
    coefficients: Floats,
    residuals: Floats,
    slope: Floats,
    terms: Terms,
) -> None:
    width = len(terms)
    y, w = data.y, data.w
    for s in range(len(starts)):
        local, total = registers(), registers()
        for q in range(width):
            local[q] = coefficients[s + q]
        for index in range(starts[s], segment_end(starts, s, len(y))):
            i = unsigned(index)
            miss = y[i]
            for q in range(width):
                miss -= functions[i, q] * local[q]
            residual = w[i] * miss
            residuals[i] = residual
            for q in range(width):
                total[q] += residual * functions[i, q]
        for q in range(width):
            slope[s + q] += total[q]


@summing_kernel
def _correct_residuals(
    w: Floats, functions: Floats, starts: Ints, correction: Floats, residuals: Floats, terms: Terms
) -> float:
    misfit = 0.0
    for s in range(len(starts)):
        for index in range(starts[s], segment_end(starts, s, len(w))):
            i = unsigned(index)
            change = 0.0
            for q in range(len(terms)):
                change += functions[i, q] * correction[unsigned(s + q)]
            residuals[i] -= w[i] * change
            misfit += residuals[i] ** 2 / w[i]
    return misfit


@kernel
def _jumps(coefficients: Floats, integrals: Floats, typical_y: float) -> Floats:
    """Jumps from the coefficients. Differences of fitted values would be noise at large gamma."""
    k = len(integrals) - 1
    derivative = level_coefficients(coefficients, integrals)[0]
    noise = np.empty(len(coefficients))
    for m in range(len(noise)):
        noise[m] = _ROUNDING * (abs(coefficients[m]) + typical_y)
    for level in range(k, 0, -1):
        for m in range(len(noise) - (k - level) - 1):
            noise[m] = (noise[m] + noise[m + 1]) / integrals[level, m]
    jumps = np.zeros(len(coefficients) - k)
    # A segment that cannot be told from the one before joins it, and passes its jump to the next knot.
    before = 0
    for s in range(1, len(jumps)):
        jump = derivative[s] - derivative[before]
        if abs(jump) > noise[s] + noise[before]:
            jumps[s], before = jump, s
    return jumps


@kernel
def no_exact_fit() -> ExactFit:
    row, table = np.empty(0), np.empty((0, 0))
    return ExactFit(row, Basis((table, table, table, table), table), row, table, row, np.inf, np.inf)
