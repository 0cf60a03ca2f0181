"""The analysis of a planet's transit."""

from typing import Any

from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.marks import mark_places
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Prepared
from tfviz.objects.transit.measure import measure_transit
from tfviz.objects.transit.prepare import TransitOptions, fold_transit
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.types import Progress


class TransitTask(FoldedTask):
    Options = TransitOptions

    def prepare(self, series: Series, progress: Progress) -> Prepared:
        fold = fold_transit(series, self.options, progress=progress)
        return Prepared(fold.series, fold)

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        return measure_transit(fit, prepared.context)

    def measure_replicate(self, replicate: Fit, prepared: Prepared, measured: Measurement) -> Measurement:
        return measure_transit(replicate, prepared.context, like=measured)

    def mark_figure(self, axes: Any, result: Any, stretch: float) -> None:
        mark_places(axes, result, "contacts", "start", "end")
