"""The light that a dark disc hides of a star with quadratic limb darkening (Mandel & Agol's model)."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from tfviz.types import Floats


def hidden_light(
    separation: ArrayLike, radius_ratio: ArrayLike, linear: ArrayLike, quadratic: ArrayLike, nodes: int = 32
) -> Floats:
    """The share of the star's light that is hidden. Lengths are in its radii, and the arguments broadcast.

    Green's theorem turns the integral over the hidden area into one along its edge. The star's own limb
    adds a closed term, and the disc's edge is summed on `nodes` Gauss-Legendre points: 8 are good to 1e-4
    of the depth, and 32 to 1e-7.
    """
    z, p = np.maximum(separation, 1e-9), np.asarray(radius_ratio, dtype=float)
    # The brightness as a polynomial in mu, each term divided by what its integral over the disc brings.
    flat = (1 - np.add(linear, quadratic)) / 2
    first, second = (np.add(linear, np.multiply(2, quadratic))) / 3, np.negative(quadratic) / 4
    edge_inside = np.arccos(np.clip((z * z + p * p - 1) / (2 * z * p), -1, 1))
    limb_hidden = np.arccos(np.clip((z * z - p * p + 1) / (2 * z), -1, 1))

    places, weights = _quadrature(nodes)
    shape = np.broadcast_shapes(edge_inside.shape, np.shape(flat))
    inward = z * p * np.cos(np.multiply.outer(places, np.broadcast_to(edge_inside, shape)))
    mu_squared = np.maximum(1 - z * z - p * p + 2 * inward, 0)
    enclosed = flat + first * (1 + mu_squared / (1 + np.sqrt(mu_squared))) + second * (1 + mu_squared)
    along_edge = edge_inside * np.tensordot(weights, enclosed * (p * p - inward), 1)
    return (along_edge / (flat + first + second) + limb_hidden) / np.pi


@functools.cache
def _quadrature(nodes: int) -> tuple[Floats, Floats]:
    places, weights = np.polynomial.legendre.leggauss(nodes)
    return (places + 1) / 2, weights / 2
