"""From a raw light curve to one planet's folded transit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.detrend import Trend, divided, is_continuous, stretches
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
from tfviz.objects.light_curve.fold import normalised, period_note
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.phases import Binned, folded, is_folded, wrapped
from tfviz.objects.light_curve.search.compare import stands_out
from tfviz.objects.light_curve.timing.event_times import MINUTES, Timings, time_events
from tfviz.objects.transit.fold import HOURS, TransitFold, TransitOptions, about_transit, in_hours, windowed
from tfviz.objects.transit.locate import Located, locate, trend_of
from tfviz.objects.transit.nights.fold import fold_nights
from tfviz.objects.transit.nights.night import split_nights
from tfviz.series import Metadata, Series
from tfviz.types import Bools, Floats, Ints, Progress, no_progress

SMEARING = 0.02  # of the duration: a scatter of the transits' times that would blur the fold


class _Settled(NamedTuple):
    """The transit, and the trend that was carried across it."""

    dip: Dip
    trend: Trend
    flat: Series
    data: Binned  # of `flat`, without outliers
    timings: Timings
    period_error: float | None  # None if the typed period stands
    notes: tuple[str, ...]


def fold_transit(
    series: Series, options: TransitOptions | None = None, *, progress: Progress = no_progress
) -> TransitFold:
    """Normalise, detrend, find the transit, mask other planets, fold and clip."""
    options = options or TransitOptions()
    whole, exposure = normalised(series)
    if is_folded(series):
        return _already_folded(whole, options, exposure)
    nights = split_nights(whole) if options.by_night and options.trend_timescale is None else []
    if nights and (nightly := fold_nights(whole, nights, exposure, options, progress)):
        return nightly

    found = locate(whole, options, exposure, progress)
    progress("Detrending", 0.5)
    dip, trend, flat, data, timings, period_error, notes = _settle(found, options)
    events, reason = events_of(data, dip, trend.level_error), found.reason
    position = offsets(flat.x, dip)
    if not reason:
        shifts, said = _alignment(timings, dip, cycles_of(flat.x, dip), options)
        position, notes = position - shifts, notes + said + _cadence_notes(events, options)
    if found.transit.lateness is not None and options.align:  # back from the planet's own clock
        timings = replace(timings, times=np.interp(timings.times, flat.x, found.whole.x))
        flat, line = flat.replace(x=found.whole.x), timings.line()
        if options.adopts(line.period, line.period_error):
            dip, period_error = replace(dip, centre=line.epoch, period=line.period), line.period_error
        notes = (_WANDERING.format(HOURS * np.ptp(found.transit.lateness[1])),)
    if found.transit.is_tentative and not (options.period or reason):
        notes += (f"The period rests on {len(events)} dips, which could be those of different planets.",)
    shown = about_transit(flat, position).with_notes(*found.notes, *notes)
    period = dip.period if options.period is not None or (found.transit.period and not reason) else None
    epoch = _middle_transit(flat, dip)
    lateness = None
    if found.epoch is not None:
        lateness = float(wrapped(np.array(epoch - found.epoch), options.period or dip.period))
        epoch += dip.period * round((found.epoch - epoch) / dip.period)
    cycles_away = abs(epoch - dip.centre) / dip.period
    against = (found.epoch, options.period) if found.epoch and options.period else (epoch, dip.period)
    return TransitFold(
        series=windowed(shown, in_hours(dip), options, period),
        whole=found.whole,
        trend=trend.values,
        period=period,
        period_error=period_error if period_error is not None and np.isfinite(period_error) else None,
        epoch=epoch,
        periodograms=found.periodograms,
        timings=timings.take(timings.errors < dip.reach / 2).against(*against),
        level_error=events.unshown_error(trend.level_error),
        epoch_error=cycles_away * period_error if period_error and len(timings) > 1 else 0.0,
        lateness=lateness,
        reason=reason,
        caveat=_ALTERNATING if events.alternation > 5 and not reason else None,
        dip=in_hours(dip),
        significance=events.significance,
        transits=len(events),
        siblings=found.siblings,
        planets=found.planets,
    )


_WANDERING = "The transits' times wander over {:.2g} h (see O−C), so each is folded on its own time."
_ALTERNATING = "odd and even transits differ in depth, so this may be a binary with twice the period"


def _settle(found: Located, options: TransitOptions) -> _Settled:
    """Detrend with the transits left out, then fit their shape and period; twice over."""
    whole, typed = found.whole, options.period
    dip = replace(found.transit.dips[0], period=typed) if typed and found.reason else found.transit.dips[0]
    if options.align:
        whole = whole.replace(x=found.transit.on_time(whole.x))
    like: Trend | None = None
    length, is_outlier = 2 * dip.reach, None
    for _ in range(2):
        like = like if abs(2 * dip.reach / length - 1) < 0.15 else None
        trend = like = trend_of(whole, options, 2 * dip.reach, found.waves, during(whole.x, dip, 1.3), like)
        is_stranded = _stranded(whole, dip, options)
        flat = divided(whole, trend.values).with_masked(is_stranded)
        is_outlier = _fold_outliers(flat, dip) if is_outlier is None else is_outlier
        data = weighted(flat.with_masked(is_outlier))
        timed = retimed(data, shaped(data, dip))
        timings = _timings(data, timed, trend)
        error = timings.line().period_error
        change = abs(timed.period - (typed or 0.0))
        is_free = typed is None or (options.adopts(timed.period, error) and not found.reason)
        dip = shaped(data, timed if is_free else replace(timed, period=typed or timed.period))
    notes = []
    if typed is not None and not found.reason and (is_free or change > 5 * error):
        notes.append(period_note(typed, timed.period, is_free))
    if is_stranded.any():
        notes.append("Transits cut by a gap are masked, since the trend under them is a guess.")
    timings = timings.against(dip.centre, dip.period)
    return _Settled(dip, trend, flat, data, timings, error if is_free else None, tuple(notes))


def _timings(data: Binned, dip: Dip, trend: Trend) -> Timings:
    return time_events(data, dip.centre, dip.period, replace(dip, centre=0.0), dip.reach, trend.level_error)


def _alignment(timings: Timings, dip: Dip, cycles: Ints, options: TransitOptions) -> tuple[Floats, tuple]:
    """How far to move the points of each of these cycles, and a note, if the transits' times vary."""
    shifts, wander = np.zeros(len(cycles)), timings.wander
    if wander < SMEARING * dip.width:
        return shifts, ()
    note = f"The transits' times scatter by {MINUTES * wander:.2g} min beyond their errors (see O−C)"
    if not options.align or wander < 2 * np.median(timings.errors):
        return shifts, (f"{note}, which blurs the fold and lengthens the duration.",)
    shifts = np.interp(cycles, timings.cycles, timings.o_minus_c)
    return shifts, (f"{note}, so each is folded on its own time.",)


def _cadence_notes(events: Events, options: TransitOptions) -> tuple[str, ...]:
    spacing = int(np.gcd.reduce(np.diff(events.cycles))) if len(events) > 1 else 1
    if options.period is None and spacing > 1:
        return (f"The transits in between fall in gaps, so the period may be {spacing} times as long.",)
    return ()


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
    near = np.flatnonzero(during(flat.x, dip, 3.0))
    is_outlier = np.zeros(len(flat), bool)
    if len(near):
        order = near[np.argsort(offsets(flat.x[near], dip), kind="stable")]
        is_outlier[order] = find_outliers(
            flat.take(order).replace(x=offsets(flat.x[order], dip), metadata=Metadata(is_folded=True))
        )
    return is_outlier


def _middle_transit(flat: Series, dip: Dip) -> float:
    """The observed transit nearest the middle of the data."""
    times = flat.x[during(flat.x, dip)]
    wanted = times[len(times) // 2] if len(times) else dip.centre
    return dip.centre + dip.period * round((wanted - dip.centre) / dip.period)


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
    is_real = stands_out(data, dip)
    # The file's own zero stays, unless the transit lies elsewhere.
    centre = float(wrapped(np.array(dip.centre), cycle))
    zero = 0.0 if abs(centre) < dip.reach else centre
    dip = replace(dip, centre=centre - zero)
    shown = folded(fold, wrapped(fold.x - zero, cycle)).replace(source_x=None)
    shown = shown.replace(
        x_label="Time from mid-transit" if period else "Phase", x_unit="h" if period else ""
    )
    return TransitFold(
        series=windowed(shown.with_notes(*notes), dip, options, period),
        period=period,
        reason=None
        if is_real
        else "No transit in this fold: the light is best explained by noise alone, or by a wave.",
        dip=dip,
        significance=events.significance,
    )
