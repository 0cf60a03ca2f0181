"""The shape of one disc passing over a limb-darkened other, smeared by the exposure."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tfviz.simulate.limb_darkening import hidden_light
from tfviz.types import Floats

# From mid-event (0) to last contact (1), crowded towards the limb, where the light changes fastest.
NODES = 1 - np.linspace(1, 0, 48) ** 2
STEPS = np.linspace(-1, 1, 401)
STEP = STEPS[1] - STEPS[0]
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
        lost, half = self._profile[0][0], max(self.exposure / self.width, STEP)
        position = (x - self.centre) * (2 / self.width)
        late, early = np.interp(position + half, STEPS, lost), np.interp(position - half, STEPS, lost)
        return (late - early) / (2 * half)

    def slope(self, x: Floats) -> Floats:
        """How fast the lost light grows at `x`."""
        step = self.width / 60
        return (self(x + step) - self(x - step)) / (2 * step)

    @property
    def covered(self) -> float:
        """The share of the hidden star's light that this geometry takes away at the centre."""
        return float(self._profile[1][0])

    @property
    def reach(self) -> float:
        """How far from the centre an exposure still catches some of the dip."""
        return (self.width + self.exposure) / 2

    @functools.cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        geometry = np.array([[self.centre, self.width, self.radius_ratio, self.grazing, self.darkening]])
        return _accumulated(geometry, self.period)


def shapes(geometries: Floats, period: float, exposure: float, x: Floats) -> tuple[Floats, Floats]:
    """`Dip.shape(x)` and `Dip.covered` for rows of centre, width, radius ratio, grazing and darkening."""
    lost, covered = _accumulated(geometries, period)
    centre, width = geometries[:, :1], geometries[:, 1:2]
    half, position = np.maximum(exposure / width, STEP), (x - centre) * (2 / width)
    # The rows are laid end to end, so that one interpolation serves them all.
    starts = len(STEPS) * np.arange(len(lost))[:, None]
    places = (np.clip(np.stack([position + half, position - half]), -1, 1) + 1) / STEP + starts
    late, early = np.interp(places, np.arange(lost.size, dtype=float), lost.ravel())
    return (late - early) / (2 * half), covered


def _accumulated(geometries: Floats, period: float) -> tuple[Floats, Floats]:
    """The running integral over `STEPS` of the light lost, scaled to a depth of 1; and the true depth."""
    _, width, ratio, grazing, darkening = geometries.T[:, :, None]
    arc = np.clip(np.pi * width / period, 1e-6, 1.2)
    along = np.sin(arc * NODES) / np.sin(arc)
    separation = (1 + ratio) * np.sqrt(grazing**2 + (1 - grazing**2) * along**2)
    lost = hidden_light(separation, ratio, LINEAR_SHARE * darkening, (1 - LINEAR_SHARE) * darkening, nodes=8)
    depth = np.maximum(lost[:, :1], 1e-12)
    return (lost / depth) @ _integrator(), depth[:, 0]


@functools.cache
def _integrator() -> Floats:
    """The matrix that takes values at `NODES` to their running integral over `STEPS`."""
    even = np.array([np.interp(np.abs(STEPS), NODES, row) for row in np.eye(len(NODES))])
    return (np.cumsum(even, axis=1) - even / 2) * STEP
