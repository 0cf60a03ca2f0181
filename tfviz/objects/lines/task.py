"""The analysis of a spectrum's lines."""

import weakref
from dataclasses import dataclass, replace
from typing import Any

from tfviz.objects.fit_options import FitOptions
from tfviz.objects.lines import LineModel, measure_lines
from tfviz.objects.lines.intervals import with_intervals
from tfviz.objects.lines.measure import LineFit
from tfviz.objects.lines.smoothing_bias import sparing_profile, suited_phi, unbiased_gamma
from tfviz.objects.lines.windows import parse_window, with_windows
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.task import SpectrumOptions, SpectrumTask
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import Owner, option
from tfviz.stats.fit import Fit
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning
from tfviz.types import Interval, Progress

# A model depends on the points, their noise and the options, but not on the fit.
_MODELS: "weakref.WeakKeyDictionary[Prepared, dict[tuple, LineModel]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class LinesOptions(SpectrumOptions):
    window: tuple[str, ...] = option(
        (),
        "Also measure a region between two observed wavelengths as a line, as in 7340:7410.",
        label="Windows",
        owner=Owner.OBJECT,
    )


class LinesTask(SpectrumTask[LineFit]):
    Options = LinesOptions

    def adapt(
        self, sample: Sample, prepared: Prepared[None], settings: FitOptions, progress: Progress
    ) -> Sample:
        adapted = super().adapt(sample, prepared, settings, progress)
        if adapted.profile is None:
            return adapted
        return replace(adapted, profile=sparing_profile(adapted, self._model(adapted, prepared), settings.k))

    def line_windows(self) -> list[Interval]:
        return [parse_window(text) for text in self.options.window]

    def adapt_inputs(self, prepared: Prepared[None]) -> Any:
        return prepared

    def usual_phi(self, plain: Fit, prepared: Prepared[None]) -> float:
        return 1.0 if _is_adaptive(plain) else suited_phi(self._model(plain.sample, prepared))

    def automatic_gamma(self, tuning: Tuning, prepared: Prepared[None]) -> float:
        if _is_adaptive(tuning.fit):
            return tuning.gamma
        model = self._model(tuning.fit.sample, prepared)
        return unbiased_gamma(tuning.fit.with_phi(suited_phi(model)), model)

    def measure(self, fit: Fit, prepared: Prepared[None]) -> Measurement[LineFit]:
        lines = measure_lines(fit, prepared.fitted, self._model(fit.sample, prepared))
        return with_windows(lines, self.line_windows(), fit, prepared.fitted)

    def summarise(self, measured: Measurement[LineFit], replicates: Replicates[None]) -> Measurement[LineFit]:
        lines, drawn = with_intervals(measured, replicates), replicates.fits
        return with_windows(
            lines, self.line_windows(), drawn.fit, replicates.prepared.fitted, drawn, replicates.level
        )

    def _model(self, sample: Sample, prepared: Prepared[None]) -> LineModel:
        known, key = _MODELS.setdefault(prepared, {}), (sample.noise_model, sample.outliers.rows.tobytes())
        if key not in known:
            known[key] = LineModel.choose(
                prepared.fitted, may_be_empty=bool(self.options.window), sample=sample
            )
        return known[key]


def _is_adaptive(fit: Fit) -> bool:
    """A brush alone gives a profile too, but one that is otherwise flat."""
    return fit.sample.profile is not None and len(fit.sample.profile.x) > 1
