"""What a kind of analysis does at each step. The base class is a plain fit that measures nothing."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.parameters import Measurement
from tfviz.series import Series
from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.fit import Fit
from tfviz.stats.folds import Folding, RelaxationCurve, tune_relaxation
from tfviz.stats.inputs import as_sample
from tfviz.stats.resampling import Bootstrap, bootstrap
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning, tune_sample
from tfviz.types import Bools, Interval, Progress, no_progress

_USUAL = "usual for this measurement"


@dataclass(frozen=True, eq=False)
class Prepared:
    """The series as it is drawn and fitted: perhaps detrended, folded or cut."""

    series: Series  # with `source_x` set, if its x is no longer the file's
    context: Any = None  # what else the task found: an ephemeris, a periodogram
    x_range: Interval | None = None  # the user's limits on the fitted x

    @functools.cached_property
    def is_fitted(self) -> Bools:
        x, masked = self.series.x, self.series.masked
        low, high = self.x_range or (-np.inf, np.inf)
        return (low <= x) & (x <= high) & (True if masked is None else ~masked)

    @functools.cached_property
    def fitted(self) -> Series:
        """The points that are neither masked nor out of range."""
        return self.series.take(self.is_fitted).replace(masked=None)


@dataclass(frozen=True, eq=False)
class Replicates:
    """The bootstrap's fits, with what a task needs to turn them into intervals."""

    fits: Bootstrap
    prepared: Prepared
    level: float
    progress: Progress = no_progress


@dataclass(frozen=True)
class NoOptions:
    pass


class Task:
    """Each step is a pure function of its arguments and `self.options`, and may run in any thread.

    A fit's x is `prepared.series.to_fit_axis(x)`. A step that cannot be done raises `InputError`.
    """

    Options: ClassVar[type] = NoOptions  # a dataclass of `tfviz.options.option` fields
    names_lines: ClassVar[bool] = True  # on the figure of a spectrum
    # What "auto" means for this task:
    method: ClassVar[str] = "auto"
    rule: ClassVar[str] = "minimum"
    relax: ClassVar[bool] = False
    bootstrap: ClassVar[str] = "auto"
    penalty: ClassVar[str] = "uniform"  # or "adaptive"
    noise: ClassVar[str] = "stated"  # or "estimated"
    outliers: ClassVar[str] = "keep"  # or "reject"
    band_kind: ClassVar[str] = "variability"  # or "bias_aware"
    # What version 1 of saved work meant by leaving an option out, where today's default differs.
    version_1_options: ClassVar[Mapping[str, Any]] = {}
    keeps_version_1_gamma: ClassVar[bool] = False  # if today's tuning cannot repeat that version's

    def __init__(self, options: Any) -> None:
        self.options = options

    def prepare(self, series: Series, progress: Progress) -> Prepared:
        """`series` is as read, with the user's mask in `masked`."""
        return Prepared(series)

    def sample(self, prepared: Prepared) -> Sample:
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

    def adapt(self, sample: Sample, prepared: Prepared, settings: FitOptions, progress: Progress) -> Sample:
        """`sample` with its noise model, its outliers set aside and its profile. Later steps get this."""
        restored = np.zeros(len(sample), dtype=bool)
        for x in settings.restore:
            distance = np.abs(prepared.series.from_fit_axis(sample.x) - x)
            restored |= distance == distance.min()
        estimator, whole = self.estimator(settings), self.noise_sample(prepared)
        return adapt(
            sample,
            estimator,
            settings.k,
            restored=restored,
            whole=whole,
            kind=prepared.series.kind,
            progress=progress,
        )

    def noise_sample(self, prepared: Prepared) -> Sample | None:
        """A longer series around the fitted points, if the noise is better measured on that."""
        return None

    def adapt_inputs(self, prepared: Prepared) -> Any:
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

    def automatic_gamma(self, tuning: Tuning, prepared: Prepared) -> float:
        """The gamma used when none is given."""
        return tuning.gamma

    def usual_phi(self, plain: Fit, prepared: Prepared) -> float:
        """The phi used when it is neither given nor tuned."""
        return 1.0

    def tunes_phi(self, settings: FitOptions) -> bool:
        return settings.phi is None and (self.relax if settings.relax is None else settings.relax)

    def relaxation(self, fit: Fit, settings: FitOptions, progress: Progress) -> RelaxationCurve:
        return tune_relaxation(fit, folding(settings), progress)

    def measure(self, fit: Fit, prepared: Prepared) -> Measurement:
        """Runs at every step of a slider, so it should take milliseconds."""
        return Measurement()

    def resample(self, fit: Fit, settings: FitOptions, progress: Progress) -> Bootstrap:
        method = self.bootstrap if settings.bootstrap == "auto" else settings.bootstrap
        kind = self.estimator(settings).band_kind
        drawn = bootstrap(fit, method, settings.replicates, settings.seed, band_kind=kind, progress=progress)
        return drawn if method == settings.bootstrap else replace(drawn, reason=_USUAL)

    def measure_replicate(self, replicate: Fit, prepared: Prepared, measured: Measurement) -> Measurement:
        """`measured` is the measurement of the real data: a model to keep, or a place to start."""
        return self.measure(replicate, prepared)

    def export(self, result: Any) -> dict[str, Any] | None:
        """Columns to write in place of the fit at the data, if the options ask for that."""
        return None

    def mark_figure(self, axes: Any, result: Any, stretch: float) -> None:
        """Point out what was measured, on Matplotlib axes whose x is the drawn x over `stretch`."""

    def summarise(self, measured: Measurement, replicates: Replicates) -> Measurement:
        """Add intervals, and anything too slow for `measure`."""
        if not any(one.resampled and one.value is not None for one in measured.parameters.values()):
            return measured
        return measured.with_replicates(self.measure_each(measured, replicates), replicates.level)

    def measure_each(self, measured: Measurement, replicates: Replicates) -> list[Measurement]:
        found, prepared = [], replicates.prepared
        for index, fit in enumerate(replicates.fits):
            replicates.progress("Measuring replicates", index / len(replicates.fits))
            found.append(self.measure_replicate(fit, prepared, measured) if fit.converged else Measurement())
        return found


class FitTask(Task):
    """Denoising, with nothing measured."""

    penalty = "adaptive"
    noise = "estimated"
    outliers = "reject"
    band_kind = "bias_aware"


def folding(settings: FitOptions) -> Folding:
    return Folding(settings.folds, settings.loss, settings.seed if settings.random_folds else None)
