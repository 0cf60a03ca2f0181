"""The points that a fit is made to."""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tfviz.solver.problem import Problem
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.noise import estimate_noise
from tfviz.stats.spacing import Spacing
from tfviz.types import Bools, Floats, Ints


class Merged(NamedTuple):
    """One point for each distinct x, or for each clump: the weighted mean, and its weight."""

    x: Floats
    y: Floats
    w: Floats
    scatter: float  # the weighted squares that merging removed


class Clumps(NamedTuple):
    """Runs of neighbouring points that share an error, such as those of a night. One entry for each point."""

    labels: Ints  # equal within a clump
    own: Floats  # the variance that the point does not share


class Outliers(NamedTuple):
    """Points that were set aside."""

    rows: Ints = np.empty(0, dtype=np.int64)  # among the points as they were given
    x: Floats = np.empty(0)
    y: Floats = np.empty(0)


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite points in order of x, which may repeat. Without `sigma` every weight is one."""

    x: Floats
    y: Floats
    sigma: Floats | None = None
    notes: tuple[str, ...] = ()
    noise_model: NoiseModel = field(default_factory=NoiseModel)
    profile: Profile | None = None  # None for one gamma everywhere
    outliers: Outliers = field(default_factory=Outliers)  # not among x and y
    clumps: Clumps | None = None  # `sigma` includes the error that they share
    is_bridged: bool = False  # whether its fits are held in check between and beyond the points
    _problems: dict[int, Problem] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.x)

    @functools.cached_property
    def merged_rows(self) -> Ints:
        """For each point, the row of `merged` that it is part of."""
        keys = self.x if self.clumps is None else self.clumps.labels
        return np.append(0, np.cumsum(keys[1:] != keys[:-1]))

    @functools.cached_property
    def merged(self) -> Merged:
        w = np.ones(len(self.x)) if self.sigma is None else 1 / (self.sigma * self.sigma)
        if self.clumps is None and np.all(self.x[1:] > self.x[:-1]):
            return Merged(self.x, self.y, w, 0.0)
        rows, own = self.merged_rows, w if self.clumps is None else 1 / self.clumps.own
        weights, firsts = np.bincount(rows, own).astype(float), np.flatnonzero(np.diff(rows, prepend=-1))

        def mean(values: Floats) -> Floats:
            # About each row's first value, so that equal values stay exactly equal.
            return values[firsts] + np.bincount(rows, own * (values - values[firsts][rows])) / weights

        x, y = mean(self.x), mean(self.y)
        scatter = float(np.sum(own * (self.y - y[rows]) ** 2))
        if self.clumps is None:
            return Merged(x, y, weights, scatter)
        return Merged(x, y, 1 / (1 / weights + mean(1 / w - self.clumps.own).clip(0)), scatter)

    @functools.cached_property
    def merged_errors(self) -> Floats:
        return self.noise / np.sqrt(self.merged.w)

    @functools.cached_property
    def spacing(self) -> Spacing:
        return Spacing(self.merged.x)

    @functools.cached_property
    def noise(self) -> float:
        """What a unit of weight stands for: 1 with error bars, else the scatter estimated from the data."""
        return 1.0 if self.sigma is not None else estimate_noise(self.x, self.y)

    @property
    def errors(self) -> Floats:
        """Sigma as given, or else as estimated."""
        return np.full(len(self.x), self.noise) if self.sigma is None else self.sigma

    @property
    def data_share(self) -> float:
        """The share of the solver's weight that is the points' own: less where a task adds guide points."""
        return 1.0

    @property
    def groups(self) -> Ints | None:
        """For each distinct x, a label from 0 up that points which share their noise have in common."""
        return None

    @functools.cached_property
    def is_regular(self) -> bool:
        """Whether most spacings match their neighbour's. Gaps and a slowly changing step are allowed."""
        steps = np.diff(self.x)
        alike = np.abs(np.diff(steps)) < 0.1 * steps[1:]
        return len(alike) > 0 and bool(np.mean(alike) >= 0.7)

    @property
    def chosen_gamma(self) -> float | None:
        """The gamma that the profile was chosen for, if it was chosen from the data."""
        return None if self.profile is None else self.profile.gamma

    def draw_noise(self, rng: np.random.Generator) -> Floats:
        """Gaussian noise as it was found, at each point."""
        if self.clumps is None:
            return self.errors * self.noise_model.draw(rng, len(self))
        rows, w, own = self.merged_rows, self.merged.w, self.clumps.own
        within = np.sqrt(own) * rng.standard_normal(len(self))
        means = np.bincount(rows, within / own) / np.bincount(rows, 1 / own)
        return within + (self.noise_model.draw(rng, len(w)) / np.sqrt(w) - means)[rows]

    def with_points(self, x: Floats, y: Floats, sigma: Floats | None) -> "Sample":
        """Other points, such as a replicate's, under the same noise model and profile."""
        return Sample(x, y, sigma, (), self.noise_model, self.profile, is_bridged=self.is_bridged)

    def without(self, is_outlier: Bools) -> "Sample":
        """The sample with these points set aside as its outliers."""
        if not is_outlier.any():
            return self
        kept, rows = ~is_outlier, np.flatnonzero(is_outlier)
        sigma = None if self.sigma is None else self.sigma[kept]
        clumps = self.clumps and Clumps(self.clumps.labels[kept], self.clumps.own[kept])
        outliers = Outliers(rows, self.x[rows], self.y[rows])
        return replace(self, x=self.x[kept], y=self.y[kept], sigma=sigma, outliers=outliers, clumps=clumps)

    def with_similar_y(self, y: Floats, k: int) -> "Sample":
        """The same points under other noise, sharing what was prepared for a fit of degree `k`."""
        other = replace(self.with_points(self.x, y, self.sigma), clumps=self.clumps)
        is_merged = len(self.merged.x) < len(self.x)
        merged = other.merged._replace(x=self.merged.x) if is_merged else self.merged._replace(y=y)
        vars(other).update(merged=merged, spacing=self.spacing, is_regular=self.is_regular)
        other._problems[k] = self.problem(k).with_similar_y(merged.y)
        return other

    def problem(self, k: int) -> Problem:
        if k not in self._problems:
            self._problems[k] = self.problem_on(*self.merged[:3], k)
        return self._problems[k]

    def problem_on(self, x: Floats, y: Floats, w: Floats, k: int) -> Problem:
        """The problem of other points, such as a fold's, under this sample's profile."""
        problem = Problem(x, y, w, k)
        return problem if self.profile is None else problem.with_profile(self.profile(problem.places))
