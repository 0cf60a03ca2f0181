"""Which nights hold the transit, and the one shape that fits them all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.fold import period_note, rounding_of
from tfviz.objects.light_curve.matching import ShapePrior, match_reduced
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.transit.fold import TransitOptions
from tfviz.objects.transit.nights.baseline import best_baseline
from tfviz.objects.transit.nights.detection import Detection
from tfviz.objects.transit.nights.ephemeris import common_period, nearest, stacked_dip
from tfviz.objects.transit.nights.night import MINUTE, Baseline
from tfviz.objects.transit.nights.uncertainty import Visit
from tfviz.types import Floats

SEARCH_THRESHOLD = 7.1  # sigma; the Kepler pipeline's, for a search over every phase
EXPECTED_THRESHOLD = 5.0  # sigma, for nights stacked at a typed period and epoch
SECOND_OPINION = 2.5  # sigma, from a night other than the strongest


class Combined(NamedTuple):
    visits: list[Visit]  # the one that shows the transit best comes first
    significance: float
    period: float | None
    period_error: float | None = None
    timings: Timings | None = None  # of the nights that hold a whole transit
    notes: tuple[str, ...] = ()


def combine(detections: Sequence[Detection], epoch: float | None, options: TransitOptions) -> Combined | None:
    """Whole transits go at their own times. A period brings in nights with a faint one, or part of one."""
    ranked = sorted(detections, key=lambda one: -one.significance)
    if timed := [one for one in ranked if one.is_whole]:
        return _around_whole_transits(timed, [one for one in ranked if not one.is_whole], options)
    if options.period and len(ranked) > 1 and (stack := _stacked(ranked, epoch)):
        return stack
    for one in ranked:
        if one.objection is None:
            return Combined(*_fitted_together([(one.dip.centre, one.baseline)], one.dip), options.period)
    return None


def _around_whole_transits(
    timed: Sequence[Detection], others: Sequence[Detection], options: TransitOptions
) -> Combined:
    dip = timed[0].dip
    timings = _timings(timed, dip.centre, options.period)
    period, period_error, notes = _period(timings, options)
    placed = [(one.dip.centre, one.baseline) for one in timed]
    if period:
        line = timings.against(dip.centre, period).line()
        timings = timings.against(line.epoch, period)
        uncertainty = period_error or min(rounding_of(period), line.period_error)
        placed += _predicted(others, replace(dip, centre=line.epoch, period=period), uncertainty)
    return Combined(*_fitted_together(placed, dip), period, period_error, timings, notes)


def _stacked(ranked: Sequence[Detection], epoch: float | None) -> Combined | None:
    baselines = [one.without if one.objection else one.baseline for one in ranked]
    dip, sigmas = stacked_dip(baselines, ranked[0].dip, epoch)
    needed = SEARCH_THRESHOLD if epoch is None else EXPECTED_THRESHOLD
    # Those baselines have taken some of a faint transit for noise, so it has only to be glimpsed here.
    if sigmas < needed / 2 or len(placed := _predicted(ranked, dip, 0.0)) < 2:
        return None
    visits, significance = _fitted_together(placed, dip)
    is_confirmed = sorted(visit.significance for visit in visits)[-2] > SECOND_OPINION
    return Combined(visits, significance, dip.period) if is_confirmed and significance > needed else None


def _timings(timed: Sequence[Detection], epoch: float, period: float | None) -> Timings:
    order = sorted(timed, key=lambda one: one.dip.centre)
    times = np.array([one.dip.centre for one in order])
    errors = np.array([Visit.of(one.dip, one.baseline).time_error for one in order])
    found = Timings(np.zeros(len(times), np.int64), times, errors, epoch, 0.0)
    return found.against(epoch, period) if period else found


def _period(timings: Timings, options: TransitOptions) -> tuple[float | None, float | None, tuple[str, ...]]:
    """The period of the fold, its error if the data gave it, and what there is to say about it."""
    typed = options.period
    if typed is None:
        found = common_period(timings) if len(timings) else None
        if found is None:
            return None, None, ()
        line = timings.against(timings.epoch, found).line()
        note = "The period is the longest that fits the nights' transits. A whole fraction of it would too."
        return line.period, line.period_error, (note,)
    line = timings.line()
    if not abs(line.period - typed) > 3 * line.period_error:
        return typed, None, ()
    if options.refine_period and abs(line.period - typed) <= 1.5 * options.reach:
        return line.period, line.period_error, (period_note(typed, line.period, True),)
    return typed, None, (period_note(typed, line.period, False),)


def _predicted(others: Sequence[Detection], dip: Dip, period_error: float) -> list[tuple[float, Baseline]]:
    """The nights that hold part of a transit of `dip`, or a faint one: when it falls, and their baselines."""
    placed = []
    for night in (one.night for one in others):
        centre = nearest(dip.centre, dip.period, night.middle)
        shape = replace(dip, centre=centre).shape(night.x)
        is_sure = period_error * abs(centre - dip.centre) / dip.period < max(0.03 * dip.width, MINUTE)
        if is_sure and shape.max() > 0.5 and np.count_nonzero(shape == 0) >= 5:
            baseline = best_baseline(night, shape[None])[0]
            seen, lost = baseline.reduced(shape), -baseline.reduced(night.y)
            if abs(seen @ (lost - dip.depth * seen)) < 4 * np.linalg.norm(seen) + 0.3 * dip.depth * (
                seen @ seen
            ):
                placed.append((centre, baseline))
    return placed


def _fitted_together(placed: Sequence[tuple[float, Baseline]], dip: Dip) -> tuple[list[Visit], float]:
    """One shape for all the nights, each with its own baseline; and its sigmas."""
    ends = np.cumsum([len(baseline.night.x) for _, baseline in placed])[:-1]

    def reduced(curves: Floats) -> Floats:
        parts = zip(placed, np.split(curves, ends, axis=-1), strict=True)
        return np.concatenate([baseline.reduced(part) for (_, baseline), part in parts], axis=-1)

    x = np.concatenate([baseline.night.x - centre for centre, baseline in placed])
    lost = -reduced(np.concatenate([baseline.night.y for _, baseline in placed]))
    prior = ShapePrior.of_planet(min(dip.depth, 0.5))
    dip, error = match_reduced(x, lost, reduced, replace(dip, centre=0.0), prior)
    visits = [Visit.of(replace(dip, centre=centre + dip.centre), baseline) for centre, baseline in placed]
    return visits, dip.depth / error
