"""Where a batch's jobs run: this machine's processes, or a Dask cluster.

This module imports nothing heavy, since a new process must limit its threads before NumPy is loaded.
"""

import concurrent.futures as futures
import multiprocessing
import os
import pkgutil
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from tfviz.errors import InputError
from tfviz.version import __version__

_POLL = 0.2  # seconds
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Crash:
    """The outcome of a job that takes its process down with it."""


class Pool(Protocol):
    """Holds only a few jobs at a time, so that memory does not depend on how many there are."""

    @property
    def has_room(self) -> bool: ...

    def __len__(self) -> int: ...

    def submit(self, work: Callable[[Any], Any], job: Any) -> None: ...

    def collect(self) -> list[tuple[Any, Any]]:
        """The jobs that end within a moment, each with its outcome."""

    def close(self) -> None: ...


class _RetryingPool:
    """When a worker dies, all the jobs that it held fail. Each is then run alone, to find the culprit."""

    def __init__(self, room: int) -> None:
        self._room = room
        self._running: dict[Any, tuple] = {}  # the work and the job of each future
        self._suspects: deque[tuple] = deque()
        self._is_trial = False

    @property
    def has_room(self) -> bool:
        return not (self._suspects or self._is_trial) and len(self._running) < self._room

    def __len__(self) -> int:
        return len(self._running) + len(self._suspects)

    def submit(self, work: Callable[[Any], Any], job: Any) -> None:
        raise NotImplementedError

    def collect(self) -> list[tuple[Any, Any]]:
        if self._suspects and not self._running:
            self._is_trial = True
            self.submit(*self._suspects.popleft())
        ended = []
        for future, outcome in self._outcomes():
            work, job = self._running.pop(future)
            if isinstance(outcome, Crash) and not self._is_trial:
                self._suspects.append((work, job))
            else:
                ended.append((job, outcome))
            self._is_trial = False
        return ended

    def _outcomes(self) -> Iterator[tuple[Any, Any]]:
        """The futures that end within a moment, each with its result or a `Crash`."""
        raise NotImplementedError


class LocalPool(_RetryingPool):
    def __init__(self, workers: int, *, threads: int = 1, niceness: int = 0) -> None:
        super().__init__(2 * workers)
        self._workers, self._setup = workers, (threads, niceness)
        self._executor: futures.ProcessPoolExecutor | None = None

    def submit(self, work: Callable[[Any], Any], job: Any) -> None:
        if self._executor is None:
            context = multiprocessing.get_context("spawn")
            self._executor = futures.ProcessPoolExecutor(self._workers, context, _start_worker, self._setup)
        try:
            self._running[self._executor.submit(work, job)] = (work, job)
        except futures.BrokenExecutor:
            self._suspects.append((work, job))
            self._stop_processes()

    def _outcomes(self) -> Iterator[tuple[Any, Any]]:
        for future in futures.wait(self._running, _POLL, futures.FIRST_COMPLETED).done:
            if isinstance(future.exception(), futures.BrokenExecutor):
                self._stop_processes()
                yield future, Crash()
            else:
                yield future, future.result()

    def close(self) -> None:
        self._stop_processes()

    def _stop_processes(self) -> None:
        if self._executor is not None:
            # Before Python 3.14 the executor has no public way to stop a job under way.
            for process in list((self._executor._processes or {}).values()):
                process.kill()
            self._executor.shutdown()
            self._executor = None


def _start_worker(threads: int, niceness: int) -> None:
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"), TFVIZ_THREADS=str(threads))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


class DaskPool(_RetryingPool):
    """The scheduler reruns the jobs of a worker that dies. Workers must see the files at the same paths."""

    def __init__(self, address: str, *, timeout: float = 15.0) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install it from the tfviz folder: pip install ".[dask]"'
            ) from None
        self._dask, self._address = distributed, address
        super().__init__(0)
        try:
            self._client = distributed.Client(address, timeout=timeout)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            self._check_workers()
            self._room = self._count_room()
        except BaseException:
            self.close()
            raise

    def submit(self, work: Callable[[Any], Any], job: Any) -> None:
        self._check_contact()
        # Wrapped, since Dask looks inside tuples for tasks of its own.
        self._running[self._client.submit(_OnOneThread(work, job), pure=False)] = (work, job)

    def _outcomes(self) -> Iterator[tuple[Any, Any]]:
        self._check_contact()
        try:
            for future in self._dask.wait(list(self._running), _POLL, "FIRST_COMPLETED").done:
                try:
                    outcome = future.result(timeout=_POLL * 10)
                except self._dask.KilledWorker:
                    outcome = Crash()
                yield future, outcome
                future.release()
        except TimeoutError:
            self._room = self._count_room()  # workers come and go
        except (futures.CancelledError, OSError):
            raise self._lost() from None
        except ImportError as error:
            raise InputError(f"A Dask worker cannot run tfviz: {error}.") from None

    def close(self) -> None:
        self._client.close()

    def _count_room(self) -> int:
        try:
            return 2 * max(sum(self._client.nthreads().values()), 1)
        except (OSError, RuntimeError):
            raise self._lost() from None

    def _check_workers(self) -> None:
        found = self._client.run(pkgutil.resolve_name, "tfviz:__version__", on_error="return")
        for worker, version in found.items():
            if version != __version__:
                has = f"tfviz {version}" if isinstance(version, str) else "no tfviz"
                raise InputError(f"The Dask worker {worker} has {has}: install tfviz {__version__} there.")

    def _check_contact(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"The Dask scheduler at {self._address} has gone. Run the command again to resume.")


class _OnOneThread:
    """Dask already gives each core a job."""

    def __init__(self, work: Callable[[Any], Any], job: Any) -> None:
        self._work, self._job = work, job

    def __call__(self) -> Any:
        os.environ.setdefault("TFVIZ_THREADS", "1")
        return self._work(self._job)
