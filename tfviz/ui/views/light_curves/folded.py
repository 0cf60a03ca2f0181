"""What the views of a transit and of a binary share: the whole curve and the choice of period."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import panel as pn
from bokeh import events, models

from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.marks import binned_fold
from tfviz.objects.light_curve.task import AnyFold
from tfviz.objects.light_curve.timing.periodograms import Periodogram
from tfviz.objects.task import Measured, Prepared
from tfviz.series import Series
from tfviz.types import Floats, Interval
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.inputs import Button
from tfviz.ui.plots import style
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import blank, source
from tfviz.ui.plots.rug import Rug
from tfviz.ui.plots.thinning import padded, visible_rows, y_extent
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View
from tfviz.ui.views.light_curves.timings import TOO_FEW, TimingPlot, hideable
from tfviz.ui.views.marks import clear, columns_download

SNAP = 0.025  # a click goes to the highest peak within this share of the period
BINNED = "#7f62c9"  # it stands out from the grey cloud, on light and on dark
EVENTS = {"events": style.FIT, "secondary events": style.BLUE}


class WholeCurve(pn.viewable.Viewer):
    """The light curve against time, with its trend, and a tick at each event."""

    def __init__(self) -> None:
        super().__init__()
        wheel = models.WheelZoomTool(dimensions="width")
        self.figure = style.new_figure(
            "whole curve",
            x_range=models.Range1d(0, 1),
            y_range=models.Range1d(0, 1),
            tools=[wheel, models.PanTool(dimensions="width")],
            min_border_left=80,
            min_border_right=34,
        )
        plot = self.figure
        plot.update(sizing_mode="stretch_width", height=106)
        plot.toolbar.active_scroll = wheel
        plot.yaxis.update(axis_label="Rel. flux")
        plot.yaxis.ticker.desired_num_ticks = 3
        plot.xaxis.axis_label_standoff = 0
        style.whole_numbers(plot.xaxis)
        self._points, self._masked = source("whole", "x", "y"), source("whole masked", "x", "y")
        self._trend = source("trend", "x", "y")
        self._dots = plot.scatter(
            "x", "y", source=self._points, size=2, fill_color=style.DATA, line_color=None
        )
        plot.scatter("x", "y", source=self._masked, size=2, fill_color=style.MASKED, line_color=None)
        plot.line("x", "y", source=self._trend, color=style.KNOT, line_width=1.2)
        self._rugs = [Rug(plot, name, colour, height=0.06) for name, colour in EVENTS.items()]
        self._marks: Sequence[Floats] = ()
        plot.on_event(events.RangesUpdate, lambda event: self._draw((event.x0, event.x1)))
        plot.on_event(events.DoubleTap, lambda _: self._frame())
        self._fold: Fold | None = None
        self._pane = hideable(plot, "stretch_width")

    def __panel__(self) -> pn.Column:
        return self._pane

    def show(self, fold: Fold | None, marks: Sequence[Floats]) -> None:
        """`marks` holds the times of each kind of `EVENTS`."""
        self._fold, self._marks = fold, marks
        self._pane.visible = fold is not None and fold.whole is not None
        self._frame()

    def _frame(self) -> None:
        if self._fold is None or (whole := self._fold.whole) is None:
            return
        view, (low, high) = padded((whole.x[0], whole.x[-1]), 0.01), y_extent(whole)
        self.figure.x_range.update(start=view[0], end=view[1])
        self.figure.y_range.update(start=low - 0.1 * (high - low), end=high)
        style.set_title(self.figure.xaxis[0], whole.x_label, whole.x_unit)
        self._draw(view)

    def _draw(self, view: Interval) -> None:
        if self._fold is None or (whole := self._fold.whole) is None or self._fold.trend is None:
            return
        rows = visible_rows(whole.x, whole.y, view, fill=True, most=4_000)
        x, y = whole.x[rows], whole.y[rows]
        self._dots.glyph.size = 2 if len(rows) > 600 else 3
        for index, rug in enumerate(self._rugs):
            rug.draw(self._marks[index] if index < len(self._marks) else np.empty(0), view)
        is_masked = np.zeros(len(rows), bool) if whole.masked is None else whole.masked[rows]
        self._points.data = {"x": x[~is_masked], "y": y[~is_masked]}
        self._masked.data = {"x": x[is_masked], "y": y[is_masked]}
        gaps = np.flatnonzero(np.diff(x) > max(0.25, (view[1] - view[0]) / 300)) + 1
        self._trend.data = {
            "x": np.insert(x, gaps, np.nan),
            "y": np.insert(self._fold.trend[rows], gaps, np.nan),
        }


class PeriodPlot(pn.viewable.Viewer):
    """Each periodogram, scaled to its highest peak. A click folds on the peak beneath it."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self._periodograms: tuple[Periodogram, ...] = ()
        self._searched: Series | None = None
        ranges = {"x_range": models.Range1d(0.1, 10), "y_range": models.Range1d(-0.03, 1.08)}
        titles = {"x_axis_label": "Period (d): click a peak to fold on it", "y_axis_label": "Power"}
        plot = self.figure = style.new_figure("periodogram", x_axis_type="log", **ranges, **titles)
        plot.xaxis.formatter = models.BasicTickFormatter(use_scientific=False)
        plot.yaxis.ticker = [0, 0.5, 1]
        self._lines = {
            method: plot.line("x", "y", source=source(method, "x", "y"), color=colour, legend_label=method)
            for method, colour in (("Lomb-Scargle", style.KNOT), ("Box least squares", style.BLUE))
        }
        self._current = source("period", "x")
        plot.scatter("x", 1.05, source=self._current, marker="inverted_triangle", size=9, color=style.FIT)
        style.tidy_legend(plot, location="top_right", background_fill_alpha=0.5)
        plot.on_event(events.Tap, lambda event: self.pick(event.x))
        self._hint = Text(tone="quiet")
        self._pane = hideable(plot, "stretch_both")
        self._layout = pn.Column(self._hint, self._pane, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, fold: Fold) -> None:
        # A typed period is not searched for, so the last search of these data stays in sight.
        if fold.periodograms or self._searched is not self._tab.series:
            self._periodograms, self._searched = fold.periodograms, self._tab.series
            self._draw()
        self._current.data = {"x": [fold.period] if fold.period else []}
        hint = "The data came folded." if fold.whole is None else "Press Search to compute the periodogram."
        self._hint.lines, self._pane.visible = ([], True) if self._periodograms else ([hint], False)

    def pick(self, period: float) -> None:
        peaks = [peak for one in self._periodograms if (peak := _peak_near(one, period))]
        if peaks:
            _, best, step = max(peaks)
            # Rounded to the grid's own precision, which the preparation then refines.
            self._tab.change(period=round(best, -math.ceil(math.log10(1.5 * step))), gamma=None, epoch=None)

    def _draw(self) -> None:
        found = {one.method: one for one in self._periodograms}
        for item in self.figure.legend.items:
            item.visible = item.label.value in found
        for method, line in self._lines.items():
            line.data_source.data = blank("x", "y")
            if one := found.get(method):
                scale = np.log(one.periods)
                rows = visible_rows(scale, one.power, (scale[0], scale[-1]), most=3_000)
                line.data_source.data = {
                    "x": one.periods[rows],
                    "y": one.power[rows] / (one.power.max() or 1),
                }
        if found:
            ends = np.array([one.periods[[0, -1]] for one in found.values()])
            self.figure.x_range.update(start=ends.min(), end=ends.max())


def _peak_near(periodogram: Periodogram, period: float) -> tuple[float, float, float] | None:
    """The relative height, period and grid step of the highest point near `period`."""
    rows = np.flatnonzero(np.abs(periodogram.periods / period - 1) < SNAP)
    if not len(rows):
        return None
    top = rows[np.argmax(periodogram.power[rows])]
    height = periodogram.power[top] / (periodogram.power.max() or 1)
    return float(height), float(periodogram.periods[top]), float(np.gradient(periodogram.periods)[top])


class FoldedView(View[AnyFold, Measured]):
    main_options: ClassVar[tuple[str, ...]] = ("period", "epoch")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.whole, self.periods = WholeCurve(), PeriodPlot(tab)
        self.timings, self._bins = TimingPlot(), source("binned", "x", "y", "low", "high")
        self.own(plot.figure.segment("x", "low", "x", "high", source=self._bins, color=BINNED))
        self.own(plot.figure.scatter("x", "y", source=self._bins, size=6.5, color=BINNED, line_color=None))
        self._period: float | None = None
        self.buttons = {
            "×2": self._button("×2", "Fold on twice the period.", 2.0),
            "÷2": self._button("÷2", "Fold on half the period.", 0.5),
            "Search": self._button("Search", "Forget the typed period and epoch, and search for them.", None),
        }
        self._notes = Text(tone="quiet")

    def marks(self, fold: Any) -> Sequence[Floats]:
        """The times to tick on the whole curve, for each kind of `EVENTS`."""
        return [fold.times_at(0)]

    def controls(self) -> Sequence[Any]:
        return [pn.Row(*self.buttons.values(), margin=(0, 5)), self._notes]

    def above(self) -> Sequence[Any]:
        return [self.whole]

    def tabs(self) -> Mapping[str, Any]:
        return {"Periodogram": self.periods, "O−C": self.timings}

    def downloads(self) -> Sequence[Download]:
        def times(result: Result[AnyFold, Measured]) -> Mapping[str, Floats]:
            if not result.measurement.table:
                raise InputError(TOO_FEW)
            return result.measurement.table

        return [columns_download("Event times, CSV", "-times", "Each event's time, with its error.", times)]

    def guesses(self, prepared: Prepared[AnyFold | None]) -> Mapping[str, Any]:
        fold = prepared.context
        if fold is None:
            return {}
        if fold.reason:
            return {"period": fold.period and round(fold.period, 6)}
        return {"period": fold.period and round(fold.period, 6), "epoch": fold.epoch and round(fold.epoch, 4)}

    def show_prepared(self, prepared: Prepared[AnyFold | None]) -> None:
        fold = prepared.context
        is_timed = fold is not None and fold.whole is not None
        self._period = fold.period if fold and is_timed else None
        for label, button in self.buttons.items():
            button.disabled = not (is_timed if label == "Search" else self._period)
        self._notes.lines = [note for note in prepared.series.notes if note not in self.tab.series.notes]
        self.whole.show(fold, self.marks(fold) if fold and is_timed and not fold.reason else ())
        self.timings.show(fold)
        if fold is None:
            clear(self._bins)
            return
        self.periods.show(fold)
        x, y, errors = binned_fold(prepared)
        self._bins.data = {"x": x, "y": y, "low": y - errors, "high": y + errors}

    def _button(self, label: str, tip: str, factor: float | None) -> Button:
        def press(_: Any) -> None:
            if factor is None:
                self.tab.change(period=None, epoch=None, gamma=None)
            elif self._period:
                self.tab.change(period=factor * self._period, gamma=None)

        return Button(label=label, description=tip, on_click=press)
