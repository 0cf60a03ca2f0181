"""What a kind of analysis does at each step."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar, final

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.outcome import Context, Outcome, Prepared
from tfviz.objects.parameters import Measurement
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Estimator, Setting, adapt
from tfviz.stats.fit import Fit
from tfviz.stats.folds import Folding
from tfviz.stats.inputs import as_sample
from tfviz.stats.redraws import Redraw, usual_redraw
from tfviz.stats.resampling import Bootstrap
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning, tune_sample
from tfviz.types import Floats, Progress, no_progress

Found = TypeVar("Found")  # `Prepared.context`
Measured = TypeVar("Measured")  # `Measurement.detail`
_USUAL = "usual for this measurement"


@dataclass(frozen=True, eq=False)
class Replicates(Generic[Context]):
    """The bootstrap's fits, with what a task needs to turn them into intervals."""

    fits: Bootstrap
    prepared: Prepared[Context]
    level: float
    progress: Progress = no_progress

    def samples(
        self, measured: Measurement, measure: Callable[[Fit, np.random.Generator], Measurement]
    ) -> dict[str, Floats]:
        """What `measure` finds in each replicate, for each resampled value of `measured`; else NaN."""
        wanted = [
            name for name, one in measured.parameters.items() if one.resampled and one.value is not None
        ]
        found = {name: np.full(len(self.fits), np.nan) for name in wanted}
        for index, fit in enumerate(self.fits if wanted else ()):
            self.progress("Measuring replicates", index / len(self.fits))
            parameters = measure(fit, self.fits.generator(index)).parameters if fit.converged else {}
            for name in found.keys() & parameters.keys():
                found[name][index] = parameters[name].value  # None becomes NaN
        return found


@dataclass(frozen=True)
class NoOptions:
    pass


class Task(ABC, Generic[Found, Measured]):
    """Each step is a pure function of its arguments and `self.options`, and may run in any thread.

    A fit's x is `prepared.series.to_fit_axis(x)`. A step that cannot be done raises `InputError`.
    """

    Options: ClassVar[type] = NoOptions  # a dataclass of `tfviz.options.option` fields
    # What "auto" means for this task:
    method: ClassVar[str] = "auto"
    rule: ClassVar[str] = "minimum"
    relax: ClassVar[bool] = False
    bootstrap: ClassVar[str] = "auto"
    penalty: ClassVar[str] = "uniform"  # or "adaptive"
    noise: ClassVar[str] = "stated"  # or "estimated"
    outliers: ClassVar[str] = "keep"  # or "reject"
    band_kind: ClassVar[str] = "variability"  # or "bias_aware"

    def __init__(self, options: Any) -> None:
        self.options = options

    @abstractmethod
    def prepare(self, series: Series, progress: Progress) -> Prepared[Found]:
        """`series` is as read, with the user's mask in `masked`."""

    def sample(self, prepared: Prepared[Found]) -> Sample:
        """The points that the solver sees. While they stay equal, tuning and bootstrap are not redone."""
        points = prepared.fitted
        if len(points) < 2:
            raise InputError(f"A fit needs at least 2 points, but the mask and range leave {len(points)}.")
        return as_sample(points.to_fit_axis(points.x), points.y, points.sigma)

    @classmethod
    def estimator(cls, settings: FitOptions) -> Estimator:
        """The settings with "auto" worked out. A gamma given alone is the paper's, on the stated errors."""
        is_gamma_alone = settings.gamma is not None and settings.penalty == "auto"
        usual: Any = Estimator() if is_gamma_alone else cls
        penalty = usual.penalty if settings.penalty == "auto" else settings.penalty
        noise = usual.noise if settings.noise == "auto" else settings.noise
        outliers = "keep" if settings.noise == "stated" else usual.outliers
        band_kind = "variability" if (penalty, settings.noise) == ("uniform", "stated") else usual.band_kind
        return Estimator(
            penalty,
            noise,
            outliers if settings.outliers == "auto" else settings.outliers,
            band_kind if settings.band_kind == "auto" else settings.band_kind,
        )

    def adapt(
        self, sample: Sample, prepared: Prepared[Found], settings: FitOptions, progress: Progress
    ) -> Sample:
        """`sample` with its noise model, its outliers set aside and its profile. Later steps get this."""
        setting = self.setting(sample, prepared)
        restored = np.zeros(len(sample), dtype=bool) if setting.restored is None else setting.restored
        for x in settings.restore:
            distance = np.abs(prepared.series.from_fit_axis(sample.x) - x)
            restored |= distance == distance.min()
        # What is left around a fold is the noise of other cycles.
        if not settings.weak_features or prepared.series.source_x is not None:
            setting = setting._replace(least_bed=None)
        setting = setting._replace(restored=restored, whole=self.noise_sample(prepared))
        return adapt(sample, self.estimator(settings), settings.k, setting, progress)

    def setting(self, sample: Sample, prepared: Prepared[Found]) -> Setting:
        series = prepared.series
        return Setting(series.kind, series.kind == "light_curve" and not series.metadata.is_folded)

    def noise_sample(self, prepared: Prepared[Found]) -> Sample | None:
        """A longer series around the fitted points, if the noise is better measured on that."""
        return None

    def adapt_inputs(self, prepared: Prepared[Found]) -> Any:
        """What `adapt` reads besides the points and the settings. It is run again when this changes."""
        return None

    def tune(self, sample: Sample, settings: FitOptions, progress: Progress) -> Tuning:
        tuning = tune_sample(
            sample,
            method=self.method if settings.method == "auto" else settings.method,
            k=settings.k,
            rule=self.rule if settings.rule == "auto" else settings.rule,
            folding=folding(settings),
            progress=progress,
        )
        is_usual = settings.method == "auto" and tuning.method == self.method
        return replace(tuning, reason=_USUAL) if is_usual else tuning

    def automatic_gamma(self, tuning: Tuning, prepared: Prepared[Found]) -> float:
        """The gamma used when none is given."""
        return tuning.gamma

    def usual_phi(self, plain: Fit, prepared: Prepared[Found]) -> float:
        """The phi used when it is neither given nor tuned."""
        return 1.0

    @final
    def tunes_phi(self, settings: FitOptions) -> bool:
        return settings.phi is None and (self.relax if settings.relax is None else settings.relax)

    def measure(self, fit: Fit, prepared: Prepared[Found]) -> Measurement[Measured]:
        """Runs at every step of a slider, so it should take milliseconds."""
        return Measurement()

    def redraw(self, fit: Fit, settings: FitOptions) -> Redraw:
        """How to make a replicate of the data."""
        method = self.bootstrap if settings.bootstrap == "auto" else settings.bootstrap
        found = usual_redraw(fit, method)
        return found if method == settings.bootstrap else found._replace(reason=_USUAL)

    @final
    def resample(self, fit: Fit, settings: FitOptions, progress: Progress) -> Bootstrap:
        empty = Bootstrap(fit, self.redraw(fit, settings), settings.seed, self.estimator(settings).band_kind)
        return empty.resized(settings.replicates, progress=progress)

    def export(self, result: Outcome[Found, Measured]) -> dict[str, Any] | None:
        """Columns to write in place of the fit at the data, if the options ask for that."""
        return None

    def column_units(self, result: Outcome[Found, Measured]) -> dict[str, str]:
        """The units of its tables' columns, where their names do not say. A time's is its system."""
        series = result.prepared.series
        return {"time": series.x_unit} | dict.fromkeys(("fit", "low", "high"), series.y_unit)

    def summarise(
        self, measured: Measurement[Measured], replicates: Replicates[Found]
    ) -> Measurement[Measured]:
        """Add intervals, and anything too slow for `measure`."""
        samples = replicates.samples(measured, lambda fit, _: self.measure(fit, replicates.prepared))
        return measured.with_samples(samples, replicates.level)


def folding(settings: FitOptions) -> Folding:
    return Folding(settings.folds, settings.loss, settings.seed if settings.random_folds else None)
