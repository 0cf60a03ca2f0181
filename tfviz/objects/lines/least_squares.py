"""Levenberg-Marquardt within bounds, on many small problems at once.

SciPy's bounded solver takes ten times as long for one of this size, and has no batches.
"""

from collections.abc import Callable

import numpy as np

from tfviz.types import Bools, Floats

_MOST_STEPS = 60
_SETTLED = 2e-3  # a fall in chi-square worth a twentieth of a sigma

# From rows of parameters to the model's values and its derivatives, in units of the errors.
Model = Callable[[Floats], tuple[Floats, Floats]]


def minimise(
    model: Model, targets: Floats, start: Floats, free: Bools, bounds: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The parameters and the residuals. Like `targets` and `start`, they have a row for each problem."""

    def evaluate(parameters: Floats, target: Floats) -> list[Floats]:
        values, jacobian = model(parameters)
        jacobian, misses = jacobian[:, free], target - values
        descent = (jacobian @ misses[..., None])[..., 0]
        return [
            parameters,
            misses,
            np.einsum("ij,ij->i", misses, misses),
            descent,
            jacobian @ jacobian.swapaxes(1, 2),
        ]

    lower, upper = (bound[free] for bound in bounds)
    state = parameters, residuals, chi2, descent, curvature = evaluate(start.copy(), targets)
    damping, going = np.full(len(start), 1e-4), np.arange(len(start))
    for _ in range(_MOST_STEPS):
        here, slope = parameters[going][:, free], descent[going]
        is_moving = np.where(slope > 0, here < upper, here > lower)
        step = _damped_step(curvature[going], slope, is_moving, damping[going])
        is_worthwhile = np.einsum("ij,ij->i", step, slope) >= _SETTLED
        going = going[is_worthwhile]
        if not len(going):
            break
        trial = parameters[going]
        trial[:, free] = np.minimum(np.maximum((here + step)[is_worthwhile], lower), upper)
        found = evaluate(trial, targets[going])
        gain = chi2[going] - found[2]
        is_better = gain > 0
        damping[going] *= np.where(is_better, 0.2, 8)
        for kept, new in zip(state, found, strict=True):
            kept[going[is_better]] = new[is_better]
        is_slight = gain < _SETTLED * np.maximum(1, found[2] / targets.shape[1])
        going = going[~(is_better & is_slight & (damping[going] < 0.1))]
        if not len(going):
            break
    return parameters, residuals


def _damped_step(curvature: Floats, descent: Floats, is_moving: Bools, damping: Floats) -> Floats:
    diagonal = np.arange(descent.shape[1])
    size = curvature[:, diagonal, diagonal]
    # A line of no flux has no velocity or width to move.
    unit = 1 / np.sqrt(np.where(is_moving & (size > 0), size, np.inf))
    scaled = curvature * unit[:, None] * unit[..., None]
    scaled[:, diagonal, diagonal] = 1 + np.maximum(damping, 1e-10)[:, None]
    return np.linalg.solve(scaled, (descent * unit)[..., None])[..., 0] * unit
