"""A transit's contacts, depth and limb-darkened model, on the main plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tfviz.analysis.result import Result
from tfviz.objects.transit.fold import TransitFold
from tfviz.objects.transit.measure import TransitDetail
from tfviz.objects.transit.nights.fold import NightFold
from tfviz.types import Floats
from tfviz.ui.plots import style
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import blank, source
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.light_curves.folded import BINNED, FoldedView
from tfviz.ui.views.marks import clear, key


class TransitView(FoldedView[TransitFold, TransitDetail | None]):
    folded_parameters = ("start", "end", "duration_knots", "depth_minimum", "chi2_model", "chi2_trend_filter")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        figure, over = plot.figure, {"level": "overlay"}
        self._contacts, self._knots = source("contacts", "x"), source("outermost knots", "x")
        self._depth, self._model = source("depth", "x", "y"), source("model", "x", "y")
        self.own(figure.vspan("x", source=self._contacts, color=style.FIT, line_dash="dashed", **over))
        self.own(
            figure.line("x", "y", source=self._depth, color=style.FIT, line_dash="dotted", width=2, **over)
        )
        self.own(
            figure.line("x", "y", source=self._model, color=style.BLUE, line_dash=[4, 4], width=1.5, **over)
        )
        self.own(figure.vspan("x", source=self._knots, color=style.KNOT, line_dash="dotted", **over))

    def headline(self, result: Result[TransitFold, TransitDetail | None]) -> Sequence[str]:
        found = result.parameters
        timing = ("o_minus_c", "period", "epoch", "first_contact", "last_contact")
        known = [name for name in timing if name in found and found[name].value is not None]
        if isinstance(result.prepared.context, NightFold):  # the time is what a night is for
            known.sort(key=lambda name: name == "period")
        return ["depth", "duration_phase" if "duration_phase" in found else "duration", *known[:1]]

    def marks(self, fold: TransitFold) -> Sequence[Floats]:
        if isinstance(fold, NightFold):
            return [np.array([visit.dip.centre for visit in fold.visits])]
        return super().marks(fold)

    def above(self) -> Sequence[Any]:
        return [
            *super().above(),
            key(
                ("●", BINNED, "binned"),
                ("╎", style.FIT, "first and fourth contact"),
                ("┈", style.FIT, "depth"),
                ("╌", style.BLUE, "limb-darkened model"),
                ("┊", style.KNOT, "outermost knots"),
            ),
        ]

    def show_result(self, result: Result[TransitFold, TransitDetail | None] | None) -> None:
        detail = None if result is None else result.measurement.detail
        if result is None or detail is None:
            clear(self._contacts, self._knots, self._depth, self._model)
            return
        reading, knots = detail.reading, result.fit.knots
        self._contacts.data = {"x": reading.contacts} if reading.has_contacts else blank("x")
        self._knots.data = {"x": knots[[0, -1]]} if len(knots) > 1 else blank("x")
        bottom = {"x": reading.contacts, "y": np.full(2, reading.level - reading.dip.depth)}
        self._depth.data = bottom if reading.has_bottom else blank("x", "y")
        x = reading.dip.centre + reading.dip.reach * np.linspace(-1.3, 1.3, 261)
        self._model.data = blank("x", "y") if detail.model is None else {"x": x, "y": detail.model(x)}
