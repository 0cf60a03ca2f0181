"""The noise of a series, judged without fitting it."""

import math

import numpy as np

from tfviz.types import Floats

_AT_ONCE = 8192  # points, which then stay in the cache
_MAD_TO_SIGMA = 1.482602218505602
_LEAST_SCATTER = 1e-12  # of a relative flux: far below any real noise, and above rounding


def pseudo_residuals(x: Floats, y: Floats, variance: Floats | None = None) -> Floats:
    """How far each inner point lies from the line through its neighbours, in units of that gap's error.

    `x` is sorted. With `variance` the result scatters by one if the errors are right; without, by sigma.
    """
    span = x[2:] - x[:-2]
    left = np.divide(x[2:] - x[1:-1], span, out=np.full(len(span), 0.5), where=span > 0)
    right = 1 - left
    misses = left * (y[:-2] - y[1:-1]) + right * (y[2:] - y[1:-1])
    if variance is None:
        return misses / np.sqrt(left**2 + 1 + right**2)
    return misses / np.sqrt(left**2 * variance[:-2] + variance[1:-1] + right**2 * variance[2:])


def robust_scatter(residuals: Floats, *, recentre: bool = False) -> float:
    """The standard deviation that the median absolute residual implies, which ignores outliers.

    With `recentre` it is taken about their median, and is never quite zero, so that it can divide.
    """
    if len(residuals) == 0:
        return 0.0
    if recentre:
        return robust_scatter(residuals - np.median(residuals)) or _LEAST_SCATTER
    # Among sparse counts most residuals are exactly zero, and so is their median.
    return float(_MAD_TO_SIGMA * np.median(np.abs(residuals)) or np.sqrt(np.mean(residuals**2)))


def winsorised_variance(residuals: Floats, cap: float) -> float:
    """The mean square, with no residual counting for more than `cap`. Unlike a median, it feels the tails."""
    return float(np.mean(np.minimum(residuals**2, cap**2)))


def first_differences(y: Floats, weights: Floats | None = None) -> Floats:
    """Of neighbours, scaled like `pseudo_residuals`."""
    return np.diff(y) / np.sqrt(2 if weights is None else 1 / weights[1:] + 1 / weights[:-1])


def point_noise(y: Floats, weights: Floats | None = None) -> float:
    """Sigma of a point of unit weight, on a signal that changes little from one point to the next."""
    return robust_scatter(first_differences(y, weights), recentre=True)


def estimate_noise(x: Floats, y: Floats) -> float:
    """Sigma of white noise on a smooth signal, or 0 where there is no scatter to judge by."""
    return robust_scatter(pseudo_residuals(x, y))


def differences(x: Floats, y: Floats, errors: Floats | None = None, lag: int = 1) -> Floats:
    """Fourth divided differences of points `lag` apart, scaled like `pseudo_residuals`."""
    count = len(x) - 4 * lag
    if count <= 0:
        return np.empty(0)
    if count > _AT_ONCE:
        runs = [slice(first, first + _AT_ONCE + 4 * lag) for first in range(0, count, _AT_ONCE)]
        return np.concatenate(
            [differences(x[run], y[run], None if errors is None else errors[run], lag) for run in runs]
        )
    parts = [slice(step * lag, step * lag + count) for step in range(5)]
    span = x[parts[4]] - x[parts[0]]
    # Equal x are moved a little apart, which leaves the plain difference between them.
    places = [
        (x[part] - x[parts[0]]) / np.where(span > 0, span, 1) + 1e-6 * step for step, part in enumerate(parts)
    ]
    total, variance = np.zeros((2, count))
    for place, part in zip(places, parts, strict=True):
        weight = 1 / math.prod(place - other for other in places if other is not place)
        total += weight * (y[part] - y[parts[2]])
        variance += (weight if errors is None else weight * errors[part]) ** 2
    return total / np.sqrt(variance)


def running_median(y: Floats, width: int) -> Floats:
    """Of an odd number of points. Near an end, of the first or last so many."""
    if len(y) <= width:
        return np.full(len(y), np.median(y))
    windows = np.lib.stride_tricks.sliding_window_view(y, width)
    return np.pad(np.sort(windows)[:, width // 2], width // 2, "edge")
