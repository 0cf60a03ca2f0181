"""One night's transit from the ground, through changing airmass and seeing."""

import numpy as np

from tfviz.series import Metadata, Report, Series
from tfviz.simulate.light_path.photometry import contact_width, exposed, overlap, red_noise
from tfviz.simulate.simulation import Simulation
from tfviz.simulate.transit import SOLAR_DISTANCE_AT_ONE_DAY
from tfviz.types import Floats

EPOCH = 2_460_300.7


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 30.0,
    cadence_minutes: float = 1.5,
    period: float = 2.2,
    radius_ratio: float = 0.12,
    impact: float = 0.4,
    limb_darkening: tuple[float, float] = (0.4, 0.25),
    cycle: int = 0,
    start: float = -1.0,
    end: float = 1.0,
    red: float = 0.3,
    error_factor: float = 1.0,
) -> Simulation:
    """The night runs from `start` to `end`, in durations from the middle of the transit of that `cycle`.

    `signal_to_noise` is the depth over the white noise of a whole transit's mean. `red` is the noise that
    persists for 20 minutes, and `error_factor` the stated error, each over the white noise of one point.
    """
    rng = np.random.default_rng(seed)
    exposure, epoch = cadence_minutes / 1440, EPOCH + cycle * period
    distance = SOLAR_DISTANCE_AT_ONE_DAY * period ** (2 / 3)
    duration = period * contact_width(radius_ratio, impact, distance)
    time = epoch + np.arange(start * duration, end * duration, exposure)

    def light(moment: Floats) -> Floats:
        return 1 - overlap((moment - epoch) / period, radius_ratio, impact, distance, limb_darkening)

    depth = 1 - float(light(np.array([epoch]))[0])
    noise = depth * np.sqrt(duration / exposure) / signal_to_noise
    hour_angle = np.clip(2 * np.pi * (time - time.mean() + rng.uniform(-0.06, 0.06)), -1.3, 1.3)
    airmass = 1 / (0.25 + 0.7 * np.cos(hour_angle))
    seeing = 3 + 0.4 * red_noise(time, 0.01, rng) + 0.2 * rng.normal(size=len(time))
    conditions = rng.normal(0, 0.005) * (airmass - 1) + rng.normal(0, noise) * (seeing - 3)
    signal = 0.42 * exposed(light, time, exposure) * np.exp(conditions)
    misses = rng.normal(size=len(time)) + red * red_noise(time, 20 / 1440, rng)
    series = Series(
        x=time,
        y=signal * (1 + noise * misses),
        sigma=np.full(len(time), 0.42 * noise * error_factor),
        kind="light_curve",
        notes=("These data are simulated.",),
        x_label="Time",
        x_unit="BJD",
        y_label="Relative flux",
        metadata=Metadata(
            name="Simulated night", time_system="BJD", time_zero=0.0, exposure=exposure, is_simulated=True
        ),
        report=Report(format="simulation", rows_read=len(time)),
        regressors={"airmass": airmass, "seeing": seeing},
    )
    truth = {"period": period, "epoch": epoch, "depth": 1e6 * depth, "duration": 24 * duration}
    return Simulation(series, truth, signal)
