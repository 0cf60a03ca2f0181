"""Matched filters of many widths on what a continuum leaves, and the stretch that each detection takes."""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks, oaconvolve

from tfviz.objects.regions.extent import feature_end
from tfviz.stats.fit import Fit
from tfviz.stats.least_squares import orthonormal, projected_out
from tfviz.stats.noise import robust_scatter
from tfviz.stats.quantile import Continuum
from tfviz.types import Bools, Floats, Ints

_NARROWEST, _WIDER = 2.0, 1.5  # FWHM in points, and the factor to the next: at most 1% of a signal is lost
_WIDEST = 0.5  # of the continuum's scale, beyond which it follows a feature
_EXTENT = (1.5, 8.0)  # widths from its top: the least and the most that a feature takes on each side
_PARTED = 0.5  # of the neighbour's height: over a higher valley, the two are one feature
_PEAKED = 3.0  # sigma above the line through its own stretch, which a neighbour's wing does not reach
_ALONE = 0.25  # of its height: a lone event neither dips so low between its peaks, nor so far the other way
_MOST_ROUNDS = 12


class Detection(NamedTuple):
    first: int  # rows of the fit
    last: int
    sign: float
    significance: float


def search(fit: Fit, continuum: Continuum, threshold: float, *, has_red_noise: bool) -> list[Detection]:
    """In order of x. The strongest take their stretch first, and the rest is then filtered again."""
    sample, x = fit.sample, fit.x
    level, errors = continuum(x), sample.merged_errors
    residuals, excess = sample.merged.y - level, fit.values - level
    widest = max(_WIDEST * continuum.scale / np.median(sample.spacing.steps), _NARROWEST)
    widths = _NARROWEST * _WIDER ** np.arange(1 + math.log(min(widest, len(x)) / _NARROWEST, _WIDER))
    starts = np.r_[0, np.flatnonzero(sample.spacing.is_long_gap) + 1, len(x)]
    is_free, found = np.ones(len(x), dtype=bool), []

    spreads = np.ones(len(widths))
    for turn in range(_MOST_ROUNDS):
        best, best_width = np.zeros((2, len(x)))
        for at, width in enumerate(widths):
            pulls = _filtered(fit, residuals / errors, is_free / errors, width)
            if turn == 0 and has_red_noise:
                spreads[at] = max(robust_scatter(pulls), 1)
            is_better = is_free & (np.abs(pulls) / spreads[at] > np.abs(best))
            best[is_better], best_width[is_better] = pulls[is_better] / spreads[at], width
        tops, was_free = find_peaks(np.abs(best), threshold)[0], is_free.copy()
        if not len(tops):
            break
        for row in tops[np.argsort(-np.abs(best[tops]))]:
            width, sign = best_width[row], float(np.sign(best[row]))
            near = slice(max(row - round(width), 0), row + round(width) + 1)
            if np.any(is_free[near] != was_free[near]):
                continue
            piece = np.searchsorted(starts, row, "right")
            first, last = _stretch(sign * excess, errors, is_free, row, width, starts[piece - 1 : piece + 1])
            if _is_peaked(fit, np.arange(first, last + 1), sign):
                found.append(Detection(first, last, sign, abs(float(best[row]))))
            is_free[first : last + 1] = False
    return sorted(found) or _whole(fit, threshold)


def _whole(fit: Fit, threshold: float) -> list[Detection]:
    """One event that fills the series, such as a supernova or an eclipse, leaves no continuum to stand on."""
    x, errors = fit.x, fit.sample.merged_errors
    chord = np.interp(x, x[[0, -1]], fit.values[[0, -1]])
    excess = fit.values - chord
    up = excess / (excess[np.argmax(np.abs(excess))] or np.inf)
    high = np.flatnonzero(up > 0.5)
    if not len(high) or up.min() < -_ALONE or up[high[0] : high[-1] + 1].min() < _ALONE:
        return []
    shape = projected_out(excess / errors, orthonormal(np.vander(x - x.mean(), 2) / errors[:, None]))
    significance = float(shape @ (fit.sample.merged.y / errors)) / (fit.noise.error_of_sum(shape) or np.inf)
    is_event = significance > threshold and np.abs(excess).max() > threshold * np.median(errors)
    sign = float(np.sign(excess[high[0]]))
    return [Detection(0, len(x) - 1, sign, significance)] if is_event else []


def _bell(offsets: Floats | Ints, width: Floats | float) -> Floats:
    return np.exp(-math.log(16) * (offsets / width) ** 2)


def _filtered(fit: Fit, pulls: Floats, roots: Floats, width: float) -> Floats:
    """At each point, the amplitude of a Gaussian over its error. `roots` are the square roots of weights."""
    bell = _bell(np.arange(-2 * math.ceil(width), 2 * math.ceil(width) + 1.0), width)
    roots = roots / roots.max(initial=1e-300)
    variance = oaconvolve(roots**2, bell**2, "same") * fit.noise.error_of_sum(bell) ** 2 / (bell @ bell)
    return oaconvolve(pulls * roots, bell, "same") / np.sqrt(variance.clip(1e-12))


def _stretch(
    up: Floats, errors: Floats, is_free: Bools, row: int, width: float, piece: Ints
) -> tuple[int, int]:
    """From the fit's top near `row`, down to its foot, a valley, a gap or another feature on each side."""
    near = np.arange(max(row - round(width / 2), piece[0]), min(row + round(width / 2) + 1, piece[1]))
    top = int(near[np.argmax(np.where(is_free[near], up[near], -np.inf))])
    least, most = (math.ceil(share * width) for share in _EXTENT)
    ends = []
    for rows in (
        np.arange(top, max(top - most, piece[0]) - 1, -1),
        np.arange(top, min(top + most + 1, piece[1])),
    ):
        ends.append(feature_end(up, errors, rows[np.logical_and.accumulate(is_free[rows])], least, _PARTED))
    return ends[0], ends[1]


def _is_peaked(fit: Fit, rows: Ints, sign: float) -> bool:
    if len(rows) < 4:
        return False
    x, errors = fit.x[rows], fit.sample.merged_errors[rows]
    middles = rows[1:-1][:: 1 + len(rows) // 40]
    bells = np.vstack([_bell(rows - middles[:, None], len(rows) / share) for share in (2, 4, 8)]) / errors
    bells = projected_out(bells, orthonormal(np.vander(x - x.mean(), 2) / errors[:, None]))
    pulls = sign * bells @ (fit.sample.merged.y[rows] / errors) / np.linalg.norm(bells, axis=1).clip(1e-300)
    return bool(pulls.max() > _PEAKED * math.sqrt(max(fit.noise.inflation, 1)))
