"""The analysis of a periodic star."""

import numpy as np

from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.light_curve.timing.ephemeris import with_period_interval
from tfviz.objects.parameters import Measurement
from tfviz.objects.periodic.measure import Extremes, measure_periodic
from tfviz.objects.periodic.prepare import PeriodicFold, PeriodicOptions, fold_periodic
from tfviz.objects.task import Prepared, Replicates
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.intervals import debiased
from tfviz.types import Floats, Progress

PLATEAU = 4.0  # standard deviations of an extreme's phase, across its plateau


class PeriodicTask(FoldedTask[PeriodicFold, Extremes | None]):
    Options = PeriodicOptions

    def prepare(self, series: Series, progress: Progress) -> Prepared[PeriodicFold]:
        fold = fold_periodic(series, self.options, progress=progress)
        return Prepared(fold.series, fold)

    def measure(self, fit: Fit, prepared: Prepared[PeriodicFold]) -> Measurement[Extremes | None]:
        return measure_periodic(fit, prepared.context)

    def summarise(
        self, measured: Measurement[Extremes | None], replicates: Replicates[PeriodicFold]
    ) -> Measurement[Extremes | None]:
        fold, level = replicates.prepared.context, replicates.level
        samples = replicates.samples(measured, lambda fit, _: measure_periodic(fit, fold, like=measured))
        if measured.detail is not None:
            samples |= _with_unshown_errors(samples, measured, fold, replicates.fits.generator(0))
        return with_period_interval(measured.with_samples(samples, level), fold, level)


def _with_unshown_errors(
    samples: dict[str, Floats],
    measured: Measurement[Extremes | None],
    fold: PeriodicFold,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """Replicates share the fit's smoothing, which blunts a crest and slides it down its gentler side."""
    assert measured.detail is not None
    extremes, count = measured.detail, len(samples["amplitude"])
    found: dict[str, Floats] = {
        name: debiased(samples[name], measured.parameters[name].value or 0.0, 2 * rng.random(count))
        for name in ("amplitude", "rise_fraction", "epoch")
        if name in samples
    }
    # An extreme may lie wherever the curve is within its own error of it, and in a gap its level is a guess.
    error = float(np.nanstd(samples["amplitude"]))
    top, bottom = extremes.plateaus(error)[:, None] / PLATEAU * rng.normal(size=(2, count))
    found["amplitude"] += extremes.unseen @ rng.uniform(-1, 1, (2, count))
    found["rise_fraction"] = (found["rise_fraction"] + top - bottom).clip(0, 1)
    if "epoch" in found:
        found["epoch"] += top * (fold.period or 0.0)
    return found
