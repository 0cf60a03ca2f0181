"""The time of each event, and what those times say about the period."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.phases import Binned
from tfviz.stats.least_squares import Quadratic, minimise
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
        dof = len(self) - 2
        if squares < chdtri(dof, 1e-3):
            return 0.0
        return float(np.sqrt((squares / dof - 1) / weights.mean()))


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

    template = _Template(near, event, lost, step)
    shifts, errors = template.linear_step(np.zeros(len(timed)))
    if (is_sharp := errors < SHARP * reach).any():
        followed = template.best_shifts(reach * np.linspace(-0.6, 0.6, 19))
        shifts, errors = template.linear_step(followed * is_sharp)
        shifts = np.where(is_sharp, np.clip(shifts, followed - 4 * step, followed + 4 * step), shifts)
    # A trend that is higher under one slope than under the other moves the event.
    tilt = level_error * reach / (2 * max(float(lost(np.zeros(1))[0]), 1e-12))
    found = Timings(timed, epoch + period * timed + shifts, np.hypot(errors, tilt), epoch, period)
    return found.take(found.errors < 4 * np.median(found.errors))


class _Template(NamedTuple):
    """The light `lost`, to be slid over each event with its level and depth left free."""

    near: Binned
    event: Ints
    lost: Callable[[Floats], Floats]
    step: float  # of the derivative

    def best_shifts(self, trials: Floats) -> Floats:
        y, overlaps = self._centred(self.near.y), []
        for trial in trials:
            shape = self._centred(self.lost(self.near.x - trial))
            overlaps.append(-self._sums(shape * y) / np.sqrt(self._sums(shape**2) + 1e-300))
        shifts = trials[np.argmax(overlaps, axis=0)]
        variance = self._variance(self._profiled(shifts)[0])

        def expand(tried: Floats, rows: Ints) -> Quadratic:
            shifts[rows] = tried[:, 0]
            residuals, slope = self._profiled(shifts)
            cost, descent, curvature = (
                self._sums(one)[rows] / variance for one in (residuals**2, slope * residuals, slope**2)
            )
            return Quadratic(cost, descent[:, None], curvature[:, None, None])

        return minimise(expand, shifts[:, None], scale=4 * self.step, trusted=1.0, most_steps=2)[0][:, 0]

    def linear_step(self, shifts: Floats) -> tuple[Floats, Floats]:
        """Each event's shift, to first order about `shifts`, and its error."""
        residuals, slope = self._profiled(shifts)
        information = self._sums(slope**2) + 1e-300
        moves = self._sums(slope * residuals) / information
        residuals -= slope * moves[self.event]
        usual = self._variance(residuals)
        own = (self._sums(residuals**2) + 3 * usual) / np.bincount(self.event)  # a flare spoils one event
        return shifts + moves, np.sqrt(np.maximum(usual, own)) / np.sqrt(information)

    def _profiled(self, shifts: Floats) -> tuple[Floats, Floats]:
        """The residuals and the template's slope, less what each event's level and depth can draw."""
        x = self.near.x - shifts[self.event]
        slope = (self.lost(x + self.step) - self.lost(x - self.step)) / (2 * self.step)
        shape, y, slope = map(self._centred, (self.lost(x), self.near.y, slope))
        shape /= np.sqrt(self._sums(shape**2) + 1e-300)[self.event]
        y, slope = (one - shape * self._sums(shape * one)[self.event] for one in (y, slope))
        return y, slope

    def _variance(self, residuals: Floats) -> float:
        """Of a point of unit weight."""
        dof = max(len(residuals) - 3 * (self.event.max() + 1), 1)
        return (
            robust_scatter(residuals * np.sqrt(self.near.weights), recentre=True) ** 2 * len(residuals) / dof
        )

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.event, self.near.weights * values).astype(float)

    def _centred(self, values: Floats) -> Floats:
        return values - (self._sums(values) / np.bincount(self.event, self.near.weights))[self.event]
