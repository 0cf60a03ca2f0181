"""Gaussians on a continuum, and their weighted least squares fit."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tfviz.objects.lines.continuum.shape import LIGHT_SPEED, ROOT_TWO_PI, Continuum
from tfviz.stats.least_squares import Quadratic, minimise
from tfviz.types import Bools, Floats, Interval, Ints

__all__ = ["DOUBLETS", "LIGHT_SPEED", "ROOT_TWO_PI", "Blend", "Family", "Gaussian", "Pixels", "Solution"]

# Lines from one upper level, whose ratio atomic physics fixes: the stronger line, and the weaker's share.
DOUBLETS = {
    "OIII_4960": ("OIII_5008", 1 / 2.98),
    "NII_6550": ("NII_6585", 1 / 3.0),
    "OI_6366": ("OI_6302", 1 / 3.1),
}
_NEARLY = 0.3  # in χ²: so near its minimum, one more step serves a replicate, unchecked
_VALUES_AT_ONCE = 100_000  # of the derivatives: what stays in the processor's cache
# Shares of the flux, and widths over that of a Gaussian of the same FWHM: a Lorentzian to 0.4% of its peak.
LORENTZIAN = ((0.154, 0.608), (0.326, 1.173), (0.261, 2.375), (0.153, 5.341), (0.086, 15.643))
GAUSSIAN = ((1.0, 1.0),)

# A "wing" takes one share of each of its lines from their cores. "plain" is neither narrow nor broad.
Role = Literal["narrow", "wing", "broad", "plain"]


@dataclass(frozen=True)
class Family:
    """One profile for each of some lines, all with the same velocity and width (km/s)."""

    role: Role
    centres: Mapping[str, float]  # line: its wavelength at zero velocity
    velocity: float
    sigma: float
    velocity_range: Interval = (0, 0)
    sigma_range: Interval = (0, 0)
    free: bool = True  # whether the velocity and width are fitted
    sign: int = 1  # of the fluxes; 0 allows both
    share: float = 0.0  # a wing's
    share_range: Interval | None = None  # if it is fitted
    profile: tuple[tuple[float, float], ...] = GAUSSIAN


class Pixels(NamedTuple):
    """Points in order of wavelength, with their `rows` in the whole spectrum."""

    x: Floats
    y: Floats
    sigma: Floats
    rows: Ints
    continuum: Continuum = Continuum()

    def take(self, which: slice | Bools) -> "Pixels":
        return Pixels(self.x[which], self.y[which], self.sigma[which], self.rows[which], self.continuum)

    def between(self, low: float, high: float) -> "Pixels":
        return self.take(slice(np.searchsorted(self.x, low), np.searchsorted(self.x, high, side="right")))

    @property
    def step(self) -> float:
        """The size of a pixel, in km/s."""
        return float(np.median(np.diff(self.x) / self.x[1:])) * LIGHT_SPEED

    @property
    def ends(self) -> Interval:
        return float(self.x[0]), float(self.x[-1])


class Gaussian(NamedTuple):
    line: str
    role: Role
    flux: float
    centre: float
    width: float  # sigma, in wavelength

    def __call__(self, x: Floats) -> Floats:
        return self.flux / (self.width * ROOT_TWO_PI) * np.exp(-0.5 * ((x - self.centre) / self.width) ** 2)


class Blend:
    """Lines that are fitted together.

    The parameters are the continuum's terms, the fluxes, then each family's velocity, sigma and share.
    Methods take one row of them, or many.
    """

    def __init__(self, pixels: Pixels, families: Sequence[Family]) -> None:
        self.pixels, self.families = pixels, tuple(families)
        self._weight = 1 / pixels.sigma
        self._continuum_rows = pixels.continuum.basis(pixels.x, pixels.ends) * self._weight
        parts = [
            (index, name, part)
            for index, family in enumerate(families)
            for name in family.centres
            for part in family.profile
        ]
        self.members = [(index, name) for index, name, _ in parts]
        portions, self._stretches = np.array([part for _, _, part in parts]).T
        owners = [self._owner(index, name) for index, name in self.members]
        fluxes = list(dict.fromkeys(owner for owner, _ in owners))
        self.terms = len(self._continuum_rows)
        self.linear = self.terms + len(fluxes)
        # Rows are members. These turn parameters into each member's flux, and say whose family it is.
        self._ratios = np.array(
            [[ratio * (owner == flux) for flux in fluxes] for owner, ratio in owners], float
        )
        self._ratios *= portions[:, None]
        self._family = np.array([index for index, _ in self.members])
        self._in_family = (np.arange(len(families))[:, None] == self._family).astype(float)
        self._rest_centres = np.array([families[index].centres[name] for index, name in self.members])
        self._is_core = np.array([families[index].role != "wing" for index, _ in self.members], dtype=float)
        self._moved = np.zeros_like(self._in_family)  # what a family's share adds to each member's
        for at, (index, name) in enumerate(self.members):
            if families[index].role == "wing":
                self._moved[index, [at, self.members.index((self._core(name), name))]] = 1, -1

        anything, polynomials = (-math.inf, math.inf), pixels.continuum.degree + 1
        ranges = [anything] * polynomials + [(0, math.inf)] * (self.terms - polynomials)
        signs = [families[index].sign for index, _ in fluxes]
        ranges += [(0 if sign > 0 else -math.inf, 0 if sign < 0 else math.inf) for sign in signs]
        ranges += [family.velocity_range if family.free else anything for family in families]
        ranges += [family.sigma_range if family.free else (0, math.inf) for family in families]
        ranges += [family.share_range or anything for family in families]
        self.lower, self.upper = np.array(ranges, dtype=float).T
        shares = [family.share_range is not None for family in families]
        self.free = np.array([True] * self.linear + [family.free for family in families] * 2 + shares)

    def _core(self, name: str) -> int:
        return next(
            at for at, one in enumerate(self.families) if one.role == "narrow" and name in one.centres
        )

    def _owner(self, index: int, name: str) -> tuple[tuple[int, str], float]:
        index = self._core(name) if self.families[index].role == "wing" else index
        stronger, ratio = DOUBLETS.get(name, (name, 1.0))
        return ((index, stronger), ratio) if stronger in self.families[index].centres else ((index, name), 1)

    def kinematics(self, parameters: Floats) -> Floats:
        """A view whose first axis is velocity, sigma and share, and whose last is the family."""
        return parameters[..., self.linear :].reshape(*parameters.shape[:-1], 3, -1).swapaxes(0, -2)

    def portions(self, parameters: Floats) -> Floats:
        """Each member's flux for a unit of each flux among the parameters."""
        return (self._is_core + self.kinematics(parameters)[2] @ self._moved)[..., None] * self._ratios

    def shapes(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Each member's flux, centre and width."""
        velocity, sigma, _ = self.kinematics(parameters)[..., self._family]
        centre = self._rest_centres * (1 + velocity / LIGHT_SPEED)
        flux = (self.portions(parameters) @ parameters[..., self.terms : self.linear, None])[..., 0]
        return flux, centre, centre * sigma * self._stretches / LIGHT_SPEED

    def level(self, parameters: Floats, x: Floats) -> Floats:
        """The smooth continuum, without Balmer absorption or Fe II, at `x`; many rows take one x each."""
        polynomials = self.pixels.continuum.level(x, self.pixels.ends)
        return np.einsum("...i,i...->...", parameters[..., : len(polynomials)], polynomials)

    def model(self, parameters: Floats) -> tuple[Floats, Floats]:
        """For many rows: the values at the pixels and their derivatives, in units of the errors."""
        flux, centre, width = self.shapes(parameters)
        distance = (self.pixels.x - centre[..., None]) / width[..., None]
        square = distance * distance
        # The cap avoids the slow arithmetic of numbers that underflow.
        bell = np.exp(-0.5 * np.minimum(square, 200)) * (self._weight / ROOT_TWO_PI)
        height, whole = flux / width**2, parameters[:, self.terms : self.linear] @ self._ratios.T / width
        along = self._in_family * (height * self._rest_centres / LIGHT_SPEED)[:, None]
        widening = bell * (square - 1)
        jacobian = np.concatenate(
            [
                np.broadcast_to(self._continuum_rows, (len(parameters), *self._continuum_rows.shape)),
                (self.portions(parameters) / width[..., None]).swapaxes(1, 2) @ bell,
                along @ (bell * distance) + (along * (width / centre)[:, None]) @ widening,
                (self._in_family * (height * centre * self._stretches / LIGHT_SPEED)[:, None]) @ widening,
                (self._moved * whole[:, None]) @ bell,
            ],
            axis=1,
        )
        return (parameters[:, None, : self.linear] @ jacobian[:, : self.linear])[:, 0], jacobian

    def fit(self) -> "Solution":
        """To the pixels' own values, starting from each family's velocity and sigma."""
        shapes = np.array([(family.velocity, family.sigma, family.share) for family in self.families])
        start = np.clip(np.concatenate([np.zeros(self.linear), *shapes.T]), self.lower, self.upper)
        only_linear = np.arange(len(start)) < self.linear
        linear = self.solve(self.pixels.y, start, only_linear)
        return self.solve(self.pixels.y, linear.parameters) if self.free[self.linear :].any() else linear

    def solve(self, y: Floats, start: Floats, free: Bools | None = None) -> "Solution":
        (parameters,), best = self._minimise(y[None], start[None], self.free if free is None else free)
        assert best.residuals is not None
        return Solution(self, parameters, best.residuals[0], float(best.cost[0]))

    def solve_many(self, ys: Floats, starts: Floats) -> Floats:
        """The parameters for each row of `ys`."""
        size = max(_VALUES_AT_ONCE // (ys.shape[1] * len(self.free)), 8)
        batches = [slice(first, first + size) for first in range(0, len(ys), size)]
        return np.concatenate([self._minimise(ys[at], starts[at], self.free, _NEARLY)[0] for at in batches])

    def _minimise(
        self, ys: Floats, starts: Floats, free: Bools, trusted: float = 0.0
    ) -> tuple[Floats, Quadratic]:
        parameters, targets = starts.copy(), ys * self._weight

        def expand(varied: Floats, rows: Ints) -> Quadratic:
            tried = parameters[rows]
            tried[:, free] = varied
            values, jacobian = self.model(tried)
            return Quadratic.of(targets[rows] - values, jacobian[:, free])

        parameters[:, free], best = minimise(
            expand, starts[:, free], bounds=(self.lower[free], self.upper[free]), trusted=trusted
        )
        return parameters, best


@dataclass(frozen=True, eq=False)
class Solution:
    blend: Blend
    parameters: Floats
    residuals: Floats  # in sigma
    chi2: float
    rivals: tuple[tuple[float, "Solution"], ...] = ()  # other components that might be right, and how likely

    @property
    def families(self) -> tuple[Family, ...]:
        """The blend's, at their fitted velocities, widths and shares."""
        return tuple(
            replace(family, velocity=velocity, sigma=sigma, share=share)
            for family, velocity, sigma, share in zip(
                self.blend.families, *self.kinematics.tolist(), strict=True
            )
        )

    @property
    def kinematics(self) -> Floats:
        """Three rows: each family's velocity, sigma and share."""
        return self.blend.kinematics(self.parameters)

    @property
    def is_at_bound(self) -> Bools:
        """Each family's velocity, then sigma: whether the range allowed has set it, and not the data."""
        return ~self._is_inside[self.blend.linear :].reshape(3, -1)[:2]

    @property
    def _is_inside(self) -> Bools:
        return (self.blend.lower < self.parameters) & (self.parameters < self.blend.upper)

    @property
    def size(self) -> int:
        return int(self.blend.free.sum())

    def gaussians(self) -> list[Gaussian]:
        shapes = zip(*(column.tolist() for column in self.blend.shapes(self.parameters)), strict=True)
        return [
            Gaussian(name, self.blend.families[index].role, *shape)
            for (index, name), shape in zip(self.blend.members, shapes, strict=True)
        ]

    def continuum(self, x: Floats) -> Floats:
        """All that lies beneath the Gaussians."""
        pixels = self.blend.pixels
        return self.parameters[: self.blend.terms] @ pixels.continuum.basis(x, pixels.ends)

    @functools.cached_property
    def systematics(self) -> Floats:
        """Independent errors of one sigma in the continuum at the pixels, as rows."""
        pixels = self.blend.pixels
        return pixels.continuum.systematics(pixels.x, pixels.ends, self.parameters[: self.blend.terms])

    @functools.cached_property
    def profiled_chi2(self) -> float:
        """χ², profiled over the continuum's nuisance terms."""
        if not len(self.systematics):
            return self.chi2
        systematics, (unit, _) = self.systematics / self.blend.pixels.sigma, self._unit_rows(marginal=True)
        systematics = systematics - (systematics @ unit.T) @ _inverse_of(unit)
        pull = systematics @ self.residuals
        return self.chi2 - float(
            pull @ np.linalg.solve(systematics @ systematics.T + np.eye(len(systematics)), pull)
        )

    def response(self, *, marginal: bool = False) -> Floats:
        """How the continuum's terms and the fluxes move for one sigma in each pixel.

        `marginal` lets the velocities and widths move too.
        """
        unit, scale = self._unit_rows(marginal)
        return (_inverse_of(unit) / scale)[: self.blend.linear]

    def _unit_rows(self, marginal: bool) -> tuple[Floats, Floats]:
        """The derivatives for the parameters that move, scaled to unit length; and their lengths."""
        blend = self.blend
        rows = blend.model(self.parameters[None])[1][0]
        varied = np.arange(len(rows)) < blend.linear
        if marginal:
            varied |= blend.free & self._is_inside & np.any(rows != 0, axis=1)
        scale = np.maximum(np.linalg.norm(rows[varied], axis=1, keepdims=True), np.finfo(float).tiny)
        return rows[varied] / scale, scale

    def covariance(self, *, marginal: bool = False) -> Floats:
        """Of the continuum's terms and the fluxes, from the pixels' noise."""
        response = self.response(marginal=marginal)
        return response @ response.T

    def systematic_covariance(self, *, marginal: bool = False) -> Floats:
        """The same, from the errors in the continuum."""
        moved = self.response(marginal=marginal) @ (self.systematics / self.blend.pixels.sigma).T
        return moved @ moved.T

    def flux_and_error(self, members: Sequence[int], covariance: Floats) -> tuple[float, float]:
        """Of these members together."""
        blend = self.blend
        portions = np.append(
            np.zeros(blend.terms), blend.portions(self.parameters)[list(members)].sum(axis=0)
        )
        flux = float(portions @ self.parameters[: blend.linear])
        return flux, math.sqrt(abs(portions @ covariance @ portions))


def _inverse_of(unit: Floats) -> Floats:
    return np.linalg.solve(unit @ unit.T + 1e-12 * np.eye(len(unit)), unit).astype(float, copy=False)
