"""The bed of features that are each too weak for a knot: a Gaussian process on what the spline leaves.

An L1 penalty suits a few strong features, and a quadratic one suits many weak ones. The process is
Matérn-3/2, a few points long. Its amplitude changes along x, and is zero where there is only noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from tfviz.stats.adaptive.chain import follow, moves_of
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.kalman import MaternProcess
from tfviz.stats.spacing import Spacing
from tfviz.types import Floats, Ints

_AMPLITUDES = np.array([0, 0.15, 0.25, 0.4, 0.6, 0.9, 1.4, 2.2, 3.5, 6, 10, 20])  # in sigma
_LENGTH = 3.0  # in steps: about the width of an unresolved line. Knots serve what is much wider.
_RATE, _REACH = (
    0.002,
    0.7,
)  # the odds of a change of amplitude in a block, and how fast they fall with its size
_BELIEVED = (-1.0, 2.0)  # log odds against no bed anywhere: between these it comes to be believed
_FAINTEST = (0.05, 0.12)  # sigma: between these amplitudes likewise
_KNOT_WINDOW = 121  # points, over which knots are counted
_NOISE_WINDOW = 31


class BedPrior(NamedTuple):
    """The process, at each of some increasing x."""

    x: Floats
    places: Floats  # x in correlation lengths
    process: MaternProcess
    amplitudes: Floats  # in the unit of y
    in_sigma: Floats  # the same, over the noise there
    least_sigma: float

    def smooth(
        self, x: Floats, residuals: Floats, w: Floats, factors: Floats | float
    ) -> tuple[Floats, Floats]:
        """The posterior mean and the leverages, with the amplitude multiplied by `factors`."""
        if x is self.x:
            return self.process.smooth(residuals, w, self.amplitudes * factors)
        process = MaternProcess(np.interp(x, self.x, self.places))
        return process.smooth(residuals, w, np.interp(x, self.x, self.amplitudes) * factors)

    def power(self, x: Floats, knots_per_point: Floats | float = 0.0) -> Floats:
        """Over that of the noise, at the frequency that knots so close together can follow."""
        return _power(np.interp(x, self.x, self.in_sigma), knots_per_point)


def choose_bed(
    spacing: Spacing,
    residuals: Floats,
    errors: Floats,
    noise: NoiseModel,
    knots: Ints,
    firsts: Ints,
    least: float,
) -> BedPrior | None:
    """By the restricted likelihood of the `residuals` of a spline, whose knots are at those rows.

    The amplitude follows a hidden Markov chain over the blocks of points that start at `firsts`.
    It is at `least` so many sigma. None if there is only noise.
    """
    inflation = max(noise.inflation, 1.0)
    w = 1 / (inflation * errors**2)
    x, sizes = spacing.x, np.diff(firsts, append=len(spacing.x))
    places, sigma = np.append(0, np.cumsum(spacing.widths)) / _LENGTH, median_filter(w, _NOISE_WINDOW) ** -0.5
    sigma = np.minimum(sigma, np.median(sigma))  # features do not grow where the data are poor
    density = knot_density(knots, len(x))[firsts]
    process, costs = MaternProcess(places), []
    for amplitude in _AMPLITUDES:
        cost = np.add.reduceat(process.deviances(residuals, w, amplitude * sigma), firsts)
        # Each knot has taken one of the process's own degrees of freedom out of the residuals.
        costs.append(cost - sizes * density * np.log1p(_power(amplitude, density)))
    states = np.arange(len(_AMPLITUDES))
    moves = moves_of(np.exp(-_REACH * np.abs(states - states[:, None])), _RATE * sizes[0] / 4)
    weighed = np.transpose(costs) / 2
    shares, log_evidence = follow(weighed, _AMPLITUDES / (1 + _AMPLITUDES), moves)
    # A mean is never quite zero, and would put ripples on what is only noise.
    shares = shares * np.interp(log_evidence + weighed[:, 0].sum(), _BELIEVED, (0, 1))
    shares *= np.interp(shares, _FAINTEST, (0, 1))
    amplitudes = np.interp(
        np.arange(len(x)), firsts + (sizes - 1) / 2, np.maximum(shares / (1 - shares), least)
    )
    if not amplitudes.any():
        return None
    # A strong bed stops only at high frequencies, where correlated noise has little power.
    clearer = inflation ** (amplitudes**2 / (1 + amplitudes**2))
    return BedPrior(x, places, process, clearer * amplitudes * sigma, amplitudes, float(sigma.min()))


def knot_density(knots: Ints, points: int) -> Floats:
    """Knots for each point, around each point."""
    counts = np.bincount(knots, minlength=points).astype(float)
    return uniform_filter1d(counts, _KNOT_WINDOW).clip(0)


def _power(amplitude: Floats | float, knots_per_point: Floats | float) -> Floats:
    return 4 / np.sqrt(3) * _LENGTH * amplitude**2 / (1 + (np.pi * knots_per_point * _LENGTH / 3) ** 2) ** 2
