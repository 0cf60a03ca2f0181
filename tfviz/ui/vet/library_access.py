"""One tab's dealings with the library, done strictly in turn and off the page's thread."""

import functools
import queue
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.library.composites.of_class import ClassComposites
from tfviz.library.composites.storing import candidates, store_composite
from tfviz.library.fitting import contents_of, identity_of, outline_of
from tfviz.library.records import Failure, Judgement
from tfviz.library.store import Library, Overtaken
from tfviz.library.vetting.catalogue import Catalogue
from tfviz.library.vetting.queue import Queue
from tfviz.library.vetting.similarity import profile_of
from tfviz.library.vetting.warnings import doubts_of
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.vet.prefetch import Prefetcher
from tfviz.ui.vet.snapshots import EARLY_KEY, Notice, Review, Sheet, Shown

PAGE = 40  # rows
_AHEAD = 3  # objects
_POLL = 1.0  # seconds between looks for what other writers have added


class LibraryAccess:
    """Call `do` with any of its other methods. `post` gets new values of `shown`, `sheet` and so on."""

    def __init__(self, library: Library, post: Callable[..., None]) -> None:
        self._library, self._post = library, post
        self._orders: queue.Queue[Callable[[], None] | None] = queue.Queue()
        self.prefetcher, self._composites = Prefetcher(), ClassComposites(library)
        self._shown: Shown | None = None
        self._failures: list[Failure] = []
        self._first_row = 0
        self._is_browsing = False
        self._batch_status: Callable[[], str] = str
        self._said = ""

    def start(self, batch_status: Callable[[], str]) -> None:
        self._batch_status = batch_status
        self._orders.put(self._start)
        threading.Thread(target=self._work, name="tfviz vet", daemon=True).start()

    def do(self, order: Callable[..., None], *arguments: Any, **options: Any) -> None:
        self._orders.put(functools.partial(order, *arguments, **options))

    def wait(self) -> None:
        self._orders.join()

    def close(self) -> None:
        """Verdicts already asked for are still saved."""
        self._orders.put(None)

    def go_to(self, number: int) -> None:
        if number in self._catalogue.entries:
            self._show(number, Notice())

    def step(self, steps: int) -> None:
        if (number := self._queue.step(self._current, steps)) is not None:
            self._show(number, Notice())
        else:
            self._post(notice=Notice(f"This is the {'last' if steps > 0 else 'first'} in the queue."))

    def arrange(self, **changes: Any) -> None:
        self._queue.arrange(replace(self._queue.arrangement, **changes))
        self._first_row = 0
        if self._queue.numbers and self._queue.position(self._current) < 0:
            self._show(self._queue.numbers[0], Notice())
        else:
            self._post(sheet=self._sheet())
            self._prepare_next()

    def turn_page(self, pages: int) -> None:
        self._first_row += pages * PAGE
        self._post(sheet=self._sheet())

    def browse(self, is_browsing: bool) -> None:
        self._is_browsing = is_browsing
        if self._current is None:
            self._post(is_browsing=is_browsing)
        else:
            self._show(self._current, Notice())

    def judge(self, seen: Shown, judgement: Judgement, adjusted: Callable[[], Result] | None) -> None:
        """`adjusted` gives the whole result, if the inspector has changed the analysis."""
        if seen is not self._shown:
            self._post(notice=EARLY_KEY)
            return
        entry, chosen = seen.entry, None
        if adjusted is not None:
            self._post(notice=Notice("Finishing the band, to save it with the verdict…", "busy"))
            try:
                result = adjusted()
                if identity_of(result) != entry.identity:
                    raise InputError(f"These settings read other data than {entry.label}.")
                chosen = contents_of(result)
            except InputError as error:
                raise InputError(f"Not saved: {error} Press x for the automatic settings.") from None
        try:
            self._library.judge(entry, judgement, chosen, only_as_seen=True)
        except Overtaken as error:
            self._refresh()
            self._post(overtaken=(entry, self._catalogue.entries[entry.number]))
            self._show(entry.number, Notice(f"{error} Look, then judge again.", "error"))
            return
        grade = "" if judgement.grade is None else f", grade {judgement.grade}"
        text = f"Saved: {entry.label} {judgement.status}{grade}."
        self._post(settled=entry.number, notice=Notice(text, "saved"))
        self._refresh()
        if entry.status == "pending":
            following = next(iter(self._queue.pending_after(entry.number)), None)
        else:
            following = self._queue.step(entry.number, 1)
        if following is None:
            text += (
                " That was the last." if self._catalogue.counts()["pending"] else " Nothing is left pending."
            )
        self._show(following or entry.number, Notice(text, "saved"))

    def undo(self, inspector: str) -> None:
        entry, verdict = self._library.undo(inspector)
        self._refresh()
        self._post(withdrawn=(entry.number, verdict))
        self._show(entry.number, Notice(f"Undone: {entry.label} is {entry.status} again.", "saved"))

    def review(self, seen: Shown, result: Result | None, object_class: str, is_comparing: bool) -> None:
        """`result` is the adjusted fit, if there is one. Only a comparison needs the class's composite."""
        if seen is self._shown:
            self._post(review=self._review(seen, result, object_class, is_comparing))

    def combine(self, statistic: str) -> None:
        """Store the composite of the accepted templates that the queue's filter lists."""
        listed = candidates(self._catalogue.entries[number] for number in self._queue.numbers)
        entry = store_composite(self._library, listed, statistic)
        self._refresh()
        notes = self._library.measured(entry.fitted)["notes"]
        self._show(entry.number, Notice(" ".join([f"Saved: {entry.label}.", *notes]), "saved"))

    @property
    def _current(self) -> int | None:
        return None if self._shown is None else self._shown.entry.number

    def _work(self) -> None:
        while True:
            try:
                order = self._orders.get(timeout=_POLL)
            except queue.Empty:
                self._orders.put(self._poll)
                continue
            if order is None:
                self.prefetcher.close()
                self._orders.task_done()
                return
            try:
                order()
            except Exception as error:
                self._post(notice=Notice(explain(error), "error"))
            self._orders.task_done()

    def _start(self) -> None:
        self._catalogue = Catalogue(self._library)
        self._queue = Queue(self._catalogue)
        self._failures = self._library.failures()
        self._post(sheet=self._sheet())
        self._poll()

    def _poll(self) -> None:
        if not hasattr(self, "_queue"):  # the library could not be read at first
            self._start()
            return
        if (status := self._batch_status()) != self._said:
            self._said = status
            self._post(batch_status=status)
        before, self._failures = self._failures, self._library.failures()
        has_changed = self._refresh() or before != self._failures
        if self._shown is None and self._queue.numbers:
            self._show((self._queue.pending_after(None) or self._queue.numbers)[0], Notice())
        elif has_changed:
            self._post(sheet=self._sheet())
            self._prepare_next()

    def _refresh(self) -> bool:
        changed = self._catalogue.refresh()
        self._queue.admit(changed, self._current)
        return bool(changed)

    def _show(self, number: int, notice: Notice) -> None:
        entry = self._catalogue.entries[number]
        try:
            shown = Shown(entry, self._library.template(entry), self._library.measured(entry.fitted))
        except InputError as error:
            if number not in self._library.damaged:
                raise
            self._queue.numbers = [one for one in self._queue.numbers if one != number]  # or it bars the way
            self._post(sheet=self._sheet(), notice=Notice(f"{notice.text} {error}".strip(), "error"))
            if notice.tone == "saved" and (others := self._queue.pending_after(self._current)):
                self._show(others[0], Notice(f"{notice.text} {error}", "error"))
            return
        if not self._is_browsing:
            try:
                shown = replace(shown, opened=self.prefetcher.take(entry))
            except InputError as error:
                shown = replace(shown, obstacle=str(error))
        review = self._review(shown, None, entry.object_class)
        self._shown = shown
        self._first_row = max(self._queue.position(number), 0) // PAGE * PAGE
        self._post(
            shown=shown, review=review, sheet=self._sheet(), notice=notice, is_browsing=self._is_browsing
        )
        self._prepare_next()

    def _prepare_next(self) -> None:
        if self._shown is not None and not self._is_browsing:
            current = self._current
            steps = [self._queue.step(current, steps) for steps in (1, 2, 3, -1)]
            pending = self._queue.pending_after(current, _AHEAD)
            numbers = dict.fromkeys(filter(None, [*pending[:1], steps[0], *pending[1:], *steps[1:]]))
            self.prefetcher.prepare([self._catalogue.entries[one] for one in numbers], keep=self._shown.entry)

    def _review(
        self, shown: Shown, result: Result | None, object_class: str, is_comparing: bool = False
    ) -> Review:
        entry, outline, doubts, profile = shown.entry, shown.template, shown.entry.fitted.doubts, None
        if result is not None:
            outline, doubts = outline_of(result), doubts_of(result)
            profile = profile_of(outline, result.fit.sample)
        matches = self._catalogue.nearest(entry, profile, object_class)
        if entry.fitted.members:
            doubts = self._catalogue.doubts(entry)
        else:
            doubts += tuple(match.doubt for match in matches if match.is_duplicate)[:1]
        nearest = tuple((match, self._library.template(match.entry)) for match in matches)
        composite = None
        if is_comparing:
            alike = self._catalogue.alike(entry, profile, object_class)
            composite = self._composites.of(alike, outline.description.metadata.phase)
        return Review(entry.number, outline, doubts, nearest, composite)

    def _sheet(self) -> Sheet:
        arrangement = self._queue.arrangement
        rows: list[Any] = self._queue.numbers
        if arrangement.show == "failed":
            words = arrangement.search.casefold().split()
            rows = [one for one in self._failures if all(word in " ".join(one).casefold() for word in words)]
        first = self._first_row = min(max(self._first_row, 0), max(len(rows) - 1, 0) // PAGE * PAGE)
        describe: Any = _failure_row if arrangement.show == "failed" else self._queue.row
        counts = dict(self._catalogue.counts()) | {"failed": len(self._failures)}
        page = [describe(row) for row in rows[first : first + PAGE]]
        return Sheet(page, first, len(rows), self._current, arrangement, counts)


def _failure_row(failure: Failure) -> dict[str, Any]:
    return {"file": f"{Path(failure.path).name} {failure.target}".strip(), "reason": failure.reason}
