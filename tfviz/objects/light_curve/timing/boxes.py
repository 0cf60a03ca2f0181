"""Box least squares (Kovács, Zucker & Mazeh 2002), as a compiled kernel."""

import numpy as np

from tfviz.objects.light_curve.phases import Binned
from tfviz.solver.caching import cached_kernel
from tfviz.solver.jit import unsigned
from tfviz.types import Floats, Ints


def best_boxes(data: Binned, periods: Floats, durations: Floats, oversample: int) -> Floats:
    """Rows of the epoch, duration, depth and gain in log likelihood of the best box at each period.

    Boxes begin and end on a grid `oversample` times finer than the shortest of `durations`.
    """
    step, weights = float(durations[0]) / oversample, data.weights / data.weights.sum()
    lengths = np.unique(np.round(durations / step)).astype(np.int64)
    found, sums = np.zeros((4, len(periods))), np.empty((2, int(periods.max() / step) + lengths[-1] + 3))
    loads = weights * (weights @ data.y - data.y)
    _scan_periods(data.x - data.x[0], loads, weights, np.array(periods, float), step, lengths, sums, found)
    found[0] += data.x[0]
    found[3] *= data.weights.sum() / 2
    return found


@cached_kernel
def _scan_periods(
    time: Floats,
    loads: Floats,
    weights: Floats,
    periods: Floats,
    step: float,
    lengths: Ints,
    sums: Floats,
    found: Floats,
) -> None:
    """The weights add up to 1 and the loads to 0. `sums` is room for their running sums along the fold."""
    places = np.empty(len(time), np.int32)
    for trial in range(len(periods)):
        frequency, cells = 1 / periods[trial], int(periods[trial] / step) + 1
        end = cells + min(lengths[-1], cells)  # the fold's start is repeated, for boxes that wrap
        for cell in range(end + 1):
            sums[0, cell] = sums[1, cell] = 0.0
        for point in range(len(time)):  # apart from the sums, this runs on vector instructions
            turns = time[point] * frequency
            places[point] = np.int32(min((turns - np.floor(turns)) * cells, cells - 1.0))
        for point in range(len(time)):
            place = unsigned(places[point] + 1)
            sums[0, place] += loads[point]
            sums[1, place] += weights[point]
        for cell in range(1, cells + 1):
            sums[0, cell] += sums[0, cell - 1]
            sums[1, cell] += sums[1, cell - 1]
        for cell in range(cells + 1, end + 1):
            sums[0, cell], sums[1, cell] = sums[0, cell - cells], 1 + sums[1, cell - cells]
        best, size = 0.0, periods[trial] / cells
        found[1, trial] = lengths[0] * size
        for length in lengths:
            for first in range(min(cells, end - length)):
                load, inside = (
                    sums[0, first + length] - sums[0, first],
                    sums[1, first + length] - sums[1, first],
                )
                balance = inside * (1 - inside)
                if load * abs(load) > best * balance and balance > 1e-10:
                    best = load * load / balance
                    found[0, trial], found[1, trial] = (first + length / 2) * size, length * size
                    found[2, trial], found[3, trial] = load / balance, best
