"""Gamma for few points, where a fold of cross-validation would take the rise away."""

from dataclasses import replace

import numpy as np

from tfviz.objects.supernova.guided import GuidedSample
from tfviz.stats.fit import Fit
from tfviz.stats.path import gamma_range
from tfviz.stats.tuning import Tuning, tune_sample
from tfviz.types import Progress

KNOT_COST = 4.0  # in χ²: twice that of SURE, since the pseudo-observations repeat what the points say
PER_DECADE = 6


def tune_guided(sample: GuidedSample, k: int, rule: str, progress: Progress) -> Tuning:
    """By SURE's formula over the points and the pseudo-observations, within the guide's span.

    The noise was found only there, and what lies beyond must not roughen the peak.
    """
    low, high = gamma_range(sample, k)
    decades = np.clip(np.log10(high / low), 8, 14)
    gammas = high * 10 ** -np.arange(0, decades, 1 / PER_DECADE)
    tuning = tune_sample(sample, method="sure", k=k, gammas=gammas, progress=progress)
    x, y, weights, _ = sample.merged
    inside = sample.guide.spans(x)

    def risk_of(fit: Fit) -> float:
        df = k + 1 + np.sum(sample.guide.spans(fit.knots))
        return float(np.sum((weights * (y - fit.values) ** 2)[inside]) + KNOT_COST * df) / inside.sum()

    risk = np.array([risk_of(fit) for fit in tuning.path])
    error = np.sqrt(2 / inside.sum())
    best, one_se = int(np.argmin(risk)), int(np.argmax(risk <= risk.min() + error))
    return replace(
        tuning,
        risk=risk,
        standard_error=np.full(len(risk), error),
        reason="over the points and their guide",
        gamma_minimum=float(tuning.gammas[best]),
        gamma_one_se=float(tuning.gammas[one_se]),
        fit=tuning.path[one_se if rule == "one_se" else best],
        notes=(),
    )
