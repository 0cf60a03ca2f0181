"""The numbers of regions as a table, and the entries that name, place and remove them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import panel as pn

from tfviz.analysis.result import Result
from tfviz.charts.layers import extent, padded
from tfviz.lettering import unit_text
from tfviz.objects.parameters import Outline, Parameter, to_precision
from tfviz.objects.regions.region import BASELINES, Region, RegionOptions
from tfviz.objects.spectrum.indices import INDICES
from tfviz.objects.spectrum.line_lists import REST_LISTS
from tfviz.options import changed
from tfviz.types import Interval
from tfviz.ui.controls.displays import Table, Text
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Button, Field, Fields
from tfviz.ui.controls.readouts import scrolling
from tfviz.ui.controls.region_editor import RegionEditor
from tfviz.ui.plots.main import SCALES, MainPlot
from tfviz.ui.state.tab import TabState

_HINT = "Choose Region above the plot and drag across a feature. Drag its ends or its middle to move it."
_NONE = "—"
_RESTS = {
    f"{kind}: {line.label}, {line.wavelength:.1f}": line
    for kind, lines in REST_LISTS.items()
    for line in lines
}


def value_cell(parameter: Parameter) -> dict[str, str]:
    """The value and half of its interval, with the rest in a tooltip."""
    (text, interval), tip = parameter.texts(), parameter.reason or ""
    if parameter.value is not None and parameter.low is not None and parameter.high is not None:
        half = (parameter.high - parameter.low) / 2
        text, tip = (
            " ±\N{NO-BREAK SPACE}".join(to_precision([parameter.value, half], half)),
            f"{interval}. {tip}",
        )
    return {"text": text, "title": tip.strip(), "tone": "pair"}


def quantity_table(
    titles: Sequence[Sequence[Any]], found: Sequence[Mapping[str, Parameter]]
) -> tuple[list, list]:
    """A header and rows, with a column for each quantity that has a value in any of them."""
    columns = {
        name: one
        for row in found
        for name, one in row.items()
        if any(other[name].value is not None for other in found)
    }
    header = [
        {"text": one.label[0].upper() + one.label[1:], "title": f"{one.help} {unit_text(one.unit)}"}
        for one in columns.values()
    ]
    units = [{"text": unit_text(one.unit), "tone": "quiet"} for one in columns.values()]
    rows = [[*[""] * len(titles[0]), *units]] if columns else []
    for title, row in zip(titles, found, strict=True):
        reason = {"text": row["area"].reason, "tone": "quiet", "span": max(len(columns), 1)}
        is_blank = row["area"].value is None
        rows.append([*title, *([reason] if is_blank else (value_cell(row[name]) for name in columns))])
    return header, rows


def go_to(plot: MainPlot, tab: TabState, ends: Interval) -> None:
    series, (low, high) = tab.prepared.fitted, padded(ends, 1.0, is_log=plot.sight.is_log and ends[0] > 0)
    shown = series.y[(low <= series.x) & (series.x <= high)]
    bottom, top = extent([shown], 0.16, is_log=SCALES[plot.scales.value][1])
    if len(shown):
        plot.zoom_to((low, high), (top, bottom) if series.metadata.is_magnitude else (bottom, top))


class RegionPanel(pn.viewable.Viewer):
    """`continuum` is a form for the sidebar."""

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__()
        self._tab, self._plot, self.editor = tab, plot, RegionEditor(tab, plot)
        self.table = Table(caption="Regions", on_click=self._go_to)
        self.indices = Table(caption="Band indices", on_click=self._go_to, max_width=420)
        self.fields, self.hint = Fields(self._enter), Text(tone="quiet", lines=[_HINT])
        self.remove = Button(label="Remove", description="Remove this region.", on_click=self._remove)
        self.continuum = OptionForm(
            RegionOptions, lambda name, value: tab.change(**{name: value}), tab.refuse, skip=["index"]
        )
        self._outlines: dict[str, Outline] = {}
        self._layout = scrolling(self.hint, self.table, self.indices, self.fields, self.remove)
        tab.param.watch(self._show_result, "result", precedence=2)
        tab.param.watch(self._show_settings, ["analysis", "series"], precedence=2)
        self.editor.param.watch(self._show_settings, "chosen")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _show_result(self, *_: Any) -> None:
        result = self._tab.result
        outlines = () if result is None else result.measurement.regions
        self._outlines = {one.key: one for one in outlines}
        own = [one for one in outlines if one.key.startswith("region_")]
        header, rows = quantity_table([[_link(one)] for one in own], [_numbers(result, one) for one in own])
        self.table.param.update(header=["Region", *header] if own else [], rows=rows)
        indices = [(one, result.parameters[one.key]) for one in outlines if one.key in INDICES]
        self.indices.rows = [
            [_link(outline), value_cell(one), one.reason or unit_text(one.unit)] for outline, one in indices
        ]

    def _show_settings(self, *_: Any) -> None:
        analysis, series = self._tab.analysis, self._tab.series
        if analysis is None or series is None or self._tab.is_dragging:
            return
        self.continuum.show(changed(analysis.region_options))
        region, is_spectrum = self._chosen(), series.kind == "spectrum"
        self.hint.lines, self.remove.visible = [_HINT] * (region is None), region is not None
        fields = [] if region is None else _fields(region, self._number(), is_spectrum)
        fields.append(_field("new", "New region", "Its two ends, as LOW to HIGH.", "", 120))
        if is_spectrum:
            tip = "Measure this index; choose it again to remove it."
            fields.append(_field("index", "Band index", tip, _NONE, 120) | {"options": [_NONE, *INDICES]})
        self.fields.fields = fields

    def _number(self) -> int:
        return min(self.editor.chosen, len(self._tab.analysis.regions) - 1)

    def _chosen(self) -> Region | None:
        return self._tab.analysis.regions[self._number()] if self._tab.analysis.regions else None

    def _go_to(self, key: str) -> None:
        if key in self._outlines:
            if key.startswith("region_"):
                self.editor.chosen = int(key.removeprefix("region_")) - 1
            go_to(self._plot, self._tab, self._outlines[key].ends)

    def _remove(self, _: Any) -> None:
        regions = self._tab.analysis.regions
        self._tab.change(regions=[one for at, one in enumerate(regions) if at != self._number()])

    def _enter(self, name: str, value: Any) -> None:
        analysis, region = self._tab.analysis, self._chosen()
        regions: list[Any] = list(analysis.regions)
        numbers = value.replace(" to ", " ").replace(";", " ").split()
        if name == "index":
            on = analysis.region_options.index
            self._tab.change(index=[one for one in INDICES if (one in on) != (one == value)])
        elif name == "new":
            self.editor.chosen = len(regions)
            self._tab.change(regions=[*regions, numbers] if numbers else regions)
        elif region is not None:
            if name == "line":
                name, value = "rest", _RESTS[value].name if value in _RESTS else ""
            given = {"sides": numbers, "level": value or None}.get(name, value)
            regions[self._number()] = vars(region) | {name: given}
            self._tab.change(regions=regions)


def _numbers(result: Result, outline: Outline) -> dict[str, Parameter]:
    """By their short names and labels."""
    own = {name: one for name, one in result.parameters.items() if name.startswith(f"{outline.key}.")}
    return {
        name.partition(".")[2]: replace(one, label=one.label[len(outline.label) + 1 :])
        for name, one in own.items()
    }


def _link(outline: Outline) -> dict[str, str]:
    return {"text": outline.label, "title": "Go to it.", "key": outline.key}


def _field(name: str, label: str, tip: str, value: str, width: int) -> Field:
    return {"name": name, "label": label, "help": tip, "value": value, "width": width}


def _fields(region: Region, number: int, is_spectrum: bool) -> list[Field]:
    tip = "A line through the fit at the ends, a level, a line through two side windows, or the continuum."
    fields = [
        _field("name", "Name", "What to call it.", region.name, 100)
        | {"placeholder": f"Region {number + 1}"},
        _field("low", "From", "Its lower end.", f"{region.low:.12g}", 95),
        _field("high", "To", "Its upper end.", f"{region.high:.12g}", 95),
        _field("baseline", "Baseline", tip, region.baseline, 100) | {"options": list(BASELINES)},
    ]
    if region.baseline == "level":
        level = "" if region.level is None else f"{region.level:.12g}"
        fields.append(_field("level", "Level", "By default, the mean of the fit at the ends.", level, 80))
    if region.windows:
        sides = "; ".join(f"{low:.12g} to {high:.12g}" for low, high in region.windows)
        fields.append(_field("sides", "Side windows", "They can be dragged too.", sides, 220))
    if is_spectrum:
        line = next((label for label, one in _RESTS.items() if one.name == region.rest), _NONE)
        fields += [
            _field("rest", "Rest wavelength", "For the velocity: in Å, or a line's name.", region.rest, 105),
            _field("line", "Line", "Take the rest wavelength from a list.", line, 150)
            | {"options": [_NONE, *_RESTS]},
        ]
    return fields
