"""The ways to make one replicate of a fit's data."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfviz.stats.fit import Fit
from tfviz.stats.inputs import checked_choice
from tfviz.stats.leverage import leverages
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints

BOOTSTRAPS = ("auto", "nonparametric", "parametric", "wild")
SHARED_NOISE = "points that are near in time share their noise"
_FEWEST_BLOCKS = 8  # fewer would give tails so heavy that the interval said nothing
_ROOT_FIVE = math.sqrt(5)


class Redraw(NamedTuple):
    method: str
    reason: str  # why that method
    draw: Callable[[np.random.Generator], Sample]


def usual_redraw(fit: Fit, method: str = "auto") -> Redraw:
    """One of the paper's three bootstraps."""
    data, count = fit.sample, len(fit.sample)
    method, reason = choose_bootstrap(data, method)

    def rows_again(rng: np.random.Generator) -> Sample:
        rows = np.sort(rng.integers(count, size=count))
        return data.with_points(data.x[rows], data.y[rows], None if data.sigma is None else data.sigma[rows])

    if method == "nonparametric":
        return Redraw(method, reason, rows_again)
    if method == "parametric":
        return noise_redraw(fit, method, reason, data.draw_noise)
    residuals = data.y - fit(data.x)
    return noise_redraw(fit, method, reason, lambda rng: residuals * wild_multipliers(rng, count))


def noise_redraw(
    fit: Fit, method: str, reason: str, noise: Callable[[np.random.Generator], Floats]
) -> Redraw:
    """The fit plus new `noise`, at its sample's points."""
    centre = fit(fit.sample.x)
    return Redraw(method, reason, lambda rng: fit.sample.with_similar_y(centre + noise(rng), fit.k))


def block_redraw(fit: Fit, block: Ints, method: str = "blocks") -> Redraw:
    """A wild bootstrap in which the residuals of each `block`, counted from 0, change sign together."""
    count = int(block.max()) + 1
    residuals = (fit.sample.y - fit(fit.sample.x)) / np.sqrt(1 - leverages(fit))
    residuals *= np.sqrt(count / max(count - 1, 1))
    dof = max(count, _FEWEST_BLOCKS) - 1

    def noise(rng: np.random.Generator) -> Floats:
        # A few blocks measure their own scatter poorly. This factor gives the tails of Student's t.
        return residuals * rng.choice([-1.0, 1.0], count)[block] * np.sqrt(dof / rng.chisquare(dof))

    return noise_redraw(fit, method, SHARED_NOISE, noise)


def choose_bootstrap(sample: Sample, method: str) -> tuple[str, str]:
    """The method to use, and why."""
    if checked_choice("method", method, BOOTSTRAPS) != "auto":
        return method, "as asked"
    if sample.noise_model.is_estimated:
        return "parametric", "the noise is measured"
    if not sample.is_regular:
        return "nonparametric", "the sampling is irregular"
    if sample.sigma is None:
        return "wild", "the sampling is regular and the errors are not known"
    return "parametric", "the sampling is regular and the errors are known"


def wild_multipliers(rng: np.random.Generator, count: int) -> Floats:
    """Mammen's two values, with mean 0, variance 1 and third moment 1."""
    is_low = rng.random(count) < (_ROOT_FIVE + 1) / (2 * _ROOT_FIVE)
    return np.where(is_low, (1 - _ROOT_FIVE) / 2, (1 + _ROOT_FIVE) / 2)
