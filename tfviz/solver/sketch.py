"""The fit for given knots at a cost that follows the knots, not the points.

Each segment is reduced to its weighted moments, which are kept until one of its knots moves. A Riccati
recursion over the segments then gives each polynomial. Moments lose digits beside long gaps and very
unequal errors, so a sketch only proposes knots: the exact solver has the last word.

A segment's polynomial is held by its Newton coefficients on the segment's first k points. All but the last
are inherited from the segment before; the last is free, and jumps at the knot.
"""

from typing import NamedTuple

import numpy as np

from tfviz.solver.basis import segment_end
from tfviz.solver.jit import Terms, kernel, outer_kernel, registers, summing_kernel, unsigned
from tfviz.solver.knots import Data, Knots, Peaks
from tfviz.types import Floats, Ints

_FACTORIALS = (1.0, 1.0, 2.0, 6.0)


class Sketch(NamedTuple):
    jumps: Floats
    starts: Ints
    summaries: Floats  # for each segment: Gram matrix, hand-over matrix and right side, flattened
    costs: Floats  # for each segment: the quadratic cost of all the data from there on, flattened
    polynomials: Floats


@kernel
def no_sketch() -> Sketch:
    nothing = np.empty((0, 0))
    return Sketch(np.empty(0), np.empty(0, np.int64), nothing, nothing, nothing)


@outer_kernel
def sketch_fit(data: Data, gamma: float, knots: Knots, previous: Sketch, terms: Terms) -> Sketch:
    summaries = _summarise_segments(data, knots.starts, previous, terms)
    costs = _accumulate_costs(summaries, gamma * _FACTORIALS[len(terms) - 1], knots.pulls, terms)
    polynomials = _choose_polynomials(summaries, costs, terms)
    k = len(terms) - 1
    jumps = np.empty(len(polynomials))
    jumps[0] = 0.0
    for s in range(1, len(jumps)):
        jumps[s] = _FACTORIALS[k] * (polynomials[s, k] - polynomials[s - 1, k])
    return Sketch(jumps, knots.starts, summaries, costs, polynomials)


@summing_kernel
def _summarise_segments(data: Data, starts: Ints, previous: Sketch, terms: Terms) -> Floats:
    width = len(terms)
    k, square = width - 1, width * width
    x, y, w = data.x, data.y, data.w
    known_starts, known = previous.starts, previous.summaries
    summaries = np.empty((len(starts), 2 * square))
    old = 0
    for s in range(len(starts)):
        start, end = starts[s], segment_end(starts, s, len(x))
        while old < len(known_starts) and known_starts[old] < start:
            old += 1
        if (
            old < len(known_starts)
            and known_starts[old] == start
            and segment_end(known_starts, old, len(x)) == end
        ):
            for entry in range(2 * square):
                summaries[s, entry] = known[unsigned(old), entry]
            continue

        gram, right_side, nodes, newton = registers(), registers(), registers(), registers()
        for q in range(k):
            nodes[q] = x[start + q]
        newton[0] = 1.0
        for offset in range(end - start):
            i = unsigned(start + offset)
            for q in range(k):
                newton[q + 1] = newton[q] * (x[i] - nodes[q])
            for q in range(width):
                weighted = w[i] * newton[q]
                right_side[q] += weighted * y[i]
                for r in range(width):
                    if r >= q:
                        gram[q * width + r] += weighted * newton[r]

        # Divided differences of this segment's Newton polynomials on the next one's first points.
        handover = registers()
        handover[0] = 1.0
        for q in range(k):
            for r in range(k):
                distance = x[min(end + r, len(x) - 1)] - nodes[q]
                below = handover[(r - 1) * width + q] if r > 0 else 0.0
                handover[r * width + q + 1] = handover[r * width + q] * distance + below
        for entry in range(square):
            summaries[s, entry] = gram[entry]
        for entry in range(k * width):
            summaries[s, square + entry] = handover[entry]
        for q in range(width):
            summaries[s, square + k * width + q] = right_side[q]
    return summaries


@kernel
def _accumulate_costs(summaries: Floats, gamma: float, pulls: Floats, terms: Terms) -> Floats:
    """From the last segment back, eliminate each free coefficient.

    Row q < k of a segment's entry is the curvature of the remaining cost in its inherited coefficients,
    then its slope; row k gives the best free coefficient for them.
    """
    width = len(terms)
    k, square = width - 1, width * width
    costs = np.empty((len(summaries), square))
    cost, carried, curvature, slope = registers(), registers(), registers(), registers()
    next_pull = 0.0
    for back in range(len(summaries)):
        s = unsigned(len(summaries) - 1 - back)
        for q in range(k):
            for r in range(width):
                total = 0.0
                for j in range(k):
                    if j <= r:
                        total += cost[q * width + j] * summaries[s, square + j * width + r]
                carried[q * width + r] = total
        for q in range(width):
            slope[q] = summaries[s, square + k * width + q]
            for j in range(k):
                if j <= q:
                    slope[q] += summaries[s, square + j * width + q] * cost[j * width + k]
            for r in range(width):
                if r >= q:
                    total = summaries[s, q * width + r]
                    for j in range(k):
                        if j <= q:
                            total += summaries[s, square + j * width + q] * carried[j * width + r]
                    curvature[q * width + r] = curvature[r * width + q] = total
        slope[k] -= gamma * (pulls[s] - next_pull)
        next_pull = pulls[s]

        inverse = 1.0 / curvature[square - 1]
        cost[square - 1] = slope[k] * inverse
        for q in range(k):
            gain = curvature[q * width + k] * inverse
            cost[k * width + q] = gain
            cost[q * width + k] = slope[q] - gain * slope[k]
            for r in range(k):
                if r >= q:
                    reduced = curvature[q * width + r] - gain * curvature[r * width + k]
                    cost[q * width + r] = cost[r * width + q] = reduced
        for entry in range(square):
            costs[s, entry] = cost[entry]
    return costs


@kernel
def _choose_polynomials(summaries: Floats, costs: Floats, terms: Terms) -> Floats:
    width = len(terms)
    k, square = width - 1, width * width
    system, polynomial = registers(), registers()

    # The first segment inherits nothing: its coefficients minimise the whole cost.
    for entry in range(k * width):
        system[entry] = costs[0, entry]
    for pivot in range(k):
        for q in range(k):
            if q != pivot:
                factor = system[q * width + pivot] / system[pivot * width + pivot]
                for r in range(width):
                    system[q * width + r] -= factor * system[pivot * width + r]
    for q in range(k):
        polynomial[q] = system[q * width + k] / system[q * width + q]

    polynomials = np.empty((len(costs), width))
    for s in range(len(costs)):
        polynomial[k] = costs[s, square - 1]
        for q in range(k):
            polynomial[k] -= costs[s, k * width + q] * polynomial[q]
        for q in range(width):
            polynomials[s, q] = polynomial[q]
        for q in range(k):
            for r in range(width):
                if r > q:
                    polynomial[q] += summaries[s, square + q * width + r] * polynomial[r]
    return polynomials


@kernel
def sketch_peaks(data: Data, gamma: float, bound: float, knots: Knots, fit: Sketch, terms: Terms) -> Peaks:
    """In each segment, where |u| most exceeds `bound` times the profile.

    `tails[q]` sums the weighted residuals from a point on, times the q-th Newton polynomial that starts
    there. The last is k! u. At a knot the others are the slope of the remaining cost.
    """
    width = len(terms)
    k = width - 1
    x, y, w, profile = data.x, data.y, data.w, data.profile
    starts, costs, polynomials = knots.starts, fit.costs, fit.polynomials
    peak_starts, peak_duals = np.empty(len(starts), np.int64), np.empty(len(starts))
    for s in range(len(starts)):
        start, end = starts[s], segment_end(starts, s, len(x) - k)
        tails, nodes, polynomial = registers(), registers(), registers()
        for q in range(width):
            polynomial[q] = polynomials[s, q]
            nodes[q] = x[unsigned(start + q)]
        if s + 1 < len(starts):
            tails[k] = gamma * _FACTORIALS[k] * knots.pulls[s + 1]
            for q in range(k):
                tails[q] = costs[s + 1, q * width + k]
                for r in range(k):
                    tails[q] -= costs[s + 1, q * width + r] * polynomials[s + 1, r]
        else:
            for i in range(len(x) - 1, end - 1, -1):
                value = polynomial[k]
                for q in range(k):
                    value = polynomial[k - 1 - q] + (x[i] - nodes[k - 1 - q]) * value
                for q in range(k):
                    tails[k - q] += (x[min(i + k - q, len(x) - 1)] - x[i]) * tails[k - q - 1]
                tails[0] += w[i] * (y[i] - value)

        highest, where, dual = bound * _FACTORIALS[k], 0, 0.0
        for offset in range(1, end - start):
            index = end - offset
            i = unsigned(index)
            value = polynomial[k]
            for q in range(k):
                value = polynomial[k - 1 - q] + (x[i] - nodes[k - 1 - q]) * value
            for q in range(k):
                tails[k - q] += (x[unsigned(index + k - q)] - x[i]) * tails[k - q - 1]
            tails[0] += w[i] * (y[i] - value)
            if abs(tails[k]) > highest * profile[i]:
                dual = tails[k] / profile[i]
                highest, where = abs(dual), index
        peak_starts[s], peak_duals[s] = where, dual / _FACTORIALS[k]
    return Peaks(peak_starts, peak_duals)
