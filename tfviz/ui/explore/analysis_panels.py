"""Everything on the page that shows and steers one analysis."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from tfviz.analysis.charts.panels import charts_of, tuning_charts
from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.charts.layers import Chart
from tfviz.objects.charts import Charts
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.registry import TASKS, task_class
from tfviz.options import changed, describe
from tfviz.series import Series
from tfviz.ui.controls.displays import Activity, Text
from tfviz.ui.controls.downloads import FIT_DOWNLOADS, Download, DownloadButtons
from tfviz.ui.controls.drag_modes import DragModes
from tfviz.ui.controls.findings import findings
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Select
from tfviz.ui.controls.offers import Offers
from tfviz.ui.controls.readouts import Readouts
from tfviz.ui.controls.region_panel import RegionPanel
from tfviz.ui.controls.sections import Section, Tabs
from tfviz.ui.controls.sliders import Sliders
from tfviz.ui.explore.compression import COMPRESSED, CompressedSize
from tfviz.ui.explore.kind_charts import KindCharts
from tfviz.ui.explore.reading_panel import ReadingPanel
from tfviz.ui.plots.distributions import Distributions
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.risk import RiskPlots
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.tab import TabState
from tfviz.ui.views import view_class
from tfviz.ui.views.base import View

_SET_ELSEWHERE = ("gamma", "phi", "relax", "k", "penalty")
# The page sets this variable while the main plot fills the window.
BESIDE_PLOT = {"display": "var(--beside-plot, flex)"}


class AnalysisPanels:
    """`controls` belong in a sidebar and `main` beside it. `downloads` are offered for every task."""

    def __init__(self, tab: TabState, downloads: Sequence[Download] = ()) -> None:
        self.tab, self._common_downloads = tab, (*FIT_DOWNLOADS, COMPRESSED, *downloads)
        self.plot, self.risk = MainPlot(tab), RiskPlots(tab)
        self.plot.curves.preview.args["markers"] = self.risk.markers
        self.sliders = Sliders(tab, self.plot.curves.preview.id)
        self.readouts, self.reading = Readouts(tab), ReadingPanel(tab)
        self.distributions = Distributions(tab)
        self.findings, self.offers = Offers(tone="quiet"), Offers()
        self.size = CompressedSize(tab)
        self.regions = RegionPanel(tab, self.plot)
        self.drags = DragModes(tab, self.plot, self.regions.editor.drag)
        self.downloads = DownloadButtons(tab, self._common_downloads)
        self.view: View = View(tab, self.plot)
        self.charts = KindCharts(Charts(), self.view)
        self.message = Text(tone="error")
        self.activity = Activity(width=1, sizing_mode="fixed", height=26)  # it reaches over the key's end
        self._task: str | None = None
        self._failed_on: Analysis | None = None
        self._guessed: dict[str, str] = {}
        self._shown: tuple[Any, Any] = (None, None)
        self._added_tabs: dict[str, tuple[Any, Callable[[str, Series], bool]]] = {}

        self.task_menu = Select(label="Measure", description="What to measure.", width=205)
        self.task_menu.param.watch(self._choose_task, "value")
        self._degree = OptionForm(FitOptions, self._set, tab.refuse, only=["k"], width=90)
        self._fit_form = OptionForm(FitOptions, self._set, tab.refuse, skip=_SET_ELSEWHERE)
        self._task_forms: list[OptionForm] = []
        self._task_controls = pn.Column(sizing_mode="stretch_width")
        self._above = pn.Column(sizing_mode="stretch_width")
        self._below = pn.Column(sizing_mode="stretch_width")
        self._measurements = self.readouts.measurements()
        self.tabs = Tabs({"Results": self._measurements}, styles={"flex": "6.6 1 0", "min-width": "0"})
        self.tabs.bar.param.watch(self._open_tab, "value")
        self.regions.editor.param.watch(lambda _: self.tabs.bar.param.update(value="Regions"), "touches")

        self.controls = pn.Column(
            self.reading.brief,
            self.reading.picks,
            self.sliders,
            self.findings,
            self.plot.scales,
            pn.Row(self.task_menu, self._degree, sizing_mode="stretch_width"),
            self._task_controls,
            Section("What was read", lambda: [self.reading.table, self.reading.notes]),
            Section("Overrule the reading", lambda: [self.reading.overrides]),
            Section("Continuum", lambda: [self.regions.continuum]),
            Section("Tuning, band and range", lambda: [self._fit_form, self.drags.typed]),
            sizing_mode="stretch_width",
        )
        self.main = self._lay_out()
        tab.param.watch(
            self._follow, ["analysis", "series", "prepared", "result", "is_complete"], precedence=1
        )
        tab.param.watch(self._report, ["activity", "message"])
        self._follow()

    def add_tab(self, name: str, body: Any, is_offered: Callable[[str, Series], bool]) -> None:
        """A full-width tab after the view's own, for tasks and data that suit it. Add it before opening.

        The `as_shown` of `body` gives its charts of a result, for export.
        """
        self._added_tabs[name] = body, is_offered

    def exportable(self) -> dict[str, Callable[[Result], Sequence[Chart] | str]]:
        """By name, the panels besides the main plot. Each gives its charts of a result, as zoomed."""
        found: dict[str, Any] = {
            name: functools.partial(self.charts.describe, name) for name in self.charts.panels
        }
        found["Tuning"] = lambda result: tuning_charts(result) or "This fit was not tuned."
        bodies = {"Distributions": self.distributions} | {
            name: body for name, (body, _) in self._added_tabs.items()
        }
        return found | {name: body.as_shown for name, body in bodies.items() if name in self.tabs.bar.options}

    def _lay_out(self) -> pn.Column:
        row = {"sizing_mode": "stretch_width", "styles": {"align-items": "center"}}
        return pn.Column(
            self.readouts.headline,
            self.message,
            self.offers,
            pn.Row(self.plot.key, self.activity, self.drags, height=30, **row),
            self._above,
            pn.Column(self.plot, sizing_mode="stretch_both", styles={"flex": "12 1 0"}),
            self._below,
            pn.Row(
                self.risk,
                self.tabs,
                sizing_mode="stretch_both",
                min_height=170,
                styles={"flex": "6 1 0"} | BESIDE_PLOT,
            ),
            sizing_mode="stretch_both",
        )

    def _set(self, name: str, value: Any) -> None:
        self.tab.change(**{name: value})

    def _choose_task(self, event: Any) -> None:
        if event.new is not None and event.new != self.tab.analysis.task:
            self.tab.choose_task(event.new)

    def _open_tab(self, *_: Any) -> None:
        self.distributions.set_open(self.tabs.bar.value == "Distributions")
        self.charts.open_tab(self.tabs.bar.value)
        self.risk.layout.visible = self.tabs.bar.value not in (*self._added_tabs, "Regions")

    def _report(self, *_: Any) -> None:
        stage, fraction = self.tab.activity or ("", 0.0)
        self.activity.param.update(stage=stage, fraction=float(fraction))
        self.message.lines = [self.tab.message] if self.tab.message else []

    def _follow(self, *_: Any) -> None:
        tab = self.tab
        if tab.analysis is None or tab.prepared_by is None:
            return
        try:
            if tab.prepared_by != self._task or self._failed_on not in (None, tab.analysis):
                self._failed_on = None
                self._change_view(view_class(tab.prepared_by), charts_of(tab.prepared_by))
            self._show()
        except Exception as error:
            # The plain view shows the fit and its numbers, and the next change tries the task's own again.
            self._failed_on, tab.message = tab.analysis, explain(error)
            self._change_view(View, Charts())
            self._show()

    def _show(self) -> None:
        tab = self.tab
        if tab.prepared is not self._shown[0]:
            self.view.show_prepared(tab.prepared)
        if (tab.prepared, tab.result) != self._shown:
            self.view.show_result(tab.result)
            self.findings.show([] if tab.result is None else findings(tab.result, tab))
            self.offers.show([] if tab.result is None else self.view.offers(tab.result))
        self._shown = (tab.prepared, tab.result)
        self.charts.show()
        if not tab.is_dragging:
            self._show_settings()

    def _show_settings(self) -> None:
        analysis, series, result = self.tab.analysis, self.tab.series, self.tab.result
        name, label = series.metadata.name, analysis.source.label
        self.readouts.headline.title = (
            f"{name} · {label}" if name and name.lower() != label.lower() else label
        )
        offered = {
            one.label: key for key, one in TASKS.items() if series.kind in one.kinds or key == analysis.task
        }
        self.task_menu.param.update(options=offered, value=analysis.task)
        if result is not None and result.tuning is not None and result.bootstrap is not None:
            guessed = {"method": result.tuning.method, "bootstrap": result.bootstrap.method}
            self._guessed = guessed | analysis.estimator._asdict() | {"rule": task_class(analysis.task).rule}
        for form in (self._degree, self._fit_form):
            form.show(changed(analysis.settings), guessed=self._guessed)
        if analysis.task == self._task:
            self.view.show_settings()
            for form in self._task_forms:
                form.show(analysis.options, guessed=self.view.guesses(self.tab.prepared))

    def _change_view(self, kind: type[View], charts: Charts) -> None:
        task = self._task = str(self.tab.prepared_by)
        closing, self.view, self._shown = self.view, View(self.tab, self.plot), (None, None)
        closing.close()
        view = self.view = kind(self.tab, self.plot)
        self.charts.close()
        drawn = self.charts = KindCharts(charts, view)
        self.readouts.leading, self.readouts.folded = view.headline, view.folded_parameters
        options = task_class(task).Options
        main = OptionForm(options, self._set, self.tab.refuse, only=view.main_options)
        folded_away = {one.name for one in describe(options)} - {*view.main_options, *view.hidden_options}
        rest = OptionForm(options, self._set, self.tab.refuse, only=folded_away)
        self._task_forms = [main, rest]
        more = [Section(f"{TASKS[task].label}: more options", lambda: [rest])] if folded_away else []
        self._task_controls[:] = [*([main] if view.main_options else []), *view.controls(), *more]
        self._above[:] = [*view.above(), *drawn.at("above").values(), drawn.key]
        self._below[:] = list(drawn.at("below").values())
        self._measurements = self.readouts.measurements(view.summary())
        shared = {"Results": self._measurements} | (
            {} if task in ("fit", "spectrum", "features") else {"Distributions": self.distributions}
        )
        added = {
            name: body for name, (body, suits) in self._added_tabs.items() if suits(task, self.tab.series)
        }
        self.tabs.offer(shared | drawn.at("tab") | dict(view.tabs()) | {"Regions": self.regions} | added)
        self.drags.offer(view.drags())
        self.downloads.offer([*view.downloads(), *self._common_downloads])
