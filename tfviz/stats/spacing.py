"""How the points of a series are spread along x: their usual step, and the gaps among them."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import percentile_filter

from tfviz.types import Bools, Floats, Ints

_NEIGHBOURS = 21  # steps, of which a longer one is taken as usual, since exposures often come in pairs
_LONG, _LONG_ON_A_GRID = 12, 20  # usual steps


@dataclass(frozen=True, eq=False)
class Spacing:
    """Each property has an entry for each step between neighbouring `x`, which increase strictly."""

    x: Floats

    @functools.cached_property
    def steps(self) -> Floats:
        return np.diff(self.x)

    @functools.cached_property
    def usual(self) -> Floats:
        """The step that is usual in the neighbourhood."""
        neighbours = min(_NEIGHBOURS, max(len(self.steps) // 3, 5) | 1)
        return percentile_filter(self.steps, 70, neighbours, mode="mirror")

    @functools.cached_property
    def widths(self) -> Floats:
        """In usual steps."""
        return self.steps / self.usual

    @property
    def is_long_gap(self) -> Bools:
        """Where no curve is drawn or exported. On a grid it takes more, since pixels are often masked."""
        return self.widths > (_LONG_ON_A_GRID if np.median(np.abs(self.widths - 1)) < 0.02 else _LONG)

    def steps_around(self, x: Floats) -> Ints:
        """The step in which each `x` lies; beyond the ends, the outermost."""
        return (np.searchsorted(self.x, x) - 1).clip(0, len(self.x) - 2)
