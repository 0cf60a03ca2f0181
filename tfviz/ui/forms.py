"""Widgets made from option dataclasses."""

import functools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui

from tfviz.options import Option, describe

COMPACT = {"size": "small", "margin": (7, 5)}
_AUTO = "auto"


class OptionForm(pn.viewable.Viewer):
    """One widget for each option, two to a row. A blank entry means the default."""

    def __init__(
        self,
        settings: type,
        on_change: Callable[[str, Any], None],
        on_refusal: Callable[[str], None],
        *,
        only: Collection[str] | None = None,
        skip: Collection[str] = (),
        width: int = 148,
    ) -> None:
        super().__init__()
        self._on_change, self._on_refusal, self._width = on_change, on_refusal, width
        self._options = [
            one for one in describe(settings) if (only is None or one.name in only) and one.name not in skip
        ]
        self.widgets: dict[str, Any] = {}
        self._menus: dict[str, dict[str, Any]] = {}
        self._is_showing = False
        self._layout = pn.FlexBox(sizing_mode="stretch_width", margin=(0, 5), align_items="center")

    def __panel__(self) -> pn.FlexBox:
        return self._layout

    def show(
        self,
        values: Mapping[str, Any],
        offered: Mapping[str, Sequence[Any]] | None = None,
        guessed: Mapping[str, Any] | None = None,
    ) -> None:
        """Show the `values` in force, menus of what the data have `offered`, and what was `guessed`."""
        self._is_showing = True
        try:
            for one in self._options:
                choices = (offered or {}).get(one.name) or one.choices
                self._show(one, values.get(one.name, one.default), choices, (guessed or {}).get(one.name))
        finally:
            self._is_showing = False
        if self._layout.objects != list(self.widgets.values()):
            self._layout.objects = list(self.widgets.values())

    def _show(self, one: Option, value: Any, choices: Sequence[Any] | None, guess: Any) -> None:
        automatic = _AUTO if guess is None else f"{_AUTO}: {_text(guess)}"
        if one.type is bool and one.default is not None:
            self._widget(one, mui.Checkbox).value = value
        elif one.type is bool or (choices and not one.repeated):
            menu: dict[str, Any] = {automatic: None} if one.default is None else {}
            listed = [True, False] if one.type is bool else [*(choices or ()), value]
            for choice in (choice for choice in listed if choice is not None):
                label = _text(choice).replace("_", " ") if one.choices else _text(choice)
                menu[automatic if choice == _AUTO == one.default else label] = choice
            self._menus[one.name] = menu
            chosen = next(label for label, choice in menu.items() if choice == value)
            self._widget(one, mui.Select).param.update(options=list(menu), value=chosen)
        else:
            shown = "" if value is None else _text(value)
            self._widget(one, mui.TextInput).param.update(value=shown, placeholder=automatic)

    def _widget(self, one: Option, kind: type) -> Any:
        if type(self.widgets.get(one.name)) is not kind:
            widget = self.widgets[one.name] = kind(
                label=one.label, description=one.help, width=self._width, **COMPACT
            )
            widget.param.watch(functools.partial(self._changed, one), "value")
        return self.widgets[one.name]

    def _changed(self, one: Option, event: Any) -> None:
        if self._is_showing:
            return
        value = event.new
        if isinstance(event.obj, mui.Select):
            value = self._menus[one.name][value]
        elif isinstance(value, str):
            try:
                value = _parse(one, value.strip())
            except ValueError:
                wanted = "a whole number" if one.type is int else "a number"
                self._on_refusal(f"{one.label} must be {wanted}, not {value!r}.")
                return
        self._on_change(one.name, value)


def _parse(one: Option, text: str) -> Any:
    if not text:
        return None
    if one.repeated:
        parts = re.split(r"\s*;\s*" if one.type is str else r"[\s,;]+", text)
        return tuple(one.type(part) for part in parts if part)
    return one.type(text)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
