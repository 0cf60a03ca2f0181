"""Settings declared once, as dataclass fields, for Python, the command line and the dashboard."""

import dataclasses
import difflib
import enum
import functools
import math
import numbers
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from tfviz.errors import InputError

T = TypeVar("T")


class Owner(enum.Enum):
    """What a setting belongs to, from the widest to the narrowest. `analysis/owners.py` has the rule."""

    USER = "user"  # kept through every change to the open data
    OBJECT = "object"
    BAND = "band"  # or order, or x column: whatever gives other rows
    PLANET = "planet"  # or any one period of the object
    TASK = "task"  # as done on one band and planet, so whatever is placed on the drawn x
    TUNING = "tuning"  # one way of weighing the points and choosing gamma

    def is_within(self, other: "Owner | None") -> bool:
        """Whether another `other` means another of these. A planet is the same in every band."""
        ranks = list(Owner)
        is_narrower = other is not None and ranks.index(self) >= ranks.index(other)
        return is_narrower and (self, other) != (Owner.PLANET, Owner.BAND)


class Option(NamedTuple):
    """One setting, as flags and widgets are built from it."""

    name: str
    type: type  # bool, int, float or str
    repeated: bool  # the field is a tuple of that type
    default: Any
    help: str
    label: str
    choices: Sequence[Any] | None
    minimum: float | None
    maximum: float | None
    owner: Owner
    chooses: Owner | None


def option(
    default: Any,
    help: str,
    *,
    label: str = "",
    choices: Sequence[Any] | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    owner: Owner = Owner.USER,
    chooses: Owner | None = None,
) -> Any:
    """A dataclass field typed bool, int, float or str, a tuple of one of them, or one of them or None.

    `help` is one sentence: the flag's help and the control's tooltip. None means "work it out".
    The setting is kept or cleared with its `owner`. If it `chooses` one, another value means another owner.
    """
    details = {"help": help, "label": label, "choices": choices, "minimum": minimum, "maximum": maximum}
    return dataclasses.field(
        default=default, metadata={"option": details | {"owner": owner, "chooses": chooses}}
    )


def describe(settings: type) -> tuple[Option, ...]:
    """The fields of a dataclass that were declared with `option`."""
    return _describe(settings)


@functools.cache
def _describe(settings: Any) -> tuple[Option, ...]:
    hints = typing.get_type_hints(settings)
    described = []
    for field in dataclasses.fields(settings):
        if "option" not in field.metadata:
            continue
        hint = hints[field.name]
        origin = typing.get_origin(hint)
        base = typing.get_args(hint)[0] if origin in (tuple, types.UnionType, typing.Union) else hint
        details = dict(field.metadata["option"])
        details["label"] = details["label"] or field.name.replace("_", " ").capitalize()
        described.append(Option(field.name, base, origin is tuple, field.default, **details))
    return tuple(described)


def build(settings: type[T], values: Mapping[str, Any]) -> T:
    """An instance of `settings` from values that a user typed or stored, each one checked."""
    known = {described.name: described for described in describe(settings)}
    for name in values:
        if name not in known:
            raise unknown_option(name, list(known))
    return settings(**{name: checked(known[name], value) for name, value in values.items()})


def unknown_option(name: str, known: Sequence[str]) -> InputError:
    close = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"Options: {', '.join(known) or 'none'}."
    return InputError(f"There is no option {name!r}. {hint}")


def changed(settings: Any) -> dict[str, Any]:
    """The options of an instance that differ from their defaults."""
    values = ((described, getattr(settings, described.name)) for described in describe(type(settings)))
    return {described.name: value for described, value in values if value != described.default}


def checked(described: Option, value: Any) -> Any:
    """`value` as the option's own type, or an `InputError` that says what it should be."""
    if value is None:
        return described.default
    if described.repeated:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_checked_item(described, item) for item in items)
    return _checked_item(described, value)


def _checked_item(described: Option, value: Any) -> Any:
    name = described.name
    if described.type is str and isinstance(value, str | numbers.Real):
        value = str(value)
    elif described.type is float and isinstance(value, numbers.Real) and math.isfinite(value):
        value = float(value)
    elif described.type is int and isinstance(value, numbers.Integral):
        value = int(value)
    elif not (described.type is bool and isinstance(value, bool)):
        wanted = {str: "text", float: "a finite number", int: "a whole number", bool: "true or false"}
        raise InputError(f"{name} must be {wanted[described.type]}, not {value!r}.")
    if described.choices is not None and value not in described.choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, described.choices))}, not {value!r}.")
    if described.minimum is not None and value < described.minimum:
        raise InputError(f"{name} must be at least {described.minimum:g}, not {value!r}.")
    if described.maximum is not None and value > described.maximum:
        raise InputError(f"{name} must be at most {described.maximum:g}, not {value!r}.")
    return value
