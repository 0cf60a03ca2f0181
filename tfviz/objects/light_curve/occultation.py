"""The shape of one disc passing over a limb-darkened other, smeared by the exposure, and how to match it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tfviz.types import Floats

# From mid-event (0) to last contact (1), crowded towards the limb, where the light changes fastest.
NODES = 1 - np.linspace(1, 0, 64) ** 2
STEPS = np.linspace(-1, 1, 401)
DARKENING, DARKENING_SPREAD = 0.6, 0.2  # 1 less the limb's brightness, for stars at large
LINEAR_SHARE = 0.62  # of that darkening, the part in the quadratic law's first term


@dataclass(frozen=True)
class Dip:
    """A transit or an eclipse. Lengths are in the unit of the axis on which it was found."""

    centre: float
    width: float  # first to fourth contact
    depth: float  # at the centre, free of the exposure's smear
    radius_ratio: float = 0.1
    grazing: float = 0.5  # 0 for a central passage, 1 for a touch
    darkening: float = DARKENING
    period: float = math.inf
    exposure: float = 0.0

    def __call__(self, x: Floats) -> Floats:
        """The light lost at `x`, averaged over the exposure."""
        return self.depth * self.shape(x)

    def shape(self, x: Floats) -> Floats:
        """The same for a depth of 1."""
        lost = self._profile()[0]
        half = max(self.exposure / self.width, STEPS[1] - STEPS[0])
        position = (x - self.centre) * (2 / self.width)
        return (np.interp(position + half, STEPS, lost) - np.interp(position - half, STEPS, lost)) / (
            2 * half
        )

    @property
    def covered(self) -> float:
        """The share of the hidden star's light that this geometry takes away at the centre."""
        return self._profile()[1]

    @property
    def reach(self) -> float:
        """How far from the centre an exposure still catches some of the dip."""
        return (self.width + self.exposure) / 2

    def _profile(self) -> tuple[Floats, float]:
        # Rounded, so that small steps in width reuse the profile; the orbit's curve matters little.
        arc = round(min(math.pi * self.width / self.period, 1.2), 1)
        return _accumulated_profile(self.radius_ratio, self.grazing, self.darkening, arc)


@lru_cache(maxsize=64)
def _accumulated_profile(ratio: float, grazing: float, darkening: float, arc: float) -> tuple[Floats, float]:
    """The running integral over `STEPS` of the light lost, scaled to a depth of 1; and the true depth."""
    from exoplanet_core import quad_limbdark_light_curve

    along = np.sin(arc * NODES) / math.sin(arc) if arc else NODES
    separation = (1 + ratio) * np.sqrt(grazing**2 + (1 - grazing**2) * along**2)
    law = LINEAR_SHARE * darkening, (1 - LINEAR_SHARE) * darkening
    lost = -quad_limbdark_light_curve(*law, separation, ratio)
    depth = max(float(lost[0]), 1e-12)
    even = np.interp(np.abs(STEPS), NODES, lost) / depth
    return (np.cumsum(even) - even / 2) * (STEPS[1] - STEPS[0]), depth


@dataclass(frozen=True)
class Expectation:
    """What is known of a dip's shape beforehand, which decides only what the data leave open.

    The impact parameter is uniform; the radius ratio and, if given, the width are log-normal. `shifts`
    moves each expectation by so many of its spreads: random ones carry that doubt into a bootstrap.
    """

    radius_ratio: float
    spread: float
    width: float | None = None
    width_spread: float = 2.5
    shifts: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # width, radius ratio, impact, darkening

    @classmethod
    def of_planet(cls, depth: float) -> "Expectation":
        return cls(math.sqrt(max(depth, 1e-8) / 1.1), 0.1)

    @classmethod
    def of_stars(cls) -> "Expectation":
        return cls(0.8, 1.0)

    @classmethod
    def of_secondary(cls, primary: Dip, centre: float) -> "Expectation":
        """The eclipses of a round orbit last equally long, and their spacing hints at how round it is."""
        offset = abs((centre - primary.centre) % 1 - 0.5)
        return cls(1.25, 1.0, primary.width, 0.1 + 5 * offset)

    def drawn(self, rng: np.random.Generator | None) -> "Expectation":
        return self if rng is None else replace(self, shifts=tuple(rng.normal(size=4)))


def adjust(start: Dip, misfit: Callable[[Dip], Floats], expected: Expectation) -> Dip:
    """The dip near `start` with the least sum of squares of `misfit`, which is in units of sigma.

    Its centre, width and shape move; its depth is the caller's business.
    """
    from scipy.optimize import leastsq
    from scipy.special import ndtr, ndtri

    def dip_at(free: Floats) -> Dip:
        shift, stretch, ratio, grazing, darkening = np.clip(free, -6, 6).tolist()
        return Dip(
            start.centre + 0.2 * shift * start.width,
            start.width * math.exp(0.25 * stretch),
            start.depth,
            expected.radius_ratio * math.exp(expected.spread * ratio),
            min(float(ndtr(grazing)), 0.995),
            min(max(DARKENING + DARKENING_SPREAD * darkening, 0.0), 1.0),
            start.period,
            start.exposure,
        )

    # MINPACK sizes its steps by the parameters' values, so they are kept well away from zero.
    origin = 10.0

    def residuals(moved: Floats) -> Floats:
        free = moved - origin
        dip = dip_at(free)
        free[1] = math.log(dip.width / (expected.width or start.width)) / expected.width_spread
        return np.concatenate([misfit(dip), free[1:] - expected.shifts, 0.1 * free[:1]])

    first = [
        0.0,
        0.0,
        math.log(start.radius_ratio / expected.radius_ratio) / expected.spread,
        ndtri(min(max(start.grazing, 0.05), 0.98)),
        (min(max(start.darkening, 0.05), 0.95) - DARKENING) / DARKENING_SPREAD,
    ]
    settings = {"ftol": 1e-5, "xtol": 1e-5, "epsfcn": 1e-9, "factor": 0.1, "maxfev": 120, "diag": np.ones(5)}
    return dip_at(leastsq(residuals, origin + np.array(first), full_output=True, **settings)[0] - origin)


def match(
    x: Floats,
    y: Floats,
    weights: Floats,
    start: Dip,
    expected: Expectation,
    *,
    is_curved: bool = False,
    within: Floats | None = None,
) -> tuple[Dip, Callable[[Floats], Floats], float]:
    """The dip and the baseline that best match `y`, and the formal error of the depth.

    The baseline is level or, if `is_curved`, tilts and bends as a binary's tides do; x is then phase.

    With `within`, whose columns are curves at `x`, only the part of the mismatch that those curves can
    express counts. That makes it fair to match a spline: a corner that it cannot draw is not held
    against the dip.
    """
    root = np.sqrt(weights)

    def terms(position: Floats) -> Floats:
        angle = 2 * np.pi * (position - start.centre)
        bends = [np.sin(angle), np.sin(angle) ** 2] if is_curved else []
        return np.column_stack([np.ones(len(position)), *bends])

    powers = terms(x) * root[:, None]
    level = np.linalg.qr(powers)[0]
    seen = None if within is None else _orthonormal(within * root[:, None])

    def reduced(curve: Floats) -> Floats:
        scaled = curve * root
        scaled = scaled - level @ (level.T @ scaled)
        return scaled if seen is None else seen.T @ scaled

    target = -reduced(y)

    def misfit(dip: Dip) -> Floats:
        shape = reduced(dip.shape(x))
        return target - shape * (max(float(shape @ target), 0) / (float(shape @ shape) + 1e-300))

    dip = adjust(start, misfit, expected)
    shape = reduced(dip.shape(x))
    information = float(shape @ shape) + 1e-300
    dip = replace(dip, depth=float(shape @ target) / information)
    coefficients = np.linalg.lstsq(powers, (y + dip(x)) * root)[0]
    return dip, lambda position: terms(position) @ coefficients, information**-0.5


def _orthonormal(columns: Floats) -> Floats:
    values, vectors = np.linalg.eigh(columns.T @ columns)
    is_kept = values > 1e-10 * values[-1]
    return columns @ (vectors[:, is_kept] / np.sqrt(values[is_kept]))
