"""Where a series has data, so that an exported fit is never given as known across a wide gap."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats, Interval

_WIDE_STEPS = 20  # on a regular grid, in steps
_WIDE_SHARE = 0.15  # on an irregular one, as a share of the whole span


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
        steps = np.diff(x)
        typical = float(np.median(steps))
        if sample.is_regular:
            from scipy.ndimage import median_filter

            is_wide = steps > _WIDE_STEPS * median_filter(steps, size=5, mode="mirror")
            # The mean of the single steps, since wavelengths stored in single precision jitter.
            single = np.abs(steps - typical) < 0.1 * typical
            step = float(np.mean(steps[single])) if np.mean(single) > 0.7 else typical
        else:
            is_wide = steps > max(_WIDE_STEPS * typical, _WIDE_SHARE * (x[-1] - x[0]))
            step = float(np.mean(steps[~is_wide]))
        gaps = np.flatnonzero(is_wide)
        firsts, lasts = x[np.append(0, gaps + 1)], x[np.append(gaps, -1)]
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
