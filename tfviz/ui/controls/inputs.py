"""Controls on the browser's own elements. A page of these loads in a fraction of a toolkit's time."""

from collections.abc import Callable
from typing import Any

import param

from tfviz.ui.controls.displays import Component, script

Field = dict[str, Any]


class Fields(Component):
    """Labelled entries that wrap into rows.

    A field has `name`, `label`, `help` and `value`, and may have `options` (a menu), `placeholder`, `width`
    and `disabled`. A true or false value makes a checkbox. `on_entry` gets the name and the new value.
    """

    fields = param.List()
    entries = param.Integer(0, doc="Counted, so that a refused one is redrawn though `fields` end as before.")

    _esm = script("fields")

    def __init__(self, on_entry: Callable[[str, Any], None], **params: Any) -> None:
        super().__init__(**params)
        self._on_entry = on_entry

    def enter(self, name: str, value: str | bool) -> None:
        """Do what typing or choosing `value` does."""
        field = next((one for one in self.fields if one["name"] == name), None)
        # The page may be a step behind, and offer what is no longer there.
        if field is not None and value in field.get("options", [value]):
            self.fields = [one | {"value": value} if one is field else one for one in self.fields]
            self._on_entry(name, value)
        self.entries += 1

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self.enter(message["name"], message["value"])


class Select(param.Parameterized):
    """A menu. `options` are values, or a dict of them by their labels."""

    label = param.String("")
    description = param.String("")
    options = param.Parameter(())
    value = param.Parameter(None)
    disabled = param.Boolean(False)
    visible = param.Boolean(True)

    def __init__(self, *, width: int | None = None, margin: Any = (2, 10), **params: Any) -> None:
        super().__init__(**params)
        size = {} if width is None else {"sizing_mode": "fixed", "width": width, "height": 44}
        self._fields = Fields(self._choose, margin=margin, **size)
        self._draw()

    def __panel__(self) -> Fields:
        return self._fields

    @property
    def _menu(self) -> dict[str, Any]:
        return self.options if isinstance(self.options, dict) else {str(one): one for one in self.options}

    def _choose(self, _: str, label: str) -> None:
        self.value = self._menu[label]

    @param.depends("options", "value", "disabled", "visible", watch=True)
    def _draw(self) -> None:
        chosen = next((label for label, value in self._menu.items() if value == self.value), "")
        field = {"name": "menu", "label": self.label, "help": self.description, "value": chosen}
        menu = {"options": list(self._menu), "disabled": self.disabled}
        self._fields.fields = [field | menu] if self.visible else []


class Button(Component):
    label = param.String("")
    description = param.String("")
    disabled = param.Boolean(False)

    _esm = script("button")

    def __init__(self, *, on_click: Callable[[Any], None], **params: Any) -> None:
        super().__init__(**{"sizing_mode": None, "margin": (2, 5)} | params)
        self._on_click = on_click

    def click(self) -> None:
        self._on_click(self)

    def _handle_msg(self, _: Any) -> None:
        self.click()


class Choice(Component):
    """One of a few `options`, all in sight: as "buttons" or as "tabs"."""

    options = param.List(item_type=str)
    value = param.String("")
    description = param.String("")
    look = param.String("buttons")

    _esm = script("choice")

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if message["option"] in self.options:
            self.value = message["option"]


class Slider(Component):
    """`value` follows a drag, and `value_throttled` is set when it ends."""

    label = param.String("")
    description = param.String("")
    start = param.Number(0)
    end = param.Number(1)
    step = param.Number(1)
    value = param.Number(0)
    value_throttled = param.Number(0)

    _esm = script("option_slider")
