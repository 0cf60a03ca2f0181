"""Matching a dip's shape to a curve, with what is known of such shapes beforehand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from tfviz.objects.light_curve.occultation import DARKENING, DARKENING_SPREAD, Dip, shapes
from tfviz.stats.least_squares import Quadratic, linear_fit, minimise, orthonormal, projected_out
from tfviz.types import Floats, Ints

NUDGE = 1e-3  # the step of the derivatives, in spreads of the prior
NUDGES = NUDGE * np.eye(6, 5, -1)  # no step, then one in each parameter
MOST_STEPS = 25
SETTLED, TRUSTED = 0.04, 0.4  # gains in χ²: not worth a step, and not worth checking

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

    def expand(free: Floats, _: Ints) -> Quadratic:
        nudged = free + NUDGES
        tried = geometries(nudged)
        found = misfit(*shapes(tried, start.period, start.exposure, x), tried[:, 1])
        rows = np.concatenate([found, stiffness * nudged - wanted], axis=1)
        return Quadratic.of(rows[:1], (rows[0] - rows[None, 1:]) / NUDGE)

    first = [
        0.0,
        0.0,
        math.log(start.radius_ratio / prior.radius_ratio) / prior.spread,
        NormalDist().inv_cdf(min(max(start.grazing, 0.02), 0.98)),
        (min(max(start.darkening, 0.02), 0.98) - DARKENING) / DARKENING_SPREAD,
    ]
    best, _ = minimise(
        expand, np.array([first]), scale=1.0, settled=SETTLED, trusted=TRUSTED, most_steps=MOST_STEPS
    )
    centre, width, *shape = geometries(best)[0].tolist()
    return Dip(centre, width, start.depth, shape[0], shape[1], shape[2], start.period, start.exposure)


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
        scaled = projected_out(curves * root, level)
        return scaled if seen is None else scaled @ seen

    dip, error = match_reduced(x, -reduced(y), reduced, start, prior)
    coefficients = linear_fit(powers, (y + dip(x)) * root)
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


def _orthonormal_splines(columns: Floats) -> Floats:
    """`orthonormal` for B-splines, far sooner. One that holds no data comes out as zeros."""
    from scipy.linalg.lapack import dtrtri

    products = columns.T @ columns
    products[np.diag_indices(len(products))] += 1e-11 * products.max()
    return columns @ dtrtri(np.linalg.cholesky(products), lower=True)[0].T
