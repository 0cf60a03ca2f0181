"""The options and the result that folding a planet's and a binary's light curves have in common."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.detrend import divided
from tfviz.objects.light_curve.events import FEWEST_EVENTS
from tfviz.objects.light_curve.normalise import exposure_of, in_days, relative_flux
from tfviz.objects.light_curve.search.explanation import Scope
from tfviz.objects.light_curve.timing.epochs import EPOCH_SYSTEMS
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.options import Owner, option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import Redraw, block_redraw
from tfviz.types import Floats, Ints

LONGEST_PERIOD = 1e5  # days: beyond any record of photometry, and a fold's bins must fit in memory
FEWEST_POINTS = 20
ERRORS_OFF = 4.0  # how many of its stated errors a catalogue's period may be out
STRAY = 3.0  # spans of the other data: a time so far from them all is a slip
MOST_BLOCKS = 30  # beyond this, successive events go together, and seasons and spot cycles show


@dataclass(frozen=True, kw_only=True)
class PeriodOptions:
    period: float | None = option(
        None,
        "The period in days; searched for if left empty.",
        label="Period (d)",
        minimum=1e-3,
        maximum=LONGEST_PERIOD,
        owner=Owner.PLANET,
        chooses=Owner.PLANET,
    )
    period_error: float | None = option(
        None,
        "The 1σ error of that period, in days; the data refine it within that.",
        label="Period error (d)",
        owner=Owner.PLANET,
        minimum=0,
    )
    min_period: float | None = option(
        None,
        "The shortest period to search, in days.",
        label="Shortest period (d)",
        owner=Owner.OBJECT,
        minimum=1e-3,
    )
    max_period: float | None = option(
        None,
        "The longest period to search, in days.",
        label="Longest period (d)",
        owner=Owner.OBJECT,
        minimum=1e-3,
    )
    refine_period: bool = option(True, "Let the data fill in the digits that a rounded period leaves out.")
    detrend: bool = option(True, "Divide out slow changes of the star and the instrument.")
    trend_timescale: float | None = option(
        None,
        "Changes slower than this many days count as trend; cross-validated if left empty.",
        label="Trend timescale (d)",
        minimum=0.01,
        owner=Owner.OBJECT,
    )
    by_event: bool = option(True, "Cross-validate and bootstrap whole events, rather than single points.")
    clip: float = option(
        5.0, "Set aside points this many sigma beyond their neighbours; 0 keeps all.", minimum=0
    )

    def __post_init__(self) -> None:
        if self.min_period and self.max_period and self.min_period >= self.max_period:
            raise InputError(f"The shortest period ({self.min_period:g} d) must be below the longest.")

    @property
    def reach(self) -> float:
        """How far the true period may lie from the typed one."""
        if self.period is None or not self.refine_period:
            return 0.0
        return min(max(rounding_of(self.period), ERRORS_OFF * (self.period_error or 0.0)), 0.2 * self.period)

    @property
    def scope(self) -> Scope:
        if self.period:
            return Scope(period=self.period, reach=self.reach, detrend=self.detrend)
        return Scope(self.min_period, self.max_period, detrend=self.detrend)

    def adopts(self, period: float, error: float) -> bool:
        """Whether the data's own `period`, with this `error`, is better than the typed one."""
        if self.period is None:
            return True
        change = abs(period - self.period)
        return change <= 1.5 * self.reach and (3 * error < change or error < (self.period_error or 0.0))


@dataclass(frozen=True, kw_only=True)
class FoldOptions(PeriodOptions):
    epoch: float | None = option(
        None, "A time of mid-eclipse, in any usual system; found if left empty.", owner=Owner.PLANET
    )
    epoch_system: str = option(
        "auto",
        "The time system of the typed epoch; auto tells it from the number.",
        choices=EPOCH_SYSTEMS,
        owner=Owner.PLANET,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Fold:
    """A light curve ready to be fitted, and how it came to be so."""

    series: Series  # the fold
    whole: Series | None = None  # relative flux against time, before detrending; None if it came folded
    trend: Floats | None = None  # at `whole.x`
    period: float | None = None  # days
    period_error: float | None = None  # None for a period that was given
    epoch: float | None = None  # the time at which the fold's x is zero
    periodograms: tuple[Periodogram, ...] = ()
    timings: Timings | None = None
    # Errors that the fold's replicates do not show: in the flux under an eclipse, and in the epoch.
    level_error: float = 0.0
    epoch_error: float = 0.0
    reason: str | None = None  # why nothing can be measured
    caveat: str | None = None  # why the numbers may not be those of a transit or an eclipse at all

    @property
    def event_length(self) -> float:
        """In days."""
        raise NotImplementedError

    @property
    def bin_edges(self) -> Floats:
        """On the fold's axis: bins that are fine enough to show each dip."""
        raise NotImplementedError

    def redraw(self, fit: Fit, times: Floats) -> Redraw | None:
        """How to make replicates of a fit to points observed at `times`; None to draw rows again."""
        if self.epoch is None:
            return None
        if (events := event_blocks(self.cycles_at(times))) is not None:
            return block_redraw(fit, events, "events")
        thirds = (times - times.min()) // (self.event_length / 3)
        return block_redraw(fit, np.unique(thirds, return_inverse=True)[1])

    def cycles_at(self, times: Floats) -> Ints:
        return np.round((times - (self.epoch or 0.0)) / (self.period or np.inf)).astype(np.int64)

    @property
    def flat(self) -> Series | None:
        """The whole light curve, detrended."""
        return None if self.whole is None or self.trend is None else divided(self.whole, self.trend)

    def times_at(self, phase: float) -> Floats:
        """Every time within the data at which the orbit is at `phase`."""
        if self.whole is None or self.epoch is None:
            return np.empty(0)
        if self.period is None:
            return np.array([self.epoch])
        first, last = (self.whole.x[[0, -1]] - self.epoch) / self.period - phase
        return self.epoch + self.period * (np.arange(np.ceil(first), np.floor(last) + 1) + phase)


def event_blocks(cycles: Ints) -> Ints | None:
    """Each point's event, or run of events, counted from 0; None if there are too few to resample."""
    event = np.unique(cycles, return_inverse=True)[1]
    events = int(event.max()) + 1
    return event * min(events, MOST_BLOCKS) // events if events >= FEWEST_EVENTS else None


def normalised(series: Series) -> tuple[Series, float]:
    """The series as relative flux against days, and its exposure in days."""
    if series.kind == "spectrum":
        raise InputError("This is a spectrum, and eclipses are measured in a light curve.")
    usable = series.usable()
    if len(np.unique(usable.x)) < FEWEST_POINTS:
        raise InputError(f"Folding needs at least {FEWEST_POINTS} points, and there are {len(usable)}.")
    if np.ptp(usable.y) == 0:
        raise InputError("The flux is the same at every point.")
    relative = relative_flux(without_strays(in_days(series)))
    return relative, exposure_of(relative)


def without_strays(series: Series) -> Series:
    """The series less a time or two far from all the others, which would stretch every grid of periods."""
    inner = series.x[2:-2]
    is_stray = np.abs(series.x - np.clip(series.x, inner[0], inner[-1])) > max(STRAY * np.ptp(inner), 1.0)
    if not is_stray.any():
        return series
    times = " and ".join(f"{time:.10g}" for time in series.x[is_stray])
    return series.take(~is_stray).with_notes(f"Left out, as far from all the other times: {times}.")


def rounding_of(period: float) -> float:
    """How far the true period may lie from one typed with these digits."""
    last_digit = 10.0 ** int(Decimal(f"{period:.12g}").as_tuple().exponent)
    return min(last_digit, 0.02 * period)


def period_note(typed: float, best: float, is_adopted: bool) -> str:
    if is_adopted:
        return f"The period {typed:.12g} d was refined to {best:.9g} d, within its rounding or error."
    return f"The data line up better with a period of {best:.9g} d than with the {typed:.10g} d in use."
