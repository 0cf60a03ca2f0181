"""The best matches: listed, overlaid on the main plot, and adopted with a click or a key."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import panel as pn
import param

from tfviz.charts.colours import DATA, KNOT, MASKED, PURPLE
from tfviz.charts.layers import Chart, Layer
from tfviz.charts.thinning import Sight
from tfviz.library.matching.light_curves import LightCurveMatches
from tfviz.library.matching.match import Matched
from tfviz.library.matching.spectra import SpectrumMatches
from tfviz.library.matching.table import match_table, summary
from tfviz.ui.controls.displays import STYLE, Component, script
from tfviz.ui.controls.numbers import after_number
from tfviz.ui.matching.plots import bands_chart, days_around, scan_chart
from tfviz.ui.matching.state import MatchState
from tfviz.ui.plots.chart_panel import ChartPanel
from tfviz.ui.plots.curves import BAND_DEPTH
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.painter import Painter
from tfviz.ui.state.latest_request import is_served

_WEB = Path(__file__).with_name("web")
_COLOURS = (PURPLE, KNOT, MASKED)  # of the matches that are overlaid
_ROWS = 6
_REACH = 0.02  # of the axis: how near a click must be to a match


class Adoption(NamedTuple):
    """What a match says of the object. A light curve's says only its class."""

    object_class: str
    redshift: float | None = None
    phase: float | None = None


class MatchTable(Component):
    """Users' text reaches the page only as text."""

    content = param.Dict()
    pending = param.Boolean(False)
    is_served = param.Boolean(False, doc="Only then is the keyboard the page's own.")

    _esm = script("matches", _WEB)
    _stylesheets: ClassVar[list[Any]] = [STYLE, (_WEB / "matches.css").read_text(encoding="utf-8")]

    def __init__(self, on_choice: Callable[[int], None], **params: Any) -> None:
        super().__init__(content={}, is_served=is_served(), **params)
        self._on_choice = on_choice

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["serial"] == self.content["serial"]:  # the page may be a step behind
            self._on_choice(int(message["row"]))


class MatchView(pn.viewable.Viewer):
    """Without `adopts_classes`, a light curve's rows only inform."""

    def __init__(
        self,
        state: MatchState,
        plot: MainPlot,
        adopt: Callable[[Adoption], None],
        *,
        adopts_classes: bool = False,
        **params: Any,
    ) -> None:
        super().__init__()
        self.state, self._plot, self._adopt, self._adopts_classes = state, plot, adopt, adopts_classes
        self.table = MatchTable(
            self.choose, pending=state.pending, sizing_mode="stretch_both", styles={"flex": "7 1 0"}
        )
        self.table.param.watch(lambda event: state.param.update(pending=event.new), "pending")
        self.evidence = ChartPanel(self.click, styles={"flex": "5 1 0"})
        self.overlay = Painter(plot.figure, BAND_DEPTH + 2)
        plot.watchers.append(self._follow_axis)
        self._layout = pn.Row(
            self.evidence, self.table, **{"sizing_mode": "stretch_both", "margin": 0} | params
        )
        self._is_shown, self._factor, self._serial = False, 1.0, 0
        self._places: list[int] = []  # of the table's rows, among the matches
        self._chosen: tuple[Any, int] = None, 0  # the source for which a row was adopted, and that row
        state.param.watch(self._update, ["matched", "message"])

    def __panel__(self) -> pn.Row:
        return self._layout

    def as_shown(self, _: Any) -> list[Chart] | str:
        return (
            self.evidence.as_zoomed(self.evidence.charts) or "Open the Match tab first, and wait for a match."
        )

    def click(self, redshift: float, sight: Sight) -> None:
        """Adopt the match that is marked there."""
        if self.state.matched is not None and isinstance(found := self.state.matched.found, SpectrumMatches):
            away = np.abs([found.matches[place].redshift - redshift for place in self._places])
            if len(near := np.flatnonzero(away <= _REACH * (sight.high - sight.low))):
                self.choose(int(near[0]))

    def set_shown(self, is_shown: bool) -> None:
        if is_shown != self._is_shown:
            self._is_shown = is_shown
            self._update()

    def choose(self, row: int) -> None:
        matched = self.state.matched
        if matched is not None and 0 <= row < len(self._places) and self._can_adopt(matched):
            self._chosen = matched.analysis.source, row
            self._adopt(_adoption(matched, self._places[row]))
            self._update()

    def _can_adopt(self, matched: Matched) -> bool:
        return self._adopts_classes or not isinstance(matched.found, LightCurveMatches)

    def _follow_axis(self) -> None:
        if self._is_shown and self._plot.x_factor != self._factor:
            self._update()

    def _update(self, *_: Any) -> None:
        matched = self.state.matched if self._is_shown else None
        self._serial, self._factor = self._serial + 1, self._plot.x_factor
        if matched is None:
            self._places = []
            self.table.content = {"serial": self._serial, "notes": [self.state.message or "Matching…"]}
            self.overlay.draw([])
            self.evidence.show("")
            return
        (header, *rows), self._places = match_table(matched, _ROWS)
        first = self._chosen[1] if self._chosen[0] is matched.analysis.source else 0
        overlaid = [row for row in dict.fromkeys([first, *range(len(rows))]) if row < len(rows)]
        colours = dict(zip(overlaid, _COLOURS, strict=False))
        self.table.content = {
            "serial": self._serial,
            "findings": _findings(matched),
            "notes": [*_reasons(matched), summary(matched), *matched.warnings],
            "header": header,
            "rows": [{"cells": cells, "colour": colours.get(row)} for row, cells in enumerate(rows)],
            "can_adopt": self._can_adopt(matched),
        }
        self._draw(matched, colours)

    def _draw(self, matched: Matched, colours: dict[int, str]) -> None:
        found, beneath_first = matched.found, list(colours)[::-1]
        if isinstance(found, LightCurveMatches):
            curves = [found.matches[self._places[row]].fitted for row in beneath_first]
            xs = [days_around(one.peak_time, matched.series) for one in curves]
            ys = [one.curve(found.band, days) for one, days in zip(curves, xs, strict=True)]
            self.evidence.show([bands_chart(found)])
        else:
            listed = [found.matches[place] for place in self._places]
            xs, ys = ([getattr(listed[row].model, axis) for row in beneath_first] for axis in "xy")
            marked = [(match, colours.get(row, DATA)) for row, match in enumerate(listed)]
            self.evidence.show([scan_chart(found, marked, matched.series.metadata.redshift)])
        overlaid = zip(beneath_first, xs, ys, strict=True)
        self.overlay.draw(
            [Layer("line", "match overlay", colours[row], x, y) for row, x, y in overlaid], self._factor
        )


def _adoption(matched: Matched, place: int) -> Adoption:
    """The best match stands for all the good ones, if they agree on a value; any other stands for itself."""
    found, measured = matched.found, matched.parameters
    if isinstance(found, LightCurveMatches):
        return Adoption((place == 0 and matched.object_class) or found.matches[place].template.object_class)
    match = found.matches[place]
    redshift, phase = match.redshift, match.template.phase
    if place == 0 and (agreed := measured["redshift"].value) is not None:
        redshift, phase = agreed, measured["phase"].value if "phase" in measured else None
    return Adoption(match.template.entry.object_class, round(redshift, 5), phase and round(phase, 1))


def _findings(matched: Matched) -> list[dict[str, str]]:
    found = [{"name": "From templates:", "value": matched.object_class or "", "rest": ""}]
    for parameter in (one for one in matched.parameters.values() if one.value is not None):
        value, interval = parameter.texts()
        name = parameter.label.removesuffix(", from templates")
        found.append({"name": name, "value": value, "rest": f"({interval}) {after_number(parameter.unit)}"})
    return found if len(found) > 1 else []


def _reasons(matched: Matched) -> list[str]:
    lacking: dict[str, list[str]] = {}
    for parameter in (one for one in matched.parameters.values() if one.value is None):
        lacking.setdefault(str(parameter.reason), []).append(parameter.label.removesuffix(", from templates"))
    return [f"{', '.join(names)}: none is given, as {reason}." for reason, names in lacking.items()]
