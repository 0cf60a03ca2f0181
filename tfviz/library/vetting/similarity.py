"""How alike two fits are, once redshift, the date of a peak and brightness are taken out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.io.export.compressed import Compressed
from tfviz.library.fluxes import as_flux
from tfviz.library.records import Doubt, Entry, Profile, class_key
from tfviz.stats.sample import Sample
from tfviz.types import Floats

_SPECTRUM_BIN = 0.002  # dex: 1,400 km/s
_SUPERNOVA_BIN = 2.0  # rest-frame days
_SUPERNOVA_BINS = (-20, 60)
_PEAK_ERROR = 0.5  # days: a typical error in the date of a peak, which shifts the whole curve
_SHAPE_BINS = 128
_FEWEST_BINS = 6
_SAMPLES_IN_BIN = 32
_LEAST_OVERLAP = 0.3  # of the object's bins
# A near-duplicate covers most of the object, and differs by next to nothing or by little more than noise.
_DUPLICATE_OVERLAP, _TINY_DISTANCE, _DUPLICATE_CHI2 = 0.7, 0.002, 1.5
_SMALL_SHARE, _SMALL_MAGNITUDE = 0.1, 0.2


class Placement(NamedTuple):
    """Where a fit's x falls among the bins that it shares with others."""

    frame: str
    origin: float
    width: float
    is_log: bool = False

    @classmethod
    def of(cls, template: Compressed) -> "Placement":
        series, stretches = template.description, template.coverage.stretches
        about = series.metadata
        low, high = series.from_fit_axis([stretches[0][0], stretches[-1][1]]).tolist()
        stretch, scale = 1 + (about.redshift or 0.0), "mag" if about.is_magnitude else "flux"
        if series.kind == "spectrum" and low > 0 and high / low > 10 ** (2 * _FEWEST_BINS * _SPECTRUM_BIN):
            return cls(f"wavelength {scale}", float(np.log10(stretch)), _SPECTRUM_BIN, is_log=True)
        if (peak := template.provenance.get("peak_time")) is not None:
            return cls(f"days from peak {scale} {about.band or ''}", peak, _SUPERNOVA_BIN * stretch)
        return cls(f"shape {series.kind} {scale}", low, (high - low or 1.0) / _SHAPE_BINS)

    def to_bins(self, x: Any) -> Floats:
        return ((np.log10(x) if self.is_log else np.asarray(x)) - self.origin) / self.width

    def from_bins(self, position: Floats) -> Floats:
        x = self.origin + self.width * position
        return 10**x if self.is_log else x


class Match(NamedTuple):
    entry: Entry
    distance: float  # the rms difference, as a share of the rms flux or in magnitudes
    is_duplicate: bool

    @property
    def doubt(self) -> Doubt:
        return Doubt(
            "duplicate", f"It is a near-duplicate of template {self.entry.number}, {self.entry.label}."
        )


def profile_of(template: Compressed, sample: Sample) -> Profile:
    place = Placement.of(template)
    rows = np.floor(place.to_bins(template.description.from_fit_axis(sample.merged.x))).astype(int)
    first, last = int(rows[0]), int(rows[-1])
    if place.frame.startswith("days"):
        first, last = max(first, _SUPERNOVA_BINS[0]), min(last, _SUPERNOVA_BINS[1])
    bins = np.arange(first, last + 1, dtype=float)
    x = place.from_bins(bins[:, None] + (np.arange(_SAMPLES_IN_BIN) + 0.5) / _SAMPLES_IN_BIN)
    samples = np.where(template.covers(x), template(x), np.nan)
    values = samples.mean(axis=1)
    filled, group = np.unique(rows, return_inverse=True)
    errors = np.interp(bins, filled, sample.noise / np.sqrt(np.bincount(group, sample.merged.w)))
    errors *= np.sqrt(sample.noise_model.inflation)
    if place.frame.startswith("days"):
        errors = np.hypot(errors, np.ptp(samples, axis=1) * _PEAK_ERROR / _SUPERNOVA_BIN)
    # Only shapes are compared, and single precision holds them at any scale of flux.
    size = 1.0 if _is_magnitude(place.frame) else float(np.abs(np.nan_to_num(values)).max(initial=0)) or 1.0
    return Profile(place.frame, first, values / size, errors / size)


def aligned(other: Compressed, template: Compressed, x: Floats) -> Floats:
    """`other` at the `x` of `template`, moved to its redshift or peak and scaled to it. NaN beyond it."""
    return aligned_with_band(replace(other, band=None), template, x)[0]


def aligned_with_band(other: Compressed, template: Compressed, x: Floats) -> Floats:
    """The rows are `aligned` and, if `other` has a band, its two edges."""
    place = Placement.of(template)
    theirs = Placement.of(other).from_bins(place.to_bins(x))
    edges = () if other.band is None else other.band_at(theirs)
    rows = np.where(other.covers(theirs), [other(theirs), *edges], np.nan)
    if other.description.metadata.is_magnitude and not _is_magnitude(place.frame):
        rows = as_flux(rows, other.description.metadata)
    shared = np.isfinite(rows[0]) & template.covers(x)
    own, lent = template(x[shared]), rows[0, shared]
    if not lent @ lent > 0:
        return np.full(rows.shape, np.nan)
    return rows + np.mean(own - lent) if _is_magnitude(place.frame) else rows * (own @ lent) / (lent @ lent)


class Templates:
    """Accepted templates, but not composites, arranged so that the nearest to a fit are found at once."""

    def __init__(self, entries: Iterable[Entry], profiles: Mapping[str, Profile]) -> None:
        groups = defaultdict(list)
        for entry in (one for one in entries if not one.fitted.members):
            profile = profiles[entry.fitted.uid]
            groups[profile.frame, class_key(entry.object_class)].append((entry, profile))
        self._groups = {name: _Group(members) for name, members in groups.items()}

    def nearest(self, profile: Profile, object_class: str, *, but: int, count: int = 3) -> list[Match]:
        """Of the same class, nearest first, leaving out the entry numbered `but`."""
        group = self._groups.get((profile.frame, class_key(object_class)))
        return [] if group is None else group.nearest(profile, but, count)


class _Group:
    def __init__(self, members: list[tuple[Entry, Profile]]) -> None:
        self._entries = [entry for entry, _ in members]
        self._numbers = np.array([entry.number for entry in self._entries])
        self._first = min(profile.first for _, profile in members)
        self._width = max(profile.first + len(profile.values) for _, profile in members) - self._first
        self._values, self._errors = np.full((2, len(members), self._width), np.nan)
        for row, (_, profile) in enumerate(members):
            columns = slice(profile.first - self._first, profile.first - self._first + len(profile.values))
            self._values[row, columns], self._errors[row, columns] = profile.values, profile.errors
        is_known = np.isfinite(self._values)
        self._values[~is_known] = 0
        self._has, self._squares = is_known.astype(float), self._values**2

    def _spread(self, profile: Profile) -> Floats:
        """Its values and errors on the group's bins."""
        spread = np.full((2, self._width), np.nan)
        columns = profile.first - self._first + np.arange(len(profile.values))
        inside = (columns >= 0) & (columns < self._width)
        spread[:, columns[inside]] = profile.values[inside], profile.errors[inside]
        return spread

    def nearest(self, profile: Profile, but: int, count: int) -> list[Match]:
        values, errors = self._spread(profile)
        has, own = np.isfinite(values).astype(float), np.nan_to_num(values)
        shared, own_power = self._has @ has, self._has @ own**2
        cross, power = self._values @ own, self._squares @ has
        with np.errstate(divide="ignore", invalid="ignore"):
            if _is_magnitude(profile.frame):
                scales, offsets = np.ones(len(shared)), (self._has @ own - self._values @ has) / shared
                squared = (own_power - 2 * cross + power) / shared - offsets**2
            else:
                scales, offsets = np.maximum(cross / power, 0), np.zeros(len(shared))
                squared = 1 - scales * cross / own_power
            overlaps = shared / np.isfinite(profile.values).sum()
        usable = (shared >= _FEWEST_BINS) & (overlaps >= _LEAST_OVERLAP) & (self._numbers != but)
        rows = np.flatnonzero(usable & np.isfinite(squared))
        matches, small = [], _SMALL_MAGNITUDE if _is_magnitude(profile.frame) else _SMALL_SHARE
        # A template that meets only the featureless part of an object is not the most like it.
        for row in rows[np.argsort(squared[rows] / overlaps[rows] ** 2, kind="stable")[:count]]:
            both = has * self._has[row] > 0
            misses = (own - scales[row] * self._values[row] - offsets[row])[both]
            noise = np.hypot(errors, scales[row] * self._errors[row])[both]
            distance = float(np.sqrt(max(squared[row], 0)))
            is_noise = bool(np.all(noise > 0) and np.mean((misses / noise) ** 2) < _DUPLICATE_CHI2)
            # A light curve's dip may be far smaller than any fixed share of its flux.
            is_tiny = distance < _TINY_DISTANCE and not profile.frame.startswith("shape")
            is_same = is_tiny or (distance < small and is_noise)
            matches.append(
                Match(self._entries[row], distance, is_same and overlaps[row] >= _DUPLICATE_OVERLAP)
            )
        return matches


def _is_magnitude(frame: str) -> bool:
    return "mag" in frame.split()
