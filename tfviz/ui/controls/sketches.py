"""Charts the size of a thumb, side by side, of which one is chosen by a click."""

from collections.abc import Callable
from typing import Any

import numpy as np
import param

from tfviz.charts.layers import Chart
from tfviz.ui.controls.displays import Component, script


class Sketches(Component):
    """`on_click` gets the place of a card."""

    cards = param.List()
    current = param.Integer(0)

    _esm = script("sketches")

    def __init__(self, on_click: Callable[[int], None], **params: Any) -> None:
        super().__init__(**params)
        self.click = on_click

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["place"] in range(len(self.cards)):
            self.click(message["place"])


def card(label: str, help: str, chart: Chart | None = None) -> dict[str, Any]:
    """The chart's points and lines as SVG paths in a square of 100, with its note as the caption."""
    strokes = []
    for layer in chart.layers if chart else ():
        assert chart is not None
        (left, right), (bottom, top) = chart.ranges()
        x, y = 100 * (layer.x - left) / (right - left), 100 * (top - layer.y) / (top - bottom)
        is_known = np.isfinite(x + y)
        is_joined = np.append(False, is_known[:-1]) & (layer.kind == "line")
        vertices = zip(x[is_known], np.clip(y[is_known], -9, 109), is_joined[is_known], strict=True)
        path = "".join(f"L{a:.1f} {b:.1f}" if joins else f"M{a:.1f} {b:.1f}h0" for a, b, joins in vertices)
        strokes.append(
            {"d": path, "stroke": layer.colour, "stroke-width": layer.size, "opacity": layer.opacity}
        )
    return {"label": label, "help": help, "caption": chart.note if chart else "", "strokes": strokes}
