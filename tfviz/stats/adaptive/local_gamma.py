"""A gamma for each stretch of x, chosen from the fits at many single gammas.

Each of those fits has a risk in each small block of points. A hidden Markov chain along x, whose state is
gamma, weighs the risks against the cost of changing gamma. Where weak features are dense, gamma then rises,
and leaves them to the bed.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, minimum_filter1d

from tfviz.stats.adaptive.chain import follow, log_evidence_of_constant, moves_of
from tfviz.stats.adaptive.missed_features import spared
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.adaptive.weak_features import choose_bed
from tfviz.stats.noise import pseudo_residuals
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints, Progress

# A level is the log of gamma over that at which about every other point is a knot. Gamma grows as the
# power k + 1/2 of a fit's bandwidth, so the chain works in log bandwidth, and serves every degree.
_STEP = 0.23  # between states, in log bandwidth
_ROUGHEST = -1.7  # the last level
_BEYOND = 0.9  # log bandwidths past the last knot, so that noise about a polynomial can settle on none
_BLOCK = 4  # points
_MOST_BLOCKS = 100_000
_MANY_POINTS = 20_000
_KNOT_COST = 3.4  # SURE charges 2, but the least of many noisy risks is too hopeful
_TEMPERATURE = 2.9
_RATE = 27.0  # the odds of leaving the roughest state
_RATE_POWER, _REACH, _LEAN = 1.35, 1.8, 0.3
_SPREAD_BY_CHANCE, _SPREAD_BY_SIGNAL = 0.26, 0.4  # of a profile, in log bandwidth
_END_BLOCKS = 3
_MASKED_RUN = 2.5  # steps
_LEAP = 5.0  # in sigma, between neighbours
# Where the chain is torn, its mean leans to the rougher state: a lost line costs more than a little noise.
_CAUTION = 0.45
_OFFSET = -0.33  # makes up for the high cost of a knot, which is what keeps noise from calling for them
_STIFFER = 0.76  # in log bandwidth: the fit in whose residuals the bed is looked for
_HANDOVER, _MOST_HANDOVER = 0.7, 0.95  # log bandwidth gained for each log of the power that the bed adds
_STRONG_BEND = 2.0  # sigma from point to point: the penalty would only blunt what bends more
_RELIEF, _MOST_RELIEF = 0.4, 1.2  # log bandwidth given up there, for each log of the bend's square


def choose_profile(
    sample: Sample, k: int, progress: Progress, *, least_bed: float | None = 0.0
) -> Profile | None:
    """None if the data show no more than a polynomial at any gamma.

    `least_bed` is the amplitude, in sigma, that weak features are known to have; None to look for none.
    """
    x, order, floor = sample.merged.x, k + 0.5, _log_floor(sample, k)
    shaped = replace(sample, profile=Profile(x, floor - np.median(floor)))
    unit, largest = float(np.exp(np.median(floor))), shaped.problem(k).largest_gamma
    if not largest > unit > 0:
        return None
    coarseness = 1 if len(x) <= _MANY_POINTS else 1.5 if len(x) <= 10 * _MANY_POINTS else 3
    step = coarseness * max(_STEP * order, 0.35)
    levels = np.arange(_ROUGHEST, np.log(largest / unit) + step + _BEYOND * order, step)[::-1]
    firsts = np.arange(0, len(x), max(_BLOCK, len(x) // _MOST_BLOCKS))
    squares, knots = _local_risks(shaped, k, unit * np.exp(levels), firsts, progress)
    found, is_local = _log_bandwidths(squares, knots, levels[: squares.shape[1]] / order, sample.is_regular)
    bandwidths = np.interp(np.arange(len(x)), firsts + (np.diff(firsts, append=len(x)) - 1) / 2, found)

    def profile_of(bandwidths: Floats) -> Profile:
        logs = floor + order * bandwidths
        middle = float(np.median(logs))
        return Profile(x, logs - middle, gamma=float(np.exp(middle)), is_chosen_locally=is_local)

    # Steps and straight lines are asked for by their shape, which a bed would round.
    with_bed = least_bed is not None and k >= 2
    stiff, problem = profile_of(bandwidths + _STIFFER * with_bed), shaped.problem(k)
    spline = problem.with_profile(stiff(problem.places)).solve(stiff.gamma or 0.0).spline
    fitted, errors, model = spline.at_sorted(x), sample.merged_errors, sample.noise_model
    residuals = problem.y - fitted
    if sample.is_regular:
        _steady_ends(residuals, _END_BLOCKS * _BLOCK)
        # Pixels beside a masked run hold the wings of whatever spoilt it, such as a sky line.
        gaps = np.flatnonzero(sample.spacing.widths > _MASKED_RUN)
        residuals[np.union1d(gaps, gaps + 1)] *= 0.25
    bed = None
    if with_bed:
        bed = choose_bed(
            sample.spacing, residuals, errors, model, spline.starts[1:], firsts, least_bed or 0.0
        )
    power = np.zeros(len(x)) if bed is None else bed.power(x)

    bends = maximum_filter1d(np.pad(np.abs(pseudo_residuals(x, fitted, errors**2)), 1), 5)
    relief = np.minimum(_RELIEF * np.log1p((bends / _STRONG_BEND) ** 2), _MOST_RELIEF).round(4)
    bandwidths += np.minimum(_HANDOVER * np.log1p(power), _MOST_HANDOVER) - relief * with_bed
    bandwidths = spared(bandwidths, residuals / errors, power * model.inflation, model, k)
    return replace(profile_of(bandwidths), bed=bed)


def _log_floor(sample: Sample, k: int) -> Floats:
    """The log gamma at which about every other point is a knot, for the noise and the step at each point."""
    steps = np.log(sample.spacing.usual)
    steps = gaussian_filter1d(np.append(steps, steps[-1]), _BLOCK)
    weights = np.log(sample.merged.w)
    # Where the errors leap by decades, the knots between must be within the reach of the noisier side.
    noisier = minimum_filter1d(median_filter(weights, 3), 2 * k + 1) + np.log(_LEAP**2)
    return np.log(0.25 * sample.noise) + np.minimum(gaussian_filter1d(weights, 1.0), noisier) / 2 + k * steps


def _log_bandwidths(squares: Floats, knots: Floats, states: Floats, is_regular: bool) -> tuple[Floats, bool]:
    """In each block; and whether they differ."""
    costs = (squares + _KNOT_COST * knots) / _TEMPERATURE
    if is_regular:
        _steady_ends(costs, _END_BLOCKS)
    leaning = follow(costs, np.exp(-_CAUTION * states), _moves(states, _RATE)).levels
    found = _OFFSET - np.log(leaning) / _CAUTION
    # On a signal that is alike everywhere the profile only follows the noise, and one gamma is better.
    share = float(np.interp(found.std(), (_SPREAD_BY_CHANCE, _SPREAD_BY_SIGNAL), (0, 1)))
    if share < 1:
        share = max(share, _chance_of_a_feature(costs, states))
        risk = (squares + 2.2 * knots).sum(axis=0)
        single = np.average(states, weights=np.exp((risk.min() - risk) / 6))
        found = single + share * (found - single)
    return found, share > 0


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


def _steady_ends(evidence: Floats, count: int) -> None:
    """A fit has most freedom at its ends, where pixels are poorest: they must be sure to call for knots."""
    if len(evidence) > 10 * count:
        evidence[:count] *= 0.25
        evidence[-count:] *= 0.25


def _chance_of_a_feature(costs: Floats, log_bandwidths: Floats) -> float:
    """From 0 to 1, as a gamma that changes very seldom comes to beat one that never does."""
    evidence = follow(costs, log_bandwidths, _moves(log_bandwidths, _RATE / 100)).log_evidence
    return float(np.interp(evidence - log_evidence_of_constant(costs), (1, 5), (0, 1)))


def _moves(log_bandwidths: Floats, rate: float) -> Floats:
    """Gamma changes mostly by small steps, and the more seldom the farther apart its knots are."""
    rise = log_bandwidths - log_bandwidths[:, None]
    rates = rate * np.exp(-_RATE_POWER * np.maximum(log_bandwidths, 0))
    return moves_of(np.exp(_LEAN * rise - _REACH * np.abs(rise)), rates)
