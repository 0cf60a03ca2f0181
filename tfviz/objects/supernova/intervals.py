"""Replicates of a supernova's fit, and of its peak and decline rate."""

import zlib

import numpy as np
from scipy.interpolate import CubicSpline

from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.guide.curve import Guide, each_at
from tfviz.objects.supernova.guided import GuidedSample
from tfviz.objects.supernova.passbands import filter_drifts
from tfviz.objects.supernova.peak import DECLINE_DAYS, Peak
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import Redraw
from tfviz.stats.sample import Sample
from tfviz.types import Floats

POSTERIOR = "posterior"


def posterior_redraw(fit: Fit, sample: GuidedSample) -> Redraw:
    """The points, each time moved as far as a curve that they allow lies from the guide.

    No point is lost, as it is when rows are drawn again, and a gap is as uncertain as its width makes it.
    """
    guide, (x, y, weights, _) = sample.guide, sample.merged
    is_guided = guide.spans(x)
    inside, errors = x[is_guided], weights**-0.5
    centre, fitted = sample.in_units(guide.mean(inside)), fit(inside)
    plain = sample.with_points(x, y, errors)

    def draw(rng: np.random.Generator) -> Sample:
        moves = errors * rng.standard_normal(len(x))
        allowed = sample.in_units(guide.draws(rng, 1)(inside)[0])
        # What smoothing took from the fit, it takes again from each replicate.
        moves[is_guided] = allowed - centre + 2 * rng.random() * (centre - fitted)
        return plain.with_similar_y(y + moves, fit.k)

    return Redraw(POSTERIOR, "curves that the errors and the gaps allow", draw)


def with_posterior_intervals(
    measured: Measurement[Peak | None], peak: Peak, sample: GuidedSample, count: int, seed: int, level: float
) -> Measurement[Peak | None]:
    """Intervals from `count` curves that the points allow.

    The curves scatter about the guide. Every other one is moved to scatter about the fit, so that an
    interval spans both where they differ, as under a gamma that is too large.
    """
    guide, parameters = sample.guide, measured.parameters
    times, heights, declines = _measure_draws(guide, np.random.default_rng(seed), count)
    # The zero point of a flux is in the measurement, and not in the guide.
    brightest = peak.height if sample.is_magnitude else -2.5 * np.log10(max(peak.height, 1e-300))
    zero_point = (parameters["peak_magnitude"].value or 0.0) - brightest
    drawn = {"peak_time": times, "peak_magnitude": heights + zero_point, "delta_m15": declines}
    drawn["peak_flux"] = sample.in_units(heights)
    return measured.with_samples(drawn, level, debias=np.arange(count, dtype=float) % 2)


def _measure_draws(guide: Guide, rng: np.random.Generator, count: int) -> tuple[Floats, Floats, Floats]:
    curves = guide.draws(rng, count)
    if guide.estimates_noise:
        # Several sources average their drifts down.
        shares = np.unique(guide.band.sources, return_counts=True)[1] / len(guide.band.sources)
        drifts = np.linalg.norm(shares) * filter_drifts(
            rng, count, (guide.grid - guide.grid[0]) / guide.dilation
        )
        curves = CubicSpline(guide.grid, curves(guide.grid) + drifts, axis=1)
    times = guide.peaks(curves)
    later_times = np.minimum(times + DECLINE_DAYS * guide.dilation, guide.grid[-1])
    heights, later = each_at(curves, np.column_stack([times, later_times])).T
    return times, heights, later - heights


def generator_of_rows(replicate: Fit) -> np.random.Generator:
    """Seeded by the rows that were drawn again, as in every release, so that saved intervals repeat."""
    return np.random.default_rng(zlib.crc32(replicate.sample.y.tobytes()))


def undersmoothed(replicate: Fit, rng: np.random.Generator) -> Fit:
    """A replicate at a random gamma down to a tenth of its own, and a random phi below its own.

    Smoothing drags a lopsided peak towards its slow side, alike in every replicate. Smoothing them less,
    by varying amounts, lets their spread take in that error. And drawing rows again shows only the noise
    that is left in the residuals, so the share that the fit absorbed, df / n of the variance, is put back.
    """
    rows = replicate.sample
    kicks = rng.normal(size=len(replicate.x))[np.searchsorted(replicate.x, rows.x)]
    y = rows.y + kicks * rows.errors * np.sqrt(replicate.df / len(rows))
    gamma, phi = replicate.gamma * 10 ** -rng.random(), replicate.phi * rng.random()
    return Fit.of(Sample(rows.x, y, rows.sigma), gamma, k=replicate.k, phi=phi, near=replicate)
