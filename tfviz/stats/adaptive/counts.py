"""Errors that were worked out from the noisy values themselves, as the root of a count is.

Low points then weigh more, and a weighted fit comes out low by about one count. The cure is to work the
errors out from the fit.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tfviz.stats.noise import running_median
from tfviz.stats.sample import Sample
from tfviz.types import Floats

_FOLLOWING = 0.95  # the correlation of the changes of y and of its variance, from one point to the next
_MOST_COUNTS = 400.0  # a point: beyond it the bias is under a twentieth of sigma
_PILOT_COUNTS = 30.0  # that a first, smooth estimate of the level averages
_LEAST_SHARE = 0.2  # of that estimate, which a fit's level is not taken to be below


def count_size(sample: Sample) -> float | None:
    """How much the variance grows with y, which is the y of one count; None if the errors ignore y."""
    if sample.sigma is None:
        return None
    is_positive = (sample.y[1:] > 0) & (sample.y[:-1] > 0)  # a count of zero has whatever error was chosen
    spreads = np.hypot(sample.sigma[1:], sample.sigma[:-1])
    dy, dv = np.diff(sample.y) / spreads, np.diff(sample.sigma**2) / spreads
    is_noise = is_positive & (np.abs(dy) < 3)
    dy, dv = dy[is_noise], dv[is_noise]
    if len(dy) < 10 or not dy @ dv > _FOLLOWING * np.sqrt((dy @ dy) * (dv @ dv)):
        return None
    size = float(dy @ dv / (dy @ dy))
    return size if np.median(sample.sigma) ** 2 < _MOST_COUNTS * size**2 else None


def weighed_by_level(sample: Sample, size: float, fitted: Floats | None = None) -> Sample:
    """With the errors that the points would have had at the `fitted` level; or at first, at a smooth one."""
    assert sample.sigma is not None
    y, is_positive = sample.y, sample.y > 0
    background = running_median((sample.sigma**2 - size * y)[is_positive], 15)
    background = np.interp(np.arange(len(y)), np.flatnonzero(is_positive), background)
    counts = (background + size * y) / size**2
    pilot = gaussian_filter1d(counts, max(_PILOT_COUNTS / max(counts.mean(), 0.01) / 3.5, 1.5))
    pilot = np.maximum(pilot, _LEAST_SHARE * max(counts.mean(), 0.01))
    level = (
        pilot if fitted is None else np.maximum((background + size * fitted) / size**2, _LEAST_SHARE * pilot)
    )
    return replace(sample, sigma=size * np.sqrt(level))
