"""The memory of `tfviz batch` on 200 and 2,000 simulated spectra: `python -m benchmarks.batch`."""

import argparse
import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import hardware, report
from tfviz.simulate import example

_MEGABYTE = 1e6
_ALLOWED_GROWTH = 1.1


def write_spectra(folder: Path, count: int, pixels: int | None) -> None:
    """Quasars, each with its own noise and forest."""
    folder.mkdir()
    for seed in range(count):
        series = example("quasar", seed).series
        table = np.column_stack([series.x, series.y, series.sigma])[:pixels]
        header = "wavelength,flux,error"
        np.savetxt(folder / f"quasar-{seed:05}.csv", table, "%.8g", ",", header=header, comments="")


def peak_memory(process: subprocess.Popen) -> tuple[float, float]:
    """Until it ends: the most resident bytes of the command itself, and of any one of its workers."""
    parent, own, worker = psutil.Process(process.pid), 0, 0
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            own = max(own, parent.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in parent.children())])
        time.sleep(0.1)
    return own, worker


def measure(count: int, pixels: int | None, flags: list[str]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        data, library = Path(scratch, "data"), Path(scratch, "library.sqlite")
        write_spectra(data, count, pixels)
        command = [sys.executable, "-m", "tfviz", "batch", data, "--library", library, "--json", *flags]
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            own, worker = peak_memory(process)
            printed = process.communicate()[0]
        if process.returncode or json.loads(printed)["fitted"] != count:
            sys.exit(f"The batch did not fit all {count} spectra: {printed.decode()}")
        seconds, size = (time.perf_counter() - start) / count, library.stat().st_size / count
    memory = f"command {own / _MEGABYTE:.0f} MB, largest worker {worker / _MEGABYTE:.0f} MB"
    report(f"{count:,} spectra: peak memory", memory)
    report(f"{count:,} spectra: for each", f"{seconds:.2f} s, {size / 1000:.0f} kB of library")
    return own, worker


def main() -> None:
    parser = argparse.ArgumentParser(description=f"{__doc__} Other flags are passed on to the batch.")
    parser.add_argument("--counts", type=int, nargs=2, default=(200, 2000), metavar="N")
    parser.add_argument("--pixels", type=int, metavar="N", help="Cut each spectrum short, for a quick run.")
    arguments, flags = parser.parse_known_args()
    print(hardware())
    few, many = (measure(count, arguments.pixels, flags) for count in arguments.counts)
    growth = f"command ×{many[0] / few[0]:.3f}, largest worker ×{many[1] / few[1]:.3f}"
    report("growth of peak memory", growth, f"under ×{_ALLOWED_GROWTH}")


if __name__ == "__main__":
    main()
