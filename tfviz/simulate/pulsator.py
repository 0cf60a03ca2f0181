"""An RR Lyrae star, as a survey sees it: once a night, in season, in two bands."""

import numpy as np

from tfviz.series import Metadata, OtherBands, Series
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

FIRST_NIGHT, MEAN_MAGNITUDE = 58300.0, 16.4
SEASON = 200  # nights of each year
RED_SWING, RED_COLOUR = 0.7, -0.2  # of r, against g


def simulate(
    *,
    seed: int = 0,
    visits: int = 150,
    years: int = 3,
    period: float = 0.56683,
    amplitude: float = 1.0,
    rise_fraction: float = 0.17,
    noise: float = 0.025,
    overtone: float = 0.0,
) -> Simulation:
    """In magnitudes. `overtone` is the amplitude of a second mode, at 0.745 of the period."""
    rng = np.random.default_rng(seed)
    epoch = FIRST_NIGHT + rng.uniform(0, period)

    def dimming(time: Floats) -> Floats:
        """0 at maximum light and 1 at minimum. The fall slows as it goes."""
        phase, fall = (time - epoch) / period % 1, 1 - rise_fraction
        falling = (1 - np.cos(np.pi * np.minimum(phase / fall, 1) ** 0.7)) / 2
        main = np.where(phase < fall, falling, (1 + np.cos(np.pi * (phase - fall) / rise_fraction)) / 2)
        return amplitude * (main - 0.6) + overtone / 2 * np.sin(2 * np.pi * time / (0.745 * period))

    def nights() -> Floats:
        night = rng.choice(years * SEASON, visits, replace=False)
        return np.sort(
            FIRST_NIGHT + night % SEASON + 365 * (night // SEASON) + rng.uniform(0.15, 0.4, visits)
        )

    time, red_time = nights(), nights()
    signal, sigma = MEAN_MAGNITUDE + dimming(time), np.full(visits, noise)
    red = MEAN_MAGNITUDE + RED_COLOUR + RED_SWING * dimming(red_time) + rng.normal(0, noise, visits)
    series = Series(
        time,
        signal + rng.normal(0, noise, visits),
        sigma,
        kind="light_curve",
        x_label="Time",
        x_unit="MJD",
        y_label="Magnitude",
        y_unit="mag",
        metadata=Metadata(
            name="Simulated RR Lyrae star",
            time_system="MJD",
            time_zero=2400000.5,
            is_magnitude=True,
            band="g",
            is_simulated=True,
        ),
        other_bands=OtherBands(red_time, red, sigma, np.full(visits, "r"), np.full(visits, "")),
    )
    truth = {"period": period, "epoch": epoch, "amplitude": amplitude, "rise_fraction": rise_fraction}
    return Simulation(series, truth, signal)
