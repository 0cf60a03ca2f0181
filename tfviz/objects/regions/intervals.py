"""Intervals for a region's numbers, from replicates of the points around it.

Replicates of a fit share its smoothing bias, and their percentiles hold a height only half of the time. So
the shape is judged on a much rougher fit, which has little bias. Its difference from the fit is noisy, and
half of it is believed, as for the band. An area hardly feels the smoothing, and is judged at the tuned gamma.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from tfviz.objects.parameters import Parameter
from tfviz.objects.regions.measure import Measured
from tfviz.stats.fit import Fit
from tfviz.stats.redraws import SHARED_NOISE
from tfviz.stats.resampling import Bootstrap
from tfviz.stats.sample import Clumps, Sample
from tfviz.types import Floats

MOST_REPLICATES = 100  # which give a standard deviation to 7%
_ROUGHER = 0.08  # times gamma: the least roughening at which every quantity holds (docs/regions.md)
_MARGIN = 30  # points at least, on either side, so that the ends of a local fit are not felt
_SUMS = ("", "area", "equivalent_width", "equivalent_duration")  # the first is an index
_SPANS = ("fwhm", "rise", "fall", "t2", "t3")


def with_intervals(
    measured: Measured,
    drawn: Bootstrap,
    level: float,
    most: int = MOST_REPLICATES,
    on_step: Callable[[], None] = lambda: None,
) -> Measured:
    """`on_step` is called before each replicate, and may raise to stop."""
    gauge, read, fit = measured.gauge, measured.read, drawn.fit
    if gauge is None or read is None:
        return measured
    rows = _around(fit.sample, gauge.places)
    local, count = _part(fit.sample, rows), min(len(drawn), most)
    noises = [_noise(drawn, index, local, rows) for index in range(count)]
    shifts: Floats | float = 0.0
    if gauge.region.baseline == "continuum" and gauge.continuum is not None:
        errors = gauge.continuum.errors(gauge.places)
        shifts = np.resize(np.vstack([errors, -errors]), (count + 1, errors.shape[1]))
        shifts[0] = 0

    gamma, parameters = min(fit.gamma, fit.sample.chosen_gamma or math.inf), dict(measured.parameters)
    names = [name for name, one in parameters.items() if one.resampled and one.value is not None]
    for factor, is_sum in ((1.0, True), (_ROUGHER, False)):
        if own := [name for name in names if (name in _SUMS) == is_sum]:
            pilot = Fit.of(local, gamma * factor, k=fit.k, phi=fit.phi)
            values = read(_curves(pilot, noises, gauge.places, on_step), shifts)
            for name in own:
                least = measured.least_errors.get(name, 0.0)
                parameters[name] = _with_interval(name, parameters[name], values[name], level, least)
            if "height" in own:
                parameters["height"] = _with_corner(parameters["height"], float(np.mean(values["corner"])))
    return measured._replace(parameters=parameters)


def _with_corner(height: Parameter, corner: float) -> Parameter:
    """A top may be a corner between two points, which every fit rounds off."""
    if height.low is None or height.high is None:
        return height
    return replace(height, low=height.low + min(corner, 0), high=height.high + max(corner, 0))


def _around(sample: Sample, places: Floats) -> slice:
    first, last = np.searchsorted(sample.merged.x, [places.min(), places.max()])
    margin = max(_MARGIN, (last - first) // 2)
    return slice(*np.searchsorted(sample.merged_rows, [first - margin, last + margin]))


def _part(sample: Sample, rows: slice) -> Sample:
    part = sample.with_points(
        sample.x[rows], sample.y[rows], None if sample.sigma is None else sample.sigma[rows]
    )
    return replace(part, clumps=sample.clumps and Clumps(sample.clumps.labels[rows], sample.clumps.own[rows]))


def _noise(drawn: Bootstrap, index: int, local: Sample, rows: slice) -> Floats:
    """As it was found; but where whole events share theirs, as the task draws it."""
    if drawn.reason == SHARED_NOISE:
        return drawn.redraw.draw(drawn.generator(index)).y[rows] - drawn.fit(local.x)
    return local.draw_noise(drawn.generator(index))


def _curves(pilot: Fit, noises: Sequence[Floats], places: Floats, on_step: Callable[[], None]) -> Floats:
    """The pilot, and then its replicates. The noise grows if the points scatter more than it says."""
    sample, centre, k = pilot.sample, pilot(pilot.sample.x), pilot.k
    drawn = float(np.mean(np.square(noises / sample.errors))) if sample.noise > 0 else 0.0
    growth = math.sqrt(max(pilot.chi2_per_dof / drawn, 1)) if drawn > 0 and pilot.spare > 5 else 1.0
    curves = [pilot(places)]
    for noise in noises:
        on_step()
        other = sample.with_similar_y(centre + growth * noise, k)
        curves.append(Fit.of(other, pilot.gamma, k=k, phi=pilot.phi, near=pilot)(places))
    return np.array(curves)


def _with_interval(name: str, parameter: Parameter, values: Floats, level: float, least: float) -> Parameter:
    """`values` are the pilot's, and then its replicates'."""
    assert parameter.value is not None
    samples = values[1:]
    found = samples[np.isfinite(samples)]
    if len(found) < max(2, len(samples) / 2):
        return replace(parameter, samples=samples)
    shift = float(np.nan_to_num(values[0] - parameter.value)) / 2
    scatter, centre = float(found.std(ddof=1)), parameter.value + shift
    error = float(np.fmax(math.hypot(scatter, shift), least))
    half = max(float(stdtrit(len(found) - 1, (1 + level) / 2)) * error, abs(shift))
    low = max(centre - half, 0.0) if name in _SPANS else centre - half
    samples = centre + (samples - found.mean()) * (error / scatter if scatter else 0)
    return replace(parameter, low=low, high=centre + half, samples=samples)
