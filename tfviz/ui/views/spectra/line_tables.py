"""A spectrum's lines as tables, narrow enough for a small screen."""

import math
from collections.abc import Mapping
from typing import Any

import panel as pn

from tfviz.analysis.result import Result
from tfviz.lettering import unit_text
from tfviz.objects.lines import LineFit
from tfviz.objects.lines.features import Feature
from tfviz.objects.lines.measure import TIED
from tfviz.objects.parameters import Parameter, to_precision
from tfviz.objects.spectrum.line_lists import line_label
from tfviz.ui.controls.displays import Table, Text
from tfviz.ui.controls.numbers import after_number, spread, texts

_MAIN = {"flux": "Flux", "pixel_sum": "Pixel sum", "equivalent_width": "EW (Å)", "sigma": "σ (km/s)"}
_MAIN |= {"fwhm": "FWHM"}
_PEAKS = {"centroid": "Centroid (Å)", "amplitude": "Amplitude"}
_PEAKS |= {"region_flux": "Region: flux", "region_equivalent_width": "EW (Å)", "region_fwhm": "FWHM (km/s)"}
_IN_FLUX_UNITS = ("flux", "pixel_sum", "region_flux")


class LineTables:
    def __init__(self) -> None:
        self.main, self.peaks = Table(caption="Measurements"), Table(caption="Peaks")
        self.caption, self.footnote = Text(tone="quiet"), Text(tone="quiet")
        self.layout = pn.Column(
            self.caption, self.main, self.peaks, self.footnote, sizing_mode="stretch_width"
        )

    def show(self, result: Result | None) -> None:
        if result is None or not result.parameters:
            self.main.header = self.main.rows = self.peaks.rows = self.caption.lines = (
                self.footnote.lines
            ) = []
            return
        lines: LineFit = result.measurement.detail
        found, features, power = result.parameters, in_order(lines), _power_of_ten(result.parameters)
        titles = {one.name: _title(one, lines) for one in features}
        titles |= {name: {"text": line_label(name), "tone": "number"} for name in lines.model.unmeasured}
        windows = {
            one.key: {"text": one.label, "tone": "number"}
            for one in result.measurement.regions
            if one.key.startswith("window")
        }
        rows = [[title, *_cells(found, name, 10.0**power)] for name, title in (windows | titles).items()]
        seen = sum(map(_is_seen, features)) + len(windows)
        fold = [seen, f"{len(rows) - seen} more, with a limit or no value"] if seen else []
        self.main.param.update(header=["Line", *_MAIN.values()], rows=rows, fold=fold)

        peaks = [
            [titles[one.name], *(_peak_cell(found, one.name, key, 10.0**power) for key in _PEAKS)]
            for one in features
            if one.is_detected
        ]
        header = [{"text": text, "tone": "quiet"} for text in ("Line", *_PEAKS.values())]
        self.peaks.param.update(
            rows=[header, *peaks] if peaks else [],
            fold=[0, "Centroids, amplitudes, and regions with no Gaussians"],
        )

        unit = unit_text(lines.model.flux_unit.text, power)
        subclass = f" BPT subclass: {lines.subclass}." if lines.subclass else ""
        self.caption.lines = [f"Flux in {unit}. ± spans {result.analysis.settings.level * 100:g}%.{subclass}"]
        self.footnote.lines = [f"* {TIED.capitalize()}."] * any(one.is_tied for one in features[:seen])


def in_order(lines: LineFit) -> list[Feature]:
    """The lines that are seen, from the strongest down, then the rest."""
    return sorted(
        lines.model.features,
        key=lambda one: (not _is_seen(one), -abs(one.flux) * _is_seen(one)),
    )


def _is_seen(feature: Feature) -> bool:
    """A line whose Gaussians were withheld stays in sight, since its pixels show it."""
    return feature.is_detected or feature.pixel_sum is not None


def _power_of_ten(found: Mapping[str, Parameter]) -> int:
    """To take out of fluxes such as 6.1e-15, which would make the table too wide."""
    fluxes = (one.value or one.upper_limit or 0 for name, one in found.items() if name.endswith(".flux"))
    largest = max(map(abs, fluxes), default=0)
    return 0 if largest == 0 or 0.1 <= largest < 1e6 else math.floor(math.log10(largest)) - 2


def _title(feature: Feature, lines: LineFit) -> dict[str, str]:
    warnings = [f"Doubtful: {feature.caution}."] if feature.caution else []
    warnings += ["Biased by smoothing."] * any(bias.name == feature.name for bias in lines.biased)
    if warnings:
        return {"text": f"{feature.label} ⚠", "tone": "error", "title": " ".join(warnings)}
    return {"text": feature.label, "tone": "number"}


def _cells(found: Mapping[str, Parameter], name: str, flux_unit: float) -> list[Any]:
    """Where there is no flux, the reason takes the place of the columns that are left empty."""
    flux = found[f"{name}.flux"]
    parameters = {key: found.get(f"{name}.{key}") for key in _MAIN}
    cells = [
        _cell(one, flux_unit if key in _IN_FLUX_UNITS else 1.0, has_interval=key != "pixel_sum")
        if one
        else ""
        for key, one in parameters.items()
    ]
    if flux.value is not None:
        return cells
    has_number = [
        one is not None and (one.value, one.upper_limit) != (None, None) for one in parameters.values()
    ]
    kept = max((at + 1 for at, has in enumerate(has_number) if has), default=0)
    return [*cells[:kept], {"text": flux.reason, "tone": "quiet", "span": len(cells) - kept}]


def _peak_cell(found: Mapping[str, Parameter], name: str, key: str, flux_unit: float) -> Any:
    parameter = found.get(f"{name}.{key}")  # a line's narrow and broad parts have no region
    return _cell(parameter, flux_unit if key in _IN_FLUX_UNITS else 1.0) if parameter else ""


def _cell(parameter: Parameter, unit: float = 1.0, *, has_interval: bool = True) -> dict[str, str]:
    if parameter.value is None:
        text = "—" if parameter.upper_limit is None else f"< {_rounded(parameter.upper_limit / unit)}"
        return {"text": text, "title": f"No value: {parameter.reason}.", "tone": "number"}
    ends = [None if end is None else end / unit for end in (parameter.low, parameter.high)]
    scaled = Parameter(parameter.value / unit, low=ends[0], high=ends[1])
    text, tips = f"{texts(scaled)[0]} {spread(scaled) * has_interval}".strip(), [parameter.help]
    if interval := texts(parameter)[1]:
        tips.insert(0, f"{interval} {after_number(parameter.unit)}.")
    if parameter.reason:
        text, tips = text + "*" * (parameter.reason == TIED), [*tips, f"Note: {parameter.reason}."]
    return {"text": text, "title": " ".join(tips), "tone": "number"}


def _rounded(limit: float) -> str:
    return to_precision([limit], limit)[0]
