"""Layers on a Bokeh figure that stays on the page, for what moves under a drag."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from tfviz.charts.colours import DATA
from tfviz.charts.layers import TICK_HEIGHT, Chart, Layer, same
from tfviz.ui.plots import style
from tfviz.ui.state.latest_request import rebuilding

_GLYPHS: dict[str, tuple[type, dict[str, Any]]] = {
    "line": (models.Line, {"x": "x", "y": "y"}),
    "points": (models.Scatter, {"x": "x", "y": "y"}),
    "band": (models.Patch, {"x": "x", "y": "y"}),
    "verticals": (models.VSpan, {"x": "x"}),
    "horizontals": (models.HSpan, {"y": "y"}),
    "stripes": (models.VStrip, {"x0": "x0", "x1": "x1"}),
    "ticks": (models.Segment, {"x0": "x", "x1": "x", "y0": 0}),
    "text": (models.Text, {"x": "x", "y": "y", "text": "text"}),
}
_LEAST_ON_LOG = 1e-300  # stands for zero and below, so that a band or an error bar runs off the frame
_STALE = 0.22  # of its opacity


class Painter:
    """A layer gets a glyph and a source of its name when it is first drawn, and after that only new data.

    Painters of greater `depth` lie on top. The overlay is a canvas of its own: what is on it moves without
    the data beneath being painted again. `scale` multiplies every size.
    """

    def __init__(self, plot: figure, depth: int = 0, *, is_overlay: bool = False, scale: float = 1.0) -> None:
        self.figure, self._depth, self._scale = plot, depth, scale
        self._level = "overlay" if is_overlay else "glyph"
        self.ink = DATA
        self.layers: list[Layer] = []
        self._factor = 1.0
        self._sources: dict[str, models.ColumnDataSource] = {}
        self._last_looks: dict[str, dict[str, Any]] = {}
        self._renderers: dict[tuple[str, str], models.GlyphRenderer] = {}

    def draw(self, layers: Iterable[Layer], factor: float = 1.0) -> None:
        """In place of the last. The axis shows x times `factor`."""
        self.layers, self._factor, drawn = list(layers), factor, {}
        counts: Counter[str] = Counter()
        for layer in filter(None, self.layers):
            name = layer.name or layer.kind
            counts[name] += 1
            drawn[name if counts[name] == 1 else f"{name} {counts[name]}"] = layer
        is_growing = any((name, layer.kind) not in self._renderers for name, layer in drawn.items())
        with rebuilding() if is_growing else contextlib.nullcontext():
            for name, layer in drawn.items():
                source, columns = self.source(name), self._columns(layer)
                if not same(dict(source.data), columns):
                    source.data = columns
                glyph, looks = self.renderer(layer, name).glyph, self._looks(layer)
                if self._last_looks.get(name) != looks:  # Bokeh is slow to find that nothing has changed
                    self._last_looks[name] = looks
                    glyph.update(**looks)
        for (name, kind), renderer in self._renderers.items():
            if name in drawn:
                if is_growing:
                    renderer.tags = [self._depth, list(drawn).index(name)]
                if sum(name == other for other, _ in self._renderers) > 1:  # they share one source
                    renderer.visible = drawn[name].kind == kind
            elif any(map(len, renderer.data_source.data.values())):
                renderer.data_source.data = {column: [] for column in renderer.data_source.data}
        if is_growing:
            self.figure.renderers = sorted(self.figure.renderers, key=lambda one: list(one.tags))

    def fade(self) -> None:
        """Until the next `draw`, to show that it is out of date."""
        layers = self.layers
        self.draw(map(faded, layers), self._factor)
        self.layers = layers

    def source(self, name: str) -> models.ColumnDataSource:
        if name not in self._sources:
            self._sources[name] = models.ColumnDataSource({"x": [], "y": []}, name=name)
        return self._sources[name]

    def renderer(self, layer: Layer, name: str = "") -> models.GlyphRenderer:
        name = name or layer.name
        if (name, layer.kind) not in self._renderers:
            glyph, places = _GLYPHS[layer.kind]
            made = self._renderers[name, layer.kind] = models.GlyphRenderer(
                glyph=glyph(**places, **self._looks(layer)),
                data_source=self.source(name),
                y_range_name="frame" if layer.in_frame else "default",
                level=self._level,
                tags=[self._depth, 0],
                selection_glyph=None,
                nonselection_glyph=None,
                muted_glyph=None,
            )
            self.figure.renderers.append(made)
        return self._renderers[name, layer.kind]

    def remove(self) -> None:
        """Take its glyphs off the figure."""
        own = set(self._renderers.values())
        self.figure.renderers = [one for one in self.figure.renderers if one not in own]
        self.layers, self._sources, self._last_looks, self._renderers = [], {}, {}, {}

    def _looks(self, layer: Layer) -> dict[str, Any]:
        height = {"y1": TICK_HEIGHT * layer.size * self._scale} if layer.kind == "ticks" else {}
        return style.looks(layer, self._scale, self.ink) | height

    def _columns(self, layer: Layer) -> dict[str, Any]:
        x, y = layer.path() if layer.kind in ("line", "band") else (layer.x, layer.y)
        x = x * self._factor
        if layer.kind != "points" and not layer.in_frame and style.is_log(self.figure.y_scale):
            y = np.maximum(y, _LEAST_ON_LOG)
        match layer.kind:
            case "stripes":
                return {"x0": x[0], "x1": x[1]}
            case "verticals" | "ticks":
                return {"x": x}
            case "horizontals":
                return {"y": y}
            case "text":
                return {"x": x, "y": y, "text": list(layer.texts)}
        return {"x": x, "y": y, **layer.extra}


class LiveChart(Painter):
    """A painter with a figure of its own. `options` are that figure's."""

    def __init__(self, name: str, *, scale: float = 1.0, **options: Any) -> None:
        super().__init__(style.new_figure(name, **options), scale=scale)
        self.figure.yaxis.ticker.desired_num_ticks = 3

    def show(self, chart: Chart) -> None:
        style.set_axes(self.figure, chart)
        self.figure.xaxis.visible = bool(chart.x.label)
        self.draw(chart.layers)


def faded(layer: Layer) -> Layer:
    return layer.but(opacity=_STALE * layer.opacity)
