"""Something that was noticed, with one click that acts on it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import param

from tfviz.ui.controls.displays import Component, script


class Offer(NamedTuple):
    text: str
    label: str = ""  # of the button that follows the text, if there is one
    act: Callable[[], Any] = lambda: None
    help: str = ""


class Offers(Component):
    """One paragraph. `tone` is "quiet" or "offer"; with no offers, it takes no room."""

    entries = param.List(doc="The text, label and tooltip of each.")
    tone = param.String("offer")

    _esm = script("offers")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._acts: dict[str, Callable[[], Any]] = {}

    def show(self, offers: Sequence[Offer]) -> None:
        self._acts = {one.label: one.act for one in offers}
        self.entries = [
            [one.text, one.label, one.help or one.text] for one in offers if one.text or one.label
        ]

    def accept(self, label: str) -> None:
        if label in self._acts:  # the page may be a step behind
            self._acts[label]()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self.accept(message["label"])
