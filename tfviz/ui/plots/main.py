"""The main plot with its residuals. It is built once, and only its data change."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh import events, models

from tfviz.analysis.charts import fit as layers_of
from tfviz.analysis.result import Result
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.charts.thinning import Sight, y_extent
from tfviz.objects.task import Prepared
from tfviz.types import Bools, Interval
from tfviz.ui.controls.displays import script
from tfviz.ui.controls.inputs import Choice
from tfviz.ui.controls.key import Key
from tfviz.ui.plots import style
from tfviz.ui.plots.curves import FitLayers
from tfviz.ui.plots.painter import LiveChart, Painter
from tfviz.ui.state.tab import TabState

SCALES = {"Linear": (False, False), "Log x": (True, False), "Log y": (False, True), "Log–log": (True, True)}
_MOSTLY = 0.8  # the share of positive values for which a logarithmic axis is offered
_MOST_RESIDUALS, _MOST_RESIDUALS_IN_DRAG = 2_000, 600  # each takes time from a drag's next frame


class Drag(NamedTuple):
    """What a drag on the plot does. `action` gets the box, in the series' own x and y."""

    action: Callable[[Interval, Interval], None]
    whole_height: bool = False
    is_live: bool = False  # its owner follows the pointer itself, and no box is drawn


class MainPlot(pn.viewable.Viewer):
    """Others draw on `figure` with painters of their own, and add to `watchers` to follow `sight`."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self.sight = Sight(0.0, 1.0)
        self.x_factor = 1.0  # the axis shows the series' x times this
        self.watchers: list[Callable[[], None]] = []  # called after a zoom, or a change of axis
        self._x_title: tuple[str, str] | None = None
        self._framing: tuple | None = None
        self._drag: Drag | None = None
        self._drawn: Prepared | None = None
        self._strips_drawn: tuple = ()
        self._keyed: list[Layer] = []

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
        self.figure = style.new_figure("main", tools=tools, toolbar_location="right", **style.MARGINS)
        self.figure.toolbar.update(active_drag=self._zoom, active_scroll=wheel)
        strip: dict[str, Any] = {
            "x_range": self.figure.x_range,
            "sizing_mode": "stretch_width",
            **style.MARGINS,
        }
        self._residuals = LiveChart("residual plot", height=96, min_border_bottom=0, **strip)
        self._profile = LiveChart("profile plot", height=36, min_border=2, visible=False, **strip)
        self._profile.figure.yaxis.update(
            axis_label_orientation="horizontal", major_label_text_font_size="10px"
        )
        self._profile.figure.xaxis.visible = self.figure.xaxis.visible = False
        self.residuals = self._residuals.figure

        self._data, self._outliers = Painter(self.figure), Painter(self.figure, 1)
        self.curves = FitLayers(tab, self.figure)
        self.key = Key(styles={"min-width": "0"})
        self.scales = Choice(
            options=list(SCALES), value="Linear", description="How the axes are drawn; the fit is the same."
        )
        self.scales.param.watch(self._rescale, "value")
        self.figure.on_event(events.RangesUpdate, lambda event: self._look_at((event.x0, event.x1)))
        self.figure.on_event(events.DoubleTap, lambda _: self.reset_view())
        # On the next tick, so that a choice of mode made just before the drag is in force.
        self.figure.on_event(
            events.SelectionGeometry, lambda event: tab.publish(lambda: self._dragged(event))
        )
        self._add_hover()
        tab.param.watch(self._update, ["prepared", "result"])
        self._update()
        self._layout = pn.Column(
            pn.pane.Bokeh(self.figure, sizing_mode="stretch_both", margin=0, min_height=120),
            pn.pane.Bokeh(self._profile.figure, sizing_mode="stretch_width", margin=0),
            pn.pane.Bokeh(self.residuals, sizing_mode="stretch_width", margin=0),
            sizing_mode="stretch_both",
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def _add_hover(self) -> None:
        layers = {
            "fit": self.curves.line.data_source,
            "band": self.curves.band,
            "data": self._data.source("data"),
        }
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
        self.figure.toolbar.active_drag = (
            self._zoom if drag is None else None if drag.is_live else self._select
        )

    def show_residuals(self, are_shown: bool) -> None:
        self.residuals.visible, self.figure.xaxis.visible = are_shown, not are_shown

    def show_x_as(self, factor: float = 1.0, title: tuple[str, str] | None = None) -> None:
        """Draw x times `factor`, under another label and unit: a rest frame, say."""
        if (factor, title) != (self.x_factor, self._x_title):
            self.x_factor, self._x_title = factor, title
            if self._drawn is not None:
                self._frame(self._drawn)
                self.zoom_to((self.sight.low, self.sight.high))

    def add_to_key(self, layers: list[Layer]) -> None:
        """Other curves on the plot, in place of the last. They come straight after the fit."""
        self._keyed = layers
        self._show_key()

    def zoom_to(self, view: Interval, y_range: Interval | None = None) -> None:
        """`view` is in the series' own x; `y_range` runs from bottom to top."""
        self.figure.x_range.update(start=view[0] * self.x_factor, end=view[1] * self.x_factor)
        if y_range is not None:
            self.figure.y_range.update(start=y_range[0], end=y_range[1])
        self.sight = Sight(*view, SCALES[self.scales.value][0])
        self._redraw()

    def reset_view(self) -> None:
        if self._drawn is not None:
            self.zoom_to(*self._home(self._drawn))

    def _redraw(self) -> None:
        if self._drawn is not None:
            self._data.draw(layers_of.data_layers(self._drawn, self.sight), self.x_factor)
        self._draw_result()
        self.tell_watchers()

    def tell_watchers(self) -> None:
        for watcher in list(self.watchers):
            watcher()

    def rows_in(self, x_range: Interval, y_range: Interval) -> Bools:
        """Which rows of the prepared series a box holds."""
        series = self._tab.prepared.series
        return Sight(*x_range).holds(series.x) & Sight(*y_range).holds(series.y)

    def _update(self, *_: Any) -> None:
        prepared = self._tab.prepared
        if prepared is self._drawn:
            self._draw_result()
            return
        self._drawn = prepared
        if self._frame(prepared):
            self.curves.clear()
            self.reset_view()
        else:
            self._redraw()

    def _frame(self, prepared: Prepared) -> bool:
        """Set up the axes, and say whether these data are too different to keep the user's zoom."""
        series, analysis = prepared.series, self._tab.analysis
        identity = (analysis.source, analysis.task, series.x_label, series.y_label, series.report.chosen)
        has_log_x = np.mean(series.x > 0) > _MOSTLY
        has_log_y = np.mean(series.y > 0) > _MOSTLY and not series.metadata.is_magnitude
        scales = [name for name, (x, y) in SCALES.items() if x <= has_log_x and y <= has_log_y]
        before, self._framing = self._framing, None  # so that `_rescale` leaves the rest to this
        is_new = before is None or before[0] != identity
        is_kept = self.scales.value in scales and not is_new
        value = self.scales.value if is_kept else "Linear"
        self.scales.param.update(options=scales, value=value, visible=len(scales) > 1)

        (log_x, log_y), (x_home, y_home) = SCALES[self.scales.value], self._home(prepared)
        x = Axis(*(self._x_title or (series.x_label, series.x_unit)), is_log=log_x)
        for plot in (self.figure, self._profile.figure, self.residuals):
            style.set_axis(plot, "x", x)
        style.set_axis(self.figure, "y", Axis(series.y_label, series.y_unit, is_log=log_y))
        self.figure.x_range.update(reset_start=x_home[0] * self.x_factor, reset_end=x_home[1] * self.x_factor)
        self.figure.y_range.update(reset_start=y_home[0], reset_end=y_home[1])

        y_whole = y_extent(series)  # masked points too, so that masking them does not move the view
        self._framing = identity, x_home, y_whole
        return (
            not (before and is_kept)
            or _has_moved(before[1], x_home, 0.02)
            or _has_moved(before[2], y_whole, 0.6)
        )

    def _rescale(self, _: Any) -> None:
        if self._drawn is not None and self._framing is not None:
            self._frame(self._drawn)
            self.curves.clear()
            self.reset_view()

    def _home(self, prepared: Prepared) -> tuple[Interval, Interval]:
        series, (log_x, log_y) = prepared.series, SCALES[self.scales.value]
        low, high = y_extent(series.usable() if len(series.usable()) else series, is_log=log_y)
        whole = Sight.of(series, is_log=log_x)
        return (whole.low, whole.high), (high, low) if series.metadata.is_magnitude else (low, high)

    def _look_at(self, shown: Interval) -> None:
        low, high = min(shown) / self.x_factor, max(shown) / self.x_factor
        if _has_moved((self.sight.low, self.sight.high), (low, high), 1e-6):
            self.sight = self.sight._replace(low=low, high=high)
            self._redraw()

    def _draw_result(self) -> None:
        if (result := self._tab.result) is None:
            self.curves.clear()
            for painter in (self._outliers, self._residuals, self._profile):
                painter.draw([])
            self._strips_drawn = ()
        elif result.prepared is self._drawn:
            self.curves.draw(result, self.sight, self.x_factor)
            self._draw_strips(result)
        self._show_key()

    def _draw_strips(self, result: Result) -> None:
        sight, most = self.sight, _MOST_RESIDUALS_IN_DRAG if self._tab.is_dragging else _MOST_RESIDUALS
        before = self._strips_drawn
        self._strips_drawn = result.fit, most, result.fit.sample, result.prepared, sight, self.x_factor
        if before != self._strips_drawn:
            self._draw_strip(self._residuals, layers_of.residual_chart(result, sight._replace(most=most)))
        if before[2:] != self._strips_drawn[2:]:
            self._outliers.draw([layers_of.outlier_layer(result, sight)], self.x_factor)
            profile = layers_of.profile_chart(result, sight._replace(most=1_500))
            self._profile.figure.visible = profile is not None
            if profile is not None:  # its numbers would change at each step of a drag
                words = dict(zip(profile.y.ticks or (), ("rough", "smooth"), strict=True))
                self._draw_strip(self._profile, replace(profile, y=replace(profile.y, ticks=words)))

    def _draw_strip(self, strip: LiveChart, chart: Chart) -> None:
        style.set_axis(strip.figure, "y", chart.y)
        strip.figure.y_range.start, strip.figure.y_range.end = chart.ranges()[1]
        strip.draw(chart.layers, self.x_factor)

    def _show_key(self) -> None:
        """In fewer words than a figure's, and with the numbers that a figure has in its title."""
        result, layers = self._tab.result, [*self._outliers.layers, *self._data.layers]
        if result is None or not self.curves.layers:
            self.key.show([])
            return
        (curve, *knots), settings = self.curves.layers, result.analysis.settings
        band = layers_of.band_layer(result).but(
            y=[0], key=f"{settings.level * 100:g}% band" if settings.replicates else ""
        )
        points = [
            one.but(key=f"{len(result.prepared.fitted):,} points") for one in layers if one.name == "data"
        ]
        name = "fit" if result.fit.sample.data_share == 1 else "fit to points and guide"
        own = [*points, curve.but(key=f"{name}, df {result.fit.df:,}"), *self._keyed, band]
        self.key.show(
            [*own, *(one.but(key="knots") for one in knots), *(one for one in layers if one.name != "data")]
        )

    def _dragged(self, event: events.SelectionGeometry) -> None:
        box = event.geometry
        if event.final and self._drag is not None and self._drawn is not None and box.get("type") == "rect":
            x0, x1 = sorted((box["x0"] / self.x_factor, box["x1"] / self.x_factor))
            y0, y1 = sorted((box["y0"], box["y1"]))
            # A box that reaches the frame takes in the points beyond it.
            bottom, top = sorted((self.figure.y_range.start, self.figure.y_range.end))
            lower, upper = Sight(bottom, top, SCALES[self.scales.value][1]).along(np.array([y0, y1]))
            self._drag.action((x0, x1), (-np.inf if lower < 0.01 else y0, np.inf if upper > 0.99 else y1))


def _has_moved(before: Interval, after: Interval, share: float) -> bool:
    size = min(abs(before[1] - before[0]), abs(after[1] - after[0]))
    return max(abs(before[0] - after[0]), abs(before[1] - after[1])) > share * size
