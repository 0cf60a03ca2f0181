"""Tying several nights together with a period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.transit.nights.night import BRIEFEST, LATENESS, LONGEST, MINUTE, Baseline

SHORTEST_PERIOD = 0.3  # days
SLACK = MINUTE  # between observers' clocks, beyond the errors of their times
RARE = 0.05  # the chance of a coincidence, below which a period counts as found


def nearest(epoch: float, period: float | None, time: float) -> float:
    """The transit of an ephemeris that is nearest to `time`."""
    return epoch + period * round((time - epoch) / period) if period else epoch


def common_period(timings: Timings) -> float | None:
    """The longest period that fits three or more transits, unless one might do so by chance."""
    gaps, errors = timings.times - timings.times[0], np.hypot(timings.errors, SLACK)
    distinct = 1 + np.count_nonzero(np.diff(gaps) > SHORTEST_PERIOD)
    if distinct < 3:
        return None
    periods = gaps[-1] / np.arange(distinct - 1, gaps[-1] / SHORTEST_PERIOD)
    allowed = 3 * np.hypot(errors, errors[[0, -1]].max())
    residuals = np.abs(gaps - periods[:, None] * np.round(gaps / periods[:, None]))
    chance = np.cumsum((2 * allowed.mean() / periods) ** (distinct - 2))
    fits = np.flatnonzero(np.all(residuals < allowed, axis=1) & (chance < RARE))
    return float(periods[fits[0]]) if len(fits) else None


def stacked_dip(baselines: Sequence[Baseline], pattern: Dip, epoch: float | None) -> tuple[Dip, float]:
    """The best dip at the period of `pattern` in all the nights together, and its sigmas.

    It is for a transit too faint for any one night. With an `epoch`, only that phase is tried.
    """
    origin, period = epoch or baselines[0].night.middle, pattern.period
    best = replace(pattern, centre=origin), 0.0
    for width in np.geomspace(2 * BRIEFEST, max(min(LONGEST, period / 4), 3 * BRIEFEST), 8):
        cells = int(7 * period / width) + 1
        step, dip = period / cells, replace(pattern, centre=0.0, width=width)
        loads, information = np.zeros((2, cells))
        for baseline in baselines:
            x = baseline.night.x - origin
            places = np.arange(int(np.floor(x[0] / step)), int(np.ceil(x[-1] / step)) + 1)
            seen = baseline.reduced(dip.shape(x - step * places[:, None]))
            loads -= np.bincount(places % cells, seen @ baseline.reduced(baseline.night.y), cells)
            information += np.bincount(places % cells, np.sum(seen**2, axis=1), cells)
        phases = step * ((np.arange(cells) + cells // 2) % cells - cells // 2)
        sigmas = loads / np.sqrt(information + 1e-300) * (epoch is None or np.abs(phases) < LATENESS)
        if sigmas[top := int(np.argmax(sigmas))] > best[1]:
            best = replace(dip, centre=origin + phases[top], depth=loads[top] / information[top]), sigmas[top]
    return best
