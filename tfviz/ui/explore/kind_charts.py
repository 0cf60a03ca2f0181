"""Draws the charts that a kind of object describes: on the main plot, around it, and in tabs."""

import functools

from tfviz.analysis.charts.panels import subject_of
from tfviz.analysis.result import Result
from tfviz.charts.layers import Chart
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.regions.charts import region_layers
from tfviz.objects.task import Prepared
from tfviz.ui.controls.key import Key
from tfviz.ui.plots.chart_panel import ChartPanel, LivePanel
from tfviz.ui.plots.curves import BAND_DEPTH
from tfviz.ui.plots.painter import Painter
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.views.base import View

_ABOVE, _BELOW = 106, 190  # heights in pixels


class KindCharts:
    """Made with a view, and closed with it. A tab's charts are drawn only while it is open."""

    def __init__(self, charts: Charts, view: View) -> None:
        self._charts, self._view, self._tab, self._plot = charts, view, view.tab, view.plot
        self._backdrop = Painter(self._plot.figure, BAND_DEPTH + 1)
        self._marks = Painter(self._plot.figure, BAND_DEPTH + 1, is_overlay=True)
        self.key = Key(margin=(0, 0, 0, 80), visible=False)
        self.panels = {name: self._panel(name, panel) for name, panel in charts.panels.items()}
        self._prepared: Prepared | None = None
        self._drawn: dict[str, tuple] = {}
        self._open = ""
        self._plot.show_residuals(not self.at("below"))
        self._plot.watchers.append(self._follow_sight)

    def at(self, place: str) -> dict[str, ChartPanel]:
        return {name: self.panels[name] for name, one in self._charts.panels.items() if one.place == place}

    def describe(self, name: str, result: Result) -> list[Chart] | str:
        """A panel's charts for any result, with this page's zoom."""
        found = self._charts.panels[name].describe(self._view.charted(subject_of(result, self._plot.sight)))
        return self.panels[name].as_zoomed(found)

    def show(self) -> None:
        self._prepared = self._tab.prepared
        self._draw()

    def open_tab(self, name: str) -> None:
        self._open = name
        self._redraw()

    def close(self) -> None:
        self._plot.watchers.remove(self._follow_sight)
        self._backdrop.remove()
        self._marks.remove()

    def _panel(self, name: str, panel: Panel) -> ChartPanel:
        if panel.place != "tab":
            return LivePanel(_ABOVE if panel.place == "above" else _BELOW, is_zoomable=panel.place == "above")
        return (
            LivePanel()
            if panel.follows == "drag"
            else ChartPanel(functools.partial(self._view.on_click, name))
        )

    def _follow_sight(self) -> None:
        self._drawn.pop("", None)
        self._redraw()

    def _redraw(self) -> None:
        """For an event in the browser, where nothing else would show a failure."""
        try:
            self._draw()
        except Exception as error:
            self._tab.message = explain(error)

    def _is_new(self, part: str, *inputs: object) -> bool:
        before, self._drawn[part] = self._drawn.get(part), inputs
        return before != inputs

    def _draw(self) -> None:
        tab, plot = self._tab, self._plot
        if self._prepared is None or self._prepared is not tab.prepared:
            return  # the main plot has new data first, and they may be another task's
        result = tab.result
        subject = self._view.charted(
            subject_of(result, plot.sight) if result else Subject(tab.prepared, plot.sight)
        )
        if self._is_new("", tab.prepared, not tab.is_dragging and subject.fit):
            self._backdrop.draw(self._charts.backdrop(subject), plot.x_factor)
        self._marks.draw([*self._charts.marks(subject), *region_layers(subject)], plot.x_factor)
        self.key.show([*self._marks.layers, *self._backdrop.layers])
        self.key.visible |= bool(self.key.entries)
        for name, panel in self._charts.panels.items():
            if panel.place == "tab" and name != self._open:
                continue
            if panel.follows == "result" and result and not tab.is_complete:
                self._drawn.pop(name, None)
                self.panels[name].fade()
            elif panel.follows == "drag" or self._is_new(
                name, tab.prepared, panel.follows == "result" and result
            ):
                is_final = tab.is_complete or not (result and result.analysis.settings.replicates)
                self.panels[name].show(panel.describe(subject), is_final=is_final)
