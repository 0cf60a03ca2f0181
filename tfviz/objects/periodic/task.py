"""The analysis of a periodic star."""

from tfviz.objects.light_curve.task import FoldedTask
from tfviz.objects.light_curve.timing.ephemeris import with_period_interval
from tfviz.objects.parameters import Measurement
from tfviz.objects.periodic.measure import Extremes, measure_periodic
from tfviz.objects.periodic.prepare import PeriodicFold, PeriodicOptions, fold_periodic
from tfviz.objects.task import Prepared, Replicates
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.intervals import debiased
from tfviz.types import Progress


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
            # Smoothing blunts a crest, by an amount that replicates show only roughly; and so may a gap.
            shares = replicates.fits.generator(0).random((3, len(replicates.fits)))
            amplitude = debiased(
                samples["amplitude"], measured.parameters["amplitude"].value or 0.0, 2 * shares[0]
            )
            rise = measured.parameters["rise_fraction"].value or 0.0
            samples["rise_fraction"] = debiased(samples["rise_fraction"], rise, 1 + shares[0])
            samples["amplitude"] = amplitude + measured.detail.unseen @ shares[1:] ** 2
        return with_period_interval(measured.with_samples(samples, level), fold, level)
