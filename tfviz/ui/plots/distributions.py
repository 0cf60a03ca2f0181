"""The bootstrap distribution of one parameter."""

from typing import Any

import panel as pn

from tfviz.analysis.charts.panels import histogram
from tfviz.analysis.result import Result
from tfviz.charts.layers import Chart
from tfviz.ui.controls.inputs import Select
from tfviz.ui.plots.chart_panel import ChartPanel
from tfviz.ui.state.tab import TabState


class Distributions(pn.viewable.Viewer):
    """Drawn only while it is open, since HoloViews lays the whole page out again."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab, self._is_open, self.panel = tab, False, ChartPanel()
        self._choice = Select(label="Parameter", description="Whose distribution to draw.", width=150)
        self._layout = pn.Row(self._choice, self.panel, sizing_mode="stretch_both")
        self._choice.param.watch(self._update, "value")
        tab.param.watch(self._update, ["result", "is_complete"])

    def __panel__(self) -> pn.Row:
        return self._layout

    def set_open(self, is_open: bool) -> None:
        self._is_open = is_open
        self._update()

    def as_shown(self, result: Result) -> list[Chart] | str:
        return self.panel.as_zoomed(self._describe(result))

    def _describe(self, result: Result) -> list[Chart] | str:
        """Of the chosen parameter, or else the first."""
        names = sorted(_drawable(result).values(), key=lambda name: name != self._choice.value)
        charts = [histogram(name, result.parameters[name]) for name in names[:1]]
        return charts or "No parameter was measured on bootstrap replicates."

    def _update(self, *_: Any) -> None:
        result = self._tab.result
        if self._is_open and result is None:
            self.panel.show("")
        elif self._is_open and not self._tab.is_complete:
            self.panel.fade()
        elif self._is_open:
            names = _drawable(result)
            chosen = (
                self._choice.value
                if self._choice.value in names.values()
                else next(iter(names.values()), None)
            )
            self._choice.param.update(options=names, value=chosen, visible=bool(names))
            self.panel.show(self._describe(result))


def _drawable(result: Result) -> dict[str, str]:
    return {one.label or name: name for name, one in result.parameters.items() if one.usable}
