"""What the analyses of a transit and of a binary share."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tfviz.objects.fit_options import FitOptions
from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.replicates import event_blocks
from tfviz.objects.light_curve.timing.ephemeris import period_interval
from tfviz.objects.parameters import Measurement
from tfviz.objects.task import Measured, Prepared, Replicates, Task
from tfviz.stats.fit import Fit
from tfviz.stats.resampling import Bootstrap, bootstrap
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints, Progress

AnyFold = TypeVar("AnyFold", bound=Fold)


@dataclass(frozen=True, eq=False, kw_only=True)
class FoldSample(Sample):
    """Points of a fold, which remember when they were observed."""

    fold: Fold
    times: Floats  # of the outliers too

    @property
    def kept_times(self) -> Floats:
        return np.delete(self.times, self.outliers.rows)

    @property
    def groups(self) -> Ints | None:
        """Cross-validation holds out whole events, whose points would predict each other's noise."""
        if len(self.merged.x) < 0.9 * len(self):  # the events fall on the same phases, and were merged
            return None
        return event_blocks(self.fold.cycles_at(self.kept_times[np.searchsorted(self.x, self.merged.x)]))


class FoldedTask(Task[AnyFold, Measured]):
    method = "cv"
    relax = True
    bootstrap = "nonparametric"  # for data that came folded

    def sample(self, prepared: Prepared[AnyFold]) -> Sample:
        plain, times, fold = super().sample(prepared), prepared.fitted.source_x, prepared.context
        if not self.options.by_event or fold.whole is None or times is None:
            return plain
        return FoldSample(plain.x, plain.y, plain.sigma, plain.notes, fold=fold, times=times)

    def resample(self, fit: Fit, settings: FitOptions, progress: Progress) -> Bootstrap:
        sample, redraw = fit.sample, None
        if settings.bootstrap == "auto" and isinstance(sample, FoldSample):
            redraw = sample.fold.redraw(fit, sample.kept_times)
        if redraw is None:
            return super().resample(fit, settings, progress)
        centre = fit.spline(sample.x)
        drawn = bootstrap(
            fit,
            redraw.method,
            settings.replicates,
            settings.seed,
            band_kind=self.estimator(settings).band_kind,
            draw_y=lambda rng: centre + redraw.noise(rng),
            progress=progress,
        )
        return replace(drawn, reason="points that are near in time share their noise")

    def summarise(
        self, measured: Measurement[Measured], replicates: Replicates[AnyFold]
    ) -> Measurement[Measured]:
        summary = super().summarise(measured, replicates)
        low, high = period_interval(replicates.prepared.context, replicates.level)
        period = replace(summary.parameters["period"], low=low, high=high)
        return replace(summary, parameters={**summary.parameters, "period": period})
