"""The misfit of every template at every time of peak and stretch."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.supernova.guide.selection import Detections
from tfviz.objects.supernova.matching.templates import PHASE_STEP, PHASES, Shapes
from tfviz.stats.gaussian_process import Covariance, matern
from tfviz.types import Bools, Floats, Ints

STRETCHES = np.exp(np.linspace(-0.2, 0.2, 9))
STRETCH_SPREAD = 0.06  # of the prior on its logarithm
# Two supernovae differ by a smooth curve, which is larger in the ultraviolet and the infrared.
UNLIKENESS = ((3500, 4200, 6200, 7800, 10000), (0.15, 0.065, 0.065, 0.09, 0.13))  # Angstrom, mag
UNLIKENESS_DAYS = 16.0
GROWTH_DAYS = 30.0  # after the first point, by which the difference has doubled
SHARED = 0.7  # of its variance, among bands of like wavelength
BAND_REACH = 0.4  # in ln(wavelength)
UNKNOWN_BAND = 5000.0  # Angstrom
ERROR_FLOOR = 0.02  # mag
LEVEL_VARIANCE = 1e3  # mag², of each band's brightness: dust and distance leave it free
STRAY = 4.0  # sigma from what the best template and the other points predict


class Placing(NamedTuple):
    """Templates, each shifted and stretched. The three broadcast against times along a last axis."""

    template: Ints | int
    peak: Floats | float
    stretch: Floats | float


@dataclass(frozen=True, eq=False)
class Observed:
    """The points of all the bands in a row, and the templates' shapes in those. Band 0 is reported."""

    time: Floats
    magnitude: Floats  # from each band's level
    error: Floats
    band: Ints
    levels: Floats  # one for each band
    wavelengths: Floats  # one for each band, in the rest frame
    shapes: Shapes  # by band, template and phase
    dilation: float

    @classmethod
    def of(cls, bands: Sequence[Detections], shapes: Sequence[Shapes], dilation: float) -> "Observed":
        levels = np.array([one.magnitude.mean() for one in bands])
        band = np.repeat(np.arange(len(bands)), [len(one.time) for one in bands])
        time, magnitude, error = map(
            np.concatenate, zip(*((b.time, b.magnitude, b.error) for b in bands), strict=True)
        )
        wavelengths = np.array([one.wavelength or UNKNOWN_BAND for one in bands]) / dilation
        stacked = Shapes(*map(np.array, zip(*shapes, strict=True)))
        return cls(time, magnitude - levels[band], error, band, levels, wavelengths, stacked, dilation)

    def take(self, rows: Bools) -> "Observed":
        return replace(
            self, **{name: getattr(self, name)[rows] for name in ("time", "magnitude", "error", "band")}
        )

    def kernel(self, time: Floats, band: Ints, other_time: Floats, other_band: Ints) -> Floats:
        """Of the supernova's departures from a template, at two lists of points: Matérn 3/2 in time."""
        colours, sizes = np.log(self.wavelengths), np.interp(self.wavelengths, *UNLIKENESS)
        is_same = np.eye(len(colours))
        likeness = SHARED * matern((colours[:, None] - colours) / BAND_REACH, np.inf)
        across = (np.outer(sizes, sizes) * (likeness + (1 - SHARED) * is_same))[np.ix_(band, other_band)]
        one, other = (
            (times - self.time.min()) / self.dilation for times in (time[..., None], other_time[..., None, :])
        )
        in_time = matern((one - other) / UNLIKENESS_DAYS, 1.5)
        growth = (1 + np.maximum(one, 0) / GROWTH_DAYS) * (1 + np.maximum(other, 0) / GROWTH_DAYS)
        return across * growth * in_time + LEVEL_VARIANCE * (band[:, None] == other_band)

    @functools.cached_property
    def covariance(self) -> Covariance:
        departures = self.kernel(self.time, self.band, self.time, self.band)
        return Covariance(departures + np.diag(self.error**2 + ERROR_FLOOR**2))

    def positions(self, placing: Placing, times: Floats) -> Floats:
        """Where `times` fall among `PHASES`, in steps."""
        phases = (times - placing.peak) / (placing.stretch * self.dilation)
        return np.clip((phases - PHASES[0]) / PHASE_STEP, 0, len(PHASES) - 1.001)

    def shape(self, placing: Placing, times: Floats, band: Ints | int) -> Floats:
        positions, magnitudes = self.positions(placing, times), self.shapes.magnitudes
        rows = positions.astype(int)
        before, after = (magnitudes[band, placing.template, rows + step] for step in (0, 1))
        return before + (positions - rows) * (after - before)

    def residuals(self, placing: Placing) -> Floats:
        return self.magnitude - self.shape(placing, self.time, self.band)

    def misfits(self, peaks: Floats) -> Floats:
        """χ² by template, time of peak and stretch."""
        positions = self.positions(Placing(0, peaks[:, None, None], STRETCHES[:, None]), self.time)
        rows, shares = positions.astype(int) + self.band * len(PHASES), positions % 1
        rows, shares = rows.reshape(-1, len(self.time)), shares.reshape(-1, len(self.time))
        found = []
        for magnitudes in self.shapes.magnitudes.transpose(1, 0, 2):
            flat = magnitudes.ravel()
            residuals = self.magnitude - flat[rows] - shares * np.diff(flat)[rows]
            found.append(np.einsum("ij,ij->i", residuals @ self.covariance.precision, residuals))
        return np.reshape(found, (-1, len(peaks), len(STRETCHES)))

    def without_strays(self, placing: Placing) -> "Observed":
        """At most one point in ten goes, the worst first."""
        kept = self
        for _ in range(len(self.time) // 10):
            surprise = np.abs(kept.covariance.leave_one_out(kept.residuals(placing)))
            if surprise.max() < STRAY:
                break
            kept = kept.take(surprise < surprise.max())
        return kept


@dataclass(frozen=True, eq=False)
class Scan:
    observed: Observed
    peaks: Floats
    chi2: Floats  # by template, time of peak and stretch

    @classmethod
    def of(cls, observed: Observed, peaks: Floats) -> "Scan":
        first = cls(observed, peaks, observed.misfits(peaks))
        kept = observed.without_strays(first.placing(np.argmax(first.probability)))
        return first if kept is observed else cls(kept, peaks, kept.misfits(peaks))

    def placing(self, cells: Ints | np.integer) -> Placing:
        """`cells` count through `chi2`."""
        template, peak, stretch = np.unravel_index(cells, self.chi2.shape)
        return Placing(template, self.peaks[peak], STRETCHES[stretch])

    @property
    def constraints(self) -> int:
        """The points, less one for each band's brightness."""
        return len(self.observed.time) - len(self.observed.levels)

    @property
    def excess(self) -> float:
        """The least χ² for each degree of freedom, or 1 if that is more."""
        return max(float(self.chi2.min()) / max(self.constraints - 2, 1), 1.0)

    @functools.cached_property
    def log_probability(self) -> Floats:
        logs = -self.chi2 / (2 * self.excess) - (np.log(STRETCHES) / STRETCH_SPREAD) ** 2 / 2
        return logs - logs.max()

    @functools.cached_property
    def probability(self) -> Floats:
        return np.exp(self.log_probability) / np.exp(self.log_probability).sum()
