"""A gamma for each stretch of x, chosen from the fits at many single gammas.

Each of those fits has a risk in each small block of points. A hidden Markov chain along x, whose state is
gamma, weighs the risks against the cost of changing gamma. The profile is its mean log gamma.
"""

import numpy as np

from tfviz.stats.adaptive.chain import follow, log_evidence_of_constant, moves_of
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints, Progress

# A level is the log of gamma over that at which about every other point is a knot. Gamma grows as the
# power k + 1/2 of a fit's bandwidth, so the chain works in log bandwidth, and serves every degree.
_STEP = 0.23  # between states, in log bandwidth
_ROUGHEST = -1.4  # the last level
_BLOCK = 4  # points
_MOST_BLOCKS = 100_000
_MANY_POINTS = 20_000
# SURE charges 2 for a knot, but the least of many noisy risks is too hopeful. Rough fits need less guarding.
_KNOT_COSTS = (0.0, 2.5), (2.55, 3.35)  # two log bandwidths, and the cost at each
_TEMPERATURE = 2.9
_RATE = 27.0  # the odds of leaving the roughest state
_RATE_POWER, _REACH, _LEAN = 1.35, 1.8, 0.15
_SPREAD_BY_CHANCE, _SPREAD_BY_SIGNAL = 0.26, 0.4  # of a profile, in log bandwidth
_END_BLOCKS = 3


def choose_profile(sample: Sample, k: int, progress: Progress) -> Profile | None:
    """None if the data show no more than a polynomial at any gamma."""
    x, _, w, _ = sample.merged
    order, largest = k + 0.5, sample.problem(k).largest_gamma
    unit = 0.25 * sample.noise * float(np.median(w) ** 0.5 * np.quantile(np.diff(x), 0.75) ** k)
    if not largest > unit > 0:
        return None
    coarseness = 1 if len(x) <= _MANY_POINTS else 1.5 if len(x) <= 10 * _MANY_POINTS else 3
    step = coarseness * max(_STEP * order, 0.35)
    levels = np.arange(np.log(largest / unit) + step, _ROUGHEST, -step)
    firsts = np.arange(0, len(x), max(_BLOCK, len(x) // _MOST_BLOCKS))
    squares, knots = _local_risks(sample, k, unit * np.exp(levels), firsts, progress)
    levels = levels[: squares.shape[1]]

    bandwidths = levels / order
    costs = (squares + np.interp(bandwidths, *_KNOT_COSTS) * knots) / _TEMPERATURE
    if sample.is_regular and len(firsts) > 10 * _END_BLOCKS:
        _steady_ends(costs)
    logs = follow(costs, levels, _moves(bandwidths, _RATE)).levels
    # On a signal that is alike everywhere the profile only follows the noise, and one gamma is better.
    share = np.interp(logs.std() / order, (_SPREAD_BY_CHANCE, _SPREAD_BY_SIGNAL), (0, 1))
    if share < 1 and not _has_a_feature(costs, bandwidths):
        risk = (squares + 2.2 * knots).sum(axis=0)
        single = np.average(levels, weights=np.exp((risk.min() - risk) / 6))
        logs = single + share * (logs - single)

    centres = np.add.reduceat(x - x[0], firsts) / np.diff(firsts, append=len(x)) + x[0]
    middle = float(np.median(logs))
    return Profile(centres, logs - middle, gamma=unit * float(np.exp(middle)))


def _local_risks(sample: Sample, k: int, gammas: Floats, firsts: Ints, progress: Progress) -> Floats:
    """The squared residuals and the knots of each block, at each gamma.

    Both are in units of the noise's power at low frequencies. On long series, where rough fits are slow,
    it stops once the residuals are those of noise.
    """
    x, y, w, _ = sample.merged
    found: list[list[np.ndarray]] = []
    model, solution, quiet = sample.noise_model, None, 0
    for gamma in gammas.tolist():
        progress("Adapting γ along x", len(found) / len(gammas))
        solution = sample.problem(k).solve(gamma, solution)
        spline = solution.spline
        misses = (y - spline.at_sorted(x)) * np.sqrt(w) / sample.noise
        blocks = np.searchsorted(firsts, spline.starts[1:] + k // 2, "right") - 1
        knots = np.bincount(blocks, model.knot_costs(spline.starts, len(x)), len(firsts))
        found.append([np.add.reduceat(misses**2, firsts), knots])
        quiet += len(x) > _MANY_POINTS and _is_noise(misses, model.inflation)
        if quiet == 2:
            break
    return np.transpose(found, (1, 2, 0)) / max(model.inflation, 1.0)


def _is_noise(misses: Floats, inflation: float) -> bool:
    """Whether sums of 1, 2, 4, ... residuals are no larger than chance allows, singly or on average."""
    limit = 2 * np.log(len(misses)) + 12
    while len(misses) > 1000:
        squares = misses**2 / max(inflation, 1.0)
        if squares.max() > limit or squares.mean() > 1.25:
            return False
        misses = (misses[:-1:2] + misses[1::2]) / np.sqrt(2)
    return True


def _steady_ends(costs: Floats) -> None:
    """A fit has most freedom at its ends, where pixels are poorest: they must be sure to call for knots."""
    for end in (slice(None, _END_BLOCKS), slice(-_END_BLOCKS, None)):
        costs[end] *= 0.25


def _has_a_feature(costs: Floats, log_bandwidths: Floats) -> bool:
    """Whether a gamma that changes very seldom beats one that never does."""
    evidence = follow(costs, log_bandwidths, _moves(log_bandwidths, _RATE / 100)).log_evidence
    return evidence > log_evidence_of_constant(costs) + 3


def _moves(log_bandwidths: Floats, rate: float) -> Floats:
    """Gamma changes mostly by small steps, and the more seldom the farther apart its knots are."""
    rise = log_bandwidths - log_bandwidths[:, None]
    rates = rate * np.exp(-_RATE_POWER * np.maximum(log_bandwidths, 0))
    return moves_of(np.exp(_LEAN * rise - _REACH * np.abs(rise)), rates)
