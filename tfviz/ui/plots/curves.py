"""The fit on the main plot: its curve, knots and band, and what the browser needs to preview a drag."""

import functools
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from bokeh.models import CustomJS
from bokeh.plotting import figure

from tfviz.analysis.result import Result
from tfviz.io.export.coverage import Coverage
from tfviz.stats.sample import Sample
from tfviz.types import Bools, Floats, Interval
from tfviz.ui.controls.displays import script
from tfviz.ui.plots import style
from tfviz.ui.plots.points import blank, source
from tfviz.ui.plots.rug import Rug
from tfviz.ui.plots.thinning import curve_positions, visible_rows
from tfviz.ui.state.analysis_job import is_provisional
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

_MOST_MARKS, _MOST_MARKS_IN_DRAG = 2_000, 600  # each takes time from a drag's next frame
_MOST_POINTS_REFITTED = 200_000  # beyond this, a refit is made only when phi asks for one

# The last columns drawn of each bootstrap and tuning. The tabs of a class open the same ones.
_LAST_COLUMNS: WeakKeyDictionary[Any, tuple[tuple, dict[str, Any]]] = WeakKeyDictionary()


class FitLayers:
    def __init__(self, tab: TabState, plot: figure, residuals: figure) -> None:
        self._tab = tab
        self._band_worker, self._path_worker = LatestWins(), LatestWins()
        tab.on_close(self._band_worker.close)
        tab.on_close(self._path_worker.close)
        self._drawn: dict[str, tuple] = {}
        self._coverage: tuple[Sample, Coverage] | None = None

        self.band = plot.patch(
            "x", "y", source=source("band", "x", "y"), name="band area", color=style.BAND, line_alpha=0
        )
        # The overlay is a canvas of its own: what is on it moves without the data being painted again.
        line = {"color": style.FIT, "line_width": 1.5, "line_join": "bevel", "level": "overlay"}
        self.line = plot.line("x", "y", source=source("fit", "x", "y"), name="fit line", **line)
        self.knots = Rug(plot, "knots", style.KNOT)
        self._misses = residuals.scatter(
            "x",
            "y",
            source=source("residuals", "x", "y"),
            marker="square",
            fill_color=style.DATA,
            line_color=None,
        )
        ring = {"size": 8, "fill_color": None, "line_color": style.MASKED, "line_width": 1.5}
        self._outliers = source("outliers", "x", "y", "miss")
        plot.scatter("x", "y", source=self._outliers, **ring)
        # Here they are held at the frame, so that those beyond the main plot's are seen too.
        residuals.scatter("x", "miss", source=self._outliers, **ring | {"size": 6})
        self._path = source("path", "x")
        self.preview = CustomJS(
            code=script("preview"),
            module=True,
            args={"plot": plot, "exact": self.line, "path": self._path, "markers": {}, "colour": style.FIT},
        )
        plot.js_on_change("name", self.preview)  # never fires; it puts the script in the document
        plot.js_on_change("inner_width", CustomJS(code=script("workarounds"), module=False))

    def clear(self) -> None:
        self._drawn.clear()
        for layer in (self.band, self.line, self._misses):
            layer.data_source.update(data=blank("x", "y"), tags=[])
        self.knots.clear()
        self._outliers.data = blank("x", "y", "miss")
        self._path.update(data=blank("x"), tags=[])

    def wait(self) -> None:
        self._band_worker.wait()
        self._path_worker.wait()

    def fade_band(self) -> None:
        self.band.glyph.fill_alpha = style.STALE_BAND_ALPHA

    def draw(self, result: Result, view: Interval, factor: float) -> None:
        place = (result.prepared, view, factor)
        if self._is_new("fit", result.fit, self._tab.is_dragging, *place):
            self._draw_fit(result, view, factor)
        if result.tuning is not None and self._is_new("path", result.tuning, *place):
            self._path_worker.submit(functools.partial(self._make_path, result, view, factor))
        elif result.tuning is None and "path" in self._drawn:
            del self._drawn["path"]
            self._path.update(data=blank("x"), tags=[])

        band = (result.bootstrap, result.analysis.settings.level, *place)
        if result.analysis.settings.replicates == 0:
            self._drawn.pop("band", None)
            self.band.data_source.data = blank("x", "y")
        elif result.bootstrap is None:
            self.fade_band()
        elif self._is_new("band", *band):
            self._band_worker.submit(functools.partial(self._make_band, result, view, factor, band))
        elif self._drawn.get("band shown") == band:
            self.band.glyph.fill_alpha = style.BAND_ALPHA

    def _is_new(self, layer: str, *inputs: Any) -> bool:
        before, self._drawn[layer] = self._drawn.get(layer), inputs
        return before != inputs

    def _positions(self, result: Result, values: Floats, view: Interval) -> Floats:
        known, sample = self._coverage, result.fit.sample
        if known is None or known[0] is not sample:
            known = self._coverage = (sample, Coverage.of(sample))
        return curve_positions(result.prepared.fitted, values, known[1], view)

    def _draw_fit(self, result: Result, view: Interval, factor: float) -> None:
        fit, points, values = result.fit, result.prepared.fitted, result.curve()
        x = self._positions(result, values, view)
        at = points.to_fit_axis(x)
        curve = {"x": x * factor, "y": _lifted(fit.spline, at)}
        if fit.phi < 1 or len(points) <= _MOST_POINTS_REFITTED:
            curve |= {"plain": _lifted(fit.solution.spline, at), "refit": _lifted(fit.refit.spline, at)}
        self.line.data_source.update(data=curve, tags=[fit.gamma, fit.phi])
        self.line.glyph.line_dash = "solid" if fit.converged else "dashed"

        most = _MOST_MARKS_IN_DRAG if self._tab.is_dragging else _MOST_MARKS
        knots = points.from_fit_axis(fit.knots)
        self.knots.draw(knots[(points.x[0] <= knots) & (knots <= points.x[-1])], view, factor)

        sigma, is_outlier = self._errors_and_outliers(result)
        misses = (points.y - values) / sigma if fit.sample.noise > 0 else np.zeros(len(values))
        rows = visible_rows(points.x, misses, view, fill=True, most=most)
        self._misses.data_source.data = {"x": points.x[rows] * factor, "y": misses[rows].astype(np.float32)}
        self._misses.glyph.size = 4 if len(rows) < 400 else 1.6
        if self._is_new("outliers", fit.sample, result.prepared, view, factor):
            rows = np.flatnonzero(is_outlier)
            rows = rows[visible_rows(points.x[rows], points.y[rows], view, fill=True, most=_MOST_MARKS)]
            miss = np.clip(misses[rows], -4.2, 4.2)
            self._outliers.data = {"x": points.x[rows] * factor, "y": points.y[rows], "miss": miss}

    def _errors_and_outliers(self, result: Result) -> tuple[Floats, Bools]:
        if self._is_new("noise", result.fit.sample, result.prepared):
            self._noise = result.errors, result.outliers
        return self._noise

    def _outline(self, result: Result, view: Interval, factor: float) -> dict[str, Any]:
        x = self._positions(result, result.curve(), view)
        known = np.isfinite(x)
        low, high = np.full((2, len(x)), np.nan)
        low[known], high[known] = result.band(x[known])
        # One closed outline for each stretch between gaps.
        stretches = np.split(np.arange(len(x)), np.flatnonzero(~known))
        loops = [rows[known[rows]] for rows in stretches]
        return {
            "x": np.concatenate([[*x[rows], *x[rows[::-1]], np.nan] for rows in loops]) * factor,
            "y": np.concatenate([[*low[rows], *high[rows[::-1]], np.nan] for rows in loops]),
        }

    def _make_band(
        self, result: Result, view: Interval, factor: float, inputs: tuple, ticket: Ticket
    ) -> None:
        outline = _shared(result.bootstrap, inputs[1:], lambda: self._outline(result, view, factor))

        def show() -> None:
            current = self._tab.result
            if self._drawn.get("band") == inputs:
                self._drawn["band shown"] = inputs
                self.band.data_source.update(
                    data=outline, tags=["early" if is_provisional(result) else "whole"]
                )
                if current is not None and current.bootstrap is result.bootstrap:
                    self.band.glyph.fill_alpha = style.BAND_ALPHA

        ticket.pause()
        self._tab.publish(show)

    def _make_path(self, result: Result, view: Interval, factor: float, ticket: Ticket) -> None:
        tuning, points = result.tuning, result.prepared.fitted
        assert tuning is not None
        # Single precision is enough only once the level and scale are taken out.
        offset, scale = float(np.mean(points.y)), float(np.ptp(points.y)) or 1.0

        def along_path() -> dict[str, Any]:
            x = self._positions(result, tuning.fit(points.to_fit_axis(points.x)), view)
            at, found = points.to_fit_axis(x), {"x": x * factor}
            for index, fit in enumerate(tuning.path):
                ticket.pause()
                refit = fit.refit if len(points) <= _MOST_POINTS_REFITTED else fit.solution
                for name, spline in (("plain", fit.solution.spline), ("refit", refit.spline)):
                    found[f"{name}{index}"] = ((_lifted(spline, at) - offset) / scale).astype(np.float32)
            return found

        columns = _shared(tuning, (result.prepared, view, factor), along_path)

        def show() -> None:
            if self._drawn.get("path") == (tuning, result.prepared, view, factor):
                self._path.update(data=columns, tags=[tuning.gammas.tolist(), offset, scale])

        self._tab.publish(show)


def _shared(owner: Any, inputs: tuple, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    known = _LAST_COLUMNS.get(owner)
    if known is None or known[0] != inputs:
        known = _LAST_COLUMNS[owner] = inputs, make()
    return dict(known[1])


def _lifted(spline: Any, x: Floats) -> Floats:
    """The values at sorted `x`. Its NaNs stay, and lift the pen."""
    values = spline.at_sorted(x)
    values[np.isnan(x)] = np.nan
    return values
