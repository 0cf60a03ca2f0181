"""What vetting draws over a fit: its stored band, its class's composite, and the nearest templates."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.plotting import figure

from tfviz.io.export.compressed import Compressed
from tfviz.library.vetting.similarity import aligned, aligned_with_band
from tfviz.types import Floats
from tfviz.ui.plots import style
from tfviz.ui.plots.points import blank, source
from tfviz.ui.vet.snapshots import Review
from tfviz.ui.vet.status_line import StatusLine

_COLOURS = {"purple": "#7f62c9", "green": "#009e73", "pink": "#cc79a7"}
_COMPOSITE = "#0072b2"
BAND_ALPHA = 0.45


def band_outline(
    template: Compressed, x: Floats, factor: float = 1.0, *, steps: int = 1_000
) -> dict[str, Floats]:
    """One closed outline for each stretch between the NaNs of `x`, in at least `steps` steps."""
    if template.band is None:
        return blank("x", "y")
    return _outline(x, *template.band_at(x), factor, steps)


def _outline(x: Floats, low: Floats, high: Floats, factor: float, steps: int = 1_000) -> dict[str, Floats]:
    known = np.isfinite(low)
    if not known.any():
        return blank("x", "y")
    loops = [rows[known[rows]] for rows in np.split(np.arange(len(x)), np.flatnonzero(~known))]

    # Detail finer than a pixel only slows the painting, so each run of points gives its widest.
    run = max(len(x) // steps, 1)
    across: list[Any] = []
    up: list[Any] = []
    for rows in filter(len, loops):
        starts = np.unique([*range(0, len(rows), run), len(rows) - 1])
        at = x[rows[starts]]
        at[1:-1] = (at[1:-1] + x[rows[starts[2:] - 1]]) / 2
        bottom, top = np.minimum.reduceat(low[rows], starts), np.maximum.reduceat(high[rows], starts)
        across += [at, at[::-1], [np.nan]]
        up += [bottom, top[::-1], [np.nan]]
    return {"x": np.concatenate(across) * factor, "y": np.concatenate(up)}


class Comparison(pn.viewable.Viewer):
    """Lines on `plot`, and beneath it a key and a plot of the differences. Its parts are made on demand."""

    def __init__(self, plot: figure, name: str) -> None:
        super().__init__()
        self._plot = plot
        self._columns: tuple[str, ...] = ("x", *_COLOURS, *(f"{colour} difference" for colour in _COLOURS))
        self._columns += ("composite", "composite difference")
        self.source, self.scatter = source(name, *self._columns), source(f"{name} scatter", "x", "y")
        plot.patch("x", "y", source=self.scatter, color=_COMPOSITE, fill_alpha=0.2, line_alpha=0)
        plot.line("x", "composite", source=self.source, color=_COMPOSITE, line_width=1.8)
        for colour, code in _COLOURS.items():
            plot.line("x", colour, source=self.source, color=code, line_width=1.2)
        self.key = StatusLine(caption="Nearest templates")
        self._differences: pn.pane.Bokeh | None = None
        self._layout = pn.Column(sizing_mode="stretch_width", margin=0)

    def __panel__(self) -> pn.Column:
        return self._layout

    def draw(self, review: Review | None, x: Floats, factor: float = 1.0) -> None:
        """`x` is the series' own. Without a review, nothing is drawn."""
        if review is None:
            if self._layout.objects:
                self.source.data, self.scatter.data = blank(*self._columns), blank("x", "y")
                self._layout.clear()
            return
        own = review.outline
        columns: dict[str, Any] = {name: np.full(len(x), np.nan) for name in self._columns} | {
            "x": x * factor
        }
        unit = (1, " mag") if own.description.metadata.is_magnitude else (100, "%")
        named, scatter = [], blank("x", "y")
        if review.composite is not None:
            centre, low, high = aligned_with_band(review.composite.template, own, x)
            columns |= {"composite": centre, "composite difference": own(x) - centre}
            scatter = _outline(x, low, high, factor)
            named.append({"text": f"{review.composite.label} ± scatter", "colour": _COMPOSITE})
        for colour, (match, other) in zip(_COLOURS, review.nearest, strict=False):
            columns[colour] = aligned(other, own, x)
            columns[f"{colour} difference"] = own(x) - columns[colour]
            text = f"{match.distance * unit[0]:.2g}{unit[1]} rms: {match.entry.label}"
            named.append({"text": text, "colour": _COLOURS[colour]})
        self.source.data, self.scatter.data = columns, scatter
        self.key.items = named or [{"text": "No accepted template of this class overlaps it."}]
        parts = [self._difference_plot(), self.key] if named else [self.key]
        if parts != self._layout.objects:
            self._layout.objects = parts

    def _difference_plot(self) -> pn.pane.Bokeh:
        if self._differences is None:
            shared = {
                name: getattr(self._plot, name) for name in ("x_range", "min_border_left", "min_border_right")
            }
            plot = style.new_figure("differences", sizing_mode="stretch_width", height=90, **shared)
            plot.xaxis.visible = False
            plot.yaxis.axis_label = "Fit − template"
            plot.yaxis.ticker.desired_num_ticks = 3
            plot.hspan([0], color=style.DATA)
            for colour, code in (_COLOURS | {"composite": _COMPOSITE}).items():
                plot.line("x", f"{colour} difference", source=self.source, color=code)
            self._differences = pn.pane.Bokeh(plot, sizing_mode="stretch_width", margin=0)
        return self._differences
