"""Lyman-alpha absorption along a sightline, from a lognormal density field."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import gaussian_filter1d

from tfviz.simulate.light_path.spectrograph import PIXEL, PIXEL_VELOCITY, RESOLUTION
from tfviz.types import Floats

LYMAN_ALPHA = 1215.67
_CELLS_IN_PIXEL = 5
_LOG_DEPTH_SCATTER = 2.9  # the variance of delta is then near 0.08 at z = 2.5, as in SDSS forests


def expected_fraction(wavelength: Floats) -> Floats:
    """The mean transmission of Faucher-Giguère et al. (2008), which the simulation is scaled to have."""
    return np.exp(-0.0018 * (wavelength / LYMAN_ALPHA) ** 3.92)


def transmitted_fraction(wavelength: Floats, redshift: float, rng: np.random.Generator) -> Floats:
    """The fraction of a quasar's light that reaches each pixel of the spectrograph's grid."""
    offsets = (np.arange(_CELLS_IN_PIXEL) - _CELLS_IN_PIXEL // 2) * PIXEL / _CELLS_IN_PIXEL
    cells = (wavelength[:, None] * 10**offsets).ravel()
    cell_velocity = PIXEL_VELOCITY / _CELLS_IN_PIXEL
    field = _gaussian_field(len(cells), cell_velocity, rng)
    depth = _depth_scale(expected_fraction(cells)) * np.exp(_LOG_DEPTH_SCATTER * field)
    # The quasar ionises its surroundings, so absorption fades over the last 10 Angstrom.
    depth *= np.clip((LYMAN_ALPHA - cells / (1 + redshift)) / 10, 0, 1) ** 2
    blurred = gaussian_filter1d(np.exp(-depth), RESOLUTION / cell_velocity)
    return blurred.reshape(-1, _CELLS_IN_PIXEL).mean(axis=1)


def _gaussian_field(size: int, cell_velocity: float, rng: np.random.Generator) -> Floats:
    """Unit variance, with power that falls towards small scales and is cut off by thermal broadening."""
    padded = next_fast_len(size + 2000, real=True)
    wavenumber = 2 * np.pi * rfftfreq(padded, cell_velocity)  # s/km
    power = np.exp(-((wavenumber * 15) ** 2)) / (1 + (wavenumber / 0.001) ** 0.7 + (wavenumber / 0.04) ** 2)
    power /= irfft(power, padded)[0]
    return irfft(rfft(rng.standard_normal(padded)) * np.sqrt(power), padded)[:size]


def _depth_scale(mean_fraction: Floats) -> Floats:
    """The median optical depth at which the lognormal field transmits `mean_fraction` on average."""
    field = np.linspace(-6, 6, 121)
    density = np.exp(-0.5 * field**2)
    log_scales = np.linspace(10, -14, 481)
    means = np.exp(-np.exp(log_scales[:, None] + _LOG_DEPTH_SCATTER * field)) @ density / density.sum()
    return np.exp(np.interp(mean_fraction, means, log_scales))
