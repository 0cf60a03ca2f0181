"""How common hits and real events are in one series, and so which of them each suspect point is."""

import numpy as np
from scipy.special import bdtrc

from tfviz.types import Bools, Floats, Ints

# Which points one hit may spoil, as offsets from a suspect, and each set's share among those of its size.
BAD_SETS = {(0,): 1.0, (-1,): 0.1, (1,): 0.1, (0, 1): 0.5, (-1, 0): 0.5}
LONGEST_RUN = 4  # of outliers: a longer one is a feature

# How many of each a series is expected to hold, before any is seen.
REAL_EVENTS = {
    "unresolved line": 0.003,
    "thin line": 0.04,
    "line": 1.0,
    "brief flare": 0.003,
    "fast flare": 0.25,
    "flare": 0.5,
    "box": 0.5,
}
_SINGLES, _PAIRS, _FEATURES = 0.6, 0.5, 0.3
# And how many more for each that is seen of another kind.
_PAIRS_FOR_A_SINGLE, _FEATURES_FOR_AN_EVENT, _BRIEF_FOR_A_FLARE = 0.2, 0.3, 0.25
_BRIEF_IN_A_FLARE_STAR = 1.5  # flares are the more common the briefer they are
_ROUNDS = 8
_ON_TIME = 1.5  # steps, by which the wait for a brief event may differ from a whole number of periods
_SHORTEST_PERIOD = 6  # steps
_TRIED_WAITS, _MOST_MISSED, _MOST_WAITS = 24, 40, 400
_FALSE_ALARM = 1e-3


def chances_of(
    log_likelihood: Floats, crowds: Bools, is_up: Bools, points: int, known: int, is_in_time: bool
) -> Floats:
    """The chance of each explanation of each suspect, with the rates found by expectation-maximisation.

    `log_likelihood` is by suspect; by explanation (the bad sets, the crowd, the real events, nothing); and
    on a plain background, then on a strong feature. `known` outliers have been found before.
    """
    sizes, shares = np.array([len(one) - 1 for one in BAD_SETS]), np.array([*BAD_SETS.values()])
    ends = -np.diff(_run_lengths(crowds), append=0)
    runs = np.array([np.sum(ends == length, axis=1) for length in range(1, LONGEST_RUN + 1)])
    joint = np.zeros(log_likelihood.shape)
    for _ in range(_ROUNDS):
        chances = joint.sum(axis=2)
        singles, pairs = np.bincount(sizes, chances[:, : len(sizes)].sum(axis=0))
        singles += _SINGLES + known
        one, two = singles / points, (pairs + _PAIRS + _PAIRS_FOR_A_SINGLE * singles) / points
        events = _other_events(chances[:, len(sizes) + 1 : -1], is_up, is_in_time)
        on_features = joint[..., 1].sum(axis=1)
        features = _FEATURES + on_features.sum() - on_features + _FEATURES_FOR_AN_EVENT * events.sum(axis=1)

        # Long runs are hits that happen to touch. Among real events, they are rather one of those with a hit.
        touching = (
            np.array([[2 * one * two + one**3], [two**2 + 3 * two * one**2]]) / (1 + events.sum(axis=1)) ** 3
        )
        crowded = one ** runs[0] * (two + one**2) ** runs[1] * np.prod(touching ** runs[2:], axis=0)
        rates = np.ones(chances.shape)
        rates[:, : len(sizes)] = shares * np.array([one, two])[sizes]
        rates[:, 0] -= chances[:, 0] / points  # no hit is evidence for itself
        rates[:, len(sizes)] = np.where(crowds.any(axis=1), crowded, 1e-300)
        rates[:, len(sizes) + 1 : -1] = np.add([*REAL_EVENTS.values()], events) / points

        logs = log_likelihood + np.log(rates)[..., None]
        logs[..., 1] += np.log(features / points)[:, None]
        joint = np.exp(logs - logs.max(axis=(1, 2), keepdims=True))
        joint /= joint.sum(axis=(1, 2), keepdims=True)
    return joint.sum(axis=2)


def _other_events(chances: Floats, is_up: Bools, is_in_time: bool) -> Floats:
    """For each suspect, the events of each kind that point its way, doubled to stand for both ways.

    None is evidence for itself.
    """
    totals = np.array([chances[~is_up].sum(axis=0), chances[is_up].sum(axis=0)])
    counts = dict(zip(REAL_EVENTS, (totals[1 * is_up] - chances).clip(0).T, strict=True))
    # What is as brief as a hit cannot be counted. But where there are flares, some are briefer still.
    counts["unresolved line"] = np.zeros(len(is_up))
    flares = (counts["fast flare"] + counts["flare"] - 1).clip(0)
    counts["brief flare"] = _BRIEF_FOR_A_FLARE * flares + is_in_time * _BRIEF_IN_A_FLARE_STAR * flares.clip(
        max=1
    )
    return 2 * np.column_stack([*counts.values()])


def repeating(times: Floats, step: float) -> Bools:
    """Which events keep a period, if more do than chance allows. Any of the cycles may have gone unseen."""
    waits = np.diff(times) / step if step > 0 else np.empty(0)
    if len(waits) < 3:
        return np.zeros(len(times), dtype=bool)

    def on_time(waits: Floats, periods: Floats) -> Bools:
        return (np.abs((waits + periods / 2) % periods - periods / 2) < _ON_TIME) & (waits > periods / 2)

    judged = waits[:: 1 + len(waits) // _MOST_WAITS]
    tried = np.unique(np.quantile(judged, np.linspace(0, 1, _TRIED_WAITS), method="nearest"))
    periods = (tried[:, None] / np.arange(1, _MOST_MISSED + 1)).ravel()
    periods = periods[periods > _SHORTEST_PERIOD]
    if len(periods) == 0:
        return np.zeros(len(times), dtype=bool)
    # Each period is judged on the waits that are long enough for it, less the one that it came from.
    counts, long_enough = (
        one.sum(axis=1) for one in (on_time(judged, periods[:, None]), judged > periods[:, None] / 2)
    )
    chances = bdtrc(counts - 2, np.maximum(long_enough - 1, 1), 2 * _ON_TIME / periods)
    best = np.argmin(chances)
    matching = waits[on_time(waits, periods[best])]
    period = matching.sum() / np.round(matching / periods[best]).sum() if len(matching) else periods[best]
    is_kept = on_time(waits, period) & (chances[best] * len(periods) < _FALSE_ALARM)
    return np.append(is_kept, False) | np.append(False, is_kept)


def _run_lengths(is_marked: Bools) -> Ints:
    """How many marked points in a row end at each, along the last axis."""
    counts = np.cumsum(is_marked, axis=-1)
    return counts - np.maximum.accumulate(np.where(is_marked, 0, counts), axis=-1)
