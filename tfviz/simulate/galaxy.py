"""A star-forming galaxy: narrow emission lines on starlight with a 4000 Angstrom break."""

import numpy as np

from tfviz.series import Metadata
from tfviz.simulate.light_path.spectrograph import check_redshift, gaussian, observe, wavelength_grid
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

# Rest wavelength, and flux relative to H alpha.
_EMISSION = {
    "OII_3727": (3727.09, 0.23),
    "OII_3730": (3729.88, 0.31),
    "NeIII_3870": (3869.86, 0.015),
    "H_delta": (4102.89, 0.055),
    "H_gamma": (4341.68, 0.11),
    "H_beta": (4862.68, 0.26),
    "OIII_4960": (4960.30, 0.22 / 2.98),
    "OIII_5008": (5008.24, 0.22),
    "HeI_5877": (5877.25, 0.03),
    "OI_6302": (6302.05, 0.036),
    "OI_6366": (6365.54, 0.012),
    "NII_6550": (6549.86, 0.1),
    "H_alpha": (6564.61, 1.0),
    "NII_6585": (6585.27, 0.3),
    "SII_6718": (6718.29, 0.18),
    "SII_6733": (6732.68, 0.13),
    "ArIII_7138": (7137.76, 0.02),
}
# Rest wavelength, equivalent width, sigma (km/s).
_ABSORPTION = (
    (3798.98, 3.0, 450),
    (3836.47, 4.5, 500),
    (3890.15, 4.0, 500),
    (3934.78, 6.0, 420),
    (3969.59, 7.0, 450),
    (4305.3, 2.5, 450),
    (4384.8, 1.2, 250),
    (5176.7, 2.4, 480),
    (5271.0, 1.2, 250),
    (5891.58, 1.3, 140),
    (5897.56, 1.0, 140),
    (8500.36, 1.0, 160),
    (8544.44, 2.8, 180),
    (8664.52, 2.3, 180),
)
_BALMER_ABSORPTION = ((4102.89, 3.5, 550), (4341.68, 3.0, 550), (4862.68, 3.0, 550))


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 15.0,
    redshift: float = 0.08,
    h_alpha_width: float = 40.0,
    dispersion: float = 110.0,
) -> Simulation:
    """`signal_to_noise` is the median for one pixel.

    `h_alpha_width`, the rest equivalent width of H alpha in Angstrom, scales every emission line.
    `dispersion` is their sigma as observed, in km/s.
    """
    check_redshift(redshift, 0, 1.5)
    stretch = 1 + redshift
    wavelength = wavelength_grid(3800, 9200)
    rest = wavelength / stretch
    absorbed = sum(
        width * gaussian(rest, centre, sigma) for centre, width, sigma in _ABSORPTION + _BALMER_ABSORPTION
    )
    flux = _starlight(rest) * (1 - absorbed)
    h_alpha = h_alpha_width * stretch * float(_starlight(np.array(6564.61)))
    truth = {"redshift": redshift}
    for name, (line, strength) in _EMISSION.items():
        centre, area = line * stretch, strength * h_alpha
        flux += area * gaussian(wavelength, centre, dispersion)
        if wavelength[0] < centre < wavelength[-1]:
            truth[f"{name}.flux"] = area
            truth[f"{name}.centroid"] = centre
            truth[f"{name}.sigma"] = dispersion
            truth[f"{name}.equivalent_width"] = area / stretch / float(_starlight(np.array(line)))
    metadata = Metadata(
        name="Simulated galaxy", redshift=redshift, object_class="GALAXY", medium="vacuum", is_simulated=True
    )
    rng = np.random.default_rng(seed)
    series, kept = observe(wavelength, flux, rng, signal_to_noise=signal_to_noise, metadata=metadata)
    return Simulation(series, truth, flux[kept])


def _starlight(rest: Floats) -> Floats:
    return 25 * (0.8 + 0.2 * np.tanh((rest - 3900) / 160)) / (1 + ((rest - 4600) / 4800) ** 2)
