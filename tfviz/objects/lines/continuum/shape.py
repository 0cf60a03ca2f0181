"""The form of the continuum beneath a blend."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from tfviz.objects.spectrum.frame import LIGHT_SPEED
from tfviz.types import Floats, Interval

ROOT_TWO_PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True, eq=False)
class Curves:
    """Functions of wavelength, tabulated as rows."""

    x: Floats = field(default_factory=lambda: np.zeros(0))
    rows: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def __call__(self, x: Floats) -> Floats:
        values = [np.interp(x, self.x, row) for row in self.rows]
        return np.reshape(values, (len(self.rows), *np.shape(x)))


@dataclass(frozen=True, eq=False)
class Continuum:
    """A polynomial less what stars absorb of it, plus any amount of each curve of `emission`."""

    degree: int = 1
    absorption: Curves = field(default_factory=Curves)  # shares of the polynomial
    absorption_errors: Curves = field(default_factory=Curves)  # independent errors in them, of one sigma
    blanketing: Curves = field(default_factory=Curves)  # the share that crowded metal lines take on average
    emission: Curves = field(default_factory=Curves)
    emission_errors: Curves = field(default_factory=Curves)  # one for each curve, per unit of its amount
    ripple: float = 0.0  # the share by which the true continuum may wander about the polynomial

    def polynomials(self, x: Floats, ends: Interval, degree: int | None = None) -> Floats:
        across = (2 * np.asarray(x) - ends[0] - ends[1]) / (ends[1] - ends[0])
        degree = self.degree if degree is None else degree
        rows: Floats = np.moveaxis(legvander(across, degree), -1, 0).astype(float, copy=False)
        return rows.reshape(degree + 1, *np.shape(x))

    def basis(self, x: Floats, ends: Interval) -> Floats:
        """One row for each term that is fitted."""
        left = 1 - self.absorption(x).sum(axis=0)
        return np.concatenate([self.polynomials(x, ends) * left, self.emission(x)])

    def level(self, x: Floats, ends: Interval) -> Floats:
        """The polynomial's rows of `basis`, as they would be without the line's own absorption."""
        return self.polynomials(x, ends) * (1 - self.blanketing(x).sum(axis=0))

    def systematics(self, x: Floats, ends: Interval, terms: Floats) -> Floats:
        """Independent errors in the continuum that a fit does not see, as rows. Starlight's come first."""
        level = terms[: self.degree + 1] @ self.polynomials(x, ends)
        rows = [level * self.absorption_errors(x), terms[self.degree + 1 :, None] * self.emission_errors(x)]
        if self.ripple:
            rows.append(self.ripple * level * self.polynomials(x, ends, 4)[self.degree + 1 :])
        return np.concatenate(rows)


def broadened(rest: Floats, parts: ArrayLike, dispersion: float) -> Floats:
    """The sum of Gaussians, each a centre, an area and a sigma, broadened by `dispersion` in km/s."""
    centre, area, own = np.reshape(parts, (-1, 3)).T
    width = np.hypot(own, centre * dispersion / LIGHT_SPEED)
    first, last = np.searchsorted(rest, [centre - 5 * width, centre + 5 * width])
    which = np.repeat(np.arange(len(centre)), last - first)
    at = np.arange(len(which)) + (last - np.cumsum(last - first))[which]
    heights = np.exp(-0.5 * ((rest[at] - centre[which]) / width[which]) ** 2) * (area / width)[which]
    return np.bincount(at, heights / ROOT_TWO_PI, len(rest)).astype(float)
