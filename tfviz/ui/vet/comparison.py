"""What vetting draws over a fit: its stored band, its class's composite, and the nearest templates."""

import numpy as np
import panel as pn
from bokeh.plotting import figure

from tfviz.charts.colours import BAND, BLUE, KNOT, MASKED, PURPLE
from tfviz.charts.layers import Axis, Layer, extent, zero_line
from tfviz.io.export.compressed import Compressed
from tfviz.library.vetting.similarity import aligned, aligned_with_band
from tfviz.types import Floats
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.key import Key
from tfviz.ui.plots import style
from tfviz.ui.plots.curves import BAND_DEPTH
from tfviz.ui.plots.painter import LiveChart, Painter
from tfviz.ui.vet.snapshots import Review

_STEPS = 1_000  # of a band: detail finer than a pixel only slows the painting


def stored_band(template: Compressed, x: Floats, name: str = "stored band", steps: int = _STEPS) -> Layer:
    band = Layer("band", name, BAND)
    return band if template.band is None else _coarse(band.but(x=x, y=template.band_at(x)), steps)


def _coarse(band: Layer, steps: int = _STEPS) -> Layer:
    """Each run of points gives its widest. The points beside a break stay as they are."""
    count, breaks = len(band.x), np.flatnonzero(np.diff(np.isfinite(band.y[0]), prepend=False, append=False))
    starts = np.unique([*range(0, count, max(count // steps, 1)), *breaks - 1, *breaks, *breaks + 1])
    starts = starts[(starts >= 0) & (starts < count)]
    x = (band.x[starts] + band.x[np.append(starts[1:], count) - 1]) / 2
    return band.but(x=x, y=[np.minimum.reduceat(band.y[0], starts), np.maximum.reduceat(band.y[1], starts)])


class Comparison(pn.viewable.Viewer):
    """Lines on `plot`, and beneath it a key and a plot of the differences, which is made on demand."""

    def __init__(self, plot: figure) -> None:
        super().__init__()
        self.overlay, self.key = Painter(plot, BAND_DEPTH + 2), Key()
        self.differences: LiveChart | None = None
        self.nothing = Text(lines=["No accepted template of this class overlaps it."])
        self._layout = pn.Column(sizing_mode="stretch_width", margin=0)

    def __panel__(self) -> pn.Column:
        return self._layout

    def draw(self, review: Review | None, x: Floats, factor: float = 1.0) -> None:
        """`x` is the series' own. Without a review, nothing is drawn."""
        self.overlay.draw([] if review is None else _layers(review, x), factor)
        self.key.show(self.overlay.layers)
        parts = [] if review is None else [self.nothing]
        if review is not None and (lines := [one for one in self.overlay.layers if one.kind == "line"]):
            misses = [
                one.but(name=f"{one.name} difference", y=review.outline(x) - one.y, size=1) for one in lines
            ]
            parts = [self._draw_differences(misses, factor), self.key]
        if parts != self._layout.objects:
            self._layout.objects = parts

    def _draw_differences(self, misses: list[Layer], factor: float) -> pn.pane.Bokeh:
        if self.differences is None:
            shared = {"x_range": self.overlay.figure.x_range, "sizing_mode": "stretch_width", **style.MARGINS}
            self.differences = LiveChart("differences", height=90, **shared)
            self.differences.figure.xaxis.visible = False
            self._pane = pn.pane.Bokeh(self.differences.figure, sizing_mode="stretch_width", margin=0)
        plot, (low, high) = self.differences.figure, extent([[0], *(one.y for one in misses)], 0.05)
        style.set_axis(plot, "x", Axis(is_log=style.is_log(self.overlay.figure.x_scale)))
        style.set_axis(plot, "y", Axis("Fit − template"))
        plot.y_range.update(start=low, end=high)
        self.differences.draw([zero_line(), *misses], factor)
        return self._pane


def _layers(review: Review, x: Floats) -> list[Layer]:
    own, layers = review.outline, []
    scale, unit = (1, " mag") if own.description.metadata.is_magnitude else (100, "%")
    if review.composite is not None:
        centre, *edges = aligned_with_band(review.composite.template, own, x)
        layers += [
            _coarse(Layer("band", "scatter", BLUE, x, edges, key="", opacity=0.2)),
            Layer("line", "composite", BLUE, x, centre, key=f"{review.composite.label} ± scatter", size=1.8),
        ]
    for colour, (match, other) in zip((PURPLE, KNOT, MASKED), review.nearest, strict=False):
        key = f"{match.distance * scale:.2g}{unit} rms: {match.entry.label}"
        layers.append(Layer("line", "nearest", colour, x, aligned(other, own, x), key=key, size=1.2))
    return layers
