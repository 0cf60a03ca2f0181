"""How far smoothing, and the gaps in the data, may have moved a fit from the truth."""

from typing import NamedTuple

import numpy as np

from tfviz.stats.fit import Fit
from tfviz.stats.intervals import normal_quantile
from tfviz.types import Floats

_SHARPER = 4.0  # the bandwidth of the fit over that of the rougher one that it is compared with
_PIECES = 3  # on either side of a point, over which the two fits are compared
_MARGIN = 1.05  # gamma and the knots were chosen from the same data, which replicates do not repeat
_UNSEEN = 0.25  # of the bed's posterior variance: the part that is smoothed away, and so is in no replicate
_OPENING = (1.5, 4.0)  # usual steps: between these widths a step becomes a gap, in which the band opens
_MIRRORED = np.linspace(0.25, 2, 8)[:, None]  # times the way into a gap: where the fit is read on its flanks


class Bias(NamedTuple):
    """At each x of a fit."""

    fit: Fit
    shift: Floats  # towards the truth
    size: Floats  # the root mean square of what may remain

    @classmethod
    def of(cls, fit: Fit) -> "Bias":
        """A much rougher fit has little bias. Its difference is noisy, so only half of it is believed."""
        rough = fit.with_gamma(fit.gamma / _SHARPER ** (fit.k + 0.5))
        change, count = rough.values - fit.values, len(fit.x)
        edges = np.append(fit.solution.spline.starts, count)
        pieces = np.arange(len(edges))
        piece = np.interp(np.arange(count), edges, pieces)
        first, last = (np.interp(piece + step, pieces, edges).astype(int) for step in (-_PIECES, _PIECES))
        stop, sums = np.minimum(last + 1, count), np.append(0, np.cumsum(change**2))
        size = np.sqrt(np.maximum(sums[stop] - sums[first], 0) / (stop - first))
        unseen = _UNSEEN * fit.bed_leverages * fit.sample.merged_errors**2 * max(fit.noise.inflation, 1.0)
        return cls(fit, change / 2, np.sqrt(np.maximum(size, np.abs(change) / 2) ** 2 + unseen))

    def around(self, deviations: Floats, x: Floats, level: float) -> tuple[Floats, Floats]:
        """The band at `x`, given the standard deviations of the replicates there."""
        shift, size = (np.interp(x, self.fit.x, one) for one in (self.shift, self.size))
        error = np.sqrt(_MARGIN**2 * (deviations**2 + size**2) + _unseen_variance(self.fit, x))
        half, centre = np.maximum(normal_quantile(level) * error, np.abs(shift)), self.fit(x) + shift
        return centre - half, centre + half


def _unseen_variance(fit: Fit, x: Floats) -> Floats:
    """In a gap or beyond an end, the truth strays from the bridge as the fit does from it on either flank."""
    spacing, variance = fit.sample.spacing, np.zeros(len(x))
    if not fit.sample.is_bridged or len(fit.x) < 2:
        return variance
    step = spacing.steps_around(x)
    low, high = fit.x[step], fit.x[step + 1]
    is_beyond = (x < low) | (x > high)
    share = np.where(is_beyond, 1, np.interp(spacing.widths[step], _OPENING, (0, 1)))
    rows = np.flatnonzero(share)
    x, low, high, step, is_beyond = x[rows], low[rows], high[rows], step[rows], is_beyond[rows]
    reach = np.where(is_beyond, np.maximum(low - x, x - high), (x - low) * (high - x) / (high - low))
    slope = np.where(is_beyond, 0, (fit.values[step + 1] - fit.values[step]) / (high - low))
    starts = np.where(x > high, high, low), np.where(x < low, low, high)
    for start, way in zip(starts, (-1, 1), strict=True):
        places = (start + way * _MIRRORED * reach).clip(fit.x[0], fit.x[-1])
        strays = np.interp(places, fit.x, fit.values) - np.interp(start, fit.x, fit.values)
        squares = np.mean((strays - slope * (places - start)) ** 2, axis=0)
        variance[rows] = np.maximum(variance[rows], share[rows] * squares)
    return variance
