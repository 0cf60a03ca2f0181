"""The slow trend of a light curve: a robust smoothing spline that starts afresh after every gap."""

from dataclasses import dataclass

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.light_curve.phases import harmonics
from tfviz.series import Series
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import robust_scatter, winsorised_variance
from tfviz.types import Bools, Floats, Ints

SHORTEST_BREAK = 0.5  # days without data, after which the level may jump
FEWEST_POINTS_IN_STRETCH = 20
SHORTEST_STRETCH = 0.9  # days; levelling each night of a survey would take its eclipses too
BIWEIGHT_CUTOFF = 4.7
MOST_NODES = 100_000
FOLDS = 4
WAVE_HARMONICS = 4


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


def is_continuous(series: Series, shortest: float = SHORTEST_STRETCH) -> bool:
    """Whether the light curve runs densely and for long enough to show a trend apart from its eclipses."""
    labels = stretches(series)
    counts = np.bincount(labels)
    lasts = np.cumsum(counts) - 1
    is_long = (counts >= FEWEST_POINTS_IN_STRETCH) & (
        series.x[lasts] - series.x[lasts - counts + 1] >= shortest
    )
    return bool(np.median(np.diff(series.x)) < 0.1 and counts[is_long].sum() >= len(series) / 2)


def divided(series: Series, trend: Floats) -> Series:
    return series.replace(y=series.y / trend, sigma=None if series.sigma is None else series.sigma / trend)


def find_trend(
    series: Series,
    *,
    event_length: float,
    ignore: Bools | None = None,
    timescale: float | None = None,
    shortest: float = 0.0,
    like: Trend | None = None,
) -> Trend:
    """The trend of the points that are neither masked nor in `ignore`, carried across those that are.

    Without a `timescale`, it takes the one, no less than `shortest`, that best predicts stretches of
    `event_length` that it has not seen: the very job that it has to do under an eclipse. A trend that is
    `like` this one saves that search.
    """
    is_used = np.ones(len(series), bool) if ignore is None else ~ignore
    if series.masked is not None:
        is_used = is_used & ~series.masked
    shortest_stretch = SHORTEST_STRETCH * bool(stretches(series)[-1] >= 3)
    if not is_continuous(series, shortest_stretch) or is_used.sum() < FEWEST_POINTS_IN_STRETCH:
        return Trend(np.ones(len(series)), np.inf, _nightly_error(series.take(is_used), event_length))
    shortest = timescale or max(shortest, 3 * event_length)
    spline = _Spline(series, step=shortest / 12)
    prior = is_used * errors_of(series) ** -2.0
    prior /= prior[is_used].mean()
    ladder = [timescale] if timescale else list(shortest * 1.6 ** np.arange(9))
    ladder = ladder if like is None or like.timescale == np.inf else [max(like.timescale, shortest)]
    blocks = ((series.x - series.x[0]) / event_length).astype(np.int64)

    start = _running_median(series, is_used, spline.labels, max(2.0, 2 * shortest))
    weights = prior * _biweights(series.y - start, prior)
    for _ in range(2):
        residuals = _block_residuals(spline, series.y, weights, ladder, blocks)
        best = _best_row(residuals)
        chosen, chosen_residuals, ladder = ladder[best], residuals[best], ladder[max(best - 1, 0) : best + 1]
        for _ in range(2):
            values = spline.smooth(series.y, weights, chosen)
            weights = prior * _biweights(series.y - values, prior)
    white = np.sum(weights * (series.y - values) ** 2) / np.sum(weights > 0)
    level_error = np.sqrt(max(_capped_square(chosen_residuals) - white, 0) / _typical_weight(weights, blocks))
    return Trend(np.where(values > 0, values, 1.0), float(chosen), float(level_error))


def find_waves(series: Series, periods: tuple[float, ...], ignore: Bools | None = None) -> Floats:
    """The part of the flux that repeats smoothly with these periods, around 1."""
    wave = np.ones(len(series))
    if not periods:
        return wave
    labels = stretches(series)
    is_used = np.ones(len(series), bool) if ignore is None else ~ignore
    prior = (is_used if series.masked is None else is_used & ~series.masked) * errors_of(series) ** -2.0
    # Spots come and go, so each stretch of the data has its own wave.
    for rows in np.split(np.arange(len(series)), np.flatnonzero(np.diff(labels)) + 1):
        time, y = series.x[rows] - series.x[rows[0]], series.y[rows]
        seen = [
            harmonics(time / period, WAVE_HARMONICS)[:, 1:] for period in periods if time[-1] > 3 * period
        ]
        if not seen or np.count_nonzero(prior[rows]) < 20 * WAVE_HARMONICS * len(seen):
            continue
        design, weights = np.column_stack([np.ones(len(rows)), *seen]), prior[rows]
        for _ in range(3):
            solved = linear_fit(design, y, weights)
            weights = prior[rows] * _biweights(y - design @ solved, prior[rows])
        wave[rows] = np.maximum(design @ solved / solved[0], 0.01)
    return wave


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

    def equations(self, y: Floats, weights: Floats) -> Floats:
        """The normal equations' diagonal, subdiagonal and right-hand side, for the heights above 1."""
        size, found = self.bend.shape[1], np.zeros((3, self.bend.shape[1]))
        right = weights * self.share
        left = weights - right
        both = np.bincount(self.node, left * self.share, size)
        found[0] = np.bincount(self.node, left, size) - both
        found[0, 1:] += (np.bincount(self.node, right, size) - both)[:-1]
        found[1], found[2] = both, np.bincount(self.node, left * (y - 1), size)
        found[2, 1:] += np.bincount(self.node, right * (y - 1), size)[:-1]
        return found

    def heights(self, equations: Floats, timescale: float) -> Floats:
        from scipy.linalg import solveh_banded

        stiffness = self.points_per_node * (timescale / (2 * np.pi * self.step)) ** 4
        # The faint extra terms hold a stretch with one point or none at the overall level.
        bands = stiffness * self.bend + 1e-3 * self.slope
        bands[0] += 1e-9 + 1e-14 * stiffness
        bands[:2] += equations[:2]
        return 1 + solveh_banded(bands, equations[2], lower=True, check_finite=False, overwrite_ab=True)

    def smooth(self, y: Floats, weights: Floats, timescale: float) -> Floats:
        heights = self.heights(self.equations(y, weights), timescale)
        return heights[self.node] + self.share * np.diff(heights)[self.node]


def _penalty_bands(owner: Ints, stencil: tuple[float, ...]) -> Floats:
    """The lower bands of D'D, for the differences that lie within one stretch."""
    reach = len(stencil) - 1
    is_inside = owner[reach:] == owner[:-reach]
    bands = np.zeros((3, len(owner)))
    for i, first in enumerate(stencil):
        for j in range(i, reach + 1):
            bands[j - i, i : i + len(is_inside)] += first * stencil[j] * is_inside
    return bands


def _nightly_error(series: Series, event_length: float) -> float:
    """How far the level of a sparse light curve strays from night to night, beyond its points' noise."""
    if len(series) < FEWEST_POINTS_IN_STRETCH:
        return 0.0
    weights, y = errors_of(series) ** -2.0, series.y - np.median(series.y)
    block = np.unique((series.x - series.x[0]) // event_length, return_inverse=True)[1]
    totals, is_shared = np.bincount(block, weights), np.bincount(block) > 2
    if is_shared.sum() < 10:
        return 0.0
    means = np.bincount(block, weights * y) / totals
    white = robust_scatter(((y - means[block]) * np.sqrt(weights))[is_shared[block]], recentre=True) ** 2
    excess = _capped_square((means * np.sqrt(totals))[is_shared]) - white
    return float(np.sqrt(max(excess, 0) / np.mean(totals[is_shared])))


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
    scaled /= BIWEIGHT_CUTOFF * robust_scatter(scaled[prior > 0], recentre=True)
    # Flat within the noise, so that good points keep their whole weight.
    return np.clip(2 * (1 - np.abs(scaled)), 0, 1) ** 2


def _block_residuals(
    spline: _Spline, y: Floats, weights: Floats, ladder: list[float], blocks: Ints
) -> Floats:
    """For each timescale, each block's mean residual when it is left out, in the noise of a weight of 1."""
    # The points of a block that lie between the same two nodes act as one, at their mean place.
    group = np.append(0, np.cumsum((np.diff(blocks) > 0) | (np.diff(spline.node) > 0)))
    first = np.flatnonzero(np.diff(group, prepend=-1))
    node, block = spline.node[first], blocks[first]
    total, right, load = (np.bincount(group, weights * v) for v in (1.0, spline.share, y))
    residuals = np.zeros((len(ladder), blocks[-1] + 1))
    for fold in range(FOLDS):
        equations = spline.equations(y, weights * (blocks % FOLDS != fold))
        out = np.flatnonzero(block % FOLDS == fold)
        for row, timescale in zip(residuals, ladder, strict=True):
            heights = spline.heights(equations, timescale)
            predicted = (total - right)[out] * heights[node[out]] + right[out] * heights[node[out] + 1]
            row += np.bincount(block[out], load[out] - predicted, len(row))
    totals = np.bincount(blocks, weights)
    return residuals[:, totals > 0] / np.sqrt(totals[totals > 0])


def _capped_square(residuals: Floats, spread: float | None = None) -> float:
    """The mean square, with no block counting for more than three spreads: an unknown eclipse has no say."""
    return winsorised_variance(residuals, 3 * (spread or robust_scatter(residuals, recentre=True)))


def _best_row(residuals: Floats) -> int:
    """The smoothest of the trends that predict nearly as well as the best."""
    spread = min(robust_scatter(row, recentre=True) for row in residuals)
    losses = np.array([_capped_square(row, spread) for row in residuals])
    return int(np.flatnonzero(losses <= 1.02 * losses.min())[-1])


def _typical_weight(weights: Floats, blocks: Ints) -> float:
    totals = np.bincount(blocks, weights)
    return float(np.median(totals[totals > 0]))
