"""The discrete B-splines of a knot set.

Segment s starts at index `starts[s]`, one past its knot's row; `starts[0]` is 0. Level k is the fit and
level 0 its k-th discrete derivative, constant on each segment. Level l has n - k + l entries, and on
segment s only its functions s to s + l are non-zero: `levels[l][i, q]` is function s + q at index i.
"""

from typing import NamedTuple

import numpy as np

from tfviz.solver.jit import Terms, kernel, registers, unsigned
from tfviz.types import Floats, Ints


class Basis(NamedTuple):
    levels: tuple[Floats, Floats, Floats, Floats]
    integrals: Floats  # [l, m]: the sum of function m of level l - 1, times the steps up to level l


@kernel
def segment_end(starts: Ints, segment: int, length: int) -> int:
    return starts[segment + 1] if segment + 1 < len(starts) else length


@kernel
def build_basis(x: Floats, starts: Ints, terms: Terms) -> Basis:
    k = len(terms) - 1
    integrals = np.empty((k + 1, len(starts) + k))
    zeroth = np.empty((len(x) - k, 1))
    for i in range(len(zeroth)):
        zeroth[i, 0] = 1.0
    first = second = third = zeroth
    if len(terms) > 1:
        first = _sum_level(x, starts, zeroth, integrals[1], (0,))
    if len(terms) > 2:
        second = _sum_level(x, starts, first, integrals[2], (0, 0))
    if len(terms) > 3:
        third = _sum_level(x, starts, second, integrals[3], (0, 0, 0))
    return Basis((zeroth, first, second, third), integrals)


@kernel
def _sum_level(x: Floats, starts: Ints, lower: Floats, integrals: Floats, terms: Terms) -> Floats:
    """The next level's functions: differences of the normalised running sums of this level's."""
    width = len(terms)
    upper = np.empty((len(lower) + 1, width + 1))
    _sum_from_right(x, starts, lower, upper, integrals, terms)
    span = len(x) - len(lower)
    head, scale, before, after = registers(), registers(), registers(), registers()
    for s in range(len(starts)):
        for q in range(width):
            scale[q] = 1.0 / integrals[s + q]
        for index in range(starts[s], segment_end(starts, s, len(upper))):
            i = unsigned(index)
            for q in range(width):
                before[q] = head[q] * scale[q]
                after[q] = upper[i, q] * scale[q]
            upper[i, 0] = after[0]
            upper[i, width] = before[width - 1]
            for q in range(1, width):
                # Equal in exact arithmetic. Beside a long gap only the smaller pair keeps its digits.
                upper[i, q] = min(before[q - 1], after[q]) - min(before[q], after[q - 1])
            if index < len(lower):
                step = (x[unsigned(index + span)] - x[i]) * (1.0 / span)
                for q in range(width):
                    head[q] += lower[i, q] * step
        for q in range(width):
            head[q] = head[q + 1]
    return upper


@kernel
def _sum_from_right(
    x: Floats, starts: Ints, lower: Floats, tails: Floats, integrals: Floats, terms: Terms
) -> None:
    width = len(terms)
    span = len(x) - len(lower)
    tail = registers()
    for q in range(width):
        tails[len(lower), q] = 0.0
    for s in range(len(starts) - 1, -1, -1):
        for index in range(segment_end(starts, s, len(lower)) - 1, starts[s] - 1, -1):
            i = unsigned(index)
            step = (x[unsigned(index + span)] - x[i]) * (1.0 / span)
            for q in range(width):
                tail[q] += lower[i, q] * step
                tails[i, q] = tail[q]
        for q in range(width):
            integrals[s + q] = tail[q]
        for q in range(width - 1):
            tail[width - 1 - q] = tail[width - 2 - q]
        tail[0] = 0.0


@kernel
def level_coefficients(coefficients: Floats, integrals: Floats) -> Floats:
    """Row l holds the coefficients of level l, differenced down from the fit's."""
    k = len(integrals) - 1
    count = len(coefficients)
    rows = np.empty((k + 1, count))
    for m in range(count):
        rows[k, m] = coefficients[m]
    for level in range(k, 0, -1):
        for m in range(count - (k - level) - 1):
            rows[level - 1, m] = (rows[level, m + 1] - rows[level, m]) / integrals[level, m]
    return rows
