"""Charts side by side under their key, or a sentence that says why there are none."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
from bokeh import events, models

from tfviz.charts.layers import Chart
from tfviz.charts.thinning import Sight, thinned
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.key import Key
from tfviz.ui.plots import style
from tfviz.ui.plots.painter import LiveChart, faded
from tfviz.ui.plots.still import still_pane


class ChartPanel(pn.viewable.Viewer):
    """HoloViews draws them, afresh at each change. `on_click` gets a click's x, and the range in view."""

    def __init__(self, on_click: Callable[[float, Sight], None] | None = None, **layout: Any) -> None:
        super().__init__()
        self.charts: Sequence[Chart] = ()
        self.figures: dict[str, Any] = {}
        self.key, self.note, self._on_click = Key(), Text(tone="quiet"), on_click
        self._row = pn.Row(sizing_mode="stretch_both", margin=(0, 0 if layout.get("height") else 8, 0, 0))
        self._layout = pn.Column(self.note, self.key, self._row, **{"sizing_mode": "stretch_both"} | layout)

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, found: Sequence[Chart] | str, *, is_final: bool = True) -> None:
        """Unless it `is_final`, a band that is missing may yet come."""
        charts = [] if isinstance(found, str) else list(found)
        self.note.lines = list(
            filter(None, [found] if isinstance(found, str) else (one.note for one in found))
        )
        self.key.show(layer for chart in charts for layer in chart.layers)
        self._row.styles = {"opacity": "1"}
        if charts != self.charts:
            self._draw(charts, is_final)

    def fade(self) -> None:
        """Until it is shown again."""
        self._row.styles = {"opacity": "0.35"}

    def as_zoomed(self, found: Sequence[Chart] | str) -> list[Chart] | str:
        """Each with the zoom of the chart of its name here."""

        def zoomed(chart: Chart) -> Chart:
            plot = self.figures.get(chart.name)
            return chart.zoomed(style.zoom_of(plot.x_range), style.zoom_of(plot.y_range)) if plot else chart

        return found if isinstance(found, str) else list(map(zoomed, found))

    def _draw(self, charts: list[Chart], is_final: bool) -> None:
        homes = {one.name: one.ranges() for one in self.charts}
        self.figures = {
            one.name: self.figures.get(one.name) for one in charts if homes.get(one.name) == one.ranges()
        }
        self.charts = charts
        self._row[:] = [_cell(still_pane(one, functools.partial(self._adopt, one.name))) for one in charts]

    def _adopt(self, name: str, plot: Any) -> None:
        before, self.figures[name] = self.figures.get(name), plot
        if before is not None and (zoom := style.zoom_of(before.x_range)):
            plot.x_range.update(start=zoom[0], end=zoom[1])
        if before is not plot and (on_click := self._on_click):
            plot.on_event(
                events.Tap, lambda event: on_click(event.x, Sight(plot.x_range.start, plot.x_range.end))
            )


class LivePanel(ChartPanel):
    """For charts that move under a drag, of a slider or of themselves: only their data change.

    With a `height`, it is a strip in line with the main plot, and has no key.
    """

    def __init__(self, height: int | None = None, *, is_zoomable: bool = True) -> None:
        super().__init__(sizing_mode="stretch_width" if height else "stretch_both", height=height)
        self._is_strip, self._is_zoomable = bool(height), is_zoomable
        self.key.visible = not height
        self._live: dict[str, tuple[LiveChart, pn.Column]] = {}

    def show(self, found: Sequence[Chart] | str, *, is_final: bool = True) -> None:
        super().show(found, is_final=is_final)
        self._layout.visible = not (self._is_strip and isinstance(found, str))

    def _draw(self, charts: list[Chart], is_final: bool) -> None:
        before = {one.name: one for one in self.charts}
        self.charts = [one if is_final else _with_last_bands(one, before.get(one.name)) for one in charts]
        for chart in self.charts:
            if chart.name not in self._live:
                self._add(chart)
            style.set_axes(self.figures[chart.name], chart)
            self._paint(chart.name)
        cells = [self._live[one.name][1] for one in charts]
        if cells != self._row.objects:
            self._row[:] = cells

    def _add(self, chart: Chart) -> None:
        live = LiveChart(chart.name, **(style.MARGINS if self._is_strip else {}))
        plot = self.figures[chart.name] = live.figure
        self._live[chart.name] = live, _cell(pn.pane.Bokeh(plot, margin=0))
        if self._is_zoomable:
            style.make_zoomable(plot)
            plot.on_event(events.RangesUpdate, lambda _: self._paint(chart.name))
        for layer in (one for one in chart.layers if one.extra):
            told = {chart.x.label: "x", chart.y.label: "y"} | {name: name for name in layer.extra}
            tips = [(label, f"@{column}{{0.0000}}") for label, column in told.items()]
            plot.add_tools(
                models.HoverTool(renderers=[live.renderer(layer)], tooltips=tips, mode="vline", limit=1)
            )

    def _paint(self, name: str) -> None:
        shown = self.figures[name].x_range
        for chart in (one for one in self.charts if one.name == name):
            self._live[name][0].draw(thinned(chart.layers, Sight(shown.start, shown.end, chart.x.is_log)))


def _with_last_bands(chart: Chart, before: Chart | None) -> Chart:
    """A band that is still to come leaves the last one, faded, in a frame that holds still."""
    last = {one.name: one for one in (before.layers if before else ()) if one.kind == "band" and one}
    missing = [one for one in chart.layers if one.name in last and not one]
    if before is None or not missing:
        return chart
    layers = [
        faded(one).but(x=last[one.name].x, y=last[one.name].y) if one in missing else one
        for one in chart.layers
    ]
    return Chart(chart.name, layers, chart.x, before.y, chart.note)


def _cell(pane: Any) -> pn.Column:
    return pn.Column(pane, sizing_mode="stretch_both", styles={"min-width": "0"})
