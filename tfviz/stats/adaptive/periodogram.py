"""The power of a series at each frequency, in its quiet stretches and in units of its errors."""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from tfviz.types import Floats, Ints

FREQUENCIES = (np.arange(512) + 0.5) * np.pi / 512  # in radians a point
SHORTEST_WINDOW = 32
# For each length of window, the Fourier bins at which its bands start, and where the last one stops.
_BANDS = {
    SHORTEST_WINDOW: (3, 4, 5, 6, 8, 10, 12, 14, 16),
    128: (3, 4, 6, 8, 11),
    512: (3, 5, 8, 11),
}
_MOST_WINDOWS = 1500
_DEGREE = 3  # of the polynomial taken out of each window
_LOUD = 3.0  # times the level: a window above it holds a feature
_QUIET_MEAN = 0.8283  # of an exponential of mean 1, under that cut


class Periodogram(NamedTuple):
    log_power: Floats  # for each band
    variance: Floats  # of `log_power`; infinite for a band that the series is too short for
    skew: float  # of the quiet stretches, in standard errors


def periodogram(x: Floats, y: Floats, errors: Floats) -> Periodogram | None:
    """None if the series is too short, or has no scatter."""
    levels: list[float] = []
    variances: list[float] = []
    skew = 0.0
    for length, edges in _BANDS.items():
        count = len(edges) - 1
        windows = _windows(x, y, errors, length) if len(x) >= length else np.empty((0, length))
        if len(windows) == 0:
            if length == SHORTEST_WINDOW:
                return None
            levels, variances = [*levels, *[1.0] * count], [*variances, *[np.inf] * count]
            continue
        spectra = np.abs(np.fft.rfft(windows * _taper(length))) ** 2
        independent = min(len(windows), 1 + 1.9 * (len(x) / length - 1))
        for first, stop in itertools.pairwise(edges):
            level, share = _quiet_level(spectra[:, first:stop].ravel())
            levels.append(level)
            variances.append(2 / (share * independent * (1 + (stop - first - 1) / 2)))
        if length == SHORTEST_WINDOW:
            skew = _skew(windows, len(x))
    return Periodogram(np.log(np.maximum(levels, 1e-12 * max(levels))), np.array(variances), skew)


@functools.cache
def band_responses() -> Floats:
    """For each band, the weights with which it averages a spectrum given at `FREQUENCIES`."""
    rows = []
    for length, edges in _BANDS.items():
        steps = np.arange(length)
        smooth = np.linalg.qr(np.vander(np.linspace(-1, 1, length), _DEGREE + 1))[0]
        waves = _taper(length) * np.exp(2j * np.pi * np.outer(np.arange(edges[-1]), steps) / length)
        waves = (waves - waves @ smooth @ smooth.T) * np.exp(-1j * FREQUENCIES[0] * steps)
        power = np.abs(np.fft.fft(waves, 2 * len(FREQUENCIES))) ** 2
        folded = (power + power[:, ::-1])[:, : len(FREQUENCIES)] / power.shape[1]
        rows += [folded[first:stop].mean(axis=0) for first, stop in itertools.pairwise(edges)]
    return np.array(rows)


def _taper(length: int) -> Floats:
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    return taper / np.linalg.norm(taper)


def _windows(x: Floats, y: Floats, errors: Floats, length: int) -> Floats:
    """Overlapping stretches in sigma, each less its own polynomial in x. Flat ones are left out."""
    count = min(1 + 4 * (len(x) - length + 3) // length, _MOST_WINDOWS * SHORTEST_WINDOW // length)
    rows: Ints = np.linspace(0, len(x) - length, count).round().astype(int)[:, None] + np.arange(length)
    places, values = x[rows] - x[rows[:, :1]], (y[rows] - y[rows[:, :1]]) / errors[rows]
    places = 2 * places / np.where(places[:, -1:] > 0, places[:, -1:], 1) - 1
    size = np.abs(values).max(axis=1)
    # Gram-Schmidt, on all the windows at once. Fewer distinct x than terms leave terms of zero.
    term, earlier = errors[rows[:, :1]] / errors[rows], list[Floats]()
    for _ in range(_DEGREE + 1):
        for other in earlier:
            term = term - other * np.sum(term * other, axis=1, keepdims=True)
        norm = np.linalg.norm(term, axis=1, keepdims=True)
        earlier.append(term / np.where(norm > 1e-9, norm, np.inf))
        values = values - earlier[-1] * np.sum(values * earlier[-1], axis=1, keepdims=True)
        term = earlier[-1] * places
    return values[np.abs(values).max(axis=1) > 1e-12 * size]


def _quiet_level(powers: Floats) -> tuple[float, float]:
    """The mean of exponentially distributed powers, without those that features raise; and the share kept."""
    level = max(float(np.median(powers)) / np.log(2), 1e-30 * float(powers.max()))
    for _ in range(8):
        # The cut is gradual, so that no power changes the level by crossing it.
        squares = np.minimum(powers / (_LOUD * level), 1e30) ** 2
        weights = 1 / (1 + squares * squares)
        level = max(float(weights @ powers / weights.sum()) / _QUIET_MEAN, 1e-300)
    return level, max(float(weights.mean()), min(4 / len(powers), 1))


def _skew(windows: Floats, points: int) -> float:
    """Lines point one way, and noise both. The louder windows are left out, as they are from the power."""
    inner = windows[:, 4:-4]
    loudness = np.mean(inner**2, axis=1)
    quiet = inner[loudness <= np.quantile(loudness, 0.7)]
    z = np.clip(quiet / (quiet.std() or 1.0), -3, 3)
    return float(abs(np.mean((z - z.mean()) ** 3)) / np.sqrt(5 / points + 0.02**2))
