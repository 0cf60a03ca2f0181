"""Dips to be tried, from a flattened light curve: once, once in each cycle, or twice."""

import math
from dataclasses import replace

import numpy as np

from tfviz.objects.light_curve.events import (
    FEWEST_EVENTS,
    cycles_of,
    during,
    events_of,
    has_contacts,
    offsets,
    retimed,
    scan_fold,
    shaped,
)
from tfviz.objects.light_curve.matching import ShapePrior
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.objects.light_curve.search.explanation import Explanation, Scope, price_of
from tfviz.objects.light_curve.search.waves import wave_price
from tfviz.objects.light_curve.timing.periodograms import SOLAR_DURATION, sharpen
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import point_noise
from tfviz.types import Floats

LONGEST_SHARE = 0.3  # of the orbit: a longer dip is a wave
LONGEST_SINGLE = 1.0  # days
DEEP = 0.04  # beyond this, a dip is more often a star's than a planet's
BASELINE_HARMONICS = 4  # for tides, reflection and spots that turn with the orbit
PLACES = 10  # independent trials of a dip's time and width, for each width that the data span
HOPELESS = 3.0  # sigma in white noise: no shape would make such a box pay its price
GLITCH = (
    20.0  # glitches have no likelihood, so a dip that is seen seldom, or by few points, pays this much more
)
FEW_EVENTS, FEW_POINTS = 3, 12
UNLIKE = 0.35  # a scatter among the depths, beyond their errors, that one planet's seldom have
LOOSE = 1.05  # of the strict fold's gain. A lesser wander hides nothing, and the transits' own times mend it
FURTHEST_WANDER = 0.06  # of the period


def trial_widths(data: Binned, period: float, exposure: float) -> Floats:
    """Durations from a grazing transit of a dwarf to a central one of a giant."""
    solar = SOLAR_DURATION * period ** (1 / 3)
    longest = min(4 * solar, 0.25 * period, 0.7 * float(np.ptp(data.x)))
    return np.geomspace(min(max(0.12 * solar, exposure), longest / 2), longest, 12)


def at_period(
    data: Binned, period: float, exposure: float, near: float | None = None, *, is_exact: bool = False
) -> Dip:
    """The best dip at `period`, which the dips' own times then polish."""
    box, sigmas = scan_fold(data, period, trial_widths(data, period, exposure), near)
    dip = replace(box, exposure=exposure)
    if sigmas < HOPELESS * point_noise(data.y, data.weights):
        return dip
    if not is_exact:
        dip = retimed(data, replace(dip, width=1.2 * dip.width))
    return _shaped(data, dip)


def near_period(data: Binned, period: float, reach: float, exposure: float) -> Dip:
    """The best dip with a period within `reach` of `period`."""
    return at_period(data, sharpen(data, period, reach).period, exposure)


def _shaped(data: Binned, dip: Dip) -> Dip:
    return shaped(data, dip, ShapePrior(0.8, 0.5) if dip.depth > DEEP else None, is_curved=dip.depth > DEEP)


def columns(time: Floats, *dips: Dip) -> Floats:
    """Each dip's shape, and its changes with time, width and form, which mend what a trend did to it."""
    found = np.zeros((len(time), 4 * len(dips)))
    for index, dip in enumerate(dips):
        rows = np.flatnonzero(during(time, dip, 1.1))
        offset = offsets(time[rows], dip)
        shape, slope = (
            dip.shape(dip.centre + offset),
            replace(dip, depth=dip.width).slope(dip.centre + offset),
        )
        own = [shape, slope, slope * offset / dip.width, shape * (1 - shape)]
        own = own[: 1 + len(rows) // 4]  # or each would serve to pass through one wild point
        found[rows, 4 * index : 4 * index + len(own)] = np.transpose(own)
    return found


def train(time: Floats, flat: Binned, dip: Dip, scope: Scope) -> Explanation | None:
    """The claim that `dip` comes in every cycle. Unless its period was given, it must be seen twice."""
    span, seen = float(np.ptp(time)), len(np.unique(cycles_of(time[during(time, dip)], dip)))
    if dip.width > LONGEST_SHARE * dip.period or seen < (1 if scope.period else 2):
        return None
    events = events_of(flat, dip)
    excess = (
        np.var(events.depths, ddof=1) - np.mean(events.errors**2) if 1 < len(events) < FEWEST_EVENTS else 0.0
    )
    is_scant = seen <= FEW_EVENTS or during(time, dip).sum() < FEW_POINTS
    periods = 1 + span * (2 * scope.reach / dip.period if scope.period else 1) / dip.width
    phases = 1 if scope.epoch is not None else (min(dip.period, span) if scope.period else span) / dip.width
    price = price_of(PLACES * periods * phases, 1) + GLITCH * (is_scant and scope.epoch is None)
    orders = (
        0,
        BASELINE_HARMONICS * (seen > FEW_EVENTS or (scope.period is not None and span > 0.9 * dip.period)),
    )
    return Explanation(
        "transit",
        price,
        dip.period,
        columns=columns(time, dip),
        orders=orders,
        wave_price=wave_price(span, dip.period, scope),
        dips=(dip,),
        is_tentative=seen <= FEW_EVENTS or bool(excess > (UNLIKE * events.depth) ** 2),
    )


def with_secondary(time: Floats, flat: Binned, claim: Explanation, cycles: int = 1) -> Explanation | None:
    """The claim of a second eclipse, in an orbit of one or two of the first's `cycles`."""
    first = replace(claim.dips[0], period=cycles * claim.dips[0].period)
    clear = flat.take(~during(flat.x, first, 1.1))
    if len(clear.x) < 20:
        return None
    second = replace(first, centre=first.centre + first.period / 2)
    if cycles == 1:
        tides = harmonics((clear.x - first.centre) / first.period, 2)
        level = tides @ linear_fit(tides, clear.y, clear.weights)
        # Eccentricity can make one eclipse outlast the other, a few times over.
        widths = np.minimum(first.width * np.array([0.25, 0.45, 0.75, 1.3, 2.2]), first.period / 5)
        box = scan_fold(clear._replace(y=clear.y - level + 1), first.period, widths)[0]
        second = replace(first, centre=box.centre, width=box.width / 0.75, depth=box.depth)
    else:
        first = _shaped(flat.take(~during(flat.x, second, 1.1)), first)
    if second.depth <= 0 or abs(offsets(np.array(second.centre), first)) < first.reach + second.reach:
        return None
    price = price_of(PLACES * first.period / second.width, 2)
    is_in = during(clear.x, second)
    price += GLITCH * (is_in.sum() < FEW_POINTS)
    if second.depth**2 * clear.weights[is_in].sum() < price / 2 * point_noise(clear.y, clear.weights) ** 2:
        return None  # it could not pay even in white noise
    dips = sorted((first, _shaped(clear, second)), key=lambda dip: -dip.depth)
    return replace(
        claim,
        kind="binary",
        price=claim.price + price,
        period=first.period,
        columns=columns(time, *dips),
        dips=tuple(dips),
        waves=cycles,  # spots that turn in twice the period are no reason to double it
    )


def single_dips(time: Floats, flat: Binned, exposure: float) -> list[Explanation]:
    """The best dip alone; and the best two, each with its own shape, to rival a period between them."""
    span, dips, found = float(np.ptp(flat.x)), list[Dip](), []
    longest = min(LONGEST_SINGLE, span / 3)
    widths = np.geomspace(min(max(2 * exposure, 0.03), longest / 2), longest, 8)
    noise, price = point_noise(flat.y, flat.weights), 0.0
    for _ in range(2):
        box, sigmas = scan_fold(flat, 4 * span, widths)
        price += (own := price_of(PLACES * span / box.width, 3) + GLITCH)
        if (sigmas / noise) ** 2 < own:
            break
        centre = flat.x[0] + (box.centre - flat.x[0]) % box.period
        dip = _shaped(flat, replace(box, centre=centre, exposure=exposure))
        # With one side unseen, it is a step.
        if not has_contacts(flat.x, dip) or len((flat := flat.take(~during(flat.x, dip, 1.5))).x) < 20:
            break
        dips.append(dip)
        found.append(Explanation("single dip", price, columns=columns(time, *dips), dips=tuple(dips)))
    return found


def intermittent(time: Floats, flat: Binned, claim: Explanation) -> Explanation | None:
    """The claim that only a few of a train's dips are there, and fall in step by chance."""
    dip, events = claim.dips[0], events_of(flat, claim.dips[0])
    there = events.cycles[events.depths > 0.5 * events.depths[events.strongest].sum()] if len(events) else []
    if not 0 < len(there) <= min(FEW_EVENTS, 0.7 * len(events)) or claim.columns is None:
        return None
    own = claim.columns * np.isin(cycles_of(time, dip), there)[:, None]
    alone = (replace(dip, centre=dip.centre + dip.period * one, period=4 * np.ptp(time)) for one in there)
    price = claim.price + GLITCH + 2 * np.log(math.comb(len(events), len(there)))
    return Explanation("single dip", price, columns=own, dips=tuple(alone))


def spaced(flat: Binned, dip: Dip, scope: Scope) -> Dip | None:
    """`dip` at the mean spacing of the others like it, which no fold finds if they keep time badly."""
    from scipy.signal import find_peaks

    first, last = (np.searchsorted(flat.x, flat.x + side * 0.4 * dip.width) for side in (-1, 1))
    totals, loads = (np.append(0, np.cumsum(one)) for one in (flat.weights, flat.weights * (1 - flat.y)))
    depths = (loads[last] - loads[first]) / (totals[last] - totals[first] + 1e-300)
    times = flat.x[find_peaks(depths, 0.6 * dip.depth, distance=max(3 * np.median(last - first), 1))[0]]
    if len(times) <= FEW_EVENTS:
        return None
    cycles = np.append(0, np.cumsum(np.round(np.diff(times) / (scope.period or np.median(np.diff(times))))))
    if cycles[-1] < FEW_EVENTS:
        return None
    period = scope.period or float(np.polyfit(cycles, times, 1)[0])
    late = times - period * cycles
    is_loose = dip.width / 2 < np.ptp(late) < 2 * FURTHEST_WANDER * period
    return (
        replace(dip, centre=(late.min() + late.max()) / 2, period=period)
        if is_loose and scope.allows(period)
        else None
    )


def wandering(time: Floats, flat: Binned, claim: Explanation) -> Explanation | None:
    """The claim that each dip has a time of its own, as when planets pull on each other."""
    dip = claim.dips[0]
    reach = min(max(FURTHEST_WANDER * dip.period, dip.width), dip.period / 5)
    near = flat.take(np.abs(offsets(flat.x, dip)) < reach + dip.width)
    cycles = np.unique(cycles_of(near.x, dip))
    if len(cycles) < 3:
        return None
    weights = near.weights / point_noise(flat.y, flat.weights) ** 2
    totals, loads = (np.append(0, np.cumsum(one)) for one in (weights, weights * (1 - near.y)))
    due, price = dip.centre + dip.period * cycles, 2 * np.log(PLACES * reach / dip.width) + 2
    shifts, best = reach * np.linspace(-1, 1, 2 * min(int(25 * reach / dip.width), 150) + 1), None
    strict = 0.0
    for width in np.maximum(dip.width * np.geomspace(0.15, 1.2, 9), dip.exposure):
        first, last = (np.searchsorted(near.x, due[:, None] + shifts + side * width / 2) for side in (-1, 1))
        load, total = loads[last] - loads[first], totals[last] - totals[first] + 1e-300
        strict = max(strict, float(np.max(load.sum(axis=0) ** 2 / total.sum(axis=0))))
        rows = np.arange(len(cycles)), np.argmax(load / np.sqrt(total), axis=1)
        depth = np.median((load / total)[rows])  # they are all one planet's
        gains = depth * (2 * load - depth * total)
        rows = rows[0], np.argmax(gains, axis=1)
        if best is None or gains[rows].sum() > best[0].sum():
            best = gains[rows], shifts[rows[1]], width, depth
    assert best is not None
    gains, late, width, depth = best
    is_seen = gains > price
    if gains.sum() - price * len(cycles) < LOOSE * strict or is_seen.sum() < max(3, 0.6 * len(cycles)):
        return None
    moved = replace(claim, lateness=(due[is_seen] + late[is_seen], late[is_seen]))
    dip = _shaped(flat._replace(x=moved.on_time(flat.x)), replace(dip, width=width, depth=depth))
    price = claim.price + price * len(cycles)
    return replace(
        moved,
        price=price,
        is_tentative=len(cycles) <= FEW_EVENTS,
        columns=columns(moved.on_time(time), dip),
        dips=(dip,),
    )
