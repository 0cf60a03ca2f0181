"""The analysis of a planet's transit."""

from typing import Any

import numpy as np

from tfviz.objects.light_curve.marks import mark_fold, mark_timings, strip_above
from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.light_curve.timing.ephemeris import with_period_interval
from tfviz.objects.marks import mark_places
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Prepared, Replicates
from tfviz.objects.transit.fold import TransitFold, TransitOptions
from tfviz.objects.transit.measure import TransitDetail, measure_transit
from tfviz.objects.transit.nights.fold import NightFold
from tfviz.objects.transit.prepare import fold_transit
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.types import Progress


class TransitTask(FoldedTask[TransitFold, TransitDetail | None]):
    Options = TransitOptions
    penalty = "adaptive"
    noise = "estimated"

    def prepare(self, series: Series, progress: Progress) -> Prepared[TransitFold]:
        fold = fold_transit(series, self.options, progress=progress)
        return Prepared(fold.series, fold)

    def measure(self, fit: Fit, prepared: Prepared[TransitFold]) -> Measurement[TransitDetail | None]:
        return measure_transit(fit, prepared.context)

    def summarise(
        self, measured: Measurement[TransitDetail | None], replicates: Replicates[TransitFold]
    ) -> Measurement[TransitDetail | None]:
        fold, level = replicates.prepared.context, replicates.level
        samples = replicates.samples(
            measured, lambda fit, rng: measure_transit(fit, fold, like=measured, rng=rng)
        )
        return with_period_interval(measured.with_samples(samples, level), fold, level)

    def mark_figure(self, axes: Any, result: Any, stretch: float) -> None:
        mark_places(axes, result, "contacts", "start", "end")
        mark_fold(axes, result)
        fold = result.prepared.context
        if isinstance(fold, NightFold) and fold.whole and fold.trend is not None and len(fold.visits) < 2:
            rows = np.isin(fold.whole.x, result.prepared.fitted.source_x)
            strip = strip_above(axes, "As observed", fold.whole.x_unit)
            strip.plot(fold.whole.x[rows], fold.whole.y[rows], ".", ms=2, color="#6f747b")
            strip.plot(fold.whole.x[rows], fold.trend[rows], linewidth=0.9, color="#009e73", label="baseline")
            strip.legend(loc="lower left", frameon=False, fontsize=7)
        else:
            mark_timings(axes, result)
