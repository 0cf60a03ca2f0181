"""A binary at its period: its trend, its eclipses, and their times."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.objects.binary.eclipses import WIDEST_DISTINCT, Eclipses, distinct_eclipses, rounded_minima
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, find_waves, is_continuous
from tfviz.objects.light_curve.events import Events, cycles_of, during, events_of, offsets, weighted
from tfviz.objects.light_curve.fold import FoldOptions
from tfviz.objects.light_curve.mean_curve import remainder, slow_trend
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.objects.light_curve.search.explanation import Explanation
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.series import Series
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import robust_scatter
from tfviz.types import Bools, Floats

MOST_MASKED_SHARE = 0.4


class Orbit(NamedTuple):
    period: float
    trend: Trend
    folded_error: float  # what the trend and the mean folded curve may have traded, in one cycle
    data: Binned  # detrended, against time
    origin: float  # the time from which the eclipses' phases count
    eclipses: Eclipses

    def in_days(self, dip: Dip) -> Dip:
        return _in_days(dip, self.origin, self.period)


def is_rounded(claim: Explanation) -> bool:
    return not claim.dips or max(dip.width / dip.period for dip in claim.dips) > WIDEST_DISTINCT


def eclipses_of(claim: Explanation, data: Binned, origin: float, exposure: float) -> Eclipses:
    """In phase from `origin`."""
    period = claim.period or 1.0
    fold, smear = data._replace(x=(data.x - origin) / period), exposure / period
    if claim.kind == "nothing":
        return Eclipses(None, None)
    if is_rounded(claim):
        return rounded_minima(fold, 8 if claim.dips else max(claim.highest_harmonic, 2), smear)
    guesses = [
        replace(
            dip,
            centre=(dip.centre - origin) / period % 1,
            width=dip.width / period,
            period=1.0,
            exposure=smear,
        )
        for dip in claim.dips
    ]
    return distinct_eclipses(fold, guesses)


def orbit_of(
    series: Series, claim: Explanation, waves: tuple[float, ...], exposure: float, options: FoldOptions
) -> Orbit:
    """`waves` are the periods of the star's own changes, which go into the trend."""
    period, origin, traded = claim.period or 1.0, float(np.median(series.x)), 0.0
    distinct = [] if is_rounded(claim) else list(claim.dips)
    is_in, length = _during_any(series.x, distinct), 2 * max((dip.reach for dip in distinct), default=0.0)
    trend, own = Trend(np.ones(len(series)), np.inf), np.ones(len(series))
    if options.detrend:
        own = find_waves(series, waves, is_in) if is_continuous(series) else own
        series = divided(series, own)
        trend = slow_trend(series, period, options.trend_timescale)
    if distinct and not is_continuous(series):
        between = find_trend(remainder(series, trend.values, period), event_length=length, ignore=is_in)
        trend = replace(trend, level_error=between.level_error)
    elif distinct and trend.timescale < np.inf and is_in.mean() < 1.1 * MOST_MASKED_SHARE:
        # Between distinct eclipses the trend may be as quick as the star's spots, bridging each eclipse.
        settings: dict[str, Any] = {"event_length": length, "timescale": options.trend_timescale}
        quick = find_trend(remainder(series, trend.values, period), ignore=is_in, **settings)
        trend, traded = quick, robust_scatter(quick.values / trend.values, recentre=True)

    data = weighted(divided(series, trend.values))
    is_resting = ~_during_any(data.x, distinct)
    level = float(np.median(data.y[is_resting] if is_resting.any() else data.y))
    trend, data = replace(trend, values=own * trend.values * level), data._replace(y=data.y / level)
    return Orbit(period, trend, traded, data, origin, eclipses_of(claim, data, origin, exposure))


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


def glimpses(data: Binned, dip: Dip, level_error: float) -> Timings:
    """The time of each eclipse from whatever part of it was seen, as a survey sees them."""
    is_near = during(data.x, dip, 1.2)
    time, y, weights = (column[is_near] for column in data)
    cycles, event = np.unique(cycles_of(time, dip), return_inverse=True)
    position = dip.centre + offsets(time, dip)
    slope, misses = dip.slope(position), y - 1 + dip(position)
    information = np.bincount(event, weights * slope**2) + 1e-300
    shifts = np.bincount(event, weights * slope * misses) / information
    # With one slope alone, a night's level moves the eclipse.
    moved = level_error * np.bincount(event, weights * slope) / information
    errors = np.sqrt(np.mean(weights * misses**2) / information + moved**2) if len(time) else information
    times = dip.centre + dip.period * cycles + shifts
    found = Timings(cycles, times.astype(float), errors.astype(float), dip.centre, dip.period)
    return found.take(errors < dip.reach / 2)
