"""Forms made from option dataclasses."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import panel as pn

from tfviz.options import Option, describe
from tfviz.ui.controls.inputs import Field, Fields

_AUTO = "auto"


class OptionForm(pn.viewable.Viewer):
    """One field for each option, two to a row. A blank entry means the default."""

    def __init__(
        self,
        settings: type,
        on_change: Callable[[str, Any], None],
        on_refusal: Callable[[str], None],
        *,
        only: Collection[str] | None = None,
        skip: Collection[str] = (),
        width: int = 150,
    ) -> None:
        super().__init__()
        self._on_change, self._on_refusal, self._width = on_change, on_refusal, width
        self._options = [
            one for one in describe(settings) if (only is None or one.name in only) and one.name not in skip
        ]
        self._menus: dict[str, dict[str, Any]] = {}
        self.fields = Fields(self._entered)

    def __panel__(self) -> Fields:
        return self.fields

    def show(
        self,
        values: Mapping[str, Any],
        offered: Mapping[str, Sequence[Any]] | None = None,
        guessed: Mapping[str, Any] | None = None,
    ) -> None:
        """Show the `values` in force, menus of what the data have `offered`, and what was `guessed`."""
        offered, guessed = offered or {}, guessed or {}
        self.fields.fields = [
            {"name": one.name, "label": one.label, "help": one.help, "width": self._width}
            | self._state(
                one,
                values.get(one.name, one.default),
                offered.get(one.name) or one.choices,
                guessed.get(one.name),
            )
            for one in self._options
        ]

    def _state(self, one: Option, value: Any, choices: Sequence[Any] | None, guess: Any) -> Field:
        automatic = (
            _AUTO
            if guess is None
            else f"{_AUTO}: {_text(guess).replace('_', ' ') if one.choices else _text(guess)}"
        )
        self._menus.pop(one.name, None)
        if one.type is bool and one.default is not None:
            return {"value": bool(value)}
        if one.type is not bool and (one.repeated or not choices):
            return {"value": "" if value is None else _text(value), "placeholder": automatic}
        menu: dict[str, Any] = {automatic: None} if one.default is None else {}
        listed = [True, False] if one.type is bool else [*(choices or ()), value]
        for choice in (choice for choice in listed if choice is not None):
            label = _text(choice).replace("_", " ") if one.choices else _text(choice)
            menu[automatic if choice == _AUTO == one.default else label] = choice
        self._menus[one.name] = menu
        return {"options": list(menu), "value": next(label for label in menu if menu[label] == value)}

    def _entered(self, name: str, value: Any) -> None:
        one = next(one for one in self._options if one.name == name)
        if name in self._menus:
            value = self._menus[name][value]
        elif isinstance(value, str):
            try:
                value = _parse(one, value.strip())
            except ValueError:
                wanted = "a whole number" if one.type is int else "a number"
                self._on_refusal(f"{one.label} must be {wanted}, not {value!r}.")
                return
        self._on_change(name, value)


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
