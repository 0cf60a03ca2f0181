"""Cosmic rays and bad pixels, told from narrow lines, flares and brief transits by their shape.

Around each suspect the data are explained as a background of unknown roughness plus one event: nothing, one
or two bad points, or something real. What is real has shoulders, a tail, or a third point. How common each
kind of event is, is learnt from the series.
"""

import functools
from typing import NamedTuple

import numpy as np

from tfviz.stats.noise import differences, running_median
from tfviz.types import Bools, Floats, Ints

_SUSPECT = 3.7  # sigma
_REACH = 7  # points on either side of a suspect
_END_REACH = 24
_LONGEST_BAD_END = 5
_LONGEST_RUN = 4  # of outliers elsewhere: a longer one is a feature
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
_LOG_BACKGROUND_CHANCES = np.log([0.72] + [0.04] * len(_BACKGROUNDS[1:]) + [0.001] * 2)
_SURE = 0.6  # the chance of being bad at which a point is set aside
_LOG_CHANCE_OF_HEIGHT = -2.0  # a loose flare is given its height, which other events pay for
_FLARES = 3  # their place among the families of real events
_AT_ONCE = 500
# Which points may be bad, as offsets from a suspect, and each set's share among those of its size.
_BAD_SETS = {(0,): 1.0, (-1,): 0.1, (1,): 0.1, (0, 1): 0.5, (-1, 0): 0.5, (-1, 1): 0.05}
_BAD_SETS |= {(-2, -1, 0): 0.3, (-1, 0, 1): 0.3, (0, 1, 2): 0.3}
# What a series is expected to hold, unseen: outliers of 1, 2 and 3 points, then each family of real events.
_EXPECTED = np.array([0.6, 0.5, 1e-9, 0.003, 0.04, 1.0, 0.5, 0.5])
_PAIR_RATIOS = np.linspace(0.4, 1.1, 8)
_PAIRS_FOR_A_SINGLE = 0.2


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
        is_outlier &= ~_in_runs(is_outlier, _LONGEST_RUN + 1) | spikes(y, errors)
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

    def log_ratios(centres: Ints) -> Floats:
        rows = centres[:, None] + offsets
        inside = rows.clip(0, len(x) - 1)
        # Other spikes nearby would make the background look rough.
        own, around = misses[centres, None], misses[inside]
        is_other = is_spike[inside] & (is_lone[inside] | (np.abs(around) > np.abs(own) / 3))
        is_other &= (around * own < 0) | (np.abs(offsets) > 1)
        seen = _evidence(x, y, errors, correlation, inside, (rows == inside) & ~is_other & ~is_known[inside])
        bad = [_of_bad_points(seen, _REACH + np.array(points)) for points in _BAD_SETS]
        for index, points in enumerate(_BAD_SETS):
            if points in ((0, 1), (-1, 0)):  # one hit on two pixels raises both alike
                alike = (offsets == 0) + np.outer(_PAIR_RATIOS, offsets == sum(points))
                bad[index] = np.logaddexp(bad[index], _of_shapes(seen, alike))
        real = [_of_shapes(seen, family) for family in _real_events()]
        real[_FLARES] = np.logaddexp(real[_FLARES], seen.log_flare) - np.log(2)
        return np.column_stack(bad + real) - np.logaddexp.reduce(seen.log_likelihood, axis=1)[:, None]

    ratios = np.concatenate(
        [log_ratios(part) for part in np.array_split(centres, 1 + len(centres) // _AT_ONCE)]
    )
    chances = _chances(ratios, len(x), int(is_known.sum()))[:, : len(_BAD_SETS)]
    for offset in range(-2, 3):
        is_bad = chances @ np.array([offset in points for points in _BAD_SETS]) > _SURE
        is_hit[(centres[is_bad] + offset).clip(0, len(x) - 1)] = True
    return is_hit


def _suspects(misses: Floats, sharpness: Floats) -> Ints:
    """The median finds pairs, and fourth differences find hits on a steep flank."""
    # The differences also ring beside a peak, where its shape would be judged off centre.
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(np.abs(misses), 2), 5).max(axis=1)
    is_suspect = _is_peak(misses) | _is_peak(-misses) | _is_peak(sharpness) & (sharpness > 0.6 * nearby)
    return np.flatnonzero(is_suspect)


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
    # A strong feature of any shape, with nothing around it.
    for reach in (1.5, 3.0):
        envelope = np.exp(-(((np.arange(count) - count // 2) / reach) ** 2) / 2)
        shapes.append(0.3 * np.outer(envelope, envelope) * (wiggles[1.3] + 0.01 * np.eye(count)))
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


def _loose_flares(count: int) -> list[Floats]:
    """Covariances of a sudden rise and a decay with a tail, from which each point may stray by a quarter."""
    since = np.arange(count) - count // 2 + np.array([[0], [1]])
    decays = (since >= 0) * (0.75 * np.exp(-since / 1.2) + 0.25 * np.exp(-since / 3))
    return [np.outer(decay, decay) + np.diag(decay / 4) ** 2 for decay in decays]


def _of_bad_points(seen: _Evidence, points: Ints) -> Floats:
    """The log likelihood if each of these points is off by an amount of its own."""
    strengths, axes = np.linalg.eigh(seen.precision[..., points[:, None], points])
    pulls = np.einsum("wbij,wbi->wbj", axes, seen.pulls[..., points])
    return _marginal(seen, _gain(pulls, strengths).sum(axis=2, keepdims=True))


def _of_shapes(seen: _Evidence, shapes: Floats) -> Floats:
    """The log likelihood if one of these shapes is there, at any height."""
    strengths = np.sum(seen.precision @ shapes.T * shapes.T, axis=2)
    return _marginal(seen, _gain(seen.pulls @ shapes.T, strengths))


def _gain(pulls: Floats, strengths: Floats) -> Floats:
    widening = 1 + np.maximum(strengths, 0)[..., None] * _SIZES**2
    return ((pulls[..., None] * _SIZES) ** 2 / widening - np.log(widening)) / 2


def _marginal(seen: _Evidence, gains: Floats) -> Floats:
    """Over the axes of `gains` after the first: backgrounds, shapes and sizes."""
    logs = (seen.log_likelihood[:, :, None, None] + gains + _LOG_SIZE_CHANCES).reshape(len(gains), -1)
    most = logs.max(axis=1)
    return most + np.log(np.exp(np.maximum(logs - most[:, None], -50)).sum(axis=1) / gains.shape[2])


@functools.cache
def _real_events() -> list[Floats]:
    """Lines from unresolved to well resolved, flares, and boxes and steps."""
    at = np.arange(-_REACH, _REACH + 1)

    def lines(*widths: float) -> list[Floats]:
        return [
            np.exp(-(((at - centre) / width) ** 2) / 2)
            for width in widths
            for centre in (-0.5, -0.25, 0, 0.25, 0.5)
        ]

    flares = [
        np.where(at >= 0, np.exp(-at.clip(0) / decay), rise * (at == -1))
        for decay in (1.1, 1.8, 3, 8)
        for rise in (0, 0.3, 0.7)
    ]
    spans = [(first, first + length) for length in (3, 4) for first in range(1 - length, 1)]
    spans += [(0, 6), (-5, 1), (0, 99), (1, 99)]
    boxes = [1.0 * ((first <= at) & (at < stop)) for first, stop in spans]
    return [np.array(family) for family in (lines(0.55), lines(0.72), lines(0.9, 1.2, 1.7), flares, boxes)]


def _chances(log_ratios: Floats, points: int, known: int) -> Floats:
    """Of each kind of event at each suspect, with the rate of each kind found by expectation-maximisation."""
    kinds = np.array([len(points) - 1 for points in _BAD_SETS] + list(range(3, len(_EXPECTED))))
    shares = np.array([*_BAD_SETS.values()] + [1] * (len(_EXPECTED) - 3))
    counts = _EXPECTED
    for _ in range(6):
        logs = log_ratios + np.log(shares * counts[kinds] / points)
        chances = np.exp(logs - np.logaddexp(0, np.logaddexp.reduce(logs, axis=1))[:, None])
        counts = _EXPECTED + np.bincount(kinds, chances.sum(axis=0))
        counts[0] += known
        counts[1] += _PAIRS_FOR_A_SINGLE * counts[0]
        # Three bad points in a row are only ever two outliers that happen to touch.
        counts[2] = _EXPECTED[2] + 3 * counts[0] * (counts[1] - _EXPECTED[1]) / points
        counts[3] = _EXPECTED[3]  # unresolved lines are too like pairs to be counted
    return chances


def _bad_end(seen: _Evidence) -> int:
    """How many points are bad, from the end inward. A detector's last pixels often are."""
    bad = [_of_bad_points(seen, np.arange(count))[0] for count in range(1, _LONGEST_BAD_END + 1)]
    logs = np.array(bad) + np.log(0.004 / np.arange(1, _LONGEST_BAD_END + 1))
    slopes = np.exp(-np.arange(_END_REACH) / np.array([[2.0], [3.0], [5.0]]))
    sound = np.logaddexp(
        np.logaddexp.reduce(seen.log_likelihood[0]), _of_shapes(seen, slopes)[0] + np.log(0.01)
    )
    return int(np.argmax(logs)) + 1 if np.logaddexp.reduce(logs) > sound else 0
