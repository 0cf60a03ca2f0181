"""Rows that repeat, and spectra that overlap."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.types import Bools, Floats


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
