"""The comparison of explanations, and the search for one signal after another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.detrend import divided, find_trend, is_continuous, stretches
from tfviz.objects.light_curve.events import during, weighted
from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.phases import Binned, by_visit
from tfviz.objects.light_curve.search import accidents, dips, waves
from tfviz.objects.light_curve.search.close_pair import as_close_pair
from tfviz.objects.light_curve.search.explanation import Explanation, Kind, Scope
from tfviz.objects.light_curve.search.score import Scorer
from tfviz.objects.light_curve.timing.periodograms import SOLAR_DURATION, Periodogram, search_boxes, sharpen
from tfviz.series import Series
from tfviz.stats.noise import robust_scatter, running_median
from tfviz.types import Bools, Floats, Progress, no_progress

BIN = 10 / 1440  # days: a third of the briefest transits
SHORTEST_ORBIT = 0.2  # days, in the box search; the half of its best period is tried too
FEWEST_POINTS, FEWEST_VISITS = 15, 5
MOST_SIGNALS, MOST_OTHERS = 6, 2  # found in turn; and how many of them may be other than dips
FLARE = 4.0  # sigma above the trend
EXPLAINED = 0.9  # of a survey's variance. Beneath such a wave the box search can wait for the next turn


@dataclass(frozen=True, eq=False)
class Comparison:
    ranked: tuple[Explanation, ...]  # best first; "nothing" is among them
    data: Binned
    periodograms: tuple[Periodogram, ...] = ()

    @property
    def best(self) -> Explanation:
        return self.ranked[0]

    def best_of(self, *kinds: Kind) -> Explanation | None:
        return next((one for one in self.ranked if one.kind in kinds), None)


def signals(
    series: Series, exposure: float, scope: Scope, progress: Progress = no_progress, then: Scope | None = None
) -> Iterator[Comparison]:
    """Comparisons in turn, each of what the winners before it leave, until noise alone wins.

    `series` is flux about 1 against days. If it is folded, its period is 1 and its noise is white.
    `then` takes the place of `scope` once anything periodic that `scope` seeks has been found.
    """
    points, exposure = _coarse(series, exposure, scope)
    # A lone high point is set aside. A lone low one may be all that shows of a dip, and the score may use it.
    is_outlier = find_outliers(points)
    is_high = points.y > running_median(points.y, 5)
    points, is_low = points.with_masked(is_outlier & is_high), is_outlier & is_continuous(points)
    trend, others = None, 0
    for _ in range(MOST_SIGNALS):
        trend = _trend(points, scope) if trend is None else trend
        scaled = (points.y / trend - 1) / errors_of(points)
        is_flare = scaled > FLARE * robust_scatter(scaled, recentre=True)
        is_flare &= np.ptp(trend) > 0
        flat = divided(points, trend).with_masked(is_flare | is_low)
        found = compare(points.with_masked(is_flare), weighted(flat), exposure, scope, progress)
        if found.best.order and (is_crest := _repeats(points.x, is_flare, found.best.period or 1.0)).any():
            found = compare(
                points.with_masked(is_flare & ~is_crest), weighted(flat), exposure, scope, progress
            )
        yield found
        best = found.best
        others += not best.dips
        if best.kind == "nothing" or others > MOST_OTHERS:
            return
        if then and best.period and best.kind != "nightly" and (best.dips or not then.effort):
            scope = then
        if best.order or not best.dips:
            left = np.interp(points.x, found.data.x, best.model - np.median(best.model))
            points, trend = points.replace(y=points.y - left), None
        for dip in (
            best.dips if best.period else best.dips[:1]
        ):  # the next may repeat, once it is seen clearly
            points = points.with_masked(during(best.on_time(points.x), dip, 1.3))
        if len(points.usable()) < FEWEST_POINTS:
            return


def _repeats(time: Floats, is_flare: Bools, period: float) -> Bools:
    """The seeming flares that come in most cycles, at a wave's crest."""
    cell = (time / period % 1 * 30).astype(int)
    share = np.bincount(cell, is_flare, 30) / np.maximum(np.bincount(cell, minlength=30), 3)
    return is_flare & (np.max([np.roll(share, step) for step in range(-2, 3)], axis=0)[cell] > 0.4)


def compare(points: Series, level: Binned, exposure: float, scope: Scope, progress: Progress) -> Comparison:
    """Every explanation of the points, ranked. Dips are looked for in `level`, which is flattened."""
    usable, is_steady = points.usable(), is_continuous(points)
    data = weighted(points)
    leaps = stretches(usable) * np.ptp(data.x) * 10 * is_steady  # after a gap the level may have jumped
    scorer = Scorer(data, data.x - data.x[0] + leaps, is_white=points.metadata.is_folded)
    found, periodograms = list[Explanation](), list[Periodogram]()
    if scope.seeks_waves:
        progress("Searching for the period", 0.0)
        found, periodogram = waves.find_waves(scorer, scope, is_steady)
        periodograms += filter(None, [periodogram])

    periods = [one.period or 1.0 for one in found[:1] if one.score > 0]
    is_explained = (
        bool(periods) and not is_steady and np.var(data.y - found[0].model) < (1 - EXPLAINED) * np.var(data.y)
    )
    if scope.period:
        periods = [sharpen(level, scope.period, scope.reach).period if scope.reach else scope.period]
    elif scope.effort and not is_explained:
        shortest = scope.shortest or SHORTEST_ORBIT
        longest = min(scope.longest or math.inf, _longest_orbit(data.x, is_steady))
        if longest > 1.02 * shortest and (scope.shortest or longest > 3 * shortest):
            periodogram, boxes = search_boxes(
                level, shortest, longest, effort=scope.effort, progress=progress
            )
            periodograms.insert(0, periodogram)
            periods += [box.period for box in boxes[: 2 if scope.seeks_waves else 1]]
    if is_explained and not scope.period:  # the wave may be twin eclipses, or an overtone of one
        periods += [one.period or 1.0 for one in found[1:3] if one.score > 0]
    found += _dips(scorer, level, periods, exposure, scope, is_steady, found)

    if not points.metadata.is_folded:
        once = dips.single_dips(data.x, level, exposure) if is_steady else []
        loose = dips.spaced(level, once[0].dips[0], scope) if len(once) > 1 else None
        if loose and (claim := dips.train(data.x, level, loose, scope)):
            once += filter(None, [dips.wandering(data.x, level, claim)])
        once += accidents.steps(scorer) + accidents.outburst(scorer)
        found += [scorer.scored(one, scorer.noise) for one in once]
    ranked = _under_own_noise(scorer, found)
    if wave := next((one for one in ranked if one.kind == "wave" and one.score > 0), None):
        ranked = [one for one in ranked if one is not wave] + as_close_pair(data, wave, scope)
    ranked = sorted([Explanation("nothing"), *ranked], key=lambda one: -one.score)
    return Comparison(tuple(ranked), data, tuple(periodograms))


def stands_out(fold: Binned, dip: Dip) -> bool:
    """Whether `dip` explains data that came folded better than noise does."""
    claim, scorer = (
        dips.train(fold.x, fold, dip, Scope(period=dip.period)),
        Scorer(fold, fold.x, is_white=True),
    )
    return claim is not None and scorer.scored(replace(claim, orders=(0, 0)), scorer.noise).score > 0


def _longest_orbit(time: Floats, is_steady: bool) -> float:
    """In a survey, the period whose dips would still be caught on a few visits."""
    visits = 1 + np.count_nonzero(np.diff(time) > SOLAR_DURATION)
    caught = (2 * SOLAR_DURATION * visits / FEWEST_VISITS) ** 1.5
    return float(np.ptp(time) if is_steady else min(np.ptp(time) / 2, max(caught, len(time) / 50)))


def _dips(
    scorer: Scorer,
    flat: Binned,
    periods: list[float],
    exposure: float,
    scope: Scope,
    is_steady: bool,
    known: list[Explanation],
) -> list[Explanation]:
    """A dip at each period; and for the best, its rivals: two eclipses, wandering times, and a wave."""
    time, span, found = scorer.data.x, float(np.ptp(scorer.data.x)), list[Explanation]()
    for period in periods:
        dip = dips.at_period(
            flat, period, exposure, scope.epoch, is_exact=bool(scope.period and not scope.reach)
        )
        if claim := dips.train(time, flat, dip, scope):
            found.append(scorer.scored(claim, scorer.noise))
    found.sort(key=lambda one: -one.score)
    if not found or found[0].is_hopeless:
        return found
    rivals = [dips.with_secondary(time, flat, one) for one in found[:2]]
    best, period = found[0], found[0].period or 1.0
    if not scope.period and scope.allows(2 * period) and 3 * period < span:
        rivals.append(dips.with_secondary(time, flat, best, cycles=2))
    if is_steady:
        rivals += [dips.wandering(time, flat, best), dips.intermittent(time, flat, best)]
    if all(abs(1 / period - 1 / (one.period or 1.0)) * span > 0.02 for one in known) and (
        scope.period or waves.FEWEST_CYCLES * period < span
    ):
        period = (
            period
            if scope.period or best.dips[0].width < 0.05 * period
            else waves.refined(scorer, period, scorer.noise)
        )
        rivals.append(waves.wave(scorer.data, period, scope, is_steady))
    return found + [scorer.scored(one, scorer.noise) for one in rivals if one]


def _under_own_noise(scorer: Scorer, found: list[Explanation]) -> list[Explanation]:
    """The noise fitted to the whole light has swallowed some of any signal, so it is fitted again."""
    found = sorted((one for one in found if one.score > -math.inf), key=lambda one: -one.score)
    leaders: dict[bool | str, Explanation] = {}
    for one in found:
        if one.kind == "transient" or not one.is_hopeless:
            leaders.setdefault(True if one.dips else one.kind, one)
    for leader in leaders.values():
        noise = scorer.fitted_noise(leader.model, scorer.noise)
        if noise != scorer.noise:
            better = scorer.retry_null(noise)
            found = [replace(one, score=one.score - better) for one in found]
            is_kin = [
                bool(one.dips) == bool(leader.dips) and (one.dips or one.kind == leader.kind) for one in found
            ]
            found = [
                max(one, scorer.scored(one, noise), key=lambda one: one.score) if kin else one
                for one, kin in zip(found, is_kin, strict=True)
            ]
    return sorted(found, key=lambda one: -one.score)


def _coarse(series: Series, exposure: float, scope: Scope) -> tuple[Series, float]:
    """The usable points in bins that still show any signal in scope, and their exposure."""
    x, y, weights = weighted(series)
    # A stray faint magnitude becomes a flux with a tiny error, and no model is as good as the best errors.
    weights = 1 / (1 / weights + np.median(1 / weights))
    span = float(np.ptp(x))
    width = min(BIN, (scope.period or math.inf) / 50, (scope.shortest or math.inf) / 8)
    width = min(width, span / 1000) if not series.metadata.is_folded else 1 / 2000
    data = by_visit(Binned(x, y, weights), width)
    if len(data.x) < FEWEST_POINTS:
        data = Binned(x, y, weights)
    exposure = max(exposure, width) if len(data.x) < 0.7 * len(x) else exposure
    return Series(data.x, data.y, data.weights**-0.5, metadata=series.metadata), exposure


def _trend(points: Series, scope: Scope) -> Floats:
    if not scope.detrend or points.metadata.is_folded:
        return np.ones(len(points))
    length = max(0.2, SOLAR_DURATION * (scope.period or 1) ** (1 / 3))
    return find_trend(points, event_length=length).values
