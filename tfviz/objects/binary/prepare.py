"""From a raw light curve to a binary's fold, with the primary eclipse at phase 0."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.binary import search
from tfviz.objects.binary.eclipses import Eclipses, find_eclipses
from tfviz.objects.binary.orbit import NOTHING, Orbit, eclipse_events, orbit_at
from tfviz.objects.binary.waveform import Judgement, judge, waveform
from tfviz.objects.light_curve.detrend import divided, find_trend, is_continuous
from tfviz.objects.light_curve.events import offsets, retimed, weighted
from tfviz.objects.light_curve.fold import Fold, FoldOptions, normalised, period_note, rounding_of
from tfviz.objects.light_curve.outliers import clipped, find_outliers
from tfviz.objects.light_curve.phases import folded, is_folded
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.event_times import Timings, time_events
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.series import Series
from tfviz.stats.noise import point_noise
from tfviz.types import Bools, Floats, Ints, Progress, no_progress

OVERLAP = 0.1  # phase repeated beyond each end of the cycle, so that the fit has no edge within it
_DOUBLED = "The period is twice that of the light, as a close pair dims twice in each orbit."
_TWINS = "There is one eclipse in each cycle. If the stars are twins, the period is twice this."


@dataclass(frozen=True, eq=False, kw_only=True)
class BinaryFold(Fold):
    """x runs over the cycle from `seam` to `seam + 1`, and a little further on both sides."""

    eclipses: Eclipses
    seam: float
    verdict: str

    @property
    def event_length(self) -> float:
        primary = self.eclipses.primary
        return (self.period or 1.0) * (2 * primary.reach if primary else 0.5)

    @property
    def bin_edges(self) -> Floats:
        edges = np.arange(-1.2, 1.2, 0.01 if len(self.series) > 1000 else 0.02)
        for dip in [] if self.eclipses.is_rounded else self.eclipses.found:
            inside = dip.centre + dip.reach * np.linspace(-1, 1, max(int(dip.reach / 0.005), 13))
            edges = np.union1d(edges[np.abs(edges - dip.centre) > dip.reach], inside)
        return edges

    def cycles_at(self, times: Floats) -> Ints:
        return np.floor((times - (self.epoch or 0.0)) / (self.period or np.inf) - self.seam).astype(np.int64)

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
    steady = whole.with_masked(find_outliers(whole) & (whole.y > 1))
    if steady.sigma is not None:  # a stray faint magnitude becomes a flux with a tiny error
        steady = steady.replace(sigma=np.maximum(steady.sigma, 0.6 * np.median(steady.sigma)))
    options = replace(options, period=options.period or whole.metadata.period)
    orbit, periodograms, notes = _best_orbit(steady, exposure, options, progress)
    orbit, period_error, timings, said = _retimed(orbit, options)
    judgement = orbit.judgement
    epoch, eclipses, epoch_notes = _zero_of_phase(whole, orbit, options)
    cycles = len(np.unique(np.round((orbit.data.x - epoch) / orbit.period)))
    level_error = orbit.folded_error / np.sqrt(cycles)
    if judgement.reason:
        eclipses = Eclipses(None, None)
    elif orbit.eclipses.primary and not eclipses.is_rounded:
        unshown = eclipse_events(orbit, orbit.eclipses.primary).unshown_error(orbit.trend.level_error)
        level_error = np.hypot(level_error, unshown)
    flat = divided(whole, orbit.trend.values).with_notes(*notes, *said, *epoch_notes)
    fold, seam = _unrolled(flat, (flat.x - epoch) / orbit.period, eclipses, options, orbit.period)
    return BinaryFold(
        series=fold,
        whole=whole,
        trend=orbit.trend.values,
        period=orbit.period if options.period or judgement.is_periodic else None,
        period_error=period_error,
        epoch=epoch,
        periodograms=periodograms,
        timings=timings,
        level_error=float(level_error),
        epoch_error=abs(epoch - orbit.origin) // orbit.period * (period_error or 0.0),
        reason=judgement.reason,
        caveat=judgement.caveat,
        verdict=judgement.verdict,
        eclipses=eclipses,
        seam=seam,
    )


def _best_orbit(
    steady: Series, exposure: float, options: FoldOptions, progress: Progress
) -> tuple[Orbit, tuple[Periodogram, ...], tuple[str, ...]]:
    """The strongest periodic signal; or, if that is the star's own, any eclipses that lie beneath it."""
    slow, period = _slow_trend(steady, options), options.period
    levelled, periodograms = divided(steady, slow), tuple[Periodogram, ...]()
    if period is None:
        periodograms, proposals = search.binary_periodograms(levelled, progress)
        period = search.choose_period(weighted(levelled), proposals)
    elif options.refine_period and rounding_of(period) * np.ptp(steady.x) > 0.005 * period**2:
        period = search.tightened(weighted(levelled), period, rounding_of(period))

    def whole_orbit(period: float, start: Floats, is_quick: bool) -> tuple[Orbit, tuple[str, ...]]:
        progress("Detrending", 0.5)
        orbit = orbit_at(steady, period, exposure, options, start, is_quick=is_quick)
        primary, is_rounded = orbit.eclipses.primary, orbit.eclipses.is_rounded
        if options.period or primary is None or orbit.eclipses.secondary:
            return orbit, ()
        if not is_rounded and eclipse_events(orbit, primary).alternation < 4:
            return orbit, () if orbit.judgement.reason else (_TWINS,)
        if is_rounded and not orbit.judgement.may_be_half:
            return orbit, ()
        doubled = orbit_at(steady, 2 * period, exposure, options, start, is_quick=is_quick)
        if doubled.judgement.reason:
            return orbit, ()
        return doubled, (_DOUBLED,) * is_rounded

    orbit, notes = whole_orbit(period, slow, False)
    if not orbit.has_eclipses and options.detrend and is_continuous(steady):
        wave = orbit.period if orbit.eclipses.is_rounded and not options.period else None
        hidden, quick = search.beneath_wave(steady, wave, options.period, progress)
        if hidden is not None:
            other, other_notes = whole_orbit(hidden, quick, True)
            if other.has_eclipses and not other.eclipses.is_rounded:
                return other, periodograms, other_notes
    return orbit, periodograms, notes


def _retimed(
    orbit: Orbit, options: FoldOptions
) -> tuple[Orbit, float | None, Timings | None, tuple[str, ...]]:
    """The orbit with its best period; that period's error, unless the typed one stands; and each primary."""
    data, primary, timings = orbit.data, orbit.eclipses.primary, None
    if primary and not orbit.judgement.reason:
        timings = _primary_times(orbit)
    if primary is None or timings is None or orbit.eclipses.is_rounded:
        period = search.tightened(data, orbit.period)
        line = search.drift(data, period).line()._replace(period=period)
    elif len(timings) >= max(2, 0.3 * np.ptp(data.x) / orbit.period):
        line = timings.line()
    else:
        line = search.glimpses(data, retimed(data, orbit.in_days(primary)), orbit.trend.level_error).line()
    period = line.period
    typed, error = options.period, line.period_error
    change = abs(period - (typed or period))
    is_free = typed is None or (options.refine_period and 3 * error < change <= rounding_of(typed))
    notes: tuple[str, ...] = ()
    if typed and (is_free or (change > 5 * error and change * np.ptp(data.x) > 0.002 * period**2)):
        notes = (period_note(typed, period, is_free),)
    period = period if is_free or typed is None else typed
    timings = timings and timings.against(timings.line().epoch, period)
    return orbit._replace(period=period), error if is_free and np.isfinite(error) else None, timings, notes


def _primary_times(orbit: Orbit) -> Timings:
    assert orbit.eclipses.primary is not None
    data, dip = orbit.data, orbit.in_days(orbit.eclipses.primary)
    if not orbit.eclipses.is_rounded:
        shape, error = replace(dip, centre=0.0), orbit.trend.level_error
        found = time_events(data, dip.centre, orbit.period, shape, dip.reach, error)
        return found.take(found.errors < dip.reach / 2)
    grid = orbit.period * np.linspace(-0.5, 0.5, 401)
    mean = search.template(
        data, orbit.period, min(search.best_cells(data, orbit.period)[0], 48), dip.centre + grid
    )
    lost = mean.max() - (mean + mean[::-1]) / 2  # symmetric, so that a time is that of the minimum itself
    return time_events(data, dip.centre, orbit.period, lambda x: np.interp(x, grid, lost), orbit.period / 7)


def _slow_trend(series: Series, options: FoldOptions) -> Floats:
    """A trend too stiff to follow any orbit that the search could find in one stretch."""
    if not options.detrend:
        return np.ones(len(series))
    if not is_continuous(series):  # a drift would drown the difference between a period and its aliases
        data = weighted(series)
        return np.maximum(np.polynomial.Polynomial.fit(data.x, data.y, 1)(series.x), 0.01)
    return find_trend(series, event_length=1.0, timescale=max(options.trend_timescale or 0, 25.0)).values


def _zero_of_phase(
    whole: Series, orbit: Orbit, options: FoldOptions
) -> tuple[float, Eclipses, tuple[str, ...]]:
    """The epoch of the primary, and the eclipses counted from it."""
    data, middle, period, eclipses = orbit.data, orbit.origin, orbit.period, orbit.eclipses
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


def _already_folded(whole: Series, options: FoldOptions, exposure: float) -> BinaryFold:
    period = options.period or whole.metadata.period
    eclipses = find_eclipses(weighted(whole), exposure / period if period else 0.0).shifted(0.0)
    whole = whole.with_notes("The file is already folded, so it was not detrended.")
    zero = 0.0
    if eclipses.primary and abs(eclipses.primary.centre) > min(0.1 * eclipses.primary.width, 0.01):
        zero = eclipses.primary.centre
        whole = whole.with_notes(f"The primary eclipse was moved from phase {zero:.4f} to 0.")
    judgement = Judgement("eclipsing binary")
    if eclipses.primary is None:
        judgement = Judgement(NOTHING, "No eclipse stands out from the scatter at this period.")
    elif eclipses.is_rounded:
        has_two = eclipses.secondary is not None
        judgement = judge(waveform(weighted(whole)), has_two_minima=has_two, is_period_given=True)
    eclipses = Eclipses(None, None) if judgement.reason else eclipses.shifted(zero)
    fold, seam = _unrolled(whole, whole.x - zero, eclipses, options, period)
    return BinaryFold(
        series=fold,
        period=period,
        reason=judgement.reason,
        caveat=judgement.caveat,
        verdict=judgement.verdict,
        eclipses=eclipses,
        seam=seam,
    )
