"""Which departures from the paper's estimator are made, and the sample that results."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.stats.adaptive.clumps import with_nights, with_treads
from tfviz.stats.adaptive.counts import count_size, weighed_by_level
from tfviz.stats.adaptive.local_gamma import choose_profile
from tfviz.stats.adaptive.noise_estimate import (
    FEWEST_POINTS,
    quantum,
    with_estimated_noise,
    with_noise_of,
    with_noise_of_clumps,
)
from tfviz.stats.adaptive.outliers import Expected, find_outliers
from tfviz.stats.inputs import checked_choice
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats, Progress, no_progress

_FEWEST_ADAPTED = 8  # points
_LARGEST_BAD_CLUMP = 4  # points: more bear each other out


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


class Setting(NamedTuple):
    """What is known of a sample besides its numbers."""

    kind: str = "series"  # the series' own
    is_in_days: bool = False  # whether x is a time in days, and so may come in nights
    whole: Sample | None = None  # a longer series around the sample, on which the noise is better measured
    hit_odds: Floats | None = None  # for each point, as in `Expected`
    restored: Bools | None = None  # the points that are fitted, whatever they look like
    least_bed: float | None = 0.0  # as `choose_profile` takes it


def adapt(
    sample: Sample,
    estimator: Estimator,
    k: int,
    setting: Setting | None = None,
    progress: Progress = no_progress,
) -> Sample:
    """The sample with its errors corrected, its outliers set aside and its profile, as far as asked."""
    setting = setting or Setting()
    if estimator[:2] != Estimator()[:2]:
        sample = replace(sample, is_bridged=len(sample.merged.x) > 1)
    if len(sample.merged.x) < _FEWEST_ADAPTED or not sample.noise > 0:
        return sample
    if estimator.noise != "estimated" or (size := count_size(sample)) is None:
        return _adapted(sample, estimator, k, setting, progress)
    first = _adapted(
        weighed_by_level(sample, size), estimator._replace(penalty="adaptive"), k, setting, progress
    )
    level = first.problem(k).solve(first.chosen_gamma or np.inf).spline(first.merged.x)
    weighed = weighed_by_level(sample, size, np.interp(sample.x, first.merged.x, level))
    second = _adapted(weighed, estimator, k, setting, progress)
    return replace(second, noise_model=replace(second.noise_model, is_counts=True))


def _adapted(sample: Sample, estimator: Estimator, k: int, setting: Setting, progress: Progress) -> Sample:
    if estimator.noise == "estimated" or estimator.outliers == "reject":
        progress("Measuring the noise", 0.0)
        measured = _measured(sample, setting)
        sample = measured if estimator.noise == "estimated" else sample
        if estimator.outliers == "reject" and measured.noise_model.is_estimated:
            is_outlier = _outliers(measured, setting)
            sample = sample.without(
                is_outlier if setting.restored is None else is_outlier & ~setting.restored
            )
    is_enough = len(sample.merged.x) >= FEWEST_POINTS or sample.sigma is not None
    if estimator.penalty == "adaptive" and is_enough:
        sample = replace(sample, profile=choose_profile(sample, k, progress, least_bed=setting.least_bed))
    return sample


def _measured(sample: Sample, setting: Setting) -> Sample:
    if setting.whole is not None:
        return with_noise_of(sample, setting.whole, setting.kind)
    clumped = with_nights(sample) if setting.is_in_days else sample
    if clumped.clumps is None and sample.is_regular:
        clumped = with_treads(sample)
    if clumped.clumps is None:
        return with_estimated_noise(sample, setting.kind)
    return with_noise_of_clumps(clumped, sample.sigma, setting.kind)


def _outliers(sample: Sample, setting: Setting) -> Bools:
    """Among the points; and where they come in clumps, among those too."""
    errors = np.maximum(sample.errors, 1.5 * quantum(sample.y))
    is_merged = len(sample.merged.x) < len(sample) and sample.clumps is not None
    correlation = () if is_merged else sample.noise_model.correlation
    expected = Expected(correlation, sample.is_regular, setting.is_in_days, setting.hit_odds)
    is_outlier = find_outliers(sample.x, sample.y, errors, expected)
    if is_merged:
        rest = sample.without(is_outlier)
        x, y, w, _ = rest.merged
        is_bad = find_outliers(x, y, w**-0.5, Expected(is_in_time=setting.is_in_days))
        is_bad &= np.bincount(rest.merged_rows) <= _LARGEST_BAD_CLUMP
        is_outlier[~is_outlier] = is_bad[rest.merged_rows]
    return is_outlier
