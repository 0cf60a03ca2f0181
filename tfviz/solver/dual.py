"""The dual variable u of an exact fit, D' u = w (y - fit). The fit is optimal where |u| <= gamma."""

import numpy as np

from tfviz.solver.basis import segment_end
from tfviz.solver.exact import ExactFit
from tfviz.solver.jit import Terms, kernel, registers, unsigned
from tfviz.solver.knots import Data, Knots, Peaks
from tfviz.types import Floats, Ints


@kernel
def exact_peaks(data: Data, gamma: float, bound: float, knots: Knots, fit: ExactFit, terms: Terms) -> Peaks:
    """In each segment, where |u| most exceeds `bound` times the profile."""
    starts, profile, levels = knots.starts, data.profile, fit.basis.levels
    integrals, penalties = fit.basis.integrals, fit.penalties
    sums = fit.residuals
    if len(terms) > 3:
        sums = _sum_down(data.x, starts, sums, levels[2], penalties[2], integrals[3], (0, 0, 0))
    if len(terms) > 2:
        sums = _sum_down(data.x, starts, sums, levels[1], penalties[1], integrals[2], (0, 0))
    if len(terms) > 1:
        sums = _sum_down(data.x, starts, sums, levels[0], penalties[0], integrals[1], (0,))

    peaks = Peaks(np.zeros(len(starts), np.int64), np.zeros(len(starts)))
    for s in range(len(starts)):
        u = gamma * knots.pulls[s]
        highest = bound
        for row in range(starts[s], segment_end(starts, s, len(sums)) - 1):
            u -= sums[unsigned(row)]
            cost = profile[unsigned(row + 1)]
            if abs(u) > highest * cost:
                highest = abs(u) / cost
                peaks.starts[s] = row + 1
                peaks.duals[s] = u / cost
    return peaks


@kernel
def _sum_down(
    x: Floats,
    starts: Ints,
    upper: Floats,
    functions: Floats,
    penalties: Floats,
    integrals: Floats,
    terms: Terms,
) -> Floats:
    """One running sum, anchored so that rounding cannot grow from level to level.

    Its product with each function must equal the penalty's slope there; any shortfall is spread back.
    """
    width = len(terms)
    lower = np.empty(len(functions))
    span = len(x) - len(lower)
    shortfall = np.empty(len(starts) + width - 1)
    for m in range(len(shortfall)):
        shortfall[m] = penalties[m]
    running = 0.0
    for s in range(len(starts)):
        product = registers()
        for index in range(starts[s], segment_end(starts, s, len(lower))):
            i = unsigned(index)
            running -= upper[i]
            value = running * ((x[unsigned(index + span)] - x[i]) * (1.0 / span))
            lower[i] = value
            for q in range(width):
                product[q] += functions[i, q] * value
        for q in range(width):
            shortfall[s + q] -= product[q]
    for m in range(len(shortfall)):
        shortfall[m] /= integrals[m] * span
    for s in range(len(starts)):
        for index in range(starts[s], segment_end(starts, s, len(lower))):
            i = unsigned(index)
            spread = 0.0
            for q in range(width):
                spread += functions[i, q] * shortfall[unsigned(s + q)]
            lower[i] += spread * (x[unsigned(index + span)] - x[i])
    return lower
