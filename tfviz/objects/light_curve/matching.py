"""Matching a dip's shape to a curve, with what is known of such shapes beforehand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from tfviz.objects.light_curve.occultation import DARKENING, DARKENING_SPREAD, Dip, shapes
from tfviz.types import Floats

NUDGE = 1e-3  # the step of the derivatives, in spreads of the prior
MOST_ROUNDS = 25
DAMPINGS = 2.0 ** np.arange(-2, 40)[:, None]
SETTLED = 0.4  # a gain in chi-square so small that the step which promises it can be taken on trust

# Takes rows of shapes, and each one's true depth and width; gives rows of residuals in sigma.
Misfit = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True)
class ShapePrior:
    """What is known of a dip's shape beforehand, which decides only what the data leave open.

    The impact parameter is uniform; the radius ratio and, if given, the width are log-normal. `shifts`
    moves each mean by so many of its spreads: random ones carry that uncertainty into a bootstrap.
    """

    radius_ratio: float
    spread: float
    width: float | None = None
    width_spread: float = 2.5
    shifts: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # width, radius ratio, impact, darkening

    @classmethod
    def of_planet(cls, depth: float) -> "ShapePrior":
        return cls(math.sqrt(max(depth, 1e-8) / 1.1), 0.1)

    @classmethod
    def of_stars(cls) -> "ShapePrior":
        return cls(0.8, 1.0)

    @classmethod
    def of_secondary(cls, primary: Dip, centre: float) -> "ShapePrior":
        """The eclipses of a round orbit last equally long, and their spacing hints at how round it is."""
        offset = abs((centre - primary.centre) % 1 - 0.5)
        return cls(1.25, 1.0, primary.width, 0.1 + 5 * offset)

    def drawn(self, rng: np.random.Generator | None) -> "ShapePrior":
        return self if rng is None else replace(self, shifts=tuple(rng.normal(size=4)))


def adjust(start: Dip, x: Floats, misfit: Misfit, prior: ShapePrior) -> Dip:
    """The dip near `start` whose shape at `x` has the least sum of squares of `misfit`.

    Its centre, width and shape move; its depth is the caller's business.
    """
    from scipy.special import ndtr

    def geometries(free: Floats) -> Floats:
        shift, stretch, ratio, grazing, darkening = np.minimum(np.maximum(free, -6), 6).T
        columns = (
            start.centre + 0.2 * shift * start.width,
            start.width * np.exp(0.25 * stretch),
            prior.radius_ratio * np.exp(prior.spread * ratio),
            np.minimum(ndtr(grazing), 0.995),
            np.minimum(np.maximum(DARKENING + DARKENING_SPREAD * darkening, 0.0), 1.0),
        )
        return np.array(columns).T

    stiffness = np.array([0.1, 0.25 / prior.width_spread, 1, 1, 1])
    wanted = np.array([0.0, *prior.shifts])
    wanted[1] += math.log((prior.width or start.width) / start.width) / prior.width_spread

    def residuals(free: Floats) -> Floats:
        tried = geometries(free)
        found = misfit(*shapes(tried, start.period, start.exposure, x), tried[:, 1])
        return np.concatenate([found, stiffness * free - wanted], axis=1)

    first = [
        0.0,
        0.0,
        math.log(start.radius_ratio / prior.radius_ratio) / prior.spread,
        NormalDist().inv_cdf(min(max(start.grazing, 0.02), 0.98)),
        (min(max(start.darkening, 0.02), 0.98) - DARKENING) / DARKENING_SPREAD,
    ]
    centre, width, *shape = geometries(_least_squares(residuals, np.array(first))[None])[0].tolist()
    return Dip(centre, width, start.depth, shape[0], shape[1], shape[2], start.period, start.exposure)


def _least_squares(residuals: Callable[[Floats], Floats], free: Floats) -> Floats:
    """Levenberg-Marquardt. One call of `residuals` gives a point and its derivatives."""
    unit = np.eye(len(free))
    nudges = np.vstack([np.zeros(len(free)), NUDGE * unit])
    rows, reach = residuals(free + nudges), 1.0
    for _ in range(MOST_ROUNDS):
        slopes, cost = (rows[1:] - rows[0]) / NUDGE, float(rows[0] @ rows[0])
        sizes, axes = np.linalg.eigh(slopes @ slopes.T)
        pull = axes.T @ (slopes @ rows[0])
        step = pull / sizes
        if is_damped := step @ step > reach**2:
            steps = pull / (sizes + sizes[0] * DAMPINGS)
            step = steps[min(np.count_nonzero(np.sum(steps**2, axis=1) > reach**2), len(steps) - 1)]
        promised, trial = float(step @ (2 * pull - sizes * step)), free - axes @ step
        if promised < SETTLED / (10 if is_damped else 1) + 1e-5 * cost:
            return trial
        tried = residuals(trial + nudges)
        gain, length = cost - float(tried[0] @ tried[0]), math.sqrt(step @ step)
        if gain > 0:
            free, rows = trial, tried
        reach = (
            max(reach, 2 * length)
            if gain > 0.6 * promised
            else reach
            if gain > 0.2 * promised
            else length / 3
        )
    return free


def match(
    x: Floats,
    y: Floats,
    weights: Floats,
    start: Dip,
    prior: ShapePrior,
    *,
    is_curved: bool = False,
    within: Floats | None = None,
) -> tuple[Dip, Callable[[Floats], Floats], float]:
    """The dip and the baseline that best match `y`, and the formal error of the depth.

    The baseline is level or, if `is_curved`, tilts and bends as a binary's tides do; x is then phase.

    With `within`, whose columns are curves at `x`, only the part of the mismatch that those curves can
    express counts. That makes it fair to match a spline: a corner that it cannot draw is not held
    against the dip.
    """
    root = np.sqrt(weights)

    def terms(position: Floats) -> Floats:
        angle = 2 * np.pi * (position - start.centre)
        bends = [np.sin(angle), np.sin(angle) ** 2] if is_curved else []
        return np.column_stack([np.ones(len(position)), *bends])

    powers = terms(x) * root[:, None]
    level = orthonormal(powers)
    seen = None if within is None else _orthonormal_splines(within * root[:, None])

    def reduced(curves: Floats) -> Floats:
        scaled = curves * root
        scaled = scaled - (scaled @ level) @ level.T
        return scaled if seen is None else scaled @ seen

    dip, error = match_reduced(x, -reduced(y), reduced, start, prior)
    coefficients = np.linalg.lstsq(powers, (y + dip(x)) * root)[0]
    return dip, lambda position: terms(position) @ coefficients, error


def match_reduced(
    x: Floats, lost: Floats, reduced: Callable[[Floats], Floats], start: Dip, prior: ShapePrior
) -> tuple[Dip, float]:
    """The dip that best matches `lost` once it is `reduced`, and the formal error of its depth.

    `reduced` is linear. It takes rows of curves at `x` to independent numbers of unit noise, with nothing
    left of what the baseline can draw.
    """

    def misfit(curves: Floats, *_: Floats) -> Floats:
        seen = reduced(curves)
        depths = np.maximum(seen @ lost, 0) / (np.einsum("ij,ij->i", seen, seen) + 1e-300)
        return lost - seen * depths[:, None]

    dip = adjust(start, x, misfit, prior)
    shape = reduced(dip.shape(x))
    information = float(shape @ shape) + 1e-300
    return replace(dip, depth=float(shape @ lost) / information), information**-0.5


def orthonormal(columns: Floats) -> Floats:
    """Orthonormal columns that span the same curves."""
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    columns = columns / np.where(lengths > 0, lengths, 1.0)
    values, vectors = np.linalg.eigh(columns.T @ columns)
    is_kept = values > 1e-10 * values[-1]
    return columns @ (vectors[:, is_kept] / np.sqrt(values[is_kept]))


def _orthonormal_splines(columns: Floats) -> Floats:
    """The same for B-splines, far sooner. One that holds no data comes out as zeros."""
    from scipy.linalg.lapack import dtrtri

    products = columns.T @ columns
    products[np.diag_indices(len(products))] += 1e-11 * products.max()
    return columns @ dtrtri(np.linalg.cholesky(products), lower=True)[0].T
