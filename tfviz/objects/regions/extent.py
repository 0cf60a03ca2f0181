"""Where a feature ends: at its foot, or in the valley before a neighbour."""

import numpy as np

from tfviz.types import Floats, Ints

_VALLEY = 4.0  # sigma by which a curve must rise again, for a neighbour to begin
_FOOT = 0.005  # of the height


def feature_end(up: Floats, errors: Floats, rows: Ints, least: int = 0, parted: float = 1.0) -> int:
    """One of `rows`, which lead away from the top of `up`, a curve above its continuum.

    The foot lies `least` rows away or more. A valley parts two features if it is below `parted` of the next.
    """
    values, rise = up[rows], _VALLEY * errors[rows]
    valley = np.minimum.accumulate(values)
    is_neighbour = (values - valley > rise) & (valley < parted * values)
    is_neighbour |= (values < -rise) & (values < -0.1 * values[0])  # one that points the other way
    is_foot = (values < _FOOT * values[0]) & (np.arange(len(rows)) >= least)
    stop = min(int(np.argmax(np.append(is_neighbour | is_foot, True))), len(rows) - 1)
    return int(rows[np.argmin(values[: stop + 1].clip(0)) if is_neighbour[stop] else stop])
