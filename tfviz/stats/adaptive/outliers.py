"""Cosmic rays and bad pixels, told from narrow lines, flares and brief transits by their shape.

Around each suspect the data are explained as a background of unknown roughness plus one event: nothing, one
or two bad points, or something real. What is real has shoulders, a tail, or a third point. How common each
kind of event is, is learnt from the series.
"""

import functools
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.event_rates import BAD_SETS, LONGEST_RUN, REAL_EVENTS, chances_of
from tfviz.stats.noise import differences, running_median
from tfviz.types import Bools, Floats, Ints

_SUSPECT = 3.7  # sigma
_REACH = 7  # points on either side of a suspect
_END_REACH = 24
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
_SURE = 0.6  # the chance of being bad at which a point is set aside
_LOG_CHANCE_OF_HEIGHT = -2.0  # a loose flare is given its height, which other events pay for
_AT_ONCE = 500
_CROWD_REACH = 4  # within which two hits hide each other, and so are also tried together
_PAIR_RATIOS = np.linspace(0.4, 1.1, 8)


class _Evidence(NamedTuple):
    """For each window and background. With P the inverse covariance, and z the data in sigma:"""

    precision: Floats  # P
    pulls: Floats  # P z
    log_likelihood: Floats  # without any event
    log_flare: Floats  # for each window: the log likelihood of a flare of no exact shape


def spikes(y: Floats, errors: Floats) -> Bools:
    """One or two points far from the running median: a first guess, which takes the cores of lines too."""
    return _in_short_runs((y - running_median(y, 9)) / errors, 4.5)


def _in_short_runs(misses: Floats, least: float) -> Bools:
    return (np.abs(misses) > least) & ~_in_runs(misses > least, 3) & ~_in_runs(misses < -least, 3)


def _in_runs(is_marked: Bools, length: int) -> Bools:
    """Which points are among at least so many marked ones in a row."""
    window = np.ones(length)
    return np.convolve(np.convolve(is_marked, window, "valid") == length, window) > 0


def find_outliers(
    x: Floats, y: Floats, errors: Floats, correlation: tuple[float, ...], *, has_poor_ends: bool
) -> Bools:
    """`errors` are the true noise of each point."""
    is_outlier = _hits(x, y, errors, correlation, np.zeros(len(x), dtype=bool))
    if is_outlier.any():  # outliers that lie close together hide each other
        is_outlier |= _hits(x, bridged(y, is_outlier), errors, correlation, is_outlier)
        is_outlier &= ~_in_runs(is_outlier, LONGEST_RUN + 1) | spikes(y, errors)
    if has_poor_ends and len(x) > 2 * _END_REACH:
        for rows in (np.arange(_END_REACH), len(x) - 1 - np.arange(_END_REACH)):
            seen = _evidence(x, y, errors, correlation, rows[None], ~is_outlier[rows][None])
            is_outlier[rows[: _bad_end(seen)]] = True
    return is_outlier


def bridged(y: Floats, is_bad: Bools) -> Floats:
    """With the bad points on a line between their good neighbours."""
    rows = np.arange(len(y))
    return np.where(is_bad, np.interp(rows, rows[~is_bad], y[~is_bad]), y)


def _hits(x: Floats, y: Floats, errors: Floats, correlation: tuple[float, ...], is_known: Bools) -> Bools:
    """If some outliers are known, only their surroundings are searched."""
    misses = (y - running_median(y, 9)) / errors
    sharpness = np.pad(np.abs(differences(x, y, errors)), 2)
    is_spike = _in_short_runs(misses, 4.5) & (sharpness > 0.1 * np.abs(misses))
    is_lone = np.maximum(np.roll(np.abs(misses), 1), np.roll(np.abs(misses), -1)) < 3
    centres = _suspects(misses, sharpness)
    offsets, is_hit = np.arange(-_REACH, _REACH + 1), np.zeros(len(x), dtype=bool)
    if is_known.any():
        centres = centres[
            (np.convolve(is_known, np.ones(len(offsets)), "same")[centres] > 0) & ~is_known[centres]
        ]
    if len(centres) == 0:
        return is_hit

    def weighed(centres: Ints) -> tuple[Floats, Bools]:
        rows = centres[:, None] + offsets
        inside = rows.clip(0, len(x) - 1)
        # Other spikes nearby would make the background look rough.
        own, around = misses[centres, None], misses[inside]
        is_other = is_spike[inside] & (is_lone[inside] | (np.abs(around) > np.abs(own) / 3))
        is_other &= (around * own < 0) | (np.abs(offsets) > 1)
        is_used = (rows == inside) & ~is_other & ~is_known[inside]
        seen = _evidence(x, y, errors, correlation, inside, is_used)
        crowd = _crowd(np.abs(around) * is_used * (np.abs(offsets) <= _CROWD_REACH))
        sets = np.stack(
            [*(np.broadcast_to(np.isin(offsets, one), crowd.shape) for one in BAD_SETS), crowd], 1
        )
        bad = [_of_bad_points(seen, one) for one in sets.transpose(1, 0, 2)]
        for index, points in enumerate(BAD_SETS):
            if len(points) == 2:  # one hit on two pixels raises both alike
                alike = (offsets == 0) + np.outer(_PAIR_RATIOS, offsets == sum(points))
                bad[index] = np.logaddexp(bad[index], _of_shapes(seen, alike))
        real = {name: _of_shapes(seen, family) for name, family in _real_events().items()}
        real["fast flare"][:, 0] = np.logaddexp(real["fast flare"][:, 0], seen.log_flare) - np.log(2)
        return np.stack([*bad, *real.values(), _by_background(seen.log_likelihood)], axis=1), sets

    parts = map(weighed, np.array_split(centres, 1 + len(centres) // _AT_ONCE))
    log_likelihood, sets = map(np.concatenate, zip(*parts, strict=True))
    chances = chances_of(log_likelihood, sets[:, -1], misses[centres] > 0, len(x), int(is_known.sum()))
    is_bad = np.einsum("ws,wsi->wi", chances[:, : sets.shape[1]], sets) > _SURE
    if not is_known.any():  # what lies near a larger hit is judged again, once that is out of the way
        sizes = np.zeros(len(x))
        sizes[centres] = np.abs(misses[centres]) * is_bad.any(axis=1)
        is_bad &= (sizes == _largest_within(sizes, _CROWD_REACH))[centres, None]
    is_hit[(centres[:, None] + offsets)[is_bad].clip(0, len(x) - 1)] = True
    return is_hit


def _crowd(sizes: Floats) -> Bools:
    """In each window, the few points farthest from the median, unless one hit could have made them."""
    is_far = (sizes > _SUSPECT) & (sizes >= np.sort(sizes, axis=1)[:, [-LONGEST_RUN]])
    count, touching = is_far.sum(axis=1), (is_far[:, 1:] & is_far[:, :-1]).sum(axis=1)
    # From any but its highest point, a real event is judged off centre, and would lose to its own points.
    is_tried = np.where(touching == 0, count > 1, (count > 2) & (sizes.argmax(axis=1) == _REACH))
    return is_far & is_tried[:, None]


def _suspects(misses: Floats, sharpness: Floats) -> Ints:
    """The median finds pairs, and fourth differences find hits on a steep flank."""
    # The differences also ring beside a peak, where its shape would be judged off centre.
    nearby = _largest_within(np.abs(misses), 2)
    is_suspect = _is_peak(misses) | _is_peak(-misses) | _is_peak(sharpness) & (sharpness > 0.6 * nearby)
    return np.flatnonzero(is_suspect)


def _largest_within(sizes: Floats, reach: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(np.pad(sizes, reach), 2 * reach + 1).max(axis=1)


def _is_peak(score: Floats) -> Bools:
    padded = np.pad(score, 1)
    return (score > _SUSPECT) & (score >= padded[:-2]) & (score > padded[2:])


def _evidence(
    x: Floats, y: Floats, errors: Floats, correlation: tuple[float, ...], rows: Ints, is_used: Bools
) -> _Evidence:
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
    return _Evidence(precision, pulls[:, :known] * gains[:, None], log_likelihood, log_flare)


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


def _of_bad_points(seen: _Evidence, is_bad: Bools) -> Floats:
    """The log likelihood if each marked point of each window is off by an amount of its own."""
    points = np.argsort(~is_bad, axis=1, kind="stable")[:, None, : max(is_bad.sum(axis=1).max(), 1)]
    is_bad = np.take_along_axis(is_bad[:, None], points, 2)
    precision = np.take_along_axis(seen.precision, points[..., None], 2)
    precision = np.take_along_axis(precision, points[:, :, None], 3)
    strengths, axes = np.linalg.eigh(precision * (is_bad[..., None] & is_bad[:, :, None]))
    pulls = np.einsum("wbij,wbi->wbj", axes, np.take_along_axis(seen.pulls, points, 2) * is_bad)
    return _marginal(seen, _gain(pulls, strengths).sum(axis=2, keepdims=True))


def _of_shapes(seen: _Evidence, shapes: Floats) -> Floats:
    """The log likelihood if one of these shapes is there, at any height."""
    strengths = np.sum(seen.precision @ shapes.T * shapes.T, axis=2)
    return _marginal(seen, _gain(seen.pulls @ shapes.T, strengths))


def _gain(pulls: Floats, strengths: Floats) -> Floats:
    widening = 1 + np.maximum(strengths, 0)[..., None] * _SIZES**2
    return ((pulls[..., None] * _SIZES) ** 2 / widening - np.log(widening)) / 2


def _marginal(seen: _Evidence, gains: Floats) -> Floats:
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
    at = np.arange(-_REACH, _REACH + 1)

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


def _bad_end(seen: _Evidence) -> int:
    """How many points are bad, from the end inward. A detector's last pixels often are."""
    counts = np.arange(1, _LONGEST_BAD_END + 1)
    bad = [_of_bad_points(seen, np.arange(_END_REACH)[None] < count)[0, 0] for count in counts]
    logs = np.array(bad) + np.log(0.004 / counts)
    slopes = np.exp(-np.arange(_END_REACH) / np.array([[2.0], [3.0], [5.0]]))
    level, feature = _by_background(seen.log_likelihood)[0]
    sound = np.logaddexp.reduce(
        [level, feature + np.log(0.002), _of_shapes(seen, slopes)[0, 0] + np.log(0.01)]
    )
    return int(np.argmax(logs)) + 1 if np.logaddexp.reduce(logs) > sound else 0
