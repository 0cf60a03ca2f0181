"""The few measurements that bear on a verdict, in one line under the plot."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tfviz.analysis.result import Result
from tfviz.objects.parameters import Parameter
from tfviz.ui.controls.numbers import after_number, spread, texts
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.status_line import StatusLine

_HEADLINES = (
    *("peak_magnitude", "peak_time", "delta_m15"),
    *("depth", "duration", "period"),
    *("primary_depth", "secondary_depth", "separation"),
    *("H_alpha.flux", "H_alpha.sigma"),
)


def highlights(inspection: Inspection) -> StatusLine:
    strip = StatusLine(caption="Highlights")

    def update(*_: Any) -> None:
        if (result := inspection.result) is not None:
            is_spared = result.bootstrap is None and inspection.is_as_stored
            strip.items = _items(result, inspection.shown.measured["parameters"] if is_spared else {})
        elif inspection.tab.result is None:
            strip.items = []

    inspection.tab.param.watch(update, "result")
    return strip


def _items(result: Result, stored: Mapping[str, Any]) -> list[dict[str, str]]:
    items = []
    for name in filter(result.parameters.__contains__, _HEADLINES):
        parameter = result.parameters[name]
        if name in stored:
            parameter = replace(parameter, low=stored[name]["low"], high=stored[name]["high"])
        title = parameter.reason or parameter.help
        items.append({"name": parameter.label or name, "text": parameter_text(parameter), "title": title})
    return items + [{"name": name, "text": text} for name, text in result.measurement.findings.items()]


def parameter_text(parameter: Parameter) -> str:
    value = texts(parameter)[0]
    if parameter.value is None and parameter.upper_limit is None:
        return "not measured"
    return " ".join(filter(None, [value, spread(parameter), after_number(parameter.unit)]))
