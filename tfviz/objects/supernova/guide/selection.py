"""Which points the guide is made from: the main peak's, in the measured band and its nearest neighbours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.objects.supernova.prepare import nightly
from tfviz.series import Series
from tfviz.types import Bools, Floats, Ints

MAGNITUDES_PER_LOG = 2.5 / np.log(10)
DETECTION = 4.0  # sigma, for a flux to be worth a magnitude
FEWEST_POINTS = 4
# In rest-frame days:
MARGIN = 10.0  # beyond the measured band's points, within which other bands' are used
SEASON_GAP = 45.0
LATEST = 150.0  # after the brightest point
LONGEST_COOLING = 15.0
COOLING_DEPTH = 0.1  # mag, of both the early fading and the rise that follows
POOLED_COOLING_DEPTH = 0.5  # of a fading from one source's point to another's, whose zero points may differ
SURE_CHANGE = 3.0  # sigma
# In rest-frame Angstrom:
ULTRAVIOLET = 3800.0  # bluer bands are too poorly calibrated to help others
RED = 6500.0  # redder bands of a type Ia have a second maximum
FARTHEST_NEIGHBOUR = 1.35  # as a ratio of wavelengths
NEIGHBOURS = 2


class Detections(NamedTuple):
    """One band in magnitudes, on any zero point. `error` is 0 where the file states none."""

    name: str
    wavelength: float | None  # as observed
    rows: Ints  # of the series that they came from
    time: Floats
    magnitude: Floats
    error: Floats
    sources: NDArray[np.str_]
    may_stray: Bools  # False for a point that is to be believed, whatever the others say

    def take(self, rows: Ints | slice) -> "Detections":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[2:]})

    def between(self, first: float, last: float) -> "Detections":
        return self.take(np.flatnonzero((first <= self.time) & (self.time <= last)))

    def daily(self, start: float) -> tuple["Detections", list[Ints]]:
        """The medians of each day, counted from the time `start`; and each day's rows."""
        days = np.split(np.arange(len(self.time)), np.flatnonzero(np.diff((self.time - start) // 1)) + 1)
        time, magnitude, error = (
            np.array([np.median(one[rows]) for rows in days])
            for one in (self.time, self.magnitude, self.error)
        )
        firsts = self.take(np.array([rows[0] for rows in days]))
        return firsts._replace(time=time, magnitude=magnitude, error=error), days

    @property
    def brightest(self) -> int:
        """The row of the point that is most surely bright, passing over a lone spike among close points."""
        sure = self.magnitude + 2 * self.error
        is_flanked = self.time[2:] - self.time[:-2] < 6
        sure[1:-1] = np.where(is_flanked, np.maximum(sure[1:-1], np.minimum(sure[2:], sure[:-2])), sure[1:-1])
        return int(np.argmin(sure))


def detections(series: Series) -> Detections:
    stated = np.zeros(len(series)) if series.sigma is None else series.sigma
    sources = np.full(len(series), "") if series.sources is None else series.sources
    name, rows = series.metadata.band or "", np.arange(len(series))
    found = Detections(name, wavelength_of(name), rows, series.x, series.y, stated, sources, rows >= 0)
    if series.metadata.is_magnitude:
        return found
    found = found.take(np.flatnonzero(series.y > DETECTION * errors_of(series)))
    flux = found.magnitude
    return found._replace(magnitude=-2.5 * np.log10(flux), error=MAGNITUDES_PER_LOG * found.error / flux)


def other_bands(series: Series, without: tuple[str, ...]) -> list[Detections]:
    """The file's other bands of known wavelength, a point for each source and night."""
    others, found = series.other_bands, []
    for name in np.unique(others.bands).tolist():
        rows = (others.bands == name) & ~np.isin(others.sources, without)
        if wavelength_of(name) is not None and rows.sum() >= 3:
            about = replace(series.metadata, band=name)
            points = Series(others.x, others.y, others.sigma, sources=others.sources, metadata=about)
            found.append(detections(nightly(points.take(rows))))
    return found


class Selection(NamedTuple):
    band: Detections
    helpers: list[Detections]
    cooling_end: float | None


def select(band: Detections, others: list[Detections], dilation: float) -> Selection | None:
    """None if there are too few points for a guide."""
    if len(band.time) < FEWEST_POINTS:
        return None
    band = season(band, dilation)
    cooling_end = end_of_cooling(band, others, dilation)
    first = band.time[0] - MARGIN * dilation if cooling_end is None else cooling_end
    band = band.between(first, np.inf)
    if len(np.unique(band.time.round())) < FEWEST_POINTS:
        return None
    others = [one.between(first, band.time[-1] + MARGIN * dilation) for one in others]
    return Selection(band, neighbours(band, others, dilation), cooling_end)


def season(band: Detections, dilation: float) -> Detections:
    """The run of points that holds the brightest."""
    runs = np.cumsum(np.diff(band.time, prepend=band.time[0]) > SEASON_GAP * dilation)
    top = band.brightest
    return band.take(np.flatnonzero((runs == runs[top]) & (band.time < band.time[top] + LATEST * dilation)))


def end_of_cooling(band: Detections, others: list[Detections], dilation: float) -> float | None:
    """When an early fading gives way to the rise to the main peak, if it does.

    A type Ia first seen after its peak also fades and rises again, but only in the red.
    """
    trough = _early_trough(band, dilation)
    if (band.wavelength or 0) < RED * dilation:
        bluer = [one for one in others if (one.wavelength or np.inf) < (band.wavelength or 0)]
        return _shallow_trough(band, bluer, dilation) if trough is None else trough
    if trough is None:
        return None
    blue = [one for one in others if (one.wavelength or np.inf) < RED * dilation]
    seen = [one.between(band.time[0] - 5, band.time[-1]) for one in blue]
    troughs = [_early_trough(one, dilation) for one in seen]
    return trough if any(one is not None and abs(one - trough) < 5 * dilation for one in troughs) else None


def _early_trough(band: Detections, dilation: float) -> float | None:
    """The faintest day of a dip in the first weeks. It takes two days to make one, and two to end it."""
    if len(band.time) < 6:
        return None
    medians, days = band.daily(band.time[0])
    time, magnitude = medians.time, medians.magnitude
    error = np.maximum(medians.error, [np.std(band.magnitude[rows]) for rows in days]).clip(min=0.01)
    faint, bright = magnitude - 2 * error, magnitude + 2 * error + COOLING_DEPTH
    early = np.flatnonzero(time[:-3] <= time[0] + LONGEST_COOLING * dilation)[1:]
    for row in early[np.argsort(-faint[early])].tolist():
        floor = min(faint[row], max(faint[row - 1], faint[row + 1]))
        is_other = np.array([set(band.sources[rows]) != set(band.sources[days[row]]) for rows in days[:row]])
        is_other &= magnitude[:row].min() > magnitude[row:].min()  # else it would hide the main peak
        start = np.min(bright[:row] + is_other * (POOLED_COOLING_DEPTH - COOLING_DEPTH))
        if start < floor and np.sum(bright[row + 1 :] < floor - COOLING_DEPTH) >= 2:
            return float(band.time[days[row][0]])
    return None


def _shallow_trough(band: Detections, bluer: list[Detections], dilation: float) -> float | None:
    """A dip whose fading is too slight to be sure of, but is plain in a bluer band, as cooling would be."""
    if len(band.time) < 6:
        return None
    medians, days = band.daily(band.time[0])
    time, magnitude = medians.time, medians.magnitude
    weights = medians.error.clip(min=0.01) ** -2
    pairs = weights[1:] + weights[:-1]  # it takes two days to make a dip, and two to end it
    means = ((weights * magnitude)[1:] + (weights * magnitude)[:-1]) / pairs
    early = np.flatnonzero(time[:-4] <= time[0] + LONGEST_COOLING * dilation)[1:]
    for row in early[np.argsort(-magnitude[early])].tolist():
        is_own = set(band.sources[days[0]]) == set(band.sources[days[row]])
        rises = means[row] - means[row + 2 :]
        sure = np.maximum(SURE_CHANGE * np.sqrt(1 / pairs[row] + 1 / pairs[row + 2 :]), COOLING_DEPTH)
        if is_own and magnitude[row] - magnitude[0] > COOLING_DEPTH and np.any(rises > sure):
            seen = (one.between(time[0] - dilation, time[row] + dilation) for one in bluer)
            faintest = days[row][np.argmax(band.magnitude[days[row]])]
            return float(band.time[faintest]) if any(map(_fades, seen)) else None
    return None


def _fades(band: Detections) -> bool:
    if len(band.time) < 2:
        return False
    sure = max(SURE_CHANGE * np.hypot(band.error[0], band.error[-1]), POOLED_COOLING_DEPTH)
    return bool(band.magnitude[-1] - band.magnitude[0] > sure)


def neighbours(band: Detections, others: list[Detections], dilation: float) -> list[Detections]:
    """The bands nearest in wavelength, whose shapes say most about this one's."""
    own = band.wavelength
    if own is None:
        return []
    near = []
    for index, other in enumerate(others):
        wavelength = other.wavelength or own
        ratio = max(wavelength / own, own / wavelength)
        is_calibrated = wavelength > min(ULTRAVIOLET * dilation, own)
        if ratio < FARTHEST_NEIGHBOUR and is_calibrated and len(other.time) >= 3:
            near.append((ratio, index))
    return [others[index] for _, index in sorted(near)[:NEIGHBOURS]]
