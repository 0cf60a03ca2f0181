"""The points that the trend filter is given: corrected by the guide, and joined by points from it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.supernova.guide import process
from tfviz.objects.supernova.guide.curve import Guide
from tfviz.objects.supernova.guide.selection import (
    FEWEST_POINTS,
    MAGNITUDES_PER_LOG,
    Detections,
    Selection,
    detections,
    select,
)
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Estimator
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.sample import Merged, Sample
from tfviz.types import Floats

# Ages are in rise times since the explosion.
PSEUDO_AGES = (2.2, 3.0)  # between which the guide's points lose weight, so that its tail takes few knots
PSEUDO_ERRORS = (1.0, 2.5)  # at those ages, as multiples of the guide's uncertainty
PROFILE_AGES = (0.3, 20.0)  # between which gamma grows as a power of the age
PROFILE_POWER = 2.0
ABRUPT_GAMMA = 0.01  # of that at the peak, for shock cooling or a rise too steep for the guide
STRAY = 2.0  # a point whose error would have to grow by more than this is an outlier
NOTABLE_CORRELATION = 0.2


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What the guide needs to know besides the points."""

    wavelength: float | None
    other_bands: list[Detections]


class PseudoObservations(NamedTuple):
    """Points on the guide, which the solver treats as it does the data."""

    x: Floats
    y: Floats
    sigma: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class GuidedSample(Sample):
    """`x`, `y` and `sigma` are the data. The solver sees `merged`, with the pseudo-observations too."""

    guide: Guide
    is_magnitude: bool

    def in_units(self, magnitudes: Floats) -> Floats:
        """The guide's magnitudes in the unit of `y`."""
        return magnitudes if self.is_magnitude else 10 ** (-0.4 * magnitudes)

    @functools.cached_property
    def pseudo_observations(self) -> PseudoObservations:
        """About one a day near the peak. One that falls beside a point shares its time."""
        guide = self.guide
        nearest = self.x[np.searchsorted((self.x[1:] + self.x[:-1]) / 2, guide.grid)]
        x = np.where(np.abs(nearest - guide.grid) < np.gradient(guide.grid) / 2, nearest, guide.grid)
        x = np.unique(x[guide.spans(x)])
        y, sigma = guide.mean(x), guide.uncertainty(x) * np.interp(guide.age(x), PSEUDO_AGES, PSEUDO_ERRORS)
        if self.is_magnitude:
            return PseudoObservations(x, y, sigma)
        return PseudoObservations(x, self.in_units(y), self.in_units(y) * sigma / MAGNITUDES_PER_LOG)

    @functools.cached_property
    def merged(self) -> Merged:
        x, y, sigma = map(
            np.concatenate, zip((self.x, self.y, self.errors), self.pseudo_observations, strict=True)
        )
        order = np.argsort(x, kind="stable")
        return Sample(x[order], y[order], sigma[order]).merged

    @functools.cached_property
    def data_share(self) -> float:
        x, _, weights, _ = self.merged
        return float(np.sum(self.errors**-2 / weights[np.searchsorted(x, self.x)]) / len(x))

    def with_similar_y(self, y: Floats, k: int) -> Sample:
        """The paper's bootstraps see the data alone."""
        return self.with_points(self.x, y, self.sigma)


def guided(
    sample: Sample, points: Series, around: Surroundings, estimator: Estimator, restore: Sequence[float]
) -> Sample:
    """`sample` holds `points`. It comes back as it is for the paper's estimator, or if they are too few."""
    if estimator[:3] == Estimator()[:3]:
        return sample
    band = detections(points)._replace(wavelength=around.wavelength)
    restored = [np.argmin(np.abs(points.x - x)) for x in restore]
    band = band._replace(may_stray=~np.isin(band.rows, restored) & (estimator.outliers == "reject"))
    dilation = 1 + (points.metadata.redshift or 0.0)
    if (chosen := select(band, around.other_bands, dilation)) is None:
        return sample
    is_stated = estimator.noise == "stated" and points.sigma is not None
    guide = _guide(chosen, dilation, process.STATED_NOISE if is_stated else {})
    starts_abruptly = chosen.cooling_end is not None or guide.band.time[0] > chosen.band.time[0]

    y, sigma = (sample.y, sample.errors) if is_stated else _corrected(sample, points, guide)
    model = NoiseModel() if is_stated else _noise_model(guide, points, sigma)
    widening = np.ones(len(y))
    widening[guide.band.rows] = guide.widening
    corrected = Sample(sample.x, y, sigma * np.minimum(widening, STRAY), sample.notes, model)
    if estimator.penalty == "adaptive":
        corrected = GuidedSample(
            corrected.x,
            corrected.y,
            corrected.sigma,
            sample.notes + _notes(guide, chosen.cooling_end),
            model,
            _profile(guide, sample.x, starts_abruptly),
            guide=guide,
            is_magnitude=points.metadata.is_magnitude,
        )
    kept = corrected.without(widening > STRAY)
    return replace(kept, outliers=kept.outliers._replace(y=sample.y[kept.outliers.rows]))


def _guide(chosen: Selection, dilation: float, fixed: dict[str, float]) -> Guide:
    """It starts after first points that it cannot follow, which may show a flash or a steep rise."""
    band = chosen.band
    guide = Guide.of(band, chosen.helpers, dilation, fixed)
    start = int(np.argmin(guide.widening > STRAY))
    if start == 0 or len(np.unique(band.time[start:].round())) < FEWEST_POINTS:
        return guide
    return Guide.of(band.take(slice(start, None)), chosen.helpers, dilation, fixed)


def _profile(guide: Guide, x: Floats, starts_abruptly: bool) -> Profile:
    """A supernova changes ever more slowly, so a knot costs more with age."""
    x = np.union1d(guide.grid, x)
    logs = PROFILE_POWER * np.log(np.clip(guide.age(x), *PROFILE_AGES))
    if starts_abruptly:
        logs[x <= guide.band.time[0] + guide.dilation] = np.log(ABRUPT_GAMMA)
    return Profile(x, logs)


def _corrected(sample: Sample, points: Series, guide: Guide) -> tuple[Floats, Floats]:
    """The values less their sources' offsets, and their errors as the guide finds them."""
    sources = [""] * len(points) if points.sources is None else points.sources.tolist()
    shifts = np.array([guide.offsets.get(name, 0.0) for name in sources])
    scale, floor = np.exp([guide.hyper.scale, guide.hyper.floor])
    # Nothing shows that the points beyond the guide are better than they claim.
    scale = np.where(guide.spans(sample.x), scale, max(scale, 1.0))
    stated = 0.0 if sample.sigma is None else scale * sample.sigma
    if points.metadata.is_magnitude:
        return sample.y - shifts, np.hypot(stated, np.full(len(sample), floor))
    # A floor in magnitudes vanishes with the flux, which a stated error does not.
    least = 0.0 if sample.sigma is not None else 10 ** (-0.4 * guide.band.magnitude.max())
    floors = floor / MAGNITUDES_PER_LOG * np.maximum(sample.y, least)
    return sample.y * 10 ** (0.4 * shifts), np.hypot(stated, floors)


def _noise_model(guide: Guide, points: Series, sigma: Floats) -> NoiseModel:
    lags = np.median(np.diff(guide.band.time)) / guide.dilation * np.arange(1, 5)
    shared = process.correlated_share(guide.hyper) * np.exp(-lags / process.NOISE_MEMORY)
    correlation = tuple(shared.tolist()) if shared[0] > NOTABLE_CORRELATION else ()
    if points.sigma is None:
        return NoiseModel(1.0, correlation, True, False, (float(sigma.min()), float(sigma.max())))
    return NoiseModel(float(np.median(sigma / points.sigma)), correlation, True)


def _notes(guide: Guide, cooling_end: float | None) -> tuple[str, ...]:
    names = " and ".join(one.name for one in guide.helpers)
    bands = f" and by the {names} band{'s' * (len(guide.helpers) > 1)}" if names else ""
    notes = [
        f"The fit is guided by the usual shape of a supernova{bands}, through a Gaussian process. Its knots "
        "and γ are those of the points and the guide together, and its intervals are the guide's."
    ]
    if cooling_end is not None:
        notes.append(
            f"The light fades until {cooling_end:.1f}, as in shock cooling. The peak after that is measured."
        )
    return tuple(notes)
