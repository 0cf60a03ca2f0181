"""A fit as polynomial pieces, for evaluation anywhere.

Row s of a table describes the place where segment s starts, and one more row the end of the data. It holds
Newton coefficients on the k points from there on. Both neighbouring polynomials pass through those points,
so they share all but the last coefficient, which belongs to the segment on the right.
"""

import numpy as np

from tfviz.solver.basis import Basis, level_coefficients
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
def evaluate_pieces(knots: Floats, nodes: Floats, table: Floats, x: Floats, terms: Terms) -> Floats:
    """The fit at `x`, which is sorted. Each value is expanded about the nearer end of its segment."""
    k = len(terms) - 1
    values = np.empty(len(x))
    s = 0
    for i in range(len(x)):
        while s < len(knots) and knots[unsigned(s)] < x[i]:
            s += 1
        row = unsigned(s)
        value = table[row, k]
        if k > 0 and x[i] - nodes[row, k - 1] > nodes[unsigned(s + 1), 0] - x[i]:
            row = unsigned(s + 1)
        for q in range(k):
            value = table[row, k - 1 - q] + (x[i] - nodes[row, k - 1 - q]) * value
        values[i] = value
    return values
