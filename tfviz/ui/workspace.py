"""Everything on the page that shows and steers one analysis."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from tfviz.analysis.settings import FitOptions
from tfviz.analysis.tasks import TASKS, task_class
from tfviz.options import changed, describe
from tfviz.ui.components import Activity, Text
from tfviz.ui.compression import COMPRESSED, CompressedSize
from tfviz.ui.downloads import FIT_DOWNLOADS, Download, DownloadButtons
from tfviz.ui.dragging import DragModes
from tfviz.ui.forms import OptionForm
from tfviz.ui.plots.distributions import Distributions
from tfviz.ui.plots.key import colour_key
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.risk import RiskPlots
from tfviz.ui.reading import ReadingPanel
from tfviz.ui.readouts import Readouts
from tfviz.ui.sections import Section, Tabs
from tfviz.ui.sliders import Sliders
from tfviz.ui.views import view_class
from tfviz.ui.views.base import View
from tfviz.ui.widgets import Select
from tfviz.ui.workbench import Workbench


class Workspace:
    """`controls` belong in a sidebar and `main` beside it. `downloads` are offered for every task."""

    def __init__(self, bench: Workbench, downloads: Sequence[Download] = ()) -> None:
        self.bench, self._common_downloads = bench, (*FIT_DOWNLOADS, COMPRESSED, *downloads)
        self.plot, self.risk = MainPlot(bench), RiskPlots(bench)
        self.plot.curves.preview.args["markers"] = self.risk.markers
        self.sliders = Sliders(bench, self.plot.curves.preview.id)
        self.readouts, self.reading = Readouts(bench), ReadingPanel(bench)
        self.distributions = Distributions(bench)
        self.size = CompressedSize(bench)
        self.drags = DragModes(bench, self.plot)
        self.downloads = DownloadButtons(bench, self._common_downloads)
        self.view = View(bench, self.plot)
        self.title, self.message = Text(tone="title"), Text(tone="error")
        self.activity = Activity(width=1, sizing_mode="fixed", height=26)  # it reaches over the title's end
        self._task: str | None = None
        self._guessed: dict[str, str] = {}
        self._shown: tuple[Any, Any] = (None, None)

        self.task_menu = Select(label="Measure", description="What to measure.", width=205)
        self.task_menu.param.watch(self._choose_task, "value")
        self._degree = OptionForm(FitOptions, self._set, bench.refuse, only=["k"], width=90)
        self._fit_form = OptionForm(FitOptions, self._set, bench.refuse, skip=["gamma", "phi", "relax", "k"])
        self._task_forms: list[OptionForm] = []
        self._task_controls = pn.Column(sizing_mode="stretch_width")
        self._above = pn.Column(sizing_mode="stretch_width")
        self._below = pn.Column(sizing_mode="stretch_width")
        self._measurements = self.readouts.measurements()
        self.tabs = Tabs({"Results": self._measurements}, styles={"flex": "6.6 1 0", "min-width": "0"})
        self.tabs.bar.param.watch(self._open_tab, "value")

        self.controls = pn.Column(
            self.reading.brief,
            self.reading.picks,
            self.sliders,
            self.size,
            pn.Row(self.task_menu, self._degree, sizing_mode="stretch_width"),
            self._task_controls,
            Section("What was read", lambda: [self.reading.table, self.reading.notes]),
            Section("Overrule the reading", lambda: [self.reading.overrides]),
            Section("Tuning, band and range", lambda: [self._fit_form, self.drags.typed]),
            sizing_mode="stretch_width",
        )
        self.main = self._lay_out()
        bench.param.watch(self._follow, ["analysis", "series", "prepared", "result"], precedence=1)
        bench.param.watch(self._report, ["activity", "message"])
        self._follow()

    def _lay_out(self) -> pn.Column:
        row = {"sizing_mode": "stretch_width", "styles": {"align-items": "center"}}
        risk = pn.Column(self.risk, sizing_mode="stretch_both", styles={"flex": "5 1 0"})
        return pn.Column(
            pn.Row(self.title, self.activity, colour_key(), height=28, **row),
            self.message,
            pn.Row(self.readouts.headline, self.drags, height=32, **row),
            self._above,
            pn.Column(self.plot, sizing_mode="stretch_both", styles={"flex": "13 1 0"}),
            self._below,
            pn.Row(risk, self.tabs, sizing_mode="stretch_both", min_height=170, styles={"flex": "8 1 0"}),
            sizing_mode="stretch_both",
        )

    def _set(self, name: str, value: Any) -> None:
        """Gamma's units depend on the degree, and a new way of tuning is meant to be used."""
        retune: dict[str, Any] = (
            {"gamma": None} if name in ("k", "method", "rule", "folds", "loss", "random_folds") else {}
        )
        self.bench.change(**{name: value}, **retune)

    def _choose_task(self, event: Any) -> None:
        if event.new is not None and event.new != self.bench.analysis.task:
            self.bench.show(self.bench.analysis.with_task(event.new))

    def _open_tab(self, *_: Any) -> None:
        self.distributions.set_open(self.tabs.bar.value == "Distributions")

    def _report(self, *_: Any) -> None:
        stage, fraction = self.bench.activity or ("", 0.0)
        self.activity.param.update(stage=stage, fraction=float(fraction))
        self.message.lines = [self.bench.message] if self.bench.message else []

    def _follow(self, *_: Any) -> None:
        bench, analysis = self.bench, self.bench.analysis
        if analysis is None or bench.series is None:
            return
        # A view gets only what its own task made, so it changes when that arrives.
        task = analysis.task if bench.result is None else bench.result.analysis.task
        if task != self._task and (bench.result is not None or bench.prepared.context is None):
            self._change_view(task)
        if bench.prepared is not self._shown[0]:
            self.view.show_prepared(bench.prepared)
        if (bench.prepared, bench.result) != self._shown:
            self.view.show_result(bench.result)
        self._shown = (bench.prepared, bench.result)
        if not bench.is_dragging:
            self._show_settings()

    def _show_settings(self) -> None:
        analysis, series, result = self.bench.analysis, self.bench.series, self.bench.result
        name, label = series.metadata.name, analysis.source.label
        self.title.lines = [f"{name} · {label}" if name and name.lower() != label.lower() else label]
        offered = {
            one.label: key for key, one in TASKS.items() if series.kind in one.kinds or key == analysis.task
        }
        self.task_menu.param.update(options=offered, value=analysis.task)
        if result is not None and result.tuning is not None and result.bootstrap is not None:
            guessed = {"method": result.tuning.method, "bootstrap": result.bootstrap.method}
            self._guessed = guessed | {"rule": task_class(analysis.task).rule}
        for form in (self._degree, self._fit_form):
            form.show(changed(analysis.settings), guessed=self._guessed)
        if analysis.task == self._task:
            for form in self._task_forms:
                form.show(analysis.options, guessed=self.view.guesses(self.bench.prepared))

    def _change_view(self, task: str) -> None:
        self.view.close()
        self._task, self._shown = task, (None, None)
        view = self.view = view_class(task)(self.bench, self.plot)
        options = task_class(task).Options
        main = OptionForm(options, self._set, self.bench.refuse, only=view.main_options)
        folded_away = {one.name for one in describe(options)} - {*view.main_options, *view.hidden_options}
        rest = OptionForm(options, self._set, self.bench.refuse, only=folded_away)
        self._task_forms = [main, rest]
        more = [Section(f"{TASKS[task].label}: more options", lambda: [rest])] if folded_away else []
        self._task_controls[:] = [*([main] if view.main_options else []), *view.controls(), *more]
        self._above[:], self._below[:] = list(view.above()), list(view.below())
        self._measurements = self.readouts.measurements(view.summary())
        shared = {"Results": self._measurements} | (
            {} if task in ("fit", "spectrum") else {"Distributions": self.distributions}
        )
        self.tabs.offer(shared | dict(view.tabs()))
        self.drags.offer(view.drags())
        self.downloads.offer([*view.downloads(), *self._common_downloads])
