"""The classical time of minimum (Kwee & van Woerden 1956), with the error of Deeg (2021)."""

import math

import numpy as np

from tfviz.types import Floats

_FEWEST_PAIRS = 4
_TRIED = np.arange(-2, 3)  # half steps from the best axis, through whose sums the parabola is fitted
_MOST_MOVES = 20


def kwee_van_woerden(x: Floats, y: Floats, noise: float, start: float) -> tuple[float, float] | None:
    """The axis near `start` about which the points fold best, and its error; None if they show none."""
    step = max(float(np.median(np.diff(x))), float(np.ptp(x)) / (2 * len(x)))
    count = round(float(np.ptp(x)) / step) + 1
    even, step = np.linspace(x[0], x[-1], count), float(np.ptp(x)) / (count - 1)
    values = np.interp(even, x, y)
    middle = round(2 * (start - x[0]) / step)  # an axis is the sum of the rows that it pairs
    for _ in range(_MOST_MOVES):
        axes = middle + _TRIED
        pairs = min((axes[0] + 1) // 2, count - 1 - axes[-1] // 2)
        if pairs < _FEWEST_PAIRS:
            return None
        away = np.arange(pairs)
        sums = [np.sum((values[(one - 1) // 2 - away] - values[one // 2 + 1 + away]) ** 2) for one in axes]
        bend, slope, _ = np.polyfit(_TRIED, sums, 2)
        if not bend > 0:
            return None
        if abs(shift := -slope / (2 * bend)) <= 1:
            error = noise * math.sqrt(2 / bend * max(count / len(x), 1))
            return float(x[0] + (middle + shift) * step / 2), error * step / 2
        middle += round(np.clip(shift, -pairs / 2, pairs / 2))
    return None
