"""From a light curve to a periodic star's fold, with maximum light at phase 0."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.cycle import CycleFold, unrolled
from tfviz.objects.light_curve.detrend import divided, is_continuous
from tfviz.objects.light_curve.events import weighted
from tfviz.objects.light_curve.fold import PeriodOptions, normalised, period_note, without_strays
from tfviz.objects.light_curve.mean_curve import drift, slow_trend
from tfviz.objects.light_curve.normalise import errors_of, in_days
from tfviz.objects.light_curve.phases import Binned, by_visit, harmonics, is_folded
from tfviz.objects.light_curve.search.compare import BIN, Comparison
from tfviz.objects.light_curve.search.explanation import NAMES, Explanation, Scope, are_related
from tfviz.objects.light_curve.search.survey import extended, survey
from tfviz.objects.light_curve.search.waves import wave_slope
from tfviz.objects.light_curve.timing.periodograms import window_frequencies
from tfviz.objects.periodic.bands import PER_MAGNITUDE, pooled
from tfviz.options import Owner, option
from tfviz.series import Points, Series
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import point_noise
from tfviz.types import Floats, Progress, no_progress

SEAM, OVERLAP = -0.5, 0.5  # two whole cycles are fitted, so that the middle one closes on itself
CLOSE = 1 / 20  # odds against the best period, above which a rival is pointed out
MOST_RIVALS = 3
BEATING = 0.02  # a second frequency this near the first is the first's own changes of amplitude or phase


@dataclass(frozen=True, kw_only=True)
class PeriodicOptions(PeriodOptions):
    mode: int = option(
        1,
        "Fold the strongest period, or the next once that is subtracted.",
        choices=(1, 2),
        owner=Owner.PLANET,
        chooses=Owner.PLANET,
    )
    all_bands: bool = option(True, "Search for the period in all the file's bands together.")


class Rival(NamedTuple):
    period: float
    odds: float  # against the adopted period

    def __str__(self) -> str:
        return f"{self.period:.7g} d ({odds_text(self.odds)})"


def odds_text(odds: float) -> str:
    return "under 1 in a million" if odds < 1e-6 else f"1 to {float(f'{1 / odds:.2g}'):,g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class PeriodicFold(CycleFold):
    """In the file's magnitudes, or else in relative flux."""

    shows: str = ""  # the best explanation of the light
    rivals: tuple[Rival, ...] = ()
    other_mode: float | None = None  # its period

    @property
    def event_length(self) -> float:
        return (self.period or 1.0) / 2

    @property
    def bin_edges(self) -> Floats:
        return np.arange(-1, 1, 0.02)


def fold_periodic(
    series: Series, options: PeriodicOptions | None = None, *, progress: Progress = no_progress
) -> PeriodicFold:
    """Search all the bands, polish the period, subtract any other mode, and fold this band."""
    options = options or PeriodicOptions()
    whole, exposure = normalised(series)
    if series.metadata.is_magnitude:
        whole = without_strays(in_days(series)).replace(limits=Points(), rejected=Points())
    if is_folded(series):
        return _already_folded(whole, options)
    shares_bands = options.all_bands and in_days(series) is series
    light, bands = pooled(whole, None if shares_bands else Series(whole.x, whole.y))
    scope = options.scope
    then = Scope(options.min_period, options.max_period, effort=0, detrend=options.detrend)
    found = survey(light, exposure, scope, _is_periodic, progress, then, more=1)
    modes = [one for one in found.winners if _is_periodic(one)]
    if not modes:
        return _unfolded(whole, options, found.refusal("period", scope), found.comparisons[0])
    compared, notes = found.comparison_of(modes[0]), [f"The search used {bands} bands."] * (bands > 1)
    modes = modes[:1] + [one for one in modes[1:2] if _is_another_mode(one, modes[0], compared.data)]
    if len(modes) < options.mode:
        raise InputError("There is no second mode: once the first is subtracted, no other period stands out.")
    if options.mode == 2:
        compared, modes, options = found.comparison_of(modes[1]), modes[::-1], replace(options, period=None)
    if found.span < 0.99 * np.ptp(light.x):
        modes = [extended(one, found.span, light) for one in modes]

    progress("Detrending", 0.5)
    own, other = modes[0], modes[1] if len(modes) > 1 else None
    period, error = _polished(_flattened(light, own, other, options)[0], own)
    if options.period and options.adopts(period, error):
        notes.append(period_note(options.period, period, True))
    is_free = options.adopts(period, error) and math.isfinite(error)
    period = period if is_free else options.period or own.period or period
    flat, trend = _flattened(whole, replace(own, period=period), other, options)
    if other:
        notes.append(f"Another mode, every {other.period:.6g} d, is subtracted.")
    if own.kind == "close pair" and not options.period:
        notes.append("The period is that of a close pair's orbit, in which the light dims twice.")
    epoch = _brightest(flat, period, max(own.highest_harmonic, 2))
    rivals = () if options.period else _rivals(compared, period)
    is_close = bool(rivals) and rivals[0].odds > CLOSE
    return PeriodicFold(
        series=_fold(flat.with_notes(*notes), (flat.x - epoch) / period, options, period),
        whole=whole,
        trend=trend,
        period=period,
        period_error=error if is_free else None,
        epoch=epoch,
        periodograms=compared.periodograms,
        caveat=f"the period may instead be {rivals[0]}" if is_close else None,
        seam=SEAM,
        shows=NAMES[own.kind],
        rivals=rivals,
        other_mode=other.period if other else None,
    )


def _is_periodic(claim: Explanation) -> bool:
    return claim.period is not None and claim.kind != "nightly"


def _is_another_mode(claim: Explanation, first: Explanation, data: Binned) -> bool:
    """Rather than what the first leaves at its own frequency, at a harmonic, or at an alias of one."""
    period, other = claim.period or 1.0, first.period or 1.0
    shifts = [0.0, *(side * one for one in window_frequencies(data.x) for side in (-1, 1))]
    ratios = np.abs(1 / period + np.array(shifts)) * other
    is_leftover = np.any(
        np.abs(ratios - np.maximum(np.round(ratios), 1)) < max(BEATING, 2 * other / np.ptp(data.x))
    )
    return not (is_leftover or are_related(period, other, float(np.ptp(data.x))))


def _flattened(
    series: Series, own: Explanation, other: Explanation | None, options: PeriodicOptions
) -> tuple[Series, Floats]:
    """The series without its slow trend and the `other` mode; and those two together, in its own units."""
    is_magnitude, level = series.metadata.is_magnitude, float(np.median(series.y))
    flux = series.replace(y=np.exp(PER_MAGNITUDE * (level - series.y))) if is_magnitude else series
    trend = np.ones(len(series))
    if options.detrend:
        longest = max(one.period or 0.0 for one in (own, other) if one)
        trend = slow_trend(flux, own.period or 1.0, options.trend_timescale or max(3 * longest, 1.0)).values
    if other:
        time, flat = series.x - series.x[0], divided(flux, trend)
        waves = [harmonics(time / (one.period or 1.0), one.highest_harmonic) for one in (other, own)]
        weights = errors_of(flat) ** -2.0 * (True if series.masked is None else ~series.masked)
        solved = linear_fit(np.hstack([waves[0][:, 1:], waves[1]]), np.log(np.maximum(flat.y, 0.01)), weights)
        trend = trend * np.exp(waves[0][:, 1:] @ solved[: waves[0].shape[1] - 1])
    if not is_magnitude:
        return divided(series, trend), trend
    fainter = -np.log(trend) / PER_MAGNITUDE
    return series.replace(y=series.y - fainter), level + fainter


def _polished(light: Series, claim: Explanation) -> tuple[float, float]:
    """The period and its error. An unbroken light curve shows how the phase wanders, and that counts too."""
    period = claim.period or 1.0
    if claim.dips or is_continuous(light):
        return drift(weighted(light), period).line()[1:]
    x, y, weights = by_visit(weighted(light), min(BIN, period / 50))  # a visit's points share their errors
    weights, time = 1 / (1 / weights + np.median(1 / weights)), x - x.mean()
    for _ in range(3):
        waves = harmonics(time / period, claim.highest_harmonic)
        slope = -time / period**2 * wave_slope(waves, linear_fit(waves, y, weights))
        slope -= waves @ linear_fit(waves, slope, weights)
        misses, information = y - waves @ linear_fit(waves, y, weights), weights @ slope**2 + 1e-300
        period += float(
            np.clip(
                weights @ (slope * misses) / information, *(0.05 * period**2 / np.ptp(x) * np.array([-1, 1]))
            )
        )
    # A sandwich, over runs of the data, which need not share one phase.
    run = np.unique(time // (np.ptp(time) / 30), return_inverse=True)[1]
    spread = max(
        np.sum(np.bincount(run, weights * slope * misses) ** 2), np.mean(weights * misses**2) * information
    )
    return period, float(np.sqrt(spread * len(x) / max(len(x) - waves.shape[1] - 1, 1)) / information)


def _brightest(flat: Series, period: float, order: int) -> float:
    """A time of maximum light, near the middle of the data."""
    data, middle = weighted(flat), float(np.median(flat.x))
    phase = (data.x - middle) / period
    waves = harmonics(phase, order)
    curve = waves @ linear_fit(waves, data.y) * (-1 if flat.metadata.is_magnitude else 1)
    return middle + period * ((phase[np.argmax(curve)] + 0.5) % 1 - 0.5)


def _rivals(compared: Comparison, period: float) -> tuple[Rival, ...]:
    """The other periods that were scored, likeliest first."""
    span, rivals = float(np.ptp(compared.data.x)), list[Rival]()
    for one in compared.ranked[1:]:
        known = (period, compared.best.period or period, *(rival.period for rival in rivals))
        if (
            one.period
            and one.kind != "close pair"
            and one.score > 0
            and all(abs(1 / one.period - 1 / other) * span > 0.2 for other in known)
        ):
            rivals.append(Rival(one.period, math.exp((one.score - compared.best.score) / 2)))
    return tuple(rivals[:MOST_RIVALS])


def _fold(flat: Series, phase: Floats, options: PeriodicOptions, period: float | None) -> Series:
    """No cycle is quite like the next, so a precise point must not outweigh the others."""
    if flat.sigma is not None:
        order = np.argsort(phase % 1)
        excess = point_noise(flat.y[order]) ** 2 - np.median(flat.sigma) ** 2
        flat = flat.replace(sigma=np.sqrt(flat.sigma**2 + max(excess, 0)))
    return unrolled(flat, phase, SEAM, OVERLAP, options.clip, period)


def _unfolded(whole: Series, options: PeriodicOptions, reason: str, compared: Comparison) -> PeriodicFold:
    """The fold at the typed period, or else at the least unlikely, which shows that there is none."""
    tried = next((one.period for one in compared.ranked if one.period), float(np.ptp(whole.x)))
    period, epoch = options.period or tried, float(np.median(whole.x))
    return PeriodicFold(
        series=_fold(whole, (whole.x - epoch) / period, options, options.period),
        whole=whole,
        trend=np.full(len(whole), np.median(whole.y)),
        period=options.period,
        periodograms=compared.periodograms,
        reason=reason,
        seam=SEAM,
    )


def _already_folded(whole: Series, options: PeriodicOptions) -> PeriodicFold:
    period, scope = options.period or whole.metadata.period, Scope(period=1.0)
    light = pooled(whole, Series(whole.x, whole.y))[0]
    found = survey(light.replace(metadata=replace(light.metadata, is_folded=True)), 0.0, scope, _is_periodic)
    best, whole = (
        found.comparisons[0].best,
        whole.with_notes("The file is already folded, so it was not detrended."),
    )
    return PeriodicFold(
        series=_fold(whole, whole.x - _brightest(whole, 1.0, max(best.highest_harmonic, 2)), options, period),
        period=period,
        reason=None if best.period else "No wave in this fold: the light is best explained by noise alone.",
        seam=SEAM,
        shows=NAMES[best.kind],
    )
