"""The analysis of a planet's transit."""

from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.light_curve.timing.ephemeris import with_period_interval
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Prepared, Replicates
from tfviz.objects.transit.fold import TransitFold, TransitOptions
from tfviz.objects.transit.measure import TransitDetail, measure_transit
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
