"""Two limb-darkened stars that eclipse each other."""

import numpy as np

from tfviz.simulate.light_path.photometry import (
    FIRST_TIME,
    contact_width,
    exposed,
    observe,
    observing_times,
    overlap,
)
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

LIMB_DARKENING = (0.35, 0.25)


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 60.0,
    cadence_minutes: float = 30.0,
    span: float = 40.0,
    period: float = 2.6183,
    radius_ratio: float = 0.65,
    impact: float = 0.6,
    distance: float = 6.0,
    brightness_ratio: float = 0.4,
    separation: float = 0.5,
    ellipsoidal: float = 0.01,
    red: float = 0.0,
    error_factor: float = 1.0,
) -> Simulation:
    """A raw light curve. `signal_to_noise` is the primary's depth over the error of one point.

    `impact` and `distance` are in radii of the hotter star, and `brightness_ratio` is the cooler star's
    surface brightness over its own: 0 gives no secondary eclipse. `separation` moves the secondary in
    phase, as a small eccentricity would. The true depths are shares of the mean light outside
    the eclipses, or of the light at an eclipse's own edges where that is more.
    """
    rng = np.random.default_rng(seed)
    exposure = cadence_minutes / 1440
    epoch = FIRST_TIME + rng.uniform(0.2, 0.8) * period
    cool_light = brightness_ratio * radius_ratio**2

    def light(phase: Floats) -> Floats:
        hot = overlap(phase, radius_ratio, impact, distance, LIMB_DARKENING)
        cool = overlap(
            phase - separation,
            1 / radius_ratio,
            impact / radius_ratio,
            distance / radius_ratio,
            LIMB_DARKENING,
        )
        tides = 1 - ellipsoidal * np.cos(4 * np.pi * phase)
        return tides * (1 - (hot + cool_light * cool) / (1 + cool_light))

    width = contact_width(radius_ratio, impact, distance)

    cycle = np.linspace(0, 1, 4000, endpoint=False)
    middles = np.array([0, 1, separation] if brightness_ratio > 0 else [0, 1])
    mean_level = light(cycle[np.abs(cycle[:, None] - middles).min(axis=1) > width / 2]).mean()

    def depth(centre: float) -> float:
        before, bottom, after = light(centre + width * np.array([-0.5, 0, 0.5]))
        return float(1 - bottom / max((before + after) / 2, mean_level))

    time = observing_times(span, exposure, rng)
    series, signal = observe(
        "Simulated eclipsing binary",
        time,
        exposed(lambda moment: light((moment - epoch) / period), time, exposure),
        noise=depth(0) / signal_to_noise,
        drift=0.004,
        exposure=exposure,
        rng=rng,
        red=red,
        error_factor=error_factor,
    )
    truth = {"period": period, "epoch": epoch, "primary_depth": depth(0), "primary_width": width}
    if brightness_ratio > 0:
        truth |= {"secondary_depth": depth(separation), "secondary_width": width, "separation": separation}
    return Simulation(series, truth, signal)
