"""A supernova's peak and decline rate, from a fit to one band of its light curve."""

from typing import NamedTuple

import numpy as np

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.light_curve.contacts import generator_for, true_weights
from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.parameters import Measurement
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.sample import Sample
from tfviz.types import Floats

DECLINE_DAYS = 15.0
WIDEST_GAP_AT_PEAK = 12.0  # rest-frame days
WIDEST_GAP_IN_DECLINE = 16.0
RIVAL = 0.3  # mag below the peak, within which another maximum is pointed out
CHANCE_PER_DF = 3.0  # the χ² that a knot placed on the noise can take up
FAINTEST_TURN = 3.0  # sigma, for the rise to the peak and for the fall from it


class Peak(NamedTuple):
    """Points on the fit, in its own units. `later` is 15 rest-frame days on, if the data reach it."""

    time: float
    height: float
    later_time: float
    later: float | None


def measure_supernova(
    fit: Fit,
    *,
    redshift: float | None = None,
    is_magnitude: bool = True,
    zero_point: float | None = None,
    time_unit: str = "d",
    band: str | None = None,
) -> Measurement:
    """Measure a fit to magnitudes, or to flux, against days. `detail` is the `Peak`, or None.

    With a `redshift`, the 15 days are in the rest frame. `zero_point` is the magnitude of unit flux.
    """
    stretch = 1 + (redshift or 0.0)
    peak = _find_peak(fit, 1.0 if is_magnitude else -1.0, stretch)
    found: dict[str, float | str] = {}
    if isinstance(peak, Peak):
        found = {"peak_time": peak.time, "peak_magnitude": peak.height, "peak_flux": peak.height}
        if not is_magnitude:
            no_scale = "the file gives flux with no zero point"
            found["peak_magnitude"] = no_scale if zero_point is None else zero_point + _magnitude(peak.height)
        if peak.later is None:
            is_short = peak.later_time > fit.x[-1]
            found["delta_m15"] = f"the data {'end before' if is_short else 'have a gap around'} day 15"
        else:
            found["delta_m15"] = (
                peak.later - peak.height if is_magnitude else _magnitude(peak.later / peak.height)
            )

    frame = "observer frame" if redshift is None else "rest frame"
    name = f"Δm15({band})" if band else "Δm15"
    definitions = {
        "peak_magnitude": Definition(
            "Peak magnitude", "mag", "The fit at its brightest, with no corrections."
        ),
        "peak_time": Definition("Time of peak", time_unit or "d", "When the fit is brightest."),
        "delta_m15": Definition(f"{name}, {frame}", "mag", f"The fading over 15 {frame} days from the peak."),
    }
    if not is_magnitude:
        definitions["peak_flux"] = Definition(
            "Peak flux", "", "The fit at its brightest, in the file's unit."
        )
    note = "There is no redshift, so Δm15 is in the observer frame."
    if redshift is not None:
        note = f"Δm15 is in the rest frame at z = {redshift:g}, with no K-correction."
    if isinstance(peak, str):
        return Measurement(parameters_from(definitions, found, peak))
    notes = [note]
    if (rival := _rival_peak(fit, peak, is_magnitude)) is not None:
        notes.append(
            f"Another maximum, at {rival:.1f}, is nearly as bright. The brightest is measured: "
            "limit the range to choose one."
        )
    return Measurement(parameters_from(definitions, found, ""), tuple(notes), detail=peak)


def loosened(replicate: Fit) -> Fit:
    """A replicate at a random gamma down to a tenth of its own, and a random phi below its own.

    Smoothing drags a lopsided peak towards its slow side, alike in every replicate. Smoothing them less,
    by varying amounts, lets their spread take in that error. And drawing rows again shows only the noise
    that is left in the residuals, so the share that the fit absorbed, df / n of the variance, is put back.
    """
    rng, rows = generator_for(replicate), replicate.sample
    kicks = rng.normal(size=len(replicate.x))[np.searchsorted(replicate.x, rows.x)]
    y = rows.y + kicks * rows.errors * np.sqrt(replicate.df / len(rows))
    gamma, phi = replicate.gamma * 10 ** -rng.random(), replicate.phi * rng.random()
    return Fit.of(Sample(rows.x, y, rows.sigma), gamma, k=replicate.k, phi=phi, near=replicate)


class Offset(NamedTuple):
    value: float
    error: float


def source_offsets(fit: Fit, points: Series) -> dict[str, Offset]:
    """How far above the fit each source's points lie on average, for sources with at least three."""
    if points.sources is None:
        return {}
    misses, weights = points.y - fit(points.x), errors_of(points) ** -2.0
    offsets = {}
    for name in np.unique(points.sources).tolist():
        own = points.sources == name
        if own.sum() >= 3:
            mean = float(np.average(misses[own], weights=weights[own]))
            scatter = np.sum(weights[own] * (misses[own] - mean) ** 2) / (own.sum() - 1)
            offsets[name] = Offset(mean, float(np.sqrt(max(scatter, 1.0) / weights[own].sum())))
    return offsets


def _magnitude(flux: float) -> float:
    return float(-2.5 * np.log10(flux)) if flux > 0 else np.nan


def _find_peak(fit: Fit, sign: float, stretch: float) -> Peak | str:
    """The peak, or the reason that there is none. `sign` times the fit is least when it is brightest."""
    x, weights = fit.x, true_weights(fit)
    swing = np.sum(weights * (fit.values - np.average(fit.values, weights=weights)) ** 2)
    if swing < (2 * FAINTEST_TURN) ** 2 + CHANCE_PER_DF * fit.df:
        return "the light curve shows no peak"
    # Only beside a point that is surely bright: in a gap, or at a stray point, a spline may go anywhere.
    top = int(np.argmin(sign * fit.values + weights**-0.5))
    first, last = min(x[max(top - 1, 0)], x[top] - 4), max(x[min(top + 1, len(x) - 1)], x[top] + 4)
    times = np.linspace(max(first, x[0]), min(last, x[-1]), 2001)
    time = float(times[np.argmin(sign * _joined(fit, times))])
    height = float(fit(np.array([time]))[0])

    fading = np.maximum(sign * (fit.values - height), 0) ** 2 * weights
    if np.sqrt(fading[x < time].sum()) < FAINTEST_TURN:
        return "the data begin after the peak, or too near it to show the rise"
    if np.sqrt(fading[x > time].sum()) < FAINTEST_TURN:
        return "the data end before the peak, or too near it to show the fall"
    if _gap_around(x, time) > WIDEST_GAP_AT_PEAK * stretch:
        return f"the peak falls in a gap of {_gap_around(x, time):.0f} days"
    later_time = time + DECLINE_DAYS * stretch
    is_covered = _gap_around(x, later_time) <= WIDEST_GAP_IN_DECLINE * stretch
    return Peak(time, height, later_time, float(fit(np.array([later_time]))[0]) if is_covered else None)


def _rival_peak(fit: Fit, peak: Peak, is_magnitude: bool) -> float | None:
    """The time of a separate maximum that is nearly as bright, as in a type Ia's infrared bands."""
    from scipy.signal import find_peaks

    # In magnitudes above the peak, or the same to first order for a flux.
    scale = -1.0 if is_magnitude else 1.086 / (abs(peak.height) or 1.0)
    light, errors = scale * (fit.values - peak.height), abs(scale) * true_weights(fit) ** -0.5
    rows = find_peaks(light, height=-RIVAL, prominence=np.maximum(FAINTEST_TURN * errors, RIVAL / 2))[0]
    rows = rows[np.abs(fit.x[rows] - peak.time) > WIDEST_GAP_AT_PEAK]
    return float(fit.x[rows[np.argmax(light[rows])]]) if len(rows) else None


def _joined(fit: Fit, times: Floats) -> Floats:
    """The fit at `times`, as a cubic spline through its values a day or more apart.

    Between sparse points the fit is a parabola set by the points on one side, which misplaces a peak.
    """
    from scipy.interpolate import CubicSpline

    rows = [0]
    while (following := int(np.searchsorted(fit.x, fit.x[rows[-1]] + 1.0))) < len(fit.x):
        rows.append(following)
    return CubicSpline(fit.x[rows], fit.values[rows])(times) if len(rows) > 3 and fit.k > 1 else fit(times)


def _gap_around(x: Floats, time: float) -> float:
    """The spacing of the points on either side of `time`; small if one lies right beside it."""
    after = int(np.searchsorted(x, time))
    if after in (0, len(x)):
        return np.inf
    nearest = min(time - x[after - 1], x[after] - time)
    return float(x[after] - x[after - 1]) if nearest > 1 else 2 * float(nearest)
