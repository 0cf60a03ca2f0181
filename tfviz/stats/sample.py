"""The points that a fit is made to."""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tfviz.solver.problem import Problem
from tfviz.solver.spline import Spline
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.noise import estimate_noise
from tfviz.types import Bools, Floats, Ints

_DF_OF_CHOOSING = 0.2  # a profile, for each knot: as measured on simulated spectra and light curves


class Merged(NamedTuple):
    """One point for each distinct x: the weighted mean there, with the weights added."""

    x: Floats
    y: Floats
    w: Floats
    scatter: float  # the weighted squares that merging removed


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
    _problems: dict[int, Problem] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.x)

    @functools.cached_property
    def merged(self) -> Merged:
        w = np.ones(len(self.x)) if self.sigma is None else 1 / (self.sigma * self.sigma)
        is_new = self.x[1:] > self.x[:-1]
        if is_new.all():
            return Merged(self.x, self.y, w, 0.0)
        is_first = np.append(True, is_new)
        group = np.cumsum(is_first) - 1
        # Means are taken about each group's first value, so that equal values stay exactly equal.
        first_y = self.y[is_first]
        offsets = self.y - first_y[group]
        weights = np.bincount(group, w).astype(float, copy=False)
        shifts = np.bincount(group, w * offsets) / weights
        scatter = float(np.sum(w * (offsets - shifts[group]) ** 2))
        return Merged(self.x[is_first], first_y + shifts, weights, scatter)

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

    def fitted_noise(self, spline: Spline) -> float:
        """The covariance of a fit with the data, summed in sigma squared: what SURE charges for.

        For the paper's estimator this is df. It is more under correlated noise, or a profile that was
        chosen from the same data.
        """
        model, points = self.noise_model, len(self.merged.x)
        knots = float(model.knot_costs(spline.starts, points).sum())
        if self.profile is not None and self.profile.is_adapted:
            knots *= 1 + _DF_OF_CHOOSING * max(1 - knots / points, 0)
        return min((spline.degree + 1) * model.inflation + knots, points)

    def with_points(self, x: Floats, y: Floats, sigma: Floats | None) -> "Sample":
        """Other points, such as a replicate's, under the same noise model and profile."""
        return Sample(x, y, sigma, noise_model=self.noise_model, profile=self.profile)

    def without(self, is_outlier: Bools) -> "Sample":
        """The sample with these points set aside as its outliers."""
        if not is_outlier.any():
            return self
        kept, rows = ~is_outlier, np.flatnonzero(is_outlier)
        sigma = None if self.sigma is None else self.sigma[kept]
        outliers = Outliers(rows, self.x[rows], self.y[rows])
        return replace(self, x=self.x[kept], y=self.y[kept], sigma=sigma, outliers=outliers)

    def with_similar_y(self, y: Floats, k: int) -> "Sample":
        """The same points under other noise, sharing what was prepared for a fit of degree `k`."""
        other = self.with_points(self.x, y, self.sigma)
        if len(self.merged.x) == len(self.x):
            vars(other)["merged"] = self.merged._replace(y=y)
            other._problems[k] = self.problem(k).with_similar_y(y)
        return other

    def problem(self, k: int) -> Problem:
        if k not in self._problems:
            self._problems[k] = self.problem_on(*self.merged[:3], k)
        return self._problems[k]

    def problem_on(self, x: Floats, y: Floats, w: Floats, k: int) -> Problem:
        """The problem of other points, such as a fold's, under this sample's profile."""
        problem = Problem(x, y, w, k)
        return problem if self.profile is None else problem.with_profile(self.profile(problem.places))
