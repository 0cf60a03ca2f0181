"""Gaussians on a straight continuum, and their weighted least squares fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from tfviz.types import Bools, Floats, Interval, Ints

LIGHT_SPEED = 299_792.458  # km/s
ROOT_TWO_PI = math.sqrt(2 * math.pi)

# Lines from one upper level, whose ratio atomic physics fixes: the stronger line, and the weaker's share.
DOUBLETS = {
    "OIII_4960": ("OIII_5008", 1 / 2.98),
    "NII_6550": ("NII_6585", 1 / 3.0),
    "OI_6366": ("OI_6302", 1 / 3.1),
}
_MOST_STEPS = 60
_SETTLED = 2e-3  # a fall in chi-square worth a twentieth of a sigma

# "stellar" is starlight's absorption beneath an emission line; "plain" is neither narrow nor broad.
Role = Literal["narrow", "wing", "broad", "stellar", "plain"]


@dataclass(frozen=True)
class Family:
    """One Gaussian for each of some lines, all with the same velocity and width (km/s)."""

    role: Role
    centres: Mapping[str, float]  # line: its wavelength at zero velocity
    velocity: float
    sigma: float
    velocity_range: Interval = (0, 0)
    sigma_range: Interval = (0, 0)
    free: bool = True  # whether the velocity and width are fitted
    sign: int = 1  # of the fluxes; 0 allows both


class Pixels(NamedTuple):
    """Points in order of wavelength, with their `rows` in the whole spectrum."""

    x: Floats
    y: Floats
    sigma: Floats
    rows: Ints

    def take(self, which: object) -> "Pixels":
        return Pixels(*(column[which] for column in self))  # type: ignore[call-overload]

    def between(self, low: float, high: float) -> "Pixels":
        return self.take(slice(np.searchsorted(self.x, low), np.searchsorted(self.x, high, side="right")))

    @property
    def step(self) -> float:
        """The size of a pixel, in km/s."""
        return float(np.median(np.diff(self.x) / self.x[1:])) * LIGHT_SPEED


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

    The parameters are the continuum's level and slope, the fluxes, then each family's velocity and sigma.
    """

    def __init__(self, pixels: Pixels, families: Sequence[Family]) -> None:
        self.pixels, self.families = pixels, tuple(families)
        self.members = [(index, name) for index, family in enumerate(families) for name in family.centres]
        owners = [self._owner(index, name) for index, name in self.members]
        fluxes = list(dict.fromkeys(owner for owner, _ in owners))
        self.linear = 2 + len(fluxes)
        # Rows are members. These turn parameters into each member's flux, and say whose family it is.
        self.shares = np.array([[share * (owner == flux) for flux in fluxes] for owner, share in owners])
        self._family = np.array([index for index, _ in self.members])
        self._in_family = (np.arange(len(families))[:, None] == self._family).astype(float)
        self._rest_centres = np.array([families[index].centres[name] for index, name in self.members])

        ranges = [(-math.inf, math.inf)] * 2
        signs = [families[index].sign for index, _ in fluxes]
        ranges += [(0 if sign > 0 else -math.inf, 0 if sign < 0 else math.inf) for sign in signs]
        ranges += [family.velocity_range if family.free else (-math.inf, math.inf) for family in families]
        ranges += [family.sigma_range if family.free else (0, math.inf) for family in families]
        self.lower, self.upper = np.array(ranges, dtype=float).T
        self.free = np.array([True] * self.linear + [family.free for family in families] * 2)
        self._weight = 1 / pixels.sigma
        self._continuum_rows = self.continuum_basis(pixels.x) * self._weight

    def _owner(self, index: int, name: str) -> tuple[tuple[int, str], float]:
        stronger, share = DOUBLETS.get(name, (name, 1.0))
        return ((index, stronger), share) if stronger in self.families[index].centres else ((index, name), 1)

    def continuum_basis(self, x: Floats) -> Floats:
        first, last = self.pixels.x[0], self.pixels.x[-1]
        return np.array([np.ones_like(x), (2 * x - first - last) / (last - first)])

    def shapes(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Each member's flux, centre and width."""
        velocity, sigma = parameters[self.linear :].reshape(2, -1)[:, self._family]
        centre = self._rest_centres * (1 + velocity / LIGHT_SPEED)
        return self.shares @ parameters[2 : self.linear], centre, centre * sigma / LIGHT_SPEED

    def jacobian(self, parameters: Floats) -> Floats:
        """One row for each parameter: the model's derivative, in units of each pixel's error."""
        flux, centre, width = (column[:, None] for column in self.shapes(parameters))
        distance = (self.pixels.x - centre) / width
        square = distance * distance
        # The cap avoids the slow arithmetic of numbers that underflow.
        unit = np.exp(-0.5 * np.minimum(square, 200)) * (self._weight / ROOT_TWO_PI) / width
        along_width = flux / width * unit * (square - 1)
        along_centre = flux / width * unit * distance + along_width * (width / centre)
        return np.concatenate(
            [
                self._continuum_rows,
                self.shares.T @ unit,
                (self._in_family * (self._rest_centres / LIGHT_SPEED)) @ along_centre,
                (self._in_family * (centre.T / LIGHT_SPEED)) @ along_width,
            ]
        )

    def fit(self) -> "Solution":
        """To the pixels' own values, starting from each family's velocity and sigma."""
        kinematics = [family.velocity for family in self.families] + [
            family.sigma for family in self.families
        ]
        start = np.clip(np.concatenate([np.zeros(self.linear), kinematics]), self.lower, self.upper)
        only_linear = np.arange(len(start)) < self.linear
        return self.solve(self.pixels.y, self.solve(self.pixels.y, start, only_linear).parameters)

    def solve(self, y: Floats, start: Floats, free: np.ndarray | None = None) -> "Solution":
        """Levenberg-Marquardt within bounds. SciPy's bounded solver takes ten times as long at this size."""
        free, target = self.free if free is None else free, y * self._weight

        def evaluate(parameters: Floats) -> tuple[Floats, Floats, float]:
            jacobian = self.jacobian(parameters)
            residuals = target - parameters[: self.linear] @ jacobian[: self.linear]
            return jacobian, residuals, float(residuals @ residuals)

        parameters, damping = start, 1e-4
        jacobian, residuals, chi2 = evaluate(parameters)
        for _ in range(_MOST_STEPS):
            descent = jacobian @ residuals
            blocked = np.where(descent > 0, parameters >= self.upper, parameters <= self.lower)
            moving = free & ~blocked
            step = _damped_step(jacobian[moving], descent[moving], damping)
            if step @ descent[moving] < _SETTLED:
                break
            trial = parameters.copy()
            trial[moving] += step
            trial = np.clip(trial, self.lower, self.upper)
            found = evaluate(trial)
            gain = chi2 - found[2]
            damping *= 0.2 if gain > 0 else 8
            if gain > 0:
                parameters, (jacobian, residuals, chi2) = trial, found
                if damping < 0.1 and gain < _SETTLED * max(1, chi2 / len(y)):
                    break
        return Solution(self, parameters, residuals, chi2)


def _damped_step(jacobian: Floats, descent: Floats, damping: float) -> Floats:
    curvature = jacobian @ jacobian.T
    scale = np.sqrt(curvature.diagonal())
    scale = np.where(scale > 0, scale, math.inf)  # a line of no flux has no velocity or width to move
    scaled = curvature / scale / scale[:, None]
    np.fill_diagonal(scaled, 1 + max(damping, 1e-10))
    return dposv(scaled, descent / scale)[1] / scale


@dataclass(frozen=True, eq=False)
class Solution:
    blend: Blend
    parameters: Floats
    residuals: Floats  # in sigma
    chi2: float

    @property
    def families(self) -> tuple[Family, ...]:
        """The blend's, at their fitted velocities and widths."""
        return tuple(
            replace(family, velocity=float(velocity), sigma=float(sigma))
            for family, velocity, sigma in zip(self.blend.families, *self.kinematics, strict=True)
        )

    @property
    def kinematics(self) -> Floats:
        """Two rows: each family's velocity, and its sigma."""
        return self.parameters[self.blend.linear :].reshape(2, -1)

    @property
    def is_at_bound(self) -> Bools:
        """Like `kinematics`: whether each was stopped by the range allowed, and so was not measured."""
        blend = self.blend
        is_inside = (blend.lower < self.parameters) & (self.parameters < blend.upper)
        return ~is_inside[blend.linear :].reshape(2, -1)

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
        return self.parameters[:2] @ self.blend.continuum_basis(x)

    def covariance(self, *, marginal: bool = False) -> Floats:
        """Of the continuum and the fluxes: `marginal` allows for the errors in velocity and width."""
        blend = self.blend
        rows = blend.jacobian(self.parameters)
        varied = np.arange(len(rows)) < blend.linear
        if marginal:
            is_inside = np.append(varied[: blend.linear], ~self.is_at_bound)
            varied |= blend.free & is_inside & np.any(rows != 0, axis=1)
        scale = np.linalg.norm(rows[varied], axis=1)
        unit = rows[varied] / scale[:, None]
        covariance = np.linalg.inv(unit @ unit.T + 1e-12 * np.eye(len(unit))) / scale / scale[:, None]
        return covariance[: blend.linear, : blend.linear]

    def flux_and_error(self, members: Sequence[int], covariance: Floats) -> tuple[float, float]:
        """Of these members together."""
        shares = np.concatenate([[0, 0], self.blend.shares[list(members)].sum(axis=0)])
        return float(shares @ self.parameters[: self.blend.linear]), math.sqrt(
            abs(shares @ covariance @ shares)
        )
