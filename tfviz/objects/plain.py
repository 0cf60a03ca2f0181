"""Denoising, with nothing measured."""

from typing import Any

from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.hits import hit_odds
from tfviz.objects.task import Prepared, Task
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Setting
from tfviz.stats.sample import Sample
from tfviz.types import Progress


class FitTask(Task[None, None]):
    penalty = "adaptive"
    noise = "estimated"
    outliers = "reject"
    band_kind = "bias_aware"

    def prepare(self, series: Series, progress: Progress) -> Prepared[None]:
        return Prepared(series, None)

    def setting(self, sample: Sample, prepared: Prepared[None]) -> Setting:
        return super().setting(sample, prepared)._replace(hit_odds=hit_odds(prepared.series, sample))

    def adapt_inputs(self, prepared: Prepared[None]) -> Any:
        return Frame.of(prepared.series)
