"""A penalty that changes along x."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.weak_features import BedPrior
from tfviz.types import Floats

_MOST_LOG_GAIN = 1.8  # of the bed's variance: below that, a smaller gamma only adds knots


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
    bed: BedPrior | None = None  # of the weak features, at that gamma
    is_chosen_locally: bool = False  # whether the data shaped it, which costs degrees of freedom

    @classmethod
    def flat(cls) -> "Profile":
        return cls(np.zeros(1), np.zeros(1))

    def __call__(self, x: Floats) -> Floats:
        return np.exp(np.clip(np.interp(x, self.x, self.logs) + self._brushed_logs(x), -60, 60))

    def bed_factors(self, x: Floats, gamma: float) -> Floats | float:
        """On the amplitude of the bed. Gamma and the brush multiply its penalty, as they do that of knots."""
        assert self.gamma is not None
        return np.exp(np.clip(np.log(self.gamma / gamma) - self._brushed_logs(x), -60, _MOST_LOG_GAIN) / 2)

    def _brushed_logs(self, x: Floats) -> Floats | float:
        return sum((np.log(factor) * ((low <= x) & (x <= high)) for low, high, factor in self.strokes), 0.0)

    def brushed(self, strokes: Sequence[Stroke]) -> "Profile":
        return replace(self, strokes=(*self.strokes, *strokes))
