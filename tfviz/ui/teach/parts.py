"""The lessons' page elements, in type large enough for a projector."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param

from tfviz.ui.controls.displays import STYLE, Component

_WEB = Path(__file__).with_name("web")


def _text(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _script(name: str) -> str:
    return _text("greek.mjs") + _text(f"{name}.mjs")


class _Large(Component):
    __abstract = True
    _stylesheets: ClassVar[list[Any]] = [STYLE, _text("lessons.css")]

    def __init__(self, on_message: Callable[[dict[str, Any]], None] | None = None, **params: Any) -> None:
        super().__init__(**params)
        self._on_message = on_message

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if self._on_message is not None:
            self._on_message(message)


class Tabs(_Large):
    """Links that keep the token. While a lesson is `current`, a click on another is a message instead."""

    lessons = param.List()
    current = param.Integer(0, doc="The lesson's number, or 0 on the dashboard.")
    has_dashboard = param.Boolean(False)

    _esm = _text("tabs.mjs")


class Caption(_Large):
    words = param.Dict({}, doc="The lesson's `title`, `text` and `task`, and any `status` or `problem`.")

    _esm = _script("caption")


class Key(_Large):
    entries = param.List(doc="The kind, colour and label of each layer.")

    _esm = _script("key")


class Controls(_Large):
    """Sliders, choices and the table. It sends one request at a time, and waits until that is `answered`."""

    view = param.Dict({"answered": 0})

    _esm = _script("controls")
