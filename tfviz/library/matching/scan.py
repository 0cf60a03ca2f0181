"""χ² of a spectrum against a template at every redshift, free in scale and slow continuum.

In bins of log wavelength a redshift is a shift, so each sum of the least squares is one cross-correlation.
Beyond the template the model is the continuum alone: every template and redshift answers for the same pixels,
and their χ² can be compared.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.library.fluxes import as_flux
from tfviz.objects.spectrum.frame import Frame, vacuum_to_air
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints

STEP = 2e-4  # dex: 138 km/s
SHIFTS = np.arange(round(math.log10(0.99) / STEP), round(math.log10(13) / STEP) + 1)
REDSHIFTS = 10 ** (SHIFTS * STEP) - 1
FEWEST_BINS = 30
_CONTINUUM_SCALE = 0.15  # dex between the continuum's knots
_FAINTEST_LEVEL = 0.02  # of the brightest
_LEAST_OVERLAP = 0.3  # of the spectrum's bins
_MISMATCH = 0.5  # how far the features of two like objects differ, as a share of their height
_FOREST_EDGE, _FOREST_BINS = 1200.0, 20  # Angstrom at rest, and the smoothing below that
_FEATURE_BINS = (2, 10)  # the smoothing that shows a feature, and the reach of its mismatch
_TAPER = 0.02  # of a template's length, at each end, where a fit is least sure
_SAMPLES_IN_BIN = 3
_STRUCTURE_LAGS = range(2, 8)


@dataclass(frozen=True, eq=False)
class Features:
    """A template at rest, less its slow continuum and over its slow level. Zero where it has no data."""

    first: int  # the index of its first bin
    values: Floats
    has: Floats  # 1 where it has data

    @classmethod
    def of(cls, template: Compressed) -> "Features | None":
        """None for a template too short to scan."""
        frame, described = Frame.of(template.description), template.description
        stretches = template.coverage.stretches
        low, high = np.log10(frame.rest(described.from_fit_axis([stretches[0][0], stretches[-1][1]]))) / STEP
        bins = np.arange(math.ceil(low + 0.5), math.floor(high - 0.5) + 1)
        within = (np.arange(_SAMPLES_IN_BIN) + 0.5) / _SAMPLES_IN_BIN - 0.5
        x = frame.observed(np.outer(10 ** (STEP * bins), 10 ** (STEP * within)))
        has = (template.covers(x[:, 0]) & template.covers(x[:, -1])).astype(float)
        if has.sum() < FEWEST_BINS:
            return None
        flux = as_flux(template(x), described.metadata).mean(axis=1)
        flux = np.where(has > 0, flux, 0.0)
        if (is_forest := 10 ** (STEP * bins) < _FOREST_EDGE).any():  # no two sightlines share its absorbers
            flux = np.where(is_forest, _running_mean(flux, has * is_forest, _FOREST_BINS), flux)
        continua = _continua(has)
        ends = np.minimum(bins - bins[0], bins[-1] - bins) / (_TAPER * len(bins))
        values = (flux - continua @ (has * flux) @ continua) * has * np.minimum(ends, 1)
        return cls(int(bins[0]), values / _level(flux, has), has)

    def at(self, bins: Floats) -> Floats:
        return np.interp(bins - self.first, np.arange(len(self.values)), self.values, left=0, right=0)


class Model(NamedTuple):
    """A template as fitted, on the spectrum's own axis. NaN where either has no data."""

    x: Floats
    y: Floats
    explained: float  # the share of the spectrum's features, apart from noise, that it accounts for
    overlap: float  # the share of the spectrum that it covers


class Scanner:
    """A spectrum in bins, ready for any number of templates."""

    def __init__(self, wavelengths: Floats, sample: Sample, *, is_in_air: bool = False) -> None:
        """`wavelengths` are those of `sample`, in vacuum."""
        rows: Ints = np.round(np.log10(wavelengths) / STEP).astype(np.int64)
        self._first, self._is_in_air = int(rows[0]), is_in_air
        self._unit = float(np.median(sample.errors))
        if not self._unit > 0:
            raise InputError("The spectrum has neither error bars nor any scatter to weigh it by.")
        precision = (self._unit / sample.errors) ** 2
        weights = np.bincount(rows - self._first, precision).astype(float)
        self._has = (weights > 0).astype(float)
        self.bins = int(self._has.sum())
        if self.bins < FEWEST_BINS:
            raise InputError(
                f"The spectrum fills {self.bins} bins of 138 km/s, and a match needs {FEWEST_BINS}."
            )
        filled = np.where(weights > 0, weights, 1.0)
        self._flux = np.bincount(rows - self._first, precision * sample.y / self._unit) / filled
        # Correlated neighbours say less than their number suggests.
        weights = weights / max(sample.noise_model.inflation, 1.0)
        self._weights = _allowing_for_mismatch(self._flux, weights)
        self._continua = _continua(self._weights)
        self._level = _level(_running_mean(self._flux, weights, _FEATURE_BINS[1]), weights)
        self._residuals = self._without_continuum(self._flux)
        self.chi2 = float(self._weights @ self._residuals**2)  # of the continuum alone
        self.dof = self.bins - len(self._continua)
        self._transforms: dict[int, Floats] = {}

    def gains(self, template: Features) -> Floats:
        """How far the template lowers χ² at each of `REDSHIFTS`. NaN where it overlaps too little."""
        count, length = len(self._flux), len(template.values)
        size = fft.next_fast_len(512 * math.ceil((count + length) / 512), real=True)
        if size not in self._transforms:
            lit = self._weights * self._level
            rows = [lit * self._level, self._has, lit * self._residuals, *lit * self._continua]
            self._transforms[size] = fft.rfft(np.array(rows), size)
        own = self._transforms[size]
        theirs = fft.rfft(np.array([template.values**2, template.has, template.values]), size).conj()
        lags = SHIFTS + template.first - self._first
        meets = (lags > -length) & (lags < count)
        sums = fft.irfft(np.vstack([own[:2] * theirs[:2], own[2:] * theirs[2]]), size)[:, lags[meets] % size]
        power, overlap, cross = sums[:3]
        spare = power - np.sum(sums[3:] ** 2, axis=0)  # what the continuum cannot take up
        is_fitted = (cross > 0) & (spare > 1e-9 * power.max(initial=0))
        found = np.divide(cross**2, spare, out=np.zeros(len(cross)), where=is_fitted)
        gains = np.full(len(SHIFTS), np.nan)
        gains[meets] = np.where(overlap >= _LEAST_OVERLAP * self.bins, found, np.nan)
        return gains

    def model(self, template: Features, redshift: float) -> Model:
        bins = self._first + np.arange(len(self._flux))
        rest: Floats = bins.astype(float) - math.log10(1 + redshift) / STEP
        shape = self._without_continuum(np.multiply(self._level, template.at(rest)))
        scale = (self._weights * shape) @ self._residuals / ((self._weights @ shape**2) or 1.0)
        y = self._unit * (self._flux - self._residuals + scale * shape)
        has = np.interp(rest - template.first, np.arange(len(template.has)), template.has, left=0, right=0)
        x = 10 ** (STEP * bins)
        explained = self._explained(self._residuals - scale * shape)
        x, y = vacuum_to_air(x) if self._is_in_air else x, np.where(has == 1, y, np.nan)
        return Model(x, y, explained, float(has @ self._has) / self.bins)

    def _explained(self, left: Floats) -> float:
        """χ² holds the noise too, and the structure lacks the narrowest lines: each understates it."""
        before, after = self._structure(self._residuals), self._structure(left)
        broad = 1 - max(after, 0) / before if before > 0 else 0.0
        return max(broad, 1 - float(self._weights @ left**2) / (self.chi2 or 1.0), 0.0)

    def _structure(self, residuals: Floats) -> float:
        """χ² less the noise's part, without trusting the errors: noise is not shared over several bins."""
        pulls = residuals * np.sqrt(self._weights)
        return float(sum(pulls[lag:] @ pulls[:-lag] for lag in _STRUCTURE_LAGS))

    def _without_continuum(self, values: Floats) -> Floats:
        return values - self._continua @ (self._weights * values) @ self._continua


def _continua(weights: Floats) -> Floats:
    """Slow splines, one a row, orthonormal under the weights. A short spectrum gets a straight line."""
    pieces = len(weights) * STEP / _CONTINUUM_SCALE
    position = np.linspace(0, max(round(pieces), 1), len(weights))
    if pieces > 1:  # quadratic B-splines on even knots
        away = np.abs(position - (np.arange(round(pieces) + 2) - 0.5)[:, None])
        splines = np.where(away < 0.5, 0.75 - away**2, np.maximum(1.5 - away, 0) ** 2 / 2)
    else:
        splines = np.array([1 - position, position])
    sizes, mixtures = np.linalg.eigh((splines * weights) @ splines.T)
    kept = sizes > 1e-10 * sizes[-1]  # a spline may lie wholly in a gap
    return (mixtures[:, kept] / np.sqrt(sizes[kept])).T @ splines


def _allowing_for_mismatch(flux: Floats, weights: Floats) -> Floats:
    """Like objects differ most in their strongest features. By its errors alone, one line would decide."""
    narrow, wide = _FEATURE_BINS
    continua, has = _continua(weights), (weights > 0).astype(float)
    features = _running_mean(flux - continua @ (weights * flux) @ continua, weights, narrow)
    return weights / (1 + weights * _MISMATCH**2 * _running_mean(features**2, has, wide))


def _level(flux: Floats, weights: Floats) -> Floats:
    """The flux's slow size. Features scale with it, so dust and a poor calibration do not spoil a match."""
    width = round(_CONTINUUM_SCALE / STEP)
    total, size = uniform_filter1d(uniform_filter1d([weights, np.abs(flux) * weights], width), width)
    level = size / np.maximum(total, 1e-9 * weights.max())
    return np.maximum(level, _FAINTEST_LEVEL * (level.max() or 1.0))


def _running_mean(values: Floats, weights: Floats, width: float) -> Floats:
    total = gaussian_filter1d(weights, width)
    return gaussian_filter1d(values * weights, width) / np.where(total > 0, total, 1.0)
