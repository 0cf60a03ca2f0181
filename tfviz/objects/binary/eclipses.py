"""Where a folded binary's eclipses lie."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.contacts import Reading
from tfviz.objects.light_curve.events import offsets, shaped
from tfviz.objects.light_curve.matching import ShapePrior
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned, harmonics
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import point_noise

WIDEST_DISTINCT = 0.22  # in phase; wider eclipses merge with the stars' tidal shapes


class Eclipse(NamedTuple):
    """One eclipse of a fit. Phases are on the fold's axis; what the data do not cover is None."""

    phase: float
    edges: tuple[float, float] | None  # the contacts or, in a rounded curve, the points of half depth
    level: float  # the flux from which the depth counts
    bottom: float | None
    reading: Reading | None = None  # of a distinct eclipse


@dataclass(frozen=True)
class Eclipses:
    """First estimates, in phase. In a `is_rounded` curve the light never rests, so there are no contacts."""

    primary: Dip | None
    secondary: Dip | None
    is_rounded: bool = False

    @property
    def found(self) -> list[Dip]:
        return [dip for dip in (self.primary, self.secondary) if dip is not None]

    def shifted(self, zero: float) -> "Eclipses":
        """The same with phases counted from `zero`: the primary's about 0, the secondary's after it."""
        primary = self.primary and replace(self.primary, centre=(self.primary.centre - zero + 0.5) % 1 - 0.5)
        secondary = self.secondary and replace(self.secondary, centre=(self.secondary.centre - zero) % 1)
        return replace(self, primary=primary, secondary=secondary)


def distinct_eclipses(fold: Binned, guesses: list[Dip]) -> Eclipses:
    """The eclipses that the search found, with the shapes that flux against phase gives them."""
    order = np.argsort(fold.x % 1)
    data = fold.take(order)
    data = Binned(data.x % 1, data.y, data.weights / point_noise(data.y, data.weights) ** 2)
    dips: list[Dip] = []
    for dip in guesses:
        is_clear = np.abs(offsets(data.x, dip)) < 0.25
        for other in guesses:
            is_clear &= (other is dip) | (np.abs(offsets(data.x, other)) > other.reach)
        prior = ShapePrior.of_secondary(dips[0], dip.centre) if dips else ShapePrior.of_stars()
        dips.append(shaped(data.take(is_clear), dip, prior, is_curved=True))
    dips.sort(key=lambda dip: -dip.depth)
    return Eclipses(dips[0], dips[1] if len(dips) > 1 else None)


def rounded_minima(data: Binned, order: int, exposure: float) -> Eclipses:
    """The lowest point of a wave of so many harmonics, and any minimum opposite it."""
    from scipy.signal import find_peaks

    fold = binned(data.x % 1, data.y, data.weights, 1 / 400)
    design = harmonics(fold.x, order)
    curve = design @ linear_fit(design, fold.y, fold.weights)  # only at the data: it may do anything in a gap
    turn = np.roll(np.arange(len(curve)), -int(np.argmax(curve)))
    turn = np.append(turn, turn[0])
    minima, details = find_peaks(-curve[turn], prominence=0)
    dips = [
        Dip(fold.x[turn[at]], 0.5, prominence, period=1.0, exposure=exposure)
        for at, prominence in zip(minima, details["prominences"], strict=True)
    ]
    primary = dips[int(np.argmin(curve[turn[minima]]))]
    # Stars close enough to be so distorted have round orbits, which put the secondary opposite.
    opposite = [
        dip
        for dip in dips
        if abs((dip.centre - primary.centre) % 1 - 0.5) < 0.1 and dip.depth > 0.05 * primary.depth
    ]
    return Eclipses(primary, max(opposite, key=lambda dip: dip.depth, default=None), is_rounded=True)
