"""From a raw light curve to a binary's fold, with the primary eclipse at phase 0."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.binary import search
from tfviz.objects.binary.eclipses import Eclipses, find_eclipses
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, is_continuous, stretches
from tfviz.objects.light_curve.events import has_contacts, offsets, weighted
from tfviz.objects.light_curve.fold import Fold, FoldOptions, normalised, period_note, rounding_of
from tfviz.objects.light_curve.normalise import point_noise, robust_spread
from tfviz.objects.light_curve.outliers import clipped, find_outliers
from tfviz.objects.light_curve.phases import Binned, folded, is_folded
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.series import Series
from tfviz.types import Bools, Floats, Progress, no_progress

OVERLAP = 0.1  # phase repeated beyond each end of the cycle, so that the fit has no edge within it
MOST_MASKED_SHARE = 0.4
FEWEST_EXPOSURES = 6  # in a cycle, for a period that was searched for


@dataclass(frozen=True, eq=False, kw_only=True)
class BinaryFold(Fold):
    """x runs over the cycle from `seam` to `seam + 1`, and a little further on both sides."""

    eclipses: Eclipses
    seam: float

    def is_in_cycle(self, x: Floats) -> Bools:
        """Which points are not repeats."""
        return (x >= self.seam) & (x < self.seam + 1)


def fold_binary(
    series: Series, options: FoldOptions | None = None, *, progress: Progress = no_progress
) -> BinaryFold:
    """Normalise, find the period, detrend, find the eclipses, fold and clip."""
    options = options or FoldOptions()
    whole, exposure = normalised(series)
    if is_folded(series):
        return _already_folded(whole, options, exposure)

    progress("Detrending", 0.0)
    is_spike = find_outliers(whole) & (whole.y > 1)
    steady = whole.with_masked(is_spike)
    typed = period = options.period or whole.metadata.period
    periodograms: tuple[Periodogram, ...] = ()
    notes: tuple[str, ...] = ()
    if period is None:
        levelled = divided(steady, _slow_trend(steady, options))
        periodograms, proposals = search.binary_periodograms(levelled, progress)
        period = search.choose_period(weighted(levelled), proposals)
    elif options.refine_period and rounding_of(period) * np.ptp(whole.x) > 0.005 * period**2:
        levelled = divided(steady, _slow_trend(steady, options))
        period = search.tightened(weighted(levelled), period, rounding_of(period))[0]

    progress("Detrending", 0.5)
    trend = _trend(steady, period, exposure, options)
    data = weighted(divided(steady, trend.values))
    if typed is None:
        halved = period
        period, notes = search.doubled_if_half(data, period, exposure)
        if period != halved:
            trend = _trend(steady, period, exposure, options)
            data = weighted(divided(steady, trend.values))
    period, period_error = search.tightened(data, period)
    is_free = typed is None
    if typed is not None:
        change = abs(period - typed)
        is_free = options.refine_period and 5 * period_error < change <= rounding_of(typed)
        if is_free or (change > 10 * period_error and change * np.ptp(whole.x) > 0.002 * period**2):
            notes += (period_note(typed, period, is_free),)
        period = period if is_free else typed

    middle = float(np.median(data.x))
    eclipses = find_eclipses(data._replace(x=(data.x - middle) / period), exposure / period)
    epoch, eclipses, epoch_notes = _zero_of_phase(whole, data, middle, period, eclipses, options)
    flat = divided(whole, trend.values).with_notes(*notes, *epoch_notes)
    fold, seam = _unrolled(flat, (flat.x - epoch) / period, eclipses, options, period)
    reason = _objection(eclipses, typed)
    if reason is None and typed is None:
        reason = _doubt_of_search(fold, eclipses, exposure / period)
    return BinaryFold(
        series=fold,
        whole=whole,
        trend=trend.values,
        period=None if typed is None and reason else period,
        period_error=period_error if is_free and np.isfinite(period_error) else None,
        epoch=epoch,
        periodograms=periodograms,
        level_error=trend.level_error / np.sqrt(len(np.unique(np.round((data.x - epoch) / period)))),
        reason=reason,
        eclipses=eclipses,
        seam=seam,
    )


def _slow_trend(series: Series, options: FoldOptions) -> Floats:
    """A trend too stiff to follow any orbit that the search could find in one stretch."""
    if not options.detrend:
        return np.ones(len(series))
    if not is_continuous(series):  # a drift would drown the difference between a period and its aliases
        data = weighted(series)
        return np.maximum(np.polynomial.Polynomial.fit(data.x, data.y, 1)(series.x), 0.01)
    return find_trend(series, event_length=1.0, timescale=max(options.trend_timescale or 0, 25.0)).values


def _trend(series: Series, period: float, exposure: float, options: FoldOptions) -> Trend:
    """The trend of what is left once the mean folded curve is divided out, so it cannot eat that curve."""
    trend = Trend(np.ones(len(series)), np.inf)
    if not options.detrend or not is_continuous(series) or np.ptp(series.x) < 2 * period:
        return trend
    if np.median(np.bincount(stretches(series))) * np.median(np.diff(series.x)) < min(period / 2, 2.0):
        return trend  # single nights: levelling each would flatten the orbit's own changes

    def remainder() -> tuple[Series, Binned]:
        data = weighted(divided(series, trend.values))
        orbit = search.template(data, period, search.best_cells(data, period)[0], series.x)
        return divided(series, np.maximum(orbit, 0.01)), data

    slow = options.trend_timescale or max(2 * period, 1.0)
    for _ in range(2):
        trend = find_trend(remainder()[0], event_length=min(period / 4, 1.0), timescale=slow)
    left, data = remainder()
    eclipses = find_eclipses(data._replace(x=data.x / period), exposure / period)
    reaches = [dip.reach for dip in eclipses.found]
    if eclipses.is_rounded or not reaches or 2 * sum(reaches) > MOST_MASKED_SHARE:
        return trend
    # Between distinct eclipses the trend may be as quick as the star's spots, bridging each eclipse.
    is_eclipsed = np.any(
        [np.abs(offsets(series.x / period, dip)) < 1.1 * dip.reach for dip in eclipses.found], 0
    )
    length = 2 * max(reaches) * period
    quick = find_trend(left, event_length=length, ignore=is_eclipsed, timescale=options.trend_timescale)
    # Part of what the slow trend missed repeats by chance, and has passed into the mean folded curve.
    missed = robust_spread(quick.values / trend.values)
    return replace(quick, level_error=float(np.hypot(quick.level_error, missed)))


def _zero_of_phase(
    whole: Series, data: Binned, middle: float, period: float, eclipses: Eclipses, options: FoldOptions
) -> tuple[float, Eclipses, tuple[str, ...]]:
    """The epoch of the primary, and the eclipses counted from it. Their phases now count from `middle`."""
    wanted, notes = middle, tuple[str, ...]()
    if options.epoch is not None:
        cells, noise = search.best_cells(data, period)[0], point_noise(data.y)

        def dimming(time: float) -> float:
            return float(1 - search.template(data, period, cells, np.array([time]))[0]) / noise * 10

        wanted, notes = convert_epoch(whole, options.epoch, options.epoch_system, dimming)
        phase = np.array((wanted - middle) / period)
        is_hit = [abs(offsets(phase, dip)) < min(dip.reach, 0.1) for dip in eclipses.found]
        if is_hit == [False, True]:
            eclipses = replace(eclipses, primary=eclipses.secondary, secondary=eclipses.primary)
            notes += ("The epoch given is that of the shallower eclipse, which is taken as the primary.",)
        elif is_hit and not any(is_hit):
            notes += ("No eclipse falls at the epoch given, so phase 0 was moved to the deepest minimum.",)
    if eclipses.primary is None:
        return wanted, eclipses, notes
    epoch = middle + eclipses.primary.centre * period
    return epoch + period * round((wanted - epoch) / period), eclipses.shifted(eclipses.primary.centre), notes


def _unrolled(
    flat: Series, phase: Floats, eclipses: Eclipses, options: FoldOptions, period: float | None
) -> tuple[Series, float]:
    """The fold, cut midway between the secondary's end and the primary's start, with its ends repeated."""
    seam = -0.5
    if eclipses.primary and eclipses.secondary:
        seam = round(
            (eclipses.secondary.centre - 1 + eclipses.secondary.reach - eclipses.primary.reach) / 2, 2
        )
    cycle = clipped(folded(flat, (phase - seam) % 1 + seam), options.clip)
    before, after = np.flatnonzero(cycle.x > seam + 1 - OVERLAP), np.flatnonzero(cycle.x < seam + OVERLAP)
    x = np.concatenate([cycle.x[before] - 1, cycle.x, cycle.x[after] + 1])
    fold = cycle.take(np.concatenate([before, np.arange(len(cycle)), after]))
    metadata = replace(fold.metadata, is_folded=True, period=period)
    fold = fold.with_notes(f"{OVERLAP:g} of the cycle is repeated at each end, to make the fit continuous.")
    if eclipses.is_rounded:
        fold = fold.with_notes(
            "The light never rests, so depths count from the maxima and widths are at half depth."
        )
    return fold.replace(x=x, x_label="Phase", x_unit="", metadata=metadata), seam


def _objection(eclipses: Eclipses, period: float | None) -> str | None:
    where = "any period" if period is None else "this period"
    return None if eclipses.primary else f"No eclipse stands out from the scatter at {where}."


def _doubt_of_search(fold: Series, eclipses: Eclipses, exposure: float) -> str | None:
    """Why the best period may be an artefact of the sampling. `exposure` is in phase."""
    if FEWEST_EXPOSURES * exposure > 1:
        return f"No eclipse: the only signal repeats every {1 / exposure:.1f} exposures, too fast to see."
    if eclipses.primary and not eclipses.is_rounded and not has_contacts(fold.usable().x, eclipses.primary):
        return "No eclipse: the best dip borders on a gap in the fold. Give the period if it is known."
    return None


def _already_folded(whole: Series, options: FoldOptions, exposure: float) -> BinaryFold:
    period = options.period or whole.metadata.period
    eclipses = find_eclipses(weighted(whole), exposure / period if period else 0.0).shifted(0.0)
    whole = whole.with_notes("The file is already folded, so it was not detrended.")
    zero = 0.0
    if eclipses.primary and abs(eclipses.primary.centre) > min(0.1 * eclipses.primary.width, 0.01):
        zero = eclipses.primary.centre
        whole = whole.with_notes(f"The primary eclipse was moved from phase {zero:.4f} to 0.")
    eclipses = eclipses.shifted(zero)
    fold, seam = _unrolled(whole, whole.x - zero, eclipses, options, period)
    return BinaryFold(
        series=fold, period=period, reason=_objection(eclipses, 1.0), eclipses=eclipses, seam=seam
    )
