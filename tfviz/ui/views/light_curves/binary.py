"""A binary's eclipses on the main plot, and the comparison with polyfit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh import models

from tfviz.analysis.result import Result
from tfviz.objects.binary.measure import ByName
from tfviz.objects.binary.polyfit import autocorrelation
from tfviz.objects.binary.task import COMPARISON, ComparedFold, phase_grid, residuals
from tfviz.objects.task import Prepared
from tfviz.types import Floats
from tfviz.ui.controls.downloads import Download
from tfviz.ui.plots import style
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import source
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.light_curves.folded import BINNED, FoldedView
from tfviz.ui.views.marks import clear, columns_download, key

MOST_RESIDUALS = 1_500
COLOURS = {"trend filter": style.FIT, "polyfit": style.BLUE}


class Comparison(pn.viewable.Viewer):
    """Each method's residuals against phase, and their autocorrelation."""

    def __init__(self) -> None:
        super().__init__()
        phases, sigmas = models.Range1d(0, 1), models.Range1d(-5, 5)
        lags = style.new_figure(
            "autocorrelation plot", x_axis_label="Lag (points)", y_axis_label="Autocorrelation"
        )
        self._ranges, self._chance = (phases, sigmas), source("chance", "low", "high")
        lags.hstrip("low", "high", source=self._chance, color=style.DATA, fill_alpha=0.2, line_alpha=0)
        self._sources, panes = {}, list[pn.Column]()
        for name, colour in COLOURS.items():
            misses, correlation = (
                source(f"{name} residuals", "x", "y"),
                source(f"{name} autocorrelation", "x", "y"),
            )
            plot = style.new_figure(f"{name} plot", x_range=phases, y_range=sigmas, y_axis_label="Resid./σ")
            plot.scatter("x", "y", source=misses, size=2.5, fill_color=colour, line_color=None)
            plot.hspan([0], color=style.DATA)
            plot.yaxis.ticker.desired_num_ticks = 3
            plot.xaxis.update(visible=bool(panes), axis_label="Phase")
            lags.line("x", "y", source=correlation, color=colour, line_width=2, legend_label=name)
            self._sources[name] = misses, correlation
            share = {"flex": f"{3 + 2 * len(panes)} 1 0"}
            panes.append(pn.Column(pn.pane.Bokeh(plot, margin=0), sizing_mode="stretch_both", styles=share))
        style.tidy_legend(lags, location="top_right", background_fill_alpha=0.5)
        both = {"sizing_mode": "stretch_both"}
        self._layout = pn.Row(
            pn.Column(*panes, **both), pn.Column(pn.pane.Bokeh(lags, margin=0), **both), **both
        )
        self._polyfit: tuple | None = None

    def __panel__(self) -> pn.Row:
        return self._layout

    def show(self, result: Result | None) -> None:
        if result is None or result.prepared.context.polyfit is None:
            self._polyfit = None
            clear(self._chance, *(one for pair in self._sources.values() for one in pair))
            return
        phase, own, rival = residuals(result.fit, result.prepared.context)
        self._draw("trend filter", phase, own)
        if self._polyfit != (result.prepared, result.fit.sample) and len(phase) > 1:
            self._polyfit = result.prepared, result.fit.sample
            self._draw("polyfit", phase, rival)
            reach, chance = max(4.0, 1.2 * float(np.quantile(np.abs(rival), 0.995))), 2 / np.sqrt(len(phase))
            self._ranges[0].update(start=phase[0], end=phase[-1])
            self._ranges[1].update(start=-reach, end=reach)
            self._chance.data = {"low": [-chance], "high": [chance]}

    def _draw(self, name: str, phase: Floats, misses: Floats) -> None:
        shown, correlation = slice(None, None, len(phase) // MOST_RESIDUALS + 1), autocorrelation(misses)
        self._sources[name][0].data = {"x": phase[shown], "y": misses[shown]}
        self._sources[name][1].data = {"x": 1.0 + np.arange(len(correlation)), "y": correlation}


class BinaryView(FoldedView[ComparedFold, ByName]):
    folded_parameters = ("primary_phase", "secondary_phase", *COMPARISON)

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        figure, over = plot.figure, {"color": style.FIT, "level": "overlay"}
        self._edges, self._polyfit = source("contacts", "x"), source("polyfit", "x", "y")
        self._depths = source("depths", "x", "level", "bottom")
        self.comparison = Comparison()
        self.own(figure.vspan("x", source=self._edges, line_dash="dashed", alpha=0.7, **over))
        self.own(
            figure.segment(
                "x", "level", "x", "bottom", source=self._depths, line_dash="dotted", width=2, **over
            )
        )
        self.own(figure.line("x", "y", source=self._polyfit, color=style.BLUE, width=1.5))

    def marks(self, fold: ComparedFold) -> Sequence[Floats]:
        return [fold.times_at(dip.centre) for dip in fold.eclipses.found]

    def headline(self, result: Result[ComparedFold, ByName]) -> Sequence[str]:
        if result.prepared.context.reason:
            return ["period", "amplitude", "primary_depth"]
        return ["primary_depth", "secondary_depth", "period"]

    def tabs(self) -> Mapping[str, Any]:
        return {**super().tabs(), "polyfit": self.comparison}

    def downloads(self) -> Sequence[Download]:
        def grid(result: Result[ComparedFold, ByName]) -> dict[str, Floats]:
            return phase_grid(result, result.analysis.options.get("grid", 500))

        help = "The fit and its band at even phases."
        return [columns_download("Phase grid, CSV", "-grid", help, grid), *super().downloads()]

    def show_prepared(self, prepared: Prepared[ComparedFold | None]) -> None:
        super().show_prepared(prepared)
        clear(self._polyfit)
        if (
            prepared.context is not None
            and not prepared.context.reason
            and (curve := prepared.context.polyfit) is not None
        ):
            first, last = prepared.series.x[[0, -1]]
            corners = np.concatenate([curve.knots - 1, curve.knots, curve.knots + 1])
            between = np.linspace(corners[:-1], corners[1:], 80).T.ravel()
            x = np.union1d(np.clip(between, first, last), [first, last])
            self._polyfit.data = {"x": x, "y": curve(x)}

    def above(self) -> Sequence[Any]:
        return [
            *super().above(),
            key(
                ("●", BINNED, "binned"),
                ("╎", style.FIT, "width"),
                ("┊", style.FIT, "depth"),
                ("━", style.BLUE, "polyfit"),
            ),
        ]

    def show_result(self, result: Result[ComparedFold, ByName] | None) -> None:
        eclipses = [] if result is None else list(result.measurement.detail.values())
        self._edges.data = {"x": [edge for one in eclipses for edge in one.edges or ()]}
        deep = [one for one in eclipses if one.bottom is not None]
        columns = {"x": "phase", "level": "level", "bottom": "bottom"}
        self._depths.data = {name: [getattr(one, field) for one in deep] for name, field in columns.items()}
        if not self.tab.is_dragging or result is None or result.bootstrap is not None:
            self.comparison.show(result)
