"""The mean folded curve, whatever its form: the trend beneath it, and how exactly it repeats."""

import numpy as np

from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, is_continuous
from tfviz.objects.light_curve.events import weighted
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.series import Series
from tfviz.types import Floats

CELL_COUNTS = (12, 24, 48, 96, 192, 384, 768, 1536, 3072)
RUNS, DRIFT_CELLS = 24, 24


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


def remainder(series: Series, trend: Floats, period: float) -> Series:
    """The light curve over its mean folded curve, which a trend then cannot eat."""
    data = weighted(divided(series, trend))
    return divided(series, np.maximum(template(data, period, best_cells(data, period)[0], series.x), 0.01))


def slow_trend(series: Series, period: float, timescale: float | None = None) -> Trend:
    """What changes more slowly than the cycle, if the data run on through a few."""
    trend = Trend(np.ones(len(series)), np.inf)
    if is_continuous(series) and np.ptp(series.x) >= 2 * period:
        trend = find_trend(series, event_length=1.0, timescale=max(25.0, 4 * period))
        settings = min(period / 4, 1.0), timescale or max(2 * period, 1.0)
        for _ in range(2):
            trend = find_trend(
                remainder(series, trend.values, period), event_length=settings[0], timescale=settings[1]
            )
    return trend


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
