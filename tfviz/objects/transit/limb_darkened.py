"""The second stage: a Mandel-Agol transit, started from the trend filter's values and held near them."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.contacts import BINS_PER_WIDTH, Reading, true_weights
from tfviz.objects.light_curve.occultation import Dip, Expectation, adjust
from tfviz.objects.light_curve.phases import binned
from tfviz.stats.fit import Fit
from tfviz.types import Bools, Floats

LEEWAY = 0.1  # how far the model's depth and duration may stray from the trend filter's


@dataclass(frozen=True)
class TransitModel:
    """A dark planet on a circular orbit, a quadratically limb-darkened star and no other light."""

    dip: Dip
    level: float
    is_held: bool  # whether it presses against the trend filter's depth or duration

    def __call__(self, x: Floats) -> Floats:
        """The flux, averaged over the exposure."""
        return self.level * (1 - self.dip(x))

    @property
    def impact_parameter(self) -> float:
        return self.dip.grazing * (1 + self.dip.radius_ratio)

    @property
    def ingress(self) -> float:
        """First to second contact; half the duration if the planet never wholly enters the disc."""
        ratio, impact = self.dip.radius_ratio, self.impact_parameter
        inner = np.sqrt(max((1 - ratio) ** 2 - impact**2, 0) / ((1 + ratio) ** 2 - impact**2))
        arc = max(np.pi * self.dip.width / self.dip.period, 1e-6)
        return float(self.dip.width * (1 - np.arcsin(inner * np.sin(arc)) / arc) / 2)


def fit_limb_darkened(
    fit: Fit, reading: Reading, is_near: Bools, rng: np.random.Generator | None = None
) -> TransitModel:
    """Least squares on the data of `fit` at `is_near`. A replicate passes its `rng`."""
    first = reading.dip
    data = binned(
        fit.x[is_near], fit.sample.merged.y[is_near], true_weights(fit)[is_near], first.width / BINS_PER_WIDTH
    )
    root, depth = np.sqrt(data.weights), first.depth / reading.level
    stiffness = 30 * depth * np.sqrt(data.weights.sum())

    def model_of(dip: Dip) -> tuple[Floats, float, Floats]:
        light = 1 - dip.covered * dip.shape(data.x)
        level = float(np.sum(data.weights * light * data.y) / np.sum(data.weights * light**2))
        strays = np.abs(np.array([dip.covered / depth, dip.width / first.width]) - 1)
        return level * light, level, np.maximum(strays - LEEWAY, 0)

    def misfit(dip: Dip) -> Floats:
        flux, _, excess = model_of(dip)
        return np.concatenate([(data.y - flux) * root, stiffness * excess])

    # The planet takes the size that the depth implies, and the impact parameter that keeps the ingress.
    growth = min(np.sqrt(depth / first.covered), 1 / first.radius_ratio)
    grazing = np.sqrt(np.clip(1 - growth * (1 - first.grazing**2), 0.1, 0.95))
    start = replace(first, radius_ratio=growth * first.radius_ratio, grazing=grazing)
    best = adjust(start, misfit, replace(Expectation.of_planet(depth), spread=0.5).drawn(rng))
    _, level, excess = model_of(best)
    return TransitModel(replace(best, depth=best.covered), level, bool(excess.any()))
