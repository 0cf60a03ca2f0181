"""The automatic fit beside its rivals: on known signals, and on points held out of real files.

python -m benchmarks.denoising [signals] [rivals] [bands] [real] [--seed N]
"""

import argparse
import contextlib
import runpy
from collections.abc import Callable, Iterable

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import tfviz
from benchmarks.common import AUTOMATIC, DATA, real
from tfviz.errors import InputError
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import as_sample
from tfviz.stats.rivals import RIVALS, smooth
from tfviz.types import Floats

Signal = tuple[Floats, Floats, Floats]  # x, the truth and sigma
Denoiser = Callable[[Floats, Floats, Floats | None], Callable[[Floats], Floats]]

NOISES = (
    "white",
    "errors small",
    "errors large",
    "no errors",
    "interpolated",
    "smoothed",
    "AR(1)",
    "outliers",
)
REAL_FILES = (
    "sdss/spec-4055-55359-0010.fits",
    "sdss/spec-0266-51602-0107.fits",
    "spectra/IZW18_isis.fits",
    "spectra/hlsp_ceers_jwst_nirspec_nirspec10-001027_comb-mgrat_v0.7_x1d-masked.fits",
    "kepler/EPIC201367065.csv",
    "kepler/kplr011442793-2010174085026_llc.fits",
    "eb/kic6965293_q3_long.fits",
    "derived/eclipsing_binary.csv",
    "derived/sn2016coi_B.csv",
)
SDSS_MODELS = ("0266-51602-0107", "0332-52367-0639", "3655-55240-0030", "3655-55240-0388", "4055-55359-0010")


def signals(rng: np.random.Generator) -> dict[str, Signal]:
    x, ones, phase = np.arange(2000.0), np.ones(2000), np.sort(rng.random(1200))

    def lines(heights: Iterable[float], widths: tuple[float, float]) -> Floats:
        shapes = (
            one * np.exp(-(((x - rng.uniform(0, 2000)) / rng.uniform(*widths)) ** 2) / 2) for one in heights
        )
        return np.sum(list(shapes), axis=0)

    since = x - rng.uniform(0, 2000, (5, 1))
    flares = 10 ** rng.uniform(1, 2, 5) @ (np.exp(-since.clip(0) / 6) * (since > 0))
    eclipses = 40 * np.exp(-(np.abs((phase - 0.25) / 0.02) ** 1.6)) + 10 * np.exp(
        -(((phase - 0.75) / 0.02) ** 2)
    )
    return {
        "starburst": (
            x,
            x / 400 + lines(10 ** rng.uniform(0.5, 2.5, 12), (1.1, 2)),
            1 + 2 * np.exp(-x / 200),
        ),
        "weak lines": (x, (x / 900) ** 2 + lines(rng.uniform(2, 5, 8), (2, 8)), ones),
        "star": (x, 60 * np.exp(-lines(10 ** rng.uniform(-2, -0.4, 120), (1.4, 1.6))), ones),
        "supernova": (x, 20 * np.exp(-x / 2000) + lines(rng.uniform(-8, 8, 14), (12, 60)), 1 + x / 2000),
        "flares": (x, 8 * np.sin(x / 110) + flares, ones),
        "transits": (x, 4 * np.sin(x / 170) - 9 * np.clip(3 - np.abs(x % 410 - 205) / 2, 0, 1), ones),
        "binary": (phase, 2 * np.cos(4 * np.pi * phase) - eclipses, rng.uniform(0.6, 1.6, len(phase))),
        "night": (x[:300], x[:300] / 150 - 5 * np.clip(4 - np.abs(x[:300] - 150) / 15, 0, 1), ones[:300]),
        "sine": (x, 3 * np.sin(x / 80), ones),
    }


def observe(signal: Signal, noise: str, rng: np.random.Generator) -> tuple[Floats, Floats | None, Floats]:
    """The values, their stated errors, and the values without outliers."""
    _, truth, sigma = signal
    draw = rng.normal(size=len(truth))
    correlated = {
        "interpolated": draw + 0.6 * np.roll(draw, 1),
        "smoothed": gaussian_filter1d(draw, 1.2),
        "AR(1)": lfilter([1], [1, -0.5], draw),
    }
    clean = truth + sigma * (correlated[noise] / correlated[noise].std() if noise in correlated else draw)
    hits = np.zeros(len(truth))
    if noise == "outliers":  # of either sign, and a third of them paired
        rows = rng.choice(np.arange(0, len(truth) - 1, 5), len(truth) // 100, replace=False)
        hits[rows] = rng.choice([-1, 1], len(rows)) * rng.uniform(8, 30, len(rows))
        hits[rows[::3] + 1] = hits[rows[::3]] * rng.uniform(0.6, 1.4, len(rows[::3]))
    stated = {"errors small": sigma / 2, "errors large": 3 * sigma, "no errors": None}.get(noise, sigma)
    return clean + sigma * hits, stated, clean


def automatic(x: Floats, y: Floats, sigma: Floats | None) -> Fit:
    return tfviz.tune(x, y, sigma, **AUTOMATIC).fit


def denoisers() -> dict[str, Denoiser]:
    def rival(name: str) -> Denoiser:
        return lambda x, y, sigma: smooth(name, as_sample(x, y, sigma)).curve

    ours: dict[str, Denoiser] = {"tfviz": automatic, "one γ": lambda x, y, sigma: tfviz.tune(x, y, sigma).fit}
    return ours | {name: rival(name) for name in RIVALS}


def errors(signal: Signal, noise: str, methods: Iterable[Denoiser], rng: np.random.Generator) -> Floats:
    """Each method's mean squared error, over the least of any single gamma. NaN if it refuses the data."""
    x, truth, sigma = signal
    y, stated, clean = observe(signal, noise, rng)
    best = min(np.mean(((fit.values - truth) / sigma) ** 2) for fit in tfviz.solve_path(x, clean, sigma))
    return (
        np.array([np.mean(((_predict(one, (x, y, stated), x) - truth) / sigma) ** 2) for one in methods])
        / best
    )


def _predict(method: Denoiser, points: tuple[Floats, Floats, Floats | None], x: Floats) -> Floats:
    with contextlib.suppress(InputError):
        return method(*points)(x)
    return np.full(len(x), np.nan)


def _row(label: str, cells: Iterable[object]) -> None:
    print(
        f"{label:22.22}",
        *(f"{one:10.3f}" if isinstance(one, float) else f"{one:>10}" for one in cells),
        flush=True,
    )


def _mean(ratios: object) -> Floats:
    return np.exp(np.nanmean(np.log(np.asarray(ratios, dtype=float)), axis=0))


def on_signals(rng: np.random.Generator) -> None:
    cases = signals(rng)
    _row("error / best single γ", [*cases, "mean"])
    for noise in NOISES:
        found = [errors(signal, noise, [automatic], rng)[0] for signal in cases.values()]
        _row(noise, [*found, _mean(found)])


def on_rivals(rng: np.random.Generator) -> None:
    cases, methods = signals(rng), denoisers()
    _row("error / best single γ", methods)
    for noise in ("white", "errors small", "interpolated", "outliers"):
        _row(noise, _mean([errors(signal, noise, methods.values(), rng) for signal in cases.values()]))


def on_bands(rng: np.random.Generator) -> None:
    model_of = runpy.run_path(str(real(DATA.parent / "tools" / "denoising.py")))["pipeline_model"]
    models = {name: model_of(real(DATA / "sdss" / f"spec-{name}.fits")) for name in SDSS_MODELS}
    for cases in (signals(rng), models):
        _coverage(cases, rng)


def _coverage(cases: dict[str, Signal], rng: np.random.Generator) -> None:
    _row("truth in the 95% band", ["paper's", "sharpest", "default", "sharpest", "width"])
    table = []
    for name, (x, truth, sigma) in cases.items():
        sharpest = np.argsort(np.abs(np.gradient(np.gradient(truth, x), x)))[-(len(x) // 50) :]
        rows = []
        for _ in range(3):
            y = truth + sigma * rng.normal(size=len(x))
            kinds = {"variability": tfviz.tune(x, y, sigma).fit, "bias_aware": automatic(x, y, sigma)}
            bands = [
                tfviz.bootstrap(fit, replicates=100, band_kind=kind).band(x=x) for kind, fit in kinds.items()
            ]
            held = [(low <= truth) & (truth <= high) for low, high in bands]
            widths = [np.mean(high - low) for low, high in bands]
            rows.append(
                [*(share.mean() for one in held for share in (one, one[sharpest])), widths[1] / widths[0]]
            )
        table.append(np.mean(rows, axis=0))
        _row(name, table[-1])
    _row("mean", np.mean(table, axis=0))


def on_real(rng: np.random.Generator) -> None:
    """One point in five is held out, and scored by Huber's loss in sigma so that no cosmic ray decides."""
    methods, table = denoisers(), []
    del methods["savgol"]  # it needs even spacing
    _row("held-out loss / tfviz's", methods)
    for name in REAL_FILES:
        series = tfviz.read(real(DATA / name)).usable()
        whole = as_sample(series.to_fit_axis(series.x), series.y, series.sigma)
        is_held = np.pad(np.arange(len(whole) - 2) % 5 == rng.integers(5), 1)
        kept = whole.x[~is_held], whole.y[~is_held], None if whole.sigma is None else whole.sigma[~is_held]
        predictions = np.array([_predict(method, kept, whole.x[is_held]) for method in methods.values()])
        misses = np.abs(predictions - whole.y[is_held]) / whole.errors[is_held]
        losses = np.mean(np.minimum(misses, 3) * (2 * misses - np.minimum(misses, 3)), axis=1)
        table.append(losses / losses[0])
        _row(name.split("/")[1], table[-1])
    _row("mean", _mean(table))


PARTS = {"signals": on_signals, "rivals": on_rivals, "bands": on_bands, "real": on_real}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Any of {', '.join(PARTS)}; by default all.")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")
    for part in arguments.parts or PARTS:
        PARTS[part](np.random.default_rng(arguments.seed))
        print()
