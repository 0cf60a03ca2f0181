"""Risk against gamma and against phi. A click on either sets its slider."""

from typing import Any

import numpy as np
import panel as pn
from bokeh import events, models
from bokeh.plotting import figure

from tfviz.stats.folds import RelaxationCurve
from tfviz.stats.tuning import Tuning
from tfviz.types import Floats
from tfviz.ui.plots import style
from tfviz.ui.plots.gamma_scale import GammaScale
from tfviz.ui.plots.points import blank, source
from tfviz.ui.state.tab import TabState

_RISK_TITLES = {"sure": "SURE", "sure_paper": "SURE (paper's)", "cv": "CV error"}

_PERCENT = "return tick < 0 ? '' : `${tick ? '+' : ''}${+tick.toPrecision(3)}%`"


class _Curve:
    """A risk and its error, in percent above its least, with the best value and a line at the current one."""

    def __init__(self, name: str, title: str, **options: Any) -> None:
        ranges = {"x_range": models.Range1d(0.1, 1), "y_range": models.Range1d(0, 1)}
        self.figure: figure = style.new_figure(f"{name} plot", x_axis_label=title, **ranges | options)
        self.figure.yaxis.ticker.update(desired_num_ticks=4, num_minor_ticks=0)
        self.figure.yaxis.formatter = models.CustomJSTickFormatter(code=_PERCENT)
        self.source = source(name, "x", "y", "low", "high")
        self.marks = source(f"{name} minimum", "x", "y")
        self.area = self.figure.varea("x", "low", "high", source=self.source, color=style.BLUE, alpha=0.18)
        self.line = self.figure.line("x", "y", source=self.source, color=style.BLUE, line_width=2)
        self.best = self.figure.scatter("x", "y", source=self.marks, color=style.BLUE, size=9)
        self.current = models.Span(
            name=f"{name} current", dimension="height", line_color=style.FIT, line_width=2, level="overlay"
        )
        self.figure.add_layout(self.current)
        self.drawn: Any = None

    def draw(self, x: Floats, risk: Floats, error: Floats, best: float, ceiling: float) -> None:
        least = float(np.nanmin(risk))
        percent = 100 / (abs(least) or ceiling or 1.0)
        height = (ceiling - least) * percent or 1.0
        # Far from the minimum, risk can be too large for a canvas to place.
        y, low, high = np.clip(
            percent * (risk - least + [0 * error, -error, error]), -50 * height, 50 * height
        )
        self.source.data = {"x": x, "y": y, "low": low, "high": high}
        self.marks.data = {"x": [best], "y": [0.0]}
        self.figure.y_range.update(start=-0.15 * height, end=1.05 * height)

    def fade(self, is_stale: bool) -> None:
        self.line.glyph.line_alpha = self.best.glyph.fill_alpha = 0.25 if is_stale else 1.0

    def clear(self) -> None:
        self.drawn, self.current.location = None, None
        self.source.data, self.marks.data = blank("x", "y", "low", "high"), blank("x", "y")


class RiskPlots(pn.viewable.Viewer):
    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self.gamma = _Curve("risk", "df (click to set γ)", x_axis_type="log")
        self.phi = _Curve("relaxation", "φ (click to set)", x_range=(-0.03, 1.03), y_axis_label="CV error")
        self.phi.figure.xaxis.ticker = [0, 0.5, 1]
        self._dfs = self.gamma.figure.xaxis.ticker = models.FixedTicker()
        self.gamma.figure.xaxis.major_label_policy = models.AllLabels()
        self._one_se = source("risk one-SE", "x", "y")
        plot = self.gamma.figure
        one_se = plot.scatter("x", "y", source=self._one_se, marker="diamond", color=style.KNOT, size=12)
        key = {
            "minimum": self.gamma.best,
            "one SE": one_se,
            "current": plot.line([1, 1], [-1, -1], color=style.FIT, width=2),
        }
        legend = models.Legend(
            items=[(label, [mark]) for label, mark in key.items()], orientation="horizontal"
        )
        plot.add_layout(legend, "above")
        style.tidy_legend(plot, spacing=4, glyph_width=12, label_standoff=2, location="center")
        self.phi.figure.min_border_top = 24

        plot.on_event(events.Tap, self._pick_gamma)
        self.phi.figure.on_event(events.Tap, lambda event: tab.change(phi=round(min(max(event.x, 0), 1), 2)))
        tab.param.watch(self._update, "result")
        self._update()
        panes = [
            pn.Column(
                pn.pane.Bokeh(curve.figure, margin=0), sizing_mode="stretch_both", styles={"flex": share}
            )
            for curve, share in ((self.gamma, "7 1 0"), (self.phi, "5 1 0"))
        ]
        self.layout = pn.Row(*panes, sizing_mode="stretch_both", styles={"flex": "5 1 0"})

    def __panel__(self) -> pn.Row:
        return self.layout

    @property
    def markers(self) -> dict[str, list[Any]]:
        """For each slider, a figure and the line on it that follows the slider."""
        return {name: [one.figure, one.current] for name, one in (("gamma", self.gamma), ("phi", self.phi))}

    def _pick_gamma(self, event: events.Tap) -> None:
        tuning = self.gamma.drawn
        if tuning is None or not event.x or event.x <= 0:
            return
        reach = 0.02 * np.log(self.gamma.figure.x_range.end / self.gamma.figure.x_range.start)
        marked = min(
            (tuning.gamma_minimum, tuning.gamma_one_se), key=lambda gamma: abs(np.log(gamma / event.x))
        )
        self._tab.change(gamma=marked if abs(np.log(marked / event.x)) < reach else float(f"{event.x:.4g}"))

    def _update(self, *_: Any) -> None:
        result = self._tab.result
        if result is None:
            self.gamma.clear()
            self.phi.clear()
            self._one_se.data = blank("x", "y")
            return
        if result.tuning is not None and result.tuning is not self.gamma.drawn:
            self._draw_tuning(result.tuning)
        if result.relaxation is not None and result.relaxation is not self.phi.drawn:
            self._draw_relaxation(result.relaxation)
        self.gamma.fade(result.tuning is None)
        self.phi.fade(result.relaxation is None)
        if not self._tab.is_dragging:  # during a drag the browser moves them, ahead of these fits
            self.gamma.current.location, self.phi.current.location = result.fit.gamma or None, result.fit.phi
            if result.tuning is not None:
                self._frame(GammaScale.of(result.tuning), result.fit.gamma)

    def _draw_tuning(self, tuning: Tuning) -> None:
        gammas, ceiling = tuning.gammas, GammaScale.of(tuning).ceiling
        self.gamma.draw(gammas, tuning.risk, tuning.standard_error, tuning.gamma_minimum, ceiling)
        heights = self.gamma.source.data["y"]
        self._one_se.data = {"x": [tuning.gamma_one_se], "y": heights[gammas == tuning.gamma_one_se][:1]}
        self.gamma.figure.yaxis.axis_label = _RISK_TITLES[tuning.method]
        self.gamma.drawn = tuning

    def _frame(self, scale: GammaScale, gamma: float) -> None:
        low, high = min(scale.low, gamma or scale.low) / 1.3, max(scale.high, gamma) * 1.3
        self.gamma.figure.x_range.update(start=low, end=high)
        labels = scale.df_ticks(low, high)
        self._dfs.ticks, self.gamma.figure.xaxis.major_label_overrides = list(labels), labels

    def _draw_relaxation(self, curve: RelaxationCurve) -> None:
        if len(curve.phis):
            # The folds' scores move together, so only their differences say whether phi matters.
            error = curve.difference_error
            self.phi.draw(curve.phis, curve.risk, error, curve.phi, float(np.max(curve.risk + error)))
        else:
            self.phi.clear()
        self.phi.drawn = curve
