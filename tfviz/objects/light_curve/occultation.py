"""The shape of one disc passing over a limb-darkened other, smeared by the exposure."""

import math
from dataclasses import dataclass

import numpy as np

from tfviz.solver.caching import cached_kernel
from tfviz.types import Floats

# From mid-event (0) to last contact (1), crowded towards the limb, where the light changes fastest.
NODES = 1 - np.linspace(1, 0, 40) ** 2
LEAST_SMEAR = 0.005  # of the half width
EDGE_PLACES, EDGE_WEIGHTS = np.polynomial.legendre.leggauss(6)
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
        geometry = np.array([[self.centre, self.width, self.radius_ratio, self.grazing, self.darkening]])
        return shapes(geometry, self.period, self.exposure, x)[0].reshape(np.shape(x))

    def slope(self, x: Floats) -> Floats:
        """How fast the lost light grows at `x`."""
        step = self.width / 60
        return (self(x + step) - self(x - step)) / (2 * step)

    @property
    def covered(self) -> float:
        """The share of the hidden star's light that this geometry takes away at the centre."""
        ratio = float(self.radius_ratio)
        return _hidden((1 + ratio) * self.grazing, ratio, float(self.darkening))

    @property
    def reach(self) -> float:
        """How far from the centre an exposure still catches some of the dip."""
        return (self.width + self.exposure) / 2


def shapes(geometries: Floats, period: float, exposure: float, x: Floats) -> tuple[Floats, Floats]:
    """`Dip.shape(x)` and `Dip.covered` for rows of centre, width, radius ratio, grazing and darkening."""
    rows, places = np.array(geometries, float, order="C"), np.array(x, float).ravel()
    found, covered = np.empty((len(rows), len(places))), np.empty(len(rows))
    _fill_shapes(rows, float(period), float(exposure), places, found, covered, np.empty((2, len(NODES))))
    return found, covered


@cached_kernel
def _fill_shapes(
    geometries: Floats,
    period: float,
    exposure: float,
    x: Floats,
    found: Floats,
    covered: Floats,
    table: Floats,
) -> None:
    """`table` is room for the light lost at `NODES` and its running integral."""
    for row in range(len(geometries)):
        centre, width, ratio, grazing, darkening = geometries[row]
        arc = min(max(math.pi * width / period, 1e-6), 1.2)
        table[1, 0] = 0.0
        for node in range(len(NODES)):
            along = math.sin(arc * NODES[node]) / math.sin(arc)
            separation = (1 + ratio) * math.sqrt(grazing**2 + (1 - grazing**2) * along**2)
            table[0, node] = _hidden(separation, ratio, darkening)
            if node:
                mean = (table[0, node] + table[0, node - 1]) / 2
                table[1, node] = table[1, node - 1] + mean * (NODES[node] - NODES[node - 1])
        covered[row] = max(table[0, 0], 1e-12)
        half = max(exposure / width, LEAST_SMEAR)
        for point in range(len(x)):
            position = (x[point] - centre) * 2 / width
            swept = _integral(table, position + half) - _integral(table, position - half)
            found[row, point] = swept / (2 * half * covered[row])


@cached_kernel
def _integral(table: Floats, position: float) -> float:
    """Of the light lost, from mid-event to `position` half widths."""
    distance, last = abs(position), len(NODES) - 1
    if not distance < 1:
        return math.copysign(table[1, last], position)
    node = min(int((1 - math.sqrt(1 - distance)) * last), last - 1)
    past = distance - NODES[node]
    slope = (table[0, node + 1] - table[0, node]) / (NODES[node + 1] - NODES[node])
    return math.copysign(table[1, node] + past * (table[0, node] + slope * past / 2), position)


@cached_kernel
def _hidden(separation: float, ratio: float, darkening: float) -> float:
    """The share of a star's light that a disc hides: by Green's theorem, an integral along its edge."""
    z, linear, quadratic = max(separation, 1e-9), LINEAR_SHARE * darkening, (1 - LINEAR_SHARE) * darkening
    flat, first, second = (1 - darkening) / 2, (linear + 2 * quadratic) / 3, -quadratic / 4
    edge_inside = math.acos(min(max((z * z + ratio**2 - 1) / (2 * z * ratio), -1.0), 1.0))
    limb_hidden = math.acos(min(max((z * z - ratio**2 + 1) / (2 * z), -1.0), 1.0))
    along_edge = 0.0
    for place in range(len(EDGE_PLACES)):
        inward = z * ratio * math.cos(edge_inside * (EDGE_PLACES[place] + 1) / 2)
        mu_squared = max(1 - z * z - ratio**2 + 2 * inward, 0.0)
        enclosed = flat + first * (1 + mu_squared / (1 + math.sqrt(mu_squared))) + second * (1 + mu_squared)
        along_edge += EDGE_WEIGHTS[place] / 2 * enclosed * (ratio**2 - inward)
    return (edge_inside * along_edge / (flat + first + second) + limb_hidden) / math.pi
