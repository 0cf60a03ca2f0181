"""Which lines are fitted together, and on which pixels."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tfviz.objects.lines.choice.search import Kinematics
from tfviz.objects.lines.gaussians import DOUBLETS, LIGHT_SPEED, Pixels
from tfviz.objects.regions.extent import feature_end
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.stats.quantile import Continuum
from tfviz.stats.sample import Sample

_ABOVE_LINES = 0.8  # the quantile of a star's continuum
_ABSORBED = 3.0  # sigma below it
_STELLAR_SHIFT = 150.0  # km/s from its place, within which a line's core is sought


def grouped(
    pixels: Pixels, centres: Mapping[str, float], kinematics: Kinematics, reach: float
) -> Iterator[tuple[Pixels, dict[str, float]]]:
    """Lines that would fall in each other's continuum go together. `reach` is the continuum's, in km/s."""
    shift = 1 + kinematics.velocity / LIGHT_SPEED
    groups: list[dict[str, float]] = []
    previous = 0.0
    for name, centre in sorted(centres.items(), key=lambda item: item[1]):
        is_near = (1 - previous / centre) * LIGHT_SPEED < reach + 3 * kinematics.sigma
        partners = {DOUBLETS.get(other, (other,))[0] for other in (groups[-1] if groups else ())}
        if not (is_near or DOUBLETS.get(name, (name,))[0] in partners):
            groups.append({})
        groups[-1][name], previous = centre, centre
    for group in groups:
        low, high = min(group.values()) * shift, max(group.values()) * shift
        window = pixels.between(low * (1 - reach / LIGHT_SPEED), high * (1 + reach / LIGHT_SPEED))
        covered = {name: at for name, at in group.items() if is_covered(window, at * shift, kinematics.sigma)}
        if covered and len(window.x) >= 2 * len(covered) + 8:
            yield window, covered


def is_covered(window: Pixels, centre: float, sigma: float) -> bool:
    """Whether pixels hold half of a line's profile, and lie beyond it on both sides."""
    if len(window.x) < 6:
        return False
    distance = (window.x / centre - 1) * LIGHT_SPEED / sigma
    held = np.exp(-0.5 * np.minimum(distance**2, 200)).sum() * window.step / (sigma * math.sqrt(2 * math.pi))
    return bool(held > 0.5 and distance[1] < -2.5 and distance[-2] > 2.5)


def clear_of_starlight(
    pixels: Pixels, frame: Frame, emission: Mapping[str, float], kinematics: Kinematics
) -> Pixels:
    """Without the strong absorption lines of a galaxy's stars, which would drag the continuum down."""

    def near(centres: Sequence[float], reach: float) -> np.ndarray:
        offsets = (pixels.x / np.array(centres)[:, None] - 1) * LIGHT_SPEED - kinematics.velocity
        return np.any(np.abs(offsets) < reach, axis=0)

    absorption = frame.observed([line.wavelength for line in LINES.values() if line.kind == "absorption"])
    return pixels.take(~near(absorption.tolist(), 500) | near(list(emission.values()), 3 * kinematics.sigma))


def clear_of_blanketing(pixels: Pixels, centres: Mapping[str, float]) -> Pixels:
    """A star's listed lines out to their shoulders, and its continuum. Other lines would pass for noise."""
    smooth, sample = gaussian_filter1d(pixels.y, 0.7), Sample(pixels.x, pixels.y, pixels.sigma)
    depth = Continuum.of(sample, _ABOVE_LINES, 2 * float(np.ptp(pixels.x)))(pixels.x) - smooth
    is_kept, rows = depth < _ABSORBED * pixels.sigma, np.arange(len(depth))
    for centre in centres.values():
        near = rows[np.abs(pixels.x / centre - 1) * LIGHT_SPEED < max(_STELLAR_SHIFT, 1.5 * pixels.step)]
        if len(near):
            top = near[np.argmax(depth[near])]
            first, last = (feature_end(depth, pixels.sigma / 2, side) for side in (rows[top::-1], rows[top:]))
            is_kept[min(first, near[0]) : max(last, near[-1]) + 1] = True
    return pixels.take(is_kept) if is_kept.sum() >= 4 * len(centres) + 8 else pixels
