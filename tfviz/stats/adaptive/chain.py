"""A hidden Markov chain along x, whose state is a level: of gamma, or of the noise."""

import functools
from typing import NamedTuple

import numpy as np

from tfviz.solver.caching import cached_kernel
from tfviz.types import Floats

_WORST_COST = 300.0  # keeps every state possible, and every product above underflow


class Posterior(NamedTuple):
    levels: Floats  # the mean level in each block
    log_evidence: float


def follow(costs: Floats, levels: Floats, moves: Floats) -> Posterior:
    """`costs[block, state]` is minus a log likelihood, and `moves[i, j]` the chance of j after i."""
    least = costs.min(axis=1, keepdims=True)
    likelihood = np.ascontiguousarray(np.exp(-np.minimum(costs - least, _WORST_COST)))
    moves = np.maximum(moves, 1e-30)
    means, chances = np.empty((2, len(costs)))
    _forward_backward(likelihood, levels, moves, moves.T.copy(), np.empty_like(likelihood), means, chances)
    return Posterior(means, float(np.log(chances).sum() - least.sum()))


def log_evidence_of_constant(costs: Floats) -> float:
    """That of a chain which never moves."""
    return float(np.logaddexp.reduce(-costs.sum(axis=0)) - np.log(costs.shape[1]))


def moves_of(jumps: Floats, rates: Floats | float) -> Floats:
    """Leave each state at odds of `rates`, for the others in proportion to `jumps`."""
    jumps = jumps * (1 - np.eye(len(jumps)))
    moves = jumps / jumps.sum(axis=1).max() * np.reshape(rates / (1 + rates), (-1, 1))
    return moves + np.diag(1 - moves.sum(axis=1))


@functools.partial(cached_kernel, fastmath={"reassoc", "contract"})
def _forward_backward(
    likelihood: Floats,
    levels: Floats,
    moves: Floats,
    arrivals: Floats,
    belief: Floats,
    means: Floats,
    chances: Floats,
) -> None:
    """Fill in each block's mean level, and its chance given the blocks before. `likelihood` is used up."""
    blocks, states = likelihood.shape
    for block in range(blocks):
        total = 0.0
        for state in range(states):
            expected = 1 / states if block == 0 else 0.0
            for before in range(states if block > 0 else 0):
                expected += arrivals[state, before] * belief[block - 1, before]
            belief[block, state] = expected * likelihood[block, state]
            total += belief[block, state]
        chances[block] = total
        for state in range(states):
            belief[block, state] /= total

    for block in range(blocks - 1, -1, -1):
        total = moment = 0.0
        for state in range(states):
            ahead = 1.0 if block == blocks - 1 else 0.0
            for after in range(states if block < blocks - 1 else 0):
                ahead += moves[state, after] * likelihood[block + 1, after]
            likelihood[block, state] *= ahead / chances[block]
            total += belief[block, state] * ahead
            moment += belief[block, state] * ahead * levels[state]
        means[block] = moment / total
