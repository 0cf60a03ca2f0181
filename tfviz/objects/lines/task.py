"""The analysis of a spectrum's lines."""

import math
import weakref
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.lines import LineModel, measure_lines
from tfviz.objects.lines.gaussians import LIGHT_SPEED
from tfviz.objects.lines.intervals import with_intervals
from tfviz.objects.lines.smoothing_bias import sparing_profile, suited_phi, unbiased_gamma
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.task import SpectrumOptions, SpectrumTask
from tfviz.objects.task import Prepared, Replicates
from tfviz.options import option
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning
from tfviz.types import Floats, Interval, Progress

_COARSE = 100.0  # km/s a pixel, at which a narrow line can be as sharp as a cosmic ray
_ASTRAY = 300.0  # km/s from its place that such a line may be

# A model depends on the points, their noise and the options, but not on the fit.
_MODELS: "weakref.WeakKeyDictionary[Prepared, dict[tuple, LineModel]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class LinesOptions(SpectrumOptions):
    window: tuple[str, ...] = option(
        (), "Also measure whatever lies between two observed wavelengths, as in 7340:7410.", label="Windows"
    )


class LinesTask(SpectrumTask):
    Options = LinesOptions

    def adapt(self, sample: Sample, prepared: Prepared, settings: FitOptions, progress: Progress) -> Sample:
        restore = (*settings.restore, *_unresolved_places(prepared.fitted).tolist())
        adapted = super().adapt(sample, prepared, replace(settings, restore=restore), progress)
        if adapted.profile is None:
            return adapted
        return replace(adapted, profile=sparing_profile(adapted, self._model(adapted, prepared), settings.k))

    def adapt_inputs(self, prepared: Prepared) -> Any:
        return prepared

    def usual_phi(self, plain: Fit, prepared: Prepared) -> float:
        return 1.0 if _is_adaptive(plain) else suited_phi(self._model(plain.sample, prepared))

    def automatic_gamma(self, tuning: Tuning, prepared: Prepared) -> float:
        if _is_adaptive(tuning.fit):
            return tuning.gamma
        model = self._model(tuning.fit.sample, prepared)
        return unbiased_gamma(tuning.fit.with_phi(suited_phi(model)), model)

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        return measure_lines(fit, prepared.fitted, self._model(fit.sample, prepared))

    def summarise(self, measured: Measurement, replicates: Replicates) -> Measurement:
        return with_intervals(measured, replicates)

    def _model(self, sample: Sample, prepared: Prepared) -> LineModel:
        known, key = _MODELS.setdefault(prepared, {}), (sample.noise_model, sample.outliers.rows.tobytes())
        if key not in known:
            windows = [parse_window(text) for text in self.options.window]
            known[key] = LineModel.choose(prepared.fitted, windows=windows, sample=sample)
        return known[key]


def _is_adaptive(fit: Fit) -> bool:
    """A brush alone gives a profile too, but one that is otherwise flat."""
    return fit.sample.profile is not None and len(fit.sample.profile.x) > 1


def _unresolved_places(series: Series) -> Floats:
    """The wavelengths at which one high pixel is more likely a listed line than an outlier."""
    frame, x = Frame.of(series), series.x
    if frame.redshift is None or len(x) < 2:
        return np.zeros(0)
    gaps = np.diff(x)
    steps = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1])) / x * LIGHT_SPEED
    centres = np.array([at for line, at in frame.lines_between(x[0], x[-1]) if line.kind != "absorption"])
    coarse = np.flatnonzero(steps > _COARSE)
    offsets = np.abs(x[coarse, None] / centres - 1) * LIGHT_SPEED
    return x[coarse[np.any(offsets < _ASTRAY + steps[coarse, None], axis=1)]]


def parse_window(text: str) -> Interval:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not 0 < low < high < math.inf:
        raise InputError(f"A window is two wavelengths, the shorter first, as in 7340:7410, not {text!r}.")
    return low, high
