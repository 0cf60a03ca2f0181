"""Points that share an error: the exposures of one night, or the copies that resampling made of one pixel."""

from dataclasses import replace

import numpy as np

from tfviz.stats.noise import differences, robust_scatter
from tfviz.stats.sample import Clumps, Sample
from tfviz.types import Bools, Floats, Ints

_DAYTIME = 0.3  # days without a point, after which another night begins
_LONGEST_NIGHT = 0.9  # days: a longer run is from space, or from round the world
_FEWEST_CLUMPS = 8  # from which their shared error can be measured
_FEWEST_SHAPED = 12  # points that can show a shape within a night
_SLOPE = 3.0  # times the errors: a steeper change within a night is the object's
_SHAPE = 0.2  # of the spread of the nights: a weaker shape is not worth a detour to its night's own level
_CORRELATED = 0.15  # neighbours in a night may be this much, from the air alone
_CLIP, _CLIPPED = 2.0, 0.9205  # Huber's scale: the mean square of a Gaussian that is clipped at 2 sigma
_PRIOR_POINTS = 4  # that the stated errors are worth, against the scatter within clumps
_PIXELS = (2, 30)  # of a resampled spectrum, that may repeat one of the original's
_STEP = 30.0  # times the change along a tread, at which a staircase steps


def with_nights(sample: Sample) -> Sample:
    """`x` is in days. The points of a night count as one, unless the object is seen to change within it.

    Each night gets an error of its own: zero point, seeing, observer, and changes too fast for the sampling.
    """
    night = np.append(0, np.cumsum(np.diff(sample.x) > _DAYTIME))
    if night[-1] + 1 < _FEWEST_CLUMPS:
        return sample
    rows = np.split(np.arange(len(sample)), np.flatnonzero(np.diff(night)) + 1)
    own = _own_errors(sample, night)
    is_long = np.array([sample.x[one[-1]] - sample.x[one[0]] > _LONGEST_NIGHT for one in rows])
    labels = _labels(night, is_long)
    is_continuous = is_long & (np.bincount(night) >= _FEWEST_SHAPED)
    if np.count_nonzero(~is_continuous) < _FEWEST_CLUMPS:
        return sample
    shared = _shared_error(sample, own, labels, ~is_continuous[night])
    least = _SHAPE * float(np.std([np.median(sample.y[one]) for one in rows]))
    is_resolved = is_continuous | [
        _changes(sample.x[one], sample.y[one], own[one], shared, least) for one in rows
    ]
    return _clumped(sample, _labels(night, is_long | is_resolved), own, shared * ~is_resolved[night], "night")


def with_treads(sample: Sample) -> Sample:
    """Resampling to the nearest pixel leaves a staircase. Each tread is one measurement."""
    changes = np.diff(sample.y)
    bends = np.pad(np.abs(np.diff(changes)), 1, "edge")
    along = np.minimum(np.abs(changes), np.minimum(bends[1:], bends[:-1]))
    is_step = along > _STEP * np.quantile(along, 0.3) + 1e-9 * np.abs(changes).max()
    firsts = np.flatnonzero(is_step & ~np.append(False, is_step[:-1]))
    if len(firsts) < 3 * _FEWEST_CLUMPS:
        return sample
    shortest, longest = np.quantile(np.diff(firsts), (0.1, 0.8))
    labels = np.append(0, np.cumsum(is_step))
    levels = sample.y[firsts]
    is_even = _PIXELS[0] <= shortest and longest <= min(1.25 * shortest + 1, _PIXELS[1])
    if not is_even or len(firsts) * longest < len(sample) / 2 or len(np.unique(levels)) < len(levels) / 2:
        return sample
    own = np.full(len(sample), max(robust_scatter(changes[~is_step]), 1e-6 * np.abs(changes).max()))
    shared = _shared_error(sample, own, labels, np.ones(len(sample), dtype=bool))
    return _clumped(sample, labels, own, np.full(len(sample), shared), "resampled pixel")


def _labels(night: Ints, is_split: Bools) -> Ints:
    return np.append(0, np.cumsum((np.diff(night) > 0) | is_split[night[1:]]))


def _clumped(sample: Sample, labels: Ints, own: Floats, shared: Floats, name: str) -> Sample:
    # Points at one x cannot be told apart, whatever else they share.
    labels = np.append(0, np.cumsum((np.diff(labels) > 0) & (np.diff(sample.x) > 0)))
    sigma = np.hypot(own, shared)
    if not np.all(sigma > 0):
        return sample
    clumps = Clumps(labels, np.maximum(own, 1e-6 * sigma) ** 2)
    return replace(sample, sigma=sigma, clumps=clumps, noise_model=replace(sample.noise_model, clump=name))


def _own_errors(sample: Sample, night: Ints) -> Floats:
    """The stated errors, scaled to the scatter between neighbours in the same night."""
    stated = np.ones(len(sample)) if sample.sigma is None else sample.sigma
    changes = (np.diff(sample.y) / np.hypot(stated[1:], stated[:-1]))[np.diff(night) == 0]
    if sample.sigma is None:
        return robust_scatter(changes) * stated
    return stated * np.sqrt(
        np.average([1, robust_scatter(changes) ** 2], weights=[_PRIOR_POINTS, len(changes)])
    )


def _shared_error(sample: Sample, own: Floats, labels: Ints, is_used: Bools) -> float:
    """What must be added to the errors of the clumps' medians, for them to scatter as those say."""
    x, y, own, labels = sample.x[is_used], sample.y[is_used], own[is_used], labels[is_used]
    firsts = np.flatnonzero(np.diff(labels, prepend=-1))
    counts = np.diff(firsts, append=len(x))

    def medians(values: Floats) -> Floats:
        ordered = values[np.lexsort((values, labels))]
        return (ordered[firsts + (counts - 1) // 2] + ordered[firsts + counts // 2]) / 2

    x, y, variances = medians(x), medians(y), medians(own) ** 2 / counts
    if not np.ptp(y) > 0:
        return 0.0
    low, high = 1e-6 * float(np.ptp(y)), float(np.ptp(y))
    for _ in range(30):
        middle = float(np.sqrt(low * high))
        misses = differences(x, y, np.sqrt(variances + middle**2))
        is_small = np.mean(np.minimum(misses**2, _CLIP**2)) > _CLIPPED
        low, high = (middle, high) if is_small else (low, middle)
    return high


def _changes(x: Floats, y: Floats, errors: Floats, shared: float, least: float) -> bool:
    """Whether a night shows a shape beyond a slope, or a slope far beyond what its errors could make."""
    if len(x) < 4 or x[-1] == x[0]:
        return False
    along = x - x.mean()
    line = along * (along @ y) / (along @ along)
    residuals = y - y.mean() - line
    if np.std(line) > _SLOPE * np.hypot(shared, np.std(residuals, ddof=2)):
        return True
    if len(x) < _FEWEST_SHAPED or np.var(residuals) - np.var(np.diff(residuals)) / 2 < least**2:
        return False
    residuals = np.clip(residuals / errors, *np.quantile(residuals / errors, (0.03, 0.97)))
    correlation = 1 - np.var(np.diff(residuals)) / (2 * np.var(residuals) or 1.0)
    return bool(correlation > _CORRELATED + 3 / np.sqrt(len(x)))
