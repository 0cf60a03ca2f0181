"""A tab's work, held by the server so that a reload can take it up.

Each page has a secret key, which the browser keeps in that tab's session storage. The next page in the tab
presents it and starts from a copy, so a duplicated tab shares nothing with its original.
"""

import secrets
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.undo_history import bytes_held


class Work(NamedTuple):
    limits: Limits
    steps: tuple[Analysis, ...]
    position: int
    framing: dict[str, Any]  # see `Viewport`
    pipeline: Pipeline | None  # what is already computed, held only while its page is open


class HeldWork:
    """Open pages cost nothing more here. Of closed ones, the latest are held, up to both limits."""

    def __init__(self, *, most_closed: int = 100, most_bytes: int = 500_000_000) -> None:
        self._most_closed, self._most_bytes = most_closed, most_bytes
        self._open: dict[str, Callable[[], Work]] = {}
        self._closed: dict[str, Work] = {}
        self._lock = threading.Lock()

    def add(self, work: Callable[[], Work]) -> str:
        """Enter a page, which can say what its work is at any time. Returns its key."""
        key = secrets.token_urlsafe(24)
        with self._lock:
            self._open[key] = work
        return key

    def close(self, key: str) -> None:
        with self._lock:
            if (work := self._open.pop(key, None)) is None:
                return
            self._closed[key] = work()._replace(pipeline=None)
            while len(self._closed) > self._most_closed or self._closed_bytes() > self._most_bytes:
                del self._closed[next(iter(self._closed))]

    def find(self, key: str, limits: Limits) -> Work | None:
        """The work of a page, for another that has the same limits."""
        with self._lock:
            work = self._open[key]() if key in self._open else self._closed.get(key)
        return work if work is not None and work.limits == limits else None

    def _closed_bytes(self) -> int:
        return bytes_held(step.source for work in self._closed.values() for step in work.steps)


HELD_WORK = HeldWork()
