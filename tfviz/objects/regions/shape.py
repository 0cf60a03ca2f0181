"""What is read off a feature, with no model of it. Each row of an array is one curve, on one even grid."""

from typing import NamedTuple

import numpy as np

from tfviz.types import Floats, Ints

_CENTRING_STEPS = 6
_MIRRORED = np.linspace(0, 1, 81)[1:]  # shares of the way from the axis to the nearer end
# A parabola on a slope is another parabola. This much preference for level ground settles which is meant.
_LEVELLING = 0.01


class Shape(NamedTuple):
    """One value for each curve. A crossing is NaN where the curve ends before it falls to half."""

    area: Floats
    height: Floats
    position: Floats
    left: Floats  # the crossings of half the height that are nearest to the top
    right: Floats

    @classmethod
    def of(cls, x: Floats, excess: Floats, sign: float) -> "Shape":
        """`excess` is above the baseline, and `sign` is that of the feature."""
        up, rows = sign * excess, np.arange(len(excess))
        top = np.argmax(up, axis=1)
        height = up[rows, top]
        left, right = (crossing(x, up, top, height / 2, way) for way in (-1, 1))
        return cls(integral(x, excess), sign * height, vertex(x, up, top), left, right)


def integral(x: Floats, curves: Floats) -> Floats:
    return (curves.sum(axis=-1) - (curves[..., 0] + curves[..., -1]) / 2) * (x[1] - x[0])


def vertex(x: Floats, curves: Floats, top: Ints) -> Floats:
    """Of the parabola through each curve's highest sample and its neighbours. A plateau has its middle."""
    rows, inner = np.arange(len(curves)), top.clip(1, len(x) - 2)
    before, at, after = (curves[rows, inner + step] for step in (-1, 0, 1))
    bend = 2 * at - before - after
    shift = np.divide(after - before, 2 * bend, out=np.zeros(len(top)), where=(bend > 0) & (inner == top))
    is_level = curves == curves[rows, top, None]
    ties = is_level.sum(axis=1)
    return np.where(ties > 1, is_level @ x / ties.clip(1), x[top] + shift * (x[1] - x[0]))


def crossing(x: Floats, curves: Floats, start: Ints, levels: Floats, way: int) -> Floats:
    """Where each curve first falls to its level, going from `start` to the right (1) or the left (-1)."""
    if way < 0:
        return crossing(x[::-1], curves[:, ::-1], len(x) - 1 - start, levels, 1)
    rows = np.arange(len(curves))
    is_down = (curves <= levels[:, None]) & (np.arange(len(x)) > start[:, None])
    outer = np.argmax(is_down, axis=1)
    high, low = curves[rows, outer - 1], curves[rows, outer]
    is_found = is_down[rows, outer] & (high > low)
    share = np.divide(high - levels, high - low, out=np.full(len(rows), np.nan), where=is_found)
    return x[outer - 1] + share * (x[1] - x[0])


def symmetry_axis(x: Floats, curves: Floats, start: Floats, *, may_slope: bool) -> Floats:
    """The x about which each curve best matches its mirror image, by Gauss-Newton steps from `start`.

    With `may_slope` a tilt is fitted too, so that the axis does not depend on where a chord's ends fell.
    """
    slopes, centre = np.gradient(curves, x[1] - x[0], axis=1), start
    for _ in range(_CENTRING_STEPS):
        reach = np.minimum(centre - x[0], x[-1] - centre)
        places = [centre[:, None] + way * reach[:, None] * _MIRRORED for way in (1, -1)]
        misses, gains = (rows_at(x, one, places[0]) - rows_at(x, one, places[1]) for one in (curves, slopes))
        free = gains
        if may_slope:
            free = gains - np.outer(gains @ _MIRRORED, _MIRRORED) / (_MIRRORED @ _MIRRORED * (1 + _LEVELLING))
        pull, stiffness = np.sum(free * misses, axis=1), np.sum(free * gains, axis=1)
        step = np.divide(pull, stiffness, out=np.zeros(len(pull)), where=stiffness > 0)
        centre = centre - step.clip(-reach / 4, reach / 4)
    return centre


def rows_at(x: Floats, curves: Floats, places: Floats) -> Floats:
    """Each curve at its own row of places."""
    along = (places - x[0]) / (x[1] - x[0])
    left, rows = along.astype(int).clip(0, len(x) - 2), np.arange(len(curves))[:, None]
    return curves[rows, left] + (along - left) * (curves[rows, left + 1] - curves[rows, left])
