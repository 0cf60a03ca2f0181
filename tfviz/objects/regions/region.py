"""A region as the user gives it, and the options that go with regions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from tfviz.errors import InputError
from tfviz.objects.spectrum.indices import INDICES
from tfviz.objects.spectrum.line_lists import rest_wavelength
from tfviz.options import Owner, option
from tfviz.types import Interval

BASELINES = ("chord", "level", "sides", "continuum")
_SIDE = 0.25  # of the region's width: side windows until they are moved
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Region:
    """In the x that is drawn."""

    low: float
    high: float
    name: str = ""
    baseline: str = "chord"
    level: float | None = None  # of a "level" baseline; by default the mean of the fit at the two ends
    sides: tuple[float, ...] = ()  # the ends of a window below, then of one above
    rest: str = ""  # a line's name, or its rest wavelength in Angstrom

    @classmethod
    def of(cls, given: Any) -> "Region":
        """From `(low, high)`, or a mapping of the fields. A level or sides imply their baseline."""
        if isinstance(given, Region):
            given = given.plain()
        stated = dict(given) if isinstance(given, Mapping) else {}
        if unknown := stated.keys() - {one.name for one in fields(cls)}:
            known = ", ".join(one.name for one in fields(cls))
            raise InputError(f"A region has no {min(map(str, unknown))!r}. It has {known}.")
        ends = [stated.get("low"), stated.get("high")] if stated else given
        low, high = _rising(ends, 2, "A region must be two finite numbers, the lower first")
        sides, level = stated.get("sides"), stated.get("level")
        if sides is not None and not (isinstance(sides, list | tuple) and not sides):
            sides = _rising(sides, 4, "A region's sides must be four rising numbers, the ends of two windows")
        if level is not None:
            (level,) = _rising([level], 1, "A region's level must be one finite number")
        baseline = stated.get("baseline") or ("sides" if sides else "chord" if level is None else "level")
        if baseline not in BASELINES:
            raise InputError(f"A region's baseline must be one of {', '.join(BASELINES)}, not {baseline!r}.")
        if rest := str(stated.get("rest") or "").strip():
            rest_wavelength(rest)
        name = "".join(one if one.isprintable() else " " for one in str(stated.get("name") or ""))
        return cls(low, high, name.strip()[:_LONGEST_NAME], baseline, level, tuple(sides or ()), rest)

    def plain(self) -> tuple[float, float] | dict[str, Any]:
        """The shortest form that `of` takes."""
        if self == Region(self.low, self.high):
            return self.low, self.high
        stated = {
            one.name: value for one in fields(self) if (value := getattr(self, one.name)) != one.default
        }
        return stated | {"baseline": self.baseline} if self.sides or self.level is not None else stated

    @property
    def windows(self) -> tuple[Interval, ...]:
        """Those that set its baseline."""
        if self.baseline != "sides":
            return ()
        width = _SIDE * (self.high - self.low)
        a, b, c, d = self.sides or (self.low - width, self.low, self.high, self.high + width)
        return (a, b), (c, d)


def checked_regions(given: Any) -> tuple[Region, ...]:
    if given is None:
        return ()
    if isinstance(given, str | Mapping) or not hasattr(given, "__iter__"):
        raise InputError(f"regions must be a list, as in [(6000, 6300)], not {given!r}.")
    return tuple(map(Region.of, given))


def _rising(given: Any, count: int, demand: str) -> tuple[float, ...]:
    """So many finite numbers, of which each pair rises."""
    try:
        values = () if isinstance(given, str) else tuple(map(float, given))
    except (TypeError, ValueError):
        values = ()
    rises = all(low < high for low, high in zip(values[::2], values[1::2], strict=False))
    is_ordered = rises and list(values) == sorted(values)
    if len(values) != count or not all(map(math.isfinite, values)) or not is_ordered:
        raise InputError(f"{demand}, not {given!r}.")
    return values


@dataclass(frozen=True)
class RegionOptions:
    index: tuple[str, ...] = option(
        (),
        "Measure this band index of a spectrum.",
        label="Band index",
        choices=tuple(INDICES),
        owner=Owner.TASK,
    )
    continuum: str = option(
        "none",
        "Draw and export a continuum; or first divide the data by it, or subtract it.",
        choices=("none", "show", "normalise", "subtract"),
        owner=Owner.TASK,
    )
    continuum_scale: float | None = option(
        None,
        "The continuum passes by features narrower than this, in the unit of x.",
        label="Continuum scale",
        minimum=0,
        owner=Owner.TASK,
    )
    continuum_quantile: float | None = option(
        None,
        "The share of the signal below the continuum; by default high for dips and low for peaks.",
        label="Continuum quantile",
        minimum=0.01,
        maximum=0.99,
        owner=Owner.TASK,
    )
