"""What part of the data is in view."""

import math
from typing import Any

from tfviz.types import Interval
from tfviz.ui.plots.main import MainPlot


class Viewport:
    """A record of the main plot's ranges, which any thread may read, even after the page has gone."""

    def __init__(self, plot: MainPlot) -> None:
        self._plot = plot
        self._note()
        for axis in (plot.figure.x_range, plot.figure.y_range):
            for end in ("start", "end", "reset_start", "reset_end"):
                axis.on_change(end, lambda attr, old, new: self._note())

    def framing(self) -> dict[str, Any]:
        """The view, in the keywords of `tfviz.figure`."""
        return dict(self._framing)

    def restore(self, framing: dict[str, Any]) -> None:
        x, y = framing["x_range"], framing["y_range"]
        if x or y:
            self._plot.zoom_to(x or self._home, y)

    def _note(self) -> None:
        x, y, factor = self._plot.figure.x_range, self._plot.figure.y_range, self._plot.x_factor
        self._home = ((x.reset_start or 0) / factor, (x.reset_end or 0) / factor)
        self._framing = {"x_range": _zoom(x, factor), "y_range": _zoom(y, 1), "rest_frame": factor != 1}


def _zoom(axis: Any, factor: float) -> Interval | None:
    """None while the axis shows everything."""
    shown, home = (axis.start, axis.end), (axis.reset_start, axis.reset_end)
    if None in home or math.dist(shown, home) <= 1e-6 * abs(home[1] - home[0]):
        return None
    return shown[0] / factor, shown[1] / factor
