"""How the noise changes along x, for data without error bars."""

import numpy as np

from tfviz.stats.adaptive.chain import follow, log_evidence_of_constant, moves_of
from tfviz.stats.noise import differences
from tfviz.types import Floats

_BLOCK = 16  # points, at least
_MOST_BLOCKS = 600
_MOST_STATES = 80
_ODDS_OF_CONSTANT = 3.0  # as a log


def local_sigma(x: Floats, y: Floats, lag: int = 1) -> Floats:
    """Sigma at each point, up to a factor, from differences of points `lag` apart."""
    size = max(_BLOCK * lag, len(x) // _MOST_BLOCKS)
    misses = np.abs(differences(x, y, lag=lag))
    blocks = len(misses) // size
    if blocks < 4:
        return np.ones(len(x))
    rows = np.linspace(0, len(misses) - size, blocks).round().astype(int)[:, None] + np.arange(size)
    scatter = np.sort(misses[rows])[:, : size - size // 8].mean(axis=1)
    has_scatter = scatter > 1e-9 * scatter.max()
    if has_scatter.sum() < 4:
        return np.ones(len(x))
    logs = np.log(scatter[has_scatter])

    error = 1.2 * np.sqrt(lag / size)
    step = max(error / 3, np.ptp(logs) / _MOST_STATES)
    levels = np.arange(logs.min() - step, logs.max() + 1.5 * step, step)
    # A line raises the scatter of a block or two by any amount, and nothing lowers it.
    excess = (logs[:, None] - levels) / max(error, step)
    costs = -np.log(
        np.exp(-(excess**2) / 2)
        + np.where(excess > 0, 2e-2, 1e-2) / (1 + np.abs(excess) ** (3 - 2 * (excess > 0)))
    )

    distance = np.abs(np.subtract.outer(levels, levels))
    drifts = [
        moves_of(np.exp(-distance / max(reach, step)) + 1e-4, rate)
        for reach, rate in ((0.05, 0.1), (0.1, 1.0))
    ]
    best = max((follow(costs, levels, moves) for moves in drifts), key=lambda one: one.log_evidence)
    if best.log_evidence < log_evidence_of_constant(costs) + _ODDS_OF_CONSTANT:
        return np.ones(len(x))
    centres = rows[has_scatter].mean(axis=1) + 2 * lag
    return np.exp(np.interp(np.arange(len(x)), centres, best.levels - np.median(best.levels)))
