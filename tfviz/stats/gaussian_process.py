"""Correlated noise and Gaussian processes, on up to some hundreds of points."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky

from tfviz.types import Floats

_MATERN_POLYNOMIALS = {0.5: lambda _: 1, 1.5: lambda r: 1 + r, 2.5: lambda r: 1 + r * (1 + r / 3)}


def matern(lags: Floats, order: float) -> Floats:
    """The correlation at `lags`, in length scales: exponential at `order` 1/2, Gaussian at infinity."""
    if math.isinf(order):
        return np.exp(-(lags**2) / 2)
    apart = math.sqrt(2 * order) * np.abs(lags)
    return _MATERN_POLYNOMIALS[order](apart) * np.exp(-apart)


def draw(covariance: Floats, normals: Floats, jitter: float = 0.0) -> Floats:
    """Rows of independent `normals`, given this covariance. Leading axes of the two broadcast."""
    factor = np.linalg.cholesky(covariance + jitter * np.eye(covariance.shape[-1]))
    return (factor @ normals[..., None])[..., 0]


class Covariance:
    """Of some points: a process and their noise together. Residuals are from the process's mean."""

    def __init__(self, matrix: Floats) -> None:
        self._factor = cholesky(matrix, lower=True, check_finite=False)

    def solve(self, columns: Floats) -> Floats:
        return cho_solve((self._factor, True), columns, check_finite=False)

    @functools.cached_property
    def precision(self) -> Floats:
        return self.solve(np.eye(len(self._factor)))

    def deviance(self, residuals: Floats) -> float:
        """-2 ln(likelihood), less a constant."""
        return float(residuals @ self.solve(residuals) + 2 * np.log(self._factor.diagonal()).sum())

    def leave_one_out(self, residuals: Floats) -> Floats:
        """How far each point lies from what the others predict, in sigma."""
        return self.solve(residuals) / np.sqrt(self.precision.diagonal())

    def predict(self, residuals: Floats, cross: Floats, prior: Floats) -> tuple[Floats, Floats]:
        """The mean and covariance at other places, given the points. Leading axes broadcast.

        `prior` is the covariance among those places, and `cross` has a row for each, against the points.
        """
        gains = self.solve(cross.reshape(-1, cross.shape[-1]).T).T.reshape(cross.shape)
        return (gains @ residuals[..., None])[..., 0], prior - gains @ cross.swapaxes(-1, -2)

    def score(self, residuals: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """The gradient of ln(likelihood) and the Fisher information, from the derivatives of the two."""
        solved, ratios = self.solve(residuals), self.precision @ covariances
        gradient = (means + covariances @ solved / 2) @ solved - np.trace(ratios, axis1=1, axis2=2) / 2
        return gradient, means @ self.precision @ means.T + np.einsum("aij,bji->ab", ratios, ratios) / 2


class RedNoise(NamedTuple):
    """White noise and red, along the axes on which both are independent. So each size of red is cheap."""

    axes: Floats  # takes curves to components of unit white noise
    red: Floats  # the variance that red noise adds to each component

    @classmethod
    def of(cls, weights: Floats, covariance: Floats | None = None) -> "RedNoise":
        root = np.sqrt(weights)
        if covariance is None:
            return cls(np.diag(root), np.zeros(len(root)))
        values, vectors = np.linalg.eigh(covariance * np.outer(root, root))
        return cls(vectors * root[:, None], np.maximum(values, 0))

    def scaled(self, size: float) -> "RedNoise":
        """With red noise `size` times as large, on the same axes."""
        return self._replace(red=size**2 * self.red)

    def whitened(self, curves: Floats) -> Floats:
        return curves @ self.axes / np.sqrt(1 + self.red)

    @property
    def log_determinant(self) -> float:
        """Of the covariance, over that of the white noise alone."""
        return float(np.log1p(self.red).sum())

    def draw_red(self, rng: np.random.Generator) -> Floats:
        weights = np.einsum("ij,ij->i", self.axes, self.axes)
        return self.axes @ (np.sqrt(self.red) * rng.normal(size=len(self.red))) / weights
