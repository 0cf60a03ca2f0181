"""When ticks along an axis would merge into a bar, and the density to draw in their place."""

import numpy as np

from tfviz.types import Floats, Interval

_CELLS = 300  # across the view: about three pixels each
_CROWDED = 0.4  # the share of cells with a tick, beyond which ticks merge
_BINS, _WINDOW = 480, 13


def density_if_crowded(x: Floats, view: Interval) -> tuple[Floats, Floats] | None:
    """Positions across `view` and the density of `x` there, whose peak is 1. None if ticks would do."""
    low, high = sorted(view)
    cells = np.floor((x[(low <= x) & (x <= high)] - low) / ((high - low) or 1.0) * _CELLS)
    if len(np.unique(cells)) <= _CROWDED * _CELLS and len(cells) <= 4 * _CELLS:
        return None
    counts, edges = np.histogram(x, _BINS, (low, high))
    density = np.convolve(np.pad(counts, _WINDOW // 2, "symmetric"), np.hanning(_WINDOW), "valid")
    return (edges[:-1] + edges[1:]) / 2, density / density.max()
