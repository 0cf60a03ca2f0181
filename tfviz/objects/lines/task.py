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
from tfviz.objects.lines.measure import LineFit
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
_ASTRAY = 500.0  # km/s from its place that a narrow line may reach
_MOST_HIT = 2  # pixels

# A model depends on the points, their noise and the options, but not on the fit.
_MODELS: "weakref.WeakKeyDictionary[Prepared, dict[tuple, LineModel]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class LinesOptions(SpectrumOptions):
    window: tuple[str, ...] = option(
        (), "Also measure whatever lies between two observed wavelengths, as in 7340:7410.", label="Windows"
    )


class LinesTask(SpectrumTask[LineFit]):
    Options = LinesOptions

    def adapt(
        self, sample: Sample, prepared: Prepared[None], settings: FitOptions, progress: Progress
    ) -> Sample:
        adapted = super().adapt(sample, prepared, settings, progress)
        outliers = prepared.series.from_fit_axis(adapted.outliers.x)
        if mistaken := _lines_among_outliers(outliers, prepared.fitted, self._windows):
            settings = replace(settings, restore=(*settings.restore, *mistaken))
            adapted = super().adapt(sample, prepared, settings, progress)
        if adapted.profile is None:
            return adapted
        return replace(adapted, profile=sparing_profile(adapted, self._model(adapted, prepared), settings.k))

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
        return measure_lines(fit, prepared.fitted, self._model(fit.sample, prepared))

    def summarise(self, measured: Measurement[LineFit], replicates: Replicates[None]) -> Measurement[LineFit]:
        return with_intervals(measured, replicates)

    @property
    def _windows(self) -> list[Interval]:
        return [parse_window(text) for text in self.options.window]

    def _model(self, sample: Sample, prepared: Prepared[None]) -> LineModel:
        known, key = _MODELS.setdefault(prepared, {}), (sample.noise_model, sample.outliers.rows.tobytes())
        if key not in known:
            known[key] = LineModel.choose(prepared.fitted, windows=self._windows, sample=sample)
        return known[key]


def _is_adaptive(fit: Fit) -> bool:
    """A brush alone gives a profile too, but one that is otherwise flat."""
    return fit.sample.profile is not None and len(fit.sample.profile.x) > 1


def _lines_among_outliers(outliers: Floats, series: Series, windows: list[Interval]) -> list[float]:
    """Those on a line that is as sharp as a cosmic ray, or that has lost more pixels than one would take."""
    frame, x = Frame.of(series), series.x
    if frame.redshift is not None:
        centres = (at for line, at in frame.lines_between(x[0], x[-1]) if line.kind != "absorption")
        reaches = ((at, at * max(_ASTRAY, 1.5 * _step(x, at)) / LIGHT_SPEED) for at in centres)
        windows = [*windows, *((at - reach, at + reach) for at, reach in reaches)]
    found: set[float] = set()
    for low, high in windows:
        inside = outliers[(low <= outliers) & (outliers <= high)]
        if len(inside) > _MOST_HIT or _step(x, (low + high) / 2) > _COARSE:
            found.update(inside.tolist())
    return sorted(found)


def _step(x: Floats, place: float) -> float:
    """The size of the pixels there, in km/s."""
    at = min(int(np.searchsorted(x, place)), len(x) - 1)
    return float(np.median(np.diff(x[max(at - 5, 0) : at + 6]))) / place * LIGHT_SPEED


def parse_window(text: str) -> Interval:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not 0 < low < high < math.inf:
        raise InputError(f"A window is two wavelengths, the shorter first, as in 7340:7410, not {text!r}.")
    return low, high
