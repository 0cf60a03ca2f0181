"""Waves to be tried: the peaks of Lomb-Scargle, with their halves, doubles and aliases."""

import math
from dataclasses import replace

import numpy as np

from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.objects.light_curve.search.explanation import Explanation, Kind, Scope, price_of
from tfviz.objects.light_curve.search.score import Noise, Scorer
from tfviz.objects.light_curve.timing.periodograms import (
    MOST_FREQUENCIES,
    OVERSAMPLING,
    Periodogram,
    lomb_scargle,
    window_frequencies,
)
from tfviz.stats.least_squares import linear_fit
from tfviz.types import Floats

SHORTEST_WAVE = 0.03  # days: the quickest δ Scuti stars
MOST_HARMONICS = 12  # enough for an RR Lyrae star's rise, and too few for a distinct eclipse
FEWEST_CYCLES = 2.0
FEW_CYCLES = 120.0  # over cycles squared: a slow wave leaves few frequencies to measure the noise beside it
SIDEREAL_DAYS = 1.002738  # in a day
# A sawtooth seen once a night need not top a periodogram of sines, so a survey's peaks are tried in depth.
SURVEY_PEAKS, SURVEY_FINALISTS = 24, 5


def wave_limits(data: Binned, scope: Scope, is_continuous: bool) -> tuple[float, float]:
    span, cadence = float(np.ptp(data.x)), float(np.median(np.diff(data.x)))
    quickest = max(SHORTEST_WAVE, 2.05 * cadence * is_continuous, OVERSAMPLING * span / MOST_FREQUENCIES)
    longest = min(scope.longest or math.inf, span / FEWEST_CYCLES)
    return scope.shortest or min(quickest, longest / 4), longest


def wave(data: Binned, period: float, scope: Scope, is_continuous: bool) -> Explanation:
    """The claim of a wave at `period`."""
    span = float(np.ptp(data.x))
    is_nightly = not (is_continuous or scope.period) and _is_nightly(period, span)
    kind: Kind = "nightly" if is_nightly else "wave"
    return Explanation(
        kind, period=period, orders=(1, MOST_HARMONICS), wave_price=wave_price(span, period, scope)
    )


def wave_price(span: float, period: float, scope: Scope) -> float:
    band = scope.reach / scope.period**2 if scope.period else 1 / (scope.shortest or SHORTEST_WAVE)
    return price_of(2 * span * band) + (0.0 if scope.period else FEW_CYCLES * (period / span) ** 2)


def _is_nightly(period: float, span: float) -> bool:
    """Whether airmass, or anything else that follows the hour of the night, would fold on this period."""
    turns = max(round(1 / period), 1)
    return turns <= 4 and min(abs(1 / period - turns * day) for day in (1, SIDEREAL_DAYS)) < 1.5 / span


def find_waves(
    scorer: Scorer, scope: Scope, is_continuous: bool
) -> tuple[list[Explanation], Periodogram | None]:
    """Scored waves, best first, and the periodogram that proposed them."""
    data, span, periodogram = scorer.data, float(np.ptp(scorer.data.x)), None
    if scope.period:
        peaks = [tightest(data, scope.period, scope.reach)]
    else:
        shortest, longest = wave_limits(data, scope, is_continuous)
        if shortest >= longest:
            return [], None
        periodogram = lomb_scargle(data, shortest, longest)
        peaks = periodogram.summits(1 if is_continuous else SURVEY_PEAKS)
        # Red noise lifts every long period, so the peaks highest above their surroundings are tried too.
        peaks += periodogram.levelled().summits(1 if is_continuous else 4)
        if not is_continuous:
            periodogram = replace(periodogram, window=window_frequencies(data.x))
            peaks += [alias for peak in peaks[:2] for alias in periodogram.aliases(peak)]
        peaks = [peak for peak in peaks if shortest <= peak <= longest] or [longest]

    def tried(periods: list[float], noise: Noise, known: list[Explanation]) -> list[Explanation]:
        found = list(known)
        for period in periods:
            if all(abs(1 / period - 1 / (one.period or 1)) * span > 0.2 for one in found):
                period = period if scope.period and not scope.reach else refined(scorer, period, noise)
                if scope.period:
                    period = float(np.clip(period, scope.period - scope.reach, scope.period + scope.reach))
                if scope.period or scope.allows(period):
                    found.append(scorer.scored(wave(data, period, scope, is_continuous), noise))
        return sorted(found, key=lambda one: -one.score)

    found = tried(peaks, scorer.noise, [])
    if scope.period:  # a close pair's light nearly repeats in half its orbit, and then needs half the terms
        halved = scorer.scored(replace(found[0], waves=2), scorer.noise)
        found = sorted([*found, halved], key=lambda one: -one.score)
    elif found and not found[0].is_hopeless:
        bests = [one.period or 1.0 for one in found[: 1 if is_continuous else 2]]
        kin = [factor * period for period in bests for factor in (2, 1 / 2, 3)]
        found = tried([one for one in kin if shortest <= one <= longest], scorer.noise, found)
    return found[:SURVEY_FINALISTS], periodogram


def tightest(data: Binned, period: float, reach: float) -> float:
    """The period within `reach` that four harmonics fit best, to a twentieth of a cycle over the data."""
    sample, time = data.take(slice(None, None, len(data.x) // 5000 + 1)), float(data.x[0])

    def misfit(trial: float) -> float:
        design = harmonics((sample.x - time) / trial, 4)
        return float(sample.weights @ (sample.y - design @ linear_fit(design, sample.y, sample.weights)) ** 2)

    steps = min(int(10 * np.ptp(data.x) * reach / period**2), 600)
    return (
        min((period + reach * np.arange(-steps, steps + 1) / steps).tolist(), key=misfit) if steps else period
    )


def refined(scorer: Scorer, period: float, noise: Noise, order: int = 4) -> float:
    """The period after two steps of Gauss and Newton."""
    time, span = scorer.data.x - scorer.data.x.mean(), float(np.ptp(scorer.data.x))
    order, frequency = max(min(order, len(time) // 10), 1), 1 / period
    for _ in range(2):
        waves = harmonics(time * frequency, order)
        white = scorer.whitened(np.column_stack([waves, scorer.data.y - 1]), noise)[0]
        slope = time * wave_slope(waves, linear_fit(white[:, :-1], white[:, -1]))
        scale = np.abs(slope).max() + 1e-300
        design = np.column_stack([white[:, :-1], scorer.whitened(slope[:, None] / scale, noise)[0]])
        step = linear_fit(design, white[:, -1])[-1] / scale
        frequency += float(np.clip(step, -0.15 / span, 0.15 / span))
        if abs(step) < 0.01 / span:
            break
    return 1 / frequency if frequency > 0 else period


def wave_slope(waves: Floats, coefficients: Floats) -> Floats:
    """The derivative by phase of a sum of `harmonics`."""
    order = waves.shape[1] // 2
    rates = 2 * np.pi * np.arange(1, order + 1)
    return waves[:, 1:] @ np.concatenate(
        [rates * coefficients[order + 1 :], -rates * coefficients[1 : order + 1]]
    )
