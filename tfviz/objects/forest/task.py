"""The analysis of a quasar's Lyman-alpha forest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.objects.forest.measure import (
    BANDWIDTH,
    MEAN_TRANSMISSIONS,
    REST_RANGE,
    Forest,
    measure_forest,
    select_forest,
    with_band,
)
from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.task import SpectralTask, SpectrumOptions
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Setting
from tfviz.stats.fit import Fit
from tfviz.stats.sample import Sample
from tfviz.types import Progress

_UNABSORBED = 0.95  # the quantile of the flux that stands for the continuum
_LEAST_ABSORPTION = 0.3  # sigma: a forest is there even where noise hides it
_POSSIBLE = 3.0  # sigma below zero, or above that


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


class ForestTask(SpectralTask[Series, Forest]):
    Options = ForestOptions
    method = "sure"
    bootstrap = "parametric"

    def prepare(self, series: Series, progress: Progress) -> Prepared[Series]:
        whole = self.spectrum(series)
        return Prepared(select_forest(whole, (self.options.forest_start, self.options.forest_end)), whole)

    def setting(self, sample: Sample, prepared: Prepared[Series]) -> Setting:
        """An absorber may be a pixel wide. So a pixel is bad only if no transmission could explain it."""
        margin = _POSSIBLE * sample.errors
        is_possible = (-margin < sample.y) & (sample.y < np.quantile(sample.y, _UNABSORBED) + margin)
        return super().setting(sample, prepared)._replace(restored=is_possible, least_bed=_LEAST_ABSORPTION)

    def noise_sample(self, prepared: Prepared[Series]) -> Sample:
        """The whole spectrum, since the forest alone has no quiet stretch."""
        return self.sample(Prepared(prepared.context, prepared.context))

    def measure(self, fit: Fit, prepared: Prepared[Series]) -> Measurement[Forest]:
        options = self.options
        return measure_forest(
            fit, prepared.series, bandwidth=options.bandwidth, mean_transmission=options.mean_transmission
        )

    def summarise(self, measured: Measurement[Forest], replicates: Replicates[Series]) -> Measurement[Forest]:
        return with_band(measured, replicates.fits, replicates.level, replicates.progress)

    def export(self, result: Outcome[Series, Forest]) -> dict[str, Any]:
        return dict(result.measurement.table)

    def column_units(self, result: Outcome[Series, Forest]) -> dict[str, str]:
        """`low` and `high` are those of delta, which has none."""
        series = result.prepared.series
        fluxes = dict.fromkeys(("mean_flux", "fit", "continuum"), series.y_unit)
        return fluxes | dict.fromkeys(("wavelength", "rest_wavelength"), series.x_unit)
