"""One set of points, to be fitted at any gamma."""

import copy
import functools
import math
from typing import NamedTuple

import numpy as np

from tfviz.solver.compiling import kernels
from tfviz.solver.spline import Spline
from tfviz.types import Floats, Ints

_MOST_SKETCHES = 3_000
_MOST_SOLVES = 20_000
_LARGEST_GAMMA = 1e200  # no data have knots here, and nothing overflows
_ACCEPTED_ERROR = 1e-7  # in sigma
_ACCEPTED_EXCESS = 1e-7  # of |u| over gamma
_ACCEPTED_GAP = 1e-12  # in sigma squared
_FAR_START = 1e4  # knots found at a gamma this many times smaller are a worse start than none
_BIN = 16  # points
_FEWEST_BINNED = 20_000


_Knots = tuple[Ints, Floats, Floats]  # starts, pulls and jumps, as the kernels take them


class Solution(NamedTuple):
    gamma: float
    spline: Spline
    signs: Floats  # one for each segment; the first has no knot, and is 0
    jumps: Floats  # likewise
    misfit: float  # the sum of w (y - fit)^2
    converged: bool
    solves: int  # passes over the data, sketched and exact


class Problem:
    """Minimise `sum(w (y - b)^2) / 2 + gamma sum(profile |D b|)`.

    `x` is strictly increasing and `w` positive. `profile` has a positive entry for each row of D, whose
    knot would be at `places`; without one, every row costs gamma.
    """

    def __init__(self, x: Floats, y: Floats, w: Floats, k: int, profile: Floats | None = None) -> None:
        self.x, self.y, self.w = np.require(x, float, ("C", "W")), y, w
        self.degree = min(k, len(x) - 1)
        self._kernels = kernels(self.degree)

        # Inside, y spans about one, and sigma is no larger: tolerances in sigma then always mean something.
        glance = slice(None, None, 1 + len(x) // 64)
        self._offset = _middle(y[glance])
        centred = y - self._offset
        size = np.abs(centred)
        self._y_scale = _power_of_two(size.max())
        self._w_scale = max(self._y_scale**2, _power_of_two(1 / _middle(w[glance])))
        typical_y = float(np.einsum("i,i", size, w) / w.sum()) / self._y_scale
        centred /= self._y_scale
        self._data: tuple = (self.x, centred, w * self._w_scale, self._by_start(profile), typical_y)
        self._gamma_scale = self._w_scale / self._y_scale

    def with_similar_y(self, y: Floats) -> "Problem":
        """The same x and weights under other noise, for which the same scales serve."""
        other = self._with_data((self.x, (y - self._offset) / self._y_scale, *self._data[2:]))
        other.y = y
        return other

    def with_profile(self, profile: Floats | None) -> "Problem":
        return self._with_data((*self._data[:3], self._by_start(profile), self._data[4]))

    def _with_data(self, data: tuple) -> "Problem":
        other = copy.copy(self)
        other._data = data
        for derived in ("largest_gamma", "_binned"):
            vars(other).pop(derived, None)
        return other

    @property
    def places(self) -> Floats:
        """For each row of D, the x of its knot."""
        return self.x[self.degree : -1]

    @property
    def profile(self) -> Floats:
        return self._data[3][1:]

    def _by_start(self, profile: Floats | None) -> Floats:
        padded = np.ones(len(self.x) - self.degree)
        if profile is not None:
            # The kernels do not check their indices.
            if np.shape(profile) != padded[1:].shape or not np.all((profile > 0) & (profile < np.inf)):
                raise ValueError(f"a profile is {len(padded) - 1} positive numbers, one for each row of D")
            padded[1:] = profile
        return padded

    @functools.cached_property
    def largest_gamma(self) -> float:
        """The smallest gamma whose fit is a single polynomial."""
        return float(self._kernels.finish(self._data, 0.0, _no_knots(), 1)[6] / self._gamma_scale)

    def solve(self, gamma: float, start: Solution | None = None) -> Solution:
        """`start` is any similar solution: at another gamma, or on other points."""
        if gamma == 0:
            return self._interpolate()
        scaled = min(gamma * self._gamma_scale, _LARGEST_GAMMA)
        if start is not None and gamma >= _FAR_START * start.gamma:
            start = None
        if self._is_worth_binning(start):
            binned = self._binned.solve(gamma, start)
            start = binned if binned.converged else start
        first = _no_knots() if start is None else self._knots_like(start)
        proposed, sketches = self._kernels.search(self._data, scaled, first, _MOST_SKETCHES)
        return self._finish(gamma, proposed, _MOST_SOLVES, sketches)

    def _is_worth_binning(self, start: Solution | None) -> bool:
        """Knots cross long segments in many small steps, which cost less on bins."""
        segments = 1 if start is None else len(start.signs)
        return len(self.x) >= max(_FEWEST_BINNED, 8 * _BIN * segments)

    @functools.cached_property
    def _binned(self) -> "Problem":
        firsts = np.arange(0, len(self.x), _BIN)
        w = np.add.reduceat(self.w, firsts)
        x, y = (np.add.reduceat(self.w * values, firsts) / w for values in (self.x, self.y))
        # Rounding must not take a mean out of its bin, and so out of order.
        x = np.clip(x, self.x[firsts], self.x[np.append(firsts[1:], len(self.x)) - 1])
        return Problem(x, y, w, self.degree, np.interp(x[self.degree : -1], self.places, self.profile))

    def refit(self, solution: Solution) -> Solution:
        """Least squares on the knots of one of this problem's solutions."""
        return self._finish(0.0, self._knots_like(solution), 1)

    def _interpolate(self) -> Solution:
        starts = np.arange(len(self.x) - self.degree)
        nothing = np.zeros(len(starts))
        jumps = self._kernels.finish(self._data, 0.0, (starts, nothing, nothing), 1)[0][2]
        kept = (jumps != 0) | (starts == 0)
        return self._finish(0.0, (starts[kept], np.sign(jumps[kept]), jumps[kept]), 1)

    def _finish(self, gamma: float, knots: _Knots, most_solves: int, sketches: int = 0) -> Solution:
        scaled = min(gamma * self._gamma_scale, _LARGEST_GAMMA)
        (starts, pulls, jumps), coefficients, table, excess, error, misfit, _, solves = self._kernels.finish(
            self._data, scaled, knots, most_solves
        )
        table *= self._y_scale
        table[:, 0] += self._offset
        spline = Spline(self.x, starts, coefficients * self._y_scale + self._offset, table)
        accurate = error < _ACCEPTED_ERROR or error < self._rounding()
        # Where rounding hides further knots, the duality gap bounds the distance to the optimum.
        optimal = excess < _ACCEPTED_EXCESS or (
            excess < math.inf and min(excess, 1) * (misfit + 2 * scaled * abs(jumps @ pulls)) < _ACCEPTED_GAP
        )
        converged = bool((optimal or gamma == 0) and accurate and np.isfinite(table).all())
        misfit *= self._y_scale**2 / self._w_scale
        return Solution(
            gamma, spline, np.sign(pulls), jumps * self._y_scale, misfit, converged, solves + sketches
        )

    def _rounding(self) -> float:
        """What the rounding of y itself amounts to, in sigma."""
        y, w = self._data[1:3]
        return 1e-13 * math.sqrt(np.sum(w * y * y))

    def _knots_like(self, solution: Solution) -> _Knots:
        spline, signs = solution.spline, solution.signs
        if spline.degree != self.degree:
            return _no_knots()
        jumps = np.copysign(solution.jumps / self._y_scale, signs) if solution.converged else 0.0 * signs
        if spline.grid is self.x:
            return spline.starts, signs * self._data[3][spline.starts], jumps
        starts = np.zeros(len(signs), dtype=np.int64)
        starts[1:] = np.searchsorted(self.x, spline.knots) + 1 - self.degree
        np.clip(starts, 0, len(self.x) - self.degree - 1, out=starts)
        distinct = np.append(True, starts[1:] > starts[:-1])
        return starts[distinct], (signs * self._data[3][starts])[distinct], jumps[distinct]


def _no_knots() -> _Knots:
    return np.zeros(1, dtype=np.int64), np.zeros(1), np.zeros(1)


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])


def _power_of_two(size: float) -> float:
    """A scale near `size` by which division is exact."""
    return math.ldexp(1.0, math.frexp(size)[1]) if size > 0 else 1.0
