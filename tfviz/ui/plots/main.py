"""The main plot with its residuals. It is built once, and only its data change."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh import events, models

from tfviz.objects.task import Prepared
from tfviz.types import Bools, Interval
from tfviz.ui.controls.displays import script
from tfviz.ui.plots import style
from tfviz.ui.plots.curves import FitLayers
from tfviz.ui.plots.points import PointLayers
from tfviz.ui.plots.profile import ProfileStrip
from tfviz.ui.plots.thinning import padded, y_extent
from tfviz.ui.state.tab import TabState

_AXIS_WIDTH = 80
_SIGMAS = {-3: "−3σ", 3: "+3σ"}


class Drag(NamedTuple):
    """What a drag on the plot does. `action` gets the box, in the series' own x and y."""

    action: Callable[[Interval, Interval], None]
    whole_height: bool = False


class MainPlot(pn.viewable.Viewer):
    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self.x_factor = 1.0  # the axis shows the series' x times this
        self._x_title: tuple[str, str] | None = None
        self._framing: tuple | None = None
        self._view: Interval = (0.0, 1.0)
        self._drag: Drag | None = None

        x_range, y_range = models.Range1d(0, 1), models.Range1d(0, 1)
        self._zoom = models.BoxZoomTool(dimensions="auto", description="Drag to zoom")
        self._select = models.BoxSelectTool(renderers=[], visible=False)
        wheel = models.WheelZoomTool(dimensions="width", description="Scroll to zoom")
        tools = [
            self._zoom,
            models.PanTool(),
            wheel,
            self._select,
            models.ResetTool(description="Show everything"),
        ]
        margins = {"min_border_left": _AXIS_WIDTH, "min_border_right": 34, "x_range": x_range}
        self.figure = style.new_figure(
            "main", y_range=y_range, tools=tools, toolbar_location="right", **margins
        )
        self.figure.toolbar.update(active_drag=self._zoom, active_scroll=wheel)
        self.figure.xaxis.visible = False
        self.residuals = style.new_figure("residual plot", y_range=(-5, 5), **margins)
        self.residuals.update(sizing_mode="stretch_width", height=96, min_border_bottom=0)
        self.residuals.xaxis.axis_label_standoff = 2
        self.profile = ProfileStrip(**margins)
        self.residuals.yaxis.update(axis_label="Resid.", ticker=[-3, 3], major_label_overrides=_SIGMAS)
        self.residuals.hspan([-3, 0, 3], color=style.DATA, alpha=[0.3, 0.8, 0.3])
        for axis in (self.figure.yaxis, self.residuals.xaxis):
            style.whole_numbers(axis)

        self.points = PointLayers(self.figure)
        self.curves = FitLayers(tab, self.figure, self.residuals)
        self.figure.on_event(events.RangesUpdate, lambda event: self._look_at((event.x0, event.x1)))
        self.figure.on_event(events.DoubleTap, lambda _: self.reset_view())
        # On the next tick, so that a choice of mode made just before the drag is in force.
        self.figure.on_event(
            events.SelectionGeometry, lambda event: tab.publish(lambda: self._dragged(event))
        )
        self._add_hover()
        tab.param.watch(self._update, ["prepared", "result"])
        self._drawn: Prepared | None = None
        self._update()
        self._layout = pn.Column(
            pn.pane.Bokeh(self.figure, sizing_mode="stretch_both", margin=0, min_height=120),
            pn.pane.Bokeh(self.profile.figure, sizing_mode="stretch_width", margin=0),
            pn.pane.Bokeh(self.residuals, sizing_mode="stretch_width", margin=0),
            sizing_mode="stretch_both",
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def _add_hover(self) -> None:
        curves, data = self.curves, self.points.dots.data_source
        layers = {"fit": curves.line.data_source, "band": curves.band, "data": data}
        hover = models.CustomJS(
            code=script("hover"),
            module=True,
            args={"plot": self.figure, "axis": self.residuals.xaxis[0], **layers},
        )
        for event in (events.MouseMove, events.MouseLeave, events.PanStart, events.MouseWheel):
            self.figure.js_on_event(event, hover)

    @property
    def drag(self) -> Drag | None:
        return self._drag

    def set_drag(self, drag: Drag | None) -> None:
        """None is zooming."""
        self._drag = drag
        self._select.dimensions = "width" if drag and drag.whole_height else "both"
        self.figure.toolbar.active_drag = self._zoom if drag is None else self._select

    def show_x_as(self, factor: float = 1.0, title: tuple[str, str] | None = None) -> None:
        """Draw x times `factor`, under another label and unit: a rest frame, say."""
        if (factor, title) != (self.x_factor, self._x_title):
            self.x_factor, self._x_title = factor, title
            if self._drawn is not None:
                self._frame(self._drawn)
                self.zoom_to(self._view)

    def zoom_to(self, view: Interval, y_range: Interval | None = None) -> None:
        """`view` is in the series' own x; `y_range` runs from bottom to top."""
        self.figure.x_range.update(start=view[0] * self.x_factor, end=view[1] * self.x_factor)
        if y_range is not None:
            self.figure.y_range.update(start=y_range[0], end=y_range[1])
        self._view = view
        self._redraw()

    def reset_view(self) -> None:
        if self._drawn is not None:
            self.zoom_to(*self._home(self._drawn))

    def rows_in(self, x_range: Interval, y_range: Interval) -> Bools:
        """Which rows of the prepared series a box holds."""
        series = self._tab.prepared.series
        return (
            (x_range[0] <= series.x)
            & (series.x <= x_range[1])
            & (y_range[0] <= series.y)
            & (series.y <= y_range[1])
        )

    def _update(self, *_: Any) -> None:
        prepared, result = self._tab.prepared, self._tab.result
        if result is None:
            self.curves.clear()
            self.profile.clear()
        if prepared is None:
            return
        if prepared is not self._drawn:
            self._drawn = prepared
            if self._frame(prepared):
                self.curves.clear()
                self.reset_view()
            else:
                self._redraw()
        else:
            self._draw_result()

    def _frame(self, prepared: Prepared) -> bool:
        """Title the axes, and say whether these data are too different to keep the user's zoom."""
        series, (x_home, y_home) = prepared.series, self._home(prepared)
        style.set_title(self.residuals.xaxis[0], *(self._x_title or (series.x_label, series.x_unit)))
        style.set_title(self.figure.yaxis[0], series.y_label, series.y_unit)
        self.figure.x_range.update(reset_start=x_home[0] * self.x_factor, reset_end=x_home[1] * self.x_factor)
        self.figure.y_range.update(reset_start=y_home[0], reset_end=y_home[1])

        analysis = self._tab.analysis
        identity = (analysis.source, analysis.task, series.x_label, series.y_label, series.report.chosen)
        y_whole = y_extent(series)  # masked points too, so that masking them does not move the view
        before, self._framing = self._framing, (identity, x_home, y_whole)
        if before is None or before[0] != identity:
            return True
        return _has_moved(before[1], x_home, 0.02) or _has_moved(before[2], y_whole, 0.6)

    def _home(self, prepared: Prepared) -> tuple[Interval, Interval]:
        series = prepared.series
        low, high = y_extent(series.usable() if len(series.usable()) else series)
        upwards = (high, low) if series.metadata.is_magnitude else (low, high)
        return padded((series.x[0], series.x[-1]), 0.01), upwards

    def _look_at(self, shown: Interval) -> None:
        view = (min(shown) / self.x_factor, max(shown) / self.x_factor)
        if _has_moved(self._view, view, 1e-6):
            self._view = view
            self._redraw()

    def _redraw(self) -> None:
        if self._drawn is not None:
            self.points.draw(self._drawn, self._view, self.x_factor)
        self._draw_result()

    def _draw_result(self) -> None:
        if (result := self._tab.result) is not None and result.prepared is self._drawn:
            self.curves.draw(result, self._view, self.x_factor)
            self.profile.draw(result, self._view, self.x_factor)

    def _dragged(self, event: events.SelectionGeometry) -> None:
        box = event.geometry
        if event.final and self._drag is not None and self._drawn is not None and box.get("type") == "rect":
            x0, x1 = sorted((box["x0"] / self.x_factor, box["x1"] / self.x_factor))
            y0, y1 = sorted((box["y0"], box["y1"]))
            # A box that reaches the frame takes in the points beyond it.
            bottom, top = sorted((self.figure.y_range.start, self.figure.y_range.end))
            near = 0.01 * (top - bottom)
            self._drag.action(
                (x0, x1), (-np.inf if y0 < bottom + near else y0, np.inf if y1 > top - near else y1)
            )


def _has_moved(before: Interval, after: Interval, share: float) -> bool:
    size = min(abs(before[1] - before[0]), abs(after[1] - after[0]))
    return max(abs(before[0] - after[0]), abs(before[1] - after[1])) > share * size
