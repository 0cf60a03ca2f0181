"""The noise's size and correlation, told from the signal by their spectra.

The periodogram is explained as noise of one of many shapes, plus a signal of one of many shapes and
strengths. Where several explanations fit, three things decide: error bars are often right, signals are
mostly smoother than a pixel, and noise is symmetric.
"""

import functools
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.periodogram import FREQUENCIES, Periodogram, band_responses
from tfviz.types import Floats, Ints

_MISFIT = 0.06  # in log power: how well any shape can be expected to match
_STRENGTHS = np.exp(np.r_[-3:4:0.6, 4.4:15:0.9])  # of the signal at low frequency, over the noise there
# How far stated errors are from the truth: the chance of each case, and its width in log variance.
_ERROR_BARS = ((0.55, 0.05), (0.37, 0.55), (0.08, 2.5))
_PIXEL_SCALE_COST = 3.0  # of a signal that outweighs the noise at every frequency
_MOST_SKEW_COST = 25.0
_UNUSUAL_CAUSE = {"spectrum": "drift", "light_curve": "resampling"}  # of correlation, by kind of series
_UNUSUAL_COST = 5.0
_SHORTLIST = 3000
_MIDDLE = (0.35, 0.65)  # quantiles of the posterior
_SMALLEST_CORRELATION = 0.01


class _Explanations(NamedTuple):
    spectra: Floats  # of each shape of noise, with variance 1
    causes: np.ndarray  # of each shape
    shape: Ints  # from here on, one entry for each explanation
    log_power: Floats  # in each band
    misfit: Floats  # how well that can be expected to match
    cost: Floats  # minus the log of its prior
    signal_share: Floats  # of the power in the shortest windows


def explain(found: Periodogram, has_errors: bool, kind: str) -> tuple[float, tuple[float, ...]]:
    """The noise over the errors that the periodogram was made with, and its correlation at lags 1, 2, ..."""
    table = _explanations()
    weights = 1 / (found.variance.astype(np.float32) + table.misfit**2)
    skew_cost = min(max(found.skew - 2, 0) ** 2, _MOST_SKEW_COST)
    # Skewed structure is signal: it tells against correlated noise, and most against shapes that mimic lines.
    mimics_lines = (table.causes == "drift") | (table.spectra[:, 0] > 3)
    doubt = (table.shape > 0) * (1 - table.signal_share) + 0.4 * mimics_lines[table.shape]
    prior = table.cost + skew_cost * doubt

    prior += _UNUSUAL_COST * (table.causes == _UNUSUAL_CAUSE.get(kind, ""))[table.shape]
    prior -= np.log(weights[:, np.isfinite(found.variance)]).sum(axis=1) / 2

    gaps = found.log_power.astype(np.float32) - table.log_power
    level = np.einsum("ij,ij->i", gaps, weights) / np.einsum("ij->i", weights)
    rough = np.einsum("ij,ij->i", np.abs(gaps - level[:, None]), np.sqrt(weights)) + prior
    rows = np.argpartition(rough + (_scale_cost(level, 0.02) if has_errors else 0), _SHORTLIST)[:_SHORTLIST]
    level, precision, misfit = _robust_level(gaps[rows], level[rows], weights[rows])

    cases = _ERROR_BARS if has_errors else ((1.0, 1e3),)
    chances, widths = np.array(cases).T[:, :, None]
    spread = widths**2 + 1 / precision
    log_odds = np.log(chances) - _surprise(level, spread) - misfit - prior[rows]
    odds = np.exp(log_odds - log_odds.max())

    # The shapes taken are the middle ones in inflation, which is what tuning and intervals depend on. A share
    # of each makes the answer change gradually where two explanations compete.
    by_shape = np.bincount(table.shape[rows], odds.sum(axis=0), len(table.spectra))
    order = np.argsort(table.spectra[:, 0])
    shares = np.empty(len(order))
    shares[order] = np.diff((np.cumsum(by_shape[order]) / by_shape.sum()).clip(*_MIDDLE), prepend=_MIDDLE[0])
    odds *= (shares / np.maximum(by_shape, 1e-300))[table.shape[rows]]
    log_variance = np.sum(odds * level * widths**2 / spread) / odds.sum()
    return float(np.exp(log_variance / 2)), _correlation(shares @ table.spectra / shares.sum())


def _surprise(level: Floats, variance: Floats | float) -> Floats:
    """Minus the log density of Student's t with 8 degrees of freedom, but for a constant."""
    return 4.5 * np.log1p(level**2 / variance / 8) + np.log(variance) / 2


def _scale_cost(level: Floats, variance: float) -> Floats:
    return np.minimum(level**2 / (2 * variance), 4.0)


def _robust_level(gaps: Floats, level: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The offset that best matches each explanation to the data, its precision, and the misfit left.

    Power above an explanation may be a pulsation, and costs less than power that is missing.
    """
    for _ in range(4):
        misses = gaps - level[:, None]
        tails = np.where(misses > 0, 4.0, 12.0)
        excess = misses**2 * weights / tails
        trusted = weights / (1 + excess)
        level = np.sum(trusted * gaps, axis=1) / trusted.sum(axis=1)
    return level, trusted.sum(axis=1), np.sum(tails / 2 * np.log1p(excess), axis=1)


def _correlation(spectrum: Floats) -> tuple[float, ...]:
    lags = np.cos(np.outer(np.arange(1, 101), FREQUENCIES)) @ spectrum / len(spectrum)
    count = np.flatnonzero(np.abs(lags) >= _SMALLEST_CORRELATION).max(initial=-1) + 1
    return tuple(lags[:count].round(4).tolist())


def _noise_shapes() -> list[tuple[Floats, float, str]]:
    """Spectra, each with minus the log of its prior, and its cause. The first is white."""
    w, with_aliases = FREQUENCIES, np.array([FREQUENCIES, 2 * np.pi - FREQUENCIES])

    def autoregressive(rho: float) -> Floats:
        return (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(w))

    rhos = (0.15, 0.22, 0.3, 0.37, 0.44, 0.5, 0.56, 0.62, 0.7, 0.75, 0.8, 0.85, 0.9)
    shares = (0.1, 0.2, 0.3, 0.4, 0.5, 0.65)
    red = [1 - share + share * autoregressive(rho) for share in shares for rho in (0.8, 0.9, 0.95)]
    interpolated = [1 + 2 * rho * np.cos(w) for rho in (0.12, 0.19, 0.25, 0.32, 0.4, 0.46, 0.5)]
    averaged = [(np.sin(count * w / 2) / np.sin(w / 2)) ** 2 for count in (3, 4, 5, 7)]
    smoothed = [
        np.exp(-((with_aliases * width) ** 2) / 2).sum(axis=0) ** 2 + floor
        for width in np.geomspace(0.55, 3.5, 16)
        for floor in (1e-7, 1e-3)
    ]
    # Splines and sinc kernels pass everything up to some frequency.
    band_limited = [
        (1 / (1 + (with_aliases / edge) ** order)).sum(axis=0)
        for edge in (0.6, 0.8, 1.0, 1.25, 1.5, 1.8, 2.1, 2.4, 2.7)
        for order in (4, 8, 16)
    ]
    families = [
        ([np.ones(len(w))], 0.0, "none"),
        ([autoregressive(rho) for rho in rhos], 1.5, "drift"),
        (red, 3.5, "drift"),
        *((family, 1.5, "resampling") for family in (interpolated + averaged, smoothed, band_limited)),
    ]
    return [
        (one / one.mean(), cost + np.log(len(family)), cause)
        for family, cost, cause in families
        for one in family
    ]


def _signal_shapes() -> Floats:
    """Lines with Gaussian and with Lorentzian profiles, and random walks that are smoothed or not."""
    w = FREQUENCIES
    lines = [np.exp(-((w * width) ** 2)) for width in (0.7, 1, 1.4, 2, 3, 5, 9, 18)]
    winged = [np.exp(-w * width) for width in (1.5, 2.5, 4, 7, 14)]
    walks = [(1 + (2 * np.sin(w / 2) / bend) ** 2) ** -power for bend in (0.05, 0.3) for power in (0.6, 1, 2)]
    return np.array([*lines, *winged, *walks])


@functools.cache
def _explanations() -> _Explanations:
    spectra, costs, causes = map(np.array, zip(*_noise_shapes(), strict=True))
    responses = band_responses().T
    noise = (spectra @ responses)[:, None, None, :]
    # A resampled signal has lost its highest frequencies too.
    passed = np.minimum(4 * spectra / spectra[:, 40:41], 1) * spectra[:, 40:41]
    signal = ((passed[:, None, :] * _signal_shapes()) @ responses)[:, :, None, :] * _STRENGTHS[:, None]
    power = noise + signal
    fine = slice(0, 8)
    cost = costs[:, None, None] + _PIXEL_SCALE_COST * np.mean((signal / power)[..., fine], axis=-1)
    share = signal[..., fine].sum(axis=-1) / power[..., fine].sum(axis=-1)
    shape = np.repeat(np.arange(len(spectra)), cost[0].size)
    # Signals follow their shapes only roughly, and kernels differ most where they pass least.
    misfit = _MISFIT + 0.2 * signal / power + 0.1 * np.maximum(np.log(0.2 / noise), 0)
    log_power, misfit = (one.reshape(len(shape), -1).astype(np.float32) for one in (np.log(power), misfit))
    return _Explanations(spectra, causes, shape, log_power, misfit, cost.ravel(), share.ravel())
