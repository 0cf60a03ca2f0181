"""What a comparison's page saves, exports and copies."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from tfviz.analysis.comparison import tables
from tfviz.analysis.comparison.export import exported
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.tables import table_bytes
from tfviz.files import file_stem
from tfviz.ui.compare.state import CompareState
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.state.analysis_job import explain

_CURVES, _WITH_DATA = "Curves, CSV", "Comparison with data"
_FILES = {
    "Comparison": ("-comparison.tfviz", "A small file that reopens to the same numbers."),
    _WITH_DATA: ("-comparison.tfviz", "The settings and a copy of the data, to send to someone."),
    _CURVES: ("-differences.csv", "The differences and ratios, or the colours, with their bands."),
    "Measurements, CSV": ("-measurements.csv", "A row for each series, with every value and interval."),
    "Figure, PDF": ("-comparison.pdf", "A two-column figure, as it is zoomed."),
    "Figure, SVG": ("-comparison.svg", "The same, for a drawing program."),
    "Figure, PNG": ("-comparison.png", "The same, at 300 dots an inch."),
    "Report, HTML": ("-comparison.html", "One page with the figure, the numbers and the code."),
}


class Code(Component):
    code = param.Dict({}, doc='As "Python" and as a "command".')

    _esm = script("code", Path(__file__).with_name("web"))


class Downloads(Component):
    """A click waits for the bands. `panel` names the parameter that a figure shows against date."""

    buttons = param.List([[label, help] for label, (_, help) in _FILES.items()])

    _esm = script("downloads")

    def __init__(self, state: CompareState, panel: Callable[[], str | None]) -> None:
        super().__init__()
        self._state, self._panel = state, panel

    def promised(self, label: str) -> Callable[[], tuple[str, bytes]]:
        """The name and content of a download as of now, for any thread to ask for."""
        whole, ending = self._state.promised(), _FILES[label][0]
        framing: dict[str, Any] = {"x_range": self._state.view, "panel": self._panel()}

        def content(found: Comparison) -> bytes:
            if label == _CURVES:
                return table_bytes(tables.curve_table(found, as_drawn=True), ".csv", {})
            return exported(found, Path(ending).suffix, with_data=label == _WITH_DATA, **framing)

        return lambda: (
            file_stem((found := whole()).plan.analyses[0].source.names[0]) + ending,
            content(found),
        )

    def _handle_msg(self, message: dict[str, Any]) -> None:
        state, reply = self._state, {"label": message["label"]}
        if state.plan is None:
            self._send_msg(reply)
            return
        make = self.promised(message["label"])

        def deliver() -> None:
            try:
                reply["name"], reply["content"] = make()
            except Exception as error:
                refusal = explain(error)
                state.publish(lambda: state.refuse(refusal))
            state.publish(lambda: self._send_msg(reply))

        threading.Thread(target=deliver, daemon=True).start()
