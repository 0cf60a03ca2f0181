"""The noise as it was found: its size beside the stated errors, and how neighbours share it."""

import functools
from dataclasses import dataclass

import numpy as np

from tfviz.types import Floats, Ints


@dataclass(frozen=True)
class NoiseModel:
    """The default is noise as stated. A sample's `errors` already include `scale`."""

    scale: float = 1.0  # the noise of one point over its stated error, typically; 1 if none is stated
    correlation: tuple[float, ...] = ()  # of points 1, 2, ... rows apart
    is_estimated: bool = False
    has_stated_errors: bool = True
    extremes: tuple[float, float] | None = None  # of the scale along x; of sigma, if no errors are stated
    clump: str = ""  # what neighbouring points that share an error are part of, such as "night"
    shared: float = 0.0  # that error, typically, in the unit of y
    is_counts: bool = False  # whether the errors are now those of the fit's level, and not of each value

    @property
    def inflation(self) -> float:
        """The variance of a sum of many neighbours, over what it would be if they were independent."""
        return 1 + 2 * sum(self.correlation)

    @property
    def reach(self) -> int:
        """How many rows apart points still share much of their noise."""
        return max((lag for lag, rho in enumerate(self.correlation, 1) if rho > 0.1), default=0)

    def error_of_sum(self, terms: Floats) -> float:
        """The error of `sum(a * y)` over consecutive points, given `terms = a * errors`."""
        shared = sum(rho * (terms[lag:] @ terms[:-lag]) for lag, rho in enumerate(self.correlation, 1))
        return float(np.sqrt(max(float(terms @ terms + 2 * shared), 0.0)))

    def power(self, frequencies: Floats) -> Floats:
        """The noise's spectrum, at frequencies in cycles a point. It is 1 for independent points."""
        lags = np.arange(1, len(self.correlation) + 1)
        return np.maximum(1 + 2 * np.cos(2 * np.pi * np.outer(frequencies, lags)) @ self.correlation, 0)

    def knot_costs(self, starts: Ints, points: int) -> Floats:
        """The noise that each knot of a spline lets through, over that of independent points.

        It is the mean power up to the frequency that knots so close together can follow.
        """
        if not self.correlation:
            return np.ones(len(starts) - 1)
        spacings = (np.append(starts[2:], points)[: len(starts) - 1] - starts[:-1]) / 2
        edges, lags = np.geomspace(1e-3, np.pi, 40), np.arange(1, len(self.correlation) + 1)
        passed = 1 + 2 * np.sinc(np.outer(edges, lags) / np.pi) @ self.correlation
        return np.interp(np.pi / spacings, edges, passed)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Gaussian noise of variance 1 and this correlation, to be multiplied by the errors."""
        if not self.correlation:
            return rng.standard_normal(count)
        return np.convolve(rng.standard_normal(count + len(self._kernel) - 1), self._kernel, "valid")

    @functools.cached_property
    def _kernel(self) -> Floats:
        size = 4 * len(self.correlation) + 5
        kernel = np.fft.fftshift(np.fft.irfft(np.sqrt(self.power(np.arange(size // 2 + 1) / size)), size))
        return kernel / np.linalg.norm(kernel)

    def sentence(self, outliers: int = 0) -> str:
        """What was found, or nothing if the errors were taken as stated."""
        found = [self._size()] if self.is_estimated else []
        if self.is_counts:
            found.append("the errors follow the counts, so they are taken from the fit")
        if self.shared:
            found.append(f"the points of each {self.clump} share an error of {self.shared:.2g}")
        elif self.correlation:
            found.append(f"neighbouring points are correlated by {self.correlation[0]:+.2f}")
        elif self.is_estimated:
            found.append("neighbouring points are independent")
        if outliers:
            found.append(
                "1 outlier is set aside" if outliers == 1 else f"{outliers:,} outliers are set aside"
            )
        if not found:
            return ""
        text = ", and ".join(filter(None, (", ".join(found[:-1]), found[-1])))
        return f"{text[0].upper()}{text[1:]}."

    def _size(self) -> str:
        low, high = self.extremes or (self.scale, self.scale)
        if not self.has_stated_errors:
            size = f"is {low:.3g}" if high < 1.05 * low else f"runs from {low:.3g} to {high:.3g}"
            return f"there are no error bars, so σ is estimated: it {size}"
        if high > low:
            return f"the noise runs from {low:.2g} to {high:.2g} times the error bars, which are rescaled"
        if self.scale == 1:
            return "the error bars match the noise"
        return f"the noise is {self.scale:.3g} times the error bars, which are rescaled"
