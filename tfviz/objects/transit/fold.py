"""A planet's folded transit, and the options that make it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.fold import FEWEST_POINTS, LONGEST_PERIOD, Fold, FoldOptions
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import clipped
from tfviz.objects.light_curve.phases import folded
from tfviz.options import Owner, option
from tfviz.series import Series
from tfviz.types import Floats

HOURS = 24.0


@dataclass(frozen=True, kw_only=True)
class TransitOptions(FoldOptions):
    window: float = option(
        2.5, "How many transit durations to keep on each side of mid-transit.", minimum=1, maximum=100
    )
    planet: int = option(
        1,
        "Which of the planets that the search finds, strongest first.",
        minimum=1,
        maximum=6,
        owner=Owner.PLANET,
        chooses=Owner.PLANET,
    )
    find_other_planets: bool = option(True, "Search for other planets, and mask their transits.")
    mask_period: tuple[float, ...] = option(
        (),
        "Periods, in days, of other planets whose transits are to be masked.",
        minimum=1e-3,
        maximum=LONGEST_PERIOD,
        owner=Owner.PLANET,
    )
    mask_transit: tuple[str, ...] = option(
        (),
        "Other planets to mask, each as period (d), epoch and duration (h): 11.907:2456817.27:3.8.",
        owner=Owner.PLANET,
    )
    align: bool = option(True, "If the transits' times clearly vary, fold each on its own time.")
    by_night: bool = option(True, "If the data are a few nights, fit each one's baseline with the transit.")
    regressor: tuple[str, ...] = option(
        (), "Columns that a night's baseline must follow, such as AIRMASS; by default the data choose."
    )


class Sighting(NamedTuple):
    """A planet that the search found."""

    period: float | None  # None for one transit alone
    epoch: float
    depth: float
    is_measured: bool = False

    def __str__(self) -> str:
        when = f"every {self.period:.6g} d" if self.period else f"once, at {self.epoch:.2f}"
        return f"about {float(f'{1e6 * self.depth:.2g}'):,.0f} ppm, {when}"


@dataclass(frozen=True, eq=False, kw_only=True)
class TransitFold(Fold):
    """x is in hours from mid-transit, or in phase for a folded file whose period is unknown."""

    dip: Dip  # a first estimate, on the fold's axis
    significance: float
    transits: int | None = None
    siblings: tuple[Dip, ...] = ()  # in days
    planets: tuple[Sighting, ...] = ()  # all that were found, this one among them
    lateness: float | None = None  # days from the typed ephemeris to the zero of the fold, within the data

    @property
    def event_length(self) -> float:
        return 2 * self.dip.reach / HOURS

    @property
    def bin_edges(self) -> Floats:
        first, last = self.series.x[[0, -1]]
        per_width = np.clip(len(self.series) * self.dip.width / (8 * (last - first)), 6, 24)
        return np.arange(first, last, max(self.dip.width / per_width, (last - first) / 200))


def in_hours(dip: Dip) -> Dip:
    """A dip in days, on the axis of its own fold."""
    lengths = {name: HOURS * getattr(dip, name) for name in ("width", "period", "exposure")}
    return replace(dip, centre=0.0, **lengths)


def about_transit(flat: Series, offsets: Floats) -> Series:
    """The series against hours from mid-transit, given each point's `offsets` from it in days."""
    return folded(flat, HOURS * offsets).replace(x_label="Time from mid-transit", x_unit="h")


def windowed(fold: Series, dip: Dip, options: TransitOptions, period: float | None) -> Series:
    """The part of a fold around `dip`, with its outliers masked."""
    distance = np.abs(fold.x - dip.centre)
    is_usable = np.ones(len(fold), bool) if fold.masked is None else ~fold.masked
    enough = np.sort(distance[is_usable])[: 2 * FEWEST_POINTS][-1]
    window = fold.take(distance <= max(options.window * dip.width + dip.exposure, enough))
    metadata = replace(fold.metadata, is_folded=True, period=period)
    return clipped(window.replace(metadata=metadata), options.clip)
