"""From a description to its result: read, prepare, tune, fit, measure, bootstrap."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tfviz.analysis.catalogue import with_catalogue
from tfviz.analysis.description import Analysis
from tfviz.analysis.masks import rows_within
from tfviz.analysis.regions import MeasuredRegions
from tfviz.analysis.result import Result
from tfviz.analysis.self_check import self_check
from tfviz.analysis.source import with_redshift
from tfviz.objects.fit_options import parse_stroke
from tfviz.objects.regions.continuum import continuum_of, with_continuum
from tfviz.objects.task import Prepared, Replicates, folding
from tfviz.options import changed
from tfviz.series import Series
from tfviz.stats.adaptive.profile import Profile, Stroke
from tfviz.stats.fit import Fit
from tfviz.stats.folds import RelaxationCurve, tune_relaxation
from tfviz.stats.quantile import Continuum
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning, retraced
from tfviz.types import Progress, no_progress

T = TypeVar("T")
_EARLY_REPLICATES = (40, 150)


class Pipeline:
    """Runs analyses in turn, redoing only the steps whose inputs changed. For one thread at a time."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple, Any]] = {}

    def copy(self) -> "Pipeline":
        """A pipeline that starts with what this one knows, for use in another thread."""
        twin = Pipeline()
        twin._kept = dict(self._kept)
        return twin

    def read(self, analysis: Analysis) -> Series:
        source, options = analysis.source, changed(replace(analysis.reading, redshift=None))
        as_filed = self._step("file", (source, options), lambda: source.read(options))
        redshift = analysis.reading.redshift
        return self._step("series", (as_filed, redshift), lambda: with_redshift(as_filed, redshift))

    def prepare(self, analysis: Analysis, progress: Progress = no_progress) -> Prepared:
        series, masks = self.read(analysis), analysis.masks

        def prepare() -> Prepared:
            masked = series.with_masked(rows_within(series.x, masks)) if masks else series
            return analysis.make_task().prepare(masked, progress)

        whole = self._step("prepared", (series, masks, analysis.task, analysis.options), prepare)
        x_range = analysis.x_range or whole.x_range
        ranged = self._step("range", (whole, x_range), lambda: replace(whole, x_range=x_range))
        if (mode := analysis.region_options.continuum) == "none":
            return ranged
        continuum = self._continuum("continuum", analysis, ranged)
        return self._step("levelled", (continuum, mode), lambda: with_continuum(ranged, continuum, mode))

    def _continuum(self, name: str, analysis: Analysis, prepared: Prepared, under: tuple = ()) -> Continuum:
        options = analysis.region_options
        inputs = prepared, options.continuum_scale, options.continuum_quantile, under
        return self._step(name, inputs, lambda: continuum_of(prepared.fitted, options, under))

    def sample(self, analysis: Analysis, progress: Progress = no_progress) -> Sample:
        """The points that are fitted, with their noise model and profile."""
        adapted, series = self._adapted(analysis, progress), self.prepare(analysis, progress).series
        if not analysis.settings.brush:
            return adapted
        strokes = tuple(_stroke(text, series) for text in analysis.settings.brush)
        profile = (adapted.profile or Profile.flat()).brushed(strokes)
        return self._step("brushed", (adapted, strokes), lambda: replace(adapted, profile=profile))

    def _adapted(self, analysis: Analysis, progress: Progress) -> Sample:
        prepared, settings, task = self.prepare(analysis, progress), analysis.settings, analysis.make_task()
        stated = self._points("sample", prepared, task.sample)
        whole = self._points("noise sample", prepared, task.noise_sample)
        inputs: tuple = stated, whole, analysis.task, analysis.estimator[:3], settings.k, settings.restore
        inputs += settings.weak_features, task.adapt_inputs(prepared)
        before = self._last("adapted")

        def adapted() -> Sample:
            new = task.adapt(stated, prepared, settings, progress)
            return before if before is not None and _same_problem(before, new) else new

        return self._step("adapted", inputs, adapted)

    def _points(self, name: str, prepared: Prepared, select: Callable[[Prepared], Any]) -> Any:
        """The sample of before, if a new preparation has left its points alone, so that later steps stand."""
        before = self._last(name)

        def sample() -> Sample | None:
            new = select(prepared)
            return before if before is not None and _same_points(before, new) else new

        return self._step(name, (prepared,), sample)

    def tune(self, analysis: Analysis, progress: Progress = no_progress) -> Tuning:
        """A brush changes the fits along the curve, but not the gamma: the rest of the fit stays put."""
        sample, tuning = self.sample(analysis, progress), self._unbrushed_tuning(analysis, progress)
        return self._step(
            "tuning",
            self._tuning_inputs(analysis, sample),
            lambda: (
                retraced(tuning, sample, folding(analysis.settings), progress)
                if analysis.settings.brush
                else tuning
            ),
        )

    def _unbrushed_tuning(self, analysis: Analysis, progress: Progress) -> Tuning:
        sample = self._adapted(analysis, progress)
        return self._step(
            "unbrushed tuning",
            self._tuning_inputs(analysis, sample),
            lambda: analysis.make_task().tune(sample, analysis.settings, progress),
        )

    def relaxation(self, analysis: Analysis, progress: Progress = no_progress) -> RelaxationCurve:
        plain = self._plain_fit(analysis, progress)
        return self._step(
            "relaxation",
            (plain, analysis.task, folding(analysis.settings)),
            lambda: tune_relaxation(plain, folding(analysis.settings), progress),
        )

    def fit(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        """The result without its bootstrap. It includes the risk curves if they happen to be known."""
        return self._with_regions(self._fitted(analysis, progress))

    def so_far(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        """`fit`, with the band and the intervals that are known, so that they stay while a region moves."""
        result = self._fitted(analysis, progress)
        drawn = self._known("bootstrap", self._bootstrap_inputs(analysis, result.fit))
        summary = self._known("summary", (result.measurement, drawn, result.level))
        if summary is not None and len(drawn) == analysis.settings.replicates:
            result = replace(result, bootstrap=drawn, measurement=summary)
        return self._with_regions(result, is_quick=True)

    def _with_regions(
        self, result: Result, progress: Progress = no_progress, *, is_quick: bool = False
    ) -> Result:
        analysis, continuum = result.analysis, None
        if not (analysis.regions or analysis.region_options.index):
            return result
        if under := tuple((one.low, one.high) for one in analysis.regions if one.baseline == "continuum"):
            is_shown = analysis.region_options.continuum == "show"  # then it is the one that the user sees
            continuum = self._continuum("baseline", analysis, result.prepared, () if is_shown else under)
        inputs = result.fit, result.prepared, result.level, continuum
        regions = self._step("regions", inputs, lambda: MeasuredRegions(*inputs))
        measurement = self._step(
            "with regions",
            (
                regions,
                result.measurement,
                result.bootstrap,
                analysis.regions,
                analysis.region_options.index,
                is_quick,
            ),
            lambda: regions.added_to(result, progress, is_quick=is_quick),
        )
        return replace(result, measurement=measurement)

    def _fitted(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        task, prepared = analysis.make_task(), self.prepare(analysis, progress)
        plain, phi = self._plain_fit(analysis, progress), analysis.settings.phi
        if phi is None:
            is_tuned = task.tunes_phi(analysis.settings)
            phi = self.relaxation(analysis, progress).phi if is_tuned else task.usual_phi(plain, prepared)
        fit = self._step("fit", (plain, phi), lambda: plain.with_phi(phi))
        measurement = self._step(
            "measurement",
            (fit, prepared),
            lambda: with_catalogue(task.measure(fit, prepared), analysis.source),
        )
        tuning = self._known("tuning", self._tuning_inputs(analysis, fit.sample))
        relaxation = self._known("relaxation", (plain, analysis.task, folding(analysis.settings)))
        return Result(
            analysis=analysis,
            series=self.read(analysis),
            prepared=prepared,
            fit=fit,
            measurement=measurement,
            level=analysis.settings.level,
            tuning=tuning,
            relaxation=relaxation,
            verdict=self._verdict(analysis, plain, prepared.series),
        )

    def _verdict(self, analysis: Analysis, plain: Fit, series: Series) -> str | None:
        """A given gamma is the user's to judge, and a fold or a guided fit has its task's verdict."""
        is_automatic = analysis.settings.gamma is None and plain.sample.is_bridged
        if not is_automatic or type(plain.sample) is not Sample or series.source_x is not None:
            return None
        return self._step("verdict", (plain, series.kind), lambda: self_check(plain, series) or "") or None

    def resample(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        """The result with its band, but without regions or intervals."""
        result, settings, task = self._fitted(analysis, progress), analysis.settings, analysis.make_task()
        if settings.replicates == 0:
            return result
        inputs = self._bootstrap_inputs(analysis, result.fit)
        first = self._step("first replicates", inputs, lambda: task.resample(result.fit, settings, progress))
        drawn = self._known("bootstrap", inputs) or first
        if len(drawn) != settings.replicates:
            drawn = drawn.resized(settings.replicates, progress=progress)
        self._kept["bootstrap"] = (inputs, drawn)
        return replace(result, bootstrap=drawn)

    def in_stages(self, analysis: Analysis, progress: Progress = no_progress) -> Iterator[Result]:
        """Whole results on ever more replicates, of which none is fitted twice. The last is that of `run`."""
        wanted = analysis.settings.replicates
        for count in () if self.has_resampled(analysis) else _EARLY_REPLICATES:
            if 2 * count <= wanted:
                yield replace(self.run(analysis.with_options(replicates=count), progress), analysis=analysis)
        yield self.run(analysis, progress)

    def run(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        """The whole result."""
        result, level = self.resample(analysis, progress), analysis.settings.level
        if (drawn := result.bootstrap) is None:
            return self._with_regions(result)
        summary = self._step(
            "summary",
            (result.measurement, drawn, level),
            lambda: analysis.make_task().summarise(
                result.measurement, Replicates(drawn, result.prepared, level, progress)
            ),
        )
        return self._with_regions(replace(result, measurement=summary), progress)

    def has_resampled(self, analysis: Analysis) -> bool:
        """Whether `resample` has nothing left to do."""
        drawn = self._known("bootstrap", self._bootstrap_inputs(analysis, self._fitted(analysis).fit))
        return drawn is not None and len(drawn) == analysis.settings.replicates

    def _plain_fit(self, analysis: Analysis, progress: Progress) -> Fit:
        sample, gamma, k = self.sample(analysis, progress), analysis.settings.gamma, analysis.settings.k
        if gamma is None:
            tuned = self.tune(analysis, progress), self.prepare(analysis, progress)
            gamma = self._step("gamma", tuned, lambda: analysis.make_task().automatic_gamma(*tuned))
        tuning = self._known("tuning", self._tuning_inputs(analysis, sample))
        before = self._last("plain")
        return self._step(
            "plain",
            (sample, gamma, k),
            lambda: tuning.fit_at(gamma) if tuning else Fit.of(sample, gamma, k=k, near=before),
        )

    @staticmethod
    def _tuning_inputs(analysis: Analysis, sample: Sample) -> tuple:
        settings = analysis.settings
        return sample, analysis.task, settings.k, settings.method, settings.rule, folding(settings)

    @staticmethod
    def _bootstrap_inputs(analysis: Analysis, fit: Fit) -> tuple:
        settings = analysis.settings
        return fit, analysis.task, settings.bootstrap, analysis.estimator.band_kind, settings.seed

    def _step(self, name: str, inputs: tuple, compute: Callable[[], T]) -> T:
        if self._known(name, inputs) is None:
            self._kept[name] = (inputs, compute())
        return self._kept[name][1]

    def _known(self, name: str, inputs: tuple) -> Any:
        return self._last(name) if name in self._kept and self._kept[name][0] == inputs else None

    def _last(self, name: str) -> Any:
        return self._kept.get(name, ((), None))[1]


def analyse(source: Any, task: str = "fit", *, progress: Progress = no_progress, **options: Any) -> Result:
    """Read, prepare, fit, bootstrap and measure, as the dashboard and the commands do.

    `source` is whatever `tfviz.read` takes, "example:NAME", or an `Analysis`. `task` is "fit", "transit",
    "binary", "periodic", "supernova", "spectrum", "lines", "forest" or "features". The options are the
    commands' flags, with underscores:
    `period=3.52, replicates=200, band="B", masks=[(5570, 5590)], regions=[(6000, 6300)]`.
    """
    analysis = (
        source.with_options(**options)
        if isinstance(source, Analysis)
        else Analysis.of(source, task, **options)
    )
    return Pipeline().run(analysis, progress)


def _stroke(text: str, series: Series) -> Stroke:
    low, high, factor = parse_stroke(text)
    ends = np.array([low, high])
    low, high = series.to_fit_axis(np.maximum(ends, 1e-300) if series.log_axis else ends).tolist()
    return Stroke(low, high, factor)


def _same_problem(one: Sample, other: Sample) -> bool:
    """As after a new redshift, which seldom changes what is set aside."""
    ours, theirs = one.profile, other.profile
    return (
        type(one) is Sample
        and _same_points(one, other)
        and one.noise_model == other.noise_model
        and np.array_equal(one.outliers.x, other.outliers.x)
        and ours is not None
        and theirs is not None
        and (ours.gamma, ours.bed is None) == (theirs.gamma, theirs.bed is None)
        and np.array_equal(ours.logs, theirs.logs)
    )


def _same_points(one: Sample, other: Sample) -> bool:
    return (
        type(one) is type(other)
        and (one.sigma is None) == (other.sigma is None)
        and all(map(np.array_equal, (one.x, one.y, one.errors), (other.x, other.y, other.errors)))
    )
