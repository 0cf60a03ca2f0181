"""Which points are worth drawing. Only the display is thinned, never the fit."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tfviz.charts.layers import Layer, extent, padded
from tfviz.series import Series
from tfviz.types import Bools, Floats, Interval, Ints

MOST_DRAWN = 5_000
_BEYOND_VIEW = 400  # so that a pan shows something before the server has answered
_CELLS = 300  # across the view: about three pixels each
_CROWDED = 0.4  # the share of cells with a tick, beyond which ticks merge into a bar
_BINS, _WINDOW, _DENSITY_HEIGHT = 480, 13, 0.06  # of the density that is drawn in their place


class Sight(NamedTuple):
    """The stretch of x in view, and how many points are worth drawing there."""

    low: float
    high: float
    is_log: bool = False
    most: int = MOST_DRAWN

    @classmethod
    def of(cls, series: Series, *, is_log: bool = False) -> "Sight":
        """All of it."""
        return cls(*extent([series.x], 0.01, is_log=is_log), is_log)

    def holds(self, x: Floats) -> Bools:
        return (self.low <= x) & (x <= self.high)

    def along(self, x: Floats) -> Floats:
        """Places in the view, from 0 to 1."""
        if self.is_log:
            return np.log(np.maximum(x, self.low / 2) / self.low) / np.log(self.high / self.low)
        return (x - self.low) / ((self.high - self.low) or 1.0)

    def grid(self, points: int) -> Floats:
        return (np.geomspace if self.is_log else np.linspace)(self.low, self.high, points)

    def rows(self, x: Floats, y: Floats, *, fill: bool = False) -> Ints:
        places, view = (self.along(x), (0.0, 1.0)) if self.is_log else (x, (self.low, self.high))
        return visible_rows(places, y, view, fill=fill, most=self.most)


def thinned(layers: Iterable[Layer], sight: Sight) -> list[Layer]:
    """Long lines and runs of points, if in order of x, keep their extremes and breaks. Ticks make a `rug`."""

    def thin(one: Layer) -> Layer:
        if one.kind not in ("line", "points") or one.y.ndim > 1 or len(one.x) <= sight.most:
            return one
        known = np.flatnonzero(np.isfinite(one.x + one.y))
        if np.any(np.diff(one.x[known]) < 0):
            return one
        rows = known[sight.rows(one.x[known], one.y[known], fill=one.kind == "points")]
        before_break = known[:-1][np.diff(known) > 1]
        rows = np.union1d(rows, before_break + 1)
        return one.but(
            x=one.x[rows], y=one.y[rows], extra={name: one.extra[name][rows] for name in one.extra}
        )

    return [part for one in layers for part in (rug(one, sight) if one.kind == "ticks" else [thin(one)])]


def rug(ticks: Layer, sight: Sight) -> list[Layer]:
    """The ticks in view, and a band of their density, which takes their place when they crowd."""
    ticks = ticks.but(x=ticks.x[sight.holds(ticks.x)])
    density = ticks.but(kind="band", name=f"{ticks.name} density", key=f"density of {ticks.key}", opacity=0.5)
    places = sight.along(ticks.x)
    if len(np.unique(np.floor(places * _CELLS))) <= _CROWDED * _CELLS and len(places) <= 4 * _CELLS:
        return [ticks, density.but(x=())]
    counts = np.pad(np.histogram(places, _BINS, (0, 1))[0], _WINDOW // 2, "symmetric")
    heights = np.convolve(counts, np.hanning(_WINDOW), "valid")
    edges = np.outer([0, _DENSITY_HEIGHT], heights / heights.max())
    return [ticks.but(x=()), density.but(x=sight.grid(2 * _BINS + 1)[1::2], y=edges)]


def visible_rows(x: Floats, y: Floats, view: Interval, *, fill: bool = False, most: int = MOST_DRAWN) -> Ints:
    """Rows of sorted `x` that keep every extreme. With `fill`, a scatter also keeps its inside."""
    first = max(int(np.searchsorted(x, view[0])) - 1, 0)
    last = int(np.searchsorted(x, view[1], side="right")) + 1
    parts = ((0, first, _BEYOND_VIEW), (first, last, most), (last, len(x), _BEYOND_VIEW))
    return np.concatenate(
        [start + _thin(x[start:end], y[start:end], count, fill) for start, end, count in parts]
    )


def _thin(x: Floats, y: Floats, most: int, fill: bool) -> Ints:
    if len(x) <= most:
        return np.arange(len(x))
    bins = most // 8 if fill else most // 3
    inside = np.linspace(0, len(x) - 1, most - 2 * bins if fill else 2)
    return np.union1d(_extremes(x, y, bins), inside.astype(np.int64))


def _extremes(x: Floats, y: Floats, bins: int) -> Ints:
    """The rows of the lowest and the highest point in each of `bins` equal steps of x."""
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], bins, endpoint=False)))
    counts, found = np.diff(starts, append=len(x)), []
    for most in (np.fmin, np.fmax):
        rows = np.flatnonzero(y == np.repeat(most.reduceat(y, starts), counts))
        found.append(rows[np.diff(np.searchsorted(starts, rows, side="right"), prepend=0) > 0])
    return np.concatenate(found)


def y_extent(series: Series, *, is_log: bool = False) -> Interval:
    """The range that shows lines and eclipses whole, but not lone spikes or the wildest errors."""
    y = series.y
    if is_log:
        return extent([y], 0.08, is_log=True)
    if len(y) > 300:
        level, scatter = np.median(y), np.median(np.abs(np.diff(y)))
        if series.sigma is not None:  # a bright line has large errors too, but stands far above them
            y = y[(series.sigma <= 4 * np.median(series.sigma)) | (np.abs(y - level) > 8 * series.sigma)]
        # A point counts up to twice as far from the level as its neighbours bear out, or whole if they
        # stand well out of the noise themselves.
        below, above = np.maximum(y[:-2], y[2:]) - level, np.minimum(y[:-2], y[2:]) - level
        # A flare rises within one exposure, so only the point after its peak bears it out.
        is_flare = (series.kind == "light_curve") & (y[2:] - level > 10 * scatter)
        above_or_after = np.where(is_flare, y[2:] - level, above)
        despiked = np.clip(
            y[1:-1],
            np.where(below < -10 * scatter, -np.inf, level + np.minimum(2 * below, 0)),
            np.where(above > 10 * scatter, np.inf, level + np.maximum(2 * above_or_after, 0)),
        )
        y = np.concatenate([np.quantile(y, [0.001, 0.999]), despiked])
    low, high = padded((y.min(), y.max()), 0.08)
    return low, high + 0.08 * (high - low) * (series.kind == "spectrum")  # room for the names of lines
