"""How the noise changes along x, beside the error bars or without any."""

import numpy as np

from tfviz.stats.adaptive.chain import follow, log_evidence_of_constant, moves_of
from tfviz.stats.noise import differences, running_median
from tfviz.types import Floats, Ints

_BLOCK = 16  # points, at least
_MOST_BLOCKS = 600
_MOST_STATES = 80
_ODDS_OF_CONSTANT = (1.5, 4.5)  # as logs: between these, changes of the noise come to be believed
_LEAP = 1.5  # of the noise, from one block to the next
_STRUCTURE = 1.5  # how much redder than is usual in the series a stretch is, if it holds lines
_DRIFTS = (
    (0.05, 0.1),
    (0.1, 1.0),
)  # a slow one and a fast one: the size of a change in log sigma, and its odds


def local_scale(x: Floats, y: Floats, errors: Floats, lag: int = 1) -> Floats:
    """The noise over `errors` at each point, up to a factor, from differences of points `lag` apart."""
    size, constant = max(_BLOCK * lag, len(x) // _MOST_BLOCKS), np.ones(len(x))
    blocks = (len(x) - 12 * lag) // size
    if blocks < 4:
        return constant
    rows = np.linspace(0, len(x) - size, blocks).round().astype(int)[:, None] + np.arange(size)
    fine, coarse = (_scatter(x, y, errors, rows, one) for one in (lag, 3 * lag))
    has_scatter = np.minimum(fine, coarse) > 1e-9 * fine.max()
    if has_scatter.sum() < 4:
        return constant
    logs, redness = (
        np.log(fine[has_scatter]),
        running_median(np.log(coarse[has_scatter] / fine[has_scatter]), 3),
    )
    has_lines = redness > np.quantile(redness, 0.4) + np.log(_STRUCTURE)

    error = 1.3 * np.sqrt(lag / size)
    step = max(error / 3, np.ptp(logs) / _MOST_STATES)
    levels = np.arange(logs.min() - step, logs.max() + 1.5 * step, step)
    # Lines can raise the scatter by any amount, so among them it is little more than an upper limit.
    excess = (logs[:, None] - levels) / max(error, step)
    raised = (
        np.where(has_lines, 0.7, 0.02)[:, None] / (1 + np.abs(excess)) ** np.where(has_lines, 0.1, 1)[:, None]
    )
    costs = -np.log(np.exp(-(excess**2) / 2) + np.where(excess > 0, raised, 0.01 / (1 + np.abs(excess) ** 3)))

    distance = np.abs(np.subtract.outer(levels, levels))
    drifts = [moves_of(np.exp(-distance / max(reach, step)) + 1e-4, rate) for reach, rate in _DRIFTS]
    best = max((follow(costs, levels, moves) for moves in drifts), key=lambda one: one.log_evidence)
    share = np.interp(best.log_evidence - log_evidence_of_constant(costs), _ODDS_OF_CONSTANT, (0, 1))
    centres = rows[has_scatter].mean(axis=1)
    # Where the noise leaps, the blocks cannot tell just where. Points in doubt get the larger error.
    padded = np.pad(best.levels, 1, "edge")
    found = np.maximum(best.levels, np.maximum(padded[2:], padded[:-2]) - np.log(_LEAP))
    return np.exp(share * np.interp(np.arange(len(x)), centres, found - np.median(found)))


def _scatter(x: Floats, y: Floats, errors: Floats, rows: Ints, lag: int) -> Floats:
    """In each block of rows, without the largest eighth."""
    misses = np.pad(np.abs(differences(x, y, errors, lag)), 2 * lag, "reflect")
    return np.sort(misses[rows])[:, : rows.shape[1] * 7 // 8].mean(axis=1)
