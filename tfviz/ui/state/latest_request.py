"""Background work for one page, where only the newest request matters."""

import asyncio
import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

import panel as pn

from tfviz.errors import Cancelled

_LOG = logging.getLogger("tfviz")
_LONGEST_LOAD = 6.0  # seconds; a page may be asked for and never shown

Publish = Callable[[Callable[[], None]], None]


def is_served() -> bool:
    """Whether the page being built is a server's, and not part of a notebook or a script."""
    return pn.state.curdoc is not None and pn.state.curdoc.session_context is not None


def publisher() -> Publish:
    """A function by which any thread has a change made on the thread of the page being built."""
    document = pn.state.curdoc
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        loop = None

    waiting: deque[Callable[[], None]] = deque()

    def apply() -> None:
        # Panel drops what changes once the browser has taken the document, until it says that it is ready.
        session = document.session_context.session
        if pn.state.loaded or session is None or not session.connection_count:
            with pn.io.hold(document):
                for _ in range(len(waiting)):
                    waiting.popleft()()

    def schedule() -> None:
        with contextlib.suppress(AttributeError):  # the tab has closed, and its document is gone
            document.add_next_tick_callback(apply)

    def publish(change: Callable[[], None]) -> None:
        if document is not None and served:
            waiting.append(change)
            # A callback added by another thread is lost if Panel is just then sending the page's changes.
            if loop is not None and loop.is_running():
                loop.call_soon_threadsafe(schedule)
            else:
                schedule()
        elif loop is not None and loop.is_running():
            loop.call_soon_threadsafe(change)
        else:
            change()

    served = is_served()
    if served:
        pn.state.onload(lambda: publish(lambda: None))
    return publish


def loading() -> Callable[[], bool]:
    """A function that says whether the browser is still loading the page being built."""
    if not is_served():
        return lambda: False
    loaded = threading.Event()
    pn.state.onload(loaded.set)
    deadline = time.monotonic() + _LONGEST_LOAD
    return lambda: not loaded.is_set() and time.monotonic() < deadline


@contextlib.contextmanager
def rebuilding() -> Iterator[None]:
    """Bokeh walks the whole page for each part that is added or removed. Within this, it walks it once."""
    frozen = contextlib.ExitStack()
    if (document := pn.state.curdoc) is not None:
        frozen.enter_context(document.models.freeze())
    try:
        yield
    finally:
        frozen.close()  # if it saw an exception, Bokeh would leave the page frozen


class Ticket:
    """What a running job knows of its own standing."""

    def __init__(self) -> None:
        self._outdated = threading.Event()

    def expire(self) -> None:
        self._outdated.set()

    def pause(self, seconds: float = 0.0) -> None:
        """Wait, but raise `Cancelled` as soon as a newer job is waiting."""
        if self._outdated.wait(seconds):
            raise Cancelled


class LatestWins:
    """Runs one job at a time in a thread. A new job replaces any that waits, and cancels the one running."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: Callable[[Ticket], None] | None = None
        self._ticket = Ticket()
        self._running = self._closed = False

    def submit(self, job: Callable[[Ticket], None]) -> None:
        with self._lock:
            self._ticket.expire()
            if self._closed:
                return
            self._waiting = job
            if not self._running:
                self._running = True
                threading.Thread(target=self._drain, name="tfviz", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._waiting, self._closed = None, True
            self._ticket.expire()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until there is nothing left to do. False if `timeout` seconds pass first."""
        start = time.monotonic()
        while self._running and (timeout is None or time.monotonic() - start < timeout):
            time.sleep(0.005)
        return not self._running

    def _drain(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._running = False
                    return
                ticket = self._ticket = Ticket()
            try:
                job(ticket)
            except Cancelled:
                pass
            except Exception:
                _LOG.exception("A background job failed")
