"""Folding on a period, and binning."""

from typing import NamedTuple

import numpy as np

from tfviz.series import Series
from tfviz.types import Bools, Floats, Ints


class Binned(NamedTuple):
    x: Floats
    y: Floats
    weights: Floats

    def take(self, rows: Bools | Ints | slice) -> "Binned":
        return Binned(self.x[rows], self.y[rows], self.weights[rows])


def wrapped(offset: Floats, period: float = 1.0) -> Floats:
    """`offset` less the nearest whole number of periods."""
    return offset - period * np.round(offset / period)


def harmonics(phase: Floats, count: int) -> Floats:
    """A constant, then the cosines and the sines of the first `count` harmonics, as columns."""
    rows, turn = np.ones((2 * count + 1, len(phase))), np.exp(2j * np.pi * wrapped(phase))
    power = turn
    for order in range(1, count + 1):
        rows[order], rows[count + order] = power.real, power.imag
        power = power * turn
    return rows.T


def folded(series: Series, position: Floats) -> Series:
    """The series sorted by each point's `position` in the fold. `source_x` keeps the times."""
    return series.replace(x=position, source_x=series.x).take(np.argsort(position, kind="stable"))


def is_folded(series: Series) -> bool:
    """Whether x is a phase: the file says so, or x has no unit and fills one cycle around zero or from it."""
    if series.metadata.is_folded:
        return True
    if series.metadata.time_system or series.x_unit or "time" in series.x_label.lower():
        return False
    ends = series.x[[0, -1]]
    return any(np.allclose(ends, (start, start + 1), rtol=0, atol=0.02) for start in (-0.5, -0.25, 0.0))


def binned(x: Floats, y: Floats, weights: Floats, width: float) -> Binned:
    """Weighted means in bins of `width`, for the bins that hold any weight."""
    origin = x.min()
    index = ((x - origin) / width).astype(np.int64)
    if index.max() > 20 * len(x):
        index = np.unique(index, return_inverse=True)[1]
    totals = np.bincount(index, weights).astype(float)
    is_filled = totals > 0
    mean_x, mean_y = (np.bincount(index, weights * v)[is_filled] / totals[is_filled] for v in (x - origin, y))
    return Binned(origin + mean_x, mean_y, totals[is_filled])


def by_visit(data: Binned, width: float) -> Binned:
    """Like `binned`, for sorted times. The bins start afresh after a gap, so that none cuts a brief visit."""
    x, y, weights = data
    starts = np.diff(x, prepend=-np.inf) > width
    cell = (x - x[starts][np.cumsum(starts) - 1]) // width
    index = np.cumsum(starts | (np.diff(cell, prepend=0) > 0)) - 1
    totals = np.bincount(index, weights).astype(float)
    return Binned(
        x[0] + np.bincount(index, weights * (x - x[0])) / totals,
        np.bincount(index, weights * y) / totals,
        totals,
    )
