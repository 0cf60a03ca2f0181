"""A first estimate of a transit and of its siblings, from whatever was typed."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, find_waves, is_continuous
from tfviz.objects.light_curve.events import during, events_of, retimed, scan_fold, weighted
from tfviz.objects.light_curve.fold import FEWEST_POINTS, rounding_of
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.periodograms import SOLAR_DURATION, Periodogram
from tfviz.objects.transit import search
from tfviz.objects.transit.fold import TransitOptions
from tfviz.series import Series
from tfviz.types import Bools, Progress

MOST_WAVES = 2
QUICK_EVENT = 0.08  # days: what the trend must still leave whole on a star that varies fast


class Located(NamedTuple):
    whole: Series  # with the siblings masked
    dip: Dip
    is_single: bool  # the period of `dip` then only keeps other events away
    epoch: float | None  # the typed one, on the data's own clock
    waves: tuple[float, ...]  # periods of the star's own quick changes, which outshone the transit
    siblings: tuple[Dip, ...]
    periodogram: Periodogram | None
    notes: tuple[str, ...]


def trend_of(
    whole: Series,
    options: TransitOptions,
    event_length: float,
    waves: tuple[float, ...],
    ignore: Bools | None = None,
    like: Trend | None = None,
) -> Trend:
    if not options.detrend:
        return Trend(np.ones(len(whole)), np.inf)
    wave = find_waves(whole, waves, ignore)
    settings: dict[str, Any] = {"event_length": event_length, "timescale": options.trend_timescale}
    trend = find_trend(divided(whole, wave), ignore=ignore, like=like, **settings)
    return replace(trend, values=trend.values * wave)


def locate(whole: Series, options: TransitOptions, exposure: float, progress: Progress) -> Located:
    """If the strongest signal is the star's rotation or pulsation, the search goes on without it."""
    event_length = max(0.2, SOLAR_DURATION * (options.period or 1) ** (1 / 3))
    # Only for the search: in time order, a brief transit's one low point looks like an outlier.
    is_outlier, waves = find_outliers(whole), tuple[float, ...]()
    while True:
        progress("Detrending", 0.0)
        rough = trend_of(whole, options, QUICK_EVENT if waves else event_length, waves)
        flat = divided(whole, rough.values).with_masked(is_outlier)
        siblings = [_named_sibling(flat, period, exposure) for period in options.mask_period]
        flat = _without(flat, siblings)
        dip, periodogram, epoch, notes = _first_estimate(flat, options, exposure, rough.level_error, progress)
        may_go_on = options.period is None and options.detrend and len(waves) < MOST_WAVES
        if not (may_go_on and periodogram and search.is_wave(weighted(flat), dip)):
            break
        waves += (dip.period,)
    notes += tuple(f"The star's own wave, every {period:.5g} d, went into the trend." for period in waves)

    events = events_of(weighted(flat), dip, rough.level_error)
    is_single = options.period is None and (events.is_lone or periodogram is None)
    if is_single:
        moment = dip.centre + dip.period * float(events.cycles[events.strongest].sum())
        dip = replace(dip, centre=moment, period=max(4 * float(np.ptp(whole.x)), 30 * dip.width))
    if options.find_other_planets and is_continuous(whole) and events.significance > 4:
        siblings += search.find_siblings(flat, dip, rough.level_error, progress)
    siblings = [other for other in siblings if np.mean(during(whole.x[during(whole.x, dip)], other)) < 0.7]
    notes += tuple(f"Other transits, every {other.period:.6g} d, are masked." for other in siblings)
    return Located(
        _without(whole, siblings), dip, is_single, epoch, waves, tuple(siblings), periodogram, notes
    )


def _named_sibling(flat: Series, period: float, exposure: float) -> Dip:
    data = weighted(flat)
    return retimed(data, search.near_period(data, period, rounding_of(period), exposure))


def _without(series: Series, siblings: list[Dip]) -> Series:
    for sibling in siblings:
        series = series.with_masked(during(series.x, sibling, 1.15))
    if len(series.usable()) < FEWEST_POINTS:
        raise InputError("Masking the other planets leaves too few points.")
    return series


def _first_estimate(
    flat: Series, options: TransitOptions, exposure: float, level_error: float, progress: Progress
) -> tuple[Dip, Periodogram | None, float | None, tuple[str, ...]]:
    """The transit, the periodogram if there was a search, and the typed epoch with a note on its reading."""
    data, period = weighted(flat), options.period
    if period is None or options.epoch is None:
        dip, periodogram = search.find_transit(flat, period, exposure, level_error, progress)
        if period is not None and _is_too_rough(flat, dip, options):
            dip = search.near_period(data, period, rounding_of(period), exposure)
        if options.epoch is None:
            return dip, periodogram, None, ()
        period = dip.period
    else:
        periodogram = None
        if _is_too_rough(flat, Dip(options.epoch, SOLAR_DURATION * period ** (1 / 3), 0.0), options):
            dip = search.near_period(data, period, rounding_of(period), exposure)
        else:
            dip = None
    widths = search.trial_widths(data, period, exposure)
    epoch, notes = convert_epoch(
        flat, options.epoch, options.epoch_system, lambda time: scan_fold(data, period, widths, time)[1]
    )
    if dip is None:
        # The typed epoch may be years from the data; the same transit within them keeps more digits.
        nearby = epoch + period * round((float(np.median(data.x)) - epoch) / period)
        dip = search.at_period(data, period, exposure, near=nearby)
    return dip, periodogram, epoch, notes


def _is_too_rough(flat: Series, dip: Dip, options: TransitOptions) -> bool:
    """Whether the typed period's rounding alone could slide the transits off one another."""
    assert options.period is not None
    slide = rounding_of(options.period) * float(np.ptp(flat.x)) / options.period
    solar = SOLAR_DURATION * options.period ** (1 / 3)
    return (
        options.refine_period
        and options.period < float(np.ptp(flat.x))
        and slide > 0.5 * min(dip.width, solar)
    )
