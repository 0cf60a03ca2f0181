"""Keeps vetting's layers in step with the main plot."""

from typing import Any

import numpy as np

from tfviz.charts.colours import BAND
from tfviz.charts.layers import Layer
from tfviz.ui.plots.curves import BAND_DEPTH
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.painter import Painter
from tfviz.ui.vet.comparison import Comparison, stored_band
from tfviz.ui.vet.inspection import Inspection


class Overlay:
    """The library's band stands in for the live one, which has the same seed but takes seconds to draw."""

    def __init__(self, inspection: Inspection, plot: MainPlot) -> None:
        self._inspection, self._plot = inspection, plot
        self.stored_band = Painter(plot.figure, BAND_DEPTH - 1)
        self.stored_band.renderer(Layer("band", "stored band", BAND))  # now, so that no object waits for it
        self.comparison = Comparison(plot.figure)
        self._drawn: dict[str, tuple] = {}
        inspection.tab.param.watch(self._update, ["prepared", "result"], precedence=5)
        inspection.param.watch(self._update, ["review", "is_comparing"])
        for layer in (plot.curves.line, plot.curves.band):  # on a zoom, and when the live band comes
            layer.data_source.on_change("data", lambda attr, old, new: self._update())

    def _update(self, *_: Any) -> None:
        inspection, curves, factor = self._inspection, self._plot.curves, self._plot.x_factor
        result, shown = inspection.result, inspection.shown
        if result is None and inspection.tab.result is not None:
            return  # the last object is still on the plot, and keeps its layers until it goes
        drawn_x = curves.line.data_source.data["x"]
        x = np.asarray(drawn_x, dtype=float) / factor
        is_fitted = result is not None and len(x) > 0
        is_wanted = is_fitted and inspection.is_as_stored and not len(curves.band.data_source.data["x"])
        if self._is_new("band", drawn_x if is_wanted else None):
            self.stored_band.draw([stored_band(shown.template, x)] if is_wanted else [], factor)
        review = inspection.review if is_fitted and inspection.is_comparing else None
        if self._is_new("nearest", review, drawn_x if review else None):
            self.comparison.draw(review, x, factor)

    def _is_new(self, layer: str, *inputs: Any) -> bool:
        before, self._drawn[layer] = self._drawn.get(layer, (None,) * len(inputs)), inputs
        return any(old is not new for old, new in zip(before, inputs, strict=True))
