"""Which points are worth drawing. Only the display is thinned, never the fit."""

import numpy as np

from tfviz.io.export.coverage import Coverage
from tfviz.series import Series
from tfviz.types import Floats, Interval, Ints

MOST_DRAWN = 5_000
_BEYOND_VIEW = 400  # so that a pan shows something before the server has answered
_CURVE_POINTS = 1_200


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


def curve_positions(points: Series, values: Floats, coverage: Coverage, view: Interval) -> Floats:
    """Where to draw a fit that has `values` at `points`: in order, with NaN in each wide gap."""
    low, high = max(view[0], points.x[0]), min(view[1], points.x[-1])
    at_data = points.x[visible_rows(points.x, values, view)]
    between = np.linspace(low, high, _CURVE_POINTS) if low < high else np.empty(0)
    if np.count_nonzero((low <= at_data) & (at_data <= high)) > 2 * _CURVE_POINTS:
        between = np.empty(0)
    x = np.union1d(at_data, between)
    x = x[coverage.contains(points.to_fit_axis(x))]
    stretch = np.searchsorted(
        [first for first, _ in coverage.stretches], points.to_fit_axis(x) + 1e-6 * coverage.step
    )
    return np.insert(x, np.flatnonzero(np.diff(stretch)) + 1, np.nan)


def y_extent(series: Series) -> Interval:
    """The range that shows lines and eclipses whole, but not lone spikes or the wildest errors."""
    y = series.y
    if len(y) > 300:
        level, scatter = np.median(y), np.median(np.abs(np.diff(y)))
        if series.sigma is not None:  # a bright line has large errors too, but stands far above them
            y = y[(series.sigma <= 4 * np.median(series.sigma)) | (np.abs(y - level) > 8 * series.sigma)]
        # A point counts up to twice as far from the level as its neighbours bear out, or whole if they
        # stand well out of the noise themselves.
        below, above = np.maximum(y[:-2], y[2:]) - level, np.minimum(y[:-2], y[2:]) - level
        despiked = np.clip(
            y[1:-1],
            np.where(below < -10 * scatter, -np.inf, level + np.minimum(2 * below, 0)),
            np.where(above > 10 * scatter, np.inf, level + np.maximum(2 * above, 0)),
        )
        y = np.concatenate([np.quantile(y, [0.001, 0.999]), despiked])
    low, high = padded((y.min(), y.max()), 0.08)
    return low, high + 0.08 * (high - low) * (series.kind == "spectrum")  # room for the names of lines


def padded(extent: Interval, share: float) -> Interval:
    low, high = map(float, extent)
    margin = share * (high - low) or 0.1 * abs(high) or 1.0
    return low - margin, high + margin
