"""Other smoothers, drawn over the user's own data."""

import functools
from typing import Any

import numpy as np
import param

from tfviz.analysis.result import Result
from tfviz.errors import Cancelled
from tfviz.io.export.coverage import Coverage
from tfviz.stats.rivals import RIVALS, Smoothed, criterion, smooth
from tfviz.stats.sample import Sample
from tfviz.types import Interval
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.plots import style
from tfviz.ui.plots.key import Key
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import blank, source
from tfviz.ui.plots.thinning import curve_positions
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

_COLOURS = dict(zip(RIVALS, (style.SOURCES[index] for index in (0, 1, 2, 7, 6)), strict=True))


class Rivals(Component):
    """A tick box for each smoother, with what its tuning chose or why it cannot run."""

    rows = param.List(doc="The name, label, colour and note of each.")
    ticked = param.List(item_type=str)

    _esm = script("rivals")

    def __init__(self, tab: TabState, plot: MainPlot, key: Key) -> None:
        super().__init__()
        self._key = key
        self._tab, self._plot, self._worker = tab, plot, LatestWins()
        self._curves = {name: source(f"rival {name}", "x", "y") for name in RIVALS}
        self._on_plot: set[str] = set()  # each is added when first wanted, since most visitors want none
        self._sample: Sample | None = None
        self._found: dict[str, Smoothed | str] = {}  # for `_sample`: each fit, or why there is none
        self._wanted: tuple | None = None
        self._notes: dict[str, str] = {}
        tab.on_close(self._worker.close)
        tab.param.watch(self._update, "result", precedence=2)  # after the view has set the axis
        self.param.watch(self._update, "ticked")
        for end in ("start", "end"):  # a zoom, by hand or by a view, or a change to the rest frame
            plot.figure.x_range.on_change(end, lambda attr, old, new: self._update())
        self._update()

    def wait(self) -> None:
        self._worker.wait()

    def _update(self, *_: Any) -> None:
        result, factor, x_range = self._tab.result, self._plot.x_factor, self._plot.figure.x_range
        low, high = sorted((x_range.start / factor, x_range.end / factor))
        sample, prepared = (None, None) if result is None else (result.fit.sample, result.prepared)
        is_drawn = result is not None and prepared is self._tab.prepared
        names = [name for name in RIVALS if name in self.ticked and is_drawn]
        wanted = (sample, prepared, names, low, high, factor) if names else (sample,)
        if wanted == self._wanted:
            return
        if sample is not self._sample:
            self._sample, self._found = sample, {}
        self._wanted = wanted
        for name in RIVALS:
            if name not in names or name not in self._found:
                self._show(wanted, name, "Tuning…" if name in names else "", blank("x", "y"))
        self._worker.submit(functools.partial(self._compute, wanted, names, result, (low, high), self._found))

    def _compute(
        self,
        wanted: tuple,
        names: list[str],
        result: Result,
        view: Interval,
        known: dict[str, Smoothed | str],
        ticket: Ticket,
    ) -> None:
        for name in sorted(names, key=lambda name: name not in known):
            sample, points = result.fit.sample, result.prepared.fitted
            if name not in known:
                known[name] = _attempt(name, sample, ticket)
            found, curve = known[name], blank("x", "y")
            if isinstance(found, Smoothed):
                at_data = np.interp(points.to_fit_axis(points.x), sample.merged.x, found.values)
                x = curve_positions(points, at_data, Coverage.of(sample), view)
                y, is_drawn = np.full(len(x), np.nan), np.isfinite(x)
                y[is_drawn] = found(points.to_fit_axis(x[is_drawn]))
                curve = {"x": x * wanted[-1], "y": y}
            note = found if isinstance(found, str) else _summary(name, found, sample)
            self._tab.publish(functools.partial(self._show, wanted, name, note, curve))
            ticket.pause()

    def _show(self, wanted: tuple, name: str, note: str, curve: dict[str, Any]) -> None:
        if wanted is not self._wanted:
            return
        if len(curve["x"]) and name not in self._on_plot:
            self._on_plot.add(name)
            self._plot.figure.line("x", "y", source=self._curves[name], color=_COLOURS[name], line_width=1.6)
        if len(curve["x"]) or len(self._curves[name].data["x"]):
            self._curves[name].data = curve
        self._notes[name] = note
        drawn = [one for one, shown in self._curves.items() if len(shown.data["x"])]
        self._key.name_curves({RIVALS[one].label: _COLOURS[one] for one in drawn})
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
