"""Denoising by the stationary wavelet transform, as a rival to trend filtering.

A threshold gives a pilot estimate, which then sets a Wiener filter (Ghael, Sayeed & Baraniuk 1997).
"""

import math

import numpy as np
import pywt
from scipy.signal import oaconvolve

from tfviz.stats.noise import robust_scatter
from tfviz.types import Floats

_MOST_LEVELS = 10


class WaveletDenoiser:
    """For points taken in order, whatever their spacing, whose errors are `sigma`."""

    def __init__(self, wavelet: str, sigma: Floats) -> None:
        self._wavelet, self._count = wavelet, len(sigma)
        self._levels = min(max(int(math.log2(len(sigma))) - 3, 1), _MOST_LEVELS)
        # The transform is periodic, so each end is mirrored far enough for the seam to stay away.
        block = 2**self._levels
        margin = min(len(sigma), 4 * block)
        self._margins = (margin, margin + -(len(sigma) + 2 * margin) % block)
        variance = np.pad(sigma**2, self._margins, "symmetric")
        impulse = np.zeros(len(variance))
        impulse[len(impulse) // 2 - 1] = 1
        responses = self._transform(impulse)[1:]
        self._variances = np.maximum(
            [oaconvolve(variance, response**2, "same") for response in responses], 1e-9 * variance.min()
        )

    def __call__(self, y: Floats, threshold: float) -> Floats:
        """`threshold` is in standard deviations of each coefficient."""
        noisy = self._transform(np.pad(y, self._margins, "symmetric"))
        kept = noisy.copy()
        kept[1:] *= _smooth_step(noisy[1:] ** 2 / (threshold**2 * self._variances))
        power = self._transform(self._inverse(kept))[1:] ** 2
        noisy[1:] *= power / (power + self._variances)
        return self._inverse(noisy)[self._margins[0] :][: self._count]

    def _transform(self, values: Floats) -> Floats:
        return np.array(pywt.swt(values, self._wavelet, self._levels, trim_approx=True))

    def _inverse(self, coefficients: Floats) -> Floats:
        return pywt.iswt(list(coefficients), self._wavelet)


def _smooth_step(ratio: Floats) -> Floats:
    """Nearly a hard threshold at 1, but with the derivative that SURE needs."""
    return -np.expm1(-(np.minimum(ratio, 10) ** 3))


def noise_scale(y: Floats, sigma: Floats) -> float:
    """What the errors must be multiplied by, from the finest coefficients (Donoho & Johnstone 1994)."""
    finest = np.array(pywt.Wavelet("sym4").dec_hi)
    spread = np.sqrt(np.convolve(sigma**2, finest**2, "valid"))
    return robust_scatter(np.convolve(y - y.mean(), finest, "valid") / spread)
