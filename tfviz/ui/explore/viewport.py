"""What part of the data is in view."""

from typing import Any

from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.plots.main import SCALES
from tfviz.ui.plots.style import zoom_of
from tfviz.ui.views.spectra.spectrum import SpectrumView


class Viewport:
    """A record of the main plot's axes, which any thread may read, even after the page has gone."""

    def __init__(self, panels: AnalysisPanels) -> None:
        self.panels, self._plot = panels, panels.plot
        self._x, self._y = self._plot.figure.x_range, self._plot.figure.y_range
        self._framing: dict[str, Any] = {}
        for axis in (self._x, self._y):
            for end in ("start", "end"):
                axis.on_change(end, lambda attr, old, new: self.note())

    def framing(self) -> dict[str, Any]:
        """The view, in the keywords of `tfviz.figure`."""
        self.note()
        return self._framing

    def restore(self, framing: dict[str, Any]) -> None:
        if not framing:
            return
        if isinstance(view := self.panels.view, SpectrumView):
            view.shown_frame.value = "Rest" if framing["rest_frame"] else "Observed"
        logs, plot = (framing["log_x"], framing["log_y"]), self._plot
        plot.scales.value = next((name for name in plot.scales.options if SCALES[name] == logs), "Linear")
        if framing["x_range"] or framing["y_range"]:
            plot.zoom_to(framing["x_range"] or (plot.sight.low, plot.sight.high), framing["y_range"])

    def note(self) -> None:
        if self._x.reset_start is None:  # as it is before the first data, and once Bokeh has emptied the page
            return
        x, factor, (log_x, log_y) = zoom_of(self._x), self._plot.x_factor, SCALES[self._plot.scales.value]
        ranges = {"x_range": x and (x[0] / factor, x[1] / factor), "y_range": zoom_of(self._y)}
        self._framing = ranges | {"rest_frame": factor != 1, "log_x": log_x, "log_y": log_y}
