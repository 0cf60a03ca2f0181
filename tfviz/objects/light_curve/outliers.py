"""Outliers, judged against their neighbours so that a dip or a peak is never mistaken for one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.series import Series
from tfviz.stats.noise import robust_scatter
from tfviz.types import Bools

NEIGHBOURS = 3  # on each side


def find_outliers(series: Series, threshold: float = 5.0) -> Bools:
    """The points that lie about `threshold` sigma or more beyond the range of their neighbours in x.

    On a slope the neighbours' range brackets a good point; at a sharp turn the allowance grows with that
    range. The points at either end have no bracket, and stay. A `threshold` of 0 finds nothing.
    """
    is_outlier = np.zeros(len(series), bool)
    rows = np.arange(len(series)) if series.masked is None else np.flatnonzero(~series.masked)
    if threshold <= 0 or len(rows) < 4 * NEIGHBOURS:
        return is_outlier
    y, sigma = series.y[rows], errors_of(series)[rows]
    bends = (2 * y[1:-1] - y[2:] - y[:-2]) / np.sqrt(4 * sigma[1:-1] ** 2 + sigma[2:] ** 2 + sigma[:-2] ** 2)
    inner = slice(NEIGHBOURS, -NEIGHBOURS)
    noise = max(robust_scatter(bends, recentre=True), 1.0) * np.maximum(sigma[inner], np.median(sigma))
    neighbours = np.sort(np.delete(sliding_window_view(y, 2 * NEIGHBOURS + 1), NEIGHBOURS, axis=1), axis=1)
    low, high = neighbours[:, 1], neighbours[:, -2]
    # In pure noise, the second highest of six neighbours stands 0.64 sigma above their mean.
    allowance = (threshold - 0.64) * noise + np.maximum(high - low - 2 * noise, 0)
    if series.metadata.is_magnitude:
        high = neighbours[:, -1]
    else:
        low = neighbours[:, 0]  # two faint points side by side may be all that shows of an eclipse
    is_outlier[rows[inner]] = (y[inner] > high + allowance) | (y[inner] < low - allowance)
    return is_outlier


def clipped(series: Series, threshold: float) -> Series:
    """The series with its outliers masked, and a note of how many there were."""
    is_outlier = find_outliers(series, threshold)
    if not is_outlier.any():
        return series
    count = int(is_outlier.sum())
    note = f"{count} outlier{'s' * (count > 1)} beyond {threshold:g} sigma set aside."
    return series.with_masked(is_outlier).with_notes(note)
