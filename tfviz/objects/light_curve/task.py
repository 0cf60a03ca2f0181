"""What the analyses of a transit and of a binary share."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tfviz.objects.fit_options import FitOptions
from tfviz.objects.light_curve.fold import Fold, event_blocks
from tfviz.objects.outcome import Outcome
from tfviz.objects.task import Measured, Prepared, Task
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import Redraw
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Ints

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

    def column_units(self, result: Outcome[AnyFold, Measured]) -> dict[str, str]:
        return super().column_units(result) | {
            "time": (result.prepared.context.whole or result.series).x_unit
        }

    def redraw(self, fit: Fit, settings: FitOptions) -> Redraw:
        sample, own = fit.sample, None
        if settings.bootstrap == "auto" and isinstance(sample, FoldSample):
            own = sample.fold.redraw(fit, sample.kept_times)
        return own or super().redraw(fit, settings)
