"""Why a dip that was found may be no transit."""

import numpy as np

from tfviz.objects.light_curve.events import Events, cycles_of, during, offsets
from tfviz.objects.light_curve.fold import FEWEST_POINTS
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned
from tfviz.stats.noise import point_noise

SEARCH_THRESHOLD = 7.1  # sigma; the Kepler pipeline's, for a search over every period
LONGEST_SHARE_OF_ORBIT = 0.3
FEW_EVENTS = 3


def objection(events: Events, dip: Dip, *, has_period: bool, has_epoch: bool, is_single: bool) -> str | None:
    """Why the best dip is no transit. The more places were tried, the more sigmas it needs."""
    if not has_period:
        needed, where = SEARCH_THRESHOLD, "at any period"
    elif not has_epoch:
        needed, where = np.sqrt(2 * np.log(20 * dip.period / dip.width)) + 1.8, "at this period"
    else:
        needed, where = 4.5, "at this period and epoch"
    if not len(events):
        return f"No transit {where}: no data fall in the best dip."
    if events.significance < needed:
        sigmas = max(events.significance - 0.05, 0)
        return f"No transit {where}: the best dip has {sigmas:.1f}σ of the {needed:.1f}σ needed."
    if not is_single and len(events) > 1 and events.is_lone:
        return f"No transit {where}: one dip stands alone, and does not repeat in the other cycles."
    if dip.width > LONGEST_SHARE_OF_ORBIT * dip.period:
        return (
            f"No transit {where}: the best dip is a wave of {dip.period:.4g} d, as from spots or pulsation."
        )
    return None


def misshapen(data: Binned, dip: Dip, events: Events, is_watched: bool) -> str | None:
    """Dips that are seen a few times have only their shape to tell them from glitches and spots."""
    if len(events) > FEW_EVENTS:
        return None
    found = "the one dip found" if len(events) == 1 else f"the {len(events)} dips found"
    is_near = during(data.x, dip, 2.0) & np.isin(cycles_of(data.x, dip), events.cycles)
    if is_near.sum() < FEWEST_POINTS:
        return None if is_watched else f"No transit: too few points show the shape of {found}."
    misses = data.y[is_near] - 1 + dip(dip.centre + offsets(data.x[is_near], dip))
    if np.var(misses) - 2 * point_noise(misses) ** 2 > (0.2 * dip.depth) ** 2:
        return f"No transit: the shape of {found} is not a transit's."
    return None


def commonplace(data: Binned, dip: Dip, events: Events) -> str | None:
    """One or two dips prove nothing if the light often strays as far, down or up, for as long."""
    if len(events) > 2:
        return None
    time, y, weights = (column[~during(data.x, dip, 2.0)] for column in data)
    first, last = (np.searchsorted(time, time + side * dip.reach) for side in (-1, 1))
    totals, loads = (np.append(0, np.cumsum(values)) for values in (weights, weights * (y - 1)))
    is_in = during(data.x, dip)
    own = np.average(1 - data.y[is_in], weights=data.weights[is_in])
    total = totals[last] - totals[first]
    is_full = total > 0.5 * data.weights[is_in].sum() / len(events)
    strays = time[is_full & (np.abs(loads[last] - loads[first]) > 0.7 * own * total)]
    count = np.count_nonzero(np.diff(strays, prepend=-np.inf) > 2 * dip.reach)
    if count < 2:
        return None
    return (
        f"No transit: the light strays about as far {count} other times, so the best dip is the star's own."
    )
