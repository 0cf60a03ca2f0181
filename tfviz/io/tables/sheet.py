"""What every reader hands over: columns, and what its format says about them."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io.tables import cells, units
from tfviz.io.tables.names import is_magnitude, key, split_unit
from tfviz.io.tables.times import Clock
from tfviz.series import Doubt, Kind, Metadata
from tfviz.types import Bools, Floats

PREVIEW_ROWS = 8


class NeedsColumns(InputError):
    """A table whose columns cannot be guessed. `preview` holds its first rows, as text."""

    def __init__(
        self, message: str, columns: Sequence[str] = (), preview: Sequence[Sequence[str]] = ()
    ) -> None:
        super().__init__(message)
        self.columns = tuple(columns)
        self.preview = tuple(tuple(row) for row in preview)


class NotOffered(InputError):
    """The file has no such band, target or order."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class Choice(NamedTuple):
    option: str
    offered: tuple[str, ...]
    value: str
    is_default: bool


@dataclass(eq=False)
class Sheet:
    """Columns of equal length. Whatever a reader leaves as None is guessed; options overrule both."""

    format: str
    columns: dict[str, NDArray[Any]]
    units: dict[str, str] = field(default_factory=dict)
    x: str | None = None
    y: str | None = None
    errors: dict[str, str | None] = field(default_factory=dict)  # y column: its error column
    error_kinds: dict[str, str] = field(default_factory=dict)  # error column: what it is known to hold
    kind: Kind | None = None
    has_names: bool = True  # False: the file has no header, and the names are ours
    zero_error_is_bad: bool = False  # the format marks bad pixels so; elsewhere the error is just missing
    # One value for each row:
    bands: NDArray[Any] | None = None
    band_codes: NDArray[Any] | None = None  # as the file spells them, where `bands` has the usual names
    targets: NDArray[Any] | None = None
    orders: NDArray[Any] | None = None
    sources: NDArray[Any] | None = None
    bad: Bools | None = None  # flagged, and known to be bad
    suspect: Bools | None = None  # flagged at all
    limits: dict[str, Floats] = field(default_factory=dict)  # y column: the upper limit, NaN if detected
    preferred_bands: tuple[str, ...] = ()
    file: str = ""  # its name
    preamble: list[str] = field(default_factory=list)  # the lines above a text table
    zero_points: dict[str, float] = field(default_factory=dict)  # flux column: the magnitude of a flux of 1
    metadata: Metadata = field(default_factory=Metadata)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    column_notes: dict[str, str] = field(default_factory=dict)  # column: said only if it is read
    dropped: dict[str, int] = field(default_factory=dict)  # rows that never reached the columns
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    chosen: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def find(self, *keys: str) -> str | None:
        """The column with the first of these names, whatever its case, punctuation or unit."""
        names = {key(name): name for name in reversed(self.columns)}
        return next((names[wanted] for wanted in keys if wanted in names), None)

    def has(self, *keys: str) -> bool:
        return all(self.find(wanted) is not None for wanted in keys)

    def name_of(self, wanted: str) -> str:
        found = wanted if wanted in self.columns else self.find(wanted)
        if found is None:
            raise InputError(f"The {self.format} file has no column {wanted!r}.")
        return found

    def asked_for(self, wanted: str | None) -> str | None:
        """The column that an option names, or numbers from 1."""
        if wanted is None or wanted in self.columns:
            return wanted
        listed = list(self.columns)
        if wanted in map(str, range(1, len(listed) + 1)):
            return listed[int(wanted) - 1]
        found = self.find(key(wanted))
        if found is None:
            raise InputError(f"There is no column {wanted!r}. The file has: {listing(listed)}.")
        return found

    def numeric(self) -> list[str]:
        return [name for name, values in self.columns.items() if cells.is_numeric(values)]

    def unit_of(self, name: str) -> str:
        return self.units.get(name) or split_unit(name)[1]

    def is_magnitude(self, name: str) -> bool:
        return units.is_magnitude(self.unit_of(name)) or is_magnitude(name)

    def column(self, name: str) -> NDArray[Any]:
        return self.columns[self.name_of(name)]

    def numbers(self, name: str) -> Floats:
        return cells.to_numbers(self.column(name))

    def measurements(self, name: str) -> Floats:
        """The numbers of a column that the result depends on, so that text in it cannot pass unremarked."""
        name, values = self.name_of(name), self.numbers(name)
        strange = cells.unreadable(self.columns[name], values)
        # Numbers in a form that is not read, such as (1.5) for -1.5, are not missing at random.
        garbled = [cell for cell in strange if any(map(str.isdigit, cell))]
        if len(garbled) > 1 or len(strange) > np.isfinite(values).sum():
            example = (garbled or strange)[0][:40]
            raise InputError(f"The column {name!r} holds text such as {example!r}, where numbers are needed.")
        if strange:
            self.notes.append(
                f"{name!r} has {counted(len(strange), 'cell')} with no number, such as {strange[0][:40]!r}."
            )
        return values

    def labels(self, name: str) -> NDArray[Any]:
        return cells.to_labels(self.column(name))

    def describe(self, **facts: Any) -> None:
        """Add to the metadata whichever of these facts are not None."""
        self.metadata = replace(
            self.metadata, **{name: fact for name, fact in facts.items() if fact is not None}
        )

    def doubt(self, reason: str, action: str, option: str, value: str) -> None:
        """Say that a guess may be wrong, and which option gives the other reading."""
        self.doubts.append(Doubt(reason, action, option, value))

    def keep(self, rows: Any) -> None:
        self.columns = {name: values[rows] for name, values in self.columns.items()}
        self.limits = {name: values[rows] for name, values in self.limits.items()}
        for name in ("bands", "band_codes", "targets", "orders", "sources", "bad", "suspect"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, values[rows])

    def record(self, choice: Choice) -> str:
        """Keep a choice for the report, and return the value chosen."""
        self.choices[choice.option], self.chosen[choice.option] = choice.offered, choice.value
        if choice.option == "target" and choice.is_default and len(choice.offered) > 1:
            other = choice.offered[(choice.offered.index(choice.value) + 1) % len(choice.offered)]
            reason = f"The file holds {len(choice.offered):,} targets; {choice.value} is read."
            self.doubt(reason, f"Read {other}", "target", other)
        return choice.value

    def set_clock(self, clock: Clock) -> None:
        self.describe(time_system=clock.name, time_zero=clock.zero)

    def claim(self, kind: Kind, x: str, y: str, error: str | None = None) -> None:
        """Say which columns the format means to be read."""
        self.kind, self.x, self.y = kind, self.name_of(x), self.name_of(y)
        if error is not None:
            self.errors[self.y] = error if error in self.columns else self.find(error)

    def needs_columns(self, reason: str) -> NeedsColumns:
        shown = [cells.to_labels(values[:PREVIEW_ROWS]).tolist() for values in self.columns.values()]
        message = f"{reason} Choose the x and y columns from: {listing(list(self.columns))}."
        return NeedsColumns(message, list(self.columns), list(zip(*shown, strict=True)))


def choose(option: str, values: Sequence[str], wanted: str | None, default: str | None = None) -> Choice:
    if not values:
        raise InputError("The file holds no data.")
    if wanted is None:
        return Choice(option, tuple(values), values[0] if default is None else default, True)
    # Letter case tells bands apart (r and R); in other names it means nothing.
    alike = [value for value in values if option != "band" and value.casefold() == wanted.strip().casefold()]
    if wanted not in values and len(alike) != 1:
        raise NotOffered(f"There is no {option} {wanted!r}. The file has: {listing(values)}.", option)
    return Choice(option, tuple(values), wanted if wanted in values else alike[0], False)


def listing(values: Sequence[str], most: int = 24) -> str:
    shown = ", ".join(value[:40] for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def distinct(labels: NDArray[Any]) -> list[str]:
    """In order of first appearance."""
    return list(dict.fromkeys(labels.tolist()))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(sheets: Sequence[Sheet], orders: Sequence[str]) -> Sheet:
    """The first sheet, given the rows of them all, each labelled with its order."""
    first = sheets[0]
    shared = [name for name in first.columns if all(name in sheet.columns for sheet in sheets)]
    first.orders = np.repeat(np.array(orders, dtype=cells.TEXT), [len(sheet) for sheet in sheets])
    first.columns = {name: np.concatenate([sheet.columns[name] for sheet in sheets]) for name in shared}
    return first


@contextmanager
def parsing(format: str) -> Iterator[None]:
    """Around a library's parser, which meets a damaged file with warnings and any kind of exception."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200].rstrip(".") or type(error).__name__
        raise InputError(f"The {format} file is damaged or truncated ({cause}).") from error
