"""The state of one tab: an analysis, and as much of its result as is known so far."""

import contextlib
import functools
import math
import threading
import weakref
from collections.abc import Callable
from typing import Any

import param

from tfviz.analysis.description import Analysis
from tfviz.analysis.masks import edit_mask
from tfviz.analysis.owners import Belongings
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.analysis.source import Source
from tfviz.errors import InputError
from tfviz.objects.task import Prepared
from tfviz.series import Series
from tfviz.types import Bools, Interval
from tfviz.ui.state.analysis_job import Job, Limits, Unguessed, explain
from tfviz.ui.state.latest_request import LatestWins, loading, publisher, rebuilding
from tfviz.ui.state.shared_examples import SharedExamples

# Those that any tab shows or can undo to, which must not be saved over.
OPEN_SOURCES: "weakref.WeakSet[Source]" = weakref.WeakSet()


class TabState(param.Parameterized):
    """Change it by its methods, and watch its parameters, both on the page's thread. It holds no widgets."""

    analysis = param.ClassSelector(class_=Analysis, doc="What is wanted. The rest follows, a step behind.")
    series = param.ClassSelector(class_=Series, doc="As read.")
    prepared = param.ClassSelector(class_=Prepared, doc="As drawn: it may be set before its fit is known.")
    result = param.ClassSelector(
        class_=Result,
        doc="Of `prepared`, or None. Set for the fit, and again for curves, band and intervals.",
    )
    is_complete = param.Boolean(False, doc="Whether `result` is the whole result of `analysis`.")
    activity = param.Parameter(None, doc="The stage under way and the fraction of it done, or None.")
    message = param.String("", doc="Why the last request failed.")
    unguessed = param.ClassSelector(class_=Unguessed, doc="A table whose columns the user must pick.")

    def __init__(self, limits: Limits | None = None, examples: SharedExamples | None = None) -> None:
        super().__init__()
        self.limits, self._examples = limits or Limits(), examples
        self._opening = 0  # the request that opened data with nothing set
        self._publish = publisher()
        # With no event loop, as in a script, results arrive on the worker's own thread.
        self._changing = threading.RLock()
        self._is_loading = loading()
        self.is_dragging = False
        self._worker = LatestWins()
        self._pipeline = Pipeline()
        self._belongings = Belongings()
        self._request = 0
        self.prepared_by: str | None = None  # the task that made `prepared`
        self._job: Job | None = None
        self._readable: Analysis | None = None  # the last analysis whose data could be read
        self._closers: list[Callable[[], None]] = [self._worker.close]

    def open(self, source: Any, task: str | None = None, **options: Any) -> None:
        """Open other data, by default for the task that they suggest. If that fails, what is open stays."""
        try:
            if isinstance(source, Analysis):
                analysis, task = source.with_options(**options), source.task
            else:
                analysis = Analysis.of(source, task or "fit", **options)
        except InputError as error:
            self.refuse(str(error))
            return
        with self._changing:
            self.param.update(unguessed=None, is_complete=False, message="")
            is_plain = task is None and not options
            finished = self._examples and self._examples.find(analysis.source.example, self.limits)
            if is_plain and finished:
                self._adopt(*finished)
            else:
                self._submit(analysis, suggest_task=task is None)
                self._opening = self._request * is_plain

    def show(self, analysis: Analysis, *, pipeline: Pipeline | None = None, dragging: bool = False) -> None:
        """Go to another analysis. Handing over a `pipeline` that has already run it makes that immediate."""
        with self._changing:
            self._pipeline = pipeline or self._pipeline
            self.is_dragging = dragging
            self.param.update(analysis=analysis, is_complete=False, message="")
            self._submit(analysis, dragging=dragging)

    def change(self, *, dragging: bool = False, task: str | None = None, **options: Any) -> None:
        """Change options; a new gamma keeps the estimator. While `dragging`, slow steps wait longer.

        The other settings stay with their owners: those of another band, say, give way to this one's.
        """
        if self.analysis is None:
            return
        try:
            analysis = self._belongings.change(self.analysis, options, task=task, found=self._found())
        except InputError as error:
            self.refuse(str(error))
        else:
            self.show(analysis, dragging=dragging)

    def choose_task(self, task: str) -> None:
        self.change(task=task)

    def choose_penalty(self, penalty: str) -> None:
        """Go to "adaptive" or to "uniform", tuned afresh and without the brush."""
        self.change(penalty=penalty, gamma=None, brush=None)

    def brush(self, stretch: Interval, factor: float) -> None:
        """Multiply gamma over a stretch of the drawn x."""
        low, high = stretch
        if low < high:
            digits = 3 - math.floor(math.log10(high - low))
            stroke = f"{round(low, digits)!r}:{round(high, digits)!r}:{factor:g}"
            self.change(brush=(*self.analysis.settings.brush, stroke))

    def refuse(self, message: str) -> None:
        """Say why a request was not met, and have the controls show again what is in force."""
        self.message = message
        self.param.trigger("analysis")

    def mask(self, rows: Bools, *, masked: bool = True) -> None:
        """Mask or restore rows of `prepared.series`. Outliers among them are restored too."""
        drawn, result, restore = self.prepared.series, self.result, self.analysis.settings.restore
        chosen = (drawn.x if drawn.source_x is None else drawn.source_x)[rows]
        if not masked and result is not None and result.prepared is self.prepared:
            outliers = self.prepared.fitted.x[result.outliers & rows[self.prepared.is_fitted]]
            restore = tuple(sorted({*restore, *outliers.tolist()}))
        if len(chosen):
            masks = edit_mask(self.series.x, self.analysis.masks, chosen, masked=masked)
            self.change(masks=masks, restore=restore)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the background work is done. Outside a server, the parameters are then up to date."""
        return self._worker.wait(timeout)

    def finished_result(self) -> Result:
        """The whole result of `analysis`, computing whatever the page has not yet. That may be slow."""
        return self.promised_result()()

    def promised_result(self) -> Callable[[], Result]:
        """`finished_result` as of now, for any thread to ask for, whatever is changed meanwhile."""
        result, job, message = self.result if self.is_complete else None, self._job, self.message
        pipeline = self.pipeline_copy()

        def finish() -> Result:
            if result is not None:
                return result
            if job is None:
                raise InputError(message or "No data are open.")
            return pipeline.run(job.settled_analysis(pipeline))

        return finish

    def pipeline_copy(self) -> Pipeline:
        """What has been computed so far, for another thread or another page to start from."""
        return self._pipeline.copy()

    def publish(self, change: Callable[[], None]) -> None:
        """From any thread, have a change made on the page's."""

        def alone() -> None:
            with self._changing:
                change()

        self._publish(alone)

    def on_close(self, closer: Callable[[], None]) -> None:
        self._closers.append(closer)

    def close(self) -> None:
        for closer in self._closers:
            closer()

    def _found(self) -> dict[str, Any]:
        """The band, target and period on show, whether or not they were asked for."""
        if self.series is None or self.prepared is None:
            return {}
        return {**self.series.report.chosen, "period": getattr(self.prepared.context, "period", None)}

    def _submit(self, analysis: Analysis, *, dragging: bool = False, **details: Any) -> None:
        self._request += 1
        OPEN_SOURCES.add(analysis.source)
        self.is_dragging, request = dragging, self._request

        def post(**values: Any) -> None:
            self.publish(functools.partial(self._receive, request, values))

        details |= {"limits": self.limits, "shown": self.result, "dragging": dragging}
        self._job = Job(analysis, self._pipeline, post, is_loading=self._is_loading, **details)
        self._worker.submit(self._job)

    def _adopt(self, analysis: Analysis, pipeline: Pipeline) -> None:
        """Show at once what `pipeline` has already run, so that a new page is built only once."""
        self._request += 1
        self._worker.submit(lambda _: None)
        self._pipeline, self.is_dragging, result = pipeline, False, pipeline.run(analysis)
        known = {"analysis": analysis, "series": result.series, "prepared": result.prepared}
        self._receive(self._request, known | {"result": result, "activity": None, "is_complete": True})

    def _receive(self, request: int, values: dict[str, Any]) -> None:
        if request != self._request:
            # A drag runs a little ahead of its fits. They are still the best there is to show.
            result = values.get("result")
            if result is not None and self.is_dragging and result.analysis.source is self.analysis.source:
                self._update({"series": result.series, "prepared": result.prepared, "result": result})
            return
        if values.pop("unread", False) and self._readable is not None:
            self.show(self._readable)
        if self._examples and values.get("is_complete") and request == self._opening:
            self._examples.keep(self.analysis, self.limits, self._pipeline)
        self._readable = values.get("analysis", self._readable)
        if values.get("prepared", self.prepared) is not self.prepared:
            values.setdefault("result", None)
        self._update(values)

    def _update(self, values: dict[str, Any]) -> None:
        news = {name: value for name, value in values.items() if value is not getattr(self, name)}
        analysis = news["result"].analysis if news.get("result") else news.get("analysis", self.analysis)
        task = analysis.task if "prepared" in news else self.prepared_by
        with rebuilding() if task != self.prepared_by else contextlib.nullcontext():
            self.prepared_by = task
            try:
                self.param.update(news)
            except Exception as error:  # in something that draws
                self.message = explain(error)
