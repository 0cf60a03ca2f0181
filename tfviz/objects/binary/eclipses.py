"""Where a folded binary's eclipses lie, and whether each is real."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.contacts import Reading
from tfviz.objects.light_curve.events import offsets, shaped
from tfviz.objects.light_curve.matching import ShapePrior
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned, harmonics, wrapped
from tfviz.stats.noise import point_noise, robust_scatter
from tfviz.types import Floats

CELLS = 4096
WIDEST_DISTINCT = 0.22  # in phase; wider eclipses merge with the stars' tidal shapes
NOISE_THRESHOLD = 6.0  # sigmas of the points' scatter
WIGGLE_THRESHOLD = 4.5  # sigmas of the other wiggles of that width in the fold
WIDTH_RATIO = 5.0  # the most that eccentricity is allowed to make one eclipse outlast the other


class Eclipse(NamedTuple):
    """One eclipse of a fit. Phases are on the fold's axis; what the data do not cover is None."""

    phase: float
    edges: tuple[float, float] | None  # the contacts or, in a rounded curve, the points of half depth
    level: float  # the flux from which the depth counts
    bottom: float | None
    reading: Reading | None = None  # of a distinct eclipse


@dataclass(frozen=True)
class Eclipses:
    """First estimates, in phase. In a `is_rounded` curve the light never rests, so there are no contacts."""

    primary: Dip | None
    secondary: Dip | None
    is_rounded: bool = False

    @property
    def found(self) -> list[Dip]:
        return [dip for dip in (self.primary, self.secondary) if dip is not None]

    def shifted(self, zero: float) -> "Eclipses":
        """The same with phases counted from `zero`: the primary's about 0, the secondary's after it."""
        primary = self.primary and replace(self.primary, centre=(self.primary.centre - zero + 0.5) % 1 - 0.5)
        secondary = self.secondary and replace(self.secondary, centre=(self.secondary.centre - zero) % 1)
        return replace(self, primary=primary, secondary=secondary)


def find_eclipses(fold: Binned, exposure: float = 0.0) -> Eclipses:
    """The eclipses in flux against phase. `exposure` is in phase too."""
    order = np.argsort(fold.x % 1)
    phase, y, weights = (column[order] for column in fold)
    noise = point_noise(y, weights)
    data = Binned(phase % 1, y, weights / noise**2)
    narrowest = min(max(exposure, 3 / CELLS, 3 / len(y)), 0.03)
    # Two harmonics follow tides and reflection; eight follow spots too, but leave only narrow eclipses.
    for count, widest in ((2, 0.3), (8, 0.04)):
        dips = _distinct_dips(data, count, np.geomspace(narrowest, widest, 20), exposure)
        if dips and max(dip.width for dip in dips) > WIDEST_DISTINCT:
            break
        if dips:
            dips.sort(key=lambda dip: -dip.depth)
            return Eclipses(dips[0], dips[1] if len(dips) > 1 else None)
    return _rounded_minima(data, exposure)


def _distinct_dips(data: Binned, count: int, widths: Floats, exposure: float) -> list[Dip]:
    cell = (data.x * CELLS).astype(int) % CELLS
    weights = np.bincount(cell, data.weights, CELLS).astype(float)
    y = np.bincount(cell, data.weights * data.y, CELLS) / np.maximum(weights, 1e-300)
    grid = Binned((np.arange(CELLS) + 0.5) / CELLS, y, weights)
    smooth = harmonics(grid.x, count)

    dips: list[Dip] = []
    for _ in range(2):
        is_clear = np.ones(CELLS, bool)
        for dip in dips:
            is_clear &= np.abs(offsets(grid.x, dip)) > dip.reach
            widths = widths[(widths > dip.width / WIDTH_RATIO) & (widths < dip.width * WIDTH_RATIO)]
        if not len(widths):
            break
        sigmas, depths = _scan(grid._replace(weights=weights * is_clear), smooth, widths)
        for dip in dips:
            sigmas[np.abs(offsets(grid.x, dip)) < dip.reach + widths[:, None] / 2] = 0
        row, at = np.unravel_index(np.argmax(sigmas), sigmas.shape)
        if sigmas[row, at] < NOISE_THRESHOLD:
            break
        rough = Dip(grid.x[at], widths[row], depths[row, at], period=1.0, exposure=exposure)
        dips.append(_shaped_eclipse(data, rough, dips))

    remainder = grid._replace(y=y + sum(dip(dip.centre + offsets(grid.x, dip)) for dip in dips))
    real = [dip for dip in dips if _stands_out(remainder, smooth, dip)]
    return real if real and real[0] is dips[0] else []


def _shaped_eclipse(data: Binned, rough: Dip, others: list[Dip]) -> Dip:
    is_clear = np.abs(offsets(data.x, rough)) < 0.25
    for other in others:
        is_clear &= np.abs(offsets(data.x, other)) > other.reach
    clear = Binned(*(column[is_clear] for column in data))
    prior = ShapePrior.of_secondary(others[0], rough.centre) if others else ShapePrior.of_stars()
    for _ in range(2):
        rough = shaped(clear, rough, prior, is_curved=True)
    return rough


def _scan(grid: Binned, smooth: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """The significance and depth of a dip of each width at each cell, with the `smooth` curves left free."""
    root = np.sqrt(grid.weights)
    vectors, sizes, _ = np.linalg.svd(smooth * root[:, None], full_matrices=False)
    free = vectors[:, sizes > 1e-8 * sizes[0]]
    scaled = grid.y * root
    spectra = np.fft.rfft(np.vstack([scaled - free @ (free.T @ scaled), root, *free.T]) * root)
    distance = np.abs(wrapped(np.arange(CELLS) / CELLS))
    sigmas, depths = np.zeros((2, len(widths), CELLS))
    for row, width in enumerate(widths):
        shape = np.clip(1.3 * (1 - 2 * distance / width), 0, 1)
        load, _, *shared = np.fft.irfft(spectra * np.fft.rfft(shape), CELLS)
        total = np.fft.irfft(spectra[1] * np.fft.rfft(shape**2), CELLS)
        information = total - np.sum(np.square(shared), axis=0)
        is_seen = information > 1e-6 * information.max()
        depths[row, is_seen] = -load[is_seen] / information[is_seen]
        sigmas[row, is_seen] = depths[row, is_seen] * np.sqrt(information[is_seen])
    return sigmas, depths


def _stands_out(remainder: Binned, smooth: Floats, dip: Dip) -> bool:
    """Whether `dip` is deeper than the wiggles of its width that remain once the eclipses are taken out."""
    depths = _scan(remainder, smooth, np.array([dip.width]))[1][0]
    wiggle = robust_scatter(depths[depths != 0], recentre=True) if depths.any() else np.inf
    shape = dip.shape(dip.centre + offsets(remainder.x, dip))
    is_sampled = np.count_nonzero(remainder.weights[shape > 0.3]) >= 3  # or one bad point could be the dip
    return bool(is_sampled and dip.depth > WIGGLE_THRESHOLD * wiggle)


def _rounded_minima(data: Binned, exposure: float) -> Eclipses:
    from scipy.signal import find_peaks

    fold = binned(*data, 1 / 400)
    root = np.sqrt(fold.weights)
    fits = []
    for count in range(max(min(len(fold.x) // 8, 10), 1) + 1):
        design = harmonics(fold.x, count) * root[:, None]
        coefficients = np.linalg.lstsq(design, fold.y * root)[0]
        misfit = float(np.sum((fold.y * root - design @ coefficients) ** 2))
        fits.append((misfit + 20 * count, count, coefficients))
    score, count, coefficients = min(fits, key=lambda fit: fit[0])
    if fits[0][0] - score < NOISE_THRESHOLD**2:
        return Eclipses(None, None)
    # Only where there are data: a sum of waves may do anything in a gap.
    curve = harmonics(fold.x, count) @ coefficients
    turn = np.roll(np.arange(len(curve)), -int(np.argmax(curve)))
    turn = np.append(turn, turn[0])
    error = np.sqrt((2 * count + 1) / fold.weights.sum())
    minima, details = find_peaks(-curve[turn], prominence=0)
    dips = [
        (curve[turn[at]], Dip(fold.x[turn[at]], 0.5, prominence, period=1.0, exposure=exposure))
        for at, prominence in zip(minima, details["prominences"], strict=True)
    ]
    primary = min(dips, key=lambda pair: pair[0])[1]
    # Stars close enough to be so distorted have round orbits, which put the secondary opposite.
    opposite = [
        dip
        for _, dip in dips
        if abs((dip.centre - primary.centre) % 1 - 0.5) < 0.1
        and dip.depth > max(5 * error, 0.05 * primary.depth)
    ]
    return Eclipses(primary, max(opposite, key=lambda dip: dip.depth, default=None), is_rounded=True)
