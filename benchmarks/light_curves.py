"""A whole transit beside wotan with astropy's box least squares, and real transits in nights of their own.

    python -m benchmarks.light_curves [speed] [cuts]

`speed` times four years of Kepler, with the search and 500 replicates, in a warm process. `cuts` measures
every transit of some TESS planets alone, in a night's worth of data, and as many stretches with no transit.
"""

import argparse
import importlib.util
from collections.abc import Iterator

import numpy as np

import tfviz
from benchmarks.common import DATA, KEPLER_8, best_time, hardware, real, report
from tfviz.series import Series

TRIALS = DATA.parent / "trials" / "light_curves"
TESS_PLANETS = {
    TRIALS / "tess2019058134432-s0009-0000000036734222-0139-s_lc.fits": 0.81347327,
    TRIALS / "tess2019279210107-s0017-0000000432549364-0161-s_lc.fits": 1.2174936,
    TRIALS / "n20220130.TESS.TESS.TIC165297570.S48.0120.SPOC.dat": 2.9895092,
    DATA / "tess" / "wasp18b.fits": 0.94145237,
    DATA / "tess" / "hlsp_tess-data-alerts_tess_phot_00025155310-s01_tess_v1_lc.fits": 3.28883,
}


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


def speed() -> None:
    print(hardware())
    series = tfviz.read(real(KEPLER_8))
    tfviz.analyse("example:transit", "transit", replicates=2)
    taken = best_time(lambda: tfviz.analyse(series, "transit", replicates=500), 0)
    report("Kepler-8, searched and measured", f"{taken:.1f} s")
    if importlib.util.find_spec("wotan"):
        wotan_and_boxes(series.take(slice(2_000)))
        taken = best_time(lambda: wotan_and_boxes(series), 0)
        report("wotan and astropy, the period alone, from 1 to 20 d", f"{taken:.1f} s", "slower than tfviz")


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
    parts = {"speed": speed, "cuts": cuts}
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    wanted = parser.parse_args().parts or list(parts)
    if unknown := set(wanted) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    for name in wanted:
        parts[name]()


if __name__ == "__main__":
    main()
