"""One simulated data set and its tuning, computed once for everyone who is looking at it."""

import functools
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from tfviz.analysis.charts.fit import curve_at
from tfviz.charts import colours
from tfviz.charts.layers import Axis, Chart, Layer, zero_line
from tfviz.simulate.signals import SIGNALS, observe
from tfviz.stats.fit import Fit
from tfviz.stats.path import gamma_range
from tfviz.stats.sample import Sample
from tfviz.stats.tuning import Tuning, tune_sample
from tfviz.types import Floats, Interval
from tfviz.ui.teach.state import State

T = TypeVar("T")

GRID = np.linspace(0, 100, 801)
_X_RANGE = (-1.0, 101.0)


def shared(compute: Callable[..., T]) -> Callable[..., T]:
    """Cache recent results. When a class follows one link, the first computes and the rest wait for it."""

    @functools.lru_cache(maxsize=48)
    def slot(*arguments: Hashable) -> tuple[Any, list[T]]:
        return threading.Lock(), []

    finding = threading.Lock()

    @functools.wraps(compute)
    def cached(*arguments: Hashable) -> T:
        with finding:
            lock, result = slot(*arguments)
        with lock:
            if not result:
                result.append(compute(*arguments))
        return result[0]

    return cached


class Trial:
    def __init__(self, signal: str, points: int, noise: float, seed: int) -> None:
        simulation = observe(signal, points=points, noise=noise, seed=seed)
        self.signal, self.noise, self.truth = SIGNALS[signal], noise, simulation.signal
        self.sample = Sample(simulation.series.x, simulation.series.y, simulation.series.sigma)

    @staticmethod
    def of(signal: str, state: State) -> "Trial":
        return _trial(signal, state.points, state.noise, state.seed)

    def tuning(self, k: int, method: str = "sure", rule: str = "minimum") -> Tuning:
        return _tuning(self, k, method, rule)

    def fit(self, state: State, method: str = "sure", rule: str = "minimum") -> Fit:
        tuning = self.tuning(state.k, method, rule)
        return tuning.fit if state.gamma is None else tuning.fit_at(state.gamma)

    def nearest_truth(self, k: int) -> Fit:
        return _nearest_truth(self, k)

    def gamma_range(self, k: int, *, to_interpolation: bool = False) -> Interval:
        low, high = gamma_range(self.sample, k)
        # The margin outlasts the slider's rounding, so that its end has no knots.
        return low / (2_000 if to_interpolation else 4), 1.02 * high

    def error(self, values: Floats) -> float:
        """The root mean square distance from the truth, at the data."""
        return float(np.sqrt(np.mean((values - self.truth) ** 2)))

    def curve(self, label: str, fit: Fit, colour: str = colours.FIT) -> Layer:
        # A step rises between a knot and the position just before or after it.
        sides = fit.knots[:, None] + [-1e-6, 1e-6] if fit.k == 0 else ()
        x = np.union1d(np.append(GRID, sides), fit.x)
        return curve_at(fit, x).but(name=label, key=label, colour=colour)

    def chart(self, *layers: Layer) -> Chart:
        """The data and the truth under `layers`, in a frame that holds still as the noise is drawn again."""
        truth = self.signal.curve(GRID)
        margin = 0.06 + 2.6 * self.noise
        size = 3.5 if len(self.sample) <= 200 else 2.5
        common = (
            Layer("points", "data", colours.DATA, self.sample.x, self.sample.y, size=size, opacity=0.75),
            Layer("line", "truth", colours.INK, GRID, truth, dash="dashed", size=1),
        )
        y_range = (float(truth.min()) - margin, float(truth.max()) + margin)
        return Chart("upper", common + layers, Axis(range=_X_RANGE), Axis(self.signal.y_label, range=y_range))

    def lower_chart(self, y_label: str, y_range: Interval, *layers: Layer) -> Chart:
        return Chart("lower", layers, Axis("Time", "h", _X_RANGE), Axis(y_label, range=y_range))

    def strip(self, y_label: str, y_range: Interval, *layers: Layer) -> Chart:
        """A lower chart about a line at zero."""
        return self.lower_chart(y_label, y_range, zero_line(), *layers)

    def misses(self, *curves: Layer) -> Chart:
        """A lower chart of how far each curve is from the truth."""
        x, reach = self.sample.x, 0.06 + 1.3 * self.noise
        layers = [one.but(name="", key="", x=x, y=np.interp(x, one.x, one.y) - self.truth) for one in curves]
        return self.strip("Fit − truth", (-reach, reach), *layers)


def knots(fit: Fit) -> Layer:
    return Layer("ticks", "knots", colours.KNOT, fit.knots)


_trial = shared(Trial)


@shared
def _tuning(trial: Trial, k: int, method: str, rule: str) -> Tuning:
    return tune_sample(trial.sample, k=k, method=method, rule=rule)


@shared
def _nearest_truth(trial: Trial, k: int) -> Fit:
    return min(trial.tuning(k).path, key=lambda fit: trial.error(fit.values))
