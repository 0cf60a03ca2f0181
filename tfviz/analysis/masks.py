"""A user's mask, as closed intervals of the file's own x, so that it survives a change of fold or column."""

import numpy as np

from tfviz.types import Bools, Floats, Interval


def rows_within(x: Floats, intervals: tuple[Interval, ...]) -> Bools:
    """Which of the sorted `x` lie in any interval."""
    depth = np.zeros(len(x) + 1, dtype=np.int64)
    lows, highs = np.array(intervals, dtype=float).reshape(-1, 2).T
    np.add.at(depth, np.searchsorted(x, lows, side="left"), 1)
    np.add.at(depth, np.searchsorted(x, highs, side="right"), -1)
    return np.cumsum(depth[:-1]) > 0


def edit_mask(
    x: Floats, intervals: tuple[Interval, ...], chosen: Floats, *, masked: bool
) -> tuple[Interval, ...]:
    """Mask, or restore, the points of the sorted `x` whose positions are in `chosen`."""
    rows = rows_within(x, intervals)
    rows[np.isin(x, chosen)] = masked
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return tuple(zip(x[edges[::2]].tolist(), x[edges[1::2] - 1].tolist(), strict=True))
