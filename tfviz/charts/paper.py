"""Charts on Matplotlib's axes, for print."""

import math
import sys
from typing import Any

import numpy as np

from tfviz.charts.colours import INK
from tfviz.charts.layers import TICK_HEIGHT, Axis, Chart, Layer, keyed
from tfviz.charts.thinning import Sight, thinned
from tfviz.lettering import VERBATIM, axis_title

_POINTS_PER_PIXEL = 0.55  # a figure is about half as wide in points as the page's plot is in pixels
_MOST_VECTOR = 6_000  # beyond this, points are drawn as an image inside a PDF or SVG
_MOST_BENDS = 400  # turns of a line, beyond which it is drawn finer, or it would be a blot
_KEY_LETTERS = 105  # across the figure
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "inverted_triangle": "v"}
_MARKERS |= {"star": "*", "x": "x", "cross": "+", "ring": "o"}
_ANCHORS: dict[str, dict[str, Any]] = {
    "centre": {"ha": "center", "va": "center"},
    "left": {"ha": "left", "va": "center"},
    "hanging": {"ha": "right", "va": "top", "rotation": 90},
}


def draw_chart(axes: Any, chart: Chart, factor: float = 1.0) -> dict[str, Any]:
    """The axis shows x times `factor`. Returns the artists that belong in the key, by their words."""
    x_range, y_range = chart.ranges()
    layers = thinned(chart.layers, Sight(min(x_range), max(x_range), chart.x.is_log, most=sys.maxsize))
    for order, layer in enumerate(filter(None, layers)):
        _draw_layer(axes, layer, layer.x * factor, zorder=1 + order / 1_000)  # all beneath the ticks
    axes.set(xscale="log" if chart.x.is_log else "linear", yscale="log" if chart.y.is_log else "linear")
    axes.set(xlim=np.multiply(x_range, factor), ylim=y_range)
    axes.minorticks_on()
    axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=8)
    axes.tick_params(labelbottom=bool(chart.x.label))
    _label(axes.xaxis, chart.x)
    _label(axes.yaxis, chart.y)
    artists = {one.get_label(): one for one in (*axes.lines, *axes.collections)}
    return {str(one.key): artists[one.key] for one in keyed(layers) if one.key in artists}


def _draw_layer(axes: Any, layer: Layer, x: Any, zorder: float) -> None:
    size, y = layer.size * _POINTS_PER_PIXEL, layer.y
    colour = "#33373d" if layer.colour == INK else layer.colour
    looks = {"color": colour, "alpha": layer.opacity, "label": layer.key, "zorder": zorder}
    if layer.in_frame or layer.kind in ("verticals", "stripes"):
        looks["transform"] = axes.get_xaxis_transform()
    stroke = looks | {"linewidth": size, "linestyle": layer.dash}
    match layer.kind:
        case "line":
            x, y = layer.but(x=x).path()
            if np.count_nonzero(np.diff(np.diff(y) > 0)) > _MOST_BENDS:
                stroke["linewidth"] = 0.65 * size
            axes.plot(x, y, drawstyle="steps-mid" if layer.is_stepped else "default", **stroke)
        case "points":
            is_open = layer.marker in ("ring", "x", "cross")
            marker = {
                "marker": _MARKERS[layer.marker],
                "ms": max(size, 1.3),
                "fillstyle": "none" if is_open else "full",
            }
            edge = max(0.6, size / 8) * is_open
            axes.plot(x, y, linestyle="none", mew=edge, rasterized=len(x) > _MOST_VECTOR, **marker, **looks)
        case "band":
            axes.fill_between(x, *y, linewidth=0, **looks)
        case "verticals":
            axes.vlines(x, 0, 1, **stroke)
        case "ticks":
            axes.plot(x, np.full(len(x), TICK_HEIGHT), "|", ms=5, mew=size, **looks)
        case "horizontals":
            axes.hlines(y, 0, 1, transform=axes.get_yaxis_transform(), **stroke)
        case "stripes":
            axes.broken_barh(list(zip(x[0], x[1] - x[0], strict=True)), (0, 1), linewidth=0, **looks)
        case "text":
            for *place, text in zip(x, y, layer.texts, strict=True):
                axes.text(
                    *place, text, size=1.1 * size, clip_on=True, **_ANCHORS[layer.anchor], **looks, **VERBATIM
                )


def _label(drawn: Any, axis: Axis) -> None:
    """Very large and very small numbers give their power of ten to the unit."""
    from matplotlib.ticker import MaxNLocator

    (low, high), power = sorted(drawn.get_view_interval()), 0
    if axis.ticks is not None:
        ticks = {at: text for at, text in axis.ticks.items() if low <= at <= high}
        drawn.set_ticks(list(ticks), list(ticks.values()))
        drawn.set_ticks([], minor=True)
    elif not axis.is_log:
        size = max(abs(low), abs(high))
        power = 0 if 1e-3 <= size < 1e7 else math.floor(math.log10(size))
        drawn.axes.ticklabel_format(axis=drawn.axis_name, useOffset=False, style="plain")
        if size > 1e3 * (high - low):  # Julian dates are long
            drawn.set_major_locator(
                MaxNLocator(3 if drawn.axes.bbox.width < drawn.figure.bbox.width / 2 else 5)
            )
        if power:
            drawn.set_major_formatter(
                lambda at, _: f"{round(at / 10.0**power, 10) + 0:.10g}".replace("-", "−")
            )
    drawn.set_label_text(axis_title(axis.label, axis.unit, power), size=9, **VERBATIM)


def draw_key(figure: Any, artists: dict[str, Any]) -> None:
    if not artists:
        return
    widths = [len(words) + 7 for words in artists]
    counts = range(min(len(widths), 8), 0, -1)
    columns = next((n for n in counts if sum(map(max, np.array_split(widths, n))) < _KEY_LETTERS), 1)
    looks = {"frameon": False, "fontsize": 8, "columnspacing": 1.2, "handletextpad": 0.5}
    key = figure.legend(artists.values(), artists, loc="outside lower center", ncols=columns, **looks)
    for text in key.get_texts():
        text.set(**VERBATIM)
    for handle in key.get_lines():
        handle.set(markersize=max(handle.get_markersize(), 3), linewidth=0.9)
