"""The analysis of a planet's transit."""

from tfviz.analysis.task import Prepared
from tfviz.analysis.tasks.folded import FoldedTask
from tfviz.measure.parameters import Measurement
from tfviz.measure.transit import measure_transit
from tfviz.prepare.transit import TransitOptions, fold_transit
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
        return measure_transit(replicate, prepared.context, is_replicate=True)
