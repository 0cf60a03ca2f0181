"""The time of each event, and what those times say about the period."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.phases import Binned
from tfviz.stats.noise import robust_scatter
from tfviz.types import Bools, Floats, Ints

MINUTES = 1440.0
RUNS = (8, 4)  # of successive events, which may share an error: spots and companions move many at once
SHARP = 0.1  # of the reach: an event timed this well is followed wherever it has strayed


class Line(NamedTuple):
    """A linear ephemeris. Its errors are widened so that 1.96 of them cover 95%."""

    epoch: float
    period: float
    period_error: float


@dataclass(frozen=True, eq=False)
class Timings:
    """Observed times, in days, and the ephemeris that they are compared with."""

    cycles: Ints
    times: Floats
    errors: Floats
    epoch: float
    period: float  # 0 if there is none

    def __len__(self) -> int:
        return len(self.times)

    @property
    def o_minus_c(self) -> Floats:
        return self.times - self.epoch - self.period * self.cycles

    def take(self, rows: Bools) -> "Timings":
        return replace(self, cycles=self.cycles[rows], times=self.times[rows], errors=self.errors[rows])

    def against(self, epoch: float, period: float) -> "Timings":
        cycles = np.round((self.times - epoch) / period).astype(np.int64)
        return replace(self, cycles=cycles, epoch=epoch, period=period)

    def table(self) -> dict[str, Floats]:
        columns = {"time": self.times, "error_minutes": MINUTES * self.errors}
        if not self.period:
            return columns
        return {"cycle": self.cycles.astype(float), **columns, "o_minus_c_minutes": MINUTES * self.o_minus_c}

    def line(self) -> Line:
        """The best ephemeris. The period's error allows for scatter and for drifts among the times."""
        from scipy.special import stdtrit

        if len(np.unique(self.cycles)) < 2:
            return Line(self.epoch, self.period, np.inf)
        weights = 1 / (self.errors**2 + self.wander**2)
        shift, slope, leverage, residuals = _straight(self.cycles, self.o_minus_c, weights)
        error = leverage**-0.5
        for runs in {min(len(self), count) for count in (len(self), *RUNS)} - {2}:
            run = np.arange(len(self)) * runs // len(self)
            totals = np.bincount(run, weights)
            scatter = np.sum(np.bincount(run, weights * residuals) ** 2 / totals) / (runs - 2)
            # The stated errors count as two more degrees of freedom, or three times would say nothing.
            blended = (scatter * (runs - 2) + 2) / runs
            if scatter > 1 + np.sqrt(1 / (runs - 2)):  # clearly more than the errors account for
                error = max(error, np.sqrt(blended / leverage) * stdtrit(runs, 0.975) / 1.96)
        return Line(self.epoch + shift, self.period + slope, float(error))

    @property
    def wander(self) -> float:
        """The scatter about the best line that the errors do not explain, if it is beyond chance."""
        from scipy.special import chdtri

        if len(self) < 3 or not self.period or not np.ptp(self.cycles):
            return 0.0
        weights = self.errors**-2.0
        squares = float(weights @ _straight(self.cycles, self.o_minus_c, weights)[3] ** 2)
        spare = len(self) - 2
        if squares < chdtri(spare, 1e-3):
            return 0.0
        return float(np.sqrt((squares / spare - 1) / weights.mean()))


def _straight(x: Ints, y: Floats, weights: Floats) -> tuple[float, float, float, Floats]:
    """A weighted line's height at 0 and its slope, the information on that slope, and the residuals."""
    mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
    leverage = float(weights @ (x - mean_x) ** 2)
    slope = float(weights @ ((x - mean_x) * y)) / leverage
    return float(mean_y - slope * mean_x), slope, leverage, y - mean_y - slope * (x - mean_x)


def time_events(
    data: Binned,
    epoch: float,
    period: float,
    lost: Callable[[Floats], Floats],
    reach: float,
    level_error: float = 0.0,
) -> Timings:
    """Slide the light `lost` at each offset, up to `reach`, over each event, with its own level and depth.

    Events with data on one slope only are left out.
    """
    cycles = np.round((data.x - epoch) / period).astype(np.int64)
    offset = data.x - epoch - period * cycles
    is_near = np.abs(offset) < min(1.7 * reach, period / 2)
    step = reach / 30
    falls = np.where(is_near, lost(offset * is_near + step) - lost(offset * is_near - step), 0.0)
    steep = 0.2 * np.abs(falls).max()
    timed = np.intersect1d(cycles[falls > steep], cycles[falls < -steep])
    seen, counts = np.unique(cycles[is_near], return_counts=True)
    timed = np.intersect1d(timed, seen[counts > 3])
    is_near &= np.isin(cycles, timed)
    if not len(timed):
        return Timings(timed, np.empty(0), np.empty(0), epoch, period)
    near, event = Binned(offset[is_near], data.y[is_near], data.weights[is_near]), cycles[is_near]
    event = np.searchsorted(timed, event)

    shifts, errors = _slide(near, event, np.zeros(len(timed)), lost, step)
    if (is_sharp := errors < SHARP * reach).any():
        shifts = np.where(is_sharp, _best_overlap(near, event, lost, reach), shifts)
        for _ in range(3):
            moved, errors = _slide(near, event, shifts * is_sharp, lost, step)
            shifts = np.where(is_sharp, shifts + np.clip(moved - shifts, -4 * step, 4 * step), moved)
    # A trend that is higher under one slope than under the other moves the event.
    tilt = level_error * reach / (2 * max(float(lost(np.zeros(1))[0]), 1e-12))
    found = Timings(timed, epoch + period * timed + shifts, np.hypot(errors, tilt), epoch, period)
    return found.take(found.errors < 4 * np.median(found.errors))


def _best_overlap(near: Binned, event: Ints, lost: Callable[[Floats], Floats], reach: float) -> Floats:
    trials, totals = reach * np.linspace(-0.6, 0.6, 19), np.bincount(event, near.weights)
    y = near.y - (np.bincount(event, near.weights * near.y) / totals)[event]
    scores = []
    for trial in trials:
        shape = lost(near.x - trial)
        shape = shape - (np.bincount(event, near.weights * shape) / totals)[event]
        norm = np.sqrt(np.bincount(event, near.weights * shape**2)) + 1e-300
        scores.append(-np.bincount(event, near.weights * shape * y) / norm)
    return trials[np.argmax(scores, axis=0)]


def _slide(
    near: Binned, event: Ints, shifts: Floats, lost: Callable[[Floats], Floats], step: float
) -> tuple[Floats, Floats]:
    """One step of least squares from `shifts`: each event's new shift, and its error."""
    x = near.x - shifts[event]
    design = np.array([(lost(x + step) - lost(x - step)) / (2 * step), lost(x), np.ones(len(x))])
    sizes = np.abs(design).max(axis=1) + 1e-300
    design /= sizes[:, None]
    normal = np.array([[np.bincount(event, near.weights * a * b) for a in design] for b in design]).T
    inverse = np.linalg.inv(normal + 1e-9 * normal[:, 2:, 2:] * np.eye(3))
    loads = np.array([np.bincount(event, near.weights * row * near.y) for row in design]).T
    solved = np.einsum("eij,ej->ei", inverse, loads)
    residuals = (near.y - np.sum(solved[event] * design.T, axis=1)) * np.sqrt(near.weights)
    counts = np.bincount(event)
    usual = robust_scatter(residuals, recentre=True) ** 2 * len(x) / max(len(x) - 3 * len(counts), 1)
    own = (np.bincount(event, residuals**2) + 3 * usual) / counts  # a flare spoils one event
    errors = np.sqrt(inverse[:, 0, 0] * np.maximum(usual, own))
    return shifts + solved[:, 0] / sizes[0], errors / sizes[0]
