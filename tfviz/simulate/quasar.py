"""A quasar: broad lines on a power law, seen through the Lyman-alpha forest."""

import math

import numpy as np

from tfviz.series import Metadata
from tfviz.simulate.light_path.absorption import transmitted_fraction
from tfviz.simulate.light_path.spectrograph import check_redshift, gaussian, observe, wavelength_grid
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

# Rest wavelength, then the rest equivalent width and the sigma (km/s) of each component.
_LINES: dict[str, tuple[float, tuple[tuple[float, float], ...]]] = {
    "OVI_1034": (1033.8, ((9.0, 2100),)),
    "FeII_1071": (1071.0, ((1.6, 2700),)),
    "FeIII_1123": (1123.0, ((2.0, 2700),)),
    "CIII_1176": (1175.7, ((0.8, 1400),)),
    "Ly_alpha": (1215.67, ((36.0, 850), (46.0, 2600))),
    "NV_1240": (1240.14, ((15.0, 1500),)),
    "SiII_1263": (1262.59, ((2.0, 1300),)),
    "OI_1304": (1304.35, ((3.0, 1300),)),
    "CII_1335": (1335.3, ((1.2, 1200),)),
    "SiIV_1400": (1399.8, ((9.5, 2100),)),
    "CIV_1549": (1549.06, ((16.0, 1000), (24.0, 3200))),
    "HeII_1640": (1640.42, ((5.0, 1700),)),
    "OIII_1664": (1663.5, ((3.0, 1700),)),
    "AlIII_1859": (1858.75, ((2.5, 1700),)),
    "SiIII_1892": (1892.03, ((4.5, 1700),)),
    "CIII_1909": (1908.73, ((16.0, 1700),)),
    "MgII_2799": (2798.75, ((36.0, 1600),)),
    "OII_3727": (3727.09, ((1.0, 220),)),
    "OII_3730": (3729.88, ((1.1, 220),)),
    "H_delta": (4102.89, ((9.0, 1700),)),
    "H_gamma": (4341.68, ((1.0, 220), (23.0, 1700))),
    "H_beta": (4862.68, ((2.5, 220), (62.0, 1700))),
    "OIII_4960": (4960.30, ((7.26, 220),)),
    "OIII_5008": (5008.24, ((22.0, 220),)),
    "NII_6550": (6549.86, ((3.7, 220),)),
    "H_alpha": (6564.61, ((13.0, 220), (270.0, 1600))),
    "NII_6585": (6585.27, ((11.0, 220),)),
    "SII_6718": (6718.29, ((4.0, 220),)),
    "SII_6733": (6732.68, ((3.6, 220),)),
}


def simulate(*, seed: int = 0, signal_to_noise: float = 6.0, redshift: float = 2.7) -> Simulation:
    """`signal_to_noise` is the median for one pixel."""
    check_redshift(redshift, 0, 5)
    rng = np.random.default_rng(seed)
    wavelength = wavelength_grid()
    unabsorbed, truth = emitted_spectrum(wavelength, redshift)
    flux = unabsorbed * transmitted_fraction(wavelength, redshift, rng)
    metadata = Metadata(
        name="Simulated quasar", redshift=redshift, object_class="QSO", medium="vacuum", is_simulated=True
    )
    series, kept = observe(wavelength, flux, rng, signal_to_noise=signal_to_noise, metadata=metadata)
    return Simulation(series, truth, flux[kept])


def emitted_spectrum(
    wavelength: Floats, redshift: float, diversity: np.random.Generator | None = None
) -> tuple[Floats, dict[str, float]]:
    """The flux before absorption, and its lines' true values. `diversity` varies the slope and the lines."""
    stretch = 1 + redshift
    slope = -1.5 if diversity is None else diversity.normal(-1.5, 0.5)
    flux = 12 * (wavelength / 5400) ** slope
    truth = {"redshift": redshift}
    for name, (rest, components) in _LINES.items():
        centre = rest * stretch
        strength = 1.0 if diversity is None else diversity.lognormal(0, 0.35)
        area_for_unit_width = strength * stretch * 12 * (centre / 5400) ** slope
        for equivalent_width, sigma in components:
            flux += area_for_unit_width * equivalent_width * gaussian(wavelength, centre, sigma)
        if wavelength[0] < centre < wavelength[-1]:
            total = sum(width for width, _ in components)
            truth[f"{name}.flux"] = area_for_unit_width * total
            truth[f"{name}.centroid"] = centre
            truth[f"{name}.sigma"] = math.sqrt(sum(width * sigma**2 for width, sigma in components) / total)
            truth[f"{name}.equivalent_width"] = strength * total
    return flux, truth
