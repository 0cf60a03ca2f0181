"""Knot sets, and the two moves of the active-set method: add where u is too large, drop wrong signs."""

from typing import NamedTuple

import numpy as np

from tfviz.solver.jit import kernel
from tfviz.types import Floats, Ints


class Data(NamedTuple):
    x: Floats  # strictly increasing
    y: Floats
    w: Floats
    profile: Floats  # by the start of a segment: the multiple of gamma that its knot costs
    typical_y: float  # the size of y, which sets the size of its rounding


class Knots(NamedTuple):
    """One entry for each segment. The first segment has no knot: its start, pull and jump are zero."""

    starts: Ints
    pulls: Floats  # u / gamma at the knot: its sign, times the profile there
    jumps: Floats  # of the current iterate: never against their pulls


class Peaks(NamedTuple):
    """For each segment, the start of the segment that a new knot would open, or 0, and u / profile there."""

    starts: Ints
    duals: Floats


@kernel
def add_peaks(knots: Knots, peaks: Peaks, profile: Floats) -> Knots:
    count = len(knots.starts)
    for start in peaks.starts:
        count += start > 0
    starts, pulls, jumps = np.empty(count, np.int64), np.empty(count), np.empty(count)
    m = 0
    for s in range(len(knots.starts)):
        starts[m], pulls[m], jumps[m] = knots.starts[s], knots.pulls[s], knots.jumps[s]
        m += 1
        if peaks.starts[s] > 0:
            sign = 1.0 if peaks.duals[s] > 0 else -1.0
            starts[m], pulls[m], jumps[m] = peaks.starts[s], sign * profile[peaks.starts[s]], 0.0
            m += 1
    return Knots(starts, pulls, jumps)


@kernel
def step_towards(knots: Knots, target: Floats, reach: int) -> Knots:
    """Move the jumps towards `target`, dropping those that cross zero first among `reach` neighbours.

    With unlimited reach this is Lawson and Hanson's step, which always lowers the objective. A short reach
    lets distant parts of the data make progress in the same solve.
    """
    count = len(target)
    crossing, step = np.empty(count), np.empty(count)
    for s in range(count):
        crossing[s], step[s] = 2.0, 1.0
    first = 1.0
    for s in range(1, count):
        if not target[s] * knots.pulls[s] > 0:
            distance = abs(knots.jumps[s])
            crossing[s] = distance / (distance + abs(target[s])) if distance > 0 else 0.0
            first = min(first, crossing[s])
            if reach < count:
                for neighbour in range(max(s - reach, 0), min(s + reach + 1, count)):
                    step[neighbour] = min(step[neighbour], crossing[s])

    starts, pulls, jumps = np.empty(count, np.int64), np.empty(count), np.empty(count)
    kept = 0
    for s in range(count):
        share = step[s] if reach < count else first
        starts[kept], pulls[kept] = knots.starts[s], knots.pulls[s]
        jumps[kept] = (1 - share) * knots.jumps[s] + share * target[s]
        kept += crossing[s] > share
    return Knots(starts[:kept], pulls[:kept], jumps[:kept])


@kernel
def fingerprint(knots: Knots) -> int:
    """A hash of the knots and their signs, by which a cycle is noticed."""
    mixed = 0
    for s in range(len(knots.starts)):
        mixed = mixed * 6364136223846793005 + 2 * knots.starts[s] + (knots.pulls[s] > 0)
    return mixed
