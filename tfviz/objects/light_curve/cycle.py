"""A fold over the whole cycle, whose fit closes on itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.outliers import clipped
from tfviz.objects.light_curve.phases import folded, wrapped
from tfviz.series import Series
from tfviz.types import Bools, Floats, Ints

BLEND = 0.1  # phase over which the fit's two ends fade into each other


@dataclass(frozen=True, eq=False, kw_only=True)
class CycleFold(Fold):
    """x runs over the cycle from `seam` to `seam + 1`, and further on both sides."""

    seam: float

    def cycles_at(self, times: Floats) -> Ints:
        return np.floor((times - (self.epoch or 0.0)) / (self.period or np.inf) - self.seam).astype(np.int64)

    def is_in_cycle(self, x: Floats) -> Bools:
        """Which points are not repeats."""
        return (x >= self.seam) & (x < self.seam + 1)


def unrolled(
    flat: Series, phase: Floats, seam: float, overlap: float, clip: float, period: float | None
) -> Series:
    """The clipped fold, cut at `seam`, with `overlap` of the cycle repeated at each end."""
    cycle = clipped(folded(flat, (phase - seam) % 1 + seam), clip)
    before, after = np.flatnonzero(cycle.x > seam + 1 - overlap), np.flatnonzero(cycle.x < seam + overlap)
    x = np.concatenate([cycle.x[before] - 1, cycle.x, cycle.x[after] + 1])
    fold = cycle.take(np.concatenate([before, np.arange(len(cycle)), after]))
    fold = fold.with_notes(f"{overlap:g} of the cycle is repeated at each end, to make the fit continuous.")
    return fold.replace(
        x=x, x_label="Phase", x_unit="", metadata=replace(fold.metadata, is_folded=True, period=period)
    )


def periodic(curve: Callable[[Floats], Floats], seam: float, phase: Floats) -> Floats:
    """A fit to a `CycleFold` at any phase. At the seam, its two ends fade smoothly into each other."""
    near = wrapped(np.asarray(phase, dtype=float) - seam)
    along = np.clip(near / BLEND + 0.5, 0, 1)
    share = along**2 * (3 - 2 * along)
    onward = curve(seam + np.maximum(near, -BLEND / 2))
    return share * onward + (1 - share) * curve(seam + 1 + np.minimum(near, BLEND / 2))
