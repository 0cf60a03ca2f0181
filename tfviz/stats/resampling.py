"""The three bootstraps, and the bands that they give."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.solver.problem import Solution
from tfviz.solver.spline import Spline
from tfviz.stats.adaptive.bias import Bias
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import checked_choice, checked_count
from tfviz.stats.sample import Sample
from tfviz.stats.threads import thread_map, threads_for
from tfviz.types import Floats, Progress, no_progress

BOOTSTRAPS = ("auto", "nonparametric", "parametric", "wild")
BAND_KINDS = ("variability", "bias_aware")
_ROOT_FIVE = math.sqrt(5)
_VALUES_AT_ONCE = 4_000_000


class _Replicate(NamedTuple):
    """Only what grows with the knots is kept. The points are drawn again from the seed when wanted."""

    solution: Solution
    refits: list[Solution]
    spline: Spline
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Replicates of a fit at its own gamma and phi. Index or iterate it for each replicate's `Fit`."""

    fit: Fit
    method: str
    reason: str  # why that method
    seed: int
    _draw: Callable[[int], Sample]
    _replicates: list[_Replicate]
    band_kind: str = "variability"

    def __len__(self) -> int:
        return len(self._replicates)

    def __getitem__(self, index: int) -> Fit:
        kept = self._replicates[index]
        sample = self._draw(index % len(self))
        return Fit(sample, self.fit.k, kept.solution, self.fit.phi, self.fit.axis, list(kept.refits))

    def __iter__(self) -> Iterator[Fit]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"Bootstrap(method={self.method!r}, replicates={len(self)}, seed={self.seed})"

    @property
    def unconverged(self) -> int:
        return sum(not replicate.converged for replicate in self._replicates)

    def resized(
        self, replicates: int, *, threads: int | None = None, progress: Progress = no_progress
    ) -> "Bootstrap":
        """The same bootstrap with more or fewer replicates. Only those that it lacks are fitted."""
        more = thread_map(
            self._replicate,
            range(len(self), checked_count("replicates", replicates, 2)),
            threads=threads or threads_for(len(self.fit.x)),
            on_step=lambda done: progress("Bootstrapping", done + (1 - done) * len(self) / replicates),
        )
        return replace(self, _replicates=(self._replicates + more)[:replicates])

    def _replicate(self, index: int) -> _Replicate:
        fit = self.fit
        found = Fit.of(self._draw(index), fit.gamma, k=fit.k, phi=fit.phi, near=fit)
        solutions = [found.solution] if fit.phi == 1 else [found.solution, found.refit]
        if found.x is not fit.x:
            solutions = [solution._replace(spline=solution.spline.compact()) for solution in solutions]
        spline = (
            solutions[0].spline if fit.phi == 1 else solutions[0].spline.blend(solutions[1].spline, fit.phi)
        )
        return _Replicate(solutions[0], solutions[1:], spline, found.converged)

    def values(self, x: Any = None) -> Floats:
        """One row for each replicate: its values at `x`, by default the fit's own."""
        x = self._positions(x)
        return np.array([replicate.spline(x) for replicate in self._replicates])

    def band(self, level: float = 0.95, x: Any = None) -> tuple[Floats, Floats]:
        """Pointwise quantiles of the replicates, which show variability; if bias-aware, moved and widened."""
        if not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
        x = self._positions(x)
        ranks = quantile_ranks(len(self), level)
        parts = np.array_split(x, 1 + len(x) * len(self) // _VALUES_AT_ONCE)
        edges = np.concatenate([np.sort(self.values(part).T.copy())[:, ranks] for part in parts])
        if self.band_kind == "variability":
            return edges[:, 0].copy(), edges[:, 1].copy()
        spread = (edges[:, 1] - edges[:, 0]) / 2
        return self.bias.around(self.fit.spline(x), spread, x, level)

    @functools.cached_property
    def bias(self) -> Bias:
        return Bias.of(self.fit)

    def _positions(self, x: Any) -> Floats:
        return self.fit.x if x is None else np.ravel(self.fit.axis.numbers(x))


def quantile_ranks(count: int, level: float) -> list[int]:
    """Which two of `count` sorted values bound the central `level` of them, by the inverted CDF."""
    return [max(math.ceil(count * share - 1e-9) - 1, 0) for share in ((1 - level) / 2, (1 + level) / 2)]


def bootstrap(
    fit: Fit,
    method: str = "auto",
    replicates: int = 500,
    seed: int = 0,
    *,
    band_kind: str = "variability",
    draw_y: Callable[[np.random.Generator], Floats] | None = None,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> Bootstrap:
    """Fit many resampled copies of the data. A seed gives the same result on any number of threads.

    "auto" draws rows with replacement ("nonparametric") if x is irregular. If it is regular, it adds to
    the fit Gaussian noise ("parametric") when errors are known, and its own rescaled residuals ("wild")
    when they are not. A `band_kind` of "bias_aware" allows for smoothing bias as well as variability.
    With `draw_y`, which makes one replicate's y at `fit.sample.x`, `method` is a label.
    """
    if not isinstance(fit, Fit):
        raise InputError(f"bootstrap needs a Fit, such as tune(...).fit, not a {type(fit).__name__}.")
    method, reason = choose_bootstrap(fit.sample, method) if draw_y is None else (method, "as asked")
    replicates, seed = checked_count("replicates", replicates, 2), checked_count("seed", seed, 0)
    band_kind = checked_choice("band_kind", band_kind, BAND_KINDS)
    empty = Bootstrap(fit, method, reason, seed, _sampler(fit, method, seed, draw_y), [], band_kind)
    return empty.resized(replicates, threads=threads, progress=progress)


def choose_bootstrap(sample: Sample, method: str) -> tuple[str, str]:
    """The method to use, and why."""
    if checked_choice("method", method, BOOTSTRAPS) != "auto":
        return method, "as asked"
    if sample.noise_model.is_estimated:
        return "parametric", "the noise is measured"
    if not sample.is_regular:
        return "nonparametric", "the sampling is irregular"
    if sample.sigma is None:
        return "wild", "the sampling is regular and the errors are not known"
    return "parametric", "the sampling is regular and the errors are known"


def wild_multipliers(rng: np.random.Generator, count: int) -> Floats:
    """Mammen's two values, with mean 0, variance 1 and third moment 1."""
    is_low = rng.random(count) < (_ROOT_FIVE + 1) / (2 * _ROOT_FIVE)
    return np.where(is_low, (1 - _ROOT_FIVE) / 2, (1 + _ROOT_FIVE) / 2)


def _sampler(
    fit: Fit, method: str, seed: int, draw_y: Callable[[np.random.Generator], Floats] | None
) -> Callable[[int], Sample]:
    data, count = fit.sample, len(fit.sample)
    centre = fit.spline(data.x)
    spread = data.errors if method == "parametric" else data.y - centre

    def draw(index: int) -> Sample:
        rng = np.random.default_rng([seed, index])
        if draw_y is not None:
            return data.with_similar_y(draw_y(rng), fit.k)
        if method == "nonparametric":
            rows = np.sort(rng.integers(count, size=count))
            sigma = None if data.sigma is None else data.sigma[rows]
            return data.with_points(data.x[rows], data.y[rows], sigma)
        multipliers = data.noise_model.draw if method == "parametric" else wild_multipliers
        return data.with_similar_y(centre + spread * multipliers(rng, count), fit.k)

    return draw
