"""Features that a profile would erase: too brief to move the chain, and yet far too strong to be noise."""

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d

from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.types import Floats

# The total variation of exp(-x²/2), and of its first three derivatives.
GAUSSIAN_VARIATION = (2.0, 2.43, 3.79, 7.0)
_WIDTHS = (1.0, 1.7, 3.0, 5.0, 9.0)  # of the matched filters, in points
_EXTENT = 3  # widths
_BELIEVED = (-0.2, 0.6)  # sigma above the highest that noise usually reaches
_SHRUNK = 0.6  # the most that a feature then loses, in units of its own error


def spared(log_bandwidths: Floats, misses: Floats, bed_power: Floats, noise: NoiseModel, k: int) -> Floats:
    """The log bandwidths, lowered wherever a matched filter finds a feature in `misses`, which are in sigma.

    A fit's weighted residuals are D'u, with |u| at most gamma. So it takes at most gamma |Dg| / |g| sigma
    from a feature of shape g.
    """
    chance, found = np.sqrt(2 * np.log(len(misses))), log_bandwidths
    for width in _WIDTHS:
        reach = round(_EXTENT * width)
        bell = np.exp(-((np.arange(-reach, reach + 1) / width) ** 2) / 2)
        error = np.sqrt(noise.error_of_sum(bell) ** 2 + bed_power * (bell @ bell) / (1 + 2 / width**2))
        significance = np.abs(correlate1d(misses, bell, mode="constant")) / error
        if significance.max() > chance + _BELIEVED[0]:
            is_peak = significance == maximum_filter1d(significance, 2 * reach + 1)
            share = maximum_filter1d(
                is_peak * np.interp(significance - chance, _BELIEVED, (0, 1)), 2 * reach + 1
            )
            # A log bandwidth of 0 is a gamma of a quarter, where sigma and the step are 1.
            most = np.log(4 * _SHRUNK * np.linalg.norm(bell) * width**k / GAUSSIAN_VARIATION[k]) / (k + 0.5)
            found = np.minimum(found, log_bandwidths + share * (most - log_bandwidths))
    return found
