"""The Gaussians over a spectrum, its table of lines, and its BPT diagrams."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import panel as pn

from tfviz.analysis.result import Result
from tfviz.objects.lines import LineFit
from tfviz.objects.lines.task import parse_window
from tfviz.objects.parameters import Measurement, Parameter, to_precision
from tfviz.objects.spectrum.line_lists import line_label
from tfviz.objects.task import Prepared
from tfviz.types import Floats, Interval
from tfviz.ui.controls.displays import Table, Text
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.inputs import Select
from tfviz.ui.plots import style
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.plots.points import source
from tfviz.ui.plots.thinning import padded
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.bpt import Diagrams
from tfviz.ui.views.marks import clear, columns_download, key
from tfviz.ui.views.spectrum import SpectrumView

_COLUMNS = {"flux": "Flux", "equivalent_width": "EW (Å)", "centroid": "Centroid (Å)", "sigma": "σ (km/s)"}
_COLUMNS |= {"fwhm": "FWHM (km/s)", "amplitude": "Amplitude"}
_WHOLE = "whole spectrum"
_FOOTNOTE = "* Tied to the strongest narrow lines. Amplitudes are in the plot's unit."
_PURPLE = "#8a63e0"  # blue would be lost in the band
_ACROSS_GAUSSIAN = np.linspace(-4, 4, 49)


class LinesView(SpectrumView):
    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.table, self.diagrams = Table(caption="Measurements"), Diagrams()
        self.caption, self.footnote = Text(tone="quiet"), Text(tone="quiet")
        self.zoom = Select(
            label="Zoom to",
            description="Show one blend of lines with its Gaussians.",
            options=[_WHOLE],
            value=_WHOLE,
        )
        self.zoom.param.watch(self._zoom_to, "value")
        self._places: dict[str, Interval] = {}
        self._is_following = False
        self.watch_view(self._follow_view)
        self._lines: LineFit | None = None
        self._curves = {name: source(name, "x", "y") for name in ("Gaussians", "components", "continuum")}
        figure, over = plot.figure, {"level": "overlay"}
        looks: dict[str, dict[str, Any]] = {
            "Gaussians": {"color": _PURPLE, "width": 1.5},
            "components": {"color": style.KNOT, "width": 1},
            "continuum": {"color": _PURPLE, "line_dash": "dashed"},
        }
        for name, look in looks.items():
            self.own(figure.line("x", "y", source=self._curves[name], **look, **over))

    def above(self) -> Sequence[Any]:
        marks = ("━", _PURPLE, "Gaussians"), ("─", style.KNOT, "their components")
        return [key(*marks, ("╌", _PURPLE, "local continuum"))]

    def controls(self) -> Sequence[Any]:
        return [*super().controls(), self.zoom]

    def summary(self) -> Any:
        return pn.Column(self.caption, self.table, self.footnote, sizing_mode="stretch_width")

    def tabs(self) -> Mapping[str, Any]:
        return {"BPT": self.diagrams}

    def drags(self) -> Mapping[str, Drag]:
        return {**super().drags(), "Line": Drag(lambda x, _: self.add_window(x), whole_height=True)}

    def downloads(self) -> Sequence[Download]:
        table = columns_download(
            "Lines, CSV", "-lines", "Every value with its interval or limit.", _long_table
        )
        return [table, *super().downloads()]

    def guesses(self, prepared: Prepared) -> Mapping[str, Any]:
        return {**super().guesses(prepared), "window": "none"}

    def add_window(self, window: Interval) -> None:
        """It takes the place of any window that it overlaps. One too narrow to fit only removes those."""
        digits = max(0, 2 - math.floor(math.log10(max(window[1] - window[0], 1e-6))))
        low, high = (round(float(end), digits) for end in window)
        before = self.tab.analysis.options.get("window", ())
        kept = [text for text in before if parse_window(text)[1] < low or parse_window(text)[0] > high]
        x = self.tab.prepared.fitted.x
        if np.count_nonzero((low <= x) & (x <= high)) >= 10:
            self.tab.change(window=(*kept, f"{max(low, x[0] // 1):.10g}:{high:.10g}"))
        elif len(kept) < len(before):
            self.tab.change(window=kept)
        else:
            self.tab.refuse("Drag across 10 or more pixels, with continuum either side of the line.")

    def show_result(self, result: Result | None) -> None:
        measured = None if result is None else result.measurement
        before, self._lines = self._lines, None if measured is None else measured.detail
        if self._lines is not before:
            self.frame_changed()
        if before is None or self._lines is None or self._lines.model is not before.model:
            self._places = {} if self._lines is None else _places(self._lines)
            self.zoom.options = [_WHOLE, *self._places]
            self._follow_view()
            self.labels.detected = () if self._lines is None else self._lines.model.unsmoothed.keys()
            self.labels.redraw()
        self.diagrams.show(measured)
        rows = [] if measured is None else _rows(measured)
        self.table.param.update(header=["Line", *_COLUMNS.values()] if rows else [], rows=rows)
        self.caption.lines = [] if result is None or not rows else [_caption(result)]
        self.footnote.lines = [_FOOTNOTE] if rows else []

    def frame_changed(self) -> None:
        if self._lines is None:
            clear(*self._curves.values())
            return
        for name, pieces in _pieces(self._lines).items():
            x, y = (
                np.concatenate([[], *(np.append(piece[axis], np.nan) for piece in pieces)]) for axis in (0, 1)
            )
            self._curves[name].data = {"x": x * self.plot.x_factor, "y": y}

    def _follow_view(self) -> None:
        """The menu names a blend only while that is what the plot shows."""
        shown = np.array([self.plot.figure.x_range.start, self.plot.figure.x_range.end]) / self.plot.x_factor
        here = (name for name, place in self._places.items() if np.allclose(place, shown, rtol=1e-9))
        self._is_following, self.zoom.value = True, next(here, _WHOLE)
        self._is_following = False

    def _zoom_to(self, event: Any) -> None:
        if self._is_following:
            return
        if event.new not in self._places:
            self.plot.reset_view()
            return
        (low, high), series = self._places[event.new], self.tab.prepared.fitted
        shown = series.y[(low <= series.x) & (series.x <= high)]
        self.plot.zoom_to((low, high), padded((shown.min(), shown.max()), 0.14))


def _places(lines: LineFit) -> dict[str, Interval]:
    """Each blend that has a detected line, named after those lines."""
    places = {}
    for at, solution in enumerate(lines.blends.solutions):
        names = {name for _, name in solution.blend.members}
        found = [one for one in lines.model.features if one.blend == at and one.is_detected]
        whole = [one for one in found if one.name in names] or found
        if whole:
            strongest = sorted(whole, key=lambda one: -abs(one.flux))[:2]
            x = solution.blend.pixels.x
            places[", ".join(one.label for one in strongest)] = (float(x[0]), float(x[-1]))
    return places


def _pieces(lines: LineFit) -> dict[str, list[tuple[Floats, Floats]]]:
    pieces: dict[str, list[tuple[Floats, Floats]]] = {"Gaussians": [], "components": [], "continuum": []}
    for at in sorted({feature.blend for feature in lines.model.features if feature.is_detected}):
        solution = lines.blends.solutions[at]
        ends, gaussians = solution.blend.pixels.x[[0, -1]], [one for one in solution.gaussians() if one.flux]
        grids = [np.clip(one.centre + one.width * _ACROSS_GAUSSIAN, *ends) for one in gaussians]
        x = np.unique(np.concatenate([ends, *grids]))
        pieces["continuum"].append((ends, solution.continuum(ends)))
        pieces["Gaussians"].append((x, solution.continuum(x) + sum(one(x) for one in gaussians)))
        if len(gaussians) > 1:
            pieces["components"] += [
                (x, solution.continuum(x) + one(x)) for one, x in zip(gaussians, grids, strict=True)
            ]
    return pieces


def _rows(measured: Measurement) -> list[list[Any]]:
    """Windows first, then the detected lines from the surest down, then the rest."""
    model, biased = measured.detail.model, {bias.name for bias in measured.detail.biased}
    features = sorted(
        model.features,
        key=lambda one: (
            not one.name.startswith("window"),
            not one.is_detected,
            -abs(one.flux) * one.is_detected,
        ),
    )
    labels = {one.name: one.label for one in features} | {name: line_label(name) for name in model.unmeasured}
    rows = []
    for name, label in labels.items():
        parameters = [measured.parameters[f"{name}.{quantity}"] for quantity in _COLUMNS]
        title = (
            {"text": f"{label} ⚠", "tone": "error", "title": "Biased by smoothing."}
            if name in biased
            else {"text": label, "tone": "number"}
        )
        if parameters[0].value is None:
            limits = [_cell(one) for one in parameters[:2] if one.upper_limit is not None]
            reason = {"text": parameters[0].reason, "tone": "quiet", "span": len(_COLUMNS) - len(limits)}
            rows.append([title, *limits, reason])
        else:
            rows.append([title, *map(_cell, parameters)])
    return rows


def _cell(parameter: Parameter) -> dict[str, str]:
    text, interval = parameter.texts()
    tips = [parameter.help]
    if parameter.value is not None and parameter.low is not None and parameter.high is not None:
        half = (parameter.high - parameter.low) / 2
        text = " ± ".join(to_precision([parameter.value, half], 3 * half))
        tips.insert(0, f"{interval} {parameter.unit}.")
    if parameter.value is None:
        tips = [f"No value: {parameter.reason}."]
    elif parameter.reason:
        text, tips = f"{text}*", [*tips, f"It is {parameter.reason}."]
    return {"text": text, "title": " ".join(tips), "tone": "number"}


def _caption(result: Result) -> str:
    lines, level = result.measurement.detail, result.analysis.settings.level
    unit = style.axis_title("Flux", lines.model.flux_unit.text).text
    subclass = f" BPT subclass: {lines.subclass}." if lines.subclass else ""
    return f"{unit}. ± spans {level * 100:g}%.{subclass}"


def _long_table(result: Result) -> dict[str, Any]:
    parameters = result.parameters
    columns: dict[str, Any] = {"parameter": list(parameters)}
    for name in ("value", "low", "high", "upper_limit"):
        columns[name] = np.array([getattr(one, name) for one in parameters.values()], dtype=float)
    # The unit may be the file's own text, which a spreadsheet must not take for a formula.
    columns["unit"] = [one.unit.lstrip("=+-@\t\r ") for one in parameters.values()]
    return columns | {"remark": [one.reason or "" for one in parameters.values()]}
