"""A fit as a function of x."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tfviz.solver.compiling import kernels
from tfviz.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Spline:
    """A falling factorial spline. Beyond the data it continues its outermost polynomials."""

    grid: Floats  # strictly increasing
    starts: Ints  # 0, then one past each knot's row
    coefficients: Floats  # of the discrete B-splines: knots + degree + 1 of them
    table: Floats  # the same function as polynomial pieces

    @classmethod
    def from_coefficients(cls, grid: ArrayLike, starts: ArrayLike, coefficients: ArrayLike) -> "Spline":
        """Rebuild a spline from the three arrays that define it."""
        grid, coefficients = np.array(grid, dtype=float), np.array(coefficients, dtype=float)
        starts = np.array(starts, dtype=np.int64)
        if not grid.ndim == starts.ndim == coefficients.ndim == 1 or len(starts) == 0:
            raise ValueError("the grid, knots and coefficients are not three lists")
        degree = len(coefficients) - len(starts)
        # The kernels do not check their indices.
        if not 0 <= degree <= 3:
            raise ValueError("the numbers of knots and coefficients do not match")
        if starts[0] != 0 or np.any(starts[1:] <= starts[:-1]) or starts[-1] >= len(grid) - degree:
            raise ValueError("the knots are out of order, or beyond the grid")
        if not (np.isfinite(grid).all() and np.all(np.diff(grid) > 0) and np.isfinite(coefficients).all()):
            raise ValueError("the grid is out of order, or a value is not finite")
        return cls(grid, starts, coefficients, kernels(degree).tabulate(grid, starts, coefficients))

    @property
    def degree(self) -> int:
        return self.table.shape[1] - 1

    @property
    def knots(self) -> Floats:
        return self.grid[self.starts[1:] - 1 + self.degree]

    @property
    def top_derivative(self) -> Floats:
        """The derivative of order `degree`: one constant for each segment."""
        return self.table[:-1, -1] * math.factorial(self.degree)

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        return self.at_sorted(x.ravel() if x.flags.writeable else x.flatten()).reshape(x.shape)

    def at_sorted(self, x: Floats) -> Floats:
        """The values at `x`, which is a contiguous row."""
        return kernels(self.degree).evaluate(self.grid, self.starts, self.table, x)

    def blend(self, other: "Spline", share: float) -> "Spline":
        """`share` of this spline plus the rest of `other`, which has the same knots."""
        return replace(
            self,
            coefficients=share * self.coefficients + (1 - share) * other.coefficients,
            table=share * self.table + (1 - share) * other.table,
        )

    def compact(self) -> "Spline":
        """The same function on only the grid points that define it: `degree` for each knot, and the ends."""
        needed = np.zeros(len(self.grid), dtype=bool)
        needed[np.append(self.starts, len(self.grid) - self.degree)[:, None] + np.arange(self.degree)] = True
        needed[self.starts[1:] - 1 + self.degree] = True
        needed[[0, -1]] = True
        before = np.concatenate([[0], np.cumsum(needed)])
        return replace(self, grid=self.grid[needed], starts=before[self.starts])
