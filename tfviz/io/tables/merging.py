"""Rows that repeat, and spectra that overlap."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.types import Bools, Floats

_LEVEL_BINS = 40
_CLEAR_LEVEL = 10.0  # sigma above zero, so that a ratio of levels is good to about a tenth


def repeats(x: Floats, y: Floats, sigma: Floats | None, sources: NDArray[Any] | None = None) -> Bools:
    """The rows that repeat an earlier one. Two observers who agree, and give no errors, do not."""
    repeated = np.zeros(len(x), dtype=bool)
    if (np.diff(x) > 0).all():
        return repeated
    errors = np.full(len(x), -1.0) if sigma is None else np.nan_to_num(sigma, nan=-1.0)
    keys = [errors, y, x]
    if sources is not None:
        keys.insert(0, np.where(errors > 0, -1, np.unique(sources, return_inverse=True)[1]))
    order = np.lexsort(keys)
    repeated[order[1:]] = np.logical_and.reduce([key[order[1:]] == key[order[:-1]] for key in keys])
    return repeated


def coadd(x: Floats, y: Floats, sigma: Floats | None) -> tuple[NDArray[np.intp], Floats, Floats | None]:
    """The first row of each run of equal x, with the run's weighted mean and its error. x is sorted."""
    is_first = np.concatenate([[True], np.diff(x) > 1e-10 * np.abs(x[1:])])
    first = np.flatnonzero(is_first)
    if len(first) == len(x):
        return first, y, sigma
    # Weights relative to each run's best, since 1 / sigma^2 can overflow.
    errors = np.ones(len(x)) if sigma is None else sigma
    smallest = np.minimum.reduceat(errors, first)
    weights = (smallest[np.cumsum(is_first) - 1] / errors) ** 2
    total = np.add.reduceat(weights, first)
    return (
        first,
        np.add.reduceat(weights * y, first) / total,
        None if sigma is None else smallest / np.sqrt(total),
    )


def level_ratio(x: Floats, y: Floats, other_x: Floats, other_y: Floats) -> float | None:
    """The level of one spectrum over that of another, where they overlap. x is sorted.

    None if the overlap is under half of the shorter, as between arms, whose ends are poorly calibrated;
    or if either level is lost in the noise.
    """
    low, high = max(x[0], other_x[0]), min(x[-1], other_x[-1])
    if high - low < min(x[-1] - x[0], other_x[-1] - other_x[0]) / 2:
        return None
    edges = np.linspace(low, high, _LEVEL_BINS + 1)
    bins = (np.split(flux, np.searchsorted(at, edges))[1:-1] for at, flux in ((x, y), (other_x, other_y)))
    # Medians, which a cosmic ray does not move.
    levels = np.array([(np.median(a), np.median(b)) for a, b in zip(*bins, strict=True) if len(a) and len(b)])
    if len(levels) < _LEVEL_BINS / 2:
        return None
    means, errors = levels.mean(axis=0), np.diff(levels, axis=0).std(axis=0) / np.sqrt(2 * len(levels))
    return float(means[0] / means[1]) if np.all(means > _CLEAR_LEVEL * errors) else None


def discordant_overlaps(x: Floats, y: Floats, sigma: Floats | None, orders: NDArray[Any]) -> Bools:
    """The rows to leave out so that orders meet at the middle of each overlap, if they disagree.

    Orders that still carry their blaze differ by far more than the noise, and would make a sawtooth.
    """
    by_order = np.argsort(orders, kind="stable")  # x is sorted, and stays so within an order
    edges = np.flatnonzero(orders[by_order][1:] != orders[by_order][:-1]) + 1
    groups = sorted(np.split(by_order, edges), key=lambda rows: x[rows[0]])
    beyond = np.zeros(len(x), dtype=bool)
    disagreements = []
    for blue, red in pairwise(groups):
        start, end = x[red[0]], x[blue[-1]]
        shared = blue[x[blue] >= start]
        if len(shared) < 5 or x[red[-1]] <= end:
            continue
        difference = np.abs(y[shared] - np.interp(x[shared], x[red], y[red]))
        if sigma is None:
            noise = np.median(np.abs(np.diff(y[shared])))
        else:
            noise = np.median(np.hypot(sigma[shared], np.interp(x[shared], x[red], sigma[red])))
        disagreements.append(np.median(difference) > 3 * noise)
        beyond[blue[x[blue] >= (start + end) / 2]] = True
        beyond[red[x[red] < (start + end) / 2]] = True
    return beyond if 2 * sum(disagreements) > len(disagreements) else np.zeros(len(x), dtype=bool)
