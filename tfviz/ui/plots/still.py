"""Charts that do not move under a drag, drawn by HoloViews."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn

from tfviz.charts.layers import TICK_HEIGHT, Chart, Layer
from tfviz.charts.thinning import Sight, thinned
from tfviz.types import Interval
from tfviz.ui.plots import style


def still_pane(chart: Chart, on_figure: Callable[[Any], None]) -> pn.pane.HoloViews:
    """`on_figure` gets the Bokeh figure, each time that one is made of it."""
    import holoviews as hv  # it takes a second to import, so that waits until a chart needs it
    import holoviews.plotting.bokeh

    x_range, y_range = chart.ranges()
    layers = [one for one in thinned(chart.layers, Sight(min(x_range), max(x_range), chart.x.is_log)) if one]

    def finish(plot: Any, _: Any) -> None:
        for renderer, layer in zip(plot.state.renderers, layers, strict=True):
            renderer.data_source.name = layer.name
        plot.state.output_backend = "canvas"  # a browser has only a few WebGL contexts to give
        style.tidy(plot.state, chart.name)
        for axis in plot.state.axis:
            axis.ticker.desired_num_ticks = 3 if axis in plot.state.yaxis else 4
        style.set_axes(plot.state, chart)
        style.make_zoomable(plot.state)
        on_figure(plot.state)

    overlay = hv.Overlay([_element(hv, one, y_range) for one in layers]).opts(
        backend="bokeh",
        hooks=[finish],
        logx=chart.x.is_log,
        logy=chart.y.is_log,
        xlim=tuple(sorted(x_range)),
        ylim=tuple(sorted(y_range)),
        responsive=True,
        toolbar=None,
        default_tools=[],
        shared_axes=False,
        border=6,
    )
    return pn.pane.HoloViews(
        overlay, backend="bokeh", sizing_mode="stretch_both", linked_axes=False, margin=0
    )


def _element(hv: Any, layer: Layer, y_range: Interval) -> Any:
    looks, x = style.looks(layer), layer.x
    y = np.interp(layer.y, (0, 1), y_range) if layer.in_frame else layer.y
    match layer.kind:
        case "line":
            element = hv.Curve(layer.but(y=y).path())
        case "points":
            element = hv.Scatter((x, y))
        case "band":
            element = hv.Area((x, *y), vdims=["y", "y2"])
        case "verticals":
            element = hv.VLines(x)
        case "horizontals":
            element = hv.HLines(y)
        case "stripes":
            element = hv.VSpans(tuple(x))
        case "ticks":
            bottom, top = np.interp([0 * x, 0 * x + TICK_HEIGHT * layer.size], (0, 1), y_range)
            element = hv.Segments((x, bottom, x, top))
        case "text":
            element = hv.Labels((x, y, list(layer.texts)))
            looks["angle"] = math.degrees(looks.get("angle", 0))
    return element.opts(backend="bokeh", default_tools=[], **looks)
