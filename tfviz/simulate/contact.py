"""Two stars that touch: tides so strong that the light never rests, with eclipses in the troughs."""

import numpy as np

from tfviz.simulate.binary import LIMB_DARKENING
from tfviz.simulate.light_path.photometry import FIRST_TIME, exposed, observe, observing_times, overlap
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 60.0,
    cadence_minutes: float = 10.0,
    span: float = 12.0,
    period: float = 0.3719,
    radius_ratio: float = 0.7,
    impact: float = 0.6,
    brightness_ratio: float = 0.9,
    ellipsoidal: float = 0.1,
    spot: float = 0.005,
    red: float = 0.0,
    error_factor: float = 1.0,
) -> Simulation:
    """A raw light curve. `signal_to_noise` is the primary's depth over the error of one point.

    A `spot` makes one maximum higher than the other. The true depths count from the mean of the maxima,
    and the true widths are at half depth, all free of the exposure's smear.
    """
    rng = np.random.default_rng(seed)
    exposure, epoch = cadence_minutes / 1440, FIRST_TIME + rng.uniform(0.2, 0.8) * period
    distance, cool_light = 1.25 * (1 + radius_ratio), brightness_ratio * radius_ratio**2

    def light(phase: Floats) -> Floats:
        hot = overlap(phase, radius_ratio, impact, distance, LIMB_DARKENING)
        scale = 1 / radius_ratio
        cool = overlap(phase - 0.5, scale, scale * impact, scale * distance, LIMB_DARKENING)
        outline = 1 - ellipsoidal * np.cos(4 * np.pi * phase) + spot * np.sin(2 * np.pi * phase)
        return outline * (1 - (hot + cool_light * cool) / (1 + cool_light))

    truth = {"period": period, "epoch": epoch, "separation": 0.5}
    offsets = np.linspace(-0.3, 0.3, 3001)
    for name, centre in (("primary", 0.0), ("secondary", 0.5)):
        curve = light(centre + offsets)
        level = (curve[offsets < 0].max() + curve[offsets > 0].max()) / 2
        truth[f"{name}_depth"] = float(1 - curve.min() / level)
        truth[f"{name}_width"] = float(np.ptp(offsets[curve < (level + curve.min()) / 2]))

    time = observing_times(span, exposure, rng)
    series, signal = observe(
        "Simulated contact binary",
        time,
        exposed(lambda moment: light((moment - epoch) / period), time, exposure),
        noise=truth["primary_depth"] / signal_to_noise,
        drift=0.004,
        exposure=exposure,
        rng=rng,
        red=red,
        error_factor=error_factor,
    )
    return Simulation(series, truth, signal)
