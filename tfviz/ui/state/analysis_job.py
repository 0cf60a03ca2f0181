"""One request of a page, worked through in the background and reported step by step."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.errors import Cancelled, InputError
from tfviz.io import MAX_POINTS, MAX_UPLOAD_BYTES, NeedsColumns
from tfviz.objects.fit_options import MOST_REPLICATES
from tfviz.objects.registry import TASKS, default_task
from tfviz.objects.task import Prepared
from tfviz.solver.compiling import prepare_solver
from tfviz.ui.serving.memory import return_freed_memory
from tfviz.ui.state.latest_request import Ticket

_LOG = logging.getLogger("tfviz")
_REST = 0.15  # seconds without a change before the bootstrap starts
_REST_IN_DRAG = 1.5  # a hand that only hesitates should not meet a repainted band
_NOTICEABLE = 0.2  # seconds: what is done sooner needs no progress report


class Limits(NamedTuple):
    """How much one tab may ask of the server.

    Pass `local_files=False` for a visitor. A saved analysis that is dropped on the page then opens only the
    data that come with it, and never a path on the server's disk.
    """

    upload_bytes: int = MAX_UPLOAD_BYTES
    points: int = MAX_POINTS
    replicates: int = MOST_REPLICATES
    local_files: bool = True


class Unguessed(NamedTuple):
    """A table that waits for the user to pick its columns."""

    analysis: Analysis
    question: NeedsColumns


class Job:
    """`post` takes new values of a tab's parameters, and `unread=True` if the data were not read."""

    def __init__(
        self,
        analysis: Analysis,
        pipeline: Pipeline,
        post: Callable[..., None],
        *,
        limits: Limits,
        shown: Result | None,
        is_loading: Callable[[], bool],
        suggest_task: bool = False,
        dragging: bool = False,
    ) -> None:
        self._analysis, self._pipeline, self._post, self._limits = analysis, pipeline, post, limits
        self._shown, self._suggest_task, self._dragging = shown, suggest_task, dragging
        self._is_loading = is_loading
        self._ticket = Ticket()
        self._unposted: dict[str, Any] = {}  # data that go up alone only if their fit turns out to be slow
        self._last_report = time.monotonic()

    def __call__(self, ticket: Ticket) -> None:
        self._ticket = ticket
        if self._shown is None or self._shown.analysis.source is not self._analysis.source:
            self._post(activity=("Reading", 0.0))
        try:
            self._analysis = self.settled_analysis(self._pipeline)
        except NeedsColumns as question:
            self._post(unguessed=Unguessed(self._analysis, question), unread=True, activity=None)
            return
        except Exception as error:
            self._post(message=explain(error), unread=True, activity=None)
            return
        series = self._pipeline.read(self._analysis)
        known = {"analysis": self._analysis, "series": series, "prepared": Prepared(series, None)}
        try:
            self._compute(known)
        except Cancelled:
            raise
        except Exception as error:
            self._post(message=explain(error), result=None, activity=None, **known)

    def settled_analysis(self, pipeline: Pipeline) -> Analysis:
        """The analysis asked for, with its task chosen and within the limits. This reads the data."""
        analysis, most = self._analysis, self._limits
        series = pipeline.read(analysis)
        if len(series) > most.points:
            raise InputError(
                f"This server fits at most {most.points:,} points; the file has {len(series):,}."
            )
        if self._suggest_task:
            name = analysis.source.example
            analysis = replace(analysis, task=name if name in TASKS else default_task(series))
        if analysis.settings.replicates > most.replicates:
            analysis = analysis.with_options(replicates=most.replicates)
        return analysis

    def _compute(self, known: dict[str, Any]) -> None:
        analysis, pipeline, progress, shown = self._analysis, self._pipeline, self._progress, self._shown
        if shown is None or shown.series.x is not known["series"].x or shown.analysis.task != analysis.task:
            self._unposted = dict(known)
        progress("Preparing", 0.0)
        prepare_solver(analysis.settings.k, progress)
        known["prepared"] = pipeline.prepare(analysis, progress)
        self._unposted = dict(known)
        self._post(result=pipeline.so_far(analysis, progress), activity=None, **known)
        self._unposted = {}

        while self._is_loading():  # the bootstrap would take every core from the browser
            self._ticket.pause(0.05)
        if self._dragging or not pipeline.has_resampled(analysis):
            self._ticket.pause(_REST_IN_DRAG if self._dragging else _REST)
        wanted = analysis.settings.replicates
        for curve in (pipeline.tune, pipeline.relaxation):
            curve(analysis, progress)
            self._post(result=pipeline.so_far(analysis))
        for result in pipeline.in_stages(analysis, progress):
            if is_provisional(result):
                self._post(result=result, activity=("Bootstrapping", len(result.bootstrap or ()) / wanted))
        self._post(result=result, activity=None, is_complete=True)
        return_freed_memory()

    def _progress(self, stage: str, fraction: float) -> None:
        self._ticket.pause()
        if time.monotonic() - self._last_report > _NOTICEABLE:
            self._last_report = time.monotonic()
            self._post(activity=(stage, fraction), **self._unposted)
            self._unposted = {}


def is_provisional(result: Result) -> bool:
    """Whether its band and intervals rest on only the first of the replicates."""
    return result.bootstrap is not None and len(result.bootstrap) < result.analysis.settings.replicates


def explain(error: Exception) -> str:
    """The message that the page shows for a failure."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this."
    _LOG.error("An analysis failed", exc_info=error)
    return f"tfviz failed, through no fault of the data: {error!r}. The terminal has the details."
