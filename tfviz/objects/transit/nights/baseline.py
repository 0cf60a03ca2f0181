"""Choosing a night's baseline and noise, together with the best of a bank of shapes."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from tfviz.objects.transit.nights.night import Baseline, Night
from tfviz.stats.gaussian_process import RedNoise
from tfviz.stats.least_squares import orthonormal
from tfviz.types import Floats

RED_PENALTY = 2.0  # in -2 ln(likelihood)
MOST_TERMS = 6


def best_baseline(night: Night, bank: Floats | None = None, hint: Sequence[str] = ()) -> tuple[Baseline, int]:
    """The likeliest baseline, and the row of `bank` whose light, lost at the bins, goes best with it.

    The baseline has a level and a slope. Curvature and the file's regressors join one at a time, for as
    long as the Bayesian information criterion calls for them. Terms that only help together can be given
    as a `hint`.
    """
    bank = np.zeros((1, len(night.x))) if bank is None else bank
    best, row = _best_noise(night, night.required, bank)
    if len(hint) > len(best.names):
        best, row = min((best, row), _best_noise(night, hint, bank), key=lambda pair: pair[0].score)
    while len(best.names) < min(MOST_TERMS, len(night.x) // 6):
        unused = [name for name in night.optional if name not in best.names]
        tries = [_best_noise(night, (*best.names, name), bank[[row]])[0] for name in unused]
        richer = min(tries, key=lambda one: one.score, default=best)
        if richer.score >= best.score:
            break
        best, row = _best_noise(night, richer.names, bank)
    return best, row


def best_under_white_noise(night: Night, bank: Floats) -> set[int]:
    """The best rows of `bank` beside the plainest baseline, and beside one that bends."""
    choices = night.required, night.required + night.optional[:1]
    return {int(_least_squares(night, names, bank, night.noises[:1])[1][0]) for names in choices}


def plausible_noises(baseline: Baseline, free: Floats) -> tuple[list[Baseline], Floats]:
    """The baseline under each noise, and how probable each is once the rows of `free` are fitted too.

    A few hours seldom rule red noise out. The restricted likelihood allows for what the fit has absorbed.
    """
    night = baseline.night
    design = orthonormal(np.vstack([night.design(baseline.names), free]).T).T
    dof, found = len(night.x) - len(design), []
    for noise in night.noises:
        seen, y = noise.whitened(design), noise.whitened(night.y)
        normal = seen @ seen.T
        residuals = y - np.linalg.solve(normal, seen @ y) @ seen
        variance = _variance(float(residuals @ residuals), dof, night)
        score = dof * np.log(variance) + noise.log_determinant + np.linalg.slogdet(normal)[1]
        found.append(Baseline(night, baseline.names, noise, float(np.sqrt(variance)), float(score)))
    scores = np.array([one.score for one in found])
    odds = np.exp((scores.min() - scores) / 2) * night.noise_odds
    return found, odds / odds.sum()


def _best_noise(night: Night, names: Sequence[str], bank: Floats) -> tuple[Baseline, int]:
    count, found = len(night.x), []
    penalty = (np.log(count) + 2) * (len(names) - len(night.required))
    for _, group in groupby(night.noises, key=lambda noise: id(noise.axes)):
        noises = list(group)
        squares, rows = _least_squares(night, names, bank, noises)
        for noise, square, row in zip(noises, squares, rows, strict=True):
            variance = _variance(square, count, night)
            score = count * np.log(variance) + noise.log_determinant + RED_PENALTY * noise.red.any()
            found.append((float(score + penalty), noise, float(np.sqrt(variance)), int(row)))
    score, noise, scale, row = min(found, key=lambda one: one[0])
    return Baseline(night, tuple(names), noise, scale, score), row


def _least_squares(night: Night, names: Sequence[str], bank: Floats, noises: list[RedNoise]) -> tuple:
    """For each of some noises that share their axes, the least sum of squares and the row that gives it."""
    axes, precision = noises[0].axes, 1 / (1 + np.array([noise.red for noise in noises]))
    design, y, shapes = orthonormal((night.design(names) @ axes).T).T, night.y @ axes, bank @ axes
    loaded = precision[:, None, :] * design
    inverse = np.linalg.inv(loaded @ design.T)
    residuals = y - np.einsum("nij,nj->ni", inverse, loaded @ y) @ design
    shared = loaded @ shapes.T
    whole = precision @ (shapes**2).T
    information = whole - np.sum(shared * (inverse @ shared), axis=1)
    loads = np.maximum(-(precision * residuals) @ shapes.T, 0)
    gains = loads**2 / np.maximum(information, 1e-9 * whole + 1e-300)
    return np.sum(precision * residuals**2, axis=1) - gains.max(axis=1), gains.argmax(axis=1)


def _variance(squares: float, count: int, night: Night) -> float:
    """With a floor, for data that have no noise."""
    return max(squares / count, 1e-18 * night.weights.mean())
