"""The analysis of an eclipsing binary."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.binary.measure import BLUNTED, ByName, measure_binary
from tfviz.objects.binary.polyfit import Polyfit, autocorrelation, polyfit
from tfviz.objects.binary.prepare import BinaryFold, fold_binary
from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.light_curve.cycle import periodic
from tfviz.objects.light_curve.fold import FoldOptions
from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.light_curve.timing.ephemeris import with_period_interval
from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.intervals import central_interval
from tfviz.types import Floats, Progress

_CORRELATION = "Of neighbouring residuals: near 0 for a fit that misses nothing."
COMPARISON = {
    "chi2_trend_filter": Definition("χ², trend filter", "", "Over one cycle.", False),
    "chi2_polyfit": Definition("χ², polyfit", "", "Of four quadratic pieces, over the same points.", False),
    "autocorrelation_trend_filter": Definition("Autocorrelation, trend filter", "", _CORRELATION, False),
    "autocorrelation_polyfit": Definition("Autocorrelation, polyfit", "", _CORRELATION, False),
}


@dataclass(frozen=True, kw_only=True)
class BinaryOptions(FoldOptions):
    grid: int | None = option(
        None, "Export the fit at this many even phases, not at the data.", minimum=4, maximum=100_000
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ComparedFold(BinaryFold):
    polyfit: Polyfit | None


class BinaryTask(FoldedTask[ComparedFold, ByName]):
    Options = BinaryOptions

    def prepare(self, series: Series, progress: Progress) -> Prepared[ComparedFold]:
        fold = fold_binary(series, self.options, progress=progress)
        return Prepared(fold.series, ComparedFold(**vars(fold), polyfit=_polyfit(fold)))

    def measure(self, fit: Fit, prepared: Prepared[ComparedFold]) -> Measurement[ByName]:
        measured, fold = measure_binary(fit, prepared.context), prepared.context
        found: dict[str, float] = {}
        if fold.polyfit is not None:
            for name, misses in zip(("trend_filter", "polyfit"), residuals(fit, fold)[1:], strict=True):
                if len(misses) > 2:
                    found[f"chi2_{name}"] = float(misses @ misses)
                    found[f"autocorrelation_{name}"] = float(autocorrelation(misses, 1)[0])
        compared = parameters_from(COMPARISON, found, "too few distinct phases")
        return replace(measured, parameters={**measured.parameters, **compared})

    def summarise(
        self, measured: Measurement[ByName], replicates: Replicates[ComparedFold]
    ) -> Measurement[ByName]:
        fold, level = replicates.prepared.context, replicates.level
        samples = replicates.samples(
            measured, lambda fit, rng: measure_binary(fit, fold, like=measured, rng=rng)
        )
        blunted = {
            name: samples.pop(name) for name in BLUNTED if fold.eclipses.is_rounded and name in samples
        }
        summary = measured.with_samples(samples, level).with_samples(blunted, level, debias=2)
        return with_period_interval(summary, fold, level)

    def export(self, result: Outcome[ComparedFold, ByName]) -> dict[str, Floats] | None:
        return None if self.options.grid is None else phase_grid(result, self.options.grid)


def _polyfit(fold: BinaryFold) -> Polyfit | None:
    points = fold.series.usable()
    points = points.take(fold.is_in_cycle(points.x))
    knots = [-0.1, 0.1, 0.4, 0.6]
    for index, dip in enumerate(fold.eclipses.found):
        half = min(dip.reach, 0.15)
        knots[2 * index : 2 * index + 2] = dip.centre - half, dip.centre + half
    try:
        return polyfit(points.x, points.y, points.sigma, knots=knots)
    except InputError:
        return None


def residuals(fit: Fit, fold: ComparedFold) -> tuple[Floats, Floats, Floats]:
    """The phases of one cycle, and the residuals in sigma of the trend filter and of polyfit."""
    assert fold.polyfit is not None
    rows = fold.is_in_cycle(fit.sample.x)
    phase, y, sigma = fit.sample.x[rows], fit.sample.y[rows], fit.sample.errors[rows]
    return phase, (y - fit(phase)) / sigma, (y - fold.polyfit(phase)) / sigma


def phase_grid(result: Outcome[BinaryFold, ByName], points: int = 500) -> dict[str, Floats]:
    """The fit and its band at even phases from -0.5, continuous across the wrap. NaN in gaps of the data."""
    phase, seam = np.arange(points) / points - 0.5, result.prepared.context.seam
    columns = {"fit": periodic(result.fit, seam, phase)}
    if result.bootstrap is not None:
        curves = np.array([periodic(replicate, seam, phase) for replicate in result.bootstrap])
        columns["low"], columns["high"] = central_interval(curves, result.level)
    seen = np.sort(result.fit.x % 1)
    gaps = np.diff(seen, prepend=seen[-1] - 1, append=seen[0] + 1)
    is_empty = gaps[np.searchsorted(seen, phase % 1)] > max(0.05, 12 / len(seen))
    return {"phase": phase} | {name: np.where(is_empty, np.nan, values) for name, values in columns.items()}
