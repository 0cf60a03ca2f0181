"""The O−C diagram: each event's time, less the time that the ephemeris gives it."""

import numpy as np
import panel as pn
from bokeh import models

from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.light_curve.timing.event_times import MINUTES
from tfviz.ui.controls.displays import Text
from tfviz.ui.plots import style
from tfviz.ui.plots.points import source
from tfviz.ui.plots.thinning import padded
from tfviz.ui.views.marks import clear

TOO_FEW = "O−C needs a period, and two or more events that are clear enough to be timed one by one."


def hideable(plot: models.Plot, sizing_mode: str) -> pn.Column:
    """A Bokeh pane that is hidden before it is on the page cannot be shown again. A column around it can."""
    return pn.Column(pn.pane.Bokeh(plot, sizing_mode=sizing_mode, margin=0), sizing_mode=sizing_mode)


class TimingPlot(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        ranges = {"x_range": models.Range1d(0, 1), "y_range": models.Range1d(-1, 1)}
        plot = self.figure = style.new_figure("timing plot", y_axis_label="O−C (min)", **ranges)
        style.whole_numbers(plot.xaxis)
        self._times = source("timings", "x", "y", "low", "high")
        plot.hspan([0], color=style.DATA)
        plot.segment("x", "low", "x", "high", source=self._times, color=style.DATA, alpha=0.7)
        plot.scatter("x", "y", source=self._times, size=5, color=style.FIT, line_color=None)
        self._hint = Text(tone="quiet")
        self._pane = hideable(plot, "stretch_both")
        self._layout = pn.Column(self._hint, self._pane, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(self, fold: Fold | None) -> None:
        timings = fold.timings if fold and fold.period and not fold.reason else None
        if not (timings and len(timings) > 1 and fold and fold.whole):
            self._hint.lines, self._pane.visible = [TOO_FEW], False
            clear(self._times)
            return
        self._hint.lines, self._pane.visible = [], True
        late, errors = MINUTES * timings.o_minus_c, MINUTES * timings.errors
        self._times.data = {"x": timings.times, "y": late, "low": late - errors, "high": late + errors}
        usual = np.median(errors)
        first, last = padded((timings.times[0], timings.times[-1]), 0.04)
        low, high = padded((min(late.min() - usual, 0), max(late.max() + usual, 0)), 0.08)
        self.figure.x_range.update(start=first, end=last)
        self.figure.y_range.update(start=low, end=high)
        style.set_title(self.figure.xaxis[0], fold.whole.x_label, fold.whole.x_unit)
