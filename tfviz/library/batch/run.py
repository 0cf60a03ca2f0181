"""Fit and measure many files into a library's queue. Each result is saved as it arrives."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tfviz.analysis.source import EXAMPLE_PREFIX, Source
from tfviz.library.batch.jobs import Done, Job, Request, Several, run_job
from tfviz.library.batch.pools import Crash, LocalPool, Pool
from tfviz.library.fitting import PARTS
from tfviz.library.records import Failure
from tfviz.library.store import Library
from tfviz.stats.threads import core_count

_CRASHED = "The process that was fitting it died, and did so again on another try: it may need more memory."


@dataclass(frozen=True)
class Tally:
    """Counts of objects. `total` grows when a file turns out to hold several."""

    total: int
    fitted: int = 0
    failed: int = 0
    skipped: int = 0  # already in the library
    other_settings: int = 0  # of those skipped

    @property
    def done(self) -> int:
        return self.fitted + self.failed + self.skipped


Report = Callable[[Tally, Failure | None], None]


def local_pool(files: int, workers: int | None = None, *, niceness: int = 0) -> LocalPool:
    """A process for each core; with fewer files than cores, each process gets several threads."""
    cores = workers or core_count()
    return LocalPool(cores, threads=max(cores // max(files, 1), 1), niceness=niceness)


def run_batch(
    library: Library,
    paths: Sequence[str],
    request: Request,
    pool: Pool,
    *,
    refit: bool = False,
    report: Report = lambda tally, failure: None,
) -> Tally:
    """What is already in the library is skipped, and what failed is tried again. The pool is closed after.

    With `refit`, objects that were fitted to another request get a new automatic fit; verdicts keep theirs.
    `report` is called often, and may raise to stop the batch.
    """
    with contextlib.closing(pool):
        batch = _Batch(library, refit, Tally(len(paths)))
        waiting = (Job(path, request) for path in paths)
        while True:
            while pool.has_room and (job := batch.next_job(waiting)) is not None:
                if batch.is_wanted(job):
                    pool.submit(run_job, job)
                report(batch.tally, None)
            if not len(pool):
                return batch.tally
            for job, outcome in pool.collect():
                failure = batch.save(job, job.failure(_CRASHED) if isinstance(outcome, Crash) else outcome)
                report(batch.tally, failure)
            report(batch.tally, None)


class _Batch:
    def __init__(self, library: Library, refit: bool, tally: Tally) -> None:
        self._library, self._refit, self.tally = library, refit, tally
        self._split: deque[Job] = deque()

    def next_job(self, waiting: Iterator[Job]) -> Job | None:
        return self._split.popleft() if self._split else next(waiting, None)

    def is_wanted(self, job: Job) -> bool:
        name = Source.of(job.path).label if job.path.startswith(EXAMPLE_PREFIX) else Path(job.path).name
        candidates = self._library.known(name)
        if not candidates or job.wants_every_band:  # the client of a cluster need not read the files
            return True
        checksum = next(iter(Source.of(job.path).checksums), "")
        part = {name: value for name in PARTS if (value := job.options.get(name)) is not None}
        for known in candidates:
            is_same = known.checksum == checksum and part.items() <= known.part.items()
            if is_same and ("target" in part or "target" not in known.part):
                differs = known.request != job.request.as_json()
                if differs and self._refit:
                    return True
                self._library.found_again(known, job.path)
                self._count(skipped=1, other_settings=differs)
                return False
        return True

    def save(self, job: Job, outcome: Done | Several | Failure) -> Failure | None:
        if isinstance(outcome, Several):
            self._split.extend(outcome.jobs)
            self._count(total=len(outcome.jobs) - 1)
        elif isinstance(outcome, Done):
            identity, contents = outcome
            added = self._library.add(identity, job.path, job.request.as_json(), contents, refit=self._refit)
            self._count(fitted=added, skipped=not added)
        else:
            self._library.fail(outcome)
            self._count(failed=1)
            return outcome
        return None

    def _count(self, **more: int) -> None:
        self.tally = replace(self.tally, **{name: getattr(self.tally, name) + n for name, n in more.items()})
