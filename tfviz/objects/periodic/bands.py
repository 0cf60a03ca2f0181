"""A star's bands as one light curve, for the search."""

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.series import Series
from tfviz.stats.noise import robust_scatter, winsorised_variance
from tfviz.types import Floats

FEWEST_IN_BAND = 10
PER_MAGNITUDE = 0.4 * np.log(10)
WIDEST_SWING = 0.3  # the standard deviation of the pooled light about 1, which then stays positive


def pooled(own: Series, others: Series | None = None) -> tuple[Series, int]:
    """Brightness about 1, with each other band scaled to the swing of `own`; and the number of bands.

    Magnitudes stay on their own scale, on which a large wave needs fewer harmonics than it does in flux.
    """
    usable, more = own.usable(), (others or own).other_bands
    bands = [(usable.x, usable.y, errors_of(usable))]
    for name in np.unique(more.bands):
        rows = (more.bands == name) & np.isfinite(more.sigma) & (more.sigma > 0)
        rows &= (own.x[0] - np.ptp(own.x) < more.x) & (more.x < own.x[-1] + np.ptp(own.x))
        if rows.sum() >= FEWEST_IN_BAND and np.ptp(more.y[rows]) > 0:
            bands.append((more.x[rows], more.y[rows], more.sigma[rows]))
    if len(bands) == 1 and not own.metadata.is_magnitude:
        return own, 1
    unit = -PER_MAGNITUDE if own.metadata.is_magnitude else 1.0
    swing = np.copysign(min(abs(unit) * _level_and_swing(*bands[0][1:])[1], WIDEST_SWING), unit)
    parts = []
    for x, y, sigma in bands:
        level, spread = _level_and_swing(y, sigma)
        parts.append([x, np.maximum(1 + swing * (y - level) / spread, 0.01), abs(swing) * sigma / spread])
    x, y, sigma = np.hstack(parts)
    order = np.argsort(x, kind="stable")
    return Series(x[order], y[order], sigma[order]), len(bands)


def _level_and_swing(y: Floats, sigma: Floats) -> tuple[float, float]:
    """The mean, and the star's own standard deviation, without wild points."""
    cap = 4 * robust_scatter(y, recentre=True)
    level = float(np.median(y) + np.mean(np.clip(y - np.median(y), -cap, cap)))
    variance = winsorised_variance(y - level, cap)
    return level, float(np.sqrt(max(variance - np.median(sigma) ** 2, 0.1 * variance)))
