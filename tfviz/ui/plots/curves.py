"""The fit on the main plot: its curve, knots and band, and what the browser needs to preview a drag."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.plotting import figure

from tfviz.analysis.charts import fit as layers_of
from tfviz.analysis.result import Result
from tfviz.charts.colours import BAND, FIT
from tfviz.charts.layers import Layer
from tfviz.charts.thinning import Sight
from tfviz.stats.fit import Fit
from tfviz.types import Floats
from tfviz.ui.controls.displays import script
from tfviz.ui.plots.painter import Painter
from tfviz.ui.state.analysis_job import is_provisional
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

T = TypeVar("T")

BAND_DEPTH = 2  # over the data, and under what views add
_MOST_POINTS_REFITTED = 200_000  # beyond this, a refit is made only when phi asks for one

# The last that was drawn of each bootstrap and tuning. The tabs of a class open the same ones.
_LAST_DRAWN: WeakKeyDictionary[Any, tuple[tuple, Any]] = WeakKeyDictionary()


class FitLayers:
    def __init__(self, tab: TabState, plot: figure) -> None:
        self._tab = tab
        self._band_worker, self._path_worker = LatestWins(), LatestWins()
        tab.on_close(self._band_worker.close)
        tab.on_close(self._path_worker.close)
        self._drawn: dict[str, tuple] = {}
        self._band, self._curve = Painter(plot, BAND_DEPTH), Painter(plot, BAND_DEPTH, is_overlay=True)
        self.band = self._band.renderer(Layer("band", "band", BAND))
        self.line = self._curve.renderer(Layer("line", "fit", FIT))
        self.band.name, self.line.name = "band area", "fit line"
        self._path = ColumnDataSource({"x": []}, name="path")
        self.preview = CustomJS(
            code=script("preview"),
            module=True,
            args={"plot": plot, "exact": self.line, "path": self._path, "markers": {}, "colour": FIT},
        )
        plot.js_on_change("name", self.preview)  # never fires; it puts the script in the document
        plot.js_on_change("inner_width", CustomJS(code=script("workarounds"), module=False))

    @property
    def layers(self) -> list[Layer]:
        """The curve, then the knots."""
        return self._curve.layers

    def clear(self) -> None:
        self._drawn.clear()
        self._band.draw([])
        self._curve.draw([])
        self.band.data_source.tags = self.line.data_source.tags = []
        self._path.update(data={"x": []}, tags=[])

    def wait(self) -> None:
        self._band_worker.wait()
        self._path_worker.wait()

    def draw(self, result: Result, sight: Sight, factor: float) -> None:
        place = (result.prepared, result.snapshot, sight, factor)
        if self._is_new("fit", result.fit, *place):
            self._draw_fit(result, sight, factor)
        if result.tuning is not None and self._is_new("path", result.tuning, *place):
            self._path_worker.submit(functools.partial(self._make_path, result, sight, factor))
        elif result.tuning is None and self._drawn.pop("path", ()):
            self._path.update(data={"x": []}, tags=[])

        band = (result.bootstrap, result.analysis.settings.level, *place)
        if result.analysis.settings.replicates == 0:
            self._drawn.pop("band", None)
            self._band.draw([])
        elif result.bootstrap is None:
            if self._is_new("band", None):
                self._band.fade()
        elif self._is_new("band", *band):
            self._band_worker.submit(functools.partial(self._make_band, result, sight, factor, band))

    def _is_new(self, layer: str, *inputs: Any) -> bool:
        before, self._drawn[layer] = self._drawn.get(layer), inputs
        return before != inputs

    def _draw_fit(self, result: Result, sight: Sight, factor: float) -> None:
        fit, curve = result.fit, layers_of.curve_layer(result, sight)
        if fit.phi < 1 or len(result.prepared.fitted) <= _MOST_POINTS_REFITTED:
            curve = curve.but(extra=_ends_of_phi(fit, result.prepared.fitted.to_fit_axis(curve.x)))
        self._curve.draw([curve, *layers_of.knot_layers(result, sight)], factor)
        self.line.data_source.tags = [fit.gamma, fit.phi]

    def _make_band(self, result: Result, sight: Sight, factor: float, inputs: tuple, ticket: Ticket) -> None:
        band = _shared(result.bootstrap, inputs[1:], lambda: layers_of.band_layer(result, sight))

        def show() -> None:
            if self._drawn.get("band") == inputs:
                self._band.draw([band], factor)
                self.band.data_source.tags = ["early" if is_provisional(result) else "whole"]

        ticket.pause()
        self._tab.publish(show)

    def _make_path(self, result: Result, sight: Sight, factor: float, ticket: Ticket) -> None:
        tuning, points = result.tuning, result.prepared.fitted
        assert tuning is not None
        # Single precision is enough only once the level and scale are taken out.
        offset, scale = float(np.mean(points.y)), float(np.ptp(points.y)) or 1.0

        def along_path() -> dict[str, Any]:
            x = layers_of.curve_positions(result, sight, tuning.fit(points.to_fit_axis(points.x)))
            at, found = points.to_fit_axis(x), {"x": x * factor}
            for index, fit in enumerate(tuning.path):
                ticket.pause()
                for name, y in _ends_of_phi(fit, at, refits=len(points) <= _MOST_POINTS_REFITTED).items():
                    found[f"{name}{index}"] = ((y - offset) / scale).astype(np.float32)
            return found

        columns = _shared(tuning, (result.prepared, sight, factor), along_path)

        def show() -> None:
            if self._drawn.get("path") == (tuning, result.prepared, result.snapshot, sight, factor):
                self._path.update(data=dict(columns), tags=[tuning.gammas.tolist(), offset, scale])

        self._tab.publish(show)


def _ends_of_phi(fit: Fit, at: Floats, *, refits: bool = True) -> dict[str, Floats]:
    """The two curves that the browser blends."""
    plain = layers_of.with_breaks(fit.with_phi(1), at)
    return {"plain": plain, "refit": layers_of.with_breaks(fit.with_phi(0), at) if refits else plain}


def _shared(owner: Any, inputs: tuple, make: Callable[[], T]) -> T:
    known = _LAST_DRAWN.get(owner)
    if known is None or known[0] != inputs:
        known = _LAST_DRAWN[owner] = inputs, make()
    return known[1]
