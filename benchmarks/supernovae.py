"""Supernovae: accuracy on real light curves beside two rivals, and calibration on simulated ones.

    python -m benchmarks.supernovae [real] [partial] [simulated] [--cases TABLE] [--objects N] [--paper]

TABLE is tab-separated, with the columns group ("supernovae" or "partial"), files (relative to the table),
quantity and reference. Every curve is measured in B, with default settings.
"""

import argparse
import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import minimize
from tqdm import tqdm

import tfviz
from benchmarks.common import DATA, real
from tfviz.analysis.bands import measure_bands
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.io.export.compressed import compress
from tfviz.objects.parameters import Parameter
from tfviz.objects.supernova.matching import CurveTemplate, match_light_curve
from tfviz.series import Series
from tfviz.simulate import Simulation, example
from tfviz.stats.sample import Sample
from tfviz.types import Floats

TOLERANCES = {"peak_time": 1.5, "delta_m15": 0.15}
NAMES = ("peak_magnitude", *TOLERANCES)
PAPER = {"penalty": "uniform", "noise": "stated"}
NOISES = ("as stated", "twice the errors", "half the errors", "correlated")
REPLICATES = 79  # which gives intervals of exactly 95%

Parameters = Mapping[str, Parameter]
References = dict[Path, dict[str, float]]


def references(table: Path, group: str) -> References:
    found: References = defaultdict(dict)
    with table.open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE):
            if row["group"] == group and row["quantity"] in TOLERANCES:
                found[table.parent / row["files"]][row["quantity"]] = float(row["reference"])
    return found


def object_name(path: Path) -> str:
    named = re.search(r"(19|20)\d\d[a-z]*", path.name.lower())
    return named[0] if named else path.name


def gaussian_process(x: Floats, y: Floats, weights: Floats) -> Callable[[Floats], Floats]:
    """Matérn 5/2, with its height, length and an error floor by marginal likelihood."""

    def kernel(times: Floats, logs: Floats) -> Floats:
        apart = np.sqrt(5) * np.abs(times[:, None] - x) / np.exp(logs[1])
        return np.exp(2 * logs[0] - apart) * (1 + apart + apart**2 / 3)

    def solve(logs: Floats) -> tuple[Floats, float]:
        covariance = kernel(x, logs) + np.diag(1 / weights + np.exp(2 * logs[2]))
        pulls = np.linalg.solve(covariance, y - y.mean())
        return pulls, pulls @ (y - y.mean()) + np.linalg.slogdet(covariance)[1]

    best = minimize(lambda logs: solve(logs)[1], [0.5, 3.5, -4], bounds=[(-3, 3), (1, 6), (-7, 0)]).x
    return lambda times: y.mean() + kernel(times, best) @ solve(best)[0]


def smoothing_spline(x: Floats, y: Floats, weights: Floats) -> Callable[[Floats], Floats]:
    """Cubic, by generalised cross-validation, on the mean of each half day."""
    halves = Sample(np.round(2 * x) / 2, y, weights**-0.5).merged
    times = Sample(np.round(2 * x) / 2, x - x[0], weights**-0.5).merged.y + x[0]
    return make_smoothing_spline(times, halves.y, halves.w / halves.w.mean())


RIVALS = {"Gaussian process": gaussian_process, "Smoothing spline": smoothing_spline}


def by_rival(name: str, points: Series) -> Parameters:
    """On the first 45 days after the peak, since the slow tail would make it oversmooth."""
    dilation, brightest = 1 + (points.metadata.redshift or 0), points.x[np.argmin(points.y)]
    points = points.take(points.x < brightest + 45 * dilation)
    if len(np.unique(points.x.round())) < 5:
        return dict.fromkeys(TOLERANCES, Parameter(None))
    curve = RIVALS[name](*Sample(points.x, points.y, points.sigma).merged[:3])
    times = np.arange(points.x[0], min(points.x[-1], brightest + 10), 0.02)
    peak = times[np.argmin(curve(times))]
    height, later = curve(np.array([peak, min(peak + 15 * dilation, points.x[-1])]))
    is_reached = peak + 15 * dilation <= points.x[-1]
    return {"peak_time": Parameter(peak), "delta_m15": Parameter(later - height if is_reached else None)}


def is_covered(found: Parameter, reference: float, slack: float) -> bool:
    """`slack` is the reference's own error, which is added in quadrature."""
    if found.value is None or found.low is None or found.high is None:
        return False
    reach = (found.high if reference > found.value else found.low) - found.value
    return bool(abs(found.value - reference) <= np.hypot(reach, slack))


def accuracy(truths: References, methods: Mapping[str, Mapping[Path, Parameters]]) -> list[list[str]]:
    """The scatter is over the curves that every method measures. A missing value is not within."""
    rows = [["quantity", "method", "curves", "measured", "within", "rms", "robust scatter", "covered"]]
    for name, tolerance in TOLERANCES.items():
        known = {path: truth[name] for path, truth in truths.items() if name in truth}
        errors = {
            method: np.array([found[path][name].value for path in known], dtype=float) - list(known.values())
            for method, found in methods.items()
        }
        is_common = np.isfinite(list(errors.values())).all(axis=0)
        for method, error in errors.items():
            found, common = methods[method], error[is_common]
            covered = np.mean([is_covered(found[path][name], known[path], tolerance / 2) for path in known])
            scatters = np.sqrt(np.mean(common**2)), 1.4826 * np.median(np.abs(common - np.median(common)))
            counts = [
                str(len(known)),
                str(np.isfinite(error).sum()),
                f"{np.mean(np.abs(error) <= tolerance):.0%}",
            ]
            coverage = "—" if method in RIVALS else f"{covered:.0%}"
            rows.append([f"`{name}`", method, *counts, *(f"{one:.3g}" for one in scatters), coverage])
    return rows


def agreement(found: Mapping[Path, Parameters]) -> list[list[str]]:
    """Whether two surveys' values for one supernova agree within their intervals. It needs no reference."""
    rows = [["two surveys", "pairs", "median difference", "agree"]]
    pairs = [pair for pair in itertools.combinations(found, 2) if len(set(map(object_name, pair))) == 1]
    for name in NAMES:
        both = np.array(
            [[(p.value, p.low, p.high) for p in (found[one][name] for one in pair)] for pair in pairs],
            dtype=float,
        ).reshape(-1, 2, 3)
        both = both[np.isfinite(both).all(axis=(1, 2))]
        apart, reach = np.abs(both[:, 0, 0] - both[:, 1, 0]), np.hypot(*(both[..., 2] - both[..., 1]).T) / 2
        if len(both):
            rows.append(
                [f"`{name}`", str(len(both)), f"{np.median(apart):.2g}", f"{np.mean(apart <= reach):.0%}"]
            )
    return rows


def measure_real(table: Path, with_paper: bool) -> None:
    truths = references(table, "supernovae")
    methods: dict[str, dict[Path, Parameters]] = defaultdict(dict)
    freedom = defaultdict(list)
    for path in tqdm(truths, leave=False, disable=None):
        for method, options in {
            "tfviz": {},
            **({"The paper's estimator": PAPER} if with_paper else {}),
        }.items():
            result = tfviz.analyse(path, "supernova", band="B", replicates=REPLICATES, **options)
            methods[method][path] = result.parameters
            freedom[method].append(result.fit.df / len(result.fit.sample))
        for rival in RIVALS:
            methods[rival][path] = by_rival(rival, result.prepared.fitted)
    show(accuracy(truths, methods))
    show(agreement(methods["tfviz"]))
    for method, shares in freedom.items():
        print(f"{method}: df is {np.median(shares):.2f} of the points at the median.\n")


def template_of(path: Path) -> CurveTemplate:
    results = measure_bands(Analysis.of(path, "supernova", replicates=0))
    fitted = {band: one for band, one in results.items() if not isinstance(one, str)}
    fits = {band: compress(one.fit, one.prepared.series) for band, one in fitted.items()}
    values = {band: {name: one.parameters[name].value for name in NAMES} for band, one in fitted.items()}
    return CurveTemplate(path.name, "SN", fits, values)


def match_partial(table: Path) -> None:
    """The templates are the well observed curves of other supernovae."""
    truths = references(table, "partial")
    left_out = set(map(object_name, truths))
    paths = [path for path in references(table, "supernovae") if object_name(path) not in left_out]
    templates, found = [template_of(path) for path in tqdm(paths, leave=False, disable=None)], {}
    for path in tqdm(truths, leave=False, disable=None):
        names = tfviz.read(path).report.choices.get("band", ("B",))
        bands = {band: Pipeline().prepare(Analysis.of(path, "supernova", band=band)).fitted for band in names}
        found[path] = match_light_curve(bands, templates, "B").parameters
    show(accuracy(truths, {f"{len(templates)} templates": found}))


def with_noise(simulation: Simulation, noise: str, rng: np.random.Generator) -> Series:
    series = simulation.series
    if noise == "correlated":  # half of the variance lasts three days, whoever observes
        shared = np.exp(-np.abs(series.x[:, None] - series.x) / 3)
        pulls = np.linalg.cholesky((shared + np.eye(len(series))) / 2) @ rng.standard_normal(len(series))
        return series.replace(y=simulation.signal + series.sigma * pulls)
    return series.replace(sigma=series.sigma * {"twice the errors": 0.5, "half the errors": 2}.get(noise, 1))


def simulations(count: int, seed: int) -> Iterator[tuple[str, Simulation, Series]]:
    designs = itertools.cycle(itertools.product((15, 40, 100), (1, 3), NOISES))
    for index, (quality, cadence, noise) in enumerate(itertools.islice(designs, count)):
        rng = np.random.default_rng([seed, index, 1])
        simulation = example(
            "supernova",
            seed * 10_000 + index,
            signal_to_noise=quality,
            cadence_days=cadence,
            stretch=rng.uniform(0.8, 1.25),
            redshift=rng.uniform(0.005, 0.08),
            first_day=rng.uniform(-14, -9),
            source_offset=0.0,  # nothing could tell which source has the true zero point
        )
        yield noise, simulation, with_noise(simulation, noise, rng)


def calibrate(count: int, seed: int, **options: Any) -> None:
    trials, banded = defaultdict(list), defaultdict(list)
    for noise, simulation, series in tqdm(simulations(count, seed), total=count, leave=False, disable=None):
        result = tfviz.analyse(series, "supernova", replicates=REPLICATES, **options)
        low, high = result.band(series.x)
        banded[noise].append(np.mean((low <= simulation.signal) & (simulation.signal <= high)))
        for name in NAMES:
            found, truth = result.parameters[name], simulation.truth[name]
            value, low, high = np.array([found.value, found.low, found.high], dtype=float)
            trials[name].append((NOISES.index(noise), value - truth, (high - low) / 2, low <= truth <= high))
    rows = [["", "measured", "bias", "scatter", "mean half-interval", *NOISES]]
    for name in NAMES:
        kind, error, reach, covered = np.array(trials[name]).T
        is_measured = np.isfinite(error)
        sizes = f"{np.nanmean(error):+.2g}", f"{np.nanstd(error):.2g}", f"{np.nanmean(reach):.2g}"
        shares = [f"{covered[is_measured & (kind == index)].mean():.0%}" for index in range(len(NOISES))]
        rows.append([f"`{name}`", f"{is_measured.mean():.0%}", *sizes, *shares])
    show([*rows, ["band", "", "", "", "", *(f"{np.mean(banded[noise]):.0%}" for noise in NOISES)]])


def show(rows: Sequence[Sequence[str]]) -> None:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n", flush=True)


def main() -> None:
    studies = ("real", "partial", "simulated")
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(studies))
    parser.add_argument("--cases", type=Path, default=DATA.parent / "trials" / "cases.tsv", metavar="TABLE")
    parser.add_argument("--objects", type=int, default=240, help="How many to simulate.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--paper", action="store_true", help="Also score the paper's estimator.")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(studies):
        parser.error(f"unknown study: {', '.join(unknown)}")
    chosen = arguments.studies or studies
    if "real" in chosen:
        measure_real(real(arguments.cases), arguments.paper)
    if "partial" in chosen:
        match_partial(real(arguments.cases))
    if "simulated" in chosen:
        for options in ({}, PAPER) if arguments.paper else ({},):
            calibrate(arguments.objects, arguments.seed, **options)


if __name__ == "__main__":
    main()
