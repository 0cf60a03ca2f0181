"""Fits to many replicates of the data, and the bands that they give."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.solver.problem import Solution
from tfviz.solver.spline import Spline
from tfviz.stats.adaptive.bias import Bias
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import checked_choice, checked_count
from tfviz.stats.intervals import central_interval
from tfviz.stats.redraws import Redraw, usual_redraw
from tfviz.stats.sample import Sample
from tfviz.stats.threads import thread_map, threads_for
from tfviz.types import Floats, Ints, Progress, no_progress

BAND_KINDS = ("variability", "bias_aware")
_VALUES_AT_ONCE = 4_000_000
_MOST_KEPT = 2_500_000  # values, or 10 MB: the usual replicates of a BOSS spectrum


class _Replicate(NamedTuple):
    """The points are drawn again from the seed when wanted."""

    solution: Solution
    refits: list[Solution]
    spline: Spline
    converged: bool
    change: NDArray[np.float32] | None  # from the fit, at its x; only while these take little memory


class _Moments(NamedTuple):
    """Sums over the first so many replicates of their departures from the fit, at its own x."""

    replicates: int = 0
    total: Floats | float = 0.0
    squares: Floats | float = 0.0

    def plus(self, change: Floats) -> "_Moments":
        return _Moments(self.replicates + 1, self.total + change, self.squares + change * change)


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Replicates of a fit at its own gamma and phi. Index or iterate it for each replicate's `Fit`."""

    fit: Fit
    redraw: Redraw
    seed: int
    band_kind: str = "variability"
    _replicates: tuple[_Replicate, ...] = ()
    _moments: _Moments = field(default_factory=_Moments)  # gathered on the way, if the band needs them

    @property
    def method(self) -> str:
        return self.redraw.method

    @property
    def reason(self) -> str:
        return self.redraw.reason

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
        kept, moments = list(self._replicates[: checked_count("replicates", replicates, 2)]), self._moments
        moments = moments if moments.replicates == len(kept) else _Moments()
        at_once = max(_VALUES_AT_ONCE // len(self.fit.x), 8)
        for first in range(len(kept), replicates, at_once):
            batch = range(first, min(first + at_once, replicates))

            def report(done: float, batch: range = batch) -> None:
                progress("Bootstrapping", (batch.start + done * len(batch)) / replicates)

            workers = threads or threads_for(len(self.fit.x))
            for replicate, change in thread_map(self._replicate, batch, threads=workers, on_step=report):
                if change is not None and moments.replicates == len(kept):
                    moments = moments.plus(change)
                kept.append(replicate)
        return replace(self, _replicates=tuple(kept), _moments=moments)

    def generator(self, index: int) -> np.random.Generator:
        """For what is drawn as one replicate is measured. It is independent of that replicate's data."""
        return np.random.default_rng([self.seed, index, 1])

    def _draw(self, index: int) -> Sample:
        return self.redraw.draw(np.random.default_rng([self.seed, index]))

    def _replicate(self, index: int) -> tuple[_Replicate, Floats | None]:
        fit = self.fit
        found = Fit.of(self._draw(index), fit.gamma, k=fit.k, phi=fit.phi, near=fit)
        solutions = [found.solution] if fit.phi == 1 else [found.solution, found.refit]
        if found.x is not fit.x:
            solutions = [solution._replace(spline=solution.spline.compact()) for solution in solutions]
        spline = (
            solutions[0].spline if fit.phi == 1 else solutions[0].spline.blend(solutions[1].spline, fit.phi)
        )
        change = found(fit.x) - fit.values if self.band_kind == "bias_aware" else None
        kept = change.astype(np.float32) if change is not None and index * len(fit.x) < _MOST_KEPT else None
        return _Replicate(solutions[0], solutions[1:], spline, found.converged, kept), change

    def values(self, x: Any = None) -> Floats:
        """One row for each replicate: its values at `x`, by default the fit's own."""
        x = self._positions(x)
        return np.array([curve(x) for curve in self._curves()])

    def values_at_rows(self, rows: Ints) -> Floats:
        """`values` at `fit.x[rows]`, without smoothing the weak features again where that was kept."""
        if any(kept.change is None for kept in self._replicates):
            return self.values(self.fit.x[rows])
        changes = [kept.change[rows] for kept in self._replicates if kept.change is not None]
        return self.fit.values[rows] + np.array(changes)

    def _curves(self) -> Iterator[Callable[[Floats], Floats]]:
        # A spline is whole without its points, which are slow to draw again.
        return iter(self) if self.fit.sample.is_bridged else (kept.spline for kept in self._replicates)

    def band(self, level: float = 0.95, x: Any = None) -> tuple[Floats, Floats]:
        """Pointwise quantiles of the replicates; if bias-aware, their scatter with what they cannot show."""
        if not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
        x = self._positions(x)
        if self.band_kind == "bias_aware":
            return self.bias.around(np.interp(x, self.fit.x, self._deviations), x, level)
        parts = np.array_split(x, 1 + len(x) * len(self) // _VALUES_AT_ONCE)
        low, high = np.hstack([central_interval(self.values(part), level) for part in parts])
        return low, high

    @functools.cached_property
    def bias(self) -> Bias:
        return Bias.of(self.fit)

    @functools.cached_property
    def _deviations(self) -> Floats:
        """The standard deviation of the replicates, at the fit's own x."""
        moments = self._moments
        for index in range(moments.replicates, len(self)):
            moments = moments.plus(self[index](self.fit.x) - self.fit.values)
        return np.sqrt(np.maximum(moments.squares - moments.total**2 / len(self), 0) / (len(self) - 1))

    def _positions(self, x: Any) -> Floats:
        return self.fit.x if x is None else np.ravel(self.fit.axis.numbers(x))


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
    if draw_y is None:
        redraw = usual_redraw(fit, method)
    else:
        redraw = Redraw(method, "as asked", lambda rng: fit.sample.with_similar_y(draw_y(rng), fit.k))
    seed, band_kind = checked_count("seed", seed, 0), checked_choice("band_kind", band_kind, BAND_KINDS)
    return Bootstrap(fit, redraw, seed, band_kind).resized(replicates, threads=threads, progress=progress)
