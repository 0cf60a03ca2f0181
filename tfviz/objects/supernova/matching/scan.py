"""The misfit of every template at every time of peak and stretch."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.supernova.guide.selection import Detections
from tfviz.objects.supernova.matching.templates import PHASE_STEP, PHASES, Shapes
from tfviz.types import Floats

STRETCHES = np.exp(np.linspace(-0.24, 0.24, 9))
STRETCH_SPREAD = 0.08  # of the prior on its logarithm
# Two supernovae differ by a smooth curve, which is larger in the ultraviolet and the infrared.
UNLIKENESS = ((3500, 4200, 6200, 7800, 10000), (0.16, 0.07, 0.07, 0.11, 0.16))  # Angstrom, mag
UNLIKENESS_DAYS = 12.0
ERROR_FLOOR = 0.02  # mag
LEVEL_VARIANCE = 1e3  # mag², of each band's brightness: dust and distance leave it free
STRAY = 4.0  # sigma from what the best template and the other points predict


@dataclass(frozen=True, eq=False)
class ObservedBand:
    points: Detections
    shapes: Shapes
    dilation: float

    def kernel(self, one: Floats, other: Floats) -> Floats:
        """Of the supernova's departures from a template, at two lists of times: Matérn 3/2."""
        wavelength = (self.points.wavelength or 5000.0) / self.dilation
        apart = np.sqrt(3) * np.abs(one[..., None] - other) / (UNLIKENESS_DAYS * self.dilation)
        return np.interp(wavelength, *UNLIKENESS) ** 2 * (1 + apart) * np.exp(-apart) + LEVEL_VARIANCE

    @functools.cached_property
    def precision(self) -> Floats:
        time, error = self.points.time, self.points.error
        return np.linalg.inv(self.kernel(time, time) + np.diag(error**2 + ERROR_FLOOR**2))

    def positions(self, times: Floats, peak: Floats | float, stretch: Floats | float) -> Floats:
        """Where `times` fall among `PHASES`, in steps."""
        phases = (times - peak) / (stretch * self.dilation)
        return np.clip((phases - PHASES[0]) / PHASE_STEP, 0, len(PHASES) - 1.001)

    def shape(self, template: np.ndarray | int, positions: Floats) -> Floats:
        rows, magnitudes = positions.astype(int), self.shapes.magnitudes
        before = magnitudes[template, rows]
        return before + (positions - rows) * (magnitudes[template, rows + 1] - before)

    def misses(self, template: np.ndarray | int, positions: Floats) -> Floats:
        """The points less a template, without the offset between them."""
        misses = self.points.magnitude - self.shape(template, positions)
        return misses - misses.mean(axis=-1, keepdims=True)

    def misfits(self, peaks: Floats) -> Floats:
        """χ² by template, time of peak and stretch."""
        positions = self.positions(self.points.time, peaks[:, None, None], STRETCHES[:, None])
        found = np.empty((len(self.shapes.magnitudes), len(peaks), len(STRETCHES)))
        for template in range(len(found)):
            misses = self.misses(template, positions)
            found[template] = np.sum(misses @ self.precision * misses, axis=-1)
        return found

    def without_stray(self, template: int, peak: float, stretch: float) -> "ObservedBand":
        """Less its worst point, if that is a stray."""
        misses = self.misses(template, self.positions(self.points.time, peak, stretch))
        surprise = np.abs(self.precision @ misses) / np.sqrt(np.diag(self.precision))
        if len(misses) < 5 or surprise.max() < STRAY:
            return self
        return replace(self, points=self.points.take(np.flatnonzero(surprise < surprise.max())))


@dataclass(frozen=True, eq=False)
class Scan:
    bands: tuple[ObservedBand, ...]
    peaks: Floats
    chi2: Floats  # by template, time of peak and stretch

    @classmethod
    def of(cls, bands: Sequence[ObservedBand], peaks: Floats) -> "Scan":
        """Each band may lose one stray point."""
        parts = [band.misfits(peaks) for band in bands]
        first = cls(tuple(bands), peaks, np.sum(parts, axis=0))
        template, peak, stretch = np.unravel_index(np.argmax(first.probability), first.chi2.shape)
        kept = [band.without_stray(int(template), peaks[peak], STRETCHES[stretch]) for band in bands]
        redone = zip(kept, bands, parts, strict=True)
        parts = [part if new is old else new.misfits(peaks) for new, old, part in redone]
        return cls(tuple(kept), peaks, np.sum(parts, axis=0))

    @property
    def points(self) -> int:
        return sum(len(band.points.time) for band in self.bands)

    @property
    def excess(self) -> float:
        """The least χ² for each degree of freedom, or 1 if that is more."""
        return max(float(self.chi2.min()) / max(self.points - len(self.bands) - 2, 1), 1.0)

    @functools.cached_property
    def probability(self) -> Floats:
        """The bands of one supernova depart from a template together, so each counts for less than one."""
        logs = -self.chi2 / (2 * self.excess * len(self.bands) ** TEMPER)
        logs = logs - (np.log(STRETCHES) / STRETCH_SPREAD) ** 2 / 2
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()


TEMPER = 0.5
