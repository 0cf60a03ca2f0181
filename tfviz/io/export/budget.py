"""Choose gamma for compression: by a number of knots, or by the largest error allowed."""

import math
from collections.abc import Callable

import numpy as np

from tfviz.errors import InputError
from tfviz.stats.fit import Fit
from tfviz.stats.path import gamma_range

_BISECTIONS = 24
_STEP = 4.0
_SMALLEST_SHARE = 1e-10  # of the gamma at which every other point is a knot


def with_knots(fit: Fit, knots: int) -> Fit:
    """The same data, with as many knots as possible up to `knots`. Some counts occur at no gamma."""
    if knots < 0:
        raise InputError(f"The number of knots cannot be negative, as {knots} is.")
    most = min(knots, len(fit.x) - fit.k - 2)
    smoother, rougher = _boundary(
        fit, lambda trial: len(trial.knots) > most, lambda trial: len(trial.knots) == knots
    )
    return rougher if rougher is not None and len(rougher.knots) <= knots else smoother


def within_error(fit: Fit, error: float, *, in_sigma: bool = False) -> Fit:
    """The same data, as smooth as they can be while no point lies further than `error` from the curve."""
    if not 0 < error < math.inf:
        raise InputError(f"The largest error must be a number above zero, not {error!r}.")
    smoother, rougher = _boundary(fit, lambda trial: largest_error(trial, in_sigma=in_sigma) <= error)
    if rougher is None:
        raise InputError(
            f"No fit comes within {error:g}{' σ' if in_sigma else ''} of every point: the closest misses by "
            f"{largest_error(smoother, in_sigma=in_sigma):.3g}. Points that share an x can disagree by more."
        )
    return rougher


def largest_error(fit: Fit, *, in_sigma: bool = False) -> float:
    """The furthest that a point lies from the curve."""
    misses = np.abs(fit.sample.y - fit(fit.sample.x))
    return float(np.max(misses / fit.sample.errors if in_sigma and fit.sample.noise > 0 else misses))


def _boundary(
    fit: Fit, is_past: Callable[[Fit], bool], is_exact: Callable[[Fit], bool] = lambda trial: False
) -> tuple[Fit, Fit | None]:
    """Going down in gamma, the last fit before `is_past` holds and the first for which it does, if any."""
    low, high = gamma_range(fit.sample, fit.k)
    smoother = rougher = fit.with_gamma(high)
    while not is_past(rougher):
        if rougher.gamma < low * _SMALLEST_SHARE:
            return rougher, None
        smoother, rougher = rougher, rougher.with_gamma(rougher.gamma / _STEP)
    for _ in range(_BISECTIONS):
        if is_exact(smoother):
            break
        middle = smoother.with_gamma(math.sqrt(smoother.gamma * rougher.gamma))
        smoother, rougher = (smoother, middle) if is_past(middle) else (middle, rougher)
    return smoother, rougher
