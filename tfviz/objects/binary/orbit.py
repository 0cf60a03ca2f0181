"""A binary at one trial period: its trend, its eclipses, and whether they are believable."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.objects.binary import search
from tfviz.objects.binary.eclipses import Eclipses, find_eclipses
from tfviz.objects.binary.waveform import Judgement, judge, waveform
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, is_continuous
from tfviz.objects.light_curve.events import Events, during, events_of, has_contacts, offsets, weighted
from tfviz.objects.light_curve.fold import FoldOptions
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.series import Series
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import robust_scatter
from tfviz.types import Bools, Floats

MOST_MASKED_SHARE = 0.4
FEWEST_EXPOSURES = 6  # in a cycle, for a period that was searched for
EVENT_THRESHOLD = 5.0  # sigmas, with the uncertainty in the level under each eclipse
NOTHING = "nothing periodic"


class Orbit(NamedTuple):
    period: float
    trend: Trend
    folded_error: float  # what the trend and the mean folded curve may have traded, in one cycle
    data: Binned  # detrended, against time
    origin: float  # the time from which the eclipses' phases count
    eclipses: Eclipses
    judgement: Judgement

    @property
    def has_eclipses(self) -> bool:
        return self.judgement.reason is None and self.judgement.caveat is None

    def in_days(self, dip: Dip) -> Dip:
        return _in_days(dip, self.origin, self.period)


def orbit_at(
    series: Series,
    period: float,
    exposure: float,
    options: FoldOptions,
    start: Floats,
    *,
    is_quick: bool = False,
) -> Orbit:
    """`start` is a first trend. If it `is_quick`, it already follows the star's own changes."""
    origin = float(np.median(series.x))
    trend = Trend(start, np.inf)
    is_detrended = options.detrend and is_continuous(series) and np.ptp(series.x) >= 2 * period

    def flattened() -> Binned:
        return weighted(divided(series, trend.values))

    def remainder() -> Series:
        """The light curve without its mean folded curve, which the trend then cannot eat."""
        data = flattened()
        mean = search.template(data, period, search.best_cells(data, period)[0], series.x)
        return divided(series, np.maximum(mean, 0.01))

    def eclipses_in(data: Binned) -> Eclipses:
        return find_eclipses(data._replace(x=(data.x - origin) / period), exposure / period)

    if not is_detrended and np.ptp(series.x) < 20 * period:  # the first trend may hold some of the orbit
        trend = Trend(np.ones(len(series)), np.inf)
    elif is_detrended and not is_quick:
        slow = options.trend_timescale or max(2 * period, 1.0)
        for _ in range(2):
            trend = find_trend(remainder(), event_length=min(period / 4, 1.0), timescale=slow)
    eclipses, traded = eclipses_in(flattened()), 0.0
    distinct = [] if eclipses.is_rounded else [_in_days(dip, origin, period) for dip in eclipses.found]
    length = 2 * max((dip.reach for dip in distinct), default=0.0)
    if distinct and not is_continuous(series):
        between = find_trend(remainder(), event_length=length, ignore=_during_any(series.x, distinct))
        trend = replace(trend, level_error=between.level_error)
    elif distinct and is_detrended and 2 * sum(dip.reach for dip in distinct) < MOST_MASKED_SHARE * period:
        # Between distinct eclipses the trend may be as quick as the star's spots, bridging each eclipse.
        settings: dict[str, Any] = {"event_length": length, "timescale": options.trend_timescale}
        quick = find_trend(remainder(), ignore=_during_any(series.x, distinct), **settings)
        trend, traded = quick, robust_scatter(quick.values / trend.values, recentre=True)
        eclipses = eclipses_in(flattened())

    data = flattened()
    is_resting = ~_during_any(data.x, distinct)
    level = float(np.median(data.y[is_resting] if is_resting.any() else data.y))
    trend, data = replace(trend, values=trend.values * level), Binned(data.x, data.y / level, data.weights)
    orbit = Orbit(period, trend, traded, data, origin, eclipses, Judgement("eclipsing binary"))
    return _judged(orbit, exposure, is_period_given=options.period is not None)


def _in_days(dip: Dip, origin: float, period: float) -> Dip:
    lengths = {"width": dip.width * period, "exposure": dip.exposure * period, "period": period}
    return replace(dip, centre=origin + dip.centre * period, **lengths)


def _during_any(time: Floats, dips: list[Dip]) -> Bools:
    return np.any([np.zeros(len(time), bool), *(during(time, dip, 1.1) for dip in dips)], axis=0)


def eclipse_events(orbit: Orbit, dip: Dip) -> Events:
    """Each occurrence of a distinct eclipse, against the tides and spots of the mean folded curve."""
    data, dips = orbit.data, [orbit.in_days(one) for one in orbit.eclipses.found]
    design = harmonics((data.x - orbit.origin) / orbit.period, 2)
    weights = data.weights * np.where(_during_any(data.x, dips), 1e-6, 1.0)
    level = design @ linear_fit(design, data.y, weights)
    is_clear = ~_during_any(data.x, [orbit.in_days(one) for one in orbit.eclipses.found if one is not dip])
    flat = Binned(data.x[is_clear], (data.y / level)[is_clear], data.weights[is_clear])
    return events_of(flat, orbit.in_days(dip), orbit.trend.level_error)


def _repeats(events: Events, *, may_be_single: bool) -> bool:
    """Whether the dip is there in most cycles, rather than in a few bad nights or glitches."""
    if len(events) < 2:
        return may_be_single and events.significance > 2 * EVENT_THRESHOLD
    pulls = (events.depths - events.depth) / events.errors
    is_typical = np.median(events.depths) > 0.3 * events.depth and not events.is_lone
    scatter = max(robust_scatter(pulls, recentre=True), 1.0) if len(events) > 4 else 1.0
    return bool(is_typical and events.significance > EVENT_THRESHOLD * scatter)


def _judged(orbit: Orbit, exposure: float, *, is_period_given: bool) -> Orbit:
    eclipses, data = orbit.eclipses, orbit.data
    where = "this period" if is_period_given else "any period"

    def refused(reason: str) -> Orbit:
        return orbit._replace(judgement=Judgement(NOTHING, reason, is_periodic=False))

    if eclipses.primary is None:
        return refused(f"No eclipse stands out from the scatter at {where}.")
    if not is_period_given and orbit.period < FEWEST_EXPOSURES * exposure:
        count = orbit.period / exposure
        return refused(f"No eclipse: the only signal repeats every {count:.1f} exposures, too fast to see.")
    if eclipses.is_rounded:
        form = waveform(data._replace(x=(data.x - orbit.origin) / orbit.period))
        has_two = eclipses.secondary is not None
        return orbit._replace(judgement=judge(form, has_two_minima=has_two, is_period_given=is_period_given))
    primary = orbit.in_days(eclipses.primary)
    events = eclipse_events(orbit, eclipses.primary)
    if not _repeats(events, may_be_single=is_period_given):
        return refused(f"No eclipse at {where}: the best dip does not repeat from cycle to cycle.")
    is_backed = is_period_given or len(events) > 3
    if not is_backed and not has_contacts(primary.centre + offsets(data.x, primary), primary):
        return refused(
            "No eclipse: the best dip borders on a gap in the fold. Give the period if it is known."
        )
    if eclipses.secondary and not _repeats(eclipse_events(orbit, eclipses.secondary), may_be_single=True):
        return orbit._replace(eclipses=replace(eclipses, secondary=None))
    return orbit
