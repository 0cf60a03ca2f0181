"""The search as the tasks use it: a long light curve is glanced at first, and a refusal has its reason."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.detrend import is_continuous
from tfviz.objects.light_curve.events import offsets, weighted
from tfviz.objects.light_curve.search import dips, waves
from tfviz.objects.light_curve.search.compare import Comparison, signals
from tfviz.objects.light_curve.search.explanation import Explanation, Scope
from tfviz.series import Series
from tfviz.types import Progress, no_progress

GLANCE = 100.0  # days of a long light curve that are enough to find a strong, short period


class Survey(NamedTuple):
    comparisons: tuple[Comparison, ...]  # in turn
    span: float  # of the data that were searched

    @property
    def winners(self) -> list[Explanation]:
        return [one.best for one in self.comparisons if one.best.kind != "nothing"]

    def comparison_of(self, winner: Explanation | None) -> Comparison:
        """That in which it stood; or else the first."""
        return next((one for one in self.comparisons if winner in one.ranked), self.comparisons[0])

    def waves_before(self, winner: Explanation | None) -> tuple[float, ...]:
        """The periods of the star's own changes that outshone it."""
        before = self.winners[: self.winners.index(winner)] if winner else self.winners
        return tuple(one.period for one in before if one.period and not one.dips)

    def refusal(self, wanted: str, scope: Scope) -> str:
        where = "this period and epoch" if scope.epoch else "this period" if scope.period else "any period"
        if not scope.period and (scope.shortest or scope.longest):
            where += " in the range asked for"
        found = list(dict.fromkeys(map(str, self.winners)))[:2] or ["noise alone"]
        return f"No {wanted} at {where}: the light is best explained by {', and then by '.join(found)}."


def survey(
    series: Series,
    exposure: float,
    scope: Scope,
    is_wanted: Callable[[Explanation], bool],
    progress: Progress = no_progress,
    then: Scope | None = None,
    more: int = 0,
) -> Survey:
    """Signals in turn, until one that repeats `is_wanted`; and so many `more`, in the scope of `then`."""

    def search(part: Series) -> Survey:
        found, turns = list[Comparison](), signals(part, exposure, scope, progress, then)
        for comparison in turns:
            found.append(comparison)
            if comparison.best.period and is_wanted(comparison.best):
                found += itertools.islice(turns, more)
                break
        return Survey(tuple(found), float(np.ptp(part.x)))

    part = series if scope.period else glance(series, scope.longest or scope.shortest or 0.0)
    found = search(part)
    sure = [one for one in found.winners if one.is_established]
    is_done = part is series or any(is_wanted(one) or one.kind == "close pair" for one in sure)
    return found if is_done else search(series)


def glance(series: Series, period: float = 0.0) -> Series:
    """The densest few months of a long, unbroken light curve, if they can show a `period`."""
    if np.ptp(series.x) < 1.8 * GLANCE or 3 * period > GLANCE or not is_continuous(series):
        return series
    ends = np.searchsorted(series.x, series.x + GLANCE)
    first = int(np.argmax(ends - np.arange(len(ends))))
    return series.take(slice(first, ends[first]))


def extended(claim: Explanation, span: float, flat: Series) -> Explanation:
    """What was found in `span` days, with its period kept in step over all the `flat` light curve."""
    if claim.period is None:
        return claim
    data = weighted(flat)
    if not claim.dips:
        return replace(claim, period=waves.tightest(data, claim.period, 0.1 * claim.period**2 / span))
    old = claim.dips[0]
    new = dips.near_period(data, old.period, old.period * old.width / span, old.exposure)
    # The strongest dip over all the data may be either of two eclipses.
    lag = min(claim.dips, key=lambda one: abs(offsets(np.array(one.centre), new))).centre
    moved = [replace(one, centre=new.centre + one.centre - lag, period=new.period) for one in claim.dips]
    return replace(claim, period=new.period, dips=tuple(moved), lateness=None)
