"""The forest's two panels: the flux with its mean level, and the fluctuations against redshift."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import panel as pn
from bokeh import models

from tfviz.analysis.exports import delta
from tfviz.analysis.result import Result
from tfviz.io.export.coverage import Coverage
from tfviz.objects.forest.measure import BANDWIDTH, Forest
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.objects.task import Prepared
from tfviz.series import Series
from tfviz.types import Floats
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.inputs import Slider
from tfviz.ui.plots import style
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import source
from tfviz.ui.plots.thinning import padded, visible_rows
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.marks import clear, key
from tfviz.ui.views.spectra.spectrum import SpectrumView

_WIDEST_SLID = 200.0


class ForestView(SpectrumView[Series, Forest]):
    """The fluctuations take the place of the residuals."""

    first_frame: ClassVar[str] = "Rest"

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self._result: Result[Series, Forest] | None = None
        self._levels = source("mean flux", "x", "mean_flux", "continuum")
        figure, blue = plot.figure, {"source": self._levels, "color": style.BLUE, "level": "overlay"}
        self.own(figure.line("x", "mean_flux", width=2.2, **blue))
        self.own(figure.line("x", "continuum", line_dash="dashed", **blue))
        plot.residuals.visible, figure.xaxis.visible = False, True

        borders = {"min_border_left": figure.min_border_left, "min_border_right": figure.min_border_right}
        ranges = {"x_range": models.Range1d(0, 1), "y_range": models.Range1d(-1.2, 1.2)}
        self.figure = style.new_figure(
            "delta plot", x_axis_label="Redshift", y_axis_label="Fluctuation δ", **ranges, **borders
        )
        self.figure.update(sizing_mode="stretch_width", height=190)
        self._delta, self._outline = source("delta", "x", "y", "transmitted"), source("delta band", "x", "y")
        self._band = self.figure.patch(
            "x", "y", source=self._outline, name="delta band area", color=style.BAND, line_alpha=0
        )
        self.figure.hspan([0], color=style.DATA)
        line = self.figure.line("x", "y", source=self._delta, color=style.FIT, line_width=1.6)
        tips = [("z", "@x{0.0000}"), ("δ", "@y{0.000}"), ("transmitted", "@transmitted{0.000}")]
        self.figure.add_tools(models.HoverTool(renderers=[line], tooltips=tips, mode="vline", limit=1))
        self.watch_view(self._follow_zoom)

        self.bandwidth = Slider(
            label="Bandwidth of the mean flux (Å)",
            description="How far either side the mean flux is averaged, at rest; the paper has 74 Å.",
            start=5,
            end=_WIDEST_SLID,
            step=1,
            value=BANDWIDTH,
        )
        self.bandwidth.param.watch(lambda event: self._set_bandwidth(event.new, dragging=True), "value")
        self.bandwidth.param.watch(
            lambda event: self._set_bandwidth(event.new, dragging=False), "value_throttled"
        )
        self._is_showing = False

    def controls(self) -> Sequence[Any]:
        return [*super().controls(), self.bandwidth]

    def above(self) -> Sequence[Any]:
        return [key(("━", style.BLUE, "mean flux"), ("╌", style.BLUE, "unabsorbed continuum"))]

    def below(self) -> Sequence[Any]:
        return [pn.pane.Bokeh(self.figure, sizing_mode="stretch_width", margin=0)]

    def downloads(self) -> Sequence[Download]:
        return [Download("picca delta", "-delta.fits", "The fluctuations as a file that picca reads.", delta)]

    def show_prepared(self, prepared: Prepared[Series | None]) -> None:
        super().show_prepared(prepared)
        if not self.tab.is_dragging:
            self._is_showing = True
            width = self.tab.analysis.options.get("bandwidth", BANDWIDTH)
            self.bandwidth.param.update(end=max(_WIDEST_SLID, width), value=width, value_throttled=width)
            self._is_showing = False

    def show_result(self, result: Result[Series, Forest] | None) -> None:
        self._result = result
        self._draw_levels()
        if result is None:
            clear(self._delta, self._outline)
            return
        table, stretches = result.measurement.table, _stretches(result)
        self._delta.data = _joined(
            stretches, x=table["redshift"], y=table["delta"], transmitted=table["transmitted"]
        )
        has_band = np.isfinite(table["low"])
        if has_band.any():
            loops = [rows[has_band[rows]] for rows in stretches]
            there_and_back = [np.append(rows, len(has_band) + rows[::-1]) for rows in loops]
            both = {"x": np.tile(table["redshift"], 2), "y": np.append(table["low"], table["high"])}
            self._outline.data = _joined(there_and_back, **both)
        elif result.analysis.settings.replicates == 0 or self.tab.is_complete:
            clear(self._outline)
        self._band.glyph.fill_alpha = style.BAND_ALPHA if has_band.any() else style.STALE_BAND_ALPHA
        if not self.tab.is_dragging and np.isfinite(table["delta"]).any():
            highest = max(np.nanmax(table["delta"]), np.max(table["high"], where=has_band, initial=0.5))
            lowest = np.min(table["low"], where=has_band, initial=-1.0)
            start, end = padded((max(lowest, -2.0), min(highest, 5.0)), 0.07)
            self.figure.y_range.update(start=start, end=end)

    def frame_changed(self) -> None:
        label = "Wavelength" if self.plot.x_factor == 1 else "Rest wavelength"
        style.set_title(self.plot.figure.xaxis[0], label, "Angstrom")
        self._draw_levels()
        self._follow_zoom()

    def close(self) -> None:
        self.plot.residuals.visible, self.plot.figure.xaxis.visible = True, False
        super().close()

    def _draw_levels(self) -> None:
        if self._result is None:
            clear(self._levels)
            return
        table = self._result.measurement.table
        levels = {name: table[name] for name in ("mean_flux", "continuum")}
        self._levels.data = _joined(
            _stretches(self._result), x=table["wavelength"] * self.plot.x_factor, **levels
        )

    def _follow_zoom(self) -> None:
        shown = self.plot.figure.x_range
        observed = self.frame.in_vacuum(np.array([shown.start, shown.end]) / self.plot.x_factor)
        start, end = (observed / LINES["Ly_alpha"].wavelength - 1).tolist()
        self.figure.x_range.update(start=start, end=end)

    def _set_bandwidth(self, bandwidth: float, *, dragging: bool) -> None:
        if not self._is_showing:
            self.tab.change(bandwidth=bandwidth, dragging=dragging)


def _stretches(result: Result) -> list[Any]:
    """The table's rows that are drawn, parted at wide gaps."""
    table, x = result.measurement.table, result.fit.x
    rows = np.unique(visible_rows(x, np.nan_to_num(table["delta"]), (x[0], x[-1])))
    firsts = [first for first, _ in Coverage.of(result.fit.sample).stretches[1:]]
    return np.split(rows, np.searchsorted(x[rows], firsts))


def _joined(stretches: Sequence[Any], **columns: Floats) -> Mapping[str, Floats]:
    """With NaN between stretches, which lifts the pen."""
    return {
        name: np.concatenate([np.append(values[rows], np.nan) for rows in stretches])
        for name, values in columns.items()
    }
