"""Which departures from the paper's estimator are made, and the sample that results."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.local_gamma import choose_profile
from tfviz.stats.adaptive.noise_estimate import quantum, with_estimated_noise
from tfviz.stats.adaptive.outliers import find_outliers
from tfviz.stats.inputs import checked_choice
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Progress, no_progress

_FEWEST_POINTS = 32


class Estimator(NamedTuple):
    """The default is the paper's."""

    penalty: str = "uniform"  # or "adaptive"
    noise: str = "stated"  # or "estimated"
    outliers: str = "keep"  # or "reject"
    band_kind: str = "variability"  # or "bias_aware"

    @classmethod
    def checked(cls, penalty: str, noise: str, outliers: str) -> "Estimator":
        return cls(
            checked_choice("penalty", penalty, ("uniform", "adaptive")),
            checked_choice("noise", noise, ("stated", "estimated")),
            checked_choice("outliers", outliers, ("keep", "reject")),
        )


def adapt(
    sample: Sample,
    estimator: Estimator,
    k: int,
    *,
    restored: Bools | None = None,
    whole: Sample | None = None,
    kind: str = "series",
    progress: Progress = no_progress,
) -> Sample:
    """The sample with its errors corrected, its outliers set aside and its profile, as far as asked.

    If the sample is part of a `whole` series, the noise is measured on that. `kind` is the series' own.
    """
    if len(sample.merged.x) < _FEWEST_POINTS or not sample.noise > 0:
        return sample
    if estimator.noise == "estimated" or estimator.outliers == "reject":
        progress("Measuring the noise", 0.0)
        measured = (
            with_estimated_noise(sample, kind) if whole is None else _with_noise_of(sample, whole, kind)
        )
        sample = measured if estimator.noise == "estimated" else sample
        if estimator.outliers == "reject" and measured.noise_model.is_estimated:
            is_outlier = _outliers(measured)
            sample = sample.without(is_outlier if restored is None else is_outlier & ~restored)
    if estimator.penalty == "adaptive":
        sample = replace(sample, profile=choose_profile(sample, k, progress))
    return sample


def _with_noise_of(sample: Sample, whole: Sample, kind: str) -> Sample:
    measured = with_estimated_noise(whole, kind)
    if measured is whole:
        return sample
    factors = np.interp(sample.x, whole.x, measured.errors / whole.errors)
    sigma = factors * (whole.noise if sample.sigma is None else sample.sigma)
    return replace(sample, sigma=sigma, noise_model=measured.noise_model)


def _outliers(sample: Sample) -> Bools:
    errors = np.maximum(sample.errors, 1.5 * quantum(sample.y))
    correlation = sample.noise_model.correlation
    return find_outliers(sample.x, sample.y, errors, correlation, has_poor_ends=sample.is_regular)
