"""How well a fit predicts points that it was not shown, beside the simplest things that could be drawn."""

from typing import NamedTuple

import numpy as np

from tfviz.stats.fit import Fit
from tfviz.stats.folds import Fold
from tfviz.types import Floats

_FOLDS = 5
_ENOUGH = 1500  # points held out, after which no further fold is fitted
_FEWEST = 10


class Comparison(NamedTuple):
    """Of the fit with one rival."""

    ratio: float  # of their mean absolute misses, in sigma
    lead: float  # by how many standard errors the fit's misses are the smaller


class HeldOut(NamedTuple):
    constant: Comparison
    straight_lines: Comparison


def held_out(fit: Fit) -> HeldOut | None:
    """At the fit's own penalty. None if there are too few points, or a rival makes no miss at all."""
    x, y, w, _ = fit.sample.merged
    misses: list[Floats] = [np.empty((3, 0))]
    for first in range(1, min(_FOLDS + 1, len(x) - 1) if len(x) > _FEWEST else 0):
        rows = np.arange(first, len(x) - 1, _FOLDS)
        fold = Fold(fit.sample, fit.k, rows, "absolute")
        rest = fold.problem
        ours = fold.fit(rest.solve(fit.gamma, fit.solution))(fold.x)
        constant = np.full(len(rows), np.average(rest.y, weights=rest.w))
        misses.append(
            np.abs([ours, constant, np.interp(fold.x, rest.x, rest.y)] - y[rows]) * np.sqrt(w[rows])
        )
        if sum(one.shape[1] for one in misses) >= _ENOUGH:
            break
    ours, *rivals = np.hstack(misses)
    if len(ours) < _FEWEST or not all(
        rival.sum() > 1e-9 * np.sqrt(w) @ np.abs(y) / len(x) for rival in rivals
    ):
        return None
    return HeldOut(*(_compared(ours, rival) for rival in rivals))


def _compared(ours: Floats, theirs: Floats) -> Comparison:
    gains = theirs - ours
    return Comparison(
        float(ours.mean() / theirs.mean()), float(gains.sum() / (np.linalg.norm(gains - gains.mean()) or 1.0))
    )
