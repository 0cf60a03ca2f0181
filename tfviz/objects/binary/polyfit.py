"""polyfit (Prša et al. 2008): four quadratic pieces that meet at knots found by a random search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfviz.errors import InputError
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.stats.least_squares import linear_fit
from tfviz.types import Floats, Ints

PIECES = 4
FEWEST_IN_PIECE = 3
KICKS_AT_ONCE = 25


@dataclass(frozen=True, eq=False)
class Polyfit:
    """A periodic curve, continuous at its knots but free to turn sharply there. Call it at any phase."""

    knots: Floats  # ascending, in [0, 1)
    coefficients: Floats  # the heights at the knots, then each piece's bulge

    def __call__(self, phase: ArrayLike) -> Floats:
        piece, along = _places(np.asarray(phase, dtype=float), self.knots)
        start, end, bulge = self.coefficients[np.array([piece, (piece + 1) % PIECES, PIECES + piece])]
        return start + along * (end - start + bulge * (1 - along))


def polyfit(
    phase: Floats,
    flux: Floats,
    sigma: Floats | None = None,
    *,
    knots: Sequence[float] = (-0.1, 0.1, 0.4, 0.6),
    steps: int = 4000,
    seed: int = 0,
) -> Polyfit:
    """Weighted least squares, with `knots` kicked at random `steps` times and kept where that helps."""
    data = Binned(phase % 1, flux, np.ones(len(flux)) if sigma is None else sigma**-2.0)
    coarse = binned(*data, 1 / 1500)
    if len(coarse.x) < PIECES * FEWEST_IN_PIECE:
        raise InputError(f"polyfit needs at least {PIECES * FEWEST_IN_PIECE} distinct phases.")
    starts = np.sort(np.asarray(knots) % 1), np.quantile(coarse.x, (np.arange(PIECES) + 0.5) / PIECES)
    misfits = _misfits_of(coarse)
    best = starts[0] if np.isfinite(misfits(starts[0][None])[0]) else starts[1]
    rng = np.random.default_rng(seed)
    for sizes in 10 ** rng.uniform(-3.5, -1, (steps // KICKS_AT_ONCE, KICKS_AT_ONCE, 1)):
        kicks = sizes * rng.normal(size=(len(sizes), PIECES)) * (rng.random((len(sizes), PIECES)) < 0.5)
        trials = np.vstack([best, np.sort((best + kicks) % 1)])
        best = trials[np.argmin(misfits(trials))]
    return Polyfit(best, linear_fit(_design(data.x, best), data.y, data.weights))


def autocorrelation(residuals: Floats, lags: int = 30) -> Floats:
    """The correlation of residuals in phase order at lags 1 to `lags`. For pure noise, about ±1/√n."""
    centred = residuals - residuals.mean()
    products = [centred[:-lag] @ centred[lag:] for lag in range(1, min(lags, len(centred) - 1) + 1)]
    return np.array(products) / (centred @ centred or 1.0)


def _places(phase: Floats, knots: Floats) -> tuple[Ints, Floats]:
    """Each phase's piece, and how far along it the phase lies."""
    onward = (phase - knots[0]) % 1
    edges = np.append(knots - knots[0], 1.0)
    piece = np.minimum(np.searchsorted(edges, onward, side="right") - 1, PIECES - 1)
    return piece, (onward - edges[piece]) / np.diff(edges)[piece]


def _design(phase: Floats, knots: Floats) -> Floats:
    piece, along = _places(phase, knots)
    design, rows = np.zeros((len(phase), 2 * PIECES)), np.arange(len(phase))
    design[rows, piece], design[rows, (piece + 1) % PIECES] = 1 - along, along
    design[rows, PIECES + piece] = along * (1 - along)
    return design


def _misfits_of(data: Binned) -> Callable[[Floats], Floats]:
    """A function that gives the misfit, less a constant, for each row of knots.

    Running sums of the data's moments make its cost independent of their number.
    """
    phase, weights = np.append(data.x, data.x + 1) - 1, np.tile(data.weights, 2)
    y = np.tile(data.y - np.average(data.y, weights=data.weights), 2)
    terms = np.vstack(
        [weights * phase ** np.arange(5)[:, None], weights * y * phase ** np.arange(3)[:, None]]
    )
    sums = np.vstack([np.zeros(len(terms)), np.cumsum(terms.T, axis=0)])
    piece, hankel = np.arange(PIECES), np.add.outer(np.arange(3), np.arange(3))

    def misfits(knots: Floats) -> Floats:
        edges = np.column_stack([knots, knots[:, 0] + 1]) - 1
        rows = np.searchsorted(phase, edges)
        is_valid = np.diff(rows).min(axis=1) >= FEWEST_IN_PIECE
        moments, edges = np.diff(sums[rows[is_valid]], axis=1), edges[is_valid]
        start, end, length = edges[:, :-1], edges[:, 1:], np.diff(edges)
        # Each basis curve on each piece, as a polynomial in phase.
        curves = np.zeros((len(edges), PIECES, 2 * PIECES, 3))
        curves[:, piece, piece, :2] = np.stack([end / length, -1 / length], -1)
        curves[:, piece, (piece + 1) % PIECES, :2] = np.stack([-start / length, 1 / length], -1)
        bulge = np.stack([-start * end, start + end, -np.ones_like(end)], -1)
        curves[:, piece, PIECES + piece] = bulge / length[..., None] ** 2
        normal = (curves @ moments[..., hankel] @ curves.swapaxes(-1, -2)).sum(axis=1)
        loads = (curves @ moments[..., 5:, None]).sum(axis=1)
        # The ridge outweighs the rounding of the sums, so that a sliver of a piece cannot win by it.
        ridge = np.zeros((len(edges), 2 * PIECES))
        ridge[:, PIECES:] = 1e-14 * sums[-1, 0] / length**4
        solved = np.linalg.solve(normal + ridge[..., None] * np.eye(2 * PIECES), loads)
        found = np.full(len(knots), np.inf)
        found[is_valid] = -np.sum(loads * solved, axis=(1, 2))
        return found

    return misfits
