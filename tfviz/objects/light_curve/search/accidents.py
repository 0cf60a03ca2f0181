"""What happens once and is no dip: steps, and an outburst."""

import numpy as np

from tfviz.objects.light_curve.phases import binned
from tfviz.objects.light_curve.search.explanation import Explanation, price_of
from tfviz.objects.light_curve.search.score import Scorer
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import robust_scatter
from tfviz.types import Floats

MOST_STEPS = 6
FAINTEST_OUTBURST = 0.2  # of the light; the noise can stand for a lesser swell
RECOVERY = 0.5  # days, in which a pixel that was struck regains much of its sensitivity


def steps(scorer: Scorer) -> list[Explanation]:
    """The sharpest jump, the sharpest two, and so on."""
    time, y, _ = scorer.data
    if len(y) < 12:
        return []
    # Three points on each side must agree, so that one wild point is no step.
    middles = np.median([y[:-2], y[1:-1], y[2:]], axis=0)
    jumps = np.abs(middles[3:] - middles[:-3])
    jumps = np.where(time[5:] - time[:-5] < 20 * np.median(np.diff(time)), jumps, 0) / robust_scatter(jumps)
    price, columns, found = price_of(len(y), 1), list[Floats](), list[Explanation]()
    while len(found) < MOST_STEPS and jumps.max() ** 2 > price:
        at = int(np.argmax(jumps))
        since = time - time[at + 2 + np.argmax(np.abs(np.diff(y[at + 1 : at + 5])))]
        columns += [1.0 * (since >= 0), (since >= 0) * np.exp(-np.abs(since) / RECOVERY)]
        found.append(Explanation("step", price * (len(found) + 1), columns=np.transpose(columns)))
        jumps[max(at - 4, 0) : at + 5] = 0
    return found


def outburst(scorer: Scorer) -> list[Explanation]:
    """A rise and a slower fall (Bazin et al. 2009), where the light is brightest."""
    time, span = scorer.data.x, float(np.ptp(scorer.data.x))
    coarse = binned(*scorer.data, span / 200)
    if np.ptp(coarse.y) < FAINTEST_OUTBURST:
        return []
    peak, y = coarse.x[np.argmax(coarse.y)], coarse.y - coarse.y.mean()
    grid = np.meshgrid(span * np.geomspace(0.005, 0.5, 8), [0.1, 0.25, 0.6], [-3, -2, -1, 0], indexing="ij")
    fall, rise, lead = grid[0].ravel(), (grid[0] * grid[1]).ravel(), grid[2].ravel()
    curves = _bazin(coarse.x[:, None] - peak - lead * rise, rise, fall)
    curves -= curves.mean(axis=0)
    overlaps = y @ curves / (np.linalg.norm(curves, axis=0) * np.linalg.norm(y) + 1e-300)
    best = int(np.argmax(overlaps))
    if overlaps[best] ** 2 < 0.5:  # it would leave most of the light's changes to the noise
        return []
    place = np.array([peak + lead[best] * rise[best], rise[best], fall[best]])
    for _ in range(4):
        solved = linear_fit(np.column_stack([np.ones(len(y)), _with_changes(coarse.x, *place)]), y)
        moves = np.clip(solved[2:] / (solved[1] or 1.0), -0.5, 0.5)
        place += moves * place[[1, 1, 2]]
    return [Explanation("transient", price_of(1.0, 2), columns=_with_changes(time, *place))]


def _bazin(since: Floats, rise: Floats | float, fall: Floats | float) -> Floats:
    return np.exp(np.minimum(-since / fall - np.logaddexp(0, -since / rise), 20))


def _with_changes(time: Floats, start: float, rise: float, fall: float) -> Floats:
    """The curve, and its derivatives by start, rise and fall, in units of the rise, the rise and the fall."""
    since = time - start
    curve, early = _bazin(since, rise, fall), np.exp(-np.logaddexp(0, since / rise))
    return curve[:, None] * np.transpose(
        [1 + 0 * since, rise / fall - early, -early * since / rise, since / fall]
    )
