"""Light curves in which nothing repeats, to count false alarms on."""

import numpy as np

from tfviz.series import Series
from tfviz.simulate.light_path.photometry import observing_times, red_noise

KINDS = ("red noise", "random walk", "flicker", "steps")
NOISE, CADENCE = 1e-3, 1 / 48


def simulate(kind: str, *, seed: int = 0, is_survey: bool = False) -> Series:
    """One of `KINDS`, of random length and strength, seen from space or on some nights of two years."""
    rng = np.random.default_rng(seed)
    time = observing_times(rng.uniform(8, 40), CADENCE, rng)
    if is_survey:
        time = np.sort(rng.choice(700, 120, replace=False) + rng.uniform(0, 0.3, 120)) + 58000
    step, size = float(np.median(np.diff(time))), 10 ** rng.uniform(0, 1.3)
    if kind == "red noise":
        change = red_noise(time, step * 10 ** rng.uniform(0.3, 2), rng)
    elif kind == "random walk":
        change = np.cumsum(rng.normal(size=len(time)) * np.sqrt(np.diff(time, prepend=time[0]) / step)) / 5
    elif kind == "flicker":  # as much power in each octave
        change = np.sum([red_noise(time, step * 3**power, rng) for power in range(6)], axis=0) / 2
    else:
        places = rng.uniform(time[0], time[-1], rng.integers(1, 5))
        change = (time[:, None] > places) @ rng.normal(0, 3, len(places))
    flux = 1 + NOISE * (size * change + rng.normal(size=len(time)))
    return Series(time, flux, np.full(len(time), NOISE), kind="light_curve", x_label="Time", x_unit="d")
