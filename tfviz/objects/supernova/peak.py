"""Where a fit is brightest, if the data show that."""

from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.contacts import true_weights
from tfviz.objects.supernova.guided import GuidedSample
from tfviz.stats.fit import Fit
from tfviz.types import Floats

# In rest-frame days:
DECLINE_DAYS = 15.0
WIDEST_GAPS = (12.0, 16.0)  # around the peak and around day 15, that a fit alone can cross
WIDEST_GUIDED_GAPS = (22.0, 35.0)
SEPARATE = 12.0  # from the peak, for another maximum to count
RIVAL = 0.3  # mag below the peak, within which another maximum is pointed out
CHANCE_PER_DF = 3.0  # the χ² that a knot placed on the noise can take up
FAINTEST_TURN = 3.0  # sigma, for the rise to the peak and for the fall from it
MISSED_PEAK = 0.1  # the guide's chance that the peak lies beyond the data, above which there is none
NO_PEAK = "the light curve shows no peak"
NO_RISE = "the data begin after the peak, or too near it to show the rise"
NO_FALL = "the data end before the peak, or too near it to show the fall"


class Peak(NamedTuple):
    """Points on the fit, in its own units. `later` is 15 rest-frame days on, if the data reach it."""

    time: float
    height: float
    later_time: float
    later: float | None


def find_peak(fit: Fit, is_magnitude: bool, dilation: float) -> Peak | str:
    """The peak, or the reason that there is none."""
    sample, sign = fit.sample, 1.0 if is_magnitude else -1.0
    if isinstance(sample, GuidedSample):
        x, widest = sample.x, WIDEST_GUIDED_GAPS
        time = _guided_time(fit, sample, sign)
    else:
        x, widest = fit.x, WIDEST_GAPS
        time = _plain_time(fit, sign)
    if isinstance(time, str):
        return time
    if gap_around(x, time) > widest[0] * dilation:
        return f"the peak falls in a gap of {gap_around(x, time):.0f} days"
    later_time = time + DECLINE_DAYS * dilation
    height, later = fit(np.array([time, later_time])).tolist()
    return Peak(
        time, height, later_time, later if gap_around(x, later_time) <= widest[1] * dilation else None
    )


def guided_gaps(fit: Fit, peak: Peak, dilation: float) -> str | None:
    """A warning, if the peak or day 15 lies in a gap that only the guide can cross."""
    places = {"the peak": peak.time} | ({} if peak.later is None else {"day 15": peak.later_time})
    gaps = [
        f"{gap:.0f} days around {name}"
        for (name, time), widest in zip(places.items(), WIDEST_GAPS, strict=False)
        if (gap := gap_around(fit.sample.x, time)) > widest * dilation
    ]
    return (
        f"This band has no points for {' and '.join(gaps)}: the fit there rests on its guide."
        if gaps
        else None
    )


def _varies(values: Floats, weights: Floats, df: float) -> bool:
    swing = np.sum(weights * (values - np.average(values, weights=weights)) ** 2)
    return bool(swing >= (2 * FAINTEST_TURN) ** 2 + CHANCE_PER_DF * df)


def _guided_time(fit: Fit, sample: GuidedSample, sign: float) -> float | str:
    """The guide expects a peak, so the points alone must show that the light varies."""
    if not _varies(fit(sample.x), sample.errors**-2, fit.df):
        return NO_PEAK
    first, last = sample.guide.band.time[[0, -1]]
    x = np.union1d(fit.x[sample.guide.spans(fit.x)], [first, last])
    top = int(np.argmin(sign * fit(x)))
    times = np.linspace(x[max(top - 1, 0)], x[min(top + 1, len(x) - 1)], 1001)
    time = float(times[np.argmin(sign * fit(times))])
    before, after = sample.guide.chances_of_missed_peak
    if time == first or before > max(MISSED_PEAK, after):
        return NO_RISE
    return NO_FALL if time == last or after > MISSED_PEAK else time


def _plain_time(fit: Fit, sign: float) -> float | str:
    """`sign` times the fit is least when it is brightest."""
    x, weights = fit.x, true_weights(fit)
    if not _varies(fit.values, weights, fit.df):
        return NO_PEAK
    # Only beside a point that is surely bright: in a gap, or at a stray point, a spline may go anywhere.
    top = int(np.argmin(sign * fit.values + weights**-0.5))
    first, last = min(x[max(top - 1, 0)], x[top] - 4), max(x[min(top + 1, len(x) - 1)], x[top] + 4)
    times = np.linspace(max(first, x[0]), min(last, x[-1]), 2001)
    time = float(times[np.argmin(sign * joined_values(fit, times))])
    fading = np.maximum(sign * (fit.values - fit(np.array([time]))), 0) ** 2 * weights
    if np.sqrt(fading[x < time].sum()) < FAINTEST_TURN:
        return NO_RISE
    return NO_FALL if np.sqrt(fading[x > time].sum()) < FAINTEST_TURN else time


def rival_peak(fit: Fit, peak: Peak, is_magnitude: bool) -> float | None:
    """The time of a separate maximum that is nearly as bright, as in a type Ia's infrared bands."""
    from scipy.signal import find_peaks

    # In magnitudes above the peak, or the same to first order for a flux.
    scale = -1.0 if is_magnitude else 1.086 / (abs(peak.height) or 1.0)
    light, errors = scale * (fit.values - peak.height), abs(scale) * true_weights(fit) ** -0.5
    rows = find_peaks(light, height=-RIVAL, prominence=np.maximum(FAINTEST_TURN * errors, RIVAL / 2))[0]
    rows = rows[np.abs(fit.x[rows] - peak.time) > SEPARATE]
    return float(fit.x[rows[np.argmax(light[rows])]]) if len(rows) else None


def joined_values(fit: Fit, times: Floats) -> Floats:
    """The fit at `times`, as a cubic spline through its values a day or more apart.

    Between sparse points the fit is a parabola set by the points on one side, which misplaces a peak.
    """
    from scipy.interpolate import CubicSpline

    rows = [0]
    while (following := int(np.searchsorted(fit.x, fit.x[rows[-1]] + 1.0))) < len(fit.x):
        rows.append(following)
    return CubicSpline(fit.x[rows], fit.values[rows])(times) if len(rows) > 3 and fit.k > 1 else fit(times)


def gap_around(x: Floats, time: float) -> float:
    """The spacing of the points on either side of `time`; small if one lies right beside it."""
    after = int(np.searchsorted(x, time))
    if after in (0, len(x)):
        return np.inf
    nearest = min(time - x[after - 1], x[after] - time)
    return float(x[after] - x[after - 1]) if nearest > 1 else 2 * float(nearest)
