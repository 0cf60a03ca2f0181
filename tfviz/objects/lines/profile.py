"""What is measured of a line that is the sum of some Gaussians."""

import math
from collections.abc import Sequence

import numpy as np

from tfviz.objects.lines.gaussians import LIGHT_SPEED, ROOT_TWO_PI, Gaussian

_FWHM_IN_SIGMA = 2 * math.sqrt(2 * math.log(2))
_SAMPLES = np.linspace(-3, 3, 121)


def describe(parts: Sequence[Gaussian]) -> dict[str, float]:
    """Flux and amplitude; centroid (wavelength); sigma, from the second moment, and FWHM (km/s)."""
    flux = sum(part.flux for part in parts)
    parts = [part for part in parts if part.flux * flux > 0]
    if not parts:
        return {"flux": 0.0, "amplitude": 0.0, "centroid": math.nan, "sigma": math.nan, "fwhm": math.nan}
    total = sum(part.flux for part in parts)
    centroid = sum(part.flux * part.centre for part in parts) / total
    width = math.sqrt(
        sum(part.flux * (part.width**2 + (part.centre - centroid) ** 2) for part in parts) / total
    )
    if len(parts) == 1:
        amplitude, fwhm = flux / (width * ROOT_TWO_PI), _FWHM_IN_SIGMA * width
    else:
        amplitude, fwhm = _peak_and_width(parts)
    speed = LIGHT_SPEED / centroid
    return {
        "flux": flux,
        "amplitude": amplitude,
        "centroid": centroid,
        "sigma": width * speed,
        "fwhm": fwhm * speed,
    }


def _peak_and_width(parts: Sequence[Gaussian]) -> tuple[float, float]:
    """The width is between the outermost crossings of half the peak."""
    x = np.sort(np.concatenate([part.centre + part.width * _SAMPLES for part in parts]))
    height = np.abs(sum(part(x) for part in parts))
    half = height.max() / 2
    first, last = np.flatnonzero(height >= half)[[0, -1]]
    left = np.interp(half, height[[first - 1, first]], x[[first - 1, first]])
    right = np.interp(half, height[[last + 1, last]], x[[last + 1, last]])
    return math.copysign(2 * half, parts[0].flux), float(right - left)
