"""What Python calls: one set of compiled entry points for each degree."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfviz.solver.active_set import iterate_exactly, iterate_on_sketches
from tfviz.solver.basis import build_basis
from tfviz.solver.dual import exact_peaks
from tfviz.solver.exact import no_exact_fit
from tfviz.solver.jit import entry_point
from tfviz.solver.knots import Data, Knots
from tfviz.solver.pieces import evaluate_pieces, newton_table
from tfviz.solver.sketch import no_sketch
from tfviz.types import Floats, Ints


class Kernels(NamedTuple):
    search: Callable[..., tuple]
    finish: Callable[..., tuple]
    tabulate: Callable[..., Floats]
    evaluate: Callable[..., Floats]


@functools.cache
def entry_points(k: int) -> Kernels:
    terms = (0,) * (k + 1)

    def search(data: tuple, gamma: float, start: tuple, most_solves: int) -> tuple:
        """Knots that are probably optimal, or the start again if the sketches overflowed."""
        knots, _fit, _excess, solves = iterate_on_sketches(
            Data(*data), gamma, Knots(*start), no_sketch(), most_solves, terms
        )
        for jump in knots.jumps:
            if not abs(jump) < np.inf:
                return start, solves
        return (knots.starts, knots.pulls, knots.jumps), solves

    def finish(data: tuple, gamma: float, start: tuple, most_solves: int) -> tuple:
        """The exact optimum, from knots that are near it; with one solve, the fit on those very knots."""
        points = Data(*data)
        knots, fit, excess, solves = iterate_exactly(
            points, gamma, Knots(*start), no_exact_fit(), most_solves, terms
        )
        largest_dual = np.nan
        if len(knots.starts) == 1:
            largest_dual = abs(exact_peaks(points, gamma, np.float64(0), knots, fit, terms).duals[0])
        table = newton_table(fit.basis, knots.starts, fit.coefficients)
        found = (knots.starts, knots.pulls, fit.jumps)
        return found, fit.coefficients, table, excess, fit.error, fit.misfit, largest_dual, solves

    def tabulate(x: Floats, starts: Ints, coefficients: Floats) -> Floats:
        return newton_table(build_basis(x, starts, terms), starts, coefficients)

    def evaluate(grid: Floats, starts: Ints, table: Floats, x: Floats) -> Floats:
        return evaluate_pieces(grid, starts, table, x, terms)

    return Kernels(
        entry_point(search, k), entry_point(finish, k), entry_point(tabulate, k), entry_point(evaluate, k)
    )
