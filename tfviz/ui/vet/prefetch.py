"""The next objects, read and tuned before they are asked for."""

import contextlib
import functools
import threading
from collections.abc import Sequence
from typing import NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.library.fitting import analysis_of, is_stored_fit
from tfviz.library.records import Entry, Fitted
from tfviz.solver.compiling import prepare_solver
from tfviz.types import Progress, no_progress
from tfviz.ui.state.latest_request import LatestWins, Ticket

_REST = 0.5  # seconds in which the page draws the present object undisturbed


class Opened(NamedTuple):
    """An entry's stored analysis, with a pipeline that has at least read its file."""

    analysis: Analysis
    pipeline: Pipeline


class SparingPipeline(Pipeline):
    """Draws no replicates for the fit whose band is in the library, which leaves the cores to the page."""

    def __init__(self, known: Pipeline, spared: Analysis, stored: Fitted) -> None:
        self._kept, self._spared, self._stored = known.copy()._kept, spared, stored

    def resample(self, analysis: Analysis, progress: Progress = no_progress) -> Result:
        if analysis is self._spared and not self.has_resampled(analysis):
            result = self.fit(analysis, progress)
            if is_stored_fit(result, self._stored):
                return result
        return super().resample(analysis, progress)


class Prefetcher:
    """Keeps only the objects last asked for. Their bands need no work, being in the library."""

    def __init__(self) -> None:
        self._opened: dict[tuple[int, str], Opened] = {}
        self._asked: list[tuple[int, str]] = []
        self._lock = threading.Lock()
        self._worker = LatestWins()

    def take(self, entry: Entry) -> Opened:
        """With a pipeline of the caller's own. Raises `InputError` if the source has gone or changed."""
        self._worker.submit(lambda ticket: None)
        self._asked = []
        analysis, known = self._open(entry)
        taken = self._opened[_key(entry)] = Opened(analysis, SparingPipeline(known, analysis, entry.fitted))
        return taken

    def prepare(self, entries: Sequence[Entry], *, keep: Entry) -> None:
        """The most likely first. `keep` is the one on show, which is held for going back to."""
        wanted = [_key(entry) for entry in (*entries, keep)]
        if wanted == self._asked:  # a running batch asks every second, and would never let a tuning finish
            return
        self._asked = wanted
        with self._lock:
            self._opened = {key: opened for key, opened in self._opened.items() if key in wanted}
        self._worker.submit(functools.partial(self._tune, entries))

    def wait(self) -> None:
        self._worker.wait()

    def close(self) -> None:
        self._worker.close()

    def _open(self, entry: Entry) -> Opened:
        if (opened := self._opened.get(_key(entry))) is None:
            opened = Opened(analysis_of(entry, entry.fitted), Pipeline())
            opened.pipeline.read(opened.analysis)  # outside the lock, or a key would wait for another's file
        with self._lock:
            return self._opened.setdefault(_key(entry), opened)

    def _tune(self, entries: Sequence[Entry], ticket: Ticket) -> None:
        def progress(stage: str, fraction: float) -> None:
            ticket.pause()

        if entries and _key(entries[0]) in self._opened:  # otherwise the very next one cannot wait
            ticket.pause(_REST)
        for entry in entries:
            ticket.pause()
            with contextlib.suppress(InputError):  # it is said when the object's turn comes
                analysis, pipeline = self._open(entry)
                prepare_solver(analysis.settings.k, progress)
                pipeline.tune(analysis, progress)
                pipeline.relaxation(analysis, progress)
                pipeline.fit(analysis, progress)


def _key(entry: Entry) -> tuple[int, str]:
    return entry.number, entry.fitted.uid
