"""Lyman-alpha forests whose fluctuations are known."""

from dataclasses import dataclass

import numpy as np

from tfviz.series import Metadata
from tfviz.simulate.light_path.absorption import LYMAN_ALPHA, expected_fraction, transmitted_fraction
from tfviz.simulate.light_path.spectrograph import check_redshift, observe, wavelength_grid
from tfviz.simulate.quasar import emitted_spectrum
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats


@dataclass(frozen=True, eq=False)
class Sightline:
    """A simulated forest, and the truth at each of its pixels. `delta` holds below 1205 Angstrom (rest)."""

    simulation: Simulation
    continuum: Floats
    mean_flux: Floats
    delta: Floats


def sightline(*, seed: int = 0, signal_to_noise: float = 8.0, redshift: float = 2.8) -> Sightline:
    """The spectrum from Lyman beta to just past Lyman alpha. Each seed is another quasar."""
    check_redshift(redshift, 2.1, 5)
    rng = np.random.default_rng(seed)
    wavelength = wavelength_grid(max(3600, 1020 * (1 + redshift)), 1260 * (1 + redshift))
    continuum, _ = emitted_spectrum(wavelength, redshift, diversity=rng)
    flux = continuum * transmitted_fraction(wavelength, redshift, rng)
    in_front = wavelength < LYMAN_ALPHA * (1 + redshift)
    mean_flux = continuum * np.where(in_front, expected_fraction(wavelength), 1)
    metadata = Metadata(
        name="Simulated forest", redshift=redshift, object_class="QSO", medium="vacuum", is_simulated=True
    )
    series, kept = observe(wavelength, flux, rng, signal_to_noise=signal_to_noise, metadata=metadata)
    simulation = Simulation(series, {"redshift": redshift}, flux[kept])
    return Sightline(simulation, continuum[kept], mean_flux[kept], (flux / mean_flux - 1)[kept])


def simulate(*, seed: int = 0, signal_to_noise: float = 8.0, redshift: float = 2.8) -> Simulation:
    """`signal_to_noise` is the median for one pixel."""
    return sightline(seed=seed, signal_to_noise=signal_to_noise, redshift=redshift).simulation
