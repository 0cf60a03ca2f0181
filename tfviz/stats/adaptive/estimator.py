"""Which departures from the paper's estimator are made, and the sample that results."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.noise import pseudo_residuals, robust_scatter
from tfviz.stats.path import gamma_range
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Progress, no_progress


class Estimator(NamedTuple):
    """The default is the paper's."""

    penalty: str = "uniform"  # or "adaptive"
    noise: str = "stated"  # or "estimated"
    outliers: str = "keep"  # or "reject"
    band_kind: str = "variability"  # or "bias_aware"


def adapt(
    sample: Sample,
    estimator: Estimator,
    k: int,
    *,
    restored: Bools | None = None,
    progress: Progress = no_progress,
) -> Sample:
    """The sample with its errors corrected, its outliers set aside and its profile, as far as asked."""
    if len(sample.merged.x) < 50 or not sample.noise > 0:
        return sample
    scale = robust_scatter(pseudo_residuals(sample.x, sample.y, sample.errors**2)) or 1.0
    if estimator.noise == "estimated":
        sigma = sample.errors * scale
        model = NoiseModel(scale, (), True)
        if sample.sigma is None:
            model = NoiseModel(1.0, (), True, False, (sigma[0], sigma[0]))
        sample, scale = replace(sample, sigma=sigma, noise_model=model), 1.0
    if estimator.outliers == "reject":
        far = np.abs(sample.y - median_filter(sample.y, 3, mode="nearest")) > 7 * scale * sample.errors
        sample = sample.without(far if restored is None else far & ~restored)
    if estimator.penalty == "adaptive":
        sample = replace(sample, profile=_profile(sample, k, progress))
    return sample


def _profile(sample: Sample, k: int, progress: Progress) -> Profile:
    x, y, w, _ = sample.merged
    gammas, firsts = np.geomspace(*gamma_range(sample, k)[::-1], 48), np.arange(0, len(x), 4)
    risks, solution = [], None
    for index, gamma in enumerate(gammas):
        progress("Adapting γ", index / len(gammas))
        solution = sample.problem(k).solve(gamma, solution)
        risk = w * (y - solution.spline(x)) ** 2 / sample.noise**2
        risk[solution.spline.starts[1:] + k // 2] += 2.5
        risks.append(np.add.reduceat(risk, firsts))
    table = np.array(risks).T
    likelihood = np.exp(-np.minimum((table - table.min(axis=1, keepdims=True)) / 4, 200))
    moves = np.exp(-3 * np.sqrt(np.abs(np.subtract.outer(np.arange(48), np.arange(48)))))
    moves /= moves.sum(axis=1, keepdims=True)
    forward, state = np.empty_like(likelihood), np.ones(48)
    for block, row in enumerate(likelihood):
        state = state @ moves * row
        forward[block] = state = state / state.sum()
    state = np.ones(48)
    for block in range(len(firsts) - 1, 0, -1):
        state = moves @ (state * likelihood[block])
        state /= state.sum()
        forward[block - 1] *= state
    logs = forward @ np.log(gammas) / forward.sum(axis=1)
    return Profile(
        x[np.minimum(firsts + 2, len(x) - 1)], logs - logs.mean(), gamma=float(np.exp(logs.mean()))
    )
