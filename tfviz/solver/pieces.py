"""A fit as polynomial pieces, for evaluation anywhere.

Row s of a table describes the place where segment s starts, and one more row the end of the data. It holds
Newton coefficients on the k points from there on. Both neighbouring polynomials pass through those points,
so they share all but the last coefficient, which belongs to the segment on the right.
"""

import numpy as np

from tfviz.solver.basis import Basis, level_coefficients, segment_end
from tfviz.solver.jit import Terms, kernel, unsigned
from tfviz.types import Floats, Ints


@kernel
def newton_table(basis: Basis, starts: Ints, coefficients: Floats) -> Floats:
    k = len(basis.integrals) - 1
    by_level = level_coefficients(coefficients, basis.integrals)
    table = np.empty((len(starts) + 1, k + 1))
    factorial = 1.0
    for order in range(k + 1):
        level = k - order
        functions = basis.levels[level]
        for row in range(len(table)):
            s = min(row, len(starts) - 1)
            i = starts[s] if row == s else min(len(basis.levels[0]), len(functions) - 1)
            total = 0.0
            for q in range(level + 1):
                total += functions[i, q] * by_level[level, s + q]
            table[row, order] = total / factorial
        factorial *= order + 1
    return table


@kernel
def evaluate_pieces(grid: Floats, starts: Ints, table: Floats, x: Floats, terms: Terms) -> Floats:
    """The fit at `x`, quickest if that is sorted. Values are expanded about their segment's nearer end."""
    k = len(terms) - 1
    values = np.empty(len(x))
    s, first, last, low, high, middle = -1, 0, 0, np.inf, np.inf, np.inf
    for i in range(len(x)):
        if not low < x[i] <= high:
            s = _segment_at(grid, starts, k, x[i], s + 1)
            first, last = starts[s], segment_end(starts, s, len(grid) - k)
            low = grid[first + k - 1] if s > 0 else -np.inf
            high = grid[last + k - 1] if s + 1 < len(starts) else np.inf
            middle = grid[first + k - 1] / 2 + grid[last] / 2 if k > 0 else np.inf
        row, node = (s + 1, last) if x[i] > middle else (s, first)
        value = table[unsigned(s), k]
        for q in range(k):
            value = table[unsigned(row), k - 1 - q] + (x[i] - grid[unsigned(node + k - 1 - q)]) * value
        values[i] = value if x[i] == x[i] else np.nan
    return values


@kernel
def _segment_at(grid: Floats, starts: Ints, k: int, x: float, guess: int) -> int:
    """The last segment whose knot lies before x."""
    if 0 < guess < len(starts) - 1 and grid[starts[guess] + k - 1] < x <= grid[starts[guess + 1] + k - 1]:
        return guess
    low, high = 0, len(starts)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if grid[starts[middle] + k - 1] < x else (low, middle)
    return low
