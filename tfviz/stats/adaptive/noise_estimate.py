"""The noise model of a sample, and the errors that follow from it."""

from dataclasses import replace

import numpy as np

from tfviz.stats.adaptive.local_sigma import local_sigma
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.noise_spectrum import explain
from tfviz.stats.adaptive.outliers import spikes
from tfviz.stats.adaptive.periodogram import periodogram
from tfviz.stats.noise import differences, pseudo_residuals, robust_scatter, running_median
from tfviz.stats.sample import Sample
from tfviz.types import Floats

_AS_STATED = 0.04  # errors this near the noise are left alone


def with_estimated_noise(sample: Sample) -> Sample:
    """The sample with errors that match its noise. It is unchanged if there is too little to judge by."""
    x, stated = sample.x, sample.sigma
    errors = local_sigma(x, sample.y) if stated is None else stated
    y = _despiked(x, sample.y, errors)
    if (found := periodogram(x, y, errors)) is None:
        return sample
    scale, correlation = explain(found, stated is not None)
    if stated is not None:
        scale = 1.0 if abs(np.log(scale)) < _AS_STATED else scale
        return replace(sample, sigma=stated * scale, noise_model=NoiseModel(scale, correlation, True))

    # Resampling leaves little between neighbours, and an amount that beats with the two grids.
    lag = 1 + sum(rho > 0.3 for rho in correlation[:3])
    errors = local_sigma(x, y, lag)
    scale, correlation = explain(periodogram(x, y, errors) or found, False)
    sigma = errors * scale
    model = NoiseModel(1.0, correlation, True, False, (float(sigma.min()), float(sigma.max())))
    return replace(sample, sigma=sigma, noise_model=model)


def _despiked(x: Floats, y: Floats, errors: Floats) -> Floats:
    """One spike in a hundred points would leave no long window quiet."""
    lag = 2 if len(x) > 200 else 1
    scatter = robust_scatter(pseudo_residuals(x[::lag], y[::lag], errors[::lag] ** 2))
    is_spike = spikes(y, np.maximum(scatter * errors, quantum(y)), 4.5) != 0
    # Smoothed noise strays far from its median too, but never sharply.
    sharpness = np.pad(np.abs(differences(x, y)), 2, "edge")
    is_spike &= sharpness > 0.15 * np.abs(y - running_median(y, 7))
    rows = np.arange(len(y))
    return np.where(is_spike, np.interp(rows, rows[~is_spike], y[~is_spike]), y)


def quantum(y: Floats) -> float:
    """The step between counts or rounded values, if neighbours are often equal; otherwise 0."""
    steps = np.abs(np.diff(y))
    return float(np.quantile(steps[steps > 0], 0.1)) if 0.1 < np.mean(steps == 0) < 1 else 0.0
