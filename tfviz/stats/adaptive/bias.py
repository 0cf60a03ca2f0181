"""How far smoothing may have moved a fit from the truth."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tfviz.stats.fit import Fit
from tfviz.types import Floats

_SHARPER = 4.0  # the bandwidth of the fit over that of the rougher one that it is compared with
_PIECES = 3  # on either side of a point, over which the two fits are compared
_MARGIN = 1.05  # gamma and the knots were chosen from the same data, which replicates do not repeat


class Bias(NamedTuple):
    """At each x of a fit."""

    x: Floats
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
        return cls(fit.x, change / 2, np.maximum(size, np.abs(change) / 2))

    def around(self, values: Floats, spread: Floats, x: Floats, level: float) -> tuple[Floats, Floats]:
        """The band at `x`, given the fit there and the half-width of its variability."""
        deviations = NormalDist().inv_cdf((1 + level) / 2)
        shift, size = (np.interp(x, self.x, one) for one in (self.shift, self.size))
        half = np.maximum(_MARGIN * np.hypot(spread, deviations * size), np.abs(shift))
        return values + shift - half, values + shift + half
