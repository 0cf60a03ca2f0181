"""What part of the data is in view."""

import math
from typing import Any

from tfviz.types import Interval
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.views.spectra.spectrum import SpectrumView


class Viewport:
    """A record of the main plot's ranges, which any thread may read, even after the page has gone."""

    def __init__(self, panels: AnalysisPanels) -> None:
        self._panels, self._plot = panels, panels.plot
        self._x, self._y = self._plot.figure.x_range, self._plot.figure.y_range
        self._framing: dict[str, Any] = {"x_range": None, "y_range": None, "rest_frame": False}
        for axis in (self._x, self._y):
            for end in ("start", "end"):
                axis.on_change(end, lambda attr, old, new: self.note())

    def framing(self) -> dict[str, Any]:
        """The view, in the keywords of `tfviz.figure`."""
        self.note()
        return self._framing

    def restore(self, framing: dict[str, Any]) -> None:
        if isinstance(view := self._panels.view, SpectrumView):
            view.shown_frame.value = "Rest" if framing["rest_frame"] else "Observed"
        x, y, factor = framing["x_range"], framing["y_range"], self._plot.x_factor
        if x or y:
            self._plot.zoom_to(x or (self._x.start / factor, self._x.end / factor), y)

    def note(self) -> None:
        x, y, factor = self._x, self._y, self._plot.x_factor
        if x.reset_start is not None:  # it is None before the first data, and once Bokeh has emptied the page
            self._framing = {"x_range": _zoom(x, factor), "y_range": _zoom(y, 1), "rest_frame": factor != 1}


def _zoom(axis: Any, factor: float) -> Interval | None:
    """None while the axis shows everything."""
    shown, home = (axis.start, axis.end), (axis.reset_start, axis.reset_end)
    if math.dist(shown, home) <= 1e-6 * abs(home[1] - home[0]):
        return None
    return shown[0] / factor, shown[1] / factor
