"""Risk against gamma and against phi. A click on either sets its slider."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models

from tfviz.analysis.charts.panels import gamma_chart, phi_chart
from tfviz.analysis.result import Result
from tfviz.charts.colours import FIT
from tfviz.charts.layers import Chart
from tfviz.stats.tuning import Tuning
from tfviz.ui.controls.key import Key
from tfviz.ui.plots.painter import LiveChart
from tfviz.ui.state.tab import TabState


class _Curve(LiveChart):
    """Its line at the current value is one that the browser can move."""

    def __init__(self, name: str, title: str, **options: Any) -> None:
        super().__init__(f"{name} plot", **options)
        looks = {"dimension": "height", "line_color": FIT, "line_width": 2, "level": "overlay"}
        self.current, self._title = models.Span(name=f"{name} current", **looks), title
        self.figure.add_layout(self.current)

    def show(self, chart: Chart) -> None:
        layers = [one for one in chart.layers if one.name != "current"]
        super().show(replace(chart, layers=layers, x=replace(chart.x, label=self._title)))


class RiskPlots(pn.viewable.Viewer):
    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self._tuning: Tuning | None = None
        self._ticks: Collection[float] = ()
        self.gamma = _Curve("risk", "df (click to set γ)", x_axis_type="log", x_range=(0.1, 1))
        self.phi, self._key = _Curve("relaxation", "φ (click to set)"), Key(margin=(2, 0, 0, 60))
        self.gamma.figure.on_event(events.Tap, self._pick_gamma)
        self.phi.figure.on_event(events.Tap, lambda event: tab.change(phi=round(min(max(event.x, 0), 1), 2)))
        both = {"sizing_mode": "stretch_both"}
        self._panes = [
            pn.Column(pn.pane.Bokeh(curve.figure, margin=0), styles={"flex": share}, **both)
            for curve, share in ((self.gamma, "7 1 0"), (self.phi, "5 1 0"))
        ]
        self.layout = pn.Column(self._key, pn.Row(*self._panes, **both), styles={"flex": "5 1 0"}, **both)
        tab.param.watch(self._update, "result")
        self._update()

    def __panel__(self) -> pn.Column:
        return self.layout

    @property
    def markers(self) -> dict[str, list[Any]]:
        """For each slider, a figure and the line on it that follows the slider."""
        return {name: [one.figure, one.current] for name, one in (("gamma", self.gamma), ("phi", self.phi))}

    def _pick_gamma(self, event: events.Tap) -> None:
        if (tuning := self._tuning) is None or not event.x or event.x <= 0:
            return
        reach = 0.02 * np.log(self.gamma.figure.x_range.end / self.gamma.figure.x_range.start)
        marks = (tuning.gamma_minimum, tuning.gamma_one_se, *self._ticks)
        marked = min(marks, key=lambda gamma: abs(np.log(gamma / event.x)))
        self._tab.change(gamma=marked if abs(np.log(marked / event.x)) < reach else float(f"{event.x:.4g}"))

    def _give_way(self, result: Result) -> None:
        """A small screen sets these variables, to give the results more room until phi is touched."""
        settings = result.analysis.settings
        gives_way = bool(result.parameters) and settings.phi is None and not settings.relax
        self.layout.styles = {"flex": "var(--tuning-share, 5) 1 0" if gives_way else "5 1 0"}
        self._panes[1].styles = {"flex": "5 1 0", "display": "var(--phi-plot, flex)" if gives_way else "flex"}

    def _update(self, *_: Any) -> None:
        if (result := self._tab.result) is None:
            self._tuning = self.gamma.current.location = self.phi.current.location = None
            self.gamma.draw([])
            self.phi.draw([])
            return
        fit, relaxation = result.fit, result.relaxation
        if not self._tab.is_dragging:  # during a drag the browser moves them, ahead of these fits
            self.gamma.current.location, self.phi.current.location = fit.gamma or None, fit.phi
            self._give_way(result)
        if result.tuning is None:
            self.gamma.fade()
        elif not self._tab.is_dragging:
            self._tuning, chart = result.tuning, gamma_chart(result.tuning, fit.gamma)
            self._ticks = chart.x.ticks or ()
            self.gamma.show(chart)
            self._key.show(chart.layers)
        if relaxation is None:
            self.phi.fade()
        elif len(relaxation.phis):
            self.phi.show(phi_chart(relaxation, fit.phi))
        else:
            self.phi.draw([])
