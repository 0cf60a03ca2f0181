"""What the benchmarks share: their data, a clock, and the banded solve that is their unit of time."""

import os
import platform
import re
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.linalg import solveh_banded

import tfviz
from tfviz.types import Floats

DATA = Path(os.environ.get("TFVIZ_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
QUASAR = DATA / "sdss" / "spec-4055-55359-0010.fits"
KEPLER_8 = DATA / "kepler" / "KIC006922244.tbl"
AUTOMATIC = {"penalty": "adaptive", "noise": "estimated", "outliers": "reject"}

Points = tuple[Floats, Floats, Floats]


def real(path: Path) -> Path:
    if not path.is_file():
        raise SystemExit(f"This benchmark needs {path}. TFVIZ_DATA names the folder of real files.")
    return path


def quasar() -> Points:
    series = tfviz.read(real(QUASAR))
    return series.to_fit_axis(series.x), series.y, series.sigma


def simulated(n: int, *, regular: bool = False) -> Points:
    """A chirp with a narrow line, under uneven errors."""
    rng = np.random.default_rng(0)
    x = np.linspace(0, 1, n) if regular else np.sort(rng.random(n))
    sigma = rng.uniform(0.1, 0.3, n)
    truth = np.sin(6 / (x + 0.15)) + 2 * np.exp(-(((x - 0.6) / 0.005) ** 2))
    return x, truth + sigma * rng.normal(size=n), sigma


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several times in seconds, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:] or times)


def banded_solve_time(n: int) -> float:
    """One `solveh_banded` of size n with 3 off-diagonals, in the quicker of its two storage orders."""
    upper = np.vstack([np.full((3, n), -1.0), np.full(n, 8.0)])
    lower, right_side = upper[::-1].copy(), np.ones(n)
    return min(
        best_time(lambda: solveh_banded(upper, right_side), 2_000),
        best_time(lambda: solveh_banded(lower, right_side, lower=True), 2_000),
    )


def report(work: str, figure: str, target: str = "") -> None:
    print(f"{work:58}{figure:48}{target and f'target {target}'}", flush=True)


def hardware() -> str:
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    load = f", load {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores{load}"
