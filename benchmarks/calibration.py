"""Bias and coverage of the light-curve measurements, on simulated objects with known truth.

    python -m benchmarks.calibration [transit] [night] [binary] [contact] [pulsator] [alarms] [--objects N]

Each object goes through `tfviz.analyse` from its raw light curve, with default settings. It is given its
period, and nothing else. A third of the objects have white noise and true errors, a third correlated noise
as well, and a third errors that are half or three times their true size. `alarms` counts the claims that
the search makes in light curves where nothing repeats.
"""

import argparse
import importlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

import tfviz
from tfviz.objects.light_curve.fold import normalised
from tfviz.objects.light_curve.search.compare import signals
from tfviz.objects.light_curve.search.explanation import Scope
from tfviz.simulate import Simulation, aperiodic


class Kind(NamedTuple):
    task: str
    signal_to_noise: tuple[float, ...]
    cadences: tuple[float, ...]  # minutes; for a pulsator, nights
    draw: Callable[[np.random.Generator], dict[str, Any]]


def _planet(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "period": rng.uniform(1.5, 6),
        "radius_ratio": 10 ** rng.uniform(-1.7, -0.9),
        "impact": rng.uniform(0, 0.85),
        "limb_darkening": (rng.uniform(0.2, 0.55), rng.uniform(0.15, 0.3)),
    }


def _pair(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "period": rng.uniform(1.5, 5),
        "span": 27.0,
        "radius_ratio": rng.uniform(0.35, 1),
        "impact": rng.uniform(0, 0.9),
        "distance": rng.uniform(4, 10),
        "brightness_ratio": rng.uniform(0.3, 0.85),
        "separation": 0.5 + rng.choice([0, 1]) * rng.uniform(-0.06, 0.06),
        "ellipsoidal": rng.uniform(0, 0.02),
    }


def _night(rng: np.random.Generator) -> dict[str, Any]:
    watched = {"start": -rng.uniform(0.7, 1.2), "end": rng.uniform(0.7, 1.2)}
    return _planet(rng) | {"radius_ratio": rng.uniform(0.08, 0.16), **watched}


def _contact(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "period": rng.uniform(0.27, 0.8),
        "radius_ratio": rng.uniform(0.45, 1),
        "impact": rng.uniform(0.1, 1.3),
        "brightness_ratio": rng.uniform(0.7, 0.9),
        "ellipsoidal": rng.uniform(0.07, 0.14),
        "spot": rng.uniform(-0.01, 0.01),
    }


def _pulsator(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "period": rng.uniform(0.3, 0.8),
        "amplitude": rng.uniform(0.4, 1.2),
        "rise_fraction": rng.uniform(0.12, 0.45),
        "years": 1,
    }


KINDS = {
    "transit": Kind("transit", (20, 60, 200), (5, 30), _planet),
    "night": Kind("transit", (25, 50, 100), (1, 3), _night),
    "binary": Kind("binary", (10, 30, 100), (10, 30), _pair),
    "contact": Kind("binary", (10, 30, 100), (10, 30), _contact),
    "pulsator": Kind("periodic", (10, 30, 100), (2, 4), _pulsator),
}
NOISES = ("white", "correlated", "wrong errors")
RED = 0.4  # of one point's white noise
IN_PERCENT = (
    "depth",
    "duration",
    "width",
    "radius_ratio",
    "ingress",
    "amplitude",
)  # endings of parameters' names


class Trial(NamedTuple):
    groups: tuple[str, ...]
    parameter: str
    error: float  # NaN where the parameter is null
    reach: float  # half the interval; NaN where there is none
    is_covered: bool | None  # None where there is no interval


def objects(name: str, count: int, seed: int) -> Iterator[tuple[tuple[str, ...], Simulation]]:
    kind = KINDS[name]
    simulate = importlib.import_module(f"tfviz.simulate.{name}").simulate
    designs = itertools.cycle(itertools.product(kind.cadences, kind.signal_to_noise, NOISES))
    for index, (cadence, quality, noise) in enumerate(itertools.islice(designs, count)):
        rng = np.random.default_rng([seed, index, 1])
        settings = kind.draw(rng) | {
            "red": RED * (noise == "correlated"),
            "error_factor": rng.choice([0.5, 3.0]) if noise == "wrong errors" else 1.0,
        }
        if name == "pulsator":  # a survey's visits are too far apart to share their noise
            own = kind.draw(rng)
            error, visits = own["amplitude"] / quality, int(200 / cadence)
            yield (f"S/N {quality}",), simulate(seed=seed * 10_000 + index, noise=error, visits=visits, **own)
            continue
        simulation = simulate(
            seed=seed * 10_000 + index, signal_to_noise=quality, cadence_minutes=cadence, **settings
        )
        yield (f"S/N {quality}", noise), simulation


def trials(name: str, count: int, replicates: int, seed: int = 0, **options: Any) -> Iterator[Trial]:
    for groups, simulation in tqdm(objects(name, count, seed), name, count, leave=False, disable=None):
        truth = dict(simulation.truth)
        given = {"period": truth.pop("period")}
        result = tfviz.analyse(simulation.series, KINDS[name].task, replicates=replicates, **given, **options)
        for key, true in truth.items():
            found = result.parameters[key]
            if key == "epoch" and found.value is not None:
                true += given["period"] * round((found.value - true) / given["period"])
            error = np.nan if found.value is None else found.value - true
            reach = np.nan if found.low is None else (found.high - found.low) / 2
            scale = 100 / true if key.endswith(IN_PERCENT) else 1
            is_covered = None if found.low is None else found.low <= true <= found.high
            yield Trial(groups, key, scale * error, scale * reach, is_covered)


def report(name: str, found: list[Trial]) -> str:
    """A Markdown table: the share measured, the bias and scatter, and the coverage overall and by group."""
    groups = sorted(dict.fromkeys(g for trial in found for g in trial.groups), key=lambda g: g[0] != "S")
    rows = [[name, "measured", "bias", "scatter", "mean half-interval", "coverage", *groups]]
    rows.append(["---"] * len(rows[0]))
    for key in dict.fromkeys(trial.parameter for trial in found):
        own = [trial for trial in found if trial.parameter == key]
        errors, unit = np.array([trial.error for trial in own]), "%" * key.endswith(IN_PERCENT)
        measured = errors[np.isfinite(errors)]
        coverages = [_coverage([t for t in own if group in (None, *t.groups)]) for group in (None, *groups)]
        reach = np.nanmean([trial.reach for trial in own])
        spread = [f"{measured.mean():+.2g}{unit}", f"{measured.std():.2g}{unit}", f"{reach:.2g}{unit}"]
        rows.append([f"`{key}`", f"{len(measured) / len(own):.0%}", *spread, *coverages])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def alarms(count: int, seed: int) -> str:
    """A Markdown table of how many light curves have a period, or a dip, among the signals found in turn."""
    rows = ["| alarms | light curves | with a period | with a dip |", "|---|---|---|---|"]
    for row, (kind, is_survey) in enumerate(itertools.product(aperiodic.KINDS, (False, True))):
        found = np.zeros(2, int)
        for index in tqdm(range(count), kind, leave=False, disable=None):
            series = aperiodic.simulate(kind, seed=(seed * 10 + row) * 10_000 + index, is_survey=is_survey)
            best = [one.best for one in signals(*normalised(series), Scope())]
            found += any(one.period and one.kind != "nightly" for one in best), any(one.dips for one in best)
        rows.append(f"| {kind}{', in a survey' * is_survey} | {count} | {found[0]} | {found[1]} |")
    return "\n".join(rows)


def _coverage(found: list[Trial]) -> str:
    verdicts = [trial.is_covered for trial in found if trial.is_covered is not None]
    return f"{np.mean(verdicts):.0%}" if verdicts else "—"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join([*KINDS, "alarms"]))
    parser.add_argument("--objects", type=int, default=216)
    parser.add_argument(
        "--replicates", type=int, default=39, help="39, 79, 119... give intervals of exactly 95%%"
    )
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - {*KINDS, "alarms"}:
        parser.error(f"unknown kind: {', '.join(unknown)}")
    for name in arguments.kinds or KINDS:
        if name == "alarms":
            print(alarms(arguments.objects, arguments.seed), end="\n\n", flush=True)
            continue
        found = list(trials(name, arguments.objects, arguments.replicates, arguments.seed))
        print(report(name, found), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
