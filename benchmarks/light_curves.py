"""The speed of a whole transit and a whole binary, and how real nights and stars fare.

    python -m benchmarks.light_curves [speed] [cuts] [--released FOLDER]

`speed` times each analysis with its search and 500 replicates, in a warm process, beside the release that is
checked out in FOLDER and beside wotan with astropy's box least squares. `cuts` measures every transit of some
TESS planets alone, in a night's worth of data, and as many stretches with no transit.
"""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tfviz
from benchmarks.common import DATA, KEPLER_8, best_time, hardware, real, report
from tfviz.series import Series

TRIALS = DATA.parent / "trials" / "light_curves"
WHOLE = {"binary": (TRIALS / "kplr5957123.dat", 0.4), "transit": (KEPLER_8, 0.5)}
TESS_PLANETS = {
    TRIALS / "tess2019058134432-s0009-0000000036734222-0139-s_lc.fits": 0.81347327,
    TRIALS / "tess2019279210107-s0017-0000000432549364-0161-s_lc.fits": 1.2174936,
    TRIALS / "n20220130.TESS.TESS.TIC165297570.S48.0120.SPOC.dat": 2.9895092,
    DATA / "tess" / "wasp18b.fits": 0.94145237,
    DATA / "tess" / "hlsp_tess-data-alerts_tess_phot_00025155310-s01_tess_v1_lc.fits": 3.28883,
}
_TIMED = """
import sys, time, tfviz
series = tfviz.read(sys.argv[1])
tfviz.analyse("example:" + sys.argv[2], sys.argv[2], replicates=2)
start, cpu = time.perf_counter(), time.process_time()
tfviz.analyse(series, sys.argv[2], replicates=500)
print(time.perf_counter() - start, time.process_time() - cpu)
"""


def seconds(source: Path, path: Path, task: str) -> tuple[float, float]:
    """The time on the clock and on the processor that the tfviz in `source` takes."""
    command = [sys.executable, "-c", _TIMED, str(real(path)), task]
    place = {"env": os.environ | {"PYTHONPATH": str(source.resolve())}, "cwd": tempfile.gettempdir()}
    clock, cpu = subprocess.run(command, capture_output=True, check=True, text=True, **place).stdout.split()
    return float(clock), float(cpu)


def wotan_and_boxes(series: Series) -> float:
    """The period, by wotan's biweight and astropy's box least squares, on a grid that keeps years in step."""
    from astropy.timeseries import BoxLeastSquares
    from wotan import flatten

    flat = flatten(series.x, 1 + series.y - np.median(series.y), window_length=0.5)
    is_kept = np.isfinite(flat)
    duration, span = 0.12, np.ptp(series.x)
    periods = np.exp(np.arange(np.log(1.0), np.log(20.0), duration / span))
    found = BoxLeastSquares(series.x[is_kept], flat[is_kept]).power(periods, duration)
    return float(periods[np.argmax(found.power)])


def speed(released: Path | None) -> None:
    print(hardware())
    for task, (path, target) in WHOLE.items():
        clock, cpu = seconds(Path(tfviz.__file__).parents[1], path, task)
        report(f"{task}, {path.name}, with its search", f"{clock:.1f} s; {cpu:.1f} s of CPU")
        if released:
            before = seconds(released, path, task)
            shares = f"{clock / before[0]:.2f} of {before[0]:.1f} s; "
            shares += f"CPU {cpu / before[1]:.2f} of {before[1]:.1f} s"
            report("  beside the release", shares, str(target))
    if importlib.util.find_spec("wotan"):
        series = tfviz.read(real(KEPLER_8))
        wotan_and_boxes(series.take(slice(2_000)))
        taken = best_time(lambda: wotan_and_boxes(series), 0)
        report("wotan and astropy, the period alone, from 1 to 20 d", f"{taken:.1f} s", "slower than transit")


def nights_of(
    series: Series, middles: np.ndarray, hours: float, rng: np.random.Generator
) -> Iterator[Series]:
    """Those `hours` about each middle and 30 to 90 minutes on either side, where no gap spoils them."""
    for middle in middles:
        before, after = (hours / 2 + rng.uniform(0.5, 1.5, 2)) / 24
        rows = (series.x > middle - before) & (series.x < middle + after)
        if rows.sum() > 0.9 * (before + after) / np.median(np.diff(series.x)):
            yield series.take(rows)


def cuts() -> None:
    """The truth is the result of the whole sector, which is several times more exact."""
    rng, misses, covered, tried, false = np.random.default_rng(1), [], [], 0, []
    for path, period in TESS_PLANETS.items():
        series = tfviz.read(real(path))
        whole = tfviz.analyse(series, "transit", period=period, replicates=0).parameters
        truth = {name: whole[name].value for name in ("depth", "duration")}
        cycles = np.unique(np.round((series.x - whole["epoch"].value) / period))
        middles = whole["epoch"].value + period * cycles
        for night in nights_of(series, middles, truth["duration"], rng):
            found, tried = tfviz.analyse(night, "transit", replicates=39).parameters, tried + 1
            truth["epoch"] = middles[np.argmin(np.abs(middles - night.x.mean()))]
            if all(found[name].low is not None for name in truth):
                misses.append([found[name].value / truth[name] - 1 for name in ("depth", "duration")])
                covered.append([found[name].low <= true <= found[name].high for name, true in truth.items()])
        for night in nights_of(series, middles + period / 4, truth["duration"], rng):
            false.append(tfviz.analyse(night, "transit", replicates=0).parameters["depth"].value is not None)
    report("transits measured alone, with nothing given", f"{len(misses)} of {tried}", "9 in 10")
    report("median miss in depth, duration", ", ".join(f"{one:.1%}" for one in np.median(np.abs(misses), 0)))
    report(
        "coverage of depth, duration, mid-time", ", ".join(f"{one:.0%}" for one in np.mean(covered, 0)), "90%"
    )
    report("transits found where there are none", f"{sum(false)} of {len(false)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="speed (the default), cuts")
    parser.add_argument("--released", type=Path, help="A checkout of the release to compare with.")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {"speed", "cuts"}:
        parser.error(f"unknown part: {', '.join(unknown)}")
    if "speed" in (arguments.parts or ["speed"]):
        speed(arguments.released)
    if "cuts" in arguments.parts:
        cuts()


if __name__ == "__main__":
    main()
