"""Measured values, and their intervals from bootstrap replicates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from tfviz.stats.intervals import central_interval, debiased
from tfviz.types import Floats, Interval

Detail = TypeVar("Detail", covariant=True)
_LEAST_USABLE = 0.5


@dataclass(frozen=True, eq=False)
class Parameter:
    """One number. Where the data do not support it, `value` is None and `reason` says why."""

    value: float | None
    unit: str = ""
    label: str = ""  # for people; the key in `Measurement.parameters` is for programs
    help: str = ""  # one sentence that defines it
    reason: str | None = None
    upper_limit: float | None = None  # for something not detected
    resampled: bool = True  # False for what is given, or not measured on replicates
    low: float | None = None
    high: float | None = None
    samples: Floats | None = None  # one for each replicate; NaN where it gave none

    def __post_init__(self) -> None:
        if self.value is not None and not math.isfinite(self.value):
            object.__setattr__(self, "value", None)
        if self.value is None and not self.reason:
            object.__setattr__(self, "reason", "the data do not determine it")

    @property
    def usable(self) -> float | None:
        """The share of replicates that gave a value."""
        return None if self.samples is None else float(np.mean(np.isfinite(self.samples)))

    def with_samples(self, samples: Floats, level: float, debias: Floats | float = 0.0) -> "Parameter":
        """Add the central `level` of the samples as the interval, unless most replicates gave none.

        The samples first lose `debias` times their bias: see `debiased`.
        """
        if self.value is not None and np.any(debias):
            samples = debiased(samples, self.value, debias)
        found = samples[np.isfinite(samples)]
        if self.value is None or len(found) < max(2, _LEAST_USABLE * len(samples)):
            return replace(self, samples=samples)
        low, high = central_interval(found, level)
        return replace(self, low=float(low), high=float(high), samples=samples)

    def as_json(self) -> dict[str, Any]:
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        entry: dict[str, Any] = {
            key: None if value is None else float(value) for key, value in numbers.items()
        }
        extras = {"reason": self.reason, "upper_limit": self.upper_limit, "usable": self.usable}
        return (
            entry | {"unit": self.unit} | {key: value for key, value in extras.items() if value is not None}
        )

    def texts(self) -> tuple[str, str]:
        """The value and the interval, to the digits that the interval justifies."""
        if self.value is None:
            return ("—" if self.upper_limit is None else f"< {self.upper_limit:.3g}"), ""
        if self.low is None or self.high is None:
            return _plain(self.value, 4 if self.resampled else 7), ""
        value, low, high = to_precision([self.value, self.low, self.high], (self.high - self.low) / 2)
        return value, f"{low} to {high}"


class Outline(NamedTuple):
    """A measured region, as it is drawn. Each line is its x and its y, or None where there is none."""

    key: str  # with which the names of its parameters begin
    label: str
    ends: Interval
    windows: tuple[Interval, ...]  # that set its baseline
    baseline: tuple[Floats, Floats] | None = None
    top: tuple[Floats, Floats] | None = None
    half: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Measurement(Generic[Detail]):
    """What one fit says about an object."""

    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    table: Mapping[str, Floats] = field(default_factory=dict)  # columns of equal length
    detail: Detail = field(default=cast(Any, None))  # what its plots and later steps need
    findings: Mapping[str, str] = field(default_factory=dict)  # what is not a number, such as a class
    regions: tuple[Outline, ...] = ()

    def with_samples(
        self, samples: Mapping[str, Floats], level: float, debias: Floats | float = 0.0
    ) -> "Measurement[Detail]":
        """Give an interval to each parameter that has a value and is among `samples`."""
        found = {
            name: one.with_samples(samples[name], level, debias)
            for name, one in self.parameters.items()
            if name in samples and one.value is not None
        }
        return replace(self, parameters={**self.parameters, **found})


def to_precision(values: Sequence[float], error: float) -> list[str]:
    """The values, rounded where two significant digits of `error` end."""
    size = max(abs(value) for value in values)
    if not error > 1e-14 * size:
        return [_plain(value, 7) for value in values]
    place = math.floor(math.log10(error)) - 1
    if size < 1e-4 or size >= 1e8:
        return [f"{value:.{max(math.floor(math.log10(size)) - place, 0)}e}" for value in values]
    return [f"{round(value, -place) + 0.0:.{max(-place, 0)}f}" for value in values]


def _plain(value: float, digits: int) -> str:
    """A date or a wavelength keeps its decimals, however long its whole part."""
    if 1e3 <= abs(value) < 1e8:
        return f"{value:.{digits - 3}f}".rstrip("0").rstrip(".")
    return f"{value:.{digits}g}"
