"""A continuum under many lines or flares: quantile trend filtering, by reweighting the same solver."""

import functools
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from tfviz.errors import InputError
from tfviz.solver.problem import Problem, Solution
from tfviz.stats.noise import robust_scatter
from tfviz.stats.sample import Sample
from tfviz.types import Floats

_FEWEST_POINTS = 8
_USUAL_SCALE = 0.1  # of the range of x
# A bump of width L costs its height times about 60 gamma / L², and gains half that height for each point.
_STIFFNESS = 1 / 120
_ROUNDED = 0.2  # sigma: the check loss is a parabola within this of zero, which keeps the weights finite
_MOST_ROUNDS, _SETTLED = 60, 0.02  # sigma
_FURTHEST_QUANTILE = 0.3  # from the median, when features all point one way
_REDRAWS, _SCALE_DOUBT = 12, 0.5  # the second is the scatter of the logarithm of the scale


@dataclass(frozen=True, eq=False)
class Continuum:
    """The curve that a share `quantile` of the noiseless signal lies below, and that bends over `scale`.

    It minimises the check loss of `(y - z sigma - b) / sigma` plus an L1 penalty on third differences. The
    normal quantile z takes out the noise's own spread, so pure noise gives its mean at any quantile.
    """

    sample: Sample
    quantile: float
    scale: float
    solution: Solution

    @classmethod
    def of(cls, sample: Sample, quantile: float | None = None, scale: float | None = None) -> "Continuum":
        """By default it lies above features that point down, and below those that point up."""
        if len(sample.merged.x) < _FEWEST_POINTS:
            raise InputError(f"A continuum needs {_FEWEST_POINTS} points, and there are {len(sample)}.")
        scale = scale or _USUAL_SCALE * float(np.ptp(sample.x))
        y, start = sample.merged.y, None
        if quantile is None:
            start = _solved(sample, y, 0.5, scale, None)
            quantile = 0.5 - _FURTHEST_QUANTILE * _lopsidedness(y - start.spline(sample.merged.x))
        return cls(sample, quantile, scale, _solved(sample, y, quantile, scale, start))

    def __call__(self, x: Floats) -> Floats:
        return self.solution.spline(np.clip(x, *self.sample.x[[0, -1]]))

    def errors(self, x: Floats) -> Floats:
        """A row for each of a few redrawn continua, under other noise and another scale, less this one."""
        x = np.clip(x, *self.sample.x[[0, -1]])
        return np.array([other.spline(x) for other in self._redrawn]) - self(x)

    @functools.cached_property
    def _redrawn(self) -> list[Solution]:
        rng, sample = np.random.default_rng(0), self.sample
        noises = (sample.draw_noise(rng)[np.searchsorted(sample.x, sample.merged.x)] for _ in range(_REDRAWS))
        scales = self.scale * np.exp(_SCALE_DOUBT * np.linspace(-1.6, 1.6, _REDRAWS))
        return [
            _solved(sample, sample.merged.y + noise, self.quantile, scale, self.solution, 2**0.5)
            for noise, scale in zip(noises, scales, strict=True)
        ]


def _solved(
    sample: Sample, y: Floats, quantile: float, scale: float, start: Solution | None, noisier: float = 1.0
) -> Solution:
    """Each round is weighted least squares on a parabola that lies above the check loss, and touches it."""
    x, errors = sample.merged.x, sample.merged_errors
    if not sample.noise > 0:
        errors = np.full(len(x), 1e-6 * (np.ptp(y) or 1.0))
    y = y - NormalDist().inv_cdf(quantile) * noisier * errors
    points = scale / np.median(np.diff(x))
    gamma = _STIFFNESS * 2 * min(quantile, 1 - quantile) * points * scale**2 / np.median(errors)
    values = np.full(len(x), np.quantile(y, quantile)) if start is None else start.spline(x)
    for _ in range(_MOST_ROUNDS):
        misses = (y - values) / errors
        w = np.where(misses > 0, quantile, 1 - quantile) / np.hypot(misses, _ROUNDED) / errors**2
        start = Problem(x, y, w, 2).solve(gamma, start)
        values, before = start.spline(x), values
        if np.max(np.abs(values - before) / np.maximum(errors, 0.1 * np.abs(y - values))) < _SETTLED:
            break
    assert start is not None
    return start


def _lopsidedness(residuals: Floats) -> float:
    """From -1, if all that stands out points down, to 1."""
    beyond = np.abs(residuals) - robust_scatter(residuals)
    up, down = (float(np.sqrt(beyond[(beyond > 0) & (way * residuals > 0)]).sum()) for way in (1, -1))
    return float(np.clip(3 * (up - down) / (up + down), -1, 1)) if up + down > 0 else 0.0
