"""The two BPT diagrams, with the object on them."""

from typing import Any

import numpy as np
import panel as pn

from tfviz.objects.lines import bpt
from tfviz.objects.parameters import Measurement
from tfviz.ui.controls.displays import Text
from tfviz.ui.plots import style
from tfviz.ui.plots.points import source
from tfviz.ui.views.marks import clear

_Y = "log_OIII_H_beta"
_X_RANGE, _Y_RANGE = (-2.0, 0.8), (-1.3, 1.5)
_LIMIT_LENGTH = 0.3
# The ratio on x, the curves that divide it, and the names of its regions.
_DIAGRAMS = {
    "log_NII_H_alpha": (
        ((bpt.KAUFFMANN, "dashed"), (bpt.KEWLEY, "solid")),
        {"star-forming": (-1.3, -0.6), "comp.": (0.0, -0.8), "AGN": (0.35, 1.15)},
    ),
    "log_SII_H_alpha": (
        ((bpt.KEWLEY_SII, "solid"),),
        {"star-forming": (-1.3, -0.6), "Seyfert": (-0.6, 1.25), "LINER": (0.42, -0.1)},
    ),
}


class Diagrams(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = Text()
        self._marks: dict[str, tuple[Any, ...]] = {}
        panes = [
            pn.Column(pn.pane.Bokeh(self._figure(name), margin=0), sizing_mode="stretch_both")
            for name in _DIAGRAMS
        ]
        self._layout = pn.Column(
            self.verdict, pn.Row(*panes, sizing_mode="stretch_both"), sizing_mode="stretch_both"
        )

    def __panel__(self) -> pn.Column:
        return self._layout

    def _figure(self, name: str) -> Any:
        curves, regions = _DIAGRAMS[name]
        labels = {"x_axis_label": bpt.RATIOS[name][0], "y_axis_label": bpt.RATIOS[_Y][0]}
        figure = style.new_figure(f"{name} plot", x_range=_X_RANGE, y_range=_Y_RANGE, **labels)
        for curve, dash in curves:
            x = np.linspace(-1.28 if curve is bpt.KEWLEY else -4, curve.pole - 0.1, 150)
            figure.line(x, curve(x), color=style.DATA, line_dash=dash, line_width=1.5)
        if name == "log_SII_H_alpha":
            x = np.array([-0.315, 0.5])
            figure.line(x, np.polyval(bpt.SEYFERT_LINE_SII, x), color=style.DATA, line_width=1.5)
        looks = {"text_font_size": "11px", "text_align": "center", "text_baseline": "middle"}
        angles = [np.pi / 2 * (region == "comp.") for region in regions]
        figure.text(*zip(*regions.values(), strict=True), list(regions), angles, color=style.DATA, **looks)
        point, bars = source(name, "x", "y"), source(f"{name} bars", "x0", "y0", "x1", "y1")
        arrows = source(f"{name} limits", "x", "y", "angle")
        figure.segment("x0", "y0", "x1", "y1", source=bars, color=style.FIT, line_width=1.5)
        figure.scatter("x", "y", source=point, size=7, color=style.FIT)
        figure.scatter("x", "y", angle="angle", source=arrows, marker="triangle", size=8, color=style.FIT)
        self._marks[name] = figure, point, bars, arrows
        return figure

    def show(self, measured: Measurement | None) -> None:
        ratios = {} if measured is None else measured.detail.ratios
        self.verdict.lines = [] if measured is None else [_verdict(measured)]
        for name, (figure, point, bars, arrows) in self._marks.items():
            if measured is None or name not in ratios or _Y not in ratios:
                clear(point, bars, arrows)
                continue
            (x, left, right, x_way), (y, bottom, top, y_way) = (_extent(measured, one) for one in (name, _Y))
            point.data = {"x": [x], "y": [y]}
            for axis, usual, at in ((figure.x_range, _X_RANGE, x), (figure.y_range, _Y_RANGE, y)):
                axis.update(start=min(usual[0], at - 0.4), end=max(usual[1], at + 0.4))
            bars.data = {"x0": [left, x], "x1": [right, x], "y0": [y, bottom], "y1": [y, top]}
            heads = [(x + x_way * _LIMIT_LENGTH, y, -x_way * np.pi / 2)] if x_way else []
            heads += [(x, y + y_way * _LIMIT_LENGTH, 0 if y_way > 0 else np.pi)] if y_way else []
            arrows.data = {key: [head[at] for head in heads] for at, key in enumerate(("x", "y", "angle"))}


def _verdict(measured: Measurement) -> str:
    findings, ratios = measured.findings, measured.detail.ratios
    if "subclass" in findings:
        support = f", in {findings['subclass_support']}" if "subclass_support" in findings else ""
        return f"BPT subclass: {findings['subclass']}{support}."
    if "log_NII_H_alpha" in ratios and _Y in ratios:
        return "No BPT subclass: the limits on undetected lines allow more than one."
    return "No BPT subclass: that needs narrow Hβ, [O III], Hα and [N II]."


def _extent(measured: Measurement, name: str) -> tuple[float, float, float, int]:
    """A ratio's place, the ends of its bar, and for a limit the way that its arrow points."""
    position, parameter = measured.detail.ratios[name], measured.parameters[name]
    if position.value is not None:
        low, high = (position.value if end is None else end for end in (parameter.low, parameter.high))
        return position.value, low, high, 0
    at, way = (position.low, 1) if position.is_lower_limit else (position.high, -1)
    return at, at, at + way * _LIMIT_LENGTH, way
