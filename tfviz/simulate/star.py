"""An F star: Balmer and metal absorption on a black body."""

import numpy as np

from tfviz.series import Metadata
from tfviz.simulate.light_path.spectrograph import check_redshift, gaussian, observe, wavelength_grid
from tfviz.simulate.simulation import Simulation

_TEMPERATURE = 6800.0  # K
_SECOND_RADIATION_CONSTANT = 1.438777e8  # Angstrom K

# Rest wavelength, equivalent width, sigma (km/s).
_LINES = {
    "H10": (3798.98, 3.5, 330),
    "H9": (3836.47, 5.0, 380),
    "H8": (3890.15, 5.5, 380),
    "CaII_K": (3934.78, 6.0, 290),
    "CaII_H": (3969.59, 8.5, 380),
    "H_delta": (4102.89, 6.0, 380),
    "CaI_4228": (4227.92, 0.6, 110),
    "G_band": (4305.3, 1.5, 380),
    "H_gamma": (4341.68, 5.8, 360),
    "FeI_4385": (4384.78, 0.7, 110),
    "H_beta": (4862.68, 6.0, 330),
    "MgI_5169": (5168.76, 0.5, 90),
    "MgI_5174": (5174.12, 0.5, 90),
    "MgI_5185": (5185.05, 0.6, 90),
    "NaI_5892": (5891.58, 0.6, 80),
    "NaI_5898": (5897.56, 0.45, 80),
    "H_alpha": (6564.61, 5.0, 220),
    "CaII_8500": (8500.36, 1.0, 90),
    "CaII_8544": (8544.44, 2.4, 90),
    "CaII_8665": (8664.52, 2.0, 90),
}


def simulate(*, seed: int = 0, signal_to_noise: float = 30.0, redshift: float = 1.5e-4) -> Simulation:
    """`signal_to_noise` is the median for one pixel; `redshift` is the radial velocity over c."""
    check_redshift(redshift, -0.01, 0.01)
    wavelength = wavelength_grid(3800, 9200)
    rest = wavelength / (1 + redshift)
    black_body = rest**-5 / np.expm1(_SECOND_RADIATION_CONSTANT / (rest * _TEMPERATURE))
    absorbed = sum(width * gaussian(rest, centre, sigma) for centre, width, sigma in _LINES.values())
    flux = 120 * black_body / black_body.max() * (1 - absorbed)
    truth = {"redshift": redshift}
    for name, (centre, width, sigma) in _LINES.items():
        if rest[0] < centre < rest[-1]:
            truth[f"{name}.centroid"] = centre * (1 + redshift)
            truth[f"{name}.sigma"] = float(sigma)
            truth[f"{name}.equivalent_width"] = -width
    metadata = Metadata(
        name="Simulated star", redshift=redshift, object_class="STAR", medium="vacuum", is_simulated=True
    )
    rng = np.random.default_rng(seed)
    series, kept = observe(wavelength, flux, rng, signal_to_noise=signal_to_noise, metadata=metadata)
    return Simulation(series, truth, flux[kept])
