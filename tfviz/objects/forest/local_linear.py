"""Local linear regression with the Epanechnikov kernel."""

import numpy as np

from tfviz.types import Floats


def local_linear(x: Floats, y: Floats, bandwidth: float) -> Floats:
    """At each sorted `x`, the straight line fitted with weights 1 - (distance / bandwidth)^2.

    `y` may have many rows. The kernel is a polynomial, so running sums of powers of x do it in linear time.
    NaN where a point has no neighbour within the bandwidth.
    """
    u = (x - (x[0] + x[-1]) / 2) / bandwidth
    first, end = np.searchsorted(u, u - 1, side="right"), np.searchsorted(u, u + 1, side="left")

    def moments(values: Floats, count: int) -> list[Floats]:
        """Over each window, the sums of values * (u - its centre)^p, for p below `count`."""
        running = (np.cumsum(np.insert(values * u**power, 0, 0, axis=-1), axis=-1) for power in range(count))
        sums = [total[..., end] - total[..., first] for total in running]
        for done in range(1, count):  # the binomial shift to each centre
            for power in range(count - 1, done - 1, -1):
                sums[power] = sums[power] - u * sums[power - 1]
        return sums

    level = np.mean(y, axis=-1, keepdims=True)
    ones, data = moments(np.ones(len(x)), 5), moments(y - level, 4)
    s0, s1, s2 = (ones[power] - ones[power + 2] for power in range(3))
    t0, t1 = (data[power] - data[power + 2] for power in range(2))
    determinant = np.where(end - first > 1, s0 * s2 - s1 * s1, np.nan)
    return level + (s2 * t0 - s1 * t1) / determinant
