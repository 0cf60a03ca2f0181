"""Other smoothers, each tuned on the data so that a comparison is fair."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.stats.inputs import checked_choice
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Progress, no_progress

_FEWEST_POINTS = 12
_PROBES = 32
_WIDE_GAP = 5  # in typical steps
_WAVELETS = ("haar", "db2", "sym4", "sym8")
_THRESHOLDS = (2.5, 3.0, 3.5, 4.0, 4.5)  # in sigma
_NUDGE = 0.05  # in sigma


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A rival's fit. Call it at any x within the data."""

    values: Floats  # at the distinct x of the data
    df: float | None  # the trace of the smoothing matrix, where the library's output gives it
    setting: str  # what the tuning chose, in words
    curve: Callable[[Floats], Floats]

    def __call__(self, x: Floats) -> Floats:
        return self.curve(np.asarray(x, dtype=float))


class _Judge:
    """Scores the settings of a smoother: by the truth if that is given, else by SURE or GCV."""

    def __init__(self, sample: Sample, truth: Floats | None, report: Callable[[float], None]) -> None:
        self.sample, self.truth, self.report = sample, truth, report

    def __call__(self, found: Smoothed | None) -> float:
        if found is None or not np.isfinite(found.values).all():
            return math.inf
        _, y, w, scatter = self.sample.merged
        if self.truth is not None:
            return float(np.sum(w * (found.values - self.truth) ** 2))
        assert found.df is not None
        misfit = float(np.sum(w * (y - found.values) ** 2)) + scatter
        if _trusts_errors(self.sample):
            return misfit + 2 * found.df
        # GCV is 0/0 at interpolation.
        return misfit / (1 - found.df / len(self.sample)) ** 2 if found.df < 0.8 * len(y) else math.inf

    def best(self, families: Sequence[Callable[[float], Smoothed | None]], narrowest: float) -> Smoothed:
        """Each family maps a width, in points, to a fit. Widths double, and are then refined."""
        count = len(self.sample.merged.x)
        grid = np.geomspace(narrowest, count, 2 + int(math.log2(count / narrowest))).tolist()
        winners = []
        for index, family in enumerate(families):
            best: tuple[float, float, Smoothed | None] = (math.inf, grid[0], None)
            for step, ratio in enumerate(
                [*grid, *(2 ** (side / 2**i) for i in (1, 2, 3) for side in (1, -1))]
            ):
                self.report((index + step / (len(grid) + 6)) / len(families))
                width = ratio if step < len(grid) else min(max(best[1] * ratio, narrowest), count)
                found = family(width)
                if (score := self(found)) < best[0]:
                    best = (score, width, found)
            winners.append(best)
        winner = min(winners, key=lambda one: one[0])[2]
        if winner is None:
            raise InputError("Its library found no usable fit to these points.")
        return winner


def _trusts_errors(sample: Sample) -> bool:
    """Where trend filtering is tuned by SURE, so are its rivals."""
    return sample.sigma is not None and sample.is_regular


def _smoothing_spline(judge: _Judge) -> Smoothed:
    from scipy.interpolate import make_smoothing_spline

    x, y, w = _pooled(judge.sample)
    origin, span = x[0], x[-1] - x[0]
    position, w = (x - origin) / span, w / w.mean()
    at_data = (judge.sample.merged.x - origin) / span
    # SciPy does not give df, so it is estimated from the response to random signs (Hutchinson 1989).
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(x), _PROBES))
    probes = np.eye(len(x)) if len(x) <= 4 * _PROBES else signs / math.sqrt(_PROBES)
    root = np.sqrt(w)[:, None]
    columns = np.column_stack([y - y.mean(), position, probes / root])

    def fit(width: float) -> Smoothed | None:
        spline = make_smoothing_spline(position, columns, w, lam=width**4 / len(x) ** 3)
        response = spline(position)
        if np.abs(response[:, 1] - position).max() > 1e-4:  # rounding has won: a line must stay a line
            return None
        df = float(np.sum(response[:, 2:] * root * probes))
        own = type(spline)(spline.t, spline.c[:, 0] + y.mean(), 3)
        return Smoothed(own(at_data), df, "cubic", lambda at: own((at - origin) / span))

    return judge.best([fit], 0.25)


def _pooled(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Nearly equal x as one point, since they make the spline's equations singular."""
    x, y, w, _ = sample.merged
    steps = np.diff(x)
    cell = np.floor((x - x[0]) / (0.2 * np.quantile(steps, 0.75)))
    is_apart = (np.diff(cell) > 0) & (steps > 0.02 * np.quantile(steps, 0.75))
    group = np.append(0, np.cumsum(is_apart))
    if group[-1] < 4:
        raise InputError("The points lie in too few places.")
    weights = np.bincount(group, w).astype(float)
    return x[0] + np.bincount(group, w * (x - x[0])) / weights, np.bincount(group, w * y) / weights, weights


def _loess(judge: _Judge) -> Smoothed:
    from scipy.interpolate import PchipInterpolator

    try:
        from skmisc.loess import loess
    except ImportError:
        raise InputError("LOESS needs scikit-misc, which is not installed.") from None

    x, y, w, _ = judge.sample.merged
    origin, span, level = x[0], x[-1] - x[0], float(y.mean())

    def fit(degree: int, width: float) -> Smoothed | None:
        window = round(width)
        model = loess(
            (x - origin) / span,
            y - level,
            weights=w / w.mean(),
            span=min((window + 0.5) / len(x), 1.0),
            degree=degree,
            surface="direct" if window <= 200 else "interpolate",
            statistics="approximate",
            trace_hat="exact",
        )
        try:
            model.fit()
        except ValueError:  # a window whose points do not determine its polynomial
            return None
        values, df = model.outputs.fitted_values + level, float(model.outputs.trace_hat)
        # The library's `predict` departs from its own fit where weights differ, and runs wild in gaps.
        return Smoothed(
            values, df, f"degree {degree}, {window} points", lambda at: PchipInterpolator(x, values)(at)
        )

    return judge.best([functools.partial(fit, degree) for degree in (1, 2)], 6)


def _savitzky_golay(judge: _Judge) -> Smoothed:
    from scipy.signal import savgol_filter

    if not judge.sample.is_regular:
        raise InputError("It needs evenly spaced points, and these are not.")
    x, y, _, _ = judge.sample.merged
    steps = np.diff(x)
    stretches = np.split(y - y.mean(), np.flatnonzero(steps > _WIDE_GAP * np.median(steps)) + 1)

    def fit(degree: int, width: float) -> Smoothed | None:
        # SciPy's coefficients lose accuracy in longer windows.
        wanted = _odd(max(min(width, 501), degree + 3))
        parts, df = [], 0.0
        for stretch in stretches:
            window = min(wanted, _odd(len(stretch)))
            order = min(degree, window - 1)
            parts.append(savgol_filter(stretch, window, order))
            # The two ends together hold one whole window's leverage; each other point has the middle's.
            basis, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, window), order + 1))
            df += order + 1 + (len(stretch) - window) * float(np.sum(basis[window // 2] ** 2))
        values = np.concatenate(parts) + y.mean()
        return Smoothed(values, df, f"degree {degree}, {wanted} points", lambda at: np.interp(at, x, values))

    return judge.best([functools.partial(fit, degree) for degree in (2, 4)], 5)


def _odd(count: float) -> int:
    return 2 * int((count - 1) / 2) + 1


def _gaussian_process(judge: _Judge) -> Smoothed:
    """A damped oscillator's kernel, which runs from rough through Matérn 3/2 (Q = 1/2) to nearly periodic."""
    from scipy.optimize import minimize

    from tfviz.stats.rivals.oscillator import Oscillator

    x, y, w, _ = judge.sample.merged
    origin, span, level, scale = x[0], x[-1] - x[0], float(np.average(y, weights=w)), float(y.std()) or 1.0
    position, data = (x - origin) / span, (y - level) / scale
    variance = ((judge.sample.noise or 1e-6 * scale) / scale) ** 2 / w
    shortest = float(np.median(np.diff(position)))
    # The logarithms of the amplitude, the period, Q and, where GCV would not trust them, the errors' scale.
    bounds = np.log([(1e-3, 1e2), (shortest, 1e2), (0.02, 1e3), (0.1, 10)])
    free = 3 if _trusts_errors(judge.sample) or judge.truth is not None else 4

    def model(logs: Floats) -> tuple[Oscillator, tuple[Floats, Floats, Floats]]:
        amplitude, period, quality, *errors = np.exp(logs)
        return Oscillator(amplitude, period, quality), (position, data, variance * math.prod(errors) ** 2)

    def smoothed(logs: Floats) -> Smoothed:
        process, given = model(logs)

        def curve(at: Floats) -> Floats:
            return process.predict(*given, (at - origin) / span) * scale + level

        setting = f"oscillator kernel, Q = {process.quality:.2g}"
        return Smoothed(process.predict(*given) * scale + level, None, setting, curve)

    calls = iter(range(10**9))

    def cost(logs: Floats) -> float:
        judge.report(min(next(calls) / 500, 0.95))
        process, given = model(logs)
        value = -process.log_likelihood(*given) if judge.truth is None else judge(smoothed(logs))
        return value if math.isfinite(value) else 1e300

    # The likelihood has a peak for each period that fits, so both a broad and a sharp kernel are tried.
    polished = []
    for quality, trials in ((0.6, 12), (10.0, 60)):
        periods = np.geomspace(3 * shortest, 3, trials)
        start = min((np.log([1.0, period, quality, 1.0][:free]) for period in periods), key=cost)
        simplex = np.vstack([start, start - 0.3 * np.eye(free)])
        options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 0.01, "maxfev": 300}
        polished.append(minimize(cost, start, method="Nelder-Mead", bounds=bounds[:free], options=options))
    best = min(polished, key=lambda found: found.fun)
    if best.fun >= 1e300:
        raise InputError("No setting gives a usable fit to these points.")
    return smoothed(best.x)


def _wavelets(judge: _Judge) -> Smoothed:
    from tfviz.stats.rivals.wavelets import WaveletDenoiser, noise_scale

    x, y, w, _ = judge.sample.merged
    sigma = w**-0.5
    sigma = sigma * (noise_scale(y, sigma) or 1e-9 * (np.ptp(y) or 1.0) / sigma.mean())
    # The filter is not linear, so df comes from its response to small random nudges (Ramani et al. 2008).
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (min(1 + 4_000 // len(x), 8), len(x)))
    tried = []
    for index, wavelet in enumerate(_WAVELETS):
        judge.report(index / len(_WAVELETS))
        denoise = WaveletDenoiser(wavelet, sigma)
        for threshold in _THRESHOLDS:
            values = denoise(y, threshold)
            nudged = np.array([denoise(y + _NUDGE * sigma * probe, threshold) for probe in signs])
            df = float(np.sum(signs * (nudged - values) / sigma)) / (_NUDGE * len(signs))
            setting = f"{wavelet}, threshold {threshold:g}σ"
            between: Callable = functools.partial(np.interp, xp=x, fp=values)
            found = Smoothed(values, df, setting, between)
            sure = float(np.sum(((y - values) / sigma) ** 2)) + 2 * df
            tried.append((sure if judge.truth is None else judge(found), found))
    return min(tried, key=lambda one: one[0])[1]


class Rival(NamedTuple):
    label: str
    most_points: int  # beyond this, tuning would take more than some seconds
    tune: Callable[[_Judge], Smoothed]


RIVALS = {
    "spline": Rival("Smoothing spline", 30_000, _smoothing_spline),
    "gp": Rival("Gaussian process", 100_000, _gaussian_process),
    "loess": Rival("LOESS", 10_000, _loess),
    "savgol": Rival("Savitzky–Golay", 500_000, _savitzky_golay),
    "wavelet": Rival("Wavelets", 100_000, _wavelets),
}


def criterion(name: str, sample: Sample) -> str:
    """What `smooth` tunes a rival by, when it is not given the truth."""
    if name == "gp":
        return "marginal likelihood"
    return "SURE" if name == "wavelet" or _trusts_errors(sample) else "GCV"


def smooth(
    name: str, sample: Sample, *, truth: Floats | None = None, progress: Progress = no_progress
) -> Smoothed:
    """Tune and fit one of `RIVALS`. Given the `truth` at the distinct x, it is tuned by that."""
    rival, count = RIVALS[checked_choice("name", name, tuple(RIVALS))], len(sample.merged.x)
    if count < _FEWEST_POINTS:
        raise InputError(f"It needs at least {_FEWEST_POINTS} points to be tuned, and there are {count}.")
    if count > rival.most_points:
        raise InputError(
            f"It is too slow to tune on {count:,} points. Narrow the range to {rival.most_points:,} or fewer."
        )
    return rival.tune(_Judge(sample, truth, functools.partial(progress, f"Tuning: {rival.label}")))
