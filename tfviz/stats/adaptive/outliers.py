"""Cosmic rays and bad pixels: the one model by which every task tells them from signal.

Around each suspect the data are explained as a background of unknown roughness plus one event: nothing, one
or two bad points, or something real. What is real has shoulders, a tail, or a third point. How common each
kind of event is, is learnt from the series. Outliers are few, and fall anywhere: so points that are many,
that repeat, or that sit on a known line are signal, whatever their shape.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tfviz.stats.adaptive.event_rates import BAD_SETS, LONGEST_RUN, chances_of, repeating
from tfviz.stats.adaptive.event_shapes import END_REACH, REACH, bad_end, evidence, explanations
from tfviz.stats.noise import differences, running_median
from tfviz.types import Bools, Floats, Ints

_SUSPECT = 3.7  # sigma
_SURE = 0.6  # the chance of being bad at which a point is set aside
_AT_ONCE = 500
_CROWD_REACH = 4  # within which two hits hide each other, and so are also tried together
_SCATTER_WINDOW = 61  # points, over which the scatter about the running median is measured
_SCATTER_IN_SIGMA = 1.0  # its median miss, in units of the errors, at which the scatter takes their place
_UNRESOLVED = np.array([0.1, 0.25])  # of the spread of all the points: at such misses, that is the scatter
_FAR_BEYOND = 4.0  # times the usual size of too many suspects: such a one is not of their kind


class Expected(NamedTuple):
    """What is known beforehand."""

    correlation: tuple[float, ...] = ()  # of the noise
    is_on_a_grid: bool = False  # on which a slope is well known. A detector's has poor ends.
    is_in_time: bool = False  # so that events may repeat, or be flares
    hit_odds: Floats | None = None  # of a bright point being bad, beside the usual: low on an emission line
    least: float = _SUSPECT  # sigma: a smaller miss is never an outlier
    most_share: float = 0.02  # of the points, on either side of the curve: more are signal


def find_outliers(x: Floats, y: Floats, errors: Floats, expected: Expected) -> Bools:
    """`errors` are the true noise of each point."""
    if len(x) <= 2 * REACH:
        return np.zeros(len(x), dtype=bool)
    misses = y - running_median(y, 9)
    # Where most points miss their neighbours, the object varies faster than it is sampled.
    errors = errors * np.maximum(
        median_filter(np.abs(misses) / errors, _SCATTER_WINDOW) / _SCATTER_IN_SIGMA, 1
    )
    if not expected.is_on_a_grid:
        spread = np.ptp(np.quantile(y, (0.05, 0.95))) / 3.3  # as a sigma
        errors = np.maximum(
            errors, spread * np.interp(np.median(np.abs(misses)), spread * _UNRESOLVED, (0, 1))
        )
    is_outlier = _hits(x, y, errors, expected, np.zeros(len(x), dtype=bool))
    if is_outlier.any():  # outliers that lie close together hide each other
        is_outlier |= _hits(x, bridged(y, is_outlier), errors, expected, is_outlier)
        is_outlier &= ~_in_runs(is_outlier, LONGEST_RUN + 1) | spikes(y, errors)
        for way in (-1, 1):
            is_outlier &= ~_signal_among(
                is_outlier & (way * misses > 0), x, way * misses / errors, expected, way
            )
    if not expected.is_on_a_grid:
        is_outlier &= _is_out_of_line(y, is_outlier)
    elif not expected.is_in_time and len(x) > 2 * END_REACH:
        for rows in (np.arange(END_REACH), len(x) - 1 - np.arange(END_REACH)):
            seen = evidence(x, y, errors, expected.correlation, rows[None], ~is_outlier[rows][None])
            is_outlier[rows[: bad_end(seen)]] = True
    return is_outlier


def _is_out_of_line(y: Floats, is_bad: Bools) -> Bools:
    """Beyond the good points on both sides. Between them, or past the last, a point may be a fast change."""
    good, rows = np.flatnonzero(~is_bad), np.arange(len(y))
    after = np.searchsorted(good, rows)
    before, following = (y[good[one.clip(0, len(good) - 1)]] for one in (after - 1, after))
    return (after > 0) & (after < len(good)) & ((y - before) * (y - following) > 0)


def _signal_among(is_hit: Bools, x: Floats, sizes: Floats, expected: Expected, way: int) -> Bools:
    """Which of the hits that point one `way` are rather the object's own."""
    is_signal = np.zeros(len(x), dtype=bool)
    if not is_hit.any():
        return is_signal
    if expected.is_in_time:
        peaks = np.flatnonzero(_is_peak(sizes))
        is_signal[peaks[repeating(x[peaks], float(np.median(np.diff(x))))]] = True
        is_signal = _largest_within(1.0 * is_signal, 1) > 0
    if way > 0 and expected.hit_odds is not None:
        is_signal |= expected.hit_odds == 0
        if np.count_nonzero(is_hit & (expected.hit_odds == 0) & _is_peak(sizes)) > 1:
            return is_hit  # lines are as narrow as a hit here, and not all lines are on the list
    rest, most = is_hit & ~is_signal, expected.most_share * len(x)
    if rest.sum() > most + 2 * np.sqrt(most) + 1:
        is_signal |= sizes < _FAR_BEYOND * np.median(sizes[rest])
    return is_hit & is_signal


def spikes(y: Floats, errors: Floats) -> Bools:
    """One or two points far from the running median: a first guess, which takes the cores of lines too."""
    return _in_short_runs((y - running_median(y, 9)) / errors, 4.5)


def _in_short_runs(misses: Floats, least: float) -> Bools:
    return (np.abs(misses) > least) & ~_in_runs(misses > least, 3) & ~_in_runs(misses < -least, 3)


def _in_runs(is_marked: Bools, length: int) -> Bools:
    """Which points are among at least so many marked ones in a row."""
    window = np.ones(length)
    return np.convolve(np.convolve(is_marked, window, "valid") == length, window) > 0


def bridged(y: Floats, is_bad: Bools) -> Floats:
    """With the bad points on a line between their good neighbours."""
    rows = np.arange(len(y))
    return np.where(is_bad, np.interp(rows, rows[~is_bad], y[~is_bad]), y)


def _hits(x: Floats, y: Floats, errors: Floats, expected: Expected, is_known: Bools) -> Bools:
    """If some outliers are known, only their surroundings are searched."""
    misses = (y - running_median(y, 9)) / errors
    sharpness = np.pad(np.abs(differences(x, y, errors)), 2)
    is_spike = _in_short_runs(misses, 4.5) & (sharpness > 0.1 * np.abs(misses))
    is_lone = np.maximum(np.roll(np.abs(misses), 1), np.roll(np.abs(misses), -1)) < 3
    centres = _suspects(misses, sharpness, expected.least)
    offsets, is_hit = np.arange(-REACH, REACH + 1), np.zeros(len(x), dtype=bool)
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
        seen = evidence(x, y, errors, expected.correlation, inside, is_used)
        crowd = _crowd(np.abs(around) * is_used * (np.abs(offsets) <= _CROWD_REACH))
        sets = np.stack(
            [*(np.broadcast_to(np.isin(offsets, one), crowd.shape) for one in BAD_SETS), crowd], 1
        )
        return explanations(seen, sets), sets

    parts = map(weighed, np.array_split(centres, 1 + len(centres) // _AT_ONCE))
    log_likelihood, sets = map(np.concatenate, zip(*parts, strict=True))
    if expected.hit_odds is not None:
        odds = np.where(misses[centres] > 0, expected.hit_odds[centres], 1)
        log_likelihood[:, : sets.shape[1]] += np.log(np.where(odds > 0, odds, 1))[:, None, None]
    chances = chances_of(
        log_likelihood, sets[:, -1], misses[centres] > 0, len(x), int(is_known.sum()), expected.is_in_time
    )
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
    is_tried = np.where(touching == 0, count > 1, (count > 2) & (sizes.argmax(axis=1) == REACH))
    return is_far & is_tried[:, None]


def _suspects(misses: Floats, sharpness: Floats, least: float) -> Ints:
    """The median finds pairs, and fourth differences find hits on a steep flank."""
    # The differences also ring beside a peak, where its shape would be judged off centre.
    nearby = _largest_within(np.abs(misses), 2)
    is_suspect = _is_peak(misses) | _is_peak(-misses) | _is_peak(sharpness) & (sharpness > 0.6 * nearby)
    return np.flatnonzero(is_suspect & (np.maximum(np.abs(misses), sharpness) > least))


def _largest_within(sizes: Floats, reach: int) -> Floats:
    return np.lib.stride_tricks.sliding_window_view(np.pad(sizes, reach), 2 * reach + 1).max(axis=1)


def _is_peak(score: Floats) -> Bools:
    padded = np.pad(score, 1)
    return (score > _SUSPECT) & (score >= padded[:-2]) & (score > padded[2:])
