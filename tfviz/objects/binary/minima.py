"""The minima of a curve that never rests, and so has no contacts."""

import numpy as np

from tfviz.objects.binary.eclipses import Eclipse
from tfviz.objects.binary.prepare import BinaryFold
from tfviz.objects.light_curve.contacts import true_weights
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned, wrapped
from tfviz.stats.fit import Fit
from tfviz.types import Floats

SPOT_ERROR = 0.5  # of the tilt that unequal maxima imply: spots need not lie where that assumes
BOTTOM = 0.03  # of the points: about the share of the cycle that a total eclipse lasts
SMEAR_ERROR = 0.3  # of the correction for the exposure, which cannot restore the harmonics that it erased


def read_minima(fit: Fit, fold: BinaryFold, rng: np.random.Generator | None) -> dict[str, Eclipse]:
    """The minima by name. A replicate passes its `rng`."""
    is_inside = fold.is_in_cycle(fit.x)
    if is_inside.sum() < 8 or not len(fit.knots):
        return {}
    cycle = binned(fit.x[is_inside], fit.values[is_inside], fit.sample.merged.w[is_inside], 1 / 500)
    share = 1.0 if rng is None else 1 + SMEAR_ERROR * rng.normal()
    cycle = _unsmeared(cycle, fold.eclipses.found[0].exposure, share)
    reach = 0.5 if fold.eclipses.secondary is None else 0.4
    names = ("primary", "secondary")
    tilt = 1.0 if rng is None else 1 + SPOT_ERROR * rng.normal()
    found = {}
    for name, dip in zip(names, fold.eclipses.found, strict=False):
        if eclipse := _minimum(cycle, dip, reach, tilt):
            if rng is not None and eclipse.bottom is not None:
                eclipse = eclipse._replace(
                    bottom=eclipse.bottom + _form_error(fit, eclipse.phase) * rng.normal()
                )
            found[name] = eclipse
    return found


def _form_error(fit: Fit, phase: float) -> float:
    """Whether a minimum is flat or pointed rests on the points at its very bottom, so it has their error."""
    weights = true_weights(fit)[np.argsort(np.abs(fit.x - phase))]
    return float(weights[: max(int(len(weights) * BOTTOM), 1)].sum() ** -0.5)


def _unsmeared(cycle: Binned, exposure: float, share: float) -> Binned:
    """Each harmonic restored to what it was before the exposure, unless that has all but erased it."""
    grid = np.arange(512) / 512
    spectrum = np.fft.rfft(np.interp(grid, cycle.x, cycle.y, period=1))
    kept = np.sinc(np.minimum(np.arange(len(spectrum)) * exposure, 1))
    lost = np.fft.irfft(spectrum * np.where(kept > 0.4, 1 / np.maximum(kept, 0.4) - 1, 0))
    return cycle._replace(y=cycle.y + share * np.interp(cycle.x, grid, lost, period=1))


def _minimum(cycle: Binned, guess: Dip, reach: float, tilt: float) -> Eclipse | None:
    """The minimum near `guess`, against the maxima within `reach` of it.

    A spot that raises one maximum over the other also tilts the minimum. `tilt` times that is taken out.
    """
    offset = wrapped(cycle.x - guess.centre)
    order = np.argsort(offset)
    order = order[np.abs(offset[order]) <= reach]
    x, y = offset[order], cycle.y[order]
    near = np.flatnonzero(np.abs(x) < 0.1)
    lowest = near[np.argmin(y[near])] if len(near) > 2 else None
    if lowest is None or lowest in (near[0], near[-1]):
        return None
    sides = np.arange(lowest, -1, -1), np.arange(lowest, len(x))
    before, after = (float(y[side].max()) for side in sides)
    level = (before + after) / 2
    upright = y / (1 + tilt * (after - before) / (2 * level) * np.sin(2 * np.pi * x))

    def crossings(curve: Floats, share: float) -> list[float]:
        height = y[lowest] + share * (level - y[lowest])
        rising = [(np.maximum.accumulate(curve[side]), x[side]) for side in sides]
        return [guess.centre + float(np.interp(height, *side, right=np.nan)) for side in rising]

    start, end = crossings(y, 0.5)
    # The middle of a chord across the lower slopes is far steadier than the lowest point.
    middle = float(np.mean(crossings(upright, 0.25)))
    return Eclipse(middle, (start, end) if np.isfinite(end - start) else None, level, float(y[lowest]))
