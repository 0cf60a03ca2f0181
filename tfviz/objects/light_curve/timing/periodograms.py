"""Periodograms: box least squares, coarse to fine, and astropy's Lomb-Scargle."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.objects.light_curve.timing.boxes import best_boxes
from tfviz.stats.noise import robust_scatter
from tfviz.stats.threads import thread_map
from tfviz.types import Floats, Progress, no_progress

SOLAR_DURATION = 0.0755  # days, for a central transit of the Sun on a one-day orbit
PLANET_DURATIONS = (0.35, 0.55, 0.85, 1.3, 2.0)  # as multiples of the solar one at that period
WORK = 4e7  # points times trial periods, for each octave of the coarse search
FEWEST_CYCLES = 12
CANDIDATES = 6
OVERSAMPLING = 4  # trial frequencies across a peak of Lomb-Scargle
MOST_FREQUENCIES = 130_000  # unless a shorter period is asked for


@dataclass(frozen=True, eq=False)
class Periodogram:
    method: str
    periods: Floats  # ascending
    power: Floats
    window: tuple[float, ...] = ()  # the frequencies at which the times of observation repeat

    def summits(self, count: int) -> list[float]:
        """The periods of the highest local maxima, however close."""
        padded = np.pad(self.power, 1)
        rows = np.flatnonzero((self.power > padded[:-2]) & (self.power >= padded[2:]))
        return self.periods[rows[np.argsort(-self.power[rows])[:count]]].tolist()

    def levelled(self) -> "Periodogram":
        """The power over its median in each octave of periods."""
        octaves = np.log2(self.periods / self.periods[0])
        parts = np.split(np.arange(len(octaves)), np.flatnonzero(np.diff(octaves.astype(int))) + 1)
        middles, levels = np.transpose(
            [(octaves[rows].mean(), np.median(self.power[rows])) for rows in parts]
        )
        return replace(self, power=self.power / np.exp(np.interp(octaves, middles, np.log(levels + 1e-30))))

    def aliases(self, period: float) -> list[float]:
        """The periods that the times of observation can hardly tell from `period`."""
        beats = (abs(1 / period + side * frequency) for frequency in self.window for side in (-1, 1))
        return [1 / beat for beat in beats if beat > 0]

    def peaks(self, count: int) -> list[float]:
        """The periods of the highest peaks, at least 1% apart."""
        power, found = self.power.copy(), list[float]()
        while len(found) < count and np.isfinite(power).any():
            found.append(float(self.periods[np.argmax(power)]))
            power[np.abs(self.periods / found[-1] - 1) < 0.01] = -np.inf
        return found


class Box(NamedTuple):
    period: float
    epoch: float
    duration: float
    depth: float
    log_likelihood: float


def trial_durations(period: float, multiples: tuple[float, ...] = PLANET_DURATIONS) -> Floats:
    return np.unique(np.minimum(SOLAR_DURATION * period ** (1 / 3) * np.array(multiples), 0.25 * period))


def best_box(data: Binned, periods: Floats, durations: Floats) -> Box:
    """The most likely box at any of `periods`."""
    found = best_boxes(binned(*data, durations[0] / 6), periods, durations, oversample=6)
    best = int(np.argmax(found[3]))
    return Box(float(periods[best]), *found[:, best].tolist())


def sharpen(
    data: Binned, period: float, reach: float, multiples: tuple[float, ...] = PLANET_DURATIONS
) -> Box:
    """The most likely box within `reach` of `period`, with every cycle in step."""
    durations = trial_durations(period, multiples)
    step = period * durations[0] / (2 * max(np.ptp(data.x), period))
    count = min(int(reach / step) + 1, 400)
    return best_box(data, period + min(reach, 0.2 * period) * np.linspace(-1, 1, 2 * count + 1), durations)


def search_boxes(
    data: Binned,
    shortest: float,
    longest: float,
    *,
    multiples: tuple[float, ...] = PLANET_DURATIONS,
    effort: float = 1.0,
    progress: Progress = no_progress,
) -> tuple[Periodogram, list[Box]]:
    """The box periodogram, and its best peaks sharpened on all the data, likeliest first.

    Keeping a short period in step over years takes a very fine grid. So each octave of periods is
    searched in pieces of the light curve short enough for a coarse grid, and their likelihoods are added.
    """
    edges = np.geomspace(shortest, longest, max(int(np.ceil(np.log2(longest / shortest))), 1) + 1)
    octaves = thread_map(
        lambda ends: _octave(
            data, ends[0], ends[1], trial_durations(np.sqrt(ends[0] * ends[1]), multiples), effort
        ),
        list(pairwise(edges)),
        on_step=lambda done: progress("Searching for the period", done),
    )
    periods, power, spread = (np.concatenate(column) for column in zip(*octaves, strict=True))
    periodogram = Periodogram("Box least squares", periods, power)
    # The highest peaks find a strong signal; those highest above their octave's noise find a weak one.
    peaks = periodogram.peaks(CANDIDATES // 2) + Periodogram("", periods, power / spread).peaks(
        CANDIDATES // 2
    )
    steps = np.gradient(periods)
    boxes = [sharpen(data, peak, 1.5 * np.interp(peak, periods, steps), multiples) for peak in set(peaks)]
    best = max(boxes, key=lambda box: box.log_likelihood)
    for factor in (1 / 3, 1 / 2, 2, 3):
        period = factor * best.period
        if shortest <= period <= longest:
            boxes.append(sharpen(data, period, period * best.duration / np.ptp(data.x), multiples))
    return periodogram, sorted(boxes, key=lambda box: -box.log_likelihood)


def lomb_scargle(data: Binned, shortest: float, longest: float) -> Periodogram:
    from astropy.timeseries import LombScargle

    step = max(1 / (OVERSAMPLING * np.ptp(data.x)), 1 / shortest / (20 * MOST_FREQUENCIES))
    frequencies = np.arange(1 / longest, 1 / shortest + 2 * step, step)
    model = LombScargle(data.x - data.x[0], data.y, data.weights**-0.5)
    power = model.power(frequencies, method="fast", assume_regular_frequency=True)
    return Periodogram("Lomb-Scargle", 1 / frequencies[::-1], np.clip(np.nan_to_num(power[::-1]), 0, 1))


def window_frequencies(time: Floats) -> tuple[float, ...]:
    """Those of the year, the month, the day and the half day with which `time` does repeat."""
    rivals = ((1 / 365.25,), (1 / 29.53,), (1.0, 1.002738), (2.0, 2.002738, 2.005476))
    strengths = [{one: abs(np.exp(2j * np.pi * one * time).mean()) for one in group} for group in rivals]
    strongest = (max(group.items(), key=lambda pair: pair[1]) for group in strengths)
    return tuple(one for one, strength in strongest if strength > 0.4 and one * np.ptp(time) > 1)


def _octave(data: Binned, low: float, high: float, durations: Floats, effort: float) -> tuple[Floats, ...]:
    """Trial periods from `low` up to `high`, their power above the octave's median, and its spread."""
    coarse = binned(*data, durations[0] / 1.5)
    span = float(np.ptp(coarse.x)) + durations[0]
    drift = 1.2 * durations[0]  # the most that neighbouring trial periods may part over one piece
    affordable = effort * WORK / len(coarse.x) * drift / np.log(high / low)
    pieces = int(np.ceil(span / max(affordable, FEWEST_CYCLES * high)))
    count = max(int(np.log(high / low) * span / pieces / drift), 8)
    periods = np.geomspace(low, high, count, endpoint=False)
    piece = ((coarse.x - coarse.x[0]) * (pieces / span)).astype(int)
    power = np.zeros(count)
    for rows in np.split(np.arange(len(piece)), np.flatnonzero(np.diff(piece)) + 1):
        if len(rows) > 5:
            part = Binned(*(column[rows] for column in coarse))
            power += best_boxes(part, periods, durations, oversample=2)[3]
    return periods, power - np.median(power), np.full(count, robust_scatter(power, recentre=True))
