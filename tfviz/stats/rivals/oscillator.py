"""The Gaussian process of a damped, randomly driven oscillator, in linear time by Kalman's filter.

The state is the value and its slope over the natural frequency. At rest both have the process's variance.
"""

import math
from typing import NamedTuple

import numpy as np

from tfviz.solver.caching import cached_kernel
from tfviz.types import Floats


class Oscillator(NamedTuple):
    amplitude: float  # the standard deviation of the process
    period: float  # without damping
    quality: float  # Q: rough below 1/2, Matérn 3/2 at it, and nearly periodic far above

    def log_likelihood(self, x: Floats, y: Floats, variance: Floats) -> float:
        """Of `y`, which has mean zero, at `x` in order."""
        return self._smooth(x, y, variance)[0]

    def predict(self, x: Floats, y: Floats, variance: Floats, at: Floats | None = None) -> Floats:
        """The mean of the process, given the data, at `x` or anywhere."""
        if at is None:
            return self._smooth(x, y, variance)[1]
        order = np.argsort(np.append(x, at), kind="stable")
        padded = np.append(x, at), np.append(y, np.zeros(len(at))), np.append(variance, [np.inf] * len(at))
        return self._smooth(*(column[order] for column in padded))[1][np.argsort(order)[len(x) :]]

    def _smooth(self, x: Floats, y: Floats, variance: Floats) -> tuple[float, Floats]:
        angles, damping = 2 * math.pi / self.period * np.diff(x, append=x[-1]), 0.5 / self.quality
        if damping <= 1:
            decay, turned = np.exp(-damping * angles), math.sqrt(1 - damping**2) * angles
            even, odd = decay * np.cos(turned), decay * angles * np.sinc(turned / math.pi)
        else:
            split = math.sqrt(damping**2 - 1)
            slow, lag = np.exp((split - damping) * angles), -np.expm1(-2 * split * angles) / 2
            even, odd = slow * (1 - lag), slow * lag / split
        steps = np.column_stack([even + damping * odd, odd, even - damping * odd])
        return _filter_and_smooth(steps, np.array(y, float), np.array(variance, float), self.amplitude**2)


@cached_kernel
def _filter_and_smooth(steps: Floats, y: Floats, variance: Floats, at_rest: float) -> tuple[float, Floats]:
    """Row i of `steps` holds a, b, d, where [[a, b], [-b, d]] carries the state to point i + 1."""
    means, kept = np.empty(len(y)), np.empty((len(y), 4))
    value, slope, p, q, r, likelihood = 0.0, 0.0, at_rest, 0.0, at_rest, 0.0
    for i in range(len(y)):
        miss, weight = y[i] - value, 1 / (p + variance[i])
        means[i], kept[i, 0], kept[i, 1], kept[i, 2], kept[i, 3] = value, p, q, miss, weight
        likelihood -= 0.5 * (miss * miss * weight + math.log(2 * math.pi / weight))
        value, slope = value + p * weight * miss, slope + q * weight * miss
        # The covariance [[p, q], [q, r]] relaxes to its value at rest, so only its departure is carried.
        p, q, r = p - p * p * weight - at_rest, q - p * q * weight, r - q * q * weight - at_rest
        a, b, d = steps[i, 0], steps[i, 1], steps[i, 2]
        value, slope = a * value + b * slope, d * slope - b * value
        p, q, r = (
            at_rest + a * a * p + 2 * a * b * q + b * b * r,
            (a * d - b * b) * q + b * (d * r - a * p),
            at_rest + b * b * p - 2 * b * d * q + d * d * r,
        )
    on_value = on_slope = 0.0  # the pull of the later points
    for i in range(len(y) - 1, -1, -1):
        a, b, d = steps[i, 0], steps[i, 1], steps[i, 2]
        on_value, on_slope = a * on_value - b * on_slope, b * on_value + d * on_slope
        p, q = kept[i, 0], kept[i, 1]
        on_value += kept[i, 3] * (kept[i, 2] - p * on_value - q * on_slope)
        means[i] += p * on_value + q * on_slope
    return likelihood, means
