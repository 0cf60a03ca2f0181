"""K-fold cross-validation, of gamma and of phi."""

import functools
from dataclasses import dataclass

import numpy as np

from tfviz.solver.problem import Solution
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import checked_choice, checked_count
from tfviz.stats.sample import Sample
from tfviz.stats.threads import thread_map, threads_for
from tfviz.types import Floats, Ints, Progress, no_progress

LOSSES = ("squared", "absolute", "huber")
_HUBER_BEND = 1.345  # in sigma


class Fold:
    """The data without some of their points, on which its fits are then scored."""

    def __init__(self, sample: Sample, k: int, held_out: Ints, loss: str, margin: int = 0) -> None:
        """The `margin` points on either side of those held out are neither fitted nor scored."""
        x, y, w, _ = sample.merged
        kept = np.delete(np.arange(len(x)), held_out[:, None] + np.arange(-margin, margin + 1))
        self.problem = sample.problem_on(x[kept], y[kept], w[kept], k)
        self.x, self._y, self._root_w = x[held_out], y[held_out], np.sqrt(w[held_out])
        self._sample, self._k, self._loss, self._bend = sample, k, loss, _HUBER_BEND * sample.noise

    def predict(self, solution: Solution) -> Floats:
        profile = self._sample.profile
        if profile is None or profile.bed is None:  # bridges hardly move the risk, and would double its cost
            return solution.spline.at_sorted(self.x)
        return self.fit(solution)(self.x)

    def fit(self, solution: Solution) -> Fit:
        return Fit(self._rest, self._k, solution)

    @functools.cached_property
    def _rest(self) -> Sample:
        problem, sample = self.problem, self._sample
        return sample.with_points(problem.x, problem.y, (sample.noise or 1.0) / np.sqrt(problem.w))

    def score(self, predictions: Floats) -> float:
        misses = np.abs(self._y - predictions) * self._root_w
        if self._loss == "absolute":
            return float(np.mean(misses))
        if self._loss == "huber":
            clipped = np.minimum(misses, self._bend)
            return float(np.mean(clipped * (2 * misses - clipped)))
        return float(np.mean(misses * misses))


@dataclass(frozen=True)
class Folding:
    """How the points are divided and scored. The first and last are never held out."""

    folds: int = 10
    loss: str = "squared"
    seed: int | None = None  # None interleaves the sorted points; a seed deals them at random

    def __post_init__(self) -> None:
        checked_count("folds", self.folds, 2)
        checked_choice("loss", self.loss, LOSSES)
        if self.seed is not None:
            checked_count("seed", self.seed, 0)

    def split(self, sample: Sample, k: int) -> list[Fold]:
        """The folds, or none if there are too few points to spare any.

        Correlated points would predict each other's noise, so they are held out in blocks, with margins.
        """
        points = len(sample.merged.x)
        if (groups := sample.groups) is not None and self.seed is None:
            count, inner = min(self.folds, int(groups.max()) + 1), np.arange(1, points - 1)
            held = (inner[groups[inner] % count == first] for first in range(count))
            return [Fold(sample, k, rows, self.loss) for rows in held if len(rows)]
        margin = min(sample.noise_model.reach, points // (30 * self.folds)) if self.folds > 3 else 0
        inner, size = np.arange(1 + margin, points - 1 - margin), max(margin, 1)
        blocks = inner[: len(inner) // size * size].reshape(-1, size)
        count = min(self.folds, len(blocks))
        if count < 2 or len(inner) < k + 1:
            return []
        if self.seed is not None:
            blocks = np.random.default_rng(self.seed).permutation(blocks)
        return [
            Fold(sample, k, np.sort(blocks[first::count], axis=None), self.loss, margin)
            for first in range(count)
        ]


def mean_and_error(scores: Floats) -> tuple[Floats, Floats]:
    """Over the folds, which run along the first axis."""
    return scores.mean(axis=0), scores.std(axis=0, ddof=1) / np.sqrt(len(scores))


@dataclass(frozen=True, eq=False)
class RelaxationCurve:
    """Cross-validated risk against phi, at one gamma. Empty if there are too few points."""

    phis: Floats
    risk: Floats
    standard_error: Floats
    difference_error: Floats  # of the risk less that at the best phi, which the same folds measure better

    @property
    def phi(self) -> float:
        """The best phi. A tie goes to the least relaxation."""
        if len(self.phis) == 0:
            return 1.0
        return float(self.phis[self.risk <= self.risk.min() * (1 + 1e-12)][-1])


def tune_relaxation(
    fit: Fit, folding: Folding | None = None, progress: Progress = no_progress
) -> RelaxationCurve:
    """Cross-validate phi at the fit's gamma, with knots chosen afresh inside each fold."""
    folds = (folding or Folding()).split(fit.sample, fit.k)
    if not folds:
        return RelaxationCurve(*np.empty((4, 0)))
    phis = np.arange(51) / 50

    def scores(fold: Fold) -> list[float]:
        solution = fold.problem.solve(fit.gamma, fit.solution)
        refit = fold.problem.refit(solution)._replace(gamma=fit.gamma)  # which still sets the bed's penalty
        plain, refitted = fold.predict(solution), fold.predict(refit)
        return [fold.score(refitted + phi * (plain - refitted)) for phi in phis]

    table = thread_map(
        scores, folds, threads=threads_for(len(fit.x)), on_step=lambda done: progress("Tuning φ", done)
    )
    found = np.array(table)
    risk, error = mean_and_error(found)
    return RelaxationCurve(phis, risk, error, mean_and_error(found - found[:, [np.argmin(risk)]])[1])
