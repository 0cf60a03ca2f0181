"""The analysis of an eclipsing binary."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tfviz.analysis.task import Prepared
from tfviz.analysis.tasks.folded import FoldedTask
from tfviz.measure.binary import measure_binary, periodic
from tfviz.measure.parameters import Measurement
from tfviz.options import option
from tfviz.prepare.binary import fold_binary
from tfviz.prepare.folding import FoldOptions
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.resampling import quantile_ranks
from tfviz.types import Floats, Progress

if TYPE_CHECKING:
    from tfviz.analysis.result import Result


@dataclass(frozen=True, kw_only=True)
class BinaryOptions(FoldOptions):
    grid: int | None = option(
        None, "Export the fit at this many even phases, not at the data.", minimum=4, maximum=100_000
    )


class BinaryTask(FoldedTask):
    Options = BinaryOptions

    def prepare(self, series: Series, progress: Progress) -> Prepared:
        fold = fold_binary(series, self.options, progress=progress)
        return Prepared(fold.series, fold)

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        return measure_binary(fit, prepared.context)

    def measure_replicate(self, replicate: Fit, prepared: Prepared, measured: Measurement) -> Measurement:
        return measure_binary(replicate, prepared.context, is_replicate=True)

    def export(self, result: "Result") -> dict[str, Floats] | None:
        return None if self.options.grid is None else phase_grid(result, self.options.grid)


def phase_grid(result: "Result", points: int = 500) -> dict[str, Floats]:
    """The fit and its band at even phases from -0.5, continuous across the wrap. NaN in gaps of the data."""
    phase, seam = np.arange(points) / points - 0.5, result.prepared.context.seam
    columns = {"fit": periodic(result.fit, seam, phase)}
    if result.bootstrap is not None:
        curves = np.sort([periodic(replicate, seam, phase) for replicate in result.bootstrap], axis=0)
        columns["low"], columns["high"] = curves[quantile_ranks(len(curves), result.analysis.settings.level)]
    seen = np.sort(result.fit.x % 1)
    gaps = np.diff(seen, prepend=seen[-1] - 1, append=seen[0] + 1)
    is_empty = gaps[np.searchsorted(seen, phase % 1)] > max(0.05, 12 / len(seen))
    return {"phase": phase} | {name: np.where(is_empty, np.nan, values) for name, values in columns.items()}
