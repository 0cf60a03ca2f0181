"""The order in which an inspector meets the objects, and the part of it that a table shows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from tfviz.errors import InputError
from tfviz.library.records import Entry, Judgement
from tfviz.library.vetting.catalogue import Catalogue
from tfviz.library.vetting.warnings import KINDS, weight

SHOWS = ("all", "pending", "accepted", "rejected", "warned", "disputed", "failed")


def _said(entry: Entry) -> Judgement | None:
    return entry.verdict.judgement if entry.verdict else None


# The columns, beside the warnings. None is a blank cell.
FIELDS: dict[str, Callable[[Entry], Any]] = {
    "number": lambda entry: entry.number,
    "file": lambda entry: entry.label,
    "name": lambda entry: entry.fitted.name,
    "status": lambda entry: entry.status,
    "class": lambda entry: entry.object_class,
    "redshift": lambda entry: entry.fitted.redshift,
    "signal_to_noise": lambda entry: entry.fitted.summary["signal_to_noise"],
    "chi2": lambda entry: entry.fitted.summary["chi2_per_dof"],
    "grade": lambda entry: (said := _said(entry)) and said.grade,
    "inspector": lambda entry: (said := _said(entry)) and said.inspector,
    "comment": lambda entry: (said := _said(entry)) and "; ".join(filter(None, [*said.flags, said.comment])),
}


@dataclass(frozen=True)
class Arrangement:
    sort: str = "warnings"
    descending: bool = True
    show: str = "all"
    search: str = ""

    def __post_init__(self) -> None:
        if self.show not in SHOWS or self.sort not in (*FIELDS, "warnings"):
            raise InputError(f"The queue cannot show {self.show!r} sorted by {self.sort!r}.")


class Queue:
    """A verdict does not move or remove its row, so that going back always finds it."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self.arrange(Arrangement())

    def arrange(self, arrangement: Arrangement) -> None:
        self.arrangement = arrangement
        self.numbers = self._sorted(filter(self._is_shown, self._catalogue.entries.values()))

    def admit(self, entries: Iterable[Entry], current: int | None) -> None:
        """Sort newcomers into the part of the queue that is still to come."""
        present = set(self.numbers)
        if new := [entry for entry in entries if entry.number not in present and self._is_shown(entry)]:
            prefetcher = self.position(current) + 1
            to_come = (self._catalogue.entries[number] for number in self.numbers[prefetcher:])
            self.numbers[prefetcher:] = self._sorted([*to_come, *new])

    def position(self, number: int | None) -> int:
        """-1 if it is not in the queue."""
        return self.numbers.index(number) if number in self.numbers else -1

    def step(self, current: int | None, steps: int) -> int | None:
        at = self.position(current) + steps
        return self.numbers[at] if 0 <= at < len(self.numbers) else None

    def pending_after(self, current: int | None, count: int = 1) -> list[int]:
        """Those that follow, and then any that were passed over."""
        at, found = self.position(current), []
        for number in self.numbers[at + 1 :] + self.numbers[: max(at, 0)]:
            if self._catalogue.entries[number].status == "pending":
                found.append(number)
                if len(found) == count:
                    break
        return found

    def row(self, number: int) -> dict[str, Any]:
        entry = self._catalogue.entries[number]
        doubts = self._catalogue.doubts(entry)
        return {name: field(entry) for name, field in FIELDS.items()} | {
            "warnings": [KINDS.get(doubt.code, (doubt.code,))[0] for doubt in doubts],
            "why": [doubt.text for doubt in doubts],
            "disputed": bool(entry.disagreements),
        }

    def _is_shown(self, entry: Entry) -> bool:
        show, words = self.arrangement.show, self.arrangement.search.casefold().split()
        if show == "warned":
            is_shown = bool(self._catalogue.doubts(entry))
        else:
            is_shown = show in ("all", entry.status) or (show == "disputed" and bool(entry.disagreements))
        if not (is_shown and words):
            return is_shown
        row = self.row(entry.number)
        texts = [row[name] or "" for name in ("file", "name", "class", "inspector", "comment")]
        text = " ".join([*texts, *row["warnings"]]).casefold()
        return all(word in text for word in words)

    def _sorted(self, entries: Iterable[Entry]) -> list[int]:
        """Blanks go last in either direction, and ties by task and name."""
        in_order = sorted(entries, key=lambda entry: entry.place)
        field = FIELDS.get(self.arrangement.sort, lambda entry: weight(self._catalogue.doubts(entry)))
        values = {entry.number: field(entry) for entry in in_order}
        filled = [number for number, value in values.items() if value not in (None, "")]
        filled.sort(key=lambda number: _comparable(values[number]), reverse=self.arrangement.descending)
        return filled + [number for number, value in values.items() if value in (None, "")]


def _comparable(value: Any) -> Any:
    return value.casefold() if isinstance(value, str) else value
