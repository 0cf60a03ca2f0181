"""The solver beside its peers, and as the data grow.

python -m benchmarks.solver [--glmgen LIBRARY] [path|scaling|bootstrap|million ...]
"""

import argparse
import multiprocessing
import os
import resource
import runpy
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import tfviz
from benchmarks.common import (
    AUTOMATIC,
    DATA,
    banded_solve_time,
    best_time,
    hardware,
    quasar,
    report,
    simulated,
)
from tfviz.stats.fit import Fit


def path(glmgen: Path | None = None) -> None:
    from benchmarks.peers import clarabel_path, glmgen_path

    points = quasar()
    fits = tfviz.solve_path(*points)
    gammas, exact = np.array([fit.gamma for fit in fits]), np.array([fit.values for fit in fits])

    def walk() -> object:
        return [fit.values for fit in tfviz.solve_path(*points, gammas)]

    ours = best_time(walk, 30)
    with mock.patch.dict(os.environ, TFVIZ_THREADS="1"):
        alone = best_time(walk, 30)
    banded = banded_solve_time(len(points[0]))
    report(f"solveh_banded, n = {len(points[0]):,}", f"{banded * 1e3:.3f} ms")
    report(
        f"100-gamma path of the quasar, to df {fits[-1].df}", f"{ours * 1e3:.0f} ms, error {_own_error(fits)}"
    )
    report("  for each gamma", f"{ours / 100 / banded:.2f} banded solves", "1.2")
    report("  on one thread", f"{alone * 1e3:.0f} ms = {alone / 100 / banded:.2f} banded solves")

    peers = {"cvxpy with Clarabel": lambda: clarabel_path(points, gammas)}
    if glmgen is not None:
        peers["glmgen, its defaults"] = lambda: glmgen_path(glmgen, points, gammas)
    for name, solve in peers.items():
        start = time.perf_counter()
        errors = np.max(np.abs(solve() - exact) / points[2], axis=1)
        seconds = time.perf_counter() - start
        figure = f"{seconds:.2f} s = {seconds / ours:.0f} x ours, error {np.nanmax(errors):.2g} sigma"
        failures = f" ({np.isnan(errors).sum()} failed)" if np.isnan(errors).any() else ""
        report(f"  {name}{failures}", figure, "100 x" if "glmgen" in name else "")


def _own_error(fits: list[Fit]) -> str:
    tool = DATA.parent / "tools" / "certify.py"
    if not tool.is_file():
        return "not checked"
    certify, errors = runpy.run_path(str(tool))["certify"], []
    for fit in fits[4::5]:
        data = fit.sample
        found = certify(data.x, data.y, data.sigma, fit.gamma, fit.k, fit.knot_rows, fit.knot_signs)
        is_optimal = found.dual_excess < 1e-8 and not found.wrong_signs
        errors.append(np.max(np.abs(found.values - fit.values) / data.sigma) if is_optimal else np.inf)
    return f"{max(errors):.0e} sigma"


def scaling() -> None:
    small, large = simulated(5_000), simulated(50_000)
    short, long = (best_time(lambda points=points: tfviz.solve_path(*points)) for points in (small, large))
    report(
        "path on 50,000 uneven points, against 5,000",
        f"{long:.2f} s / {short:.3f} s = {long / short:.1f}",
        "13",
    )

    fits = tfviz.solve_path(*large)
    problem, tuned = fits[0].sample.problem(2), tfviz.tune(*large, method="sure").fit
    one_pass = best_time(lambda: problem.refit(tuned.solution), 20)
    report("one pass at 50,000: an exact solve on known knots", f"{one_pass * 1e3:.2f} ms")
    for fit in (fits[20], tuned, fits[70], fits[-1]):
        cold = best_time(lambda fit=fit: tfviz.trend_filter(*large, fit.gamma))
        name = f"  cold fit, df {fit.df:,}" + (" (tuned)" if fit is tuned else "")
        report(name, f"{cold * 1e3:.0f} ms = {cold / one_pass:.0f} passes", "50")


def bootstrap() -> None:
    for name, options in (("one gamma", {}), ("adaptive", AUTOMATIC)):
        fit = tfviz.tune(*quasar(), **options).fit
        one, two = (best_time(partial(tfviz.bootstrap, fit, threads=threads), 8) for threads in (1, 2))
        figure = f"{two:.2f} s = {two / banded_solve_time(len(fit.x)):,.0f} banded solves"
        report(f"500 replicates of the quasar, {name}, df {fit.df}", figure, "700")
        report("  two threads against one", f"{one / two:.2f} x", "1.7")


def million() -> None:
    process = multiprocessing.get_context("spawn").Process(target=_million)  # so that the peak is its own
    process.start()
    process.join()


def _million() -> None:
    for regular, options in ((True, {}), (False, {}), (True, AUTOMATIC)):
        points = simulated(1_000_000, regular=regular)
        start = time.perf_counter()
        tuning = tfviz.tune(*points, method="sure", **options)
        seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        spacing, penalty = "even" if regular else "uneven", options.get("penalty", "one gamma")
        name = f"a million {spacing} points tuned, {penalty}, df {tuning.fit.df}"
        report(name, f"{seconds:.1f} s, {peak:.2f} GB", "10 s, 1.5 GB")
        steps = []
        for gamma in np.geomspace(tuning.gammas[0], tuning.gammas[-1], 24)[1:-1]:
            start = time.perf_counter()
            fit = tuning.fit_at(gamma)
            assert fit.converged and len(fit.values)
            steps.append(1e3 * (time.perf_counter() - start))
        report("  a slider step", f"median {np.median(steps):.0f} ms, worst {max(steps):.0f} ms", "300 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["path", "scaling", "bootstrap", "million"])
    parser.add_argument("--glmgen", type=Path, help="glmgen's C code, built as a shared library.")
    arguments = parser.parse_args()
    parts = {
        "path": lambda: path(arguments.glmgen),
        "scaling": scaling,
        "bootstrap": bootstrap,
        "million": million,
    }
    print(hardware())
    for name in arguments.parts:
        parts[name]()


if __name__ == "__main__":
    main()
