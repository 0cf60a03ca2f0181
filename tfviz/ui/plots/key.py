"""What the main plot's marks mean. It names only those that are drawn."""

from collections.abc import Mapping
from typing import Any

import param

from tfviz.analysis.result import Result
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.plots import style
from tfviz.ui.state.tab import TabState

BAND_TIPS = {
    "variability": "How much the fit varies over bootstrap replicates, without its smoothing bias.",
    "bias_aware": "How far the truth may lie from the fit, allowing for noise and smoothing bias.",
}
_FIT = "The trend filtering estimate and its degrees of freedom. It is not drawn across wide gaps."
_KNOTS = "Along the bottom: where the fit's polynomial changes, or the density of such places."
_OUTLIERS = "Set aside by the fit. Choose Restore and drag a box to fit some of them."
_MASKED = "Not fitted. Grey stripes are pixels that the file itself flags; ▽ is a limit."


class Key(Component):
    entries = param.List(doc="The shape, colour, text and tooltip of each mark.")

    _esm = script("key")

    def __init__(self, tab: TabState) -> None:
        super().__init__(styles={"min-width": "0"})
        self._tab = tab
        self._curves: Mapping[str, str] = {}
        tab.param.watch(self._update, "result")

    def name_curves(self, colours: Mapping[str, str]) -> None:
        """Other curves on the plot, by their names. They come straight after the fit."""
        self._curves = colours
        self._update()

    def _update(self, *_: Any) -> None:
        own = [] if self._tab.result is None else _entries(self._tab.result)
        others = [["line", colour, name, name] for name, colour in self._curves.items()]
        self.entries = own and own[:2] + others + own[2:]


def _entries(result: Result) -> list[list[str]]:
    settings, points = result.analysis.settings, len(result.prepared.fitted)
    outliers, masked = len(result.fit.sample.outliers.x), len(result.prepared.series) - points
    band_tip = BAND_TIPS[result.analysis.estimator.band_kind]
    marks = [
        (True, "dot", style.DATA, f"{points:,} points", "The data that were given to the fit."),
        (True, "line", style.FIT, f"fit, df {result.fit.df:,}", _FIT),
        (settings.replicates, "area", style.BAND, f"{settings.level * 100:g}% band", band_tip),
        (True, "tick", style.KNOT, "knots", _KNOTS),
        (outliers, "ring", style.MASKED, f"{outliers:,} outlier{'s' * (outliers != 1)}", _OUTLIERS),
        (masked, "cross", style.MASKED, f"{masked:,} masked", _MASKED),
    ]
    return [list(mark) for is_drawn, *mark in marks if is_drawn]
