"""The first run's compilation, shared among processes so that it is short and the caller stays responsive."""

import contextlib
import functools
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable

import numpy as np

from tfviz.solver.caching import has_cache
from tfviz.solver.entry import Kernels, entry_points
from tfviz.solver.jit import is_on_disk
from tfviz.types import Progress, no_progress

_STAGE = "Compiling the solver (first run only)"
_DEGREES = (2, 1, 3, 0)  # the most used first
_SHARES = (("finish",), ("search", "tabulate", "evaluate"))  # of about equal work
_compilers: dict[tuple[int, ...], list[subprocess.Popen]] = {}
_lock = threading.Lock()


@functools.cache
def kernels(k: int) -> Kernels:
    _compile_apart(k, no_progress)
    return entry_points(k)


def prepare_solver(k: int, progress: Progress = no_progress) -> None:
    """Make degree `k` ready to run. Compilation outlives a cancellation, since it will be wanted later."""
    if not all(getattr(entry, "signatures", None) for entry in entry_points(k)):
        _compile_apart(k, progress)
        _run(k, Kernels._fields)


def _compile_apart(k: int, progress: Progress) -> None:
    """Where no process can be started, or save its work, Numba compiles each kernel on its first call."""
    entries = entry_points(k)
    if not all(map(has_cache, entries)) or all(map(is_on_disk, entries)):
        return
    compilers = _start((k,), _SHARES)
    while any(compiler.poll() is None for compiler in compilers):
        progress(_STAGE, (0.5 + sum(map(is_on_disk, entries))) / (len(entries) + 1))
        time.sleep(0.05)
    if all(map(is_on_disk, entries)) and os.environ.get("TFVIZ_COMPILE_AHEAD") != "0":
        _start(_DEGREES, (Kernels._fields,))


def _start(degrees: tuple[int, ...], shares: Iterable[tuple[str, ...]]) -> list[subprocess.Popen]:
    with _lock:
        if degrees not in _compilers:
            _compilers[degrees] = []
            for names in shares:
                command = [sys.executable, "-P", "-m", __name__, "".join(map(str, degrees)), *names]
                quiet = subprocess.DEVNULL
                with contextlib.suppress(OSError):
                    _compilers[degrees].append(
                        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                    )
        return _compilers[degrees]


def _run(k: int, names: Iterable[str]) -> None:
    """Call each kernel with arguments of the types that `Problem` and `Spline` give it."""
    x, starts = np.arange(8.0), np.zeros(1, dtype=np.int64)
    problem = ((x, x % 3, np.ones(8), np.ones(8 - k), 1.0), 1.0, (starts, np.zeros(1), np.zeros(1)), 1)
    arguments = {
        "search": problem,
        "finish": problem,
        "tabulate": (x, starts, np.zeros(k + 1)),
        "evaluate": (x, starts, np.zeros((2, k + 1)), x),
    }
    for name in names:
        getattr(entry_points(k), name)(*arguments[name])


def _main(degrees: str, *names: str) -> None:
    if len(degrees) > 1 and hasattr(os, "nice"):
        os.nice(19)  # nobody waits for these yet
    for k in map(int, degrees):
        _run(k, [name for name in names if not is_on_disk(getattr(entry_points(k), name))])


if __name__ == "__main__":
    _main(*sys.argv[1:])
