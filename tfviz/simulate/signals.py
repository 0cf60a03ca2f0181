"""Plain signals for teaching: each about one unit tall, over 100 hours, with white noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfviz.series import Metadata, Series
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

TRANSIT_FLOOR = (45.0, 55.0)


class Signal(NamedTuple):
    label: str
    curve: Callable[[Floats], Floats]
    y_label: str = "Relative flux"


def _bump(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _peak(x: Floats) -> Floats:
    return 0.55 * _bump(x, 28, 13) + np.exp(-np.hypot(x - 70, 0.6) / 4 + 0.15)


def _flare(x: Floats) -> Floats:
    rise = 1 / (1 + np.exp(-(x - 62) / 0.15))
    return 0.2 * np.sin(x / 16) + 1.15 * rise * np.exp(-np.maximum(x - 62, 0) / 4)


def _chirp(x: Floats) -> Floats:
    """The Doppler function of Donoho & Johnstone (1994), slowed so that 100 points resolve most of it."""
    t = 1 - x / 100
    return np.sqrt(t * (1 - t)) * np.sin(2 * np.pi * 1.1 / (t + 0.1))


def _wave(x: Floats) -> Floats:
    return 0.5 * np.sin(2 * np.pi * x / 30)


def _skewed(x: Floats) -> Floats:
    """A line with a tail to the blue, as from an outflow."""
    return np.where(x < 60, _bump(x, 60, 15), _bump(x, 60, 4))


def _transit(x: Floats) -> Floats:
    """A trapezoid, 1 deep."""
    start, end = TRANSIT_FLOOR
    return np.interp(x, [start - 0.8, start, end, end + 0.8], [0, -1, -1, 0])


SIGNALS = {
    "peak": Signal("Hill and peak", _peak),
    "flare": Signal("Flare", _flare),
    "chirp": Signal("Chirp", _chirp),
    "wave": Signal("Steady wave", _wave),
    "skewed": Signal("Skewed line", _skewed, "Flux above the continuum"),
    "transit": Signal("Transit", _transit, "Flux change (%)"),
}


def observe(name: str, *, points: int, noise: float, seed: int = 0) -> Simulation:
    """Evenly spaced points of one of `SIGNALS`. A seed's noise keeps its pattern as its size changes."""
    signal, x = SIGNALS[name], np.linspace(0, 100, points)
    truth = signal.curve(x)
    series = Series(
        x,
        truth + noise * np.random.default_rng(seed).standard_normal(points),
        np.full(points, noise),
        x_label="Time",
        x_unit="h",
        y_label=signal.y_label,
        metadata=Metadata(name=signal.label, is_simulated=True),
    )
    return Simulation(series, {}, truth)
