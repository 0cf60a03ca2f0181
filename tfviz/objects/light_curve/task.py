"""What the analyses of a transit and of a binary share."""

from dataclasses import replace

from tfviz.objects.light_curve.timing.ephemeris import period_interval
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Replicates, Task


class FoldedTask(Task):
    """`prepared.context` is a `Fold`."""

    method = "cv"
    relax = True
    bootstrap = "nonparametric"

    def summarise(self, measured: Measurement, replicates: Replicates) -> Measurement:
        summary = super().summarise(measured, replicates)
        low, high = period_interval(replicates.prepared.context, replicates.level)
        period = replace(summary.parameters["period"], low=low, high=high)
        return replace(summary, parameters={**summary.parameters, "period": period})
