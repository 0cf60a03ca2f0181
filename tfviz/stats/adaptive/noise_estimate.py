"""The noise model of a sample, and the errors that follow from it."""

from dataclasses import replace

import numpy as np

from tfviz.stats.adaptive.local_sigma import local_scale
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.noise_spectrum import explain
from tfviz.stats.adaptive.outliers import bridged, spikes
from tfviz.stats.adaptive.periodogram import periodogram
from tfviz.stats.noise import differences, pseudo_residuals, robust_scatter, running_median
from tfviz.stats.sample import Clumps, Sample
from tfviz.types import Floats

FEWEST_POINTS = 32  # whose spectrum can be measured
# Each pair is a ramp, from where the errors are left alone to where they are corrected in full.
_AS_STATED = (0.04, 0.08)  # the log of the noise over the errors
_ALIKE = (1.7, 2.3)  # the factor by which that changes along x
_ROUNDING = 1e-9  # of the range of y: scatter below this is not noise


def with_estimated_noise(sample: Sample, kind: str = "series") -> Sample:
    """The sample with errors that match its noise. It is unchanged if there is too little to judge by."""
    if len(sample.merged.x) < FEWEST_POINTS:
        return sample
    x, stated, ones = sample.x, sample.sigma, np.ones(len(sample))
    errors = ones if stated is None else stated
    shape = local_scale(x, sample.y, errors)
    y = _despiked(x, sample.y, errors * shape)
    if (found := periodogram(x, y, errors * shape if stated is None else errors)) is None:
        return sample
    scale, correlation = explain(found, stated is not None, kind)

    # Resampling leaves little between neighbours, and an amount that beats with the two grids.
    lag = 1 + sum(rho > 0.2 for rho in correlation[:3])
    if lag > 1 or stated is None or np.ptp(shape) > 0:
        shape = local_scale(x, y, errors, lag)
    if stated is not None:
        shape **= np.interp(np.ptp(np.quantile(np.log(shape), (0.02, 0.997))), np.log(_ALIKE), (0, 1))
    if stated is None or np.ptp(shape) > 0:
        scale, correlation = explain(periodogram(x, y, errors * shape) or found, stated is not None, kind)
    if stated is not None:
        scale **= float(np.interp(abs(np.log(scale)), _AS_STATED, (0, 1)))

    factors = scale * shape
    if np.median(errors * factors) < _ROUNDING * np.ptp(y):
        return sample
    extremes = float(factors.min()), float(factors.max())
    model = NoiseModel(1.0 if stated is None else scale, correlation, True, stated is not None, extremes)
    return replace(sample, sigma=errors * factors, noise_model=model)


def with_noise_of(sample: Sample, whole: Sample, kind: str) -> Sample:
    """The sample with the noise that is measured on a longer series around it."""
    measured = with_estimated_noise(whole, kind)
    if measured is whole:
        return sample
    factors = np.interp(sample.x, whole.x, measured.errors / whole.errors)
    sigma = factors * (whole.noise if sample.sigma is None else sample.sigma)
    return replace(sample, sigma=sigma, noise_model=measured.noise_model)


def with_noise_of_clumps(sample: Sample, stated: Floats | None, kind: str) -> Sample:
    """With its shared errors corrected, so that the clumps as wholes scatter as those say."""
    assert sample.clumps is not None
    (x, y, w, _), (labels, own), rows = sample.merged, sample.clumps, sample.merged_rows
    errors, model = w**-0.5, sample.noise_model
    # The points of a night that is followed have noise of another kind, which is measured apart.
    is_shared = np.bincount(rows, sample.errors**2 - own) > _ROUNDING * np.bincount(rows, own)
    for part in sorted((is_shared, ~is_shared), key=np.sum):
        if part.sum() >= FEWEST_POINTS:
            found = with_estimated_noise(Sample(x[part], y[part], errors[part]), kind)
            errors[part], model = found.errors, replace(model, correlation=found.noise_model.correlation)

    variance, of_own = errors[rows] ** 2, 1 / np.bincount(rows, 1 / own)[rows]
    own, shared = own * np.minimum(variance / of_own, 1), (variance - of_own).clip(0)
    sigma = np.sqrt(own + shared)
    model = replace(model, is_estimated=True, shared=float(np.sqrt(np.median(shared))))
    if stated is None:
        model = replace(model, has_stated_errors=False, extremes=(float(sigma.min()), float(sigma.max())))
    else:
        model = replace(model, scale=float(np.median(sigma / stated)))
    return replace(sample, sigma=sigma, clumps=Clumps(labels, own), noise_model=model)


def _despiked(x: Floats, y: Floats, errors: Floats) -> Floats:
    """One spike in a hundred points would leave no long window quiet."""
    lag = 2 if len(x) > 200 else 1
    scatter = robust_scatter(pseudo_residuals(x[::lag], y[::lag], errors[::lag] ** 2))
    is_spike = spikes(y, np.maximum(scatter * errors, quantum(y)))
    # Smoothed noise strays far from its median too, but never sharply.
    sharpness = np.pad(np.abs(differences(x, y)), 2, "edge")
    is_spike &= sharpness > 0.15 * np.abs(y - running_median(y, 7))
    return bridged(y, is_spike)


def quantum(y: Floats) -> float:
    """The step between counts or rounded values, if neighbours are often equal; otherwise 0."""
    steps = np.abs(np.diff(y))
    return float(np.quantile(steps[steps > 0], 0.1)) if 0.1 < np.mean(steps == 0) < 1 else 0.0
