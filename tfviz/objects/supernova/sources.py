"""How far the observers and instruments behind a light curve disagree."""

from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.supernova.guided import GuidedSample
from tfviz.series import Series
from tfviz.stats.fit import Fit

NOTABLE_OFFSET = 3.0  # sigma
NOTABLE_FITTED_OFFSET = 0.04  # mag


def disagreement(fit: Fit, points: Series) -> str | None:
    """A note that names the two sources furthest apart, if that matters."""
    if isinstance(fit.sample, GuidedSample) and (fitted := fit.sample.guide.offsets):
        low, *_, high = sorted(fitted, key=fitted.__getitem__)
        apart, least, unit = fitted[high] - fitted[low], NOTABLE_FITTED_OFFSET, "mag"
    elif len(offsets := source_offsets(fit, points)) > 1:
        (low, lowest), *_, (high, highest) = sorted(offsets.items(), key=lambda item: item[1].value)
        apart, unit = highest.value - lowest.value, points.y_unit
        least = NOTABLE_OFFSET * np.hypot(lowest.error, highest.error)
    else:
        return None
    sequel = "The intervals hold only part of that; switch sources off to see the rest."
    if fit.noise.is_estimated:
        sequel = "Each has its own fitted offset, and the fit keeps to their average."
    return (
        f"The sources disagree: {high} and {low} lie {apart:.2g} {unit} apart. {sequel}"
        if apart > least
        else None
    )


class Offset(NamedTuple):
    value: float
    error: float


def source_offsets(fit: Fit, points: Series) -> dict[str, Offset]:
    """How far above the fit each source's points lie on average, for sources with at least three."""
    if points.sources is None:
        return {}
    residuals, weights = points.y - fit(points.x), errors_of(points) ** -2.0
    offsets = {}
    for name in np.unique(points.sources).tolist():
        own = points.sources == name
        if own.sum() >= 3:
            mean = float(np.average(residuals[own], weights=weights[own]))
            scatter = np.sum(weights[own] * (residuals[own] - mean) ** 2) / (own.sum() - 1)
            offsets[name] = Offset(mean, float(np.sqrt(max(scatter, 1.0) / weights[own].sum())))
    return offsets
