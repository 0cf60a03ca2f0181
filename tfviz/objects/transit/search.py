"""Finding a planet's transits, and those of its siblings, in a flattened light curve."""

from dataclasses import replace

import numpy as np

from tfviz.objects.light_curve.events import (
    Events,
    cycles_of,
    during,
    events_of,
    offsets,
    retimed,
    scan_fold,
    shaped,
    weighted,
)
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned, harmonics
from tfviz.objects.light_curve.timing.periodograms import (
    GLANCE,
    SOLAR_DURATION,
    Periodogram,
    densest,
    search_boxes,
    sharpen,
)
from tfviz.objects.transit.vetting import LONGEST_SHARE_OF_ORBIT, SEARCH_THRESHOLD
from tfviz.series import Series
from tfviz.stats.least_squares import orthonormal
from tfviz.types import Floats, Progress, no_progress

SHORTEST_PERIOD = 0.3
UNMISTAKABLE = 20.0  # sigma
MOST_SIBLINGS = 3
MOST_LONE_DIPS = 2


def trial_widths(data: Binned, period: float, exposure: float) -> Floats:
    """Durations from a grazing transit of a dwarf to a central one of a giant."""
    solar = SOLAR_DURATION * period ** (1 / 3)
    longest = min(4 * solar, 0.25 * period, 0.7 * float(np.ptp(data.x)))
    return np.geomspace(min(max(0.12 * solar, exposure), longest / 2), longest, 16)


def at_period(data: Binned, period: float, exposure: float, near: float | None = None) -> Dip:
    """The best transit at a known period."""
    dip, _ = scan_fold(data, period, trial_widths(data, period, exposure), near)
    return shaped(data, replace(dip, exposure=exposure))


def near_period(data: Binned, period: float, reach: float, exposure: float) -> Dip:
    """The best transit with a period within `reach` of `period`."""
    return at_period(data, sharpen(data, period, reach).period, exposure)


def find_transit(
    flat: Series, period: float | None, exposure: float, level_error: float, progress: Progress = no_progress
) -> tuple[Dip, Periodogram | None]:
    """The strongest transit, at `period` or at any. One that repeats goes before a stronger lone dip."""
    data = weighted(flat)
    span = float(np.ptp(data.x))
    if period is None and span < 3 * SHORTEST_PERIOD:
        period = max(4 * span, 3.0)  # one night: any period that holds a single event will do
    periodogram: Periodogram | None
    if period is None and span > 2 * GLANCE:
        dip, periodogram, events = _glance(data, exposure, level_error, GLANCE / 3, 1.0, progress)
        if events.significance > UNMISTAKABLE and len(events) >= 3 and not events.is_lone:
            return dip, periodogram
    first = None
    for _ in range(1 + MOST_LONE_DIPS):
        periodogram = None
        if period is None:
            periodogram, boxes = search_boxes(data, SHORTEST_PERIOD, span, progress=progress)
        dip = at_period(data, period or boxes[0].period, exposure)
        events = events_of(data, dip, level_error)
        first = first or (dip, periodogram)
        if events.significance < SEARCH_THRESHOLD or (period is not None and len(events) == 1):
            break
        if not events.is_lone:
            return dip, periodogram
        is_lone = during(data.x, dip, 2.0) & (cycles_of(data.x, dip) == events.cycles[events.strongest])
        data = Binned(*(column[~is_lone] for column in data))
    assert first is not None
    return first


def is_wave(data: Binned, dip: Dip) -> bool:
    """Whether two smooth harmonics of the period account for the data better than the dip does."""
    if np.ptp(data.x) < 3 * dip.period:
        return False
    fold = binned(offsets(data.x, dip), data.y, data.weights, min(dip.width / 10, dip.period / 40))
    smooth = harmonics(fold.x / dip.period, 2)
    sharp = np.column_stack([smooth[:, 0], dip.shape(dip.centre + fold.x)])
    root = np.sqrt(fold.weights)
    wave, transit = (
        np.linalg.norm(((fold.y - 1) * root) @ orthonormal(one * root[:, None])) for one in (smooth, sharp)
    )
    return bool(wave > transit or dip.width > LONGEST_SHARE_OF_ORBIT * dip.period)


def _glance(
    data: Binned, exposure: float, level_error: float, longest: float, effort: float, progress: Progress
) -> tuple[Dip, Periodogram, Events]:
    """The best transit of the densest few months, carried over to all the data; and its events then."""
    part = densest(data)
    periodogram, (box, *_) = search_boxes(part, SHORTEST_PERIOD, longest, effort=effort, progress=progress)
    events = events_of(part, at_period(part, box.period, exposure), level_error)
    dip = near_period(data, box.period, box.period * box.duration / float(np.ptp(part.x)), exposure)
    return dip, periodogram, events


def find_siblings(flat: Series, dip: Dip, level_error: float, progress: Progress = no_progress) -> list[Dip]:
    """Other planets whose transits may fall on those of `dip`. Slow ones seldom do, and pass as outliers."""
    data, siblings = weighted(flat), list[Dip]()
    longest = float(np.ptp(densest(data).x)) / 2
    found = dip
    while len(siblings) < MOST_SIBLINGS and longest > 2 * SHORTEST_PERIOD:
        progress("Looking for other planets", len(siblings) / MOST_SIBLINGS)
        is_clear = ~during(data.x, found, 1.3)
        if is_clear.sum() < 100:
            break
        data = Binned(*(column[is_clear] for column in data))
        found = _glance(data, dip.exposure, level_error, longest, 0.1, no_progress)[0]
        if not _is_sibling(found, events_of(data, found, level_error), dip):
            break
        found = retimed(data, found)
        siblings.append(found)
    return siblings


def _is_sibling(found: Dip, events: Events, dip: Dip) -> bool:
    # The planet's own occultation and phase curve repeat with its period, or a simple fraction of it.
    ratios = np.array([1, 2, 3, 4, 1 / 2, 1 / 3, 1 / 4, 2 / 3, 3 / 2])
    is_own = np.any(np.abs(found.period / dip.period * ratios - 1) < 0.003)
    is_brief = found.width < 0.15 * found.period
    return bool(is_brief and not is_own and not events.is_lone and events.significance > SEARCH_THRESHOLD + 2)
