"""A planet crossing a spotted, limb-darkened star."""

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

SOLAR_DISTANCE_AT_ONE_DAY = 4.208  # orbit over stellar radius, for a star of the Sun's density


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 120.0,
    cadence_minutes: float = 10.0,
    span: float = 27.0,
    period: float = 3.2417,
    radius_ratio: float = 0.07,
    impact: float = 0.4,
    limb_darkening: tuple[float, float] = (0.4, 0.25),
    red: float = 0.0,
    error_factor: float = 1.0,
) -> Simulation:
    """A raw light curve. `signal_to_noise` is the depth over the error of the mean of all points in transit.

    The truth holds the depth at mid-transit (ppm), the duration from first to fourth contact (h) and
    the ingress time (h), all free of the exposure's smear.
    """
    rng = np.random.default_rng(seed)
    exposure = cadence_minutes / 1440
    distance = SOLAR_DISTANCE_AT_ONE_DAY * period ** (2 / 3)
    epoch = FIRST_TIME + rng.uniform(0.2, 0.8) * period

    def light(time: Floats) -> Floats:
        return 1 - overlap((time - epoch) / period, radius_ratio, impact, distance, limb_darkening)

    time = observing_times(span, exposure, rng)
    depth = 1 - float(light(np.array([epoch]))[0])
    width = contact_width(radius_ratio, impact, distance)
    flat_width = contact_width(-radius_ratio, impact, distance) if impact < 1 - radius_ratio else 0.0
    series, signal = observe(
        "Simulated transiting planet",
        time,
        exposed(light, time, exposure),
        noise=depth * np.sqrt(width * len(time)) / signal_to_noise,
        drift=0.002,
        exposure=exposure,
        rng=rng,
        red=red,
        error_factor=error_factor,
    )
    truth = {
        "period": period,
        "epoch": epoch,
        "depth": 1e6 * depth,
        "duration": 24 * period * width,
        "radius_ratio": radius_ratio,
        "impact_parameter": impact,
        "ingress": 12 * period * (width - flat_width),
    }
    return Simulation(series, truth, signal)
