"""Least squares: linear, and Levenberg-Marquardt on many small problems at once.

SciPy's bounded solver takes ten times as long for one problem of this size, and has no batches.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfviz.types import Bools, Floats, Ints

SETTLED = 2e-3  # a fall in χ² worth a twentieth of a sigma
_MOST_STEPS = 60
_RIDGE = 1e-6  # keeps the step finite along a direction that the data leave open
_DAMPINGS = 2.0 ** np.arange(-2, 40)[:, None]  # that are tried, in units of the least curvature


def linear_fit(design: Floats, y: Floats, weights: Floats | float = 1.0) -> Floats:
    """The coefficients of the columns of `design`; the smallest, if the data leave some open."""
    weighted = design.T * weights
    return np.linalg.lstsq(weighted @ design, weighted @ y)[0].astype(float)


def orthonormal(columns: Floats) -> Floats:
    """Orthonormal columns that span the same curves."""
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    columns = columns / np.where(lengths > 0, lengths, 1.0)
    values, vectors = np.linalg.eigh(columns.T @ columns)
    is_kept = values > 1e-10 * values[-1]
    return columns @ (vectors[:, is_kept] / np.sqrt(values[is_kept]))


def projected_out(curves: Floats, basis: Floats) -> Floats:
    """What is left of each row of `curves` once the orthonormal columns of `basis` are fitted to it."""
    return curves - (curves @ basis) @ basis.T


class Quadratic(NamedTuple):
    """χ², or any -2 ln(likelihood), near some parameters. Each field has a row for each problem."""

    cost: Floats
    descent: Floats  # minus half the gradient
    curvature: Floats  # half the Hessian, as Gauss and Newton or Fisher take it: the inverse covariance
    residuals: Floats | None = None  # in sigma

    @classmethod
    def of(cls, residuals: Floats, jacobian: Floats) -> "Quadratic":
        """`jacobian` holds the model's derivatives, by problem, parameter and point."""
        descent = (jacobian @ residuals[..., None])[..., 0]
        cost = np.einsum("ij,ij->i", residuals, residuals)
        return cls(cost, descent, jacobian @ jacobian.swapaxes(1, 2), residuals)


def minimise(
    expand: Callable[[Floats, Ints], Quadratic],
    start: Floats,
    *,
    bounds: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
    scale: Floats | float | None = None,
    settled: float = SETTLED,
    trusted: float = 0.0,
    most_steps: int = _MOST_STEPS,
) -> tuple[Floats, Quadratic]:
    """The best parameters from each row of `start`, and the last quadratic that was accepted.

    `expand` takes rows of parameters, and the problems that they belong to. Steps stay within a trust
    region, whose first radius is one `scale` of each parameter. Without that, it has no limit at first,
    and is measured in the parameters' errors. A problem ends when it stands to gain less than `settled`;
    or less than `trusted`, in which case its last step is taken without another call of `expand`.
    """
    (lower, upper), parameters, going = bounds, start.copy(), np.arange(len(start))
    best = expand(parameters, going)
    radius = np.full(len(start), np.inf if scale is None else 1.0)
    for _ in range(most_steps):
        here, descent, curvature = parameters[going], best.descent[going], best.curvature[going]
        size = curvature.diagonal(axis1=1, axis2=2)
        # A parameter stays put at its bound, or if it has no effect, like the width of a line of no flux.
        is_moving = np.where(descent > 0, here < upper, here > lower) & (size > 0)
        unit = is_moving * (np.where(is_moving, size, 1) ** -0.5 if scale is None else scale)
        step, promised, is_damped = _step_within(
            curvature * unit[:, None] * unit[..., None], descent * unit, radius[going]
        )
        trial = np.minimum(np.maximum(here + step * unit, lower), upper)
        is_last = promised < np.where(is_damped, settled, max(settled, trusted))
        if is_last.any():
            if trusted:
                parameters[going[is_last]] = trial[is_last]
            going, trial, step, promised = (
                going[~is_last],
                trial[~is_last],
                step[~is_last],
                promised[~is_last],
            )
            if not len(going):
                break
        found = expand(trial, going)
        gain, length = best.cost[going] - found.cost, np.sqrt(np.einsum("ij,ij->i", step, step))
        widened = np.maximum(radius[going], 2 * length * (gain > 0.6 * promised))
        radius[going] = np.where(gain > 0.2 * promised, widened, length / 3)
        for kept, new in zip((parameters, *best), (trial, *found), strict=True):
            if kept is not None and new is not None:
                kept[going[gain > 0]] = new[gain > 0]
    return parameters, best


def _step_within(curvature: Floats, descent: Floats, radius: Floats) -> tuple[Floats, Floats, Bools]:
    """The best step of about `radius` or less, the gain that it promises, and whether it was cut short."""
    ridge = _RIDGE * np.eye(descent.shape[1])
    step = np.linalg.solve(curvature + ridge, descent[..., None])[..., 0]
    is_damped = np.einsum("ij,ij->i", step, step) > radius**2
    if is_damped.any():
        sizes, axes = np.linalg.eigh(curvature[is_damped] + ridge)
        pulls = descent[is_damped, None] @ axes
        steps = pulls / (sizes[:, None] + sizes[:, :1, None] * _DAMPINGS)
        too_long = np.sum(np.sum(steps[:, :-1] ** 2, axis=2) > radius[is_damped, None] ** 2, axis=1)
        step[is_damped] = (axes @ steps[np.arange(len(steps)), too_long, :, None])[..., 0]
    promised = np.einsum("ij,ij->i", step, 2 * descent - (curvature @ step[..., None])[..., 0])
    return step.astype(float, copy=False), promised, is_damped
