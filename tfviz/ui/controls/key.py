"""What the marks on a chart mean. It names only those that are drawn."""

from collections.abc import Iterable

import param

from tfviz.charts.layers import Layer, keyed
from tfviz.ui.controls.displays import Component, script

MARKERS = {"circle": "●", "square": "■", "triangle": "▲", "diamond": "◆", "inverted_triangle": "▼"}
MARKERS |= {"star": "★", "x": "✕", "cross": "✚", "ring": "○"}


class Key(Component):
    entries = param.List(doc="The shape or symbol, colour, text and tooltip of each mark.")

    _esm = script("key")

    def show(self, layers: Iterable[Layer]) -> None:
        entries = [[_shape(one), one.colour, one.key, one.help or one.key] for one in keyed(layers)]
        if entries != self.entries:  # param would tell Panel of an equal list
            self.entries = entries


def _shape(layer: Layer) -> str:
    return MARKERS[layer.marker] if layer.kind == "points" else f"{layer.kind} {layer.dash}"
