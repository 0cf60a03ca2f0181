"""The active-set iteration, over either way of fitting a knot set."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tfviz.solver.dual import exact_peaks
from tfviz.solver.exact import fit_exactly
from tfviz.solver.jit import Terms, outer_kernel
from tfviz.solver.knots import Data, Knots, add_peaks, fingerprint, step_towards
from tfviz.solver.sketch import sketch_fit, sketch_peaks

DUAL_TOLERANCE = 1e-10
_BOLD_ROUNDS = 5  # the first rounds change the most, and drop knots with the shortest reach
_LOCAL_REACH = 2
_GLOBAL_REACH = 1 << 60
_PATIENCE = 40  # rounds without fewer violations, after which the reach grows
_MEMORY = 32  # rounds searched for a repeated knot set


def _iteration(fit_knots: Callable[..., Any], find_peaks: Callable[..., Any]) -> Callable[..., Any]:
    @outer_kernel
    def iterate(
        data: Data, gamma: float, knots: Knots, fit: Any, most_solves: int, terms: Terms
    ) -> tuple[Knots, Any, float, int]:
        """Returns the knots, their fit, the share by which |u| still exceeds gamma, and the solves."""
        reach: Any = np.int64(1)  # a literal 1 would compile `step_towards` twice
        fewest, stalled, rounds, solves = len(data.x), 0, 0, 0
        seen = np.zeros(_MEMORY, np.int64)
        while True:
            fit = fit_knots(data, gamma, knots, fit, terms)
            solves += 1
            if solves >= most_solves:
                return knots, fit, np.inf, solves
            count = len(knots.starts)
            knots = step_towards(knots, fit.jumps, reach)
            if len(knots.starts) < count:
                continue

            peaks = find_peaks(data, gamma, gamma * (1 + DUAL_TOLERANCE), knots, fit, terms)
            grown = add_peaks(knots, peaks, data.profile)
            violations = len(grown.starts) - count
            if violations == 0:
                return knots, fit, 0.0, solves

            mark = fingerprint(knots) + 1
            repeated = False
            for earlier in seen:
                repeated |= earlier == mark
            if repeated and reach == _GLOBAL_REACH:
                # Global steps always descend, so rounding has had its say. The caller judges what is left.
                highest = 0.0
                for dual in peaks.duals:
                    highest = max(highest, abs(dual))
                return knots, fit, highest / gamma - 1, solves
            stalled = 0 if violations < fewest else stalled + 1
            fewest = min(fewest, violations)
            if repeated or stalled > _PATIENCE:
                reach, stalled = _GLOBAL_REACH if repeated else max(reach, min(4 * reach, count)), 0
                for slot in range(_MEMORY):
                    seen[slot] = 0
            seen[rounds % _MEMORY] = mark
            rounds += 1
            if rounds == _BOLD_ROUNDS:
                reach = max(reach, _LOCAL_REACH)
            knots = grown

    return iterate


iterate_on_sketches = _iteration(sketch_fit, sketch_peaks)
iterate_exactly = _iteration(fit_exactly, exact_peaks)
