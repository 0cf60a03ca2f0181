"""A slim strip under the main plot: how γ changes along x, and where it was brushed."""

import numpy as np
from bokeh.models import Range1d

from tfviz.analysis.result import Result
from tfviz.types import Interval
from tfviz.ui.plots import style
from tfviz.ui.plots.points import source
from tfviz.ui.plots.thinning import visible_rows


class ProfileStrip:
    """It shows log10 of γ over its least value, which the slider leaves alone. One γ needs no strip."""

    def __init__(self, **margins: object) -> None:
        self._range = Range1d(0, 1)
        plot = self.figure = style.new_figure(
            "profile plot", y_range=self._range, x_axis_type=None, y_axis_label="γ", **margins
        )
        plot.update(sizing_mode="stretch_width", height=36, min_border=2, visible=False)
        plot.yaxis.update(
            ticker=[], major_tick_line_color=None, major_label_text_font_size="10px", major_label_standoff=0
        )
        plot.yaxis.axis_label_orientation = "horizontal"
        self._curve, self._strokes = source("profile", "x", "y"), source("strokes", "x0", "x1")
        plot.varea("x", -1, "y", source=self._curve, color=style.FIT, alpha=0.35)
        plot.vstrip("x0", "x1", source=self._strokes, color=style.BLUE, fill_alpha=0.2, line_alpha=0)
        self._drawn: tuple | None = None

    def draw(self, result: Result, view: Interval, factor: float) -> None:
        profile, points = result.fit.sample.profile, result.prepared.fitted
        if self._drawn == (wanted := (profile, result.prepared, view, factor)):
            return
        self._drawn, self.figure.visible = wanted, profile is not None
        if profile is None:
            return
        logs = np.log10(profile(points.to_fit_axis(points.x)))
        logs -= logs.min()
        rows = visible_rows(points.x, logs, view, most=1_500)
        self._curve.data = {"x": points.x[rows] * factor, "y": logs[rows].astype(np.float32)}
        ends = points.from_fit_axis(np.array([one[:2] for one in profile.strokes]).reshape(-1, 2)) * factor
        self._strokes.data = {"x0": ends[:, 0], "x1": ends[:, 1]}
        top = max(float(np.ceil(logs.max())), 1.0)
        self._range.update(start=-0.15 * top, end=1.05 * top)
        low, high = round(0.1 * top, 2), round(0.8 * top, 2)
        self.figure.yaxis[0].ticker.ticks = [low, high]
        self.figure.yaxis.major_label_overrides = {low: "rough", high: "smooth"}

    def clear(self) -> None:
        self._drawn = None
        self._curve.data, self._strokes.data = {"x": [], "y": []}, {"x0": [], "x1": []}
