"""How layers and axes look in Bokeh, whether a painter or HoloViews draws them."""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from bokeh import events, models
from bokeh.plotting import figure

from tfviz.charts.colours import DATA, INK
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.types import Interval

MARGINS = {"min_border_left": 80, "min_border_right": 34}  # of plots that line up with the main one
_LAST_SET: WeakKeyDictionary[models.Axis, Axis] = WeakKeyDictionary()
_ANCHORS: dict[str, dict[str, Any]] = {
    "centre": {"text_align": "center", "text_baseline": "middle"},
    "left": {"text_align": "left", "text_baseline": "middle"},
    "hanging": {"text_align": "right", "text_baseline": "bottom", "angle": math.pi / 2},
}


def new_figure(name: str, **options: Any) -> figure:
    """A figure that fills its place, with no toolbar unless one is asked for."""
    defaults = {"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both", "min_border": 6}
    ranges = {"x_range": models.Range1d(0, 1), "y_range": models.Range1d(0, 1)}
    plot = figure(**defaults | ranges | options)
    plot.extra_y_ranges["frame"] = models.Range1d(0, 1, bounds=(0, 1), min_interval=1)
    plot.extra_y_scales["frame"] = models.LinearScale()
    plot.center = []  # no grid
    tidy(plot, name)
    return plot


def tidy(plot: figure, name: str) -> None:
    plot.update(name=name, styles={"font-size": "var(--plot-font, 12px)"})  # the theme sizes all text by this
    plot.toolbar.logo = None
    for axis in plot.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_standoff=2)


def make_zoomable(plot: figure) -> None:
    """Along x, by the wheel and by dragging. A double click shows everything again."""
    wheel = models.WheelZoomTool(dimensions="width")
    plot.toolbar.update(tools=[wheel, models.PanTool(dimensions="width")], active_scroll=wheel)
    plot.js_on_event(events.DoubleTap, models.CustomJS(code="cb_obj.origin.reset.emit()", module=False))


def looks(layer: Layer, scale: float = 1.0, ink: str = DATA) -> dict[str, Any]:
    """The visual properties of its glyph."""
    colour, size = ink if layer.colour == INK else layer.colour, scale * layer.size
    fill = {"fill_color": colour, "fill_alpha": layer.opacity, "line_color": None}
    stroke = {"line_color": colour, "line_alpha": layer.opacity, "line_width": size}
    match layer.kind:
        case "band" | "stripes":
            return fill
        case "points" if layer.marker in ("ring", "x", "cross"):
            outline = {"marker": layer.marker.replace("ring", "circle"), "line_width": max(1, size / 6)}
            return stroke | outline | {"size": size, "fill_color": None}
        case "points":
            return fill | {"marker": layer.marker, "size": size}
        case "text":
            return {"text_color": colour, "text_font_size": f"{size:g}px"} | _ANCHORS[layer.anchor]
    return stroke | {"line_dash": layer.dash, "line_join": "bevel"}


def set_axes(plot: figure, chart: Chart) -> None:
    """The user's zoom stays for as long as the chart's own ranges do."""
    for name, axis, home in zip("xy", (chart.x, chart.y), chart.ranges(), strict=True):
        set_axis(plot, name, axis)
        shown, (start, end) = getattr(plot, f"{name}_range"), map(float, home)
        if (shown.reset_start, shown.reset_end) != (start, end):
            shown.update(start=start, end=end, reset_start=start, reset_end=end)


def set_axis(plot: figure, name: str, axis: Axis) -> None:
    """All but its range. A new model makes Bokeh walk the whole page, so only what changed is replaced."""
    drawn, wanted = getattr(plot, f"{name}axis")[0], replace(axis, range=None)
    if _LAST_SET.get(drawn) == wanted:
        return
    _LAST_SET[drawn] = wanted
    if getattr(drawn.axis_label, "text", "") != axis.title:
        drawn.axis_label = models.PlainText(axis.title)  # a bare string would be searched for TeX
    if axis.is_log:
        _ensure(plot, f"{name}_scale", models.LogScale)
        _ensure(drawn, "formatter", models.LogTickFormatter, min_exponent=4)
    else:
        _ensure(plot, f"{name}_scale", models.LinearScale)
        # Dates and wavelengths read better in full than as powers of ten.
        _ensure(drawn, "formatter", models.BasicTickFormatter, power_limit_high=8, power_limit_low=-4)
    if axis.ticks is None:
        ticker = models.LogTicker if axis.is_log else models.BasicTicker
        _ensure(drawn, "ticker", ticker, desired_num_ticks=drawn.ticker.desired_num_ticks)
    else:
        _ensure(drawn, "ticker", models.FixedTicker, ticks=list(axis.ticks))
        _ensure(drawn, "major_label_policy", models.AllLabels)
    drawn.major_label_overrides = dict(axis.ticks or {})


def is_log(scale: models.Scale) -> bool:
    return isinstance(scale, models.LogScale)


def zoom_of(shown: models.Range1d) -> Interval | None:
    """None while the axis shows everything."""
    now, home = (shown.start, shown.end), (shown.reset_start, shown.reset_end)
    return None if home[0] is None or math.dist(now, home) <= 1e-6 * abs(home[1] - home[0]) else now


def _ensure(owner: Any, name: str, kind: type, **values: Any) -> None:
    if type(getattr(owner, name)) is kind:
        getattr(owner, name).update(**values)
    else:
        setattr(owner, name, kind(**values))
