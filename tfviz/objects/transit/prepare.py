"""From a raw light curve to one planet's folded transit."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, is_continuous, stretches
from tfviz.objects.light_curve.events import (
    Events,
    cycles_of,
    during,
    events_of,
    offsets,
    retimed,
    scan_fold,
    shaped,
    weighted,
)
from tfviz.objects.light_curve.fold import (
    FEWEST_POINTS,
    Fold,
    FoldOptions,
    normalised,
    period_note,
    rounding_of,
)
from tfviz.objects.light_curve.normalise import point_noise
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import clipped, find_outliers
from tfviz.objects.light_curve.phases import Binned, folded, is_folded, wrapped
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.periodograms import SOLAR_DURATION, Periodogram
from tfviz.objects.transit import search
from tfviz.options import option
from tfviz.series import Series
from tfviz.types import Bools, Progress, no_progress

HOURS = 24.0
LONGEST_SHARE_OF_ORBIT = 0.3


@dataclass(frozen=True, kw_only=True)
class TransitOptions(FoldOptions):
    window: float = option(
        2.5, "How many transit durations to keep on each side of mid-transit.", minimum=1, maximum=100
    )
    find_other_planets: bool = option(True, "Search for other planets, and mask their transits.")
    mask_period: tuple[float, ...] = option(
        (), "Periods, in days, of other planets whose transits are to be masked.", minimum=1e-3
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class TransitFold(Fold):
    """x is in hours from mid-transit, or in phase for a folded file whose period is unknown."""

    dip: Dip  # a first estimate, on the fold's axis
    significance: float
    transits: int | None = None
    siblings: tuple[Dip, ...] = ()  # in days


def fold_transit(
    series: Series, options: TransitOptions | None = None, *, progress: Progress = no_progress
) -> TransitFold:
    """Normalise, detrend, find the transit, mask other planets, fold and clip."""
    options = options or TransitOptions()
    whole, exposure = normalised(series)
    if is_folded(series):
        return _already_folded(whole, options, exposure)

    progress("Detrending", 0.0)
    event_length = max(0.2, SOLAR_DURATION * (options.period or 1) ** (1 / 3))
    rough = _trend(whole, options, event_length)
    # Only for the search: in time order, a brief transit's one low point looks like an outlier.
    flat = divided(whole, rough.values).with_masked(find_outliers(whole))
    siblings = [_named_sibling(flat, period, exposure) for period in options.mask_period]
    flat = _without(flat, siblings)
    dip, periodogram, notes = _locate(flat, options, exposure, rough.level_error, progress)
    events = events_of(weighted(flat), dip, rough.level_error)
    is_single = options.period is None and (events.is_lone or periodogram is None)
    if is_single:
        moment = dip.centre + dip.period * float(events.cycles[events.strongest].sum())
        dip = replace(dip, centre=moment, period=max(4 * float(np.ptp(whole.x)), 30 * dip.width))
    if options.find_other_planets and is_continuous(whole) and events.significance > 4:
        siblings += search.find_siblings(flat, dip, rough.level_error, progress)
    siblings = [other for other in siblings if np.mean(during(whole.x[during(whole.x, dip)], other)) < 0.7]
    notes += tuple(f"Other transits, every {other.period:.6g} d, are masked." for other in siblings)
    whole = _without(whole, siblings)

    progress("Detrending", 0.5)
    period_error = np.inf
    for _ in range(2):
        trend = _trend(whole, options, 2 * dip.reach, ignore=during(whole.x, dip, 1.3))
        is_stranded = _stranded(whole, dip, options)
        flat = divided(whole, trend.values).with_masked(is_stranded)
        data = weighted(flat.with_masked(_fold_outliers(flat, dip)))
        dip = shaped(data, dip)
        timed, period_error = retimed(data, dip)
        is_free = _takes_period(options, timed.period, period_error)
        dip = shaped(data, timed if is_free else replace(timed, period=options.period or timed.period))
    if options.period is not None and (is_free or abs(timed.period - options.period) > 5 * period_error):
        notes += (period_note(options.period, timed.period, is_free),)
    if is_stranded.any():
        notes += ("Transits cut by a gap are masked, since the trend under them is a guess.",)
    events = events_of(data, dip, trend.level_error)
    if events.alternation > 5:
        notes += ("Odd and even transits differ in depth: this may be a binary with twice the period.",)

    spacing = int(np.gcd.reduce(np.diff(events.cycles))) if len(events) > 1 else 1
    if options.period is None and spacing > 1:
        notes += (f"The transits in between fall in gaps, so the period may be {spacing} times as long.",)

    shown = folded(flat, HOURS * offsets(flat.x, dip)).replace(x_label="Time from mid-transit", x_unit="h")
    in_hours = replace(
        dip, centre=0.0, width=HOURS * dip.width, period=HOURS * dip.period, exposure=HOURS * exposure
    )
    reason = _objection(events, dip, options, is_single)
    if reason is None and len(events) == 1:
        reason = _misshapen(data, dip, is_continuous(whole))
    if reason and is_free and options.period is not None:  # the period was refined on noise
        return fold_transit(series, replace(options, refine_period=False), progress=progress)
    is_periodic = options.period is not None or not (is_single or reason)
    return TransitFold(
        series=_windowed(shown.with_notes(*notes), in_hours, options, dip.period if is_periodic else None),
        whole=whole,
        trend=trend.values,
        period=dip.period if is_periodic else None,
        period_error=period_error if is_free and np.isfinite(period_error) else None,
        epoch=_reported_epoch(flat, dip, options),
        periodograms=() if periodogram is None else (periodogram,),
        level_error=trend.level_error / np.sqrt(max(len(events), 1)),
        reason=reason,
        dip=in_hours,
        significance=events.significance,
        transits=len(events),
        siblings=tuple(siblings),
    )


def _trend(whole: Series, options: TransitOptions, event_length: float, ignore: Bools | None = None) -> Trend:
    if not options.detrend:
        return Trend(np.ones(len(whole)), np.inf)
    return find_trend(whole, event_length=event_length, ignore=ignore, timescale=options.trend_timescale)


def _named_sibling(flat: Series, period: float, exposure: float) -> Dip:
    data = weighted(flat)
    return retimed(data, search.near_period(data, period, rounding_of(period), exposure))[0]


def _without(series: Series, siblings: list[Dip]) -> Series:
    for sibling in siblings:
        series = series.with_masked(during(series.x, sibling, 1.15))
    if len(series.usable()) < FEWEST_POINTS:
        raise InputError("Masking the other planets leaves too few points.")
    return series


def _locate(
    flat: Series, options: TransitOptions, exposure: float, level_error: float, progress: Progress
) -> tuple[Dip, Periodogram | None, tuple[str, ...]]:
    """A first estimate of the transit, from whatever was typed."""
    data, period = weighted(flat), options.period
    if period is None or options.epoch is None:
        dip, periodogram = search.find_transit(flat, period, exposure, level_error, progress)
        if period is not None and _is_too_rough(flat, dip, options):
            dip = search.near_period(data, period, rounding_of(period), exposure)
        if options.epoch is None:
            return dip, periodogram, ()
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
    return dip, periodogram, notes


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


def _takes_period(options: TransitOptions, best: float, error: float) -> bool:
    if options.period is None:
        return True
    change = abs(best - options.period)
    return options.refine_period and 3 * error < change <= 1.5 * rounding_of(options.period)


def _stranded(whole: Series, dip: Dip, options: TransitOptions) -> Bools:
    """Points around transits that have no data on one side, where the trend is a guess; unless all are so."""
    if not options.detrend or not is_continuous(whole):
        return np.zeros(len(whole), bool)
    offset, is_in = offsets(whole.x, dip) / dip.reach, during(whole.x, dip, 1.3)
    pairs = np.column_stack([stretches(whole), cycles_of(whole.x, dip)])
    visit = np.append(0, np.cumsum(np.diff(pairs, axis=0).any(axis=1)))
    before, after = (np.bincount(visit, ~is_in & (side * offset > 0)) >= 2 for side in (-1, 1))
    is_stranded = is_in & ~(before & after)[visit]
    return is_stranded & (is_stranded.sum() < 0.6 * is_in.sum())


def _fold_outliers(flat: Series, dip: Dip) -> Bools:
    order = np.argsort(offsets(flat.x, dip), kind="stable")
    is_outlier = np.empty(len(flat), bool)
    is_outlier[order] = find_outliers(flat.take(order))
    return is_outlier


def _objection(events: Events, dip: Dip, options: TransitOptions, is_single: bool) -> str | None:
    """Why the best dip is no transit. The more places were tried, the more sigmas it needs."""
    if options.period is None:
        needed, where = search.SEARCH_THRESHOLD, "at any period"
    elif options.epoch is None:
        needed, where = np.sqrt(2 * np.log(20 * dip.period / dip.width)) + 1.8, "at this period"
    else:
        needed, where = 4.5, "at this period and epoch"
    if not len(events):
        return f"No transit {where}: no data fall in it."
    if events.significance < needed:
        return f"No transit {where}: the best dip has {events.significance:.1f}σ of the {needed:.1f}σ needed."
    if not is_single and len(events) > 1 and events.is_lone:
        return f"No transit {where}: one dip stands alone, and does not repeat in the other cycles."
    if dip.width > LONGEST_SHARE_OF_ORBIT * dip.period:
        return f"No transit {where}: the dip fills {dip.width / dip.period:.0%} of the cycle."
    return None


def _misshapen(data: Binned, dip: Dip, is_watched: bool) -> str | None:
    """A dip seen once has only its shape to tell it from a glitch."""
    is_near = during(data.x, dip, 2.0)
    if is_near.sum() < FEWEST_POINTS:
        return None if is_watched else "No transit: the one dip found has too few points to show its shape."
    offset = offsets(data.x[is_near], dip)
    misses = data.y[is_near] - 1 + dip(dip.centre + offset)
    if np.var(misses) - 2 * point_noise(misses) ** 2 > (0.2 * dip.depth) ** 2:
        return "No transit: the one dip found does not have a transit's shape."
    return None


def _reported_epoch(flat: Series, dip: Dip, options: TransitOptions) -> float:
    """The transit that was typed, or else the observed one nearest the middle of the data."""
    if options.epoch is not None:
        wanted = convert_epoch(flat, options.epoch, options.epoch_system, lambda time: 0.0)[0]
    else:
        times = flat.x[during(flat.x, dip)]
        wanted = times[len(times) // 2] if len(times) else dip.centre
    return dip.centre + dip.period * round((wanted - dip.centre) / dip.period)


def _windowed(fold: Series, dip: Dip, options: TransitOptions, period: float | None) -> Series:
    distance = np.abs(fold.x - dip.centre)
    is_usable = np.ones(len(fold), bool) if fold.masked is None else ~fold.masked
    enough = np.sort(distance[is_usable])[: 2 * FEWEST_POINTS][-1]
    window = fold.take(distance <= max(options.window * dip.width + dip.exposure, enough))
    metadata = replace(fold.metadata, is_folded=True, period=period)
    return clipped(window.replace(metadata=metadata), options.clip)


def _already_folded(fold: Series, options: TransitOptions, exposure: float) -> TransitFold:
    period = options.period or fold.metadata.period
    notes = ["The file is already folded, so it was not detrended."]
    if period is None:
        notes.append("Give the period to have times in hours, free of the exposure's smear.")
    elif not exposure:
        notes.append("The exposure is not known, so its smear stays in the duration; give it to remove that.")
    cycle = 1.0 if period is None else HOURS * period
    fold = fold.replace(x=cycle * fold.x)
    data = weighted(fold)
    reach = min(float(np.ptp(data.x)), cycle)
    dip, _ = scan_fold(data, cycle, np.geomspace(0.003, min(0.6, 0.25 * cycle / reach), 24) * reach)
    dip = shaped(data, replace(dip, exposure=0.0 if period is None else HOURS * exposure))
    events = events_of(data._replace(x=dip.centre + offsets(data.x, dip), y=data.y), dip)
    # The file's own zero stays, unless the transit lies elsewhere.
    centre = float(wrapped(np.array(dip.centre), cycle))
    zero = 0.0 if abs(centre) < dip.reach else centre
    dip = replace(dip, centre=centre - zero)
    shown = folded(fold, wrapped(fold.x - zero, cycle)).replace(source_x=None)
    shown = shown.replace(
        x_label="Time from mid-transit" if period else "Phase", x_unit="h" if period else ""
    )
    return TransitFold(
        series=_windowed(shown.with_notes(*notes), dip, options, period),
        period=period,
        reason=_objection(events, dip, replace(options, period=cycle, epoch=None), is_single=True),
        dip=dip,
        significance=events.significance,
    )
