"""Between a spectrum's observed wavelengths, in air or vacuum, and the object's rest frame."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.spectrum.line_lists import LINE_LISTS, Line, find_line
from tfviz.series import Series
from tfviz.types import Floats

LIGHT_SPEED = 299_792.458  # km/s
_SHORTEST_IN_AIR = 2000.0  # by convention, shorter wavelengths are always given in vacuum
LOWEST_REDSHIFT, HIGHEST_REDSHIFT = -0.1, 30.0
CLASSES = {"galaxy": "GALAXY", "quasar": "QSO", "star": "STAR"}  # each line list's class, as SDSS spells it


def vacuum_to_air(wavelength: Any) -> Floats:
    wavelength = np.asarray(wavelength, dtype=float)
    return np.where(wavelength > _SHORTEST_IN_AIR, wavelength / _refractive_index(wavelength), wavelength)


def air_to_vacuum(wavelength: Any) -> Floats:
    wavelength = vacuum = np.asarray(wavelength, dtype=float)
    for _ in range(3):  # the index is a function of the vacuum wavelength
        vacuum = wavelength * _refractive_index(vacuum)
    return np.where(vacuum > _SHORTEST_IN_AIR, vacuum, wavelength)


def _refractive_index(vacuum: Floats) -> Floats:
    """Of standard air: the IAU's formula, from Morton (2000)."""
    wavenumber_squared = (1e4 / np.maximum(vacuum, _SHORTEST_IN_AIR)) ** 2
    return 1 + 8.34254e-5 + 2.406147e-2 / (130 - wavenumber_squared) + 1.5998e-4 / (38.9 - wavenumber_squared)


@dataclass(frozen=True)
class Frame:
    """Where a spectrum's lines fall."""

    redshift: float | None
    medium: str = "vacuum"
    object_type: str = "galaxy"  # a key of LINE_LISTS

    @classmethod
    def of(cls, series: Series) -> "Frame":
        """The frame that the metadata state. A star with no redshift is at rest."""
        metadata = series.metadata
        object_type = object_type_of(metadata.object_class)
        redshift = 0.0 if metadata.redshift is None and object_type == "star" else metadata.redshift
        return cls(redshift, metadata.medium or "vacuum", object_type)

    @property
    def stretch(self) -> float:
        """1 + z."""
        if self.redshift is None:
            raise InputError("The file states no redshift. Give one, or name a line and its wavelength.")
        if not LOWEST_REDSHIFT <= self.redshift <= HIGHEST_REDSHIFT:
            raise InputError(
                f"The redshift must lie between {LOWEST_REDSHIFT:g} and {HIGHEST_REDSHIFT:g}, "
                f"not at {self.redshift:g}."
            )
        return 1 + self.redshift

    def observed(self, rest: Any) -> Floats:
        """Where vacuum rest wavelengths fall on the spectrum's own axis."""
        shifted = np.asarray(rest, dtype=float) * self.stretch
        return vacuum_to_air(shifted) if self.medium == "air" else shifted

    def in_vacuum(self, observed: Any) -> Floats:
        return air_to_vacuum(observed) if self.medium == "air" else np.asarray(observed, dtype=float)

    def rest(self, observed: Any) -> Floats:
        """The vacuum rest wavelengths of points on the spectrum's own axis."""
        return self.in_vacuum(observed) / self.stretch

    def lines_between(self, low: float, high: float) -> list[tuple[Line, float]]:
        """This type of object's lines, each with its place on the spectrum's own axis."""
        lines = LINE_LISTS[self.object_type]
        places = self.observed([line.wavelength for line in lines])
        return [(line, float(at)) for line, at in zip(lines, places, strict=True) if low <= at <= high]

    def redshift_placing(self, name: str, observed: float) -> float:
        """The redshift at which the named line falls at `observed`."""
        return float(self.in_vacuum(observed)) / find_line(name).wavelength - 1


def object_type_of(object_class: str | None) -> str:
    """The line list for a class as a file spells it. The default is the widest: the galaxy's."""
    spelling = (object_class or "").upper()
    if "QSO" in spelling or "QUASAR" in spelling:
        return "quasar"
    return "star" if spelling.split("_")[0].split(" ")[0] in ("STAR", "STELLAR", "WD") else "galaxy"


def parse_identification(text: str) -> tuple[str, float]:
    """The line and the observed wavelength in "H_alpha=7373"."""
    name, _, number = text.partition("=")
    try:
        wavelength = float(number)
    except ValueError:
        wavelength = math.nan
    if not 0 < wavelength < math.inf:
        raise InputError(f"Name a line and its observed wavelength, as in H_alpha=7373, not {text!r}.")
    return find_line(name).name, wavelength
