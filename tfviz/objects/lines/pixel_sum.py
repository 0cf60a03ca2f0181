"""A check on each line's Gaussians: the plain sum of its pixels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.gaussians import LIGHT_SPEED, Pixels, Solution
from tfviz.types import Floats

_EXTENT = 3.0  # sigma either side of each Gaussian
_FLANK, _PIECES = 6000.0, 4  # km/s beyond each end of a blend, and the medians taken there
_RAISED = 4.0  # times the flanks' roughness


class PixelSum(NamedTuple):
    flux: float
    error: float


def pixel_sum(solution: Solution, members: Sequence[int], noise: float, pedestal: float) -> PixelSum:
    """Of the pixels under these Gaussians, less the continuum and other lines.

    The model fills in the far tails and any masked pixel. `noise` multiplies the errors.
    """
    pixels, gaussians = solution.blend.pixels, solution.gaussians()
    parts = [gaussians[index] for index in members]
    parts = [part for part in parts if part.flux] or parts[:1]
    is_inside = np.any([np.abs(pixels.x - part.centre) < _EXTENT * part.width for part in parts], axis=0)
    steps = np.diff(pixels.x)
    widths = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1])) * is_inside
    flux = sum(part.flux for part in parts) + (solution.residuals * pixels.sigma + pedestal) @ widths
    # Each pixel counts directly, and through the continuum that it helps to set.
    terms = solution.blend.terms
    under = pixels.continuum.basis(pixels.x, pixels.ends) @ widths
    weights = widths * pixels.sigma - under @ solution.response()[:terms]
    error = math.hypot(noise * np.linalg.norm(weights), np.linalg.norm(solution.systematics @ widths))
    return PixelSum(float(flux), error)


def pedestal(solution: Solution, without_lines: Pixels) -> float:
    """How far a blend's continuum stands above the spectrum either side, if clearly: it is then a line."""
    (low, high), reach = solution.blend.pixels.ends, _FLANK / LIGHT_SPEED
    flanks = without_lines.between(low * (1 - reach), low), without_lines.between(high, high * (1 + reach))
    sides = [_medians(flank) for flank in flanks if len(flank.x) >= 5 * _PIECES]
    if not sides:
        return 0.0
    middle = (low + high) / 2
    outside = float(np.mean([np.median(side) for side in sides]))
    roughness = math.sqrt(np.mean([np.var(side, ddof=1) for side in sides]))
    height = float(solution.blend.level(solution.parameters, np.array(middle))) - outside
    is_highest = all(outside + height > side.max() for side in sides)
    return height if is_highest and height > _RAISED * roughness and height > 0.1 * abs(outside) else 0.0


def _medians(flank: Pixels) -> Floats:
    return np.array([np.median(piece) for piece in np.array_split(flank.y, _PIECES)])
