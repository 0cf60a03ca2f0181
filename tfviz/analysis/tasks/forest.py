"""The analysis of a quasar's Lyman-alpha forest."""

from dataclasses import dataclass
from typing import Any

from tfviz.analysis.task import Prepared
from tfviz.analysis.tasks.spectrum import SpectrumOptions, SpectrumTask
from tfviz.measure.forest import (
    BANDWIDTH,
    MEAN_TRANSMISSIONS,
    REST_RANGE,
    measure_forest,
    select_forest,
    with_band,
)
from tfviz.measure.parameters import Measurement
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Progress


@dataclass(frozen=True, kw_only=True)
class ForestOptions(SpectrumOptions):
    bandwidth: float = option(
        BANDWIDTH,
        "The half-width of the mean flux's kernel, in rest-frame Angstrom.",
        minimum=5,
        maximum=1000,
    )
    mean_transmission: str = option(
        "faucher-giguere",
        "The published mean transmission from which the continuum follows.",
        choices=tuple(MEAN_TRANSMISSIONS),
    )
    forest_start: float = option(
        REST_RANGE[0], "The forest's first rest wavelength.", minimum=912, maximum=1215
    )
    forest_end: float = option(REST_RANGE[1], "The forest's last rest wavelength.", minimum=912, maximum=1216)


class ForestTask(SpectrumTask):
    Options = ForestOptions
    method = "sure"
    bootstrap = "parametric"

    def prepare(self, series: Series, progress: Progress) -> Prepared:
        whole = super().prepare(series, progress).series
        return Prepared(select_forest(whole, (self.options.forest_start, self.options.forest_end)))

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        options = self.options
        return measure_forest(
            fit, prepared.series, bandwidth=options.bandwidth, mean_transmission=options.mean_transmission
        )

    def summarise(
        self,
        measured: Measurement,
        replicates: Bootstrap,
        prepared: Prepared,
        level: float,
        progress: Progress,
    ) -> Measurement:
        return with_band(measured, replicates, level, progress)

    def export(self, result: Any) -> dict[str, Any]:
        return dict(result.measurement.table)
