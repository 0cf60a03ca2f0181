"""The B-splines that span what a fit can draw, and how closely they follow each point."""

import numpy as np

from tfviz.stats.fit import Fit
from tfviz.types import Floats

MOST_KNOTS = 1_000  # for each point's own leverage to be worked out
MOST_LEVERAGE = 0.75  # beyond it, a residual says too little of its noise to be scaled up


def spline_knots(fit: Fit, x: Floats) -> Floats:
    """The knots of B-splines that draw what the fit can, over ascending `x`."""
    # A discrete knot acts like a continuous one amid the k points up to it.
    rows = fit.knot_rows[:, None] + (np.arange(1, fit.k + 1) if fit.k else np.arange(2))
    knots = fit.x[rows].mean(axis=1)
    knots = knots[(knots > x[0]) & (knots < x[-1])]
    ends = np.ones(fit.k + 1)
    return np.concatenate([x[0] * ends, knots, x[-1] * ends])


def leverages(fit: Fit) -> Floats:
    """The share of each point's noise that the fit follows: most on the slopes, where times are read."""
    from scipy.interpolate import BSpline

    sample = fit.sample
    if len(fit.knots) > MOST_KNOTS or not sample.noise > 0:
        return np.full(len(sample), min(fit.df / len(sample), MOST_LEVERAGE))
    curves = BSpline.design_matrix(sample.x, spline_knots(fit, sample.x), fit.k)
    curves.data /= np.repeat(sample.errors, fit.k + 1)
    inverse = np.linalg.pinv((curves.T @ curves).toarray(), hermitian=True)
    pairs = curves.indices.reshape(len(sample), -1)
    values = curves.data.reshape(pairs.shape)
    own = np.einsum("ni,nij,nj->n", values, inverse[pairs[:, :, None], pairs[:, None, :]], values)
    return np.clip(own, 0, MOST_LEVERAGE)
