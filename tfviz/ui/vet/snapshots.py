"""What `LibraryAccess` hands to the page: immutable pictures of the library."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tfviz.io.export.compressed import Compressed
from tfviz.library.composites.of_class import ClassComposite
from tfviz.library.records import Doubt, Entry
from tfviz.library.vetting.queue import Arrangement
from tfviz.library.vetting.similarity import Match
from tfviz.ui.vet.prefetch import Opened


@dataclass(frozen=True, eq=False)
class Shown:
    """The object on show. Without `opened`, only what the library holds of it is shown."""

    entry: Entry
    template: Compressed
    measured: Mapping[str, Any]
    opened: Opened | None = None
    obstacle: str = ""  # why its source could not be opened


@dataclass(frozen=True, eq=False)
class Review:
    """The object on show, as it is now adjusted, set beside the library."""

    number: int
    outline: Compressed
    doubts: tuple[Doubt, ...]
    nearest: tuple[tuple[Match, Compressed], ...]
    composite: ClassComposite | None = None


class Sheet(NamedTuple):
    """One page of the queue."""

    rows: list[dict[str, Any]]
    first: int
    total: int
    current: int | None
    arrangement: Arrangement
    counts: Mapping[str, int]


class Notice(NamedTuple):
    text: str = ""
    tone: str = "plain"  # or "saved", "busy", "error"


EARLY_KEY = Notice("A key came before this object was shown, and was ignored.", "error")
