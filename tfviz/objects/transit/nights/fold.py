"""From one night, or a few, to a folded transit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.detrend import divided
from tfviz.objects.light_curve.timing.event_times import Timings
from tfviz.objects.transit.fold import HOURS, TransitFold, TransitOptions, about_transit, in_hours, windowed
from tfviz.objects.transit.nights.combine import combine
from tfviz.objects.transit.nights.detection import Detection, examine_all, has_floor, sides_seen
from tfviz.objects.transit.nights.ephemeris import nearest
from tfviz.objects.transit.nights.night import LATENESS
from tfviz.objects.transit.nights.uncertainty import Visit, redrawn_noise
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import SHARED_NOISE, Redraw, noise_redraw
from tfviz.types import Floats, Ints, Progress

FEWEST_FOR_SEARCH = 4  # nights that show no transit one by one, for the period to be searched for
_ONE_SIDED = "only one side of the dip was seen, and a cloud or a drift could mimic that; give the ephemeris"


@dataclass(frozen=True, eq=False, kw_only=True)
class NightFold(TransitFold):
    visits: tuple[Visit, ...] = ()  # the nights that are in the fold
    sides: tuple[bool, bool] = (True, True)  # whether the ingress and the egress were seen
    has_floor: bool = True

    def redraw(self, fit: Fit, times: Floats) -> Redraw | None:
        if self.whole is None or not self.visits:
            return None
        count, rows = len(self.whole), _rows_at(self.whole.x, times)
        return noise_redraw(
            fit, "red noise", SHARED_NOISE, lambda rng: redrawn_noise(self.visits, count, rng)[rows]
        )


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
    detections, typed, notes = examine_all(whole, nights, exposure, options, progress)
    found = combine(detections, typed, options)
    is_timed = found is not None and found.timings is not None
    if not is_timed and options.period is None and len(nights) >= FEWEST_FOR_SEARCH:
        return None
    if found is None:
        return _without_transit(whole.with_notes(*notes), detections, typed, options)

    visits, dip, timings = found.visits, found.visits[0].dip, found.timings
    notes += found.notes + tuple(map(_baseline_note, visits[:3]))
    if len(visits) < len(nights):
        notes += (
            f"{len(visits)} of the {len(nights)} nights are folded. The others show no transit to add.",
        )
    flat, trend, offsets = _flattened(whole, detections, visits)
    first = replace(in_hours(dip), depth=1 - math.exp(-dip.depth), exposure=HOURS * exposure)
    sides = (True, True) if is_timed else sides_seen(dip.centre + offsets, dip)
    lateness = None if typed is None else dip.centre - nearest(typed, options.period, dip.centre)
    is_expected = lateness is not None and abs(lateness) < 2 * LATENESS
    if timings and typed and options.period:
        timings = timings.against(typed, options.period)
    return NightFold(
        series=windowed(about_transit(flat, offsets).with_notes(*notes), first, options, found.period),
        whole=whole,
        trend=trend,
        period=found.period,
        period_error=found.period_error,
        epoch=dip.centre,
        epoch_error=_own_time_error(visits[0], timings),
        timings=timings,
        lateness=lateness,
        caveat=None if all(sides) or is_expected else _ONE_SIDED,
        dip=first,
        significance=found.significance,
        transits=len(visits),
        visits=tuple(visits),
        sides=sides,
        has_floor=all(sides) or has_floor(dip.centre + offsets, dip),
    )


def _own_time_error(visit: Visit, timings: Timings | None) -> float:
    """The fold's replicates show the error of all the nights' mean time. One night's has this much more."""
    if timings is None or len(timings) < 2:
        return 0.0
    return math.sqrt(max(visit.time_error**2 - 1 / np.sum(timings.errors**-2), 0.0))


def _flattened(
    whole: Series, detections: Sequence[Detection], visits: Sequence[Visit]
) -> tuple[Series, Floats, Floats]:
    """The visits' points over their baselines; all the baselines; and those points' days from transit."""
    trend, offsets = np.ones(len(whole)), np.full(len(whole), np.nan)
    for one in detections:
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
    whole: Series, detections: Sequence[Detection], typed: float | None, options: TransitOptions
) -> NightFold:
    """The night with the best dip, over its baseline, and why that dip is no transit."""
    best = max(detections, key=lambda one: one.significance)
    night, trend = best.night, _flattened(whole, detections, [])[1]
    reason = f"No transit in {'this night' if len(detections) == 1 else 'these nights'}: {best.objection}."
    if typed is not None:
        hours = min(
            HOURS * abs(nearest(typed, options.period, one.night.middle) - one.night.middle)
            for one in detections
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
