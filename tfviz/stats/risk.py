"""Risk against gamma, on a grid that grows until it is well past the minimum."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tfviz.solver.problem import Problem, Solution
from tfviz.stats.fit import Fit
from tfviz.stats.folds import Fold, mean_and_error
from tfviz.stats.noise import pseudo_residuals
from tfviz.stats.path import gamma_range
from tfviz.stats.sample import Sample
from tfviz.stats.threads import thread_map, threads_for
from tfviz.types import Floats, Progress

_MOST_DECADES = 40
_REFINEMENTS = 2
_FEW_POINTS = 20_000


class RiskCurve(NamedTuple):
    """From large gamma to small."""

    gammas: Floats
    risk: Floats
    standard_error: Floats
    path: tuple[Fit, ...]
    converged: bool

    @property
    def best(self) -> int:
        """The index of the minimum. A tie goes to the smoother fit."""
        return int(np.argmax(self.risk <= np.nanmin(self.risk) * (1 + 1e-12)))


class _Walk:
    """One problem's solutions and their scores, each solution started from the nearest larger gamma."""

    def __init__(self, problem: Problem, score: Callable[[Solution], float]) -> None:
        self._problem, self._score = problem, score
        self.solutions: dict[float, Solution] = {}
        self.scores: dict[float, float] = {}

    def visit(self, gamma: float) -> None:
        above = min((known for known in self.solutions if known > gamma), default=math.inf)
        self.solutions[gamma] = self._problem.solve(gamma, self.solutions.get(above))
        self.scores[gamma] = self._score(self.solutions[gamma])


class RiskSearch:
    """Cross-validation if there are `folds`; otherwise SURE, in the paper's form if not `weighted`."""

    def __init__(self, sample: Sample, k: int, folds: Sequence[Fold], weighted: bool) -> None:
        self._sample, self._k, self._weighted = sample, k, weighted
        self._whole = _Walk(sample.problem(k), (lambda _: math.nan) if folds else self._sure)
        self._folds = [_Walk(fold.problem, functools.partial(_fold_score, fold)) for fold in folds]

    def on(self, gammas: Sequence[float], report: Callable[[float], None]) -> RiskCurve:
        """Add these gammas, and return the curve so far."""
        wanted = sorted(set(gammas) - set(self._whole.solutions), reverse=True)
        walks = [self._whole, *self._folds]
        threads = threads_for(len(self._sample))
        batch = 1 if len(self._sample) > 50_000 else 8  # keeps a cancellation prompt

        for first in range(0, len(wanted), batch):
            report(first / len(wanted))
            thread_map(functools.partial(_visit, wanted[first : first + batch]), walks, threads=threads)
        return self._curve()

    def run(self, progress: Progress) -> RiskCurve:
        if self._sample.chosen_gamma and not self._folds:
            return self._around(self._sample.chosen_gamma, progress)
        low, high = gamma_range(self._sample, self._k)
        per_decade = 8 if len(self._sample) <= _FEW_POINTS else 3 if len(self._sample) <= 200_000 else 2
        stage = "Tuning γ by cross-validation" if self._folds else "Tuning γ by SURE"
        decades = math.log10(high / low) + 1
        for decade in range(_MOST_DECADES):
            steps = decade + np.arange(per_decade) / per_decade

            def report(done: float, decade: int = decade) -> None:
                progress(stage, min((decade + done) / decades, 0.95))

            curve = self.on((high * 10.0**-steps).tolist(), report)
            if self._is_past_minimum(curve):
                break
        for _ in range(_REFINEMENTS):
            around = curve.gammas[max(curve.best - 1, 0) : curve.best + 2]
            between = np.sqrt(around[1:]) * np.sqrt(around[:-1])
            curve = self.on(between.tolist(), lambda _: progress(stage, 0.95))
        return curve

    def _around(self, gamma: float, progress: Progress) -> RiskCurve:
        """A grid that is fine near a gamma known to be good, and coarse from there up to no knots."""
        step = 0.25 if len(self._sample) <= _FEW_POINTS else 0.5 if len(self._sample) <= 200_000 else 1.0
        high = self._sample.problem(self._k).largest_gamma * (1 + 1e-9)
        decades = [*np.arange(-1.5 if step < 1 else -1, 1.6, step), *np.arange(2, _MOST_DECADES, 2 * step)]
        grid = [one for one in (gamma * 10.0 ** np.array(decades)).tolist() if one < high]
        return self.on([*grid, gamma, high], lambda done: progress("Tuning γ by SURE", done))

    def _is_past_minimum(self, curve: RiskCurve) -> bool:
        best, last, n = curve.path[curve.best], curve.path[-1], len(self._sample.merged.x)
        if last.df >= 0.98 * n or last.solution.misfit <= 1e-14 * curve.path[0].solution.misfit:
            return True
        if last.gamma > best.gamma / 30 or last.df < min(2 * best.df + 10, 0.8 * n):
            return False
        if not self._folds and (n <= _FEW_POINTS or not self._weighted):
            # SURE is at least its penalty, which only grows from here.
            variance = 1.0 if self._weighted else np.mean(self._sample.errors**2)
            return bool(2 * variance * last.effective_df / len(self._sample) > curve.risk[curve.best])
        # Risk can rise for decades before the knots are dense enough to follow a fast signal.
        return last.df >= n / 2 or last.solution.misfit <= self._white_misfit

    @functools.cached_property
    def _white_misfit(self) -> float:
        """The misfit of the point-to-point scatter alone. A fit that leaves more has missed something."""
        x, y, w, _ = self._sample.merged
        return float(np.mean(pseudo_residuals(x, y, 1 / w) ** 2) * (len(x) + math.sqrt(len(x))))

    def _sure(self, solution: Solution) -> float:
        sample, fit = self._sample, Fit(self._sample, self._k, solution)
        if not self._weighted:
            misses = sample.y - fit(sample.x)
            return float(np.mean(misses**2) + 2 * np.mean(sample.errors**2) * fit.effective_df / len(sample))
        squares = fit.misfit + (sample.merged.scatter if sample.clumps is None else 0)
        count = len(sample) if sample.clumps is None else len(fit.x)
        return (squares / (sample.noise or 1.0) ** 2 + 2 * fit.effective_df) / count

    def _curve(self) -> RiskCurve:
        gammas = sorted(self._whole.solutions, reverse=True)
        walks = self._folds or [self._whole]
        scores = np.array([[walk.scores[gamma] for gamma in gammas] for walk in walks])
        if self._folds:
            risk, error = mean_and_error(scores)
        else:
            # The scatter of a mean of squared Gaussian errors, which the folds of CV also measure.
            fourth_moment = 1.0 if self._weighted else np.mean(self._sample.errors**4)
            risk, error = scores[0], np.full(len(gammas), np.sqrt(2 * fourth_moment / len(self._sample)))
        path = tuple(Fit(self._sample, self._k, self._whole.solutions[gamma]) for gamma in gammas)
        converged = all(found.converged for walk in walks for found in walk.solutions.values())
        return RiskCurve(np.array(gammas), risk, error, path, converged)


def _visit(gammas: Sequence[float], walk: _Walk) -> None:
    for gamma in gammas:
        walk.visit(gamma)


def _fold_score(fold: Fold, solution: Solution) -> float:
    return fold.score(fold.predict(solution))
