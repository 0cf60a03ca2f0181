"""The second stage: a Mandel-Agol transit, started from the trend filter's values and held near them."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.contacts import Reading
from tfviz.objects.light_curve.matching import ShapePrior, adjust
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned
from tfviz.types import Floats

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
    data: Binned, reading: Reading, rng: np.random.Generator | None = None, near: TransitModel | None = None
) -> TransitModel:
    """Least squares on `data`. A replicate passes its `rng`, and starts `near` the model of the real data."""
    first = reading.dip
    root, depth = np.sqrt(data.weights), first.depth / reading.level
    stiffness = 30 * depth * np.sqrt(data.weights.sum())

    def models(shapes: Floats, covered: Floats, widths: Floats) -> tuple[Floats, Floats, Floats]:
        light = 1 - covered[:, None] * shapes
        levels = light @ (data.weights * data.y) / (light**2 @ data.weights)
        strays = np.abs(np.array([covered / depth, widths / first.width]).T - 1)
        return levels[:, None] * light, levels, np.maximum(strays - LEEWAY, 0)

    def misfit(shapes: Floats, covered: Floats, widths: Floats) -> Floats:
        flux, _, excess = models(shapes, covered, widths)
        return np.concatenate([(data.y - flux) * root, stiffness * excess], axis=1)

    # The planet takes the size that the depth implies, and the impact parameter that keeps the ingress.
    growth = min(np.sqrt(depth / first.covered), 1 / first.radius_ratio)
    grazing = np.sqrt(np.clip(1 - growth * (1 - first.grazing**2), 0.1, 0.95))
    start = near.dip if near else replace(first, radius_ratio=growth * first.radius_ratio, grazing=grazing)
    best = adjust(start, data.x, misfit, replace(ShapePrior.of_planet(depth), spread=0.5).drawn(rng))
    _, level, excess = models(best.shape(data.x)[None], np.array([best.covered]), np.array([best.width]))
    return TransitModel(replace(best, depth=best.covered), float(level[0]), bool(excess.any()))
