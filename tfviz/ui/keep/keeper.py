"""One tab's history, reloading, saved analyses and exports. It holds no widgets."""

from typing import Any

import param

from tfviz.analysis.sharing.figure import figure_bytes
from tfviz.analysis.sharing.report import report_bytes
from tfviz.analysis.sharing.saved import Saved, is_saved, open_saved, saved_bytes
from tfviz.analysis.sharing.table import parameter_bytes
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.errors import InputError
from tfviz.types import Interval
from tfviz.ui.downloads import Download
from tfviz.ui.keep.history import History
from tfviz.ui.keep.reloading import SHELF, Shelf, Work
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.workbench import Workbench

_LOST = "The work in this tab could not be restored: the server has restarted, or needed the memory."


class Keeper(param.Parameterized):
    status = param.String("", doc="Good news, until the next change.")

    def __init__(self, bench: Workbench, plot: MainPlot, shelf: Shelf = SHELF) -> None:
        super().__init__()
        self.bench, self.history = bench, History(bench)
        self._plot, self._shelf = plot, shelf
        self._key: str | None = None
        self._unchecked: Saved | None = None
        self._unzoomed: Work | None = None
        bench.param.watch(self._follow, ["analysis", "result", "is_complete"], precedence=20)

    def open(self, source: Any, task: str | None = None, **options: Any) -> None:
        """As `Workbench.open`, which also takes a saved analysis: alone, with its data, or as a `Saved`."""
        if not (isinstance(source, Saved) or is_saved(source)):
            self.bench.open(source, task, **options)
            return
        try:
            saved = source if isinstance(source, Saved) else self._read(source)
        except InputError as error:
            self.bench.refuse(str(error))
            return
        analysis = saved.analysis if task in (None, saved.analysis.task) else saved.analysis.with_task(task)
        self._unchecked = saved if analysis is saved.analysis and not options else None
        self.bench.open(analysis, **options)

    def _read(self, files: Any) -> Saved:
        limits, current = self.bench.limits, self.bench.analysis
        return open_saved(
            files,
            local_files=limits.local_files,
            most_bytes=limits.upload_bytes,
            at_hand=None if current is None else current.source,
        )

    def resume(self, earlier_key: str | None, *, is_reload: bool = True) -> str:
        """Take up the work of the page that was in this tab before. Returns this page's own key."""
        if self._key is None:
            self._key = key = self._shelf.add(self._work)
            self.bench.on_close(lambda: self._shelf.close(key))
            work = self._shelf.find(earlier_key, self.bench.limits) if earlier_key else None
            if work is not None and work.steps:
                self._unchecked, self._unzoomed = None, work
                self.history.param.update(steps=list(work.steps), position=work.position)
                self.history.go_to(work.position, pipeline=work.pipeline)
            elif work is None and earlier_key and is_reload:
                self.bench.refuse(_LOST)
        return self._key

    def downloads(self) -> list[Download]:
        def picture(kind: str) -> Download:
            return Download(
                f"Figure, {kind.upper()}",
                f"-figure.{kind}",
                "A figure for a paper, of the stretch that is in view.",
                lambda result: figure_bytes(result, kind, x_range=self._zoomed_x()),
            )

        return [
            Download(
                "Analysis",
                SAVED_SUFFIX,
                "The settings, to reopen with the same numbers. It holds an upload, and points to a file on disk.",
                saved_bytes,
            ),
            Download(
                "Analysis with data",
                SAVED_SUFFIX,
                "The settings and a copy of the data, to send to someone.",
                lambda result: saved_bytes(result, with_data=True),
            ),
            *map(picture, ("pdf", "svg", "png")),
            Download(
                "Parameters, CSV",
                "-parameters.csv",
                "Each measured value with its interval and unit.",
                lambda result: parameter_bytes(result, ".csv"),
            ),
            Download(
                "Report, HTML",
                "-report.html",
                "One page with the figure, the numbers and the code that gives them.",
                lambda result: report_bytes(result, x_range=self._zoomed_x()),
            ),
        ]

    def _zoomed_x(self) -> Interval | None:
        axis, factor = self._plot.figure.x_range, self._plot.x_factor
        is_home = (axis.start, axis.end) == (axis.reset_start, axis.reset_end)
        return None if is_home else (axis.start / factor, axis.end / factor)

    def _work(self) -> Work:
        x, y = self._zoomed_x(), self._plot.figure.y_range
        zoom = None if x is None else (x, (y.start, y.end))
        if self._unzoomed is not None:  # reloaded again before the first fit
            zoom = self._unzoomed.zoom
        history = self.history
        return Work(
            self.bench.limits, tuple(history.steps), history.position, zoom, self.bench.pipeline_copy()
        )

    def _follow(self, *_: Any) -> None:
        bench, saved, work = self.bench, self._unchecked, self._unzoomed
        if not bench.is_complete:
            self.status = ""
        if work is not None and bench.result is not None and bench.result.analysis is bench.analysis:
            self._unzoomed = None
            if work.zoom is not None and bench.analysis is work.steps[work.position]:
                self._plot.zoom_to(*work.zoom)
        if saved is None or bench.analysis is None or bench.analysis.source is not saved.analysis.source:
            return
        # The server's limits may have lowered the replicates, and then the intervals are not those saved.
        most = min(saved.analysis.settings.replicates, bench.limits.replicates)
        if bench.is_complete:
            self._unchecked = None
            if bench.analysis != saved.analysis.with_options(replicates=most):
                return
            if (discrepancy := saved.discrepancy(bench.result)) is not None:
                bench.message = discrepancy
            else:
                self.status = "Reopened: the numbers are those that were saved."
