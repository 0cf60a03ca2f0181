"""A fibre spectrograph like SDSS's, through which the simulated spectra are observed."""

import math

import numpy as np

from tfviz.errors import InputError
from tfviz.series import Metadata, Points, Report, Series
from tfviz.types import Bools, Floats

LIGHT_SPEED = 299_792.458  # km/s
PIXEL = 1e-4  # dex
PIXEL_VELOCITY = LIGHT_SPEED * PIXEL * math.log(10)
RESOLUTION = 60.0  # the line spread function's sigma, km/s

# Airglow: vacuum wavelength, and the variance that it adds in units of the dark sky's.
_SKY_LINES = {4047.7: 1.0, 4359.6: 2.0, 5462.3: 1.5, 5578.9: 30.0, 5893.0: 4.0, 6302.0: 7.0, 6365.5: 2.5}


def wavelength_grid(first: float = 3600.0, last: float = 10_000.0) -> Floats:
    steps = np.arange(math.ceil(math.log10(first) / PIXEL), math.floor(math.log10(last) / PIXEL) + 1)
    return 10 ** (steps * PIXEL)


def gaussian(wavelength: Floats, centre: float, sigma: float) -> Floats:
    """A line of unit area; `sigma` is in km/s."""
    width = centre * sigma / LIGHT_SPEED
    return np.exp(-0.5 * ((wavelength - centre) / width) ** 2) / (width * math.sqrt(2 * math.pi))


def observe(
    wavelength: Floats, flux: Floats, rng: np.random.Generator, *, signal_to_noise: float, metadata: Metadata
) -> tuple[Series, Bools]:
    """The noisy spectrum at that median signal to noise for each pixel, and the pixels that it kept."""
    if not signal_to_noise > 0:
        raise InputError(f"signal_to_noise must be above zero, not {signal_to_noise!r}.")
    typical = np.median(flux)
    sigma = np.sqrt(_sky_variance(wavelength) + 0.4 * np.maximum(flux, 0) / typical)
    sigma *= np.median(flux / sigma) / signal_to_noise
    noisy = flux + sigma * rng.standard_normal(len(flux))

    kept = np.abs(wavelength - 5578.9) > 4  # the brightest sky line never subtracts cleanly
    for start in rng.integers(0, len(flux), size=3):  # cosmic rays
        kept[start : start + 2] = False
    damaged = noisy[~kept] + 3 * sigma[~kept] * np.abs(rng.standard_normal(np.count_nonzero(~kept)))
    series = Series(
        wavelength[kept],
        noisy[kept],
        sigma[kept],
        kind="spectrum",
        notes=("This spectrum is simulated.",),
        x_label="Wavelength",
        x_unit="Angstrom",
        y_label="Flux",
        y_unit="1e-17 erg / (s cm2 Angstrom)",
        log_axis=True,
        metadata=metadata,
        report=Report(format="simulation", rows_read=len(flux), dropped={"flagged": len(damaged)}),
        rejected=Points(wavelength[~kept], damaged),
    )
    return series, kept


def _sky_variance(wavelength: Floats) -> Floats:
    """Relative variance: throughput falls at both ends, and hydroxyl bands crowd the red."""
    variance = 1 + 4 * np.exp((3600 - wavelength) / 250) + 2 * np.exp((wavelength - 10_000) / 400)
    same_sky = np.random.default_rng(0)
    hydroxyl = zip(same_sky.uniform(7250, 10_000, 110), same_sky.exponential(2.5, 110), strict=True)
    for centre, strength in (*_SKY_LINES.items(), *hydroxyl):
        variance += strength * np.exp(-0.5 * ((wavelength / centre - 1) * LIGHT_SPEED / 80) ** 2)
    return variance


def check_redshift(redshift: float, low: float, high: float) -> None:
    if not low <= redshift <= high:
        raise InputError(f"This simulation takes a redshift from {low:g} to {high:g}, not {redshift!r}.")
