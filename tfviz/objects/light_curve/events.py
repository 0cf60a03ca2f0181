"""Dips in a detrended light curve: where they are, how sure they are, and how exactly they repeat."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.matching import ShapePrior, match
from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned, wrapped
from tfviz.series import Series
from tfviz.stats.least_squares import Quadratic, minimise, projected_out
from tfviz.stats.noise import point_noise, robust_scatter
from tfviz.types import Bools, Floats, Ints

FEWEST_EVENTS = 8  # to be resampled whole


@dataclass(frozen=True, eq=False)
class Events:
    """The depth of each separate occurrence of a dip."""

    cycles: Ints
    depths: Floats
    errors: Floats

    def __len__(self) -> int:
        return len(self.cycles)

    def take(self, rows: Bools) -> "Events":
        return Events(self.cycles[rows], self.depths[rows], self.errors[rows])

    @property
    def error(self) -> float:
        return float(np.sum(self.errors**-2)) ** -0.5 if len(self) else np.inf

    @property
    def depth(self) -> float:
        return float(np.average(self.depths, weights=self.errors**-2)) if len(self) else 0.0

    @property
    def significance(self) -> float:
        return self.depth / self.error

    def unshown_error(self, level_error: float) -> float:
        """The error of the mean depth that replicates lack when events are too few to be resampled whole.

        It comes from the level under each, or from their differences if those are larger.
        """
        if not 0 < len(self) < FEWEST_EVENTS:
            return 0.0
        excess = np.var(self.depths, ddof=1) - np.mean(self.errors**2) if len(self) > 1 else 0.0
        return float(np.sqrt((level_error**2 + max(excess, 0)) / len(self)))

    @property
    def strongest(self) -> Bools:
        return np.arange(len(self)) == np.argmax(self.depths / self.errors)

    @property
    def is_lone(self) -> bool:
        """Whether one event makes the signal: there is no other, or the others are far shallower."""
        if len(self) < 2:
            return len(self) == 1
        one, rest = self.take(self.strongest), self.take(~self.strongest)
        is_unlike = one.depth - rest.depth > 4 * np.hypot(one.error, rest.error)
        is_shallow = rest.depth < (0.75 if len(self) == 2 else 0.4) * one.depth
        return bool(is_unlike and is_shallow and rest.significance < one.significance)

    @property
    def alternation(self) -> float:
        """By how many sigma odd and even events differ in depth, judged also by their own scatter."""
        odd, even = self.take(self.cycles % 2 == 1), self.take(self.cycles % 2 == 0)
        if min(len(odd), len(even)) < 2:
            return 0.0
        pulls = np.concatenate([(half.depths - half.depth) / half.errors for half in (odd, even)])
        scatter = max(float(np.sqrt(np.sum(pulls**2) / (len(pulls) - 2))), 1.0)
        return abs(odd.depth - even.depth) / (scatter * float(np.hypot(odd.error, even.error)))


def weighted(series: Series) -> Binned:
    """The unmasked points, with weights."""
    usable = series.usable()
    return Binned(usable.x, usable.y, errors_of(usable) ** -2.0)


def offsets(time: Floats, dip: Dip) -> Floats:
    """Each time's distance from the nearest occurrence of `dip`."""
    return wrapped(time - dip.centre, dip.period)


def during(time: Floats, dip: Dip, margin: float = 1.0) -> Bools:
    return np.abs(offsets(time, dip)) < margin * dip.reach


def has_contacts(x: Floats, dip: Dip) -> bool:
    """Whether a fold has points at `x` on and just beyond both slopes of `dip`."""
    for side in (-1, 1):
        outward = side * (x - dip.centre)
        inside, outside = outward[(outward >= 0) & (outward < dip.reach)], outward[outward >= dip.reach]
        if not (len(inside) and len(outside)) or outside.min() - inside.max() > 0.7 * dip.reach:
            return False
    return True


def cycles_of(time: Floats, dip: Dip) -> Ints:
    return np.round((time - dip.centre) / dip.period).astype(np.int64)


def events_of(data: Binned, dip: Dip, level_error: float = 0.0) -> Events:
    """The events of `dip` in flux around 1. `level_error` is the uncertainty in the level under each."""
    shape = dip.shape(dip.centre + offsets(data.x, dip))
    is_in = shape > 0.2 * shape.max()
    if not is_in.any() or is_in.all():
        return Events(np.empty(0, np.int64), np.empty(0), np.empty(0))
    scatter = robust_scatter(((data.y - 1) * np.sqrt(data.weights))[~is_in], recentre=True)
    cycles, event = np.unique(cycles_of(data.x[is_in], dip), return_inverse=True)
    load = (data.weights * shape)[is_in]
    information = np.bincount(event, load * shape[is_in])
    depths = np.bincount(event, load * (1 - data.y[is_in])) / information
    level = level_error * np.bincount(event, load) / information
    return Events(cycles, depths, np.sqrt(scatter**2 / information + level**2))


def scan_fold(data: Binned, period: float, widths: Floats, near: float | None = None) -> tuple[Dip, float]:
    """The likeliest box-shaped dip below 1 at `period`, anywhere or overlapping `near`; and its sigmas."""
    origin = float(data.x[0]) if near is None else near
    fold = binned(wrapped(data.x - origin, period), 1 - data.y, data.weights, widths[0] / 8)
    position = np.concatenate([fold.x - period, fold.x, fold.x + period])
    totals, loads = (np.append(0, np.cumsum(np.tile(v, 3))) for v in (fold.weights, fold.weights * fold.y))
    best = Dip(origin, float(np.median(widths)), 0.0, period=period), 0.0
    for width in widths:
        centres = fold.x if near is None else np.linspace(-0.5, 0.5, 17) * width
        first, last = (np.searchsorted(position, centres + side * width / 2) for side in (-1, 1))
        weight, load = np.maximum(totals[last] - totals[first], 1e-300), loads[last] - loads[first]
        sigmas = load / np.sqrt(weight)
        top = int(np.argmax(sigmas))
        if sigmas[top] > best[1]:
            dip = Dip(origin + centres[top], float(width), load[top] / weight[top], period=period)
            best = dip, float(sigmas[top])
    return best


def shaped(data: Binned, dip: Dip, prior: ShapePrior | None = None, *, is_curved: bool = False) -> Dip:
    """`dip` with the centre, width and shape that the folded data give it."""
    offset = offsets(data.x, dip)
    is_near = np.abs(offset) < 3 * dip.reach
    if is_near.sum() < 8:
        return dip
    fold = binned(offset[is_near], data.y[is_near], data.weights[is_near], dip.width / 60)
    prior = prior or ShapePrior.of_planet(dip.depth)
    tries = []
    # A small disc, a like one and a large one give shapes between which the search may not cross.
    for pull in (0, -2, 1.2) if prior.spread > 0.5 else (0,):
        ratio = prior.radius_ratio * np.exp(pull * prior.spread)
        start = replace(dip, centre=0.0, radius_ratio=ratio, grazing=0.5)
        found, baseline, _ = match(*fold, start, prior, is_curved=is_curved)
        tries.append(
            (np.sum(fold.weights * (fold.y + found(fold.x) - baseline(fold.x)) ** 2) + pull**2, found)
        )
    found = min(tries, key=lambda attempt: attempt[0])[1]
    if found.depth <= 0 or abs(found.centre) > dip.reach:
        return dip
    return replace(found, centre=dip.centre + found.centre)


def retimed(data: Binned, dip: Dip) -> Dip:
    """`dip` with the period that best lines up its events, centred on the middle one."""
    is_near = during(data.x, dip, 1.5)
    time, y, weights = (column[is_near] for column in data)
    cycles = cycles_of(time, dip)
    if len(np.unique(cycles)) < 2 or len(time) < 8:  # too few to show their own noise
        return dip
    middle = round(float(np.average(cycles, weights=weights)))
    dip, cycles = replace(dip, centre=dip.centre + middle * dip.period), cycles - middle
    root = np.sqrt(weights) / point_noise(y, weights)
    level = root[:, None] / np.linalg.norm(root)

    def expand(change: Floats, _: Ints) -> Quadratic:
        position = time - change[0, 0] - cycles * (dip.period + change[0, 1])
        slope = dip.slope(position)
        rows = projected_out(np.array([[y + dip(position) - 1, slope, slope * cycles]]) * root, level)
        return Quadratic.of(rows[:, 0], rows[:, 1:])

    reach = 0.1 * dip.width / np.array([1, np.abs(cycles).max()])
    ((shift, change),), _ = minimise(expand, np.zeros((1, 2)), scale=reach, trusted=0.01, most_steps=6)
    return replace(dip, centre=dip.centre + shift, period=dip.period + change)
