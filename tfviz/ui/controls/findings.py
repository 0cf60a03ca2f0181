"""What the fit found of the noise and the outliers, with a way to overrule it."""

from typing import Any

import param

from tfviz.analysis.result import Result
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.state.tab import TabState

# The tooltip of each action, and the options that it changes.
_ACTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "Restore outliers": ("Fit every point that was set aside.", {"outliers": "keep", "restore": None}),
    "Set outliers aside": ("Leave out cosmic rays and bad pixels.", {"outliers": None, "restore": None}),
    "Clear brush": ("Take back every stretch that you made smoother or rougher.", {"brush": None}),
}


class Findings(Component):
    sentence = param.String("")
    actions = param.List(doc="The label and tooltip of each button.")

    _esm = script("findings")

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        tab.param.watch(self._update, "result")

    def act(self, label: str) -> None:
        self._tab.change(**_ACTIONS[label][1])

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["action"] in _ACTIONS:
            self.act(message["action"])

    def _update(self, *_: Any) -> None:
        result = self._tab.result
        labels = [] if result is None else _offered(result)
        self.param.update(
            sentence="" if result is None else result.noise_sentence,
            actions=[[label, _ACTIONS[label][0]] for label in labels],
        )


def _offered(result: Result) -> list[str]:
    analysis, settings = result.analysis, result.analysis.settings
    is_overruled = settings.restore or (
        settings.outliers == "keep" and analysis.with_options(outliers=None).estimator.outliers == "reject"
    )
    wanted = (len(result.fit.sample.outliers.x), is_overruled, settings.brush)
    return [label for label, is_wanted in zip(_ACTIONS, wanted, strict=True) if is_wanted]
