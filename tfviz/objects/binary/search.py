"""A binary's period: both periodograms propose, and the tightness of the fold decides."""

from typing import Any

import numpy as np

from tfviz.objects.light_curve.detrend import divided, find_trend, find_waves, is_continuous
from tfviz.objects.light_curve.events import cycles_of, during, events_of, offsets, weighted
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.light_curve.timing.periodograms import (
    STAR_DURATIONS,
    Periodogram,
    densest,
    lomb_scargle,
    search_boxes,
    sharpen,
)
from tfviz.series import Series
from tfviz.stats.noise import robust_scatter
from tfviz.types import Floats, Progress, no_progress

SHORTEST_PERIOD = 0.1
SHORTEST_BOX_PERIOD = 0.4  # closer pairs are rounded, and Lomb-Scargle finds them
SIDEREAL_DAYS = 1.002738  # in a day
CELL_COUNTS = (12, 24, 48, 96, 192, 384, 768, 1536, 3072)
RUNS, DRIFT_CELLS = 24, 24
HIDDEN_THRESHOLD = 10.0  # sigma


def template(data: Binned, period: float, cells: int, time: Floats | None = None) -> Floats:
    """The mean folded curve, as a broken line through `cells` bins, at `time` or else at the data."""
    phase = (data.x - data.x[0]) / period
    phase -= np.floor(phase)
    fold = binned(phase, data.y, data.weights, 1 / cells)
    wanted = phase if time is None else (time - data.x[0]) / period % 1
    ends = np.concatenate([fold.x[-1:] - 1, fold.x, fold.x[:1] + 1])
    return np.interp(wanted, ends, np.concatenate([fold.y[-1:], fold.y, fold.y[:1]]))


def scatter(data: Binned, period: float, cells: int) -> float:
    """The mean square about the template, allowing for what its bins absorb by chance."""
    squares = np.average((data.y - template(data, period, cells)) ** 2, weights=data.weights)
    return float(squares / (1 - cells / len(data.x)) ** 2)


def best_cells(data: Binned, period: float) -> tuple[int, float]:
    """The number of bins that suits the fold, and its scatter with them."""
    tried: list[tuple[int, float]] = []
    for count in CELL_COUNTS:
        is_rising = len(tried) > 3 and tried[-1][1] > tried[-2][1] > tried[-3][1]
        if is_rising or (tried and count > len(data.x) / 4):
            break
        tried.append((count, scatter(data, period, count)))
    return min(tried, key=lambda pair: pair[1])


def tightened(data: Binned, period: float, reach: float = 0.0, rounds: int = 4) -> float:
    """The period near `period` whose fold is tightest. `reach` widens the search."""
    span = float(np.ptp(data.x))
    if span < 1.2 * period:
        return period
    one_cycle = period**2 / span  # the change of period that slides the last point by a cycle
    reach = max(reach, 0.04 * one_cycle)
    count = int(np.clip(50 * reach / one_cycle, 4, 1000))
    cells = min(96, len(data.x) // 4)
    for round_ in range(rounds):
        if round_ == 1:
            cells = best_cells(data, period)[0]
        trials = period + reach * np.linspace(-1, 1, 2 * count + 1)
        period = float(trials[np.argmin([scatter(data, trial, cells) for trial in trials])])
        reach, count = reach / count, 4
    return period


def drift(data: Binned, period: float) -> Timings:
    """How early or late the mean folded curve comes in each of a few runs of the data."""
    cells = min(best_cells(data, period)[0], DRIFT_CELLS)
    step, misses = period / cells / 2, data.y - template(data, period, cells)
    late, early = (template(data, period, cells, data.x + side * step) for side in (1, -1))
    slope, weights = (late - early) / (2 * step), data.weights / np.mean(data.weights * misses**2 + 1e-300)
    cycles = np.floor((data.x - data.x[0]) / period)
    run = np.unique((cycles * min(RUNS / (cycles[-1] + 1), 1)).astype(int), return_inverse=True)[1]
    information = np.bincount(run, weights * slope**2) + 1e-300
    middles = np.round(np.bincount(run, weights * slope**2 * cycles) / information).astype(np.int64)
    shifts: Floats = -np.bincount(run, weights * slope * misses).astype(float) / information
    found = Timings(middles, period * middles + shifts, information.astype(float) ** -0.5, 0.0, period)
    return found.take(information > 1e-3 * information.max())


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


def binary_periodograms(
    series: Series, progress: Progress = no_progress
) -> tuple[tuple[Periodogram, ...], list[float]]:
    """The periodograms of a light curve free of slow trends, and the periods that they suggest."""
    data = weighted(series)
    span = float(np.ptp(data.x))
    shortest = min(max(SHORTEST_PERIOD, 2.05 * np.median(np.diff(data.x)) * is_continuous(series)), span / 8)
    waves = lomb_scargle(binned(*data, shortest / 10), shortest, span)
    peaks = waves.peaks(12)
    if not is_continuous(series):
        peaks = [peak for peak in peaks if not _is_nightly(peak, span)] or peaks
    proposals = [multiple * peak for peak in peaks[:3] for multiple in (1, 2)]
    proposals += [multiple * proposals[0] for multiple in (3, 4)]
    if span < 4 * SHORTEST_BOX_PERIOD:
        return (waves,), proposals
    flat = divided(series, find_trend(series, event_length=0.3, shortest=1.5).values)
    periodogram, boxes = search_boxes(
        weighted(flat),
        SHORTEST_BOX_PERIOD,
        span / 1.5,
        multiples=STAR_DURATIONS,
        effort=0.4,
        progress=progress,
    )
    periods = [box.period for box in boxes if is_continuous(series) or not _is_nightly(box.period, span)]
    return (periodogram, waves), proposals + periods[:4] + [2 * period for period in periods[:1]]


def _is_nightly(period: float, span: float) -> bool:
    """Whether a slow drift, seen once a night, would fold as well on this period."""
    ratio = max(period, 1 / period)
    frequency = 1 / round(ratio) if period > 1 else round(ratio)
    is_near = min(abs(1 / period - frequency * day) for day in (1, SIDEREAL_DAYS)) < 2 / span
    return is_near and round(ratio) <= 4


def choose_period(data: Binned, proposals: list[float]) -> float:
    """The proposal with the tightest fold, reduced to the shortest period that folds as well."""
    span = float(np.ptp(data.x))
    distinct: list[float] = []
    for period in proposals:
        is_new = all(abs(1 / period - 1 / other) * span > 0.03 for other in distinct)
        if is_new and (period < span / 1.5 or not distinct):
            distinct.append(period)
    # Flares would outweigh all else in a sum of squares.
    ceiling = np.quantile(data.y, 0.95) + 2 * robust_scatter(data.y, recentre=True)
    data = data._replace(y=np.minimum(data.y, ceiling))
    sample = Binned(*(column[:: len(data.x) // 15_000 + 1] for column in data))
    periods = [tightened(sample, period, 0.09 * period**2 / span, rounds=2) for period in distinct]
    period = tightened(sample, min(periods, key=lambda trial: _cross_scatter(data, trial)))
    best, flat = _cross_scatter(data, period), float(np.cov(data.y, aweights=data.weights))
    for divisor in (5, 3, 2, 2):
        shorter = _cross_scatter(data, period / divisor)
        if shorter - best < min(0.15 * best, 0.1 * max(flat - best, 0)):
            period, best = period / divisor, shorter
    return period


def beneath_wave(
    series: Series, wave: float | None, period: float | None, progress: Progress
) -> tuple[float | None, Floats]:
    """The period of any brief dips that remain once the star's own changes are gone; and those changes."""
    own = find_waves(series, () if wave is None else (wave,))
    trend = find_trend(divided(series, own), event_length=0.15)
    data = weighted(divided(series, own * trend.values))
    if period is not None:
        box = sharpen(data, period, 0.0, STAR_DURATIONS)
    elif (longest := float(np.ptp((part := densest(data)).x)) / 2) > 2 * SHORTEST_BOX_PERIOD:
        settings: dict[str, Any] = {"multiples": STAR_DURATIONS, "effort": 0.2, "progress": progress}
        box = search_boxes(part, SHORTEST_BOX_PERIOD, longest, **settings)[1][0]
        box = sharpen(data, box.period, box.period * box.duration / float(np.ptp(part.x)), STAR_DURATIONS)
    else:
        return None, trend.values
    events = events_of(data, Dip(box.epoch, box.duration, box.depth, period=box.period), trend.level_error)
    ratio = max(box.period / wave, wave / box.period) if wave else 1.5
    is_found = events.significance > HIDDEN_THRESHOLD and abs(ratio - round(ratio)) > 0.01 * ratio
    return (period or box.period) if is_found else None, own * trend.values


def _cross_scatter(data: Binned, period: float) -> float:
    """How badly each third of the cycles is predicted by the rest. A long period gains nothing by chance."""
    cells = best_cells(data, period)[0]
    share = np.floor((data.x - data.x[0]) / period) % 3
    misses = np.empty(len(data.x))
    for third in np.unique(share):
        is_out = share == third
        if is_out.all():
            return float(np.var(data.y))
        rest = Binned(*(column[~is_out] for column in data))
        misses[is_out] = data.y[is_out] - template(rest, period, cells, data.x[is_out])
    return float(np.average(misses**2, weights=data.weights))
