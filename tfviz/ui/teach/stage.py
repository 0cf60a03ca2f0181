"""A figure that can show any lesson's chart. It is built once, and only its data change."""

from typing import Any

import numpy as np
import panel as pn
from bokeh import models

from tfviz.ui.plots import style
from tfviz.ui.teach.parts import Key
from tfviz.ui.teach.scene import INK, Chart, Layer

_POWER_OF_TEN = """
const inFull = (10 ** tick).toLocaleString("en", {maximumSignificantDigits: 1})
return Math.abs(tick) < 6 ? inFull : `1e${tick}`
"""
_KINDS = ("points", "band", "faint", "rule", "line", "dashed", "dots", "knots")


class Stage:
    def __init__(self, name: str) -> None:
        self.key = Key()
        plot = self.figure = style.new_figure(
            name, x_range=(0, 1), y_range=(0, 1), min_border_left=104, min_border_right=40
        )
        plot.yaxis.ticker.desired_num_ticks = 4
        for axis in plot.axis:
            axis.update(major_label_text_font_size="17px", axis_label_text_font_size="18px")
            axis.ticker.num_minor_ticks = 0
        plot.extra_y_ranges["frame"] = models.Range1d(0, 1)
        plot.xaxis.ticker.min_interval = 1
        self._formatters = (plot.xaxis[0].formatter, models.CustomJSTickFormatter(code=_POWER_OF_TEN))
        self._shown: dict[str, list[Layer]] = {kind: [] for kind in _KINDS}
        self._sources = {
            kind: models.ColumnDataSource(_columns(kind, []), name=f"{name} {kind}") for kind in _KINDS
        }

        def layer(kind: str) -> dict[str, Any]:
            return {"source": self._sources[kind], "color": "colour"}

        self._points = plot.scatter("x", "y", size=6, alpha=0.75, line_width=0, **layer("points"))
        plot.patches("x", "y", alpha=0.4, line_width=0, **layer("band"))
        plot.multi_line("x", "y", alpha=0.5, line_width=1.2, **layer("faint"))
        plot.vspan("x", line_width=3, **layer("rule"))
        plot.multi_line("x", "y", line_width=3.2, line_join="round", **layer("line"))
        plot.multi_line("x", "y", line_width=2, line_dash=[7, 5], **layer("dashed"))
        plot.scatter("x", "y", size=11, **layer("dots"))
        plot.segment("x", 0, "x", 0.06, line_width=2.5, y_range_name="frame", **layer("knots"))
        self.pane = pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0, min_height=110)

    def show(self, chart: Chart, *, share: float, is_dark: bool) -> None:
        """`share` is of the height left for charts."""
        self.pane.styles = {"flex": f"{100 * share:.0f} 1 0"}
        self.key.entries = [[one.kind, one.colour, one.label] for one in chart.layers if one.label]
        ink = "#ffffff" if is_dark else "#111111"
        inked = [one._replace(colour=ink) if one.colour == INK else one for one in chart.layers]
        for kind, source in self._sources.items():
            layers = [one for one in inked if one.kind == kind]
            if len(layers) != len(self._shown[kind]) or not all(map(_same, layers, self._shown[kind])):
                source.data, self._shown[kind] = _columns(kind, layers), layers
        self._points.glyph.size = 7 if len(self._sources["points"].data["x"]) <= 200 else 5
        self._frame(chart)

    def _frame(self, chart: Chart) -> None:
        plot = self.figure
        for shown, (start, end) in ((plot.x_range, chart.x_range), (plot.y_range, chart.y_range)):
            shown.update(start=float(start), end=float(end))
        plot.yaxis.axis_label = chart.y_label
        plot.xaxis.update(
            axis_label=chart.x_label, visible=bool(chart.x_label), formatter=self._formatters[chart.is_log]
        )


def _same(one: Layer, other: Layer) -> bool:
    return one.colour == other.colour and np.array_equal(one.x, other.x) and np.array_equal(one.y, other.y)


def _columns(kind: str, layers: list[Layer]) -> dict[str, Any]:
    """A row for each curve, or for each point."""
    if kind == "band":
        rows = [
            (np.append(one.x, one.x[::-1]), np.append(one.y[0], one.y[1, ::-1]), one.colour) for one in layers
        ]
    else:
        rows = [(one.x, y, one.colour) for one in layers for y in np.atleast_2d(one.y)]
    x, y = [row[0].astype(np.float32) for row in rows], [row[1].astype(np.float32) for row in rows]
    if kind in ("band", "faint", "line", "dashed"):
        return {"x": x, "y": y, "colour": [row[2] for row in rows]}
    nothing = np.empty(0, np.float32)
    colours = [colour for at, _, colour in rows for _ in at]
    return {"x": np.concatenate([nothing, *x]), "y": np.concatenate([nothing, *y]), "colour": colours}
