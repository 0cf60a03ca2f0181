"""Fits along a sequence of gammas, each started from the one before."""

from typing import Any

import numpy as np

from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import Axis, as_sample, checked_degree, checked_gamma
from tfviz.stats.noise import estimate_noise
from tfviz.stats.sample import Sample
from tfviz.stats.threads import thread_map, threads_for
from tfviz.types import Interval

_SMOOTH_SHARE = 0.6  # of a path's gammas, which take as long as the rougher rest
_FEWEST_SHARED = 20  # gammas: the second thread starts cold


def solve_path(
    x: Any,
    y: Any,
    sigma: Any = None,
    gammas: Any = None,
    k: int = 2,
    *,
    penalty: str = "uniform",
    noise: str = "stated",
    outliers: str = "keep",
) -> list[Fit]:
    """The fits of `trend_filter` at many gammas, from large to small.

    By default 100 of them, from the smallest gamma that gives no knots down to one that follows the noise.
    `penalty`, `noise` and `outliers` are those of `tune`.
    """
    k = checked_degree(k)
    sample, axis = adapt(as_sample(x, y, sigma), Estimator.checked(penalty, noise, outliers), k), Axis.of(x)
    if gammas is None:
        gammas = np.geomspace(*gamma_range(sample, k), 100)
    problem = sample.problem(k)
    falling = sorted(map(checked_gamma, np.ravel(gammas).tolist()), reverse=True)

    def walk(stretch: list[float]) -> list[Fit]:
        fits: list[Fit] = []
        for gamma in stretch:
            fits.append(Fit(sample, k, problem.solve(gamma, fits[-1].solution if fits else None), axis=axis))
        return fits

    # The same two stretches on any number of threads, so that rounding cannot differ with them.
    cut = round(_SMOOTH_SHARE * len(falling)) if len(falling) >= _FEWEST_SHARED else len(falling)
    smooth, rough = thread_map(walk, (falling[:cut], falling[cut:]), threads=threads_for(len(sample)))
    return smooth + rough


def gamma_range(sample: Sample, k: int) -> Interval:
    """From a gamma at which about every other point is a knot, to the smallest that gives none."""
    x, y, w, _ = sample.merged
    # The margin keeps the last knot from surviving by rounding. Data on a polynomial have no scale.
    high = sample.problem(k).largest_gamma * (1 + 1e-9) or 1.0
    low = 0.25 * float(np.median(w) * estimate_noise(x, y) * np.quantile(np.diff(x), 0.75) ** k)
    return min(low or high * 1e-6, high / 100), high
