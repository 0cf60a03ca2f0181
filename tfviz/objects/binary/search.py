"""A binary's period: both periodograms propose, and the tightness of the fold decides."""

from dataclasses import replace

import numpy as np

from tfviz.objects.binary.eclipses import find_eclipses
from tfviz.objects.light_curve.detrend import divided, find_trend, is_continuous
from tfviz.objects.light_curve.events import events_of, weighted
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.objects.light_curve.timing.periodograms import (
    STAR_DURATIONS,
    Periodogram,
    lomb_scargle,
    search_boxes,
)
from tfviz.series import Series
from tfviz.types import Floats, Progress, no_progress

SHORTEST_PERIOD = 0.1
SHORTEST_BOX_PERIOD = 0.4  # closer pairs are rounded, and Lomb-Scargle finds them
SIDEREAL_DAYS = 1.002738  # in a day
CELL_COUNTS = (12, 24, 48, 96, 192, 384, 768, 1536, 3072)


def template(data: Binned, period: float, cells: int, time: Floats | None = None) -> Floats:
    """The mean folded curve, as a broken line through `cells` bins, at `time` or else at the data."""
    phase = (data.x - data.x[0]) / period % 1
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
    counts = [count for count in CELL_COUNTS if count <= max(len(data.x) / 4, CELL_COUNTS[0])]
    return min(((count, scatter(data, period, count)) for count in counts), key=lambda pair: pair[1])


def tightened(data: Binned, period: float, reach: float = 0.0) -> tuple[float, float]:
    """The period near `period` whose fold is tightest, and its error. `reach` widens the search."""
    span = float(np.ptp(data.x))
    if span < 1.2 * period:
        return period, np.inf
    one_cycle = period**2 / span  # the change of period that slides the last point by a cycle
    reach = max(reach, 0.04 * one_cycle)
    cells = best_cells(data, period)[0] if reach < 0.1 * one_cycle else min(96, len(data.x) // 4)
    count = int(np.clip(50 * reach / one_cycle, 4, 1000))
    for _ in range(4):
        trials = period + reach * np.linspace(-1, 1, 2 * count + 1)
        period = float(trials[np.argmin([scatter(data, trial, cells) for trial in trials])])
        cells, reach, count = best_cells(data, period)[0], reach / count, 4
    step = period / cells / 2
    slope = (template(data, period, cells, data.x + step) - template(data, period, cells, data.x - step)) / (
        2 * step
    )
    leverage = data.weights / data.weights.mean() * slope**2 + 1e-300
    cycles = (data.x - np.average(data.x, weights=leverage)) / period
    return period, float(np.sqrt(scatter(data, period, cells) / np.sum(leverage * cycles**2)))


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
    sample = Binned(*(column[:: len(data.x) // 15_000 + 1] for column in data))
    periods = [tightened(sample, period, 0.09 * period**2 / span)[0] for period in distinct]
    period = min(periods, key=lambda trial: _cross_scatter(data, trial))
    for divisor in (5, 3, 2, 2):
        if _cross_scatter(data, period / divisor) < 1.15 * _cross_scatter(data, period):
            period /= divisor
    return period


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


def doubled_if_half(data: Binned, period: float, exposure: float) -> tuple[float, tuple[str, ...]]:
    """Twice the period if its fold's one minimum is really two, and a note on the doubt that remains."""
    eclipses = find_eclipses(data._replace(x=data.x / period % 1), exposure / period)
    if eclipses.primary is None or eclipses.secondary is not None:
        return period, ()
    if eclipses.is_rounded:
        fold = template(data, period, 24, data.x[0] + period * np.arange(24) / 24)
        amplitudes = np.abs(np.fft.rfft(fold))[1:]
        if amplitudes[1] > 0.6 * amplitudes[0]:  # lopsided, like a heartbeat star: no pair of like minima
            return period, ()
        return 2 * period, (
            "The period is twice that of the light, as a close pair dims twice in each orbit. "
            "A pulsating or spotted star would look alike, with half this period.",
        )
    dip = eclipses.primary
    in_days = replace(
        dip, centre=dip.centre * period, width=dip.width * period, period=period, exposure=exposure
    )
    if events_of(data, in_days).alternation > 4:
        return 2 * period, ()
    return period, ("There is one eclipse in each cycle. If the stars are twins, the period is twice this.",)
