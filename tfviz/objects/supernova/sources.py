"""How far the observers and instruments behind a light curve disagree."""

from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.series import Series
from tfviz.stats.fit import Fit

NOTABLE_OFFSET = 3.0  # sigma


def disagreement(fit: Fit, points: Series) -> str | None:
    """A sentence that names the two sources furthest apart, if that is more than chance."""
    offsets = source_offsets(fit, points)
    if len(offsets) < 2:
        return None
    (low, lowest), *_, (high, highest) = sorted(offsets.items(), key=lambda item: item[1].value)
    apart = highest.value - lowest.value
    if apart <= NOTABLE_OFFSET * np.hypot(lowest.error, highest.error):
        return None
    return f"The sources disagree: {high} and {low} lie {apart:.2g} {points.y_unit} apart."


class Offset(NamedTuple):
    value: float
    error: float


def source_offsets(fit: Fit, points: Series) -> dict[str, Offset]:
    """How far above the fit each source's points lie on average, for sources with at least three."""
    if points.sources is None:
        return {}
    misses, weights = points.y - fit(points.x), errors_of(points) ** -2.0
    offsets = {}
    for name in np.unique(points.sources).tolist():
        own = points.sources == name
        if own.sum() >= 3:
            mean = float(np.average(misses[own], weights=weights[own]))
            scatter = np.sum(weights[own] * (misses[own] - mean) ** 2) / (own.sum() - 1)
            offsets[name] = Offset(mean, float(np.sqrt(max(scatter, 1.0) / weights[own].sum())))
    return offsets
