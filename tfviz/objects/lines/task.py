"""The analysis of a spectrum's lines."""

import math
import weakref
from collections import Counter
from dataclasses import dataclass, replace

from tfviz.errors import InputError
from tfviz.objects.lines import LineModel, measure_lines
from tfviz.objects.lines.measure import measure_replicate
from tfviz.objects.lines.smoothing_bias import suited_phi, unbiased_gamma
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.task import SpectrumOptions, SpectrumTask
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import option
from tfviz.stats.fit import Fit
from tfviz.stats.tuning import Tuning
from tfviz.types import Interval

# A model depends on the points and the options, which together make one `Prepared`, but not on the fit.
_MODELS: "weakref.WeakKeyDictionary[Prepared, LineModel]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class LinesOptions(SpectrumOptions):
    window: tuple[str, ...] = option(
        (), "Also measure whatever lies between two observed wavelengths, as in 7340:7410.", label="Windows"
    )


class LinesTask(SpectrumTask):
    Options = LinesOptions

    def usual_phi(self, plain: Fit, prepared: Prepared) -> float:
        return suited_phi(self._model(prepared))

    def automatic_gamma(self, tuning: Tuning, prepared: Prepared) -> float:
        return unbiased_gamma(
            tuning.fit.with_phi(self.usual_phi(tuning.fit, prepared)), self._model(prepared)
        )

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        return measure_lines(fit, prepared.fitted, self._model(prepared))

    def measure_replicate(self, replicate: Fit, prepared: Prepared, measured: Measurement) -> Measurement:
        return measure_replicate(replicate, measured.detail)

    def summarise(self, measured: Measurement, replicates: Replicates) -> Measurement:
        found = self.measure_each(measured, replicates)
        summary = measured.with_replicates(found, replicates.level)
        subclass = measured.detail.subclass
        if subclass is None:
            return summary
        share = Counter(one.detail for one in found)[subclass] / len(found)
        return replace(
            summary, findings={**summary.findings, "subclass_support": f"{share:.0%} of replicates"}
        )

    def _model(self, prepared: Prepared) -> LineModel:
        if prepared not in _MODELS:
            windows = [parse_window(text) for text in self.options.window]
            _MODELS[prepared] = LineModel.choose(prepared.fitted, windows=windows)
        return _MODELS[prepared]


def parse_window(text: str) -> Interval:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not 0 < low < high < math.inf:
        raise InputError(f"A window is two wavelengths, the shorter first, as in 7340:7410, not {text!r}.")
    return low, high
