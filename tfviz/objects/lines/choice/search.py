"""Where the lines are and how wide, by matched filters: the start that least squares needs."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.gaussians import LIGHT_SPEED, Pixels
from tfviz.types import Floats

_REACH = 1500.0  # km/s: how far from the stated redshift narrow lines are looked for
_WIDEST_NARROW = 300.0


class Kinematics(NamedTuple):
    velocity: float  # km/s
    sigma: float


def narrow_kinematics(pixels: Pixels, centres: Mapping[str, float]) -> Kinematics | None:
    """The velocity and width that best suit all these emission lines at once."""
    margin = (_REACH + 2500) / LIGHT_SPEED
    windows = {name: pixels.between(at * (1 - margin), at * (1 + margin)) for name, at in centres.items()}
    windows = {name: window for name, window in windows.items() if len(window.x) >= 6}
    if not windows:
        return None
    least = max(0.7 * min(window.step for window in windows.values()), 20)
    best, found = -1.0, None
    for sigma in np.geomspace(least, max(_WIDEST_NARROW, 1.5 * least), 5):
        velocities = np.linspace(-_REACH, _REACH, 2 * math.ceil(_REACH / (0.7 * sigma)) + 1)
        score = np.zeros(len(velocities))
        for name, window in windows.items():
            # A lone line near H alpha is H alpha, and a lone [O III] line is the stronger one.
            trust = 0.8 if name.startswith(("NII", "OIII_4960")) else 1
            score += trust * np.maximum(_significance(window, centres[name], velocities, sigma), 0) ** 2
        score -= (velocities / 300) ** 2  # noise peaks far from the stated redshift should not win
        if score.max() > best:
            best, found = score.max(), Kinematics(float(velocities[np.argmax(score)]), float(sigma))
    return found


def _significance(pixels: Pixels, centre: float, velocities: Floats, sigma: float) -> Floats:
    offsets = (pixels.x / centre - 1) * LIGHT_SPEED - velocities[:, None]
    template = np.exp(-0.5 * np.minimum((offsets / sigma) ** 2, 200)) / pixels.sigma
    excess = (pixels.y - np.median(pixels.y)) / pixels.sigma
    norm = np.linalg.norm(template, axis=1)
    # A template that falls in a gap has only its far tails on the data.
    return np.where(norm * np.median(pixels.sigma) > 0.3, template @ excess / norm, 0)
