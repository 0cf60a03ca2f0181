"""What the analyses of a transit and of a binary share."""

from dataclasses import replace

from tfviz.analysis.task import Prepared, Task
from tfviz.measure.definitions import period_interval
from tfviz.measure.parameters import Measurement
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Progress


class FoldedTask(Task):
    """`prepared.context` is a `Fold`."""

    method = "cv"
    relax = True
    bootstrap = "nonparametric"

    def summarise(
        self,
        measured: Measurement,
        replicates: Bootstrap,
        prepared: Prepared,
        level: float,
        progress: Progress,
    ) -> Measurement:
        summary = super().summarise(measured, replicates, prepared, level, progress)
        low, high = period_interval(prepared.context, level)
        period = replace(summary.parameters["period"], low=low, high=high)
        return replace(summary, parameters={**summary.parameters, "period": period})
