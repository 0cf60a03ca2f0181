"""The difference and the ratio of two fits, with a band at each x and one that holds at all of them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tfviz.analysis.comparison.placing import Member
from tfviz.stats.intervals import normal_quantile
from tfviz.types import Floats, Interval

_FEW = 300  # points, below which a pair is also evaluated between them


@dataclass(frozen=True, eq=False)
class Pair:
    """The second against the first. Each array is at `x`, and NaN where either has no data."""

    first: Member
    second: Member

    @functools.cached_property
    def x(self) -> Floats:
        """The denser one's own, where the two overlap, and a place in each gap."""
        members = self.first, self.second
        low, high = max(one.x[0] for one in members), min(one.x[-1] for one in members)
        x = max((one.x[(low <= one.x) & (one.x <= high)] for one in members), key=len)
        if len(x) < _FEW and low < high:
            x = np.concatenate([*(one.x for one in members), np.linspace(low, high, _FEW)])
        x = np.union1d(x, np.concatenate([one.gaps.mean(axis=0) for one in members]))
        return x[(low <= x) & (x <= high)]

    @functools.cached_property
    def known(self) -> Floats:
        """The x at which both have data."""
        return self.x[self.first.covers(self.x) & self.second.covers(self.x)]

    @property
    def is_magnitude(self) -> bool:
        return self.first.points.metadata.is_magnitude

    @property
    def has_band(self) -> bool:
        return len(self.known) > 0 and all(one.result.bootstrap for one in (self.first, self.second))

    def values(self, kind: str) -> Floats:
        """The "difference", the "ratio" of the fluxes, or the "colour": first less second, in magnitudes.

        A ratio or a colour that its band cannot bound has no value.
        """
        first, second = self._curves
        with np.errstate(all="ignore"):
            if kind == "difference" or self.is_magnitude:
                return self._as(kind, second - first)
            values = self._as(kind, np.where(first > 0, second / first, np.nan))
        return np.where(np.isnan(self._edges(kind, None)[0]), np.nan, values) if self.has_band else values

    def band(self, kind: str, whole: float | None = None) -> Floats:
        """Two rows, which hold at each x; or at all at once, given the multiplier of the `whole` axis."""
        if not self.has_band:
            return np.full((2, len(self.x)), np.nan)
        (low, high), values = self._edges(kind, whole), self.values(kind)
        return np.array([np.minimum(low, values), np.maximum(high, values)])

    def _edges(self, kind: str, whole: float | None) -> Floats:
        (first, second), errors = self._centres_and_errors
        each = normal_quantile(self.first.result.level)
        half = each * errors
        if whole is not None:
            half = max(whole, each) * np.hypot(self._at_one_resolution(errors), self._between_points)
        with np.errstate(all="ignore"):
            if kind == "difference" or self.is_magnitude:
                edges = self._as(kind, second - first + np.outer([-1, 1], np.hypot(*half)))
            else:
                edges = self._as(kind, _fieller(first, second, half))
        return np.array([edges.min(axis=0), edges.max(axis=0)])

    def stretches(self, whole: float) -> list[Interval]:
        """Where the band of the whole axis leaves out zero."""
        low, high = self.band("difference", whole)
        side = np.pad((low > 0).astype(int) - (high < 0), 1)
        turns = np.flatnonzero(np.diff(side))
        edges = np.concatenate([self.x[:1], (self.x[1:] + self.x[:-1]) / 2, self.x[-1:]])
        # A mark ends at the last point before a gap.
        edges[1:-1] = np.where(
            np.isnan(low[1:]), self.x[:-1], np.where(np.isnan(low[:-1]), self.x[1:], edges[1:-1])
        )
        return [(float(edges[a]), float(edges[b])) for a, b in pairwise(turns) if side[a + 1]]

    @functools.cached_property
    def extremes(self) -> Floats:
        """For each replicate, how far its difference strays anywhere, in standard deviations."""
        first, second = (one.deviations(self.known) for one in (self.first, self.second))
        count = min(len(first), len(second))
        strays = second[:count] - first[:count]
        return np.max(np.abs(strays) / np.maximum(strays.std(axis=0), 1e-300), axis=1)

    @functools.cached_property
    def _curves(self) -> Floats:
        return np.array([one.curve(self.known) for one in (self.first, self.second)])

    @functools.cached_property
    def _centres_and_errors(self) -> tuple[Floats, Floats]:
        members = self.first, self.second
        low, high = np.swapaxes([one.band(self.known) for one in members], 0, 1)
        errors = (high - low) / (2 * normal_quantile(self.first.result.level))
        of_scales = np.array([[one.scale_error] for one in members]) * (
            1 if self.is_magnitude else self._curves
        )
        return (low + high) / 2, np.hypot(errors, of_scales)

    def _at_one_resolution(self, errors: Floats) -> Floats:
        """The errors that both fits would have, if each were as sharp as the sharper.

        A feature near the noise is often followed by one fit and smoothed away by the other, whose own
        band knows nothing of it. A fit's resolution is the stretch whose mean has the fit's error.
        """
        noise, steps = np.swapaxes(
            [one.noise_and_step(self.known) for one in (self.first, self.second)], 0, 1
        )
        resolution = np.min(
            steps * np.maximum(noise / np.maximum(errors, 1e-9 * noise + 1e-300), 1) ** 2, axis=0
        )
        return np.maximum(errors, noise * np.sqrt(np.minimum(steps / resolution, 1)))

    @functools.cached_property
    def _between_points(self) -> Floats:
        """What each may miss between its points: as much as the other's fit would, if seen only at those."""
        members = self.first, self.second
        seen = [
            np.interp(self.known, one.x, np.interp(one.x, other.x, other.values))
            for one, other in (members, members[::-1])
        ]
        return np.abs(seen - np.array([np.interp(self.known, one.x, one.values) for one in members[::-1]]))

    def _as(self, kind: str, found: Floats) -> Floats:
        """From a difference of magnitudes, or a ratio of fluxes, at the known x."""
        if kind == "ratio" and self.is_magnitude:
            found = 10 ** (-0.4 * found)
        elif kind == "colour":
            found = -found if self.is_magnitude else 2.5 * np.log10(found)
        spread = np.full((*found.shape[:-1], len(self.x)), np.nan)
        spread[..., np.searchsorted(self.x, self.known)] = np.where(np.isfinite(found), found, np.nan)
        return spread


def whole_axis_multiplier(pairs: Sequence[Pair], level: float) -> float | None:
    """The standard deviations within which `level` of the replicates stay, at every x of every pair."""
    extremes = [one.extremes for one in pairs if one.has_band]
    if not extremes:
        return None
    count = min(map(len, extremes))
    return float(np.quantile(np.max([one[:count] for one in extremes], axis=0), level, method="higher"))


def _fieller(first: Floats, second: Floats, half: Floats) -> Floats:
    """The ratios r for which second − r first may be zero (Fieller 1954). Unbounded if the first may be."""
    ratio, (below, above) = second / first, (half / first) ** 2
    reach = np.sqrt(ratio**2 * below + above * (1 - below))
    return np.where((first > 0) & (below < 1), (ratio + np.outer([-1, 1], reach)) / (1 - below), np.nan)
