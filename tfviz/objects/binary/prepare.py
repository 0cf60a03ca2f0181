"""From a raw light curve to a binary's fold, with the primary eclipse at phase 0."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.binary.eclipses import Eclipses
from tfviz.objects.binary.orbit import Orbit, eclipse_events, eclipses_of, glimpses, is_rounded, orbit_of
from tfviz.objects.light_curve.cycle import CycleFold, unrolled
from tfviz.objects.light_curve.detrend import divided, find_trend
from tfviz.objects.light_curve.events import offsets, retimed, weighted
from tfviz.objects.light_curve.fold import FoldOptions, normalised, period_note
from tfviz.objects.light_curve.mean_curve import best_cells, drift, template
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.phases import is_folded
from tfviz.objects.light_curve.search.close_pair import TIE
from tfviz.objects.light_curve.search.explanation import Explanation, Scope, are_related
from tfviz.objects.light_curve.search.survey import Survey, extended, survey
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.event_times import Timings, time_events
from tfviz.series import Series
from tfviz.stats.noise import point_noise
from tfviz.types import Floats, Progress, no_progress

OVERLAP = 0.1  # phase repeated beyond each end of the cycle, so that the fit has no edge within it
EFFORT = 0.4  # of the box search: eclipses are stronger than transits
NOTHING = "nothing periodic"
_DOUBLED = "The period is twice that of the light, as a close pair dims twice in each orbit."
_TWINS = "There is one eclipse in each cycle. If the stars are twins, the period is twice this."


@dataclass(frozen=True, eq=False, kw_only=True)
class BinaryFold(CycleFold):
    eclipses: Eclipses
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
    found = survey(steady, exposure, replace(options.scope, effort=EFFORT), _is_eclipsing, progress)
    best = _chosen(found)
    verdict, reason, caveat = _verdict(best, found, options.scope)
    claim = best or Explanation("nothing", period=options.period or float(np.ptp(whole.x)))
    if found.span < np.ptp(steady.x) * 0.99:
        rough = find_trend(
            steady, event_length=0.3, shortest=1.5 if claim.dips else 3 * (claim.period or 1.0)
        )
        claim = extended(claim, found.span, divided(steady, rough.values))
    progress("Detrending", 0.5)
    orbit = orbit_of(steady, claim, found.waves_before(best) if claim.dips else (), exposure, options)
    orbit, period_error, timings, said = _retimed(orbit, options, is_timed=reason is None)
    notes = (_TWINS,) * (claim.kind == "transit") + (_DOUBLED,) * (claim.kind == "close pair")
    notes = () if options.period else notes
    epoch, eclipses, epoch_notes = _zero_of_phase(whole, orbit, options)
    cycles = len(np.unique(np.round((orbit.data.x - epoch) / orbit.period)))
    level_error = orbit.folded_error / np.sqrt(cycles)
    if reason:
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
        period=orbit.period if options.period or best else None,
        period_error=period_error,
        epoch=epoch,
        periodograms=found.comparison_of(best).periodograms,
        timings=timings,
        level_error=float(level_error),
        epoch_error=abs(epoch - orbit.origin) // orbit.period * (period_error or 0.0),
        reason=reason,
        caveat=caveat,
        verdict=verdict,
        eclipses=eclipses,
        seam=seam,
    )


def _is_eclipsing(claim: Explanation) -> bool:
    return claim.kind in ("transit", "binary") or (claim.kind == "close pair" and not claim.remark)


def _chosen(found: Survey) -> Explanation | None:
    """Eclipses, even beneath a stronger wave that is not their own; or else the strongest wave."""
    periodic = [one for one in found.winners if one.period and one.kind != "nightly"]
    for claim in periodic:
        is_leftover = claim is not periodic[0] and (
            is_rounded(claim) or are_related(claim.period or 1.0, periodic[0].period or 1.0, found.span)
        )
        if _is_eclipsing(claim) and not is_leftover:
            return claim
    if not periodic:
        return None
    pair = found.comparison_of(periodic[0]).best_of("close pair")
    return pair if pair and pair.score > periodic[0].score - TIE else periodic[0]


def _verdict(best: Explanation | None, found: Survey, scope: Scope) -> tuple[str, str | None, str | None]:
    """The verdict, why there is no eclipse to measure, and why the numbers may not be an eclipse's."""
    if best is None:
        return NOTHING, found.refusal("eclipse", scope), None
    if best.kind == "wave":
        return "variable star", f"No eclipse: {best.remark}.", None
    return "contact binary" if is_rounded(best) else "eclipsing binary", None, best.remark or None


def _retimed(
    orbit: Orbit, options: FoldOptions, *, is_timed: bool
) -> tuple[Orbit, float | None, Timings | None, tuple[str, ...]]:
    """The orbit with its best period; that period's error, unless the typed one stands; and each primary."""
    data, primary, timings = orbit.data, orbit.eclipses.primary, None
    if primary is None:
        return orbit, None, None, ()
    if is_timed:
        timings = _primary_times(orbit)
    if timings is None or orbit.eclipses.is_rounded:
        line = drift(data, orbit.period).line()
    elif len(timings) >= max(2, 0.3 * np.ptp(data.x) / orbit.period):
        line = timings.line()
    else:
        line = glimpses(data, retimed(data, orbit.in_days(primary)), orbit.trend.level_error).line()
    period = line.period
    typed, error = options.period, line.period_error
    change = abs(period - (typed or period))
    is_free = options.adopts(period, error)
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
    mean = template(data, orbit.period, min(best_cells(data, orbit.period)[0], 48), dip.centre + grid)
    lost = mean.max() - (mean + mean[::-1]) / 2  # symmetric, so that a time is that of the minimum itself
    return time_events(data, dip.centre, orbit.period, lambda x: np.interp(x, grid, lost), orbit.period / 7)


def _zero_of_phase(
    whole: Series, orbit: Orbit, options: FoldOptions
) -> tuple[float, Eclipses, tuple[str, ...]]:
    """The epoch of the primary, and the eclipses counted from it."""
    data, middle, period, eclipses = orbit.data, orbit.origin, orbit.period, orbit.eclipses
    wanted, notes = middle, tuple[str, ...]()
    if options.epoch is not None:
        cells, noise = best_cells(data, period)[0], point_noise(data.y)

        def dimming(time: float) -> float:
            return float(1 - template(data, period, cells, np.array([time]))[0]) / noise * 10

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
    fold = unrolled(flat, phase, seam, OVERLAP, options.clip, period)
    if eclipses.is_rounded:
        fold = fold.with_notes(
            "The light never rests, so depths count from the maxima and widths are at half depth."
        )
    return fold, seam


def _already_folded(whole: Series, options: FoldOptions, exposure: float) -> BinaryFold:
    period = options.period or whole.metadata.period
    smear, scope = exposure / period if period else 0.0, Scope(period=1.0)
    found = survey(
        whole.replace(metadata=replace(whole.metadata, is_folded=True)), smear, scope, _is_eclipsing
    )
    best = _chosen(found)
    verdict, reason, caveat = _verdict(best, found, scope)
    eclipses = eclipses_of(best or Explanation("nothing"), weighted(whole), 0.0, smear).shifted(0.0)
    whole = whole.with_notes("The file is already folded, so it was not detrended.")
    zero = 0.0
    if eclipses.primary and abs(eclipses.primary.centre) > min(0.1 * eclipses.primary.width, 0.01):
        zero = eclipses.primary.centre
        whole = whole.with_notes(f"The primary eclipse was moved from phase {zero:.4f} to 0.")
    eclipses = Eclipses(None, None) if reason else eclipses.shifted(zero)
    fold, seam = _unrolled(whole, whole.x - zero, eclipses, options, period)
    return BinaryFold(
        series=fold,
        period=period,
        reason=reason,
        caveat=caveat,
        verdict=verdict,
        eclipses=eclipses,
        seam=seam,
    )
