"""The one score: an explanation's likelihood under the series' own correlated noise, less its price.

The noise is white plus a Matérn-3/2 process, with the heavy tails of Student's t. It is fitted afresh
to what each serious rival leaves, so no explanation is credited with what noise could do as well.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.objects.light_curve.search.explanation import Explanation
from tfviz.stats.kalman import MaternProcess
from tfviz.types import Floats

TAILS = 8.0  # degrees of freedom: a few wild points make no signal, and Gaussian noise loses 4%
MOST_POINTS = 2500  # that the noise's two parameters are fitted on
FEWEST_IN_BAND = 12  # frequencies, to measure the residuals' power by
SIZES = (-4.0, 9.0)  # the limits of ln(correlated over white noise)


class Noise(NamedTuple):
    log_size: float  # over the white noise of a typical point
    log_length: float  # days


class Scorer:
    """Scores explanations of `data`. The noise starts afresh where `clock`, which counts days, leaps."""

    def __init__(self, data: Binned, clock: Floats, *, is_white: bool = False) -> None:
        self.data, self._clock, self._is_white = data, clock, is_white
        self._weights = data.weights / np.median(data.weights)
        self._y = data.y - np.median(data.y)
        self._lengths = math.log(max(np.quantile(np.diff(data.x), 0.1), 1e-4) / 2), math.log(np.ptp(data.x))
        self._processes: dict[Noise, MaternProcess] = {}
        self.noise = self.fitted_noise(np.zeros(1))
        self._null = 0.0
        self._null = -self.scored(Explanation("nothing"), self.noise).score

    def retry_null(self, noise: Noise) -> float:
        """Let noise alone have this `noise` too. Returns its gain, which every earlier score loses."""
        better = max(self.scored(Explanation("nothing"), noise).score, 0.0)
        self._null -= better
        return better

    def whitened(self, columns: Floats, noise: Noise) -> tuple[Floats, Floats]:
        if noise not in self._processes:
            self._processes[noise] = MaternProcess(self._clock / math.exp(noise.log_length))
        sizes = np.full(len(columns), math.exp(noise.log_size))
        return self._processes[noise].whitened(columns, self._weights, sizes)

    def fitted_noise(self, model: Floats, start: Noise | None = None) -> Noise:
        """The likeliest noise for what `model` leaves, by a pattern search."""
        if self._is_white:
            return Noise(-20.0, 0.0)
        residuals = self._y - model
        residuals -= np.median(residuals)
        # Five runs from all over the data stand for the whole.
        rows = np.arange(len(residuals)) % -(-len(residuals) // 5) < MOST_POINTS // 5
        y, weights, clock = residuals[rows, None], self._weights[rows], self._clock[rows]
        low, high = self._lengths
        processes: dict[float, MaternProcess] = {}
        tried: dict[Noise, float] = {}

        def deviance(noise: Noise) -> float:
            if noise not in tried:
                size, length = noise
                if not (SIZES[0] <= size <= SIZES[1] and low <= length <= high):
                    return math.inf
                processes[length] = processes.get(length) or MaternProcess(clock / math.exp(length))
                found, variances = processes[length].whitened(y, weights, np.full(len(y), math.exp(size)))
                tried[noise] = _deviance(found[:, 0], variances)
            return tried[noise]

        lengths = np.linspace(low, high, 9)[1::2].tolist()
        starts = [Noise(size, length) for size in (-1.0, 2.5) for length in lengths]
        best = min(starts if start is None else [start, *starts[:4]], key=deviance)
        # Size and length trade along a ridge, where the quick changes keep their power.
        moves = ((1, 0), (-1, 0), (1.5, 1), (-1.5, -1), (0, 1), (0, -1))
        for step in (0.75, 0.25):
            while True:
                near = (Noise(best[0] + step * a, best[1] + step * b) for a, b in moves)
                if (
                    better := next((one for one in near if deviance(one) < deviance(best) - 0.5), None)
                ) is None:
                    break
                best = better
        return best

    def scored(self, claim: Explanation, noise: Noise) -> Explanation:
        """`claim` fitted by generalised least squares, with its best number of harmonics."""
        count, (fewest, most) = len(self._y), claim.orders
        own = np.empty((count, 0)) if claim.columns is None else claim.columns
        most = max(min(most, count // 8), fewest)
        first = 1 + own.shape[1]
        design = np.empty((count, first + 2 * most + 1))
        design[:, 0], design[:, 1:first], design[:, -1] = 1.0, own, self._y
        if most:
            waves = harmonics((self.data.x - self.data.x[0]) * claim.waves / (claim.period or 1.0), most)
            design[:, first:-1:2], design[:, first + 1 : -1 : 2] = (
                waves[:, 1 : most + 1],
                waves[:, most + 1 :],
            )
        white, variances = self.whitened(design, noise)
        gram = white.T @ white
        gram[np.diag_indices_from(gram)] *= 1 + 1e-9
        factor = np.linalg.cholesky(gram + 1e-14 * gram.diagonal().max() * np.eye(len(gram)))
        left = np.cumsum(factor[-1, ::-1] ** 2)[::-1]  # the sum of squares after so many columns
        orders = np.arange(fewest, most + 1)
        used = first + 2 * orders
        harmonic = math.log(count) + 2  # between the prices of Akaike and of Schwarz
        prices = (orders > 0) * (claim.wave_price + harmonic * (orders - 1))
        order = int(orders[np.argmin((count - used) * np.log(left[used] / left[1]) + prices)])
        size = first + 2 * order
        solved = np.linalg.solve(factor[:size, :size].T, factor[-1, :size])
        residuals = white[:, -1] - white[:, :size] @ solved
        model = design[:, 1:size] @ solved[1:]
        if claim.dips and own[:, 0] @ (own @ solved[1:first]) > 0:  # a rise
            return replace(claim, score=-math.inf)
        parts = ((slice(1, first), claim.price), (slice(first, size), prices[order - fewest]))
        price = sum(
            one * _excess_power(white[:, part] @ solved[part], residuals) for part, one in parts if one
        )
        if order and not claim.dips:  # a multiple of the period can pass for it, by way of its overtones
            price += 2 * harmonic * np.argmax(np.hypot(solved[first::2], solved[first + 1 :: 2]))
        gain = self._null - _deviance(residuals, variances)
        # Each coefficient takes a degree of freedom from the noise, which tells when points are few.
        score = gain * (1 - (size - 1) / count) - price
        return replace(claim, score=score, order=order, model=model)


def _deviance(innovations: Floats, variances: Floats) -> float:
    """-2 ln(likelihood) of Student's t, at the scale that suits it."""
    squares = innovations**2
    scale = 1.3 * float(np.abs(innovations).mean()) ** 2 + 1e-300
    for _ in range(2):
        scale *= ((TAILS + 1) * float((squares / (TAILS * scale + squares)).mean())) ** 1.3
        scale += 1e-300
    spread = len(squares) * math.log(scale) + np.log(variances).sum()
    return float((TAILS + 1) * np.log1p(squares / (TAILS * scale)).sum() + spread)


def _excess_power(signal: Floats, residuals: Floats) -> float:
    """How much louder than white the residuals are at the frequencies of `signal`, if at all.

    No two parameters describe every star's noise. What they miss raises the price by this factor.
    """
    from scipy.fft import next_fast_len, rfft

    cap = 5 * np.abs(residuals).mean()
    both = rfft([signal, np.clip(residuals, -cap, cap)], next_fast_len(len(signal), real=True))[:, 1:]
    wanted, power = both.real**2 + both.imag**2
    edges = np.append(0, FEWEST_IN_BAND * 1.6 ** np.arange(30)).astype(int)
    edges = edges[edges <= max(len(power) - FEWEST_IN_BAND, 0)]
    levels = np.add.reduceat(power, edges) / np.diff(edges, append=len(power))
    return max(float(np.add.reduceat(wanted, edges) @ levels / (wanted.sum() * power.mean() + 1e-300)), 1.0)
