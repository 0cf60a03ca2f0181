"""A spectrum's table of lines, its blends to zoom to, and its windows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tfviz.analysis.result import Result
from tfviz.charts.layers import extent
from tfviz.objects.lines import LineFit
from tfviz.objects.task import Prepared
from tfviz.types import Interval
from tfviz.ui.controls.downloads import Download, columns_download
from tfviz.ui.controls.inputs import Select
from tfviz.ui.plots.main import SCALES, MainPlot
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.spectra.line_tables import LineTables, in_order
from tfviz.ui.views.spectra.spectrum import SpectrumView

_WHOLE = "whole spectrum"


class LinesView(SpectrumView[None, LineFit]):
    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.tables = LineTables()
        self.table, self.caption = self.tables.main, self.tables.caption
        self.zoom = Select(
            label="Zoom to",
            description="Show one blend of lines with its Gaussians.",
            options=[_WHOLE],
            value=_WHOLE,
        )
        self.zoom.param.watch(self._zoom_to, "value")
        self._places: dict[str, Interval] = {}
        self._is_following = False
        plot.watchers.append(self._follow_view)
        self._lines: LineFit | None = None

    def controls(self) -> Sequence[Any]:
        return [*super().controls(), self.zoom]

    def summary(self) -> Any:
        return self.tables.layout

    def headline(self, result: Result[None, LineFit]) -> Sequence[str]:
        """The two strongest lines' fluxes, and the first one's width."""
        whole = [
            one.name for one in in_order(result.measurement.detail) if one.is_detected and not one.part.kind
        ]
        return [f"{name}.flux" for name in whole[:2]] + [f"{name}.fwhm" for name in whole[:1]]

    def downloads(self) -> Sequence[Download]:
        table = columns_download(
            "Lines, CSV", "-lines", "Every value with its interval or limit.", _long_table
        )
        return [table, *super().downloads()]

    def guesses(self, prepared: Prepared[None]) -> Mapping[str, Any]:
        return {**super().guesses(prepared), "window": "none"}

    def show_result(self, result: Result[None, LineFit] | None) -> None:
        before, self._lines = self._lines, None if result is None else result.measurement.detail
        if before is None or self._lines is None or self._lines.model is not before.model:
            self._places = {} if self._lines is None else _places(self._lines)
            self.zoom.options = [_WHOLE, *self._places]
            self._follow_view()
        self.tables.show(result)

    def close(self) -> None:
        self.plot.watchers.remove(self._follow_view)
        super().close()

    def _follow_view(self) -> None:
        """The menu names a blend only while that is what the plot shows."""
        shown = self.plot.sight.low, self.plot.sight.high
        here = (name for name, place in self._places.items() if np.allclose(place, shown, rtol=1e-9))
        self._is_following, self.zoom.value = True, next(here, _WHOLE)
        self._is_following = False

    def _zoom_to(self, event: Any) -> None:
        if self._is_following:
            return
        if event.new not in self._places:
            self.plot.reset_view()
            return
        (low, high), series = self._places[event.new], self.tab.prepared.fitted
        shown = series.y[(low <= series.x) & (series.x <= high)]
        self.plot.zoom_to((low, high), extent([shown], 0.14, is_log=SCALES[self.plot.scales.value][1]))


def _places(lines: LineFit) -> dict[str, Interval]:
    """Each blend that has a detected line, named after those lines."""
    places = {}
    for at, solution in enumerate(lines.blends.solutions):
        names = {name for _, name in solution.blend.members}
        found = [one for one in lines.model.features if one.blend == at and one.is_detected]
        whole = [one for one in found if one.name in names] or found
        if whole:
            strongest = sorted(whole, key=lambda one: -abs(one.flux))[:2]
            x = solution.blend.pixels.x
            places[", ".join(one.label for one in strongest)] = (float(x[0]), float(x[-1]))
    return places


def _long_table(result: Result) -> dict[str, Any]:
    parameters = result.parameters
    columns: dict[str, Any] = {"parameter": list(parameters)}
    for name in ("value", "low", "high", "upper_limit"):
        columns[name] = np.array([getattr(one, name) for one in parameters.values()], dtype=float)
    # The unit may be the file's own text, which a spreadsheet must not take for a formula.
    columns["unit"] = [one.unit.lstrip("=+-@\t\r ") for one in parameters.values()]
    return columns | {"remark": [one.reason or "" for one in parameters.values()]}
