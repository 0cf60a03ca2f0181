"""A Matérn-3/2 process under independent noise, on any number of points, in time that is linear in them."""

import math

import numpy as np

from tfviz.solver.caching import cached_kernel
from tfviz.types import Floats


class MaternProcess:
    """At increasing `places`, in correlation lengths. It is seen through `amplitudes`, at weights `w`."""

    def __init__(self, places: Floats) -> None:
        distances = math.sqrt(3) * np.diff(places, prepend=places[0])
        self._moves = np.column_stack([distances, np.exp(-distances)])

    def deviances(self, y: Floats, w: Floats, amplitudes: Floats) -> Floats:
        """Each point's term of -2 ln(likelihood), given those before it, less ln(2π/w)."""
        innovations, variances = self._filtered(y, w, amplitudes).T[:2]
        return innovations**2 / variances + np.log(variances * w)

    def smooth(self, y: Floats, w: Floats, amplitudes: Floats) -> tuple[Floats, Floats]:
        """The posterior mean, and each point's leverage."""
        filtered = self._filtered(y, w, amplitudes)
        return _kalman_smoother(self._moves, y, w, amplitudes, filtered, np.empty(len(y)), np.empty(len(y)))

    def whitened(self, columns: Floats, w: Floats, amplitudes: Floats) -> tuple[Floats, Floats]:
        """The innovations of each column in sigma, on which least squares is plain; and their variances."""
        filtered = self._filtered(columns[:, 0].copy(), w, amplitudes)
        if columns.shape[1] == 1:
            return filtered[:, :1] / np.sqrt(filtered[:, 1:2]), filtered[:, 1]
        found, state = np.array(columns, order="C"), np.zeros((2, columns.shape[1]))
        return _whiten(self._moves, amplitudes, filtered, found, state), filtered[:, 1]

    def _filtered(self, y: Floats, w: Floats, amplitudes: Floats) -> Floats:
        return _kalman_filter(self._moves, y, w, amplitudes, np.empty((len(y), 4)))


@cached_kernel
def _kalman_filter(moves: Floats, y: Floats, w: Floats, amplitudes: Floats, found: Floats) -> Floats:
    """Fill in each innovation, its variance, and the gains of the state, which is a value and a slope."""
    value = slope = covariance = 0.0
    of_value = of_slope = 1.0
    for i in range(len(y)):
        b = moves[i, 0] * moves[i, 1]
        a, d = moves[i, 1] + b, moves[i, 1] - b
        value, slope = a * value + b * slope, d * slope - b * value
        p, q, r = of_value - 1, covariance, of_slope - 1
        of_value = 1 + a * a * p + 2 * a * b * q + b * b * r
        covariance = (a * d - b * b) * q + b * (d * r - a * p)
        of_slope = 1 + b * b * p - 2 * b * d * q + d * d * r

        innovation, variance = y[i] - amplitudes[i] * value, amplitudes[i] ** 2 * of_value + 1 / w[i]
        gain, slope_gain = amplitudes[i] / variance * of_value, amplitudes[i] / variance * covariance
        value, slope = value + gain * innovation, slope + slope_gain * innovation
        of_value -= gain * gain * variance
        covariance -= gain * slope_gain * variance
        of_slope -= slope_gain * slope_gain * variance
        found[i, 0], found[i, 1], found[i, 2], found[i, 3] = innovation, variance, gain, slope_gain
    return found


@cached_kernel
def _whiten(moves: Floats, amplitudes: Floats, filtered: Floats, columns: Floats, state: Floats) -> Floats:
    """The gains do not depend on the data, so those of one pass serve every column."""
    values, slopes = state[0], state[1]
    for i in range(len(columns)):
        b = moves[i, 0] * moves[i, 1]
        a, d, row = moves[i, 1] + b, moves[i, 1] - b, columns[i]
        amplitude, scale, gain, slope_gain = (
            amplitudes[i],
            1 / math.sqrt(filtered[i, 1]),
            filtered[i, 2],
            filtered[i, 3],
        )
        for j in range(len(row)):
            value, slope = a * values[j] + b * slopes[j], d * slopes[j] - b * values[j]
            innovation = row[j] - amplitude * value
            values[j], slopes[j] = value + gain * innovation, slope + slope_gain * innovation
            row[j] = innovation * scale
    return columns


@cached_kernel
def _kalman_smoother(
    moves: Floats, y: Floats, w: Floats, amplitudes: Floats, filtered: Floats, mean: Floats, leverages: Floats
) -> tuple[Floats, Floats]:
    """The disturbance smoother: it carries back the score of the state, and that score's variance."""
    value = slope = p = q = r = 0.0
    for i in range(len(y) - 1, -1, -1):
        innovation, variance, gain, slope_gain = (
            filtered[i, 0],
            filtered[i, 1],
            filtered[i, 2],
            filtered[i, 3],
        )
        pull = innovation / variance - gain * value - slope_gain * slope
        along, across = p * gain + q * slope_gain, q * gain + r * slope_gain
        precision = 1 / variance + gain * along + slope_gain * across
        mean[i], leverages[i] = y[i] - pull / w[i], 1 - precision / w[i]

        value += amplitudes[i] * pull
        p += amplitudes[i] * (amplitudes[i] * precision - 2 * along)
        q -= amplitudes[i] * across
        b = moves[i, 0] * moves[i, 1]
        a, d = moves[i, 1] + b, moves[i, 1] - b
        value, slope = a * value - b * slope, b * value + d * slope
        p, q, r = (
            a * a * p - 2 * a * b * q + b * b * r,
            (a * d - b * b) * q + b * (a * p - d * r),
            b * b * p + 2 * b * d * q + d * d * r,
        )
    return mean, leverages
