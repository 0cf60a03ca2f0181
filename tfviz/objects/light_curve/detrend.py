"""The slow trend of a light curve: a robust smoothing spline that starts afresh after every gap."""

from dataclasses import dataclass

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of, robust_spread
from tfviz.series import Series
from tfviz.types import Bools, Floats, Ints

SHORTEST_BREAK = 0.5  # days without data, after which the level may jump
FEWEST_POINTS_IN_STRETCH = 20
BIWEIGHT_CUTOFF = 4.7
MOST_NODES = 100_000
FOLDS = 4


@dataclass(frozen=True, eq=False)
class Trend:
    values: Floats
    timescale: float  # days: slower waves pass into the trend
    # Scatter of the trend's miss over a stretch as long as an event, beyond what white noise explains.
    level_error: float = 0.0


def stretches(series: Series) -> Ints:
    """The number of the unbroken run of observations that each point belongs to."""
    steps = np.diff(series.x)
    is_break = steps > max(SHORTEST_BREAK, 5 * np.median(steps))
    if series.sources is not None:
        changes = series.sources[1:] != series.sources[:-1]
        if changes.sum() < 2 * len(np.unique(series.sources)):  # quarters follow in turn; observers mingle
            is_break |= changes
    return np.concatenate([[0], np.cumsum(is_break)])


def is_continuous(series: Series) -> bool:
    """Whether the light curve is dense enough to show a trend apart from its eclipses."""
    labels = stretches(series)
    is_dense = np.median(np.diff(series.x)) < 0.1
    return bool(is_dense and np.median(np.bincount(labels)[labels]) >= FEWEST_POINTS_IN_STRETCH)


def divided(series: Series, trend: Floats) -> Series:
    return series.replace(y=series.y / trend, sigma=None if series.sigma is None else series.sigma / trend)


def find_trend(
    series: Series,
    *,
    event_length: float,
    ignore: Bools | None = None,
    timescale: float | None = None,
    shortest: float = 0.0,
) -> Trend:
    """The trend of the points that are neither masked nor in `ignore`, carried across those that are.

    Without a `timescale`, it takes the one, no less than `shortest`, that best predicts stretches of
    `event_length` that it has not seen: the very job that it has to do under an eclipse.
    """
    is_used = np.ones(len(series), bool) if ignore is None else ~ignore
    if series.masked is not None:
        is_used = is_used & ~series.masked
    if not is_continuous(series) or is_used.sum() < FEWEST_POINTS_IN_STRETCH:
        return Trend(np.ones(len(series)), np.inf)
    shortest = timescale or max(shortest, 3 * event_length)
    spline = _Spline(series, step=shortest / 16)
    prior = is_used * errors_of(series) ** -2.0
    prior /= prior[is_used].mean()
    ladder = [timescale] if timescale else list(shortest * 1.6 ** np.arange(9))
    blocks = ((series.x - series.x[0]) / event_length).astype(np.int64)

    start = _running_median(series, is_used, spline.labels, max(2.0, 2 * shortest))
    weights = prior * _biweights(series.y - start, prior)
    for _ in range(2):
        misses = np.array([_block_misses(spline, series.y, weights, scale, blocks) for scale in ladder])
        best = _best_row(misses)
        chosen, chosen_misses, ladder = ladder[best], misses[best], ladder[max(best - 2, 0) : best + 2]
        for _ in range(2):
            values = spline.smooth(series.y, weights, chosen)
            weights = prior * _biweights(series.y - values, prior)
    white = np.sum(weights * (series.y - values) ** 2) / np.sum(weights > 0)
    level_error = np.sqrt(max(_capped_square(chosen_misses) - white, 0) / _typical_weight(weights, blocks))
    return Trend(np.where(values > 0, values, 1.0), float(chosen), float(level_error))


class _Spline:
    """A penalised broken line on even nodes, fine enough to stand for a cubic smoothing spline."""

    def __init__(self, series: Series, step: float) -> None:
        self.labels = stretches(series)
        first = np.searchsorted(self.labels, np.arange(self.labels[-1] + 1))
        lengths = np.maximum.reduceat(series.x, first) - series.x[first]
        self.step = max(step, lengths.sum() / MOST_NODES)
        counts = (lengths / self.step).astype(np.int64) + 2
        position = (series.x - series.x[first][self.labels]) / self.step
        self.node = position.astype(np.int64) + (np.cumsum(counts) - counts)[self.labels]
        self.share = position % 1
        owner = np.repeat(np.arange(len(counts)), counts)
        self.bend = _penalty_bands(owner, (1.0, -2.0, 1.0))
        self.slope = _penalty_bands(owner, (1.0, -1.0))
        self.points_per_node = len(series) / len(owner)

    def smooth(self, y: Floats, weights: Floats, timescale: float) -> Floats:
        from scipy.linalg import solveh_banded

        size = self.bend.shape[1]
        left, right = 1 - self.share, self.share
        stiffness = self.points_per_node * (timescale / (2 * np.pi * self.step)) ** 4
        # The faint extra terms hold a stretch with one point or none at the overall level.
        bands = stiffness * self.bend + 1e-3 * self.slope
        bands[0] += 1e-9 + 1e-14 * stiffness
        bands[0] += np.bincount(self.node, weights * left**2, size)
        bands[0] += np.bincount(self.node + 1, weights * right**2, size)
        bands[1] += np.bincount(self.node, weights * left * right, size)
        level = np.average(y, weights=weights) if weights.any() else 1.0
        load = weights * (y - level)
        totals = np.bincount(self.node, load * left, size) + np.bincount(self.node + 1, load * right, size)
        heights = solveh_banded(bands, totals, lower=True, check_finite=False)
        return level + left * heights[self.node] + right * heights[self.node + 1]


def _penalty_bands(owner: Ints, stencil: tuple[float, ...]) -> Floats:
    """The lower bands of D'D, for the differences that lie within one stretch."""
    reach = len(stencil) - 1
    is_inside = owner[reach:] == owner[:-reach]
    bands = np.zeros((3, len(owner)))
    for i, first in enumerate(stencil):
        for j in range(i, reach + 1):
            bands[j - i, i : i + len(is_inside)] += first * stencil[j] * is_inside
    return bands


def _running_median(series: Series, is_used: Bools, labels: Ints, window: float) -> Floats:
    from scipy.ndimage import median_filter

    median = np.ones(len(series))
    size = int(window / max(float(np.median(np.diff(series.x))), 1e-6)) | 1
    for rows in np.split(np.arange(len(series)), np.flatnonzero(np.diff(labels)) + 1):
        used = rows[is_used[rows]]
        if len(used) > size:
            smooth = median_filter(series.y[used], size, mode="mirror")
            median[rows] = np.interp(series.x[rows], series.x[used], smooth)
        elif len(used):
            median[rows] = np.median(series.y[used])
    return median


def _biweights(residuals: Floats, prior: Floats) -> Floats:
    scaled = residuals * np.sqrt(prior)
    scaled /= BIWEIGHT_CUTOFF * robust_spread(scaled[prior > 0])
    # Flat within the noise, so that good points keep their whole weight.
    return np.clip(2 * (1 - np.abs(scaled)), 0, 1) ** 2


def _block_misses(spline: _Spline, y: Floats, weights: Floats, timescale: float, blocks: Ints) -> Floats:
    """Each block's mean residual when it is left out, scaled to the noise of a point of weight 1."""
    residuals = np.empty(len(y))
    for fold in range(FOLDS):
        is_out = blocks % FOLDS == fold
        residuals[is_out] = (y - spline.smooth(y, weights * ~is_out, timescale))[is_out]
    totals = np.bincount(blocks, weights)
    return np.bincount(blocks, weights * residuals)[totals > 0] / np.sqrt(totals[totals > 0])


def _capped_square(misses: Floats, spread: float | None = None) -> float:
    """The mean square, with no block counting for more than three spreads: an unknown eclipse has no say."""
    return float(np.mean(np.minimum(misses**2, (3 * (spread or robust_spread(misses))) ** 2)))


def _best_row(misses: Floats) -> int:
    """The smoothest of the trends that predict nearly as well as the best."""
    spread = min(robust_spread(row) for row in misses)
    losses = np.array([_capped_square(row, spread) for row in misses])
    return int(np.flatnonzero(losses <= 1.02 * losses.min())[-1])


def _typical_weight(weights: Floats, blocks: Ints) -> float:
    totals = np.bincount(blocks, weights)
    return float(np.median(totals[totals > 0]))
