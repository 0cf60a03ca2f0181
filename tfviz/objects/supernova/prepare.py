"""Photometry pooled from many observers, whose error bars know nothing of each other."""

import numpy as np

from tfviz.series import Series
from tfviz.stats.noise import pseudo_residuals, winsorised_variance

NIGHT = 0.3  # days
WORTH_MERGING = 0.8  # merge if that leaves fewer than this share of the points
UNDERSTATED = 1.7  # scatter over error bars, beyond which they are widened
WILDEST = 4.0  # sigma: no point counts for more in that scatter


def nightly(series: Series) -> Series:
    """One point, the median, for each source on each night: a night's exposures share their errors.

    `source_x` is the night's first exposure, and masking that one masks the night.
    """
    sources = np.zeros(len(series), str) if series.sources is None else series.sources
    is_masked = np.zeros(len(series), bool) if series.masked is None else series.masked
    nights: list[list[int]] = []
    open_nights: dict[str, list[int]] = {}
    for row, (time, source) in enumerate(zip(series.x.tolist(), sources.tolist(), strict=True)):
        if source not in open_nights or time - series.x[open_nights[source][0]] > NIGHT:
            open_nights[source] = []
            nights.append(open_nights[source])
        open_nights[source].append(row)
    if len(nights) > WORTH_MERGING * len(series) or len(nights) < 8:
        return series

    first = series.take([rows[0] for rows in nights])
    kept = [[row for row in rows if not is_masked[row]] or rows for rows in nights]
    x, y = (np.array([np.median(column[rows]) for rows in kept]) for column in (series.x, series.y))
    sigma = series.sigma
    if sigma is not None:
        sigma = np.array(
            [max(np.median(sigma[rows]), np.std(series.y[rows])) / len(rows) ** 0.5 for rows in kept]
        )
    merged = first.replace(x=x, y=y, sigma=sigma, source_x=first.x).take(np.argsort(x, kind="stable"))
    return merged.with_notes(f"The {len(series):,} points were merged into {len(nights):,} nightly medians.")


def with_error_floor(series: Series, floor: float | None = None) -> Series:
    """The series with `floor` added to its errors in quadrature.

    Without one, errors that are plainly too small get the floor that the scatter of neighbours implies.
    Otherwise a few points with tiny error bars would rule the fit.
    """
    floor = _implied_floor(series.usable()) if floor is None else floor
    if series.sigma is None or not floor:
        return series
    note = f"An error floor of {floor:.2g} {series.y_unit} was added in quadrature."
    return series.replace(sigma=np.hypot(series.sigma, floor)).with_notes(note)


def _implied_floor(points: Series) -> float:
    from scipy.optimize import brentq

    # A sparse curve bends between its points, which would pass for scatter.
    is_close = points.x[2:] - points.x[:-2] < 3
    if points.sigma is None or is_close.sum() < 15:
        return 0.0
    x, y, variance = points.x, points.y, points.sigma**2

    def scatter(floor: float) -> float:
        return winsorised_variance(pseudo_residuals(x, y, variance + floor**2)[is_close], WILDEST) ** 0.5

    return brentq(lambda floor: scatter(floor) - 1, 0, float(np.ptp(y))) if scatter(0) > UNDERSTATED else 0.0
