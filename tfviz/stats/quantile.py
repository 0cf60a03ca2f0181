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

FEWEST_POINTS = 8
_USUAL_SCALE = 0.1  # of the range of x
# A bump of width L costs its height times about 30 gamma / L², and gains up to that height for each point.
_STIFFNESS = 1 / 30
_ROUNDED = 0.2  # sigma: the check loss is a parabola within this of zero, which keeps the weights finite
_MOST_ROUNDS, _SETTLED = 60, 0.02  # sigma
_FURTHEST_QUANTILE = 0.3  # from the median, when features all point one way
_STANDS_OUT = 2.0  # times the scatter
_SHORTEST = 24  # steps: an automatic scale that was shorter would follow features
_QUIET = 1.25  # times the least scatter that any scale leaves
_REDRAWS, _SCALE_DOUBT = 12, 0.25  # the second is the scatter of the logarithm of the scale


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
        if len(sample.merged.x) < FEWEST_POINTS:
            raise InputError(f"A continuum needs {FEWEST_POINTS} points, and there are {len(sample)}.")
        scale = scale or usual_scale(sample)
        if quantile is None:
            # Wide features show about a stiff median, and crowded narrow ones about a supple one.
            scales = scale, max(scale / 3, min(scale, _shortest_scale(sample)))
            lean = sum(_lopsidedness(_residuals(sample, one)) for one in scales)
            quantile = 0.5 - _FURTHEST_QUANTILE * float(np.clip(lean, -1, 1))
        return cls(sample, quantile, scale, _solved(sample, sample.merged.y, quantile, scale, None))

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
    x, errors = sample.merged.x, _errors(sample)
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


def usual_scale(sample: Sample) -> float:
    return _USUAL_SCALE * float(np.ptp(sample.x))


def quiet_scale(sample: Sample) -> float:
    """About the longest scale at which a median leaves little but noise, as under a spotted star's flares."""
    scales = [usual_scale(sample)]
    if len(sample.merged.x) < FEWEST_POINTS or not sample.noise > 0:
        return scales[0]
    while scales[-1] / 2 > _shortest_scale(sample):
        scales.append(scales[-1] / 2)
    left = np.array([robust_scatter(_residuals(sample, scale)) for scale in scales])
    return scales[int(np.argmax(left <= _QUIET * left.min()))] / 2


def _shortest_scale(sample: Sample) -> float:
    return _SHORTEST * float(np.median(sample.spacing.steps))


def _residuals(sample: Sample, scale: float) -> Floats:
    """From a median, in sigma."""
    x, y = sample.merged[:2]
    return (y - _solved(sample, y, 0.5, scale, None).spline(x)) / _errors(sample)


def _errors(sample: Sample) -> Floats:
    y = sample.merged.y
    return sample.merged_errors if sample.noise > 0 else np.full(len(y), 1e-6 * (np.ptp(y) or 1.0))


def _lopsidedness(residuals: Floats) -> float:
    """From -1, if what stands out points down, to 1. It is 0 where little does."""
    sizes = np.abs(residuals) / (robust_scatter(residuals) or 1.0)
    beyond = (sizes - _STANDS_OUT).clip(0, 3)
    balance = beyond @ np.sign(residuals) / (beyond.sum() + 0.02 * len(residuals))
    return float(np.clip(3 * balance, -1, 1))
