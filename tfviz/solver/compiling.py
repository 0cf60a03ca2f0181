"""The first run's compilation, done in a process of its own so that the caller stays responsive."""

import subprocess
import sys
import threading
import time

import numpy as np

from tfviz.solver.entry import kernels
from tfviz.solver.jit import is_on_disk
from tfviz.solver.problem import Problem
from tfviz.solver.spline import Spline
from tfviz.types import Progress, no_progress

_STAGE = "Compiling the solver (first run only)"
_compilers: dict[int, subprocess.Popen] = {}
_lock = threading.Lock()


def prepare_solver(k: int, progress: Progress = no_progress) -> None:
    """Make degree `k` ready to run. Compilation outlives a cancellation, since it will be wanted later."""
    entries = kernels(k)
    if all(getattr(entry, "signatures", None) for entry in entries):
        return
    if not all(map(is_on_disk, entries)):
        with _lock:
            if k not in _compilers:
                command = [sys.executable, "-P", "-m", __name__, str(k)]
                _compilers[k] = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while _compilers[k].poll() is None:
            progress(_STAGE, (0.5 + sum(map(is_on_disk, entries))) / (len(entries) + 1))
            time.sleep(0.1)
    _run_every_kernel(k)


def _run_every_kernel(k: int) -> None:
    x = np.arange(8.0)
    spline = Problem(x, x % 3, np.ones(8), k).solve(1.0).spline
    Spline.from_coefficients(x, spline.starts, spline.coefficients)(x)


if __name__ == "__main__":
    for degree in sys.argv[1:]:
        _run_every_kernel(int(degree))
