"""How well bad points, and real events of several shapes, explain the few points around a suspect."""

import functools
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.event_rates import BAD_SETS, REAL_EVENTS
from tfviz.types import Bools, Floats, Ints

REACH = 7  # points on either side of a suspect
END_REACH = 24
_LONGEST_BAD_END = 5
_SIZES = np.array([8.0, 40.0, 400.0, 1e4])  # of an event, in sigma
_LOG_SIZE_CHANCES = np.log([0.55, 0.3, 0.12, 0.03])
# The backgrounds: the width of their wiggles in points, and their height beside the window's largest value.
_BACKGROUNDS = (
    (1.3, 0.0),
    (1.3, 0.01),
    (1.3, 0.04),
    (1.3, 0.13),
    (1.3, 0.4),
    (3.0, 0.1),
    (3.0, 0.5),
    (3.0, 2.0),
)
_GRAIN = 0.03  # of a background's height, which is unrelated from one point to the next
_FEATURES = (1.5, 3.0)  # the reach in points of a strong feature of any shape, with nothing around it
_EDGES = np.arange(-3.5, 4)  # where a flare or an eclipse may begin, beside the suspect
_LOG_BACKGROUND_CHANCES = np.log(
    [0.72] + [0.04] * len(_BACKGROUNDS[1:]) + [0.5] * len(_FEATURES) + [0.5] * len(_EDGES)
)
_LOG_CHANCE_OF_HEIGHT = -2.0  # a loose flare is given its height, which other events pay for
_PAIR_RATIOS = np.linspace(0.4, 1.1, 8)


class Evidence(NamedTuple):
    """For each window and background. With P the inverse covariance, and z the data in sigma:"""

    precision: Floats  # P
    pulls: Floats  # P z
    log_likelihood: Floats  # without any event
    log_flare: Floats  # for each window: the log likelihood of a flare of no exact shape


def explanations(seen: Evidence, bad_sets: Bools) -> Floats:
    """Log likelihoods, as `chances_of` takes them. `bad_sets` is by window, set and point."""
    offsets = np.arange(-REACH, REACH + 1)
    bad = [_of_bad_points(seen, one) for one in bad_sets.transpose(1, 0, 2)]
    for index, points in enumerate(BAD_SETS):
        if len(points) == 2:  # one hit on two pixels raises both alike
            alike = (offsets == 0) + np.outer(_PAIR_RATIOS, offsets == sum(points))
            bad[index] = np.logaddexp(bad[index], _of_shapes(seen, alike))
    real = {name: _of_shapes(seen, family) for name, family in _real_events().items()}
    real["fast flare"][:, 0] = np.logaddexp(real["fast flare"][:, 0], seen.log_flare) - np.log(2)
    return np.stack([*bad, *real.values(), _by_background(seen.log_likelihood)], axis=1)


def evidence(
    x: Floats, y: Floats, errors: Floats, correlation: tuple[float, ...], rows: Ints, is_used: Bools
) -> Evidence:
    count = rows.shape[1]
    steps = np.abs(np.diff(x[rows]))
    step = np.maximum(np.quantile(steps, 0.8, axis=1), 1e-3 * steps.max(axis=1))[:, None]
    places = (x[rows] - np.median(x[rows], axis=1, keepdims=True)) / np.where(step > 0, step, 1)
    typical = np.median(errors[rows], axis=1, keepdims=True)
    gains = is_used * typical / errors[rows]
    heights = is_used * (y[rows] - np.median(y[rows], axis=1, keepdims=True)) / typical
    z = heights * gains

    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    # Some independent noise is allowed for, since the least power of smoothed noise is poorly known.
    shared = 0.9 * np.append(0.0, np.pad(correlation, (0, count)))[apart]
    noise = np.eye(count) + shared * is_used[:, :, None] * is_used[:, None, :]
    lines = places[:, :, None] * places[:, None, :] / count**2
    largest = np.abs(heights * (np.abs(z) > 2)).max(axis=1)[:, None, None]
    trend = (1e3 + 10 * largest**2) * (1 + lines) + 300 * lines**2
    distances = (places[:, :, None] - places[:, None, :]) ** 2
    wiggles = {width: np.exp(-distances / (2 * width**2)) + _GRAIN**2 * np.eye(count) for width in (1.3, 3.0)}
    shapes = [height**2 * wiggles[width] for width, height in _BACKGROUNDS]
    for reach in _FEATURES:
        envelope = np.exp(-(((np.arange(count) - count // 2) / reach) ** 2) / 2)
        shapes.append(0.3 * np.outer(envelope, envelope) * (wiggles[1.3] + 0.01 * np.eye(count)))
    shapes += [edge + 0.07**2 * wiggles[3.0] for edge in _edges(count)]
    known = len(shapes)
    shapes += [flare + height**2 * wiggles[3.0] for flare in _loose_flares(count) for height in (0.0, 0.1)]
    signal = trend[:, None] + largest[:, None] ** 2 * np.stack(shapes, axis=1)
    covariance = noise[:, None] + signal * (gains[:, :, None] * gains[:, None, :])[:, None]
    covariance += 1e-12 * covariance * np.eye(count)

    precision = np.linalg.inv(covariance)
    pulls = np.einsum("wbij,wj->wbi", precision, z)
    log_likelihood = -(np.einsum("wbi,wi->wb", pulls, z) + np.linalg.slogdet(covariance)[1]) / 2
    # An event is in units of y, and does nothing at a point that is not used.
    precision = precision[:, :known] * (gains[:, :, None] * gains[:, None, :])[:, None]
    log_flare = (
        np.logaddexp.reduce(log_likelihood[:, known:], axis=1)
        - np.log(len(shapes) - known)
        + _LOG_CHANCE_OF_HEIGHT
    )
    log_likelihood = log_likelihood[:, :known] + _LOG_BACKGROUND_CHANCES
    return Evidence(precision, pulls[:, :known] * gains[:, None], log_likelihood, log_flare)


@functools.cache
def _edges(count: int) -> list[Floats]:
    """Covariances of a change of level and slope at each of `_EDGES`, sudden or over a few points."""
    found = []
    for edge in _EDGES:
        since = np.arange(count) - count // 2 - edge
        sudden, gradual = 1.0 * (since > 0), (1 + np.tanh(since / 1.4)) / 2
        parts = np.array(
            [
                sudden,
                gradual,
                0.6 * gradual * (1 - gradual),
                0.1 * since * sudden,
                0.5 * sudden * np.exp(-since.clip(0) / 3),
            ]
        )
        found.append(parts.T @ parts)
    return found


def _loose_flares(count: int) -> list[Floats]:
    """Covariances of a sudden rise and a decay with a tail, from which each point may stray by a quarter."""
    since = np.arange(count) - count // 2 + np.array([[0], [1]])
    decays = (since >= 0) * (0.75 * np.exp(-since / 1.2) + 0.25 * np.exp(-since / 3))
    return [np.outer(decay, decay) + np.diag(decay / 4) ** 2 for decay in decays]


def _of_bad_points(seen: Evidence, is_bad: Bools) -> Floats:
    """The log likelihood if each marked point of each window is off by an amount of its own."""
    points = np.argsort(~is_bad, axis=1, kind="stable")[:, None, : max(is_bad.sum(axis=1).max(), 1)]
    is_bad = np.take_along_axis(is_bad[:, None], points, 2)
    precision = np.take_along_axis(seen.precision, points[..., None], 2)
    precision = np.take_along_axis(precision, points[:, :, None], 3)
    strengths, axes = np.linalg.eigh(precision * (is_bad[..., None] & is_bad[:, :, None]))
    pulls = np.einsum("wbij,wbi->wbj", axes, np.take_along_axis(seen.pulls, points, 2) * is_bad)
    return _marginal(seen, _gain(pulls, strengths).sum(axis=2, keepdims=True))


def _of_shapes(seen: Evidence, shapes: Floats) -> Floats:
    """The log likelihood if one of these shapes is there, at any height."""
    strengths = np.sum(seen.precision @ shapes.T * shapes.T, axis=2)
    return _marginal(seen, _gain(seen.pulls @ shapes.T, strengths))


def _gain(pulls: Floats, strengths: Floats) -> Floats:
    widening = 1 + np.maximum(strengths, 0)[..., None] * _SIZES**2
    return ((pulls[..., None] * _SIZES) ** 2 / widening - np.log(widening)) / 2


def _marginal(seen: Evidence, gains: Floats) -> Floats:
    """Over the last two axes of `gains`, which are shapes and sizes, and over backgrounds."""
    logs = (gains + _LOG_SIZE_CHANCES).reshape(*gains.shape[:2], -1)
    most = logs.max(axis=2)
    total = np.exp(np.maximum(logs - most[..., None], -50)).sum(axis=2) / gains.shape[2]
    return _by_background(seen.log_likelihood + most + np.log(total))


def _by_background(logs: Floats) -> Floats:
    """Two columns: on any plain background, and on a strong feature."""
    return np.logaddexp.reduceat(logs, [0, len(_BACKGROUNDS)], axis=1)


@functools.cache
def _real_events() -> dict[str, Floats]:
    at = np.arange(-REACH, REACH + 1)

    def lines(*widths: float) -> list[Floats]:
        return [
            np.exp(-(((at - centre) / width) ** 2) / 2)
            for width in widths
            for centre in (-0.5, -0.25, 0, 0.25, 0.5)
        ]

    def flares(*decays: float) -> list[Floats]:
        return [
            np.where(at >= 0, np.exp(-at.clip(0) / decay), rise * (at == -1))
            for decay in decays
            for rise in (0, 0.3, 0.7)
        ]

    spans = [(first, first + length) for length in (3, 4) for first in range(1 - length, 1)]
    spans += [(0, 6), (-5, 1), (0, 99), (1, 99)]
    boxes = [1.0 * ((first <= at) & (at < stop)) for first, stop in spans]
    families = (
        lines(0.55),
        lines(0.72),
        lines(0.9, 1.2, 1.7),
        flares(0.4, 0.7),
        flares(1.1, 1.8),
        flares(3, 8),
        boxes,
    )
    return dict(zip(REAL_EVENTS, map(np.array, families), strict=True))


def bad_end(seen: Evidence) -> int:
    """How many points are bad, from the end inward. A detector's last pixels often are."""
    counts = np.arange(1, _LONGEST_BAD_END + 1)
    bad = [_of_bad_points(seen, np.arange(END_REACH)[None] < count)[0, 0] for count in counts]
    logs = np.array(bad) + np.log(0.004 / counts)
    slopes = np.exp(-np.arange(END_REACH) / np.array([[2.0], [3.0], [5.0]]))
    level, feature = _by_background(seen.log_likelihood)[0]
    sound = np.logaddexp.reduce(
        [level, feature + np.log(0.002), _of_shapes(seen, slopes)[0, 0] + np.log(0.01)]
    )
    return int(np.argmax(logs)) + 1 if np.logaddexp.reduce(logs) > sound else 0
