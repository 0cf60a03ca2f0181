"""Replicates of a fold that keep whatever noise the points of one event share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.contacts import spline_knots
from tfviz.objects.light_curve.events import FEWEST_EVENTS
from tfviz.stats.fit import Fit
from tfviz.types import Floats, Ints

MOST_BLOCKS = 30  # beyond this, successive events go together, and seasons and spot cycles show
MOST_KNOTS = 1_000  # for each point's own leverage to be worked out


class Redraw(NamedTuple):
    method: str
    noise: Callable[[np.random.Generator], Floats]  # to be added to the fit, at the sample's points


def event_blocks(cycles: Ints) -> Ints | None:
    """Each point's event, or run of events, counted from 0; None if there are too few to resample."""
    event = np.unique(cycles, return_inverse=True)[1]
    events = int(event.max()) + 1
    return event * min(events, MOST_BLOCKS) // events if events >= FEWEST_EVENTS else None


def redraw_blocks(fit: Fit, times: Floats, cycles: Ints, event_length: float) -> Redraw:
    """A wild bootstrap of blocks: all the residuals of a block keep their sign, or change it together.

    Blocks are whole events. With too few of those, they are stretches of a third of `event_length` days.
    """
    method, block = "events", event_blocks(cycles)
    if block is None:
        method = "blocks"
        block = np.unique((times - times.min()) // (event_length / 3), return_inverse=True)[1]
    count = int(block.max()) + 1
    residuals = (fit.sample.y - fit.spline(fit.sample.x)) / np.sqrt(1 - _leverages(fit))
    residuals *= np.sqrt(count / max(count - 1, 1))

    def noise(rng: np.random.Generator) -> Floats:
        # A few blocks measure their own scatter poorly. This factor gives the tails of Student's t.
        spare = max(count, FEWEST_EVENTS) - 1
        return residuals * rng.choice([-1.0, 1.0], count)[block] * np.sqrt(spare / rng.chisquare(spare))

    return Redraw(method, noise)


def _leverages(fit: Fit) -> Floats:
    """The share of each point's noise that the fit follows: most on the slopes, where times are read."""
    from scipy.interpolate import BSpline

    sample = fit.sample
    if len(fit.knots) > MOST_KNOTS or not sample.noise > 0:
        return np.full(len(sample), min(fit.df / len(sample), 0.75))
    curves = BSpline.design_matrix(sample.x, spline_knots(fit, sample.x), fit.k)
    curves.data /= np.repeat(sample.errors, fit.k + 1)
    inverse = np.linalg.pinv((curves.T @ curves).toarray(), hermitian=True)
    pairs = curves.indices.reshape(len(sample), -1)
    values = curves.data.reshape(pairs.shape)
    own = np.einsum("ni,nij,nj->n", values, inverse[pairs[:, :, None], pairs[:, None, :]], values)
    return np.clip(own, 0, 0.75)
