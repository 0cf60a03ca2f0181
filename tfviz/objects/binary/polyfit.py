"""polyfit (Prša et al. 2008): four quadratic pieces that meet at knots found by a random search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfviz.errors import InputError
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.types import Floats, Ints

PIECES = 4
FEWEST_IN_PIECE = 3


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
    steps: int = 2000,
    seed: int = 0,
) -> Polyfit:
    """Weighted least squares, with `knots` kicked at random `steps` times and kept where that helps."""
    data = Binned(phase % 1, flux, np.ones(len(flux)) if sigma is None else sigma**-2.0)
    coarse = binned(*data, 1 / 1500)
    if len(coarse.x) < PIECES * FEWEST_IN_PIECE:
        raise InputError(f"polyfit needs at least {PIECES * FEWEST_IN_PIECE} distinct phases.")
    starts = np.sort(np.asarray(knots) % 1), np.quantile(coarse.x, (np.arange(PIECES) + 0.5) / PIECES)
    best = starts[0] if np.isfinite(_misfit(coarse, starts[0])) else starts[1]
    least = _misfit(coarse, best)
    rng = np.random.default_rng(seed)
    for size in 10 ** rng.uniform(-3.5, -1, steps):
        trial = np.sort((best + size * rng.normal(size=PIECES) * (rng.random(PIECES) < 0.5)) % 1)
        misfit = _misfit(coarse, trial)
        if misfit < least:
            best, least = trial, misfit
    return Polyfit(best, _least_squares(_design(data.x, best), data))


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


def _least_squares(design: Floats, data: Binned) -> Floats:
    loaded = design.T * data.weights
    return np.linalg.lstsq(loaded @ design, loaded @ data.y)[0].astype(float)


def _misfit(data: Binned, knots: Floats) -> float:
    before = np.searchsorted(data.x, knots)
    if np.diff(before, append=before[0] + len(data.x)).min() < FEWEST_IN_PIECE:
        return np.inf
    design = _design(data.x, knots)
    return float(data.weights @ (data.y - design @ _least_squares(design, data)) ** 2)
