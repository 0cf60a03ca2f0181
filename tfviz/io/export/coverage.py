"""Where a series has data, so that an exported fit is never given as known across a wide gap."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats, Interval


@dataclass(frozen=True)
class Coverage:
    """In the coordinate of the fit."""

    stretches: tuple[Interval, ...]  # between the wide gaps
    step: float  # the typical spacing within them

    @classmethod
    def of(cls, sample: Sample) -> "Coverage":
        x = sample.merged.x
        if len(x) < 2:
            return cls(((float(x[0]), float(x[0])),), 1.0)
        steps, is_long = sample.spacing.steps, sample.spacing.is_long_gap
        typical = float(np.median(steps))
        # The mean of the single steps, since wavelengths stored in single precision jitter.
        single = np.abs(steps - typical) < 0.1 * typical
        step = float(np.mean(steps[single])) if np.mean(single) > 0.7 else typical
        if not sample.is_regular or sample.clumps is not None:
            step = float(np.mean(steps[~is_long]))
        after = np.searchsorted(sample.merged_rows, np.flatnonzero(is_long) + 1)
        firsts, lasts = sample.x[np.append(0, after)], sample.x[np.append(after - 1, -1)]
        return cls(tuple(zip(firsts.tolist(), lasts.tolist(), strict=True)), step)

    @property
    def length(self) -> float:
        return sum(last - first for first, last in self.stretches)

    def grid(self, points: int | None = None) -> Floats:
        """Even points in each stretch: about `points` in all, or by default as dense as the data."""
        step = self.step if points is None or self.length == 0 else self.length / max(points - 1, 1)
        return np.concatenate(
            [np.linspace(first, last, round((last - first) / step) + 1) for first, last in self.stretches]
        )

    def contains(self, position: Any) -> Bools:
        firsts, lasts = np.array(self.stretches).T
        slack = 1e-6 * self.step  # the ends must survive a change of axis and back
        stretch = np.searchsorted(firsts - slack, position, side="right") - 1
        return (stretch >= 0) & (position <= lasts[stretch] + slack)
