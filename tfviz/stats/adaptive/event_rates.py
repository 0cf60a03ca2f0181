"""How common hits and real events are in one series, and so which of them each suspect point is."""

import numpy as np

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
_PAIRS_FOR_A_SINGLE, _FEATURES_FOR_AN_EVENT, _BRIEF_FOR_A_FAST_FLARE = 0.2, 0.3, 0.25
_ROUNDS = 8


def chances_of(log_likelihood: Floats, crowds: Bools, is_up: Bools, points: int, known: int) -> Floats:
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
        events = _other_events(chances[:, len(sizes) + 1 : -1], is_up)
        on_features = joint[..., 1].sum(axis=1)
        features = _FEATURES + on_features.sum() - on_features + _FEATURES_FOR_AN_EVENT * events.sum(axis=1)

        # Long runs are hits that happen to touch. Among real events, they are rather one of those with a hit.
        touching = (
            np.array([[2 * one * two + one**3], [two**2 + 3 * two * one**2]]) / (1 + events.sum(axis=1)) ** 3
        )
        crowded = one ** runs[0] * (two + one**2) ** runs[1] * np.prod(touching ** runs[2:], axis=0)
        rates = np.ones(chances.shape)
        rates[:, : len(sizes)] = shares * np.array([one, two])[sizes]
        rates[:, len(sizes)] = np.where(crowds.any(axis=1), crowded, 1e-300)
        rates[:, len(sizes) + 1 : -1] = np.add([*REAL_EVENTS.values()], events) / points

        logs = log_likelihood + np.log(rates)[..., None]
        logs[..., 1] += np.log(features / points)[:, None]
        joint = np.exp(logs - logs.max(axis=(1, 2), keepdims=True))
        joint /= joint.sum(axis=(1, 2), keepdims=True)
    return joint.sum(axis=2)


def _other_events(chances: Floats, is_up: Bools) -> Floats:
    """For each suspect, the events of each kind that point its way, doubled to stand for both ways.

    None is evidence for itself.
    """
    totals = np.array([chances[~is_up].sum(axis=0), chances[is_up].sum(axis=0)])
    counts = dict(zip(REAL_EVENTS, (totals[1 * is_up] - chances).clip(0).T, strict=True))
    # What is as brief as a hit cannot be counted. But where fast flares are many, some are briefer still.
    counts["unresolved line"] = np.zeros(len(is_up))
    counts["brief flare"] = _BRIEF_FOR_A_FAST_FLARE * (counts["fast flare"] - 2).clip(0)
    return 2 * np.column_stack([*counts.values()])


def _run_lengths(is_marked: Bools) -> Ints:
    """How many marked points in a row end at each, along the last axis."""
    counts = np.cumsum(is_marked, axis=-1)
    return counts - np.maximum.accumulate(np.where(is_marked, 0, counts), axis=-1)
