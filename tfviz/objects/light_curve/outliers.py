"""A light curve's outliers, before it is searched or folded."""

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.series import Series
from tfviz.stats.adaptive import outliers
from tfviz.stats.noise import pseudo_residuals, robust_scatter
from tfviz.types import Bools

_MOST_IN_A_FOLD = 0.2  # of its points: what other cycles do not share is not signal, however common


def find_outliers(series: Series, threshold: float = 5.0) -> Bools:
    """Those that lie about `threshold` sigma or more from their neighbours. A `threshold` of 0 finds none."""
    is_outlier = np.zeros(len(series), bool)
    rows = np.arange(len(series)) if series.masked is None else np.flatnonzero(~series.masked)
    if threshold <= 0 or len(rows) < 3:
        return is_outlier
    x, y, sigma = series.x[rows], series.y[rows], errors_of(series)[rows]
    if not np.median(sigma) > 0:
        return is_outlier
    noise = max(robust_scatter(pseudo_residuals(x, y, sigma**2)), 1.0) * np.maximum(sigma, np.median(sigma))
    expected = outliers.Expected(is_in_time=not series.metadata.is_folded, least=threshold)
    if series.metadata.is_folded:
        expected = expected._replace(most_share=_MOST_IN_A_FOLD)
    is_outlier[rows] = outliers.find_outliers(x, y, noise, expected)
    return is_outlier


def clipped(series: Series, threshold: float) -> Series:
    """The series with its outliers masked, and a note of how many there were."""
    is_outlier = find_outliers(series, threshold)
    if not is_outlier.any():
        return series
    count = int(is_outlier.sum())
    note = f"{count} outlier{'s' * (count > 1)} beyond {threshold:g} sigma set aside."
    return series.with_masked(is_outlier).with_notes(note)
