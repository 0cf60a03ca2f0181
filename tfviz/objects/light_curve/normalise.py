"""Light curves as relative flux, with the noise and the exposure that the data themselves show."""

from dataclasses import replace

import numpy as np

from tfviz.errors import InputError
from tfviz.series import Points, Series
from tfviz.stats.noise import point_noise, robust_scatter
from tfviz.types import Floats

LONGEST_EXPOSURE = 0.05  # days; points further apart than this are snapshots, not back-to-back exposures
DAYS_PER_UNIT = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "hr": 1 / 24, "hour": 1 / 24, "hours": 1 / 24}
SHARE_PER_UNIT = {"ppm": 1e-6, "ppt": 1e-3, "%": 1e-2, "percent": 1e-2}


def errors_of(series: Series) -> Floats:
    """The stated errors, or else one estimated error for every point."""
    return np.full(len(series), point_noise(series.y)) if series.sigma is None else series.sigma


def exposure_of(series: Series) -> float:
    """The exposure in days: as stated, else the spacing of an even series, else zero."""
    if series.metadata.exposure is not None:
        return series.metadata.exposure
    if series.metadata.is_folded:
        return 0.0
    steps = np.diff(series.x)
    cadence = float(np.median(steps))
    is_even = np.mean(np.abs(steps - cadence) < 0.05 * cadence) > 0.5
    return cadence if is_even and cadence < LONGEST_EXPOSURE else 0.0


def in_days(series: Series) -> Series:
    """The series with its times in days, if they were in hours, minutes or seconds."""
    factor = DAYS_PER_UNIT.get(series.x_unit.lower())
    if factor is None:
        return series
    converted = series.replace(x=series.x * factor, x_unit="d", limits=Points(), rejected=Points())
    return converted.with_notes(f"Times were converted from {series.x_unit} to days.")


def relative_flux(series: Series) -> Series:
    """The light curve as flux around 1. Each source (a quarter, a sector) is scaled by its own median."""
    y, sigma = series.y.copy(), None if series.sigma is None else series.sigma.copy()
    notes: tuple[str, ...] = ()
    if series.metadata.is_magnitude:
        y = 10 ** (-0.4 * (y - np.median(y)))
        sigma = None if sigma is None else 0.4 * np.log(10) * y * sigma
        notes = ("Magnitudes were converted to relative flux.",)
    elif _is_centred_on_zero(y):
        share = _share_per_unit(series)
        y, sigma = 1 + share * y, None if sigma is None else share * sigma
        notes = ("The flux is centred on zero, so it was read as the relative change in brightness.",)
    for rows in _rows_of_each_source(series):
        level = float(np.median(y[rows]))
        if level <= 0:
            raise InputError("The median flux is not positive, so the light curve cannot be normalised.")
        y[rows] /= level
        if sigma is not None:
            sigma[rows] /= level
    return series.replace(
        y=y,
        sigma=sigma,
        y_label="Relative flux",
        y_unit="",
        limits=Points(),
        rejected=Points(),
        metadata=replace(series.metadata, is_magnitude=False),
    ).with_notes(*notes)


def _is_centred_on_zero(y: Floats) -> bool:
    return abs(float(np.median(y))) < 2 * robust_scatter(y, recentre=True) and float(np.mean(y < 0)) > 0.05


def _share_per_unit(series: Series) -> float:
    described = f"{series.y_unit} {series.y_label}".lower()
    for unit, share in SHARE_PER_UNIT.items():
        if unit in described:
            return share
    if np.percentile(np.abs(series.y), 99.5) > 1:
        raise InputError(
            "The flux is centred on zero but is not a relative change, so no depth can be measured. "
            "Add the star's mean flux, or give the column's unit as ppm, ppt or %."
        )
    return 1.0


def _rows_of_each_source(series: Series) -> list[np.ndarray]:
    if series.sources is None:
        return [np.arange(len(series))]
    return [np.flatnonzero(series.sources == name) for name in np.unique(series.sources)]
