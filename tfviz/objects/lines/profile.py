"""What is measured of a line that is the sum of some Gaussians."""

import math
from collections.abc import Sequence

import numpy as np

from tfviz.objects.lines.gaussians import LIGHT_SPEED, ROOT_TWO_PI, Gaussian
from tfviz.types import Floats

FWHM_IN_SIGMA = 2 * math.sqrt(2 * math.log(2))
_SAMPLES = np.linspace(-3.6, 3.6, 121)


def describe(parts: Sequence[Gaussian]) -> dict[str, float]:
    """Flux and amplitude; centroid (wavelength); sigma, from the second moment, and FWHM (km/s)."""
    shapes = np.array([(part.flux, part.centre, part.width) for part in parts]).T
    return {key: float(values[0]) for key, values in describe_many(*shapes[:, None]).items()}


def describe_many(fluxes: Floats, centres: Floats, widths: Floats) -> dict[str, Floats]:
    """Like `describe`, with a row for each line and a column for each of its Gaussians."""
    flux = fluxes.sum(axis=1)
    sizes = np.maximum(fluxes * np.sign(flux)[:, None], 0)
    shares = sizes / np.where(flux == 0, math.nan, sizes.sum(axis=1))[:, None]
    centroid = np.sum(shares * centres, axis=1)
    width = np.sqrt(np.sum(shares * (widths**2 + (centres - centroid[:, None]) ** 2), axis=1))
    if fluxes.shape[1] == 1:
        peak, fwhm = sizes[:, 0] / (widths[:, 0] * ROOT_TWO_PI), FWHM_IN_SIGMA * width
    else:
        peak, fwhm = _peak_and_width(sizes, centres, widths)
    speed = LIGHT_SPEED / centroid
    return {
        "flux": flux,
        "amplitude": peak * np.sign(flux),
        "centroid": centroid,
        "sigma": width * speed,
        "fwhm": fwhm * speed,
    }


def _peak_and_width(sizes: Floats, centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The width is between the outermost crossings of half the peak."""
    centres, widths = centres[..., None], widths[..., None]
    x = np.sort((centres + widths * _SAMPLES).reshape(len(sizes), -1))
    square = np.minimum(((x[:, None] - centres) / widths) ** 2, 200)
    height = np.sum(sizes[..., None] / (widths * ROOT_TWO_PI) * np.exp(-0.5 * square), axis=1)
    peak, rows = height.max(axis=1), np.arange(len(x))
    ends = []
    for places, heights in ((x, height), (x[:, ::-1], height[:, ::-1])):
        inner = np.maximum(np.argmax(heights >= peak[:, None] / 2, axis=1), 1)
        low, high = heights[rows, inner - 1], heights[rows, inner]
        along = (peak / 2 - low) / np.where(high > low, high - low, math.nan)
        ends.append(places[rows, inner - 1] + along * (places[rows, inner] - places[rows, inner - 1]))
    return peak, ends[1] - ends[0]
