"""What the noise of some nights does to their baselines, and to the time of their transit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.occultation import DARKENING_SPREAD, Dip
from tfviz.objects.transit.nights.baseline import plausible_noises
from tfviz.objects.transit.nights.night import Baseline
from tfviz.types import Floats

LOOSE = 0.5  # of the width: the uncertainty in the centre and in the width before the data are seen
KNOWN_BEFOREHAND = np.diag([0.0, 1, 1, 1, 1])  # of the changes in `sensitivities`; the depth is free


def sensitivities(dip: Dip, x: Floats) -> Floats:
    """How the light lost at `x` follows the depth, centre, width, impact and darkening: a spread of each."""
    low, high = max(dip.grazing - 0.25, 0.0), min(dip.grazing + 0.25, 0.95)
    return np.array(
        [
            dip(x),
            -LOOSE * dip.width * dip.slope(x),
            -LOOSE * (x - dip.centre) * dip.slope(x),
            (replace(dip, grazing=high)(x) - replace(dip, grazing=low)(x)) * 0.29 / (high - low),
            dip(x) - replace(dip, darkening=dip.darkening - DARKENING_SPREAD)(x),
        ]
    )


@dataclass(frozen=True, eq=False)
class Visit:
    """A night with a transit in it."""

    dip: Dip
    baseline: Baseline
    changes: Floats  # the sensitivities at the night's bins
    noises: list[Baseline]
    odds: Floats  # of each of those noises

    @classmethod
    def of(cls, dip: Dip, baseline: Baseline) -> "Visit":
        changes = sensitivities(dip, baseline.night.x)
        return cls(dip, baseline, changes, *plausible_noises(baseline, changes[:4]))

    @property
    def significance(self) -> float:
        shape, lost = self.baseline.reduced(np.array([self.changes[0], -self.baseline.night.y]))
        return float(shape @ lost / (np.linalg.norm(shape) + 1e-300))

    @property
    def time_error(self) -> float:
        """Of mid-transit, from this night alone, over all the noises that it may have."""
        variance = 0.0
        for noise, chance in zip(self.noises, self.odds, strict=True):
            seen = noise.reduced(self.changes)
            variance += chance * np.linalg.pinv(seen @ seen.T + KNOWN_BEFOREHAND)[1, 1]
        return LOOSE * self.dip.width * float(np.sqrt(variance))


def redrawn_noise(visits: Sequence[Visit], count: int, rng: np.random.Generator) -> Floats:
    """New noise for the `count` rows of the light curve, less what refitting the baselines would take."""
    normal, load = KNOWN_BEFOREHAND.copy(), KNOWN_BEFOREHAND @ rng.normal(size=5)
    drawn = []
    for visit in visits:
        night, truth = visit.baseline.night, visit.noises[rng.choice(len(visit.odds), p=visit.odds)]
        white = night.errors * rng.normal(size=len(night.rows))
        red = np.interp(night.points.x, night.x, truth.noise.draw_red(rng))
        drawn.append(truth.scale * (white + red))
        seen = visit.baseline.reduced(np.vstack([visit.changes, night.binned(drawn[-1])]))
        normal, load = normal + seen[:-1] @ seen[:-1].T, load + seen[:-1] @ seen[-1]
    taken_for_transit = np.linalg.lstsq(normal, load)[0]
    noise = np.zeros(count)
    for visit, own in zip(visits, drawn, strict=True):
        night = visit.baseline.night
        noise[night.rows] = own - visit.baseline.through(
            night.binned(own) - taken_for_transit @ visit.changes
        )
    return noise
