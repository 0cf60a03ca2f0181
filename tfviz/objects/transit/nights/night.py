"""One night's photometry, with the terms that its baseline may hold and the noises that it may have."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.transit.fold import TransitOptions
from tfviz.series import Series
from tfviz.stats.gaussian_process import RedNoise, matern
from tfviz.stats.least_squares import orthonormal, projected_out
from tfviz.types import Bools, Floats, Ints

DAYLIGHT = 0.25  # days without data that end a night
LONGEST_NIGHT = 0.9
FEWEST_IN_NIGHT = 20
MOST_NIGHTS = 30  # more make a survey, which is searched as a whole
MOST_BINS = 120
MINUTE = 1 / 1440
BRIEFEST, LONGEST = 15 * MINUTE, 0.25  # days of a transit; a long night may hold a longer one
LATENESS = 45 * MINUTE  # how far from its predicted time a transit still counts as expected
# Red noise is rough or smooth. Each has timescales, and sizes in units of the white noise of 20 minutes.
ROUGH = (8 * MINUTE, 30 * MINUTE, 120 * MINUTE), (0.35, 0.7, 1.4, 2.8, 5.6, 12.0, 30.0)
SMOOTH = (30 * MINUTE, 90 * MINUTE), (1.0, 3.0, 10.0, 30.0, 100.0, 300.0)


def split_nights(series: Series) -> list[Ints]:
    """The rows of each night and telescope; none unless the light curve is a few well-watched nights."""
    sources = np.zeros(len(series)) if series.sources is None else series.sources
    is_usable = np.ones(len(series), bool) if series.masked is None else ~series.masked
    runs = []
    for source in np.unique(sources):
        rows = np.flatnonzero(sources == source)
        runs += np.split(rows, np.flatnonzero(np.diff(series.x[rows]) > DAYLIGHT) + 1)
    nights = [rows for rows in runs if len(np.unique(series.x[rows[is_usable[rows]]])) >= FEWEST_IN_NIGHT]
    is_brief = all(np.ptp(series.x[rows]) < LONGEST_NIGHT for rows in nights)
    is_most = sum(map(len, nights)) > 0.7 * len(series)
    return sorted(nights, key=min) if is_brief and is_most and len(nights) <= MOST_NIGHTS else []


class Night:
    """The logarithm of the flux, in which extinction and a transit add, averaged in a few minutes' bins."""

    def __init__(self, whole: Series, rows: Ints, is_used: Bools, options: TransitOptions) -> None:
        self.rows, self.points = rows, whole.take(rows)
        self.is_used = is_used & (self.points.y > 0)
        self.log_flux = np.log(np.where(self.points.y > 0, self.points.y, 1.0))
        self.errors = errors_of(self.points)
        time = self.points.x[self.is_used]
        self.span, self.middle = float(np.ptp(time)), float(time[0] + time[-1]) / 2
        self.bin_width = self.span / MOST_BINS * (len(time) > MOST_BINS)
        cells = ((time - time[0]) / self.bin_width).astype(int) if self.bin_width else time
        self._bin = np.unique(cells, return_inverse=True)[1]
        self._shares = self.errors[self.is_used] ** -2.0
        self.weights = np.bincount(self._bin, self._shares).astype(float)
        self.x = self.middle + self.binned(self.points.x - self.middle)
        self.y = self.binned(self.log_flux)
        self.terms = self._terms()
        self.required, self.optional = self._allowed(options)
        self.binned_terms = {name: self.binned(term) for name, term in self.terms.items()}
        self.noises, self.noise_odds = self._noises()

    def binned(self, values: Floats) -> Floats:
        return np.bincount(self._bin, self._shares * values[self.is_used]) / self.weights

    def design(self, names: Sequence[str]) -> Floats:
        """A row for each of these terms, at the bins."""
        return np.array([self.binned_terms[name] for name in names])

    def _terms(self) -> dict[str, Floats]:
        along = (self.points.x - self.middle) / self.span
        terms = {"level": np.ones(len(along)), "time": along, "time²": along**2}
        for name, values in self.points.regressors.items():
            used = values[self.is_used]
            if np.ptp(used) > 0:
                terms.setdefault(name, (values - used.mean()) / used.std())
        return terms

    def _allowed(self, options: TransitOptions) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The terms that the baseline must have, and those that the data may call for."""
        if not options.detrend:
            return ("level",), ()
        known = {name.lower(): name for name in self.points.regressors}
        if unknown := [name for name in options.regressor if name.lower() not in known]:
            offered = ", ".join(known.values()) or "none"
            raise InputError(f"There is no regressor {unknown[0]!r}. The file has: {offered}.")
        named = {known[name.lower()] for name in options.regressor}
        required = ("level", "time", *(name for name in self.terms if name in named))
        return required, ("time²",) if named else tuple(self.terms)[2:]

    def _noises(self) -> tuple[list[RedNoise], Floats]:
        """White noise first; those of one timescale share their axes. Prior odds halve with each size."""
        lags, unit = np.subtract.outer(self.x, self.x), self.span / (20 * MINUTE * self.weights.sum())
        noises, odds = [RedNoise.of(self.weights)], [2.0]
        for order, (timescales, sizes) in ((0.5, ROUGH), (np.inf, SMOOTH)):
            for timescale in timescales:
                noises += map(RedNoise.of(self.weights, unit * matern(lags / timescale, order)).scaled, sizes)
                odds += [0.5**step for step in range(len(sizes))]
        return noises, np.array(odds)


@dataclass(frozen=True, eq=False)
class Baseline:
    """The terms and the noise that best describe a night, beside whatever else was fitted to it."""

    night: Night
    names: tuple[str, ...]
    noise: RedNoise
    scale: float  # of the noise, over the stated errors
    score: float  # -2 ln(likelihood), and the penalty for the terms

    def reduced(self, curves: Floats) -> Floats:
        """Rows of curves at the bins as independent numbers of unit noise, less what the terms can draw."""
        free = orthonormal(self.noise.whitened(self.night.design(self.names)).T)
        return projected_out(self.noise.whitened(curves), free) / self.scale

    def through(self, at_bins: Floats) -> Floats:
        """The baseline of these values, at every point of the night."""
        design = self.noise.whitened(self.night.design(self.names))
        coefficients = np.linalg.lstsq(design.T, self.noise.whitened(at_bins))[0]
        return coefficients @ np.array([self.night.terms[name] for name in self.names])
