"""A fit as a function of x: its spline, the bed of weak features on that, and bridges over the gaps."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfviz.solver.spline import Spline
from tfviz.stats.spacing import Spacing
from tfviz.types import Floats, Interval, Ints

_STRAIGHTENED = (4.0, 12.0)  # usual steps: between these widths a bridge goes from bowed to straight
_HARMLESS = 0.4  # sigma of bow, which moves the middle of a step by a quarter of that
_END_POINTS = 12
_END_MARGIN = 0.03  # of their range
_TRIED_AT = np.array([[0.25], [0.75]])  # shares of a step, at which its bow is measured


class Bed(NamedTuple):
    """Whole multiples of `quantum` at some x, joined by cubics. Beyond them it is zero."""

    x: Floats
    counts: Ints
    quantum: float

    def __call__(self, x: Floats) -> Floats:
        grid, counts, last = self.x, self.counts, len(self.x) - 1
        if x is grid:
            return self.quantum * counts.astype(float)
        left = (np.searchsorted(grid, x) - 1).clip(0, last - 1)
        before, right, after = np.maximum(left - 1, 0), left + 1, np.minimum(left + 2, last)
        step, rise = grid[right] - grid[left], counts[right] - counts[left]
        along = ((x - grid[left]) / step).clip(0, 1)
        leaving = (counts[right] - counts[before]) * step / (grid[right] - grid[before]) - rise
        arriving = (counts[after] - counts[left]) * step / (grid[after] - grid[left]) - rise
        bow = along * (1 - along) * ((1 - along) * leaving - along * arriving)
        return self.quantum * (counts[left] + along * rise + bow) * ((grid[0] <= x) & (x <= grid[-1]))

    def compact(self) -> "Bed":
        """The same function, without the inside of its runs of zeros."""
        is_needed = np.convolve(self.counts != 0, np.ones(5))[2:-2] > 0
        return Bed(self.x[is_needed], self.counts[is_needed], self.quantum)


class Bridges(NamedTuple):
    """Steps between neighbouring points, in order, where only a share of the bow from the chord is kept."""

    low: Floats
    high: Floats
    share: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """With a spline alone, it is the paper's."""

    spline: Spline
    bed: Bed | None = None
    bridges: Bridges | None = None
    ends: Interval | None = None  # beyond which it stays level

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        values = self._joined(x)
        if self.ends is not None:
            for end, is_beyond in zip(self.ends, (x < self.ends[0], x > self.ends[1]), strict=True):
                if is_beyond.any():
                    values[is_beyond] = self._joined(np.array([end]))[0]
        return values

    def _joined(self, x: Floats) -> Floats:
        values = np.asarray(self.unbridged(x))
        if self.bridges is None or len(self.bridges.low) == 0:
            return values
        x, shape, values = x.ravel(), x.shape, values.ravel()
        bridge = np.searchsorted(self.bridges.low, x) - 1
        rows = np.flatnonzero((bridge >= 0) & (x < self.bridges.high[bridge]))
        low, high, share = (one[bridge[rows]] for one in self.bridges)
        start = self.unbridged(low)
        chord = start + (self.unbridged(high) - start) * (x[rows] - low) / (high - low)
        values[rows] = chord + share * (values[rows] - chord)
        return values.reshape(shape)

    def unbridged(self, x: Floats) -> Floats:
        return self.spline(x) if self.bed is None else self.spline(x) + self.bed(x)

    def held(self, x: Floats, y: Floats) -> "Curve":
        """Level beyond the ends of its own points, and from where it would leave the range of the last few.

        The last points may weigh too little to stop a polynomial that is on its way up or down.
        """
        ends = []
        for rows in (slice(None, _END_POINTS), slice(None, -_END_POINTS - 1, -1)):
            values, low, high = self.spline(x[rows].copy()), y[rows].min(), y[rows].max()
            if self.bed is not None:
                values += self.bed.quantum * self.bed.counts[rows]
            beyond = np.abs(values - (low + high) / 2) - (0.5 + _END_MARGIN) * (high - low)
            inner = int(np.argmax(beyond <= 0))
            pair = [inner, max(inner - 1, 0)]
            ends.append(float(np.interp(0, beyond[pair], x[rows][pair])))
        return replace(self, ends=(min(ends), max(ends)))

    def bridged(
        self, spacing: Spacing, errors: Floats, bounds: Interval, near: Floats | None = None
    ) -> "Curve":
        """Doing the least that the points allow, between them; or only in the steps `near` some x.

        Nothing holds a polynomial where there are no points. So a step keeps only as much of its bow as the
        fit on both sides bears out, seen at the step's own scale. That leaves a parabola as it is, and
        any bow that is small beside the `errors` of the points. No bow reaches beyond the `bounds`.
        """
        x = spacing.x
        if self.spline.degree < 2:
            return self
        if near is None:
            left = np.arange(len(x) - 1)
        else:
            around = spacing.steps_around(near)
            left = np.unique(around[(x[around] < near) & (near < x[around + 1])])
        if len(left) == 0:
            return self
        low, high = x[left], x[left + 1]
        before = (np.searchsorted(x, low - (high - low) / 2, "right") - 1).clip(0)
        after = np.searchsorted(x, high + (high - low) / 2).clip(max=len(x) - 1)
        places = np.vstack([x[before], low, high, x[after], low + _TRIED_AT * (high - low)])
        values = self.unbridged(places)

        rise = values[2] - values[1]
        bows = (values[4:] - values[1] - _TRIED_AT * rise) / (_TRIED_AT * (1 - _TRIED_AT))
        # A bow up to the rise leaves the step monotonic. More makes a turn, for which both flanks must curve.
        turns = np.sign(bows) * _flank_bows(places[:4], values[:4])[:, None]
        allowed = np.maximum(np.abs(rise), turns.min(axis=0))
        allowed += _HARMLESS * np.minimum(errors[left], errors[left + 1])
        highest, lowest = values[1:3].max(axis=0), values[1:3].min(axis=0)
        room = np.where(bows > 0, bounds[1] - highest, lowest - bounds[0]).clip(0)
        allowed = np.minimum(allowed, (np.sqrt(room) + np.sqrt(room + np.abs(rise))) ** 2)
        is_over = np.abs(bows) > allowed
        share = np.divide(allowed, np.abs(bows), out=np.ones(bows.shape), where=is_over).min(axis=0)
        share *= np.interp(np.log(spacing.widths[left]), np.log(_STRAIGHTENED), (1, 0))
        kept = share < 1
        return replace(self, bridges=Bridges(low[kept], high[kept], share[kept]))


def _flank_bows(places: Floats, values: Floats) -> Floats:
    """The bows, between the middle two of four points, of the parabolas through each outer one as well."""
    steps = np.diff(places, axis=0)
    slopes = np.divide(np.diff(values, axis=0), steps, out=np.zeros(steps.shape), where=steps > 0)
    # A flank that ends short of the step's scale is taken to stay level from there on.
    reaches = np.maximum(steps[::2], steps[1] / 2)
    slopes[::2] *= steps[::2] / reaches
    return -np.diff(slopes, axis=0) * steps[1] ** 2 / (reaches + steps[1])
