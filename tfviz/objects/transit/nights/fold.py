"""From one night, or a few, to a folded transit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.detrend import divided
from tfviz.objects.light_curve.fold import period_note, rounding_of
from tfviz.objects.light_curve.matching import Expectation, match_reduced
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.replicates import Redraw
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.transit.fold import TransitFold, TransitOptions, about_transit, in_hours, windowed
from tfviz.objects.transit.nights.baseline import best_baseline
from tfviz.objects.transit.nights.doubt import Visit, redrawn_noise
from tfviz.objects.transit.nights.ephemeris import common_period, nearest, stacked_dip
from tfviz.objects.transit.nights.night import MINUTE, Baseline
from tfviz.objects.transit.nights.sighting import LATENESS, Sighting, examine_all
from tfviz.objects.transit.vetting import SEARCH_THRESHOLD
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.types import Floats, Ints, Progress

FEWEST_FOR_SEARCH = 4  # nights that show no transit one by one, for the period to be searched for


@dataclass(frozen=True, eq=False, kw_only=True)
class NightFold(TransitFold):
    visits: tuple[Visit, ...] = ()  # the nights that are in the fold
    sides: tuple[bool, bool] = (True, True)  # whether the ingress and the egress were seen
    has_floor: bool = True

    def redraw(self, fit: Fit, times: Floats) -> Redraw | None:
        if self.whole is None or not self.visits:
            return None
        count, rows = len(self.whole), _rows_at(self.whole.x, times)
        return Redraw("red noise", lambda rng: redrawn_noise(self.visits, count, rng)[rows])


def _rows_at(x: Floats, times: Floats) -> Ints:
    """The row of each time. Those that repeat take successive rows."""
    order = np.argsort(times, kind="stable")
    rows = np.empty(len(times), np.int64)
    in_order = times[order]
    rows[order] = np.searchsorted(x, in_order) + np.arange(len(times)) - np.searchsorted(in_order, in_order)
    return rows


def fold_nights(
    whole: Series, nights: list[Ints], exposure: float, options: TransitOptions, progress: Progress
) -> NightFold | None:
    """None if there are nights enough to search for a transit that none of them shows alone."""
    sightings, typed, notes = examine_all(whole, nights, exposure, options, progress)
    accepted = [one for one in sightings if one.objection is None]
    timed = [one for one in accepted if one.is_whole]
    if not timed and options.period is None and len(nights) >= FEWEST_FOR_SEARCH:
        return None
    leader = max(timed or accepted or sightings, key=lambda one: one.significance)
    members, dip = timed or [leader] * bool(accepted), leader.dip
    if not timed and options.period and len(nights) > 1:
        stack, sigmas = stacked_dip([one.without for one in sightings], dip, typed)
        if not accepted and sigmas > (SEARCH_THRESHOLD if typed is None else 5.0):
            dip = stack
    if dip is leader.dip and not members:
        return _without_transit(whole.with_notes(*notes), sightings, leader, typed, options)

    timings = _timings(timed, dip.centre, options.period)
    period, period_error, said = _period(timings, options)
    line = timings.against(dip.centre, period).line() if period and timed else None
    placed = [(one.dip.centre, one.baseline) for one in members]
    if period and (timed or not members):
        doubt = min(rounding_of(period), line.period_error) if line else 0.0
        anchor = replace(dip, centre=line.epoch if line else dip.centre, period=period)
        placed += _predicted([one for one in sightings if one not in members], anchor, doubt)
    if len(placed) < 2 and not members:
        return _without_transit(whole.with_notes(*notes), sightings, leader, typed, options)
    visits, significance = _fitted_together(placed, dip)
    if len(visits) < len(nights):
        said += (f"{len(visits)} of the {len(nights)} nights are folded. The others show no transit to add.",)

    main = min(visits, key=lambda visit: abs(visit.dip.centre - dip.centre))
    # The fold's replicates show the error of all the nights' mean time, and not of this night's own.
    own, mean = (main.time_error, float(np.sum(timings.errors**-2)) ** -0.5) if len(timed) > 1 else (0, 0)
    if period and timed:
        timings = timings.against(
            line.epoch if typed is None else typed, options.period if typed and options.period else period
        )
    flat, trend, offsets = _flattened(whole, sightings, visits)
    shown = about_transit(flat, offsets).with_notes(*notes, *said, *map(_baseline_note, visits[:3]))
    sides = leader.sides if members and not timed else (True, True)
    first = replace(in_hours(main.dip), depth=1 - math.exp(-main.dip.depth), exposure=24 * exposure)
    is_expected = typed is not None and abs(nearest(typed, period, dip.centre) - dip.centre) < 2 * LATENESS
    return NightFold(
        series=windowed(shown, first, options, period),
        whole=whole,
        trend=trend,
        period=period,
        period_error=period_error,
        epoch=main.dip.centre,
        epoch_error=math.sqrt(max(own**2 - mean**2, 0.0)),
        timings=timings,
        lateness=None if typed is None else main.dip.centre - nearest(typed, options.period, main.dip.centre),
        doubt=None if all(sides) or is_expected else _PARTIAL,
        dip=first,
        significance=significance,
        transits=len(visits),
        visits=tuple(visits),
        sides=sides,
        has_floor=all(sides) or leader.has_floor,
    )


_PARTIAL = "only one side of the dip was seen, and a cloud or a drift could mimic that; give the ephemeris"


def _timings(timed: Sequence[Sighting], epoch: float, period: float | None) -> Timings:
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
    if options.refine_period and abs(line.period - typed) <= 1.5 * rounding_of(typed):
        return line.period, line.period_error, (period_note(typed, line.period, True),)
    return typed, None, (period_note(typed, line.period, False),)


def _predicted(others: Sequence[Sighting], dip: Dip, period_error: float) -> list[tuple[float, Baseline]]:
    """The nights that hold part of a transit of `dip`, or a faint one: when it falls, and their baselines."""
    placed = []
    for night in (one.night for one in others):
        centre = nearest(dip.centre, dip.period, night.middle)
        shape = replace(dip, centre=centre).shape(night.x)
        is_sure = period_error * abs(centre - dip.centre) / dip.period < max(0.03 * dip.width, MINUTE)
        if is_sure and shape.max() > 0.5 and np.count_nonzero(shape == 0) >= 5:
            baseline = best_baseline(night, shape[None])[0]
            seen, lost = baseline.reduced(shape), -baseline.reduced(night.y)
            if abs(seen @ (lost - dip.depth * seen)) < 4 * np.linalg.norm(seen):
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
    expected = Expectation.of_planet(min(dip.depth, 0.5))
    dip, error = match_reduced(x, lost, reduced, replace(dip, centre=0.0), expected)
    visits = [Visit.of(replace(dip, centre=centre + dip.centre), baseline) for centre, baseline in placed]
    return sorted(visits, key=lambda visit: visit.dip.centre), dip.depth / error


def _flattened(
    whole: Series, sightings: Sequence[Sighting], visits: Sequence[Visit]
) -> tuple[Series, Floats, Floats]:
    """The visits' points over their baselines; all the baselines; and those points' days from transit."""
    trend, offsets = np.ones(len(whole)), np.full(len(whole), np.nan)
    for one in sightings:
        trend[one.night.rows] = np.exp(one.without.through(one.night.y))
    for visit in visits:
        night = visit.baseline.night
        trend[night.rows] = np.exp(visit.baseline.through(night.y + visit.dip(night.x)))
        offsets[night.rows] = night.points.x - visit.dip.centre
    is_folded = np.isfinite(offsets)
    return divided(whole, trend).take(is_folded), trend, offsets[is_folded]


def _baseline_note(visit: Visit) -> str:
    night, names = visit.baseline.night, visit.baseline.names[1:]
    terms = (
        "follows " + " and ".join(filter(None, (", ".join(names[:-1]), names[-1]))) if names else "is level"
    )
    return f"The baseline of the night of {night.middle:.1f} {terms}, and was fitted with the transit."


def _without_transit(
    whole: Series, sightings: Sequence[Sighting], best: Sighting, typed: float | None, options: TransitOptions
) -> NightFold:
    """The night with the best dip, over its baseline, and why that dip is no transit."""
    night, trend = best.night, _flattened(whole, sightings, [])[1]
    reason = f"No transit in {'this night' if len(sightings) == 1 else 'these nights'}: {best.objection}."
    if typed is not None:
        hours = min(
            24 * abs(nearest(typed, options.period, one.night.middle) - one.night.middle) for one in sightings
        )
        reason += f" The ephemeris puts the nearest {hours:.1f} h from the middle of a night."
    shown = about_transit(divided(whole, trend).take(night.rows), night.points.x - night.middle)
    everything = in_hours(replace(best.dip, width=night.span, depth=0.0))
    return NightFold(
        series=windowed(
            shown.replace(x_label="Time from the middle of the night"), everything, options, None
        ),
        whole=whole,
        trend=trend,
        period=options.period,
        epoch=night.middle,
        reason=reason,
        dip=everything,
        significance=best.significance,
        transits=0,
    )
