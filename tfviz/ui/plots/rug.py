"""Ticks along the bottom of a figure, which give way to their density when they crowd."""

import numpy as np
from bokeh.models import Range1d
from bokeh.plotting import figure

from tfviz.analysis.sharing.crowding import density_if_crowded
from tfviz.types import Floats, Interval
from tfviz.ui.plots.points import blank, source


class Rug:
    """`height` is a share of the frame's. The sources are named `name` and `name density`."""

    def __init__(self, plot: figure, name: str, colour: str, *, height: float = 0.025) -> None:
        if "frame" not in plot.extra_y_ranges:
            plot.extra_y_ranges["frame"] = Range1d(0, 1, bounds=(0, 1), min_interval=1)
        looks = {"y_range_name": "frame", "level": "overlay", "color": colour}
        self._height = height
        self.ticks = plot.segment("x", 0, "x", height, source=source(name, "x"), **looks)
        self.density = plot.varea("x", 0, "y", source=source(f"{name} density", "x", "y"), alpha=0.5, **looks)

    def draw(self, x: Floats, view: Interval, factor: float = 1.0) -> None:
        """`view` is in the units of `x`, and `factor` takes both to the axis."""
        if (density := density_if_crowded(x, view)) is None:
            self._show({"x": x[(min(view) <= x) & (x <= max(view))] * factor}, blank("x", "y"))
        else:
            heights = (2.4 * self._height * density[1]).astype(np.float32)
            self._show(blank("x"), {"x": density[0] * factor, "y": heights})

    def clear(self) -> None:
        self._show(blank("x"), blank("x", "y"))

    def _show(self, ticks: dict, density: dict) -> None:
        for layer, data in ((self.ticks, ticks), (self.density, density)):
            if len(data["x"]) or len(layer.data_source.data["x"]):
                layer.data_source.data = data
