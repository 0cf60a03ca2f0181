"""Other smoothers, drawn over the user's own data."""

import functools
from typing import Any

import numpy as np
import param

from tfviz.analysis.charts.fit import curve_positions, with_breaks
from tfviz.analysis.result import Result
from tfviz.charts.colours import SERIES
from tfviz.charts.layers import Layer
from tfviz.charts.thinning import Sight
from tfviz.errors import Cancelled
from tfviz.stats.rivals import RIVALS, Smoothed, criterion, smooth
from tfviz.stats.sample import Sample
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.plots.curves import BAND_DEPTH
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.painter import Painter
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

_COLOURS = dict(zip(RIVALS, (SERIES[index] for index in (0, 1, 2, 6, 5)), strict=True))


class Rivals(Component):
    """A tick box for each smoother, with what its tuning chose or why it cannot run."""

    rows = param.List(doc="The name, label, colour and note of each.")
    ticked = param.List(item_type=str)

    _esm = script("rivals")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__()
        self._tab, self._plot, self._worker = tab, plot, LatestWins()
        self._painter = Painter(plot.figure, BAND_DEPTH + 2)
        self._curves: dict[str, Layer | None] = dict.fromkeys(RIVALS)
        self._sample: Sample | None = None
        self._found: dict[str, Smoothed | str] = {}  # for `_sample`: each fit, or why there is none
        self._wanted: tuple | None = None
        self._notes: dict[str, str] = {}
        tab.on_close(self._worker.close)
        tab.param.watch(self._update, "result", precedence=2)  # after the view has set the axis
        self.param.watch(self._update, "ticked")
        plot.watchers.append(self._update)
        self._update()

    def wait(self) -> None:
        self._worker.wait()

    def _update(self, *_: Any) -> None:
        result, sight = self._tab.result, self._plot.sight
        sample, prepared = (None, None) if result is None else (result.fit.sample, result.prepared)
        is_drawn = result is not None and prepared is self._tab.prepared
        names = [name for name in RIVALS if name in self.ticked and is_drawn]
        wanted = (sample, prepared, names, sight, self._plot.x_factor) if names else (sample,)
        if wanted == self._wanted:
            return
        if sample is not self._sample:
            self._sample, self._found = sample, {}
        self._wanted = wanted
        for name in RIVALS:
            if name not in names or name not in self._found:
                self._show(wanted, name, "Tuning…" if name in names else "", None)
        self._worker.submit(functools.partial(self._compute, wanted, names, result, sight, self._found))

    def _compute(
        self,
        wanted: tuple,
        names: list[str],
        result: Result,
        sight: Sight,
        known: dict[str, Smoothed | str],
        ticket: Ticket,
    ) -> None:
        for name in sorted(names, key=lambda name: name not in known):
            sample, points = result.fit.sample, result.prepared.fitted
            if name not in known:
                known[name] = _attempt(name, sample, ticket)
            found, curve = known[name], None
            if isinstance(found, Smoothed):
                at_data = np.interp(points.to_fit_axis(points.x), sample.merged.x, found.values)
                x = curve_positions(result, sight, at_data)
                y = with_breaks(found, points.to_fit_axis(x))
                curve = Layer("line", f"rival {name}", _COLOURS[name], x, y, key=RIVALS[name].label)
            note = found if isinstance(found, str) else _summary(name, found, sample)
            self._tab.publish(functools.partial(self._show, wanted, name, note, curve))
            ticket.pause()

    def _show(self, wanted: tuple, name: str, note: str, curve: Layer | None) -> None:
        if wanted is not self._wanted:
            return
        self._curves[name], self._notes[name] = curve, note
        self._painter.draw(filter(None, self._curves.values()), self._plot.x_factor)
        self._plot.add_to_key(self._painter.layers)
        self.rows = [[key, one.label, _COLOURS[key], self._notes.get(key, "")] for key, one in RIVALS.items()]


def _attempt(name: str, sample: Sample, ticket: Ticket) -> Smoothed | str:
    try:
        return smooth(name, sample, progress=lambda *_: ticket.pause())
    except Cancelled:
        raise
    except Exception as error:
        return explain(error)


def _summary(name: str, found: Smoothed, sample: Sample) -> str:
    _, y, w, scatter = sample.merged
    note = f"{found.setting[0].upper()}{found.setting[1:]}, by {criterion(name, sample)}"
    if found.df is not None:
        note += f"; df {found.df:,.0f}"
    if sample.noise > 0:
        chi2 = (np.sum(w * (y - found.values) ** 2) + scatter) / sample.noise**2
        note += f"; χ²/n {chi2 / len(sample):.3g}"
    return note
