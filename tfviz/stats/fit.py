"""One trend filtering fit."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tfviz.solver.problem import Solution
from tfviz.solver.spline import Spline
from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.adaptive.weak_features import knot_density
from tfviz.stats.curve import Bed, Curve
from tfviz.stats.inputs import Axis, as_sample, checked_degree, checked_gamma, checked_phi
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints

NOT_CONVERGED = "The solver did not converge: this fit is not the exact optimum, and should not be quoted."
_DF_OF_CHOOSING = 0.2  # a profile, for each knot: as measured on simulated spectra and light curves
_OVERSHOOT = 0.03  # of the range of uneven points, by which a curve may leave it between them
_BED_QUANTUM = 1e-3  # of a small sigma. The bed is rounded to it, so that it is stored exactly in few bits.


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fit, as plain numbers in the units of the data. Call it to evaluate it anywhere."""

    sample: Sample
    k: int
    solution: Solution
    phi: float = 1.0
    axis: Axis = field(default_factory=Axis)
    # Filled on first need, and shared by the fits that differ from this one only in phi.
    _refits: list[Solution] = field(default_factory=list)

    @classmethod
    def of(
        cls, sample: Sample, gamma: float, *, k: int = 2, phi: float = 1.0, near: "Fit | None" = None
    ) -> "Fit":
        """Fit a sample. A similar fit, `near`, makes that quicker and does not change the result."""
        return cls(sample, k, sample.problem(k).solve(gamma, near.solution if near else None), phi)

    def with_gamma(self, gamma: float) -> "Fit":
        if gamma == self.gamma:
            return self
        solution = self.sample.problem(self.k).solve(checked_gamma(gamma), self.solution)
        return replace(self, solution=solution, _refits=[])

    def with_phi(self, phi: float) -> "Fit":
        return self if phi == self.phi else replace(self, phi=checked_phi(phi))

    def __call__(self, x: Any) -> Floats:
        """The fit at any x. Beyond the data the paper's continues its polynomials; any other stays level."""
        x = np.asarray(x if type(x) is np.ndarray else self.axis.numbers(x), dtype=float)
        if not self.sample.is_bridged:
            return self._unbridged(x)
        if np.array_equal(x, self.x):
            return self.values.copy()
        return self._bridged(x.ravel())(x)

    def __repr__(self) -> str:
        warning = "" if self.converged else ", NOT CONVERGED"
        settings = f"k={self.k}, gamma={self.gamma:.6g}, phi={self.phi:g}"
        return f"Fit(n={len(self.x)}, {settings}, df={self.df}{warning})"

    @property
    def gamma(self) -> float:
        return self.solution.gamma

    @property
    def profile(self) -> Floats:
        """For each row of D, the multiple of `gamma` that a knot costs there. Row j lies at `x[j + k]`."""
        return self.sample.problem(self.k).profile

    @property
    def noise(self) -> NoiseModel:
        return self.sample.noise_model

    @property
    def x(self) -> Floats:
        """The distinct x of the data, in order. Points that share an error count as one, at their mean."""
        return self.sample.merged.x

    @functools.cached_property
    def values(self) -> Floats:
        """The fit at `x`."""
        return self._unbridged(self.x)

    @property
    def curve(self) -> Curve:
        """The same function, in a form that needs no data."""
        return self._bridged(None) if self.sample.is_bridged else self._unbridged

    def _bridged(self, near: Floats | None) -> Curve:
        sample = self.sample
        # A grid shows the shape of a peak, and so how far above its highest point the top is.
        margin = np.inf if sample.is_regular else _OVERSHOOT * np.ptp(sample.y)
        bounds = sample.y.min() - margin, sample.y.max() + margin
        return self._unbridged.bridged(sample.spacing, sample.merged_errors, bounds, near)

    @functools.cached_property
    def _unbridged(self) -> Curve:
        curve = Curve(self.spline, self._bed[0])
        return curve.held(*self.sample.merged[:2]) if self.sample.is_bridged else curve

    @property
    def bed_leverages(self) -> Floats | float:
        """The share of each point's noise that the bed follows."""
        return self._bed[1]

    @functools.cached_property
    def _bed(self) -> tuple[Bed | None, Floats | float]:
        """The weak features in what the spline leaves, and their leverage at each point."""
        profile, (x, y, w, _) = self.sample.profile, self.sample.merged
        if profile is None or profile.bed is None or self.gamma == 0:
            return None, 0.0
        w = w / (self.sample.noise**2 * max(self.noise.inflation, 1.0))
        factors = profile.bed_factors(x, self.gamma)
        values, leverages = profile.bed.smooth(x, y - self.spline.at_sorted(x), w, factors)
        quantum = _BED_QUANTUM * profile.bed.least_sigma
        counts = np.round(values / quantum).astype(np.int64)
        return Bed(x, counts, quantum) if counts.any() else None, leverages

    @functools.cached_property
    def spline(self) -> Spline:
        """The trend filter alone, without the weak features or any bridge."""
        plain = self.solution.spline
        return plain if self.phi == 1 else plain.blend(self.refit.spline, self.phi)

    @property
    def refit(self) -> Solution:
        """Weighted least squares on the same knots: the fit at phi = 0."""
        if not self._refits:
            self._refits.append(self.sample.problem(self.k).refit(self.solution))
        return self._refits[0]

    @property
    def knots(self) -> Floats:
        """Where the polynomial changes: `x[knot_rows + k]`."""
        return self.solution.spline.knots

    @property
    def knot_rows(self) -> Ints:
        """The rows of the difference operator D at which `D values` is not zero."""
        return np.searchsorted(self.x, self.knots) - self.solution.spline.degree

    @property
    def knot_signs(self) -> Ints:
        """The sign of each knot's jump at phi = 1."""
        return self.solution.signs[1:].astype(np.int64)

    @property
    def df(self) -> int:
        """Degrees of freedom: knots + k + 1."""
        return len(self.solution.spline.coefficients)

    @functools.cached_property
    def effective_df(self) -> float:
        """The covariance of the fit with the data, summed in sigma squared: what SURE charges for.

        For the paper's estimator this is `df`. Weak features, correlated noise and the choice of a profile
        from the same data all add to it.
        """
        model, profile, spline, points = self.noise, self.sample.profile, self.solution.spline, len(self.x)
        costs = model.knot_costs(spline.starts, points)
        if profile is not None and profile.is_chosen_locally:
            costs = costs * (1 + _DF_OF_CHOOSING * max(1 - costs.sum() / points, 0))
        if profile is not None and profile.bed is not None and self.gamma > 0:
            # What the bed would have followed anyway, a knot does not pay for again.
            rows, x = spline.starts[1:], self.x[spline.starts[1:]]
            power = profile.bed.power(x, knot_density(rows, points)[rows])
            costs = costs / (1 + power * profile.bed_factors(x, self.gamma) ** 2)
        return min(
            (spline.degree + 1 + float(np.sum(self.bed_leverages))) * model.inflation + float(costs.sum()),
            points,
        )

    @property
    def converged(self) -> bool:
        return self.solution.converged and (self.phi == 1 or self.refit.converged)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.sample.notes + (() if self.converged else (NOT_CONVERGED,))

    @property
    def residuals(self) -> Floats:
        """Data less fit, in sigma, at `sample.x`. NaN where there are no errors and no scatter."""
        misses = self.sample.y - self(self.sample.x)
        return misses / self.sample.errors if self.sample.noise > 0 else np.full(len(misses), np.nan)

    @property
    def chi2(self) -> float:
        """The sum of squared residuals in sigma, with an estimated sigma if none was given."""
        if self.sample.data_share < 1 or self.sample.clumps is not None:
            return float(np.sum(self.residuals**2))
        noise = self.sample.noise
        return (self.misfit + self.sample.merged.scatter) / noise**2 if noise > 0 else math.nan

    @property
    def misfit(self) -> float:
        """The weighted squares of the residuals at `x`."""
        misfit, (_, y, w, _) = self.solution.misfit, self.sample.merged
        if self._bed[0] is not None:
            misfit = float(w @ (y - self.values) ** 2)
        elif self.phi < 1:
            # The refit's residuals are orthogonal to every spline on these knots.
            misfit = self.refit.misfit + self.phi**2 * (misfit - self.refit.misfit)
        return misfit

    @property
    def spare(self) -> float:
        """The degrees of freedom left in the residuals."""
        return len(self.sample) - self.effective_df * self.sample.data_share

    @property
    def chi2_per_dof(self) -> float:
        """`chi2 / (n - effective_df)`, or NaN for a fit through every point."""
        return self.chi2 / self.spare if self.spare > 0 else math.nan


def trend_filter(
    x: Any,
    y: Any,
    sigma: Any = None,
    gamma: float = 10.0,
    k: int = 2,
    phi: float = 1.0,
    *,
    penalty: str = "uniform",
    noise: str = "stated",
    outliers: str = "keep",
) -> Fit:
    """Fit a piecewise polynomial of degree `k` whose knots are chosen by the data.

    The fit b minimises `sum((y - b)^2 / sigma^2) / 2 + gamma * sum(|D b|)`, where D takes differences of
    order k + 1. A larger `gamma` gives fewer knots and a smoother fit. `phi` below 1 relaxes it towards
    least squares on the same knots, which restores the peaks that the penalty lowered.

    Arrays, masked arrays, astropy quantities and times are accepted, in any order. `gamma` refers to x, y
    and sigma in the units given; times count in days. Without `sigma` every weight is one.

    `penalty`, `noise` and `outliers` are those of `tune`. An adaptive `gamma` is the median along x.
    """
    gamma, k, phi = checked_gamma(gamma), checked_degree(k), checked_phi(phi)
    sample = adapt(as_sample(x, y, sigma), Estimator.checked(penalty, noise, outliers), k)
    return replace(Fit.of(sample, gamma, k=k, phi=phi), axis=Axis.of(x))
