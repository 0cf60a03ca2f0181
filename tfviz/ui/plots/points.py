"""The data of the main plot: fitted, set aside, flagged by the file, or upper limits."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from tfviz.objects.task import Prepared
from tfviz.types import Floats, Interval
from tfviz.ui.plots import style
from tfviz.ui.plots.thinning import visible_rows

_MOST_ERROR_BARS = 400


def blank(*columns: str) -> dict[str, Any]:
    """Lists, since the browser refuses an array of floats as a column of colours, even an empty one."""
    return {name: [] for name in columns}


def source(name: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource(blank(*columns), name=name)


class PointLayers:
    def __init__(self, plot: figure) -> None:
        def layer(glyph: str, name: str, *columns: str, **looks: Any) -> Any:
            return getattr(plot, glyph)(source=source(name, *columns), **looks)

        at = {"x": "x", "y": "y"}
        self._flagged = layer(
            "vstrip", "flagged", "x0", "x1", x0="x0", x1="x1", color=style.DATA, fill_alpha=0.08, line_alpha=0
        )
        ends = {"x0": "x", "x1": "x", "y0": "low", "y1": "high"}
        self._bars = layer("segment", "errors", "x", "low", "high", color=style.DATA, alpha=0.6, **ends)
        self._trace = layer("line", "trace", "x", "y", color=style.DATA, alpha=0.75, **at)
        self.dots = layer("scatter", "data", "x", "y", "sigma", fill_color=style.DATA, line_color=None, **at)
        self._aside = layer("scatter", "masked", "x", "y", marker="x", size=6, color=style.MASKED, **at)
        self._limits = layer(
            "scatter",
            "limits",
            "x",
            "y",
            marker="inverted_triangle",
            size=8,
            color=style.DATA,
            fill_alpha=0,
            **at,
        )

    def draw(self, prepared: Prepared, view: Interval, factor: float) -> None:
        """`view` is in the series' own x, and `factor` takes that to the axis."""
        series, points = prepared.series, prepared.fitted
        in_view = np.count_nonzero((view[0] <= points.x) & (points.x <= view[1]))
        as_trace = series.kind == "spectrum" and in_view > _MOST_ERROR_BARS
        rows = visible_rows(points.x, points.y, view, fill=not as_trace)
        x, y = points.x[rows], points.y[rows]
        sigma = np.full(len(rows), np.nan) if points.sigma is None else points.sigma[rows]

        self.dots.data_source.data = {"x": x * factor, "y": y, "sigma": sigma}
        self.dots.visible = not as_trace
        self.dots.glyph.update(
            size=5 if in_view <= _MOST_ERROR_BARS else 3 if in_view < 3000 else 2, fill_alpha=0.8
        )
        self._trace.data_source.data = _broken(x * factor, y, np.diff(rows)) if as_trace else blank("x", "y")
        has_bars = in_view <= _MOST_ERROR_BARS and points.sigma is not None
        bars = {"x": x * factor, "low": y - sigma, "high": y + sigma}
        self._bars.data_source.data = bars if has_bars else blank(*bars)

        aside = series.take(~prepared.is_fitted)
        for layer, some in ((self._aside, aside), (self._limits, series.limits)):
            order = np.argsort(some.x)
            order = order[np.isfinite(some.y[order])]
            kept = order[visible_rows(some.x[order], some.y[order], view, fill=True, most=2_000)]
            layer.data_source.data = {"x": some.x[kept] * factor, "y": some.y[kept]}
        self._aside.glyph.update(size=6 if len(aside) < 300 else 3)
        first, last = _flagged_runs(series.x, series.rejected.x if series.kind == "spectrum" else np.empty(0))
        self._flagged.data_source.data = {"x0": first * factor, "x1": last * factor}


def _broken(x: Floats, y: Floats, skipped: Any) -> dict[str, Floats]:
    """The line, lifted where pixels are missing."""
    steps = np.diff(x) / skipped
    gaps = np.flatnonzero(steps[1:] > 2.5 * steps[:-1]) + 2
    return {"x": np.insert(x, gaps, np.nan), "y": np.insert(y, gaps, np.nan)}


def _flagged_runs(kept: Floats, flagged: Floats) -> tuple[Floats, Floats]:
    """The stretches between kept points in which the file's own mask removed some."""
    after = np.unique(np.searchsorted(kept, flagged[np.isfinite(flagged)]))[:2_000]
    if len(after) == 0:
        return np.empty(0), np.empty(0)
    edges = np.concatenate([[min(kept[0], np.nanmin(flagged))], kept, [max(kept[-1], np.nanmax(flagged))]])
    return edges[after], edges[after + 1]
