"""A gamma that changes along x."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.types import Floats


class Stroke(NamedTuple):
    """A stretch of x in which a user multiplies gamma by `factor`."""

    low: float
    high: float
    factor: float


@dataclass(frozen=True, eq=False)
class Profile:
    """The multiple of gamma that a knot costs at any x. Its logarithm is linear between `x`."""

    x: Floats
    logs: Floats
    strokes: tuple[Stroke, ...] = ()
    gamma: float | None = None  # that it was chosen for, if it was chosen from the data

    @classmethod
    def flat(cls) -> "Profile":
        return cls(np.zeros(1), np.zeros(1))

    @functools.cached_property
    def is_adapted(self) -> bool:
        """Whether it was chosen from the data, and did not come out flat."""
        return self.gamma is not None and bool(np.ptp(self.logs) > 0)

    def __call__(self, x: Floats) -> Floats:
        logs = np.interp(x, self.x, self.logs)
        for low, high, factor in self.strokes:
            logs = logs + np.log(factor) * ((low <= x) & (x <= high))
        return np.exp(np.clip(logs, -60, 60))

    def brushed(self, strokes: Sequence[Stroke]) -> "Profile":
        return replace(self, strokes=(*self.strokes, *strokes))
