"""What a space telescope does to a star's light: exposures, gaps, drifts, noise and cosmic rays."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np

from tfviz.series import Metadata, Report, Series
from tfviz.simulate.light_path.limb_darkening import hidden_light
from tfviz.types import Floats

FIRST_TIME = 1325.0
SAMPLES_PER_EXPOSURE = 15
DAYS_BETWEEN_GAPS = 13.7
MEAN_FLUX = 48_000.0


def overlap(
    phase: Floats, radius_ratio: float, impact: float, distance: float, limb_darkening: tuple[float, float]
) -> Floats:
    """The share of a star's light hidden by a body on a circular orbit, in front of it at phase 0.

    `impact` and `distance` are in units of the hidden star's radius.
    """
    angle = 2 * np.pi * phase
    separation = np.hypot(distance * np.sin(angle), impact * np.cos(angle))
    hidden, is_touching = np.zeros(np.shape(phase)), (np.cos(angle) > 0) & (separation < 1 + radius_ratio)
    hidden[is_touching] = hidden_light(separation[is_touching], radius_ratio, *limb_darkening)
    return hidden


def contact_width(radius_ratio: float, impact: float, distance: float) -> float:
    """The phase from first to fourth contact."""
    chord = ((1 + radius_ratio) ** 2 - impact**2) / (distance**2 - impact**2)
    return float(np.arcsin(np.sqrt(chord)) / np.pi)


def observing_times(span: float, cadence: float, rng: np.random.Generator) -> Floats:
    """Even exposures, less a day for each downlink and a few lost at random."""
    elapsed = np.arange(0, span, cadence)
    is_observing = elapsed % DAYS_BETWEEN_GAPS < DAYS_BETWEEN_GAPS - 1
    return FIRST_TIME + elapsed[is_observing & (rng.random(len(elapsed)) > 0.01)]


def exposed(light: Callable[[Floats], Floats], time: Floats, exposure: float) -> Floats:
    """`light` averaged over each exposure."""
    offsets = ((np.arange(SAMPLES_PER_EXPOSURE) + 0.5) / SAMPLES_PER_EXPOSURE - 0.5) * exposure
    return np.mean([light(time + offset) for offset in offsets], axis=0)


def red_noise(time: Floats, timescale: float, rng: np.random.Generator) -> Floats:
    """Noise of variance 1 that forgets itself over `timescale` days: an Ornstein-Uhlenbeck process."""
    kept = np.exp(-np.diff(time, prepend=-np.inf) / timescale)
    fresh = np.sqrt(1 - kept**2) * rng.normal(size=len(time))
    steps = zip(kept.tolist(), fresh.tolist(), strict=True)
    return np.array(list(accumulate(steps, lambda last, step: last * step[0] + step[1], initial=0.0))[1:])


def observe(
    name: str,
    time: Floats,
    light: Floats,
    *,
    noise: float,
    drift: float,
    exposure: float,
    rng: np.random.Generator,
    red: float = 0.0,
    error_factor: float = 1.0,
) -> tuple[Series, Floats]:
    """The raw light curve, and the same without noise. `noise` and `drift` are shares of the flux.

    `red` is the noise that persists for an hour, and `error_factor` the stated error, each over `noise`.
    """
    rotation = rng.uniform(8, 16)
    waves = sum(np.sin(2 * np.pi * (n * time / rotation + rng.random())) / n**2 for n in (1, 2))
    stretch = ((time - FIRST_TIME) // DAYS_BETWEEN_GAPS).astype(int)
    steps = rng.normal(size=stretch[-1] + 1)[stretch]
    signal = MEAN_FLUX * light * (1 + drift * (waves + steps))
    sigma = np.full(len(time), MEAN_FLUX * noise)
    cosmic_rays = (rng.random(len(time)) < 0.002) * rng.uniform(6, 20, len(time))
    misses = rng.normal(size=len(time)) + cosmic_rays + (red and red * red_noise(time, 1 / 24, rng))
    series = Series(
        x=time,
        y=signal + sigma * misses,
        sigma=sigma * error_factor,
        kind="light_curve",
        notes=("These data are simulated.",),
        x_label="Time",
        x_unit="BTJD",
        y_label="Flux",
        y_unit="e-/s",
        metadata=Metadata(
            name=name, time_system="BTJD", time_zero=2457000.0, exposure=exposure, is_simulated=True
        ),
        report=Report(format="simulation", rows_read=len(time)),
    )
    return series, signal
