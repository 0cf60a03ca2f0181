"""A gamma for each stretch of x, chosen from the fits at many single gammas.

Each of those fits has a risk in each small block of points. A hidden Markov chain along x, whose state is
gamma, weighs the risks against the cost of changing gamma. The profile is its mean log gamma.
"""

import numpy as np

from tfviz.solver.problem import Solution
from tfviz.stats.adaptive.chain import follow, moves_of
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints, Progress

_BLOCK = 4  # points
_KNOT_COST = 3.0  # SURE's is 2, but the least of many noisy risks is too hopeful
_TEMPERATURE = 2.9
_STEP = 0.23  # between states, in log bandwidth
_ROUGHEST = -1.4  # the last log gamma, where 0 makes about every other point a knot
_RATE, _RATE_POWER = 27.0, 1.35
_REACH, _LEAN = 1.8, 0.15


def choose_profile(sample: Sample, k: int, progress: Progress) -> Profile | None:
    """None where one gamma serves."""
    x, _, w, _ = sample.merged
    problem, order = sample.problem(k), k + 0.5  # gamma grows as this power of the bandwidth
    unit = 0.25 * sample.noise * float(np.median(w)) ** 0.5 * float(np.quantile(np.diff(x), 0.75)) ** k
    unit *= sample.noise_model.inflation**0.5
    if not problem.largest_gamma > unit > 0:
        return None
    step = max(_STEP * order, 0.35)
    levels = np.arange(np.log(problem.largest_gamma / unit) + step, _ROUGHEST, -step)
    firsts = np.arange(0, len(x), _BLOCK)

    risks, solution = np.empty((len(levels), len(firsts))), None
    for index, level in enumerate(levels):
        progress("Adapting γ along x", index / len(levels))
        solution = problem.solve(unit * np.exp(level), solution)
        risks[index] = _local_risk(sample, solution, firsts)

    logs = follow(risks.T / _TEMPERATURE, levels, _moves(levels / order)).levels
    centres = np.add.reduceat(x - x[0], firsts) / np.diff(firsts, append=len(x)) + x[0]
    return Profile(centres, logs - logs.mean(), gamma=unit * float(np.exp(logs.mean())))


def _local_risk(sample: Sample, solution: Solution, firsts: Ints) -> Floats:
    """In units of the noise's power at low frequencies."""
    x, y, w, _ = sample.merged
    spline, model = solution.spline, sample.noise_model
    risk = w * (y - spline.at_sorted(x)) ** 2 / sample.noise**2
    risk[spline.starts[1:] + spline.degree // 2] += _KNOT_COST * model.knot_costs(spline.starts, len(x))
    return np.add.reduceat(risk, firsts) / max(model.inflation, 1.0)


def _moves(log_bandwidths: Floats) -> Floats:
    """Gamma changes mostly by small steps, and the more seldom the farther apart its knots are."""
    rise = log_bandwidths - log_bandwidths[:, None]
    rates = _RATE * np.exp(-_RATE_POWER * np.maximum(log_bandwidths, 0))
    return moves_of(np.exp(_LEAN * rise - _REACH * np.abs(rise)), rates)
