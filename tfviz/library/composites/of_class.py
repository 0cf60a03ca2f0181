"""The composite against which a vetter sees a candidate."""

from collections.abc import Iterable
from typing import NamedTuple

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.library.composites.storing import SAME_PHASE, candidates, combine
from tfviz.library.records import Entry
from tfviz.library.store import Library

_MOST_MEMBERS = 50


class ClassComposite(NamedTuple):
    label: str
    template: Compressed


class ClassComposites:
    """The last one made is kept, since like objects come together in the queue."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._last: tuple[list[str], ClassComposite | None] = [], None

    def of(self, alike: Iterable[Entry], phase: float | None) -> ClassComposite | None:
        """The newest stored composite among these accepted entries, or else their median."""
        entries = sorted(
            (one for one in alike if _is_near(one.fitted.phase, phase)), key=lambda one: one.number
        )
        if stored := [entry for entry in entries if entry.fitted.members]:
            return ClassComposite(stored[-1].label, self._library.template(stored[-1]))
        members = candidates(entries)[-_MOST_MEMBERS:]
        if (uids := [entry.fitted.uid for entry in members]) != self._last[0]:
            try:
                template, members, _ = combine(self._library, members)
            except InputError:
                self._last = uids, None
            else:
                self._last = uids, ClassComposite(f"Median of {len(members)}", template)
        return self._last[1]


def _is_near(phase: float | None, wanted: float | None) -> bool:
    return wanted is None or (phase is not None and abs(phase - wanted) <= SAME_PHASE)
