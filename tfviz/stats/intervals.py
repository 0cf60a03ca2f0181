"""From replicates to an interval, and the correction of that interval for bias."""

import math
from statistics import NormalDist

import numpy as np

from tfviz.types import Bools, Floats


def normal_quantile(level: float) -> float:
    """The standard deviations on each side that hold the central `level` of a Gaussian: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + level) / 2)


def central_interval(replicates: Floats, level: float) -> Floats:
    """The low and high ends of the central `level` of the replicates, along the first axis (inverted CDF)."""
    shares = (1 - level) / 2, (1 + level) / 2
    ranks = [max(math.ceil(len(replicates) * share - 1e-9) - 1, 0) for share in shares]
    return np.sort(replicates.T.copy())[..., ranks].T  # sorting is fastest along contiguous rows


def debiased(
    replicates: Floats, estimate: Floats | float, times: Floats | float = 1.0, *, among: Bools | None = None
) -> Floats:
    """The replicates, along the first axis, less so many `times` their bias: their median less `estimate`.

    Replicates are the fit smoothed a second time, so they stand to it as it stands to the truth. Once
    centres them on the estimate. Twice takes out the estimate's own bias too, as the basic bootstrap
    does. A factor for each replicate spreads them over such choices, where it is not known which holds.
    The median is of those `among` them, and passes over NaN.
    """
    own = replicates if among is None else replicates[among]
    if not (np.isfinite(own).any() and np.isfinite(estimate).any()):
        return replicates
    return replicates - np.multiply.outer(times, np.nanmedian(own, axis=0) - estimate)
