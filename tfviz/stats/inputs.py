"""From what callers pass (lists, masked arrays, quantities, times) to plain checked numbers."""

import math
import numbers
import warnings
from typing import Any, NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats

_DAY_COUNTS = ("jd", "mjd", "bkjd", "btjd")
_LARGEST = 1e100  # squares of values, and of their inverses, must not overflow
_WIDEST_X = 1e40  # likewise the sixth power of the range


class Axis(NamedTuple):
    """How the caller's x became numbers, so that later positions can be converted alike."""

    unit: Any = None
    time_format: str | None = None
    time_scale: str | None = None

    @classmethod
    def of(cls, x: Any) -> "Axis":
        if _is_time(x):
            return cls("d", x.format if x.format in _DAY_COUNTS else "mjd", x.scale)
        return cls(getattr(x, "unit", None))

    def numbers(self, x: Any) -> Floats:
        if not _is_time(x):
            return _filled("x", x, self.unit)
        if self.time_format is None or self.time_scale is None:
            raise InputError(
                "x is a Time, but the fit was made to plain numbers: give x as those were given."
            )
        return _filled("x", getattr(x, self.time_scale).to_value(self.time_format), None)


def as_sample(x: Any, y: Any, sigma: Any = None) -> Sample:
    """Sort the points, and leave out those that are masked or not finite."""
    xs, ys = Axis.of(x).numbers(x), _filled("y", y, None)
    if xs.ndim != 1 or ys.ndim != 1:
        raise InputError(f"x and y must be one-dimensional, but their shapes are {xs.shape} and {ys.shape}.")
    if len(xs) != len(ys):
        raise InputError(f"x has {len(xs)} values but y has {len(ys)}.")
    errors = None if sigma is None else _errors(sigma, getattr(y, "unit", None), len(xs))

    keep = np.isfinite(xs) & np.isfinite(ys)
    if errors is not None:
        keep &= errors != np.inf
    if np.count_nonzero(keep) < 2:
        raise InputError(f"A fit needs at least 2 finite points, but there are {np.count_nonzero(keep)}.")
    notes = []
    if lost := np.count_nonzero(~keep & ~_mask(x, len(xs)) & ~_mask(y, len(xs))):
        notes.append(f"{lost} of {len(xs)} points are not finite, and were left out.")
    rows = np.flatnonzero(keep)
    rows = rows[np.argsort(xs[rows], kind="stable")]
    xs, ys = xs[rows], ys[rows]
    if errors is not None:
        errors = _complete(errors[rows], notes)
    _check_ranges(xs, ys, errors)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return Sample(xs, ys, errors, tuple(notes))


def checked_degree(k: Any) -> int:
    if isinstance(k, bool) or not isinstance(k, numbers.Real) or k not in (0, 1, 2, 3):
        raise InputError(f"k must be 0, 1, 2 or 3, not {k!r}.")
    return int(float(k))


def checked_gamma(gamma: Any) -> float:
    if not isinstance(gamma, numbers.Real) or not float(gamma) >= 0:
        raise InputError(f"gamma must be a number, zero or more, not {gamma!r}.")
    return float(gamma)


def checked_phi(phi: Any) -> float:
    if not isinstance(phi, numbers.Real) or not 0 <= float(phi) <= 1:
        raise InputError(f"phi must be between 0 and 1, not {phi!r}.")
    return float(phi)


def checked_count(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def checked_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return str(value)


def _is_time(values: Any) -> bool:
    return hasattr(values, "jd1") and not hasattr(values, "sec")


def _mask(values: Any, length: int) -> Bools:
    mask = getattr(values, "mask", False)
    return np.broadcast_to(np.asarray(False if callable(mask) else mask, dtype=bool), length)


def _filled(name: str, values: Any, unit: Any) -> Floats:
    """Floats in `unit`, with NaN where they are masked."""
    if hasattr(values, "sec"):  # a TimeDelta
        values = values.to("d")
    mask = getattr(values, "mask", False)
    own_unit = getattr(values, "unit", None)
    plain = np.asarray(getattr(values, "unmasked", values))
    if plain.dtype.kind in "cMm":
        raise InputError(f"{name} must hold real numbers, not {plain.dtype}.")
    try:
        plain = np.array(plain, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if unit is not None and own_unit is not None and own_unit != unit:
        try:
            plain = np.asarray(own_unit.to(unit, plain))
        except (TypeError, ValueError):
            raise InputError(f"{name} is in {own_unit}, which cannot be converted to {unit}.") from None
    return plain if callable(mask) else np.where(mask, np.nan, plain)


def _errors(sigma: Any, unit: Any, length: int) -> Floats:
    if hasattr(sigma, "represent_as"):  # an astropy uncertainty, which may be a variance or its inverse
        from astropy.nddata import StdDevUncertainty

        sigma = sigma.represent_as(StdDevUncertainty)
        sigma = sigma.array if sigma.unit is None else sigma.quantity
    # The error of a magnitude is in plain magnitudes, whatever its zero point.
    errors = _filled("sigma", sigma, getattr(unit, "function_unit", unit))
    if errors.shape not in ((), (length,)):
        raise InputError(f"sigma must be one number or {length} of them, but its shape is {errors.shape}.")
    return np.broadcast_to(errors, length)


def _complete(errors: Floats, notes: list[str]) -> Floats | None:
    if np.any(errors < 0):
        raise InputError(f"sigma must not be negative, but it goes down to {np.nanmin(errors):g}.")
    missing = ~(errors > 0)
    if missing.all():
        notes.append("Every error is zero or missing, so the points are fitted with equal weights.")
        return None
    if missing.any():
        notes.append(
            f"{np.count_nonzero(missing)} errors are zero or missing, and were set to the median error."
        )
        return np.where(missing, np.median(errors[~missing]), errors)
    return errors


def _check_ranges(x: Floats, y: Floats, sigma: Floats | None) -> None:
    if x[0] == x[-1]:
        raise InputError(f"Every point is at x = {x[0]:g}; a fit needs at least 2 different values of x.")
    sizes = {
        "The range of x": (float(x[-1]) - float(x[0]), _WIDEST_X),
        "The size of y": (np.abs(y).max() or 1.0, _LARGEST),
    }
    if sigma is not None:
        sizes |= {"The smallest error": (sigma.min(), _LARGEST), "The largest error": (sigma.max(), _LARGEST)}
    for name, (size, limit) in sizes.items():
        if abs(math.log(size)) > math.log(limit):
            raise InputError(f"{name} is {size:g}; rescale it to lie between {1 / limit:g} and {limit:g}.")
