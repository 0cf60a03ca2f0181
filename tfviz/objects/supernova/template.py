"""A supernova's fit as a table at even days from its peak."""

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.outcome import Outcome
from tfviz.objects.supernova.peak import Peak
from tfviz.types import Floats

TEMPLATE_STEP = 0.5  # days


def template(result: Outcome[object, Peak | None]) -> dict[str, Floats]:
    """The fit at even days from the peak, in the rest frame if there is a redshift, less long gaps."""
    peak, about, x = result.measurement.detail, result.series.metadata, result.fit.sample.x
    if peak is None:
        raise InputError(f"There is no template without a peak: {result.parameters['peak_time'].reason}.")
    stretch = 1 + (about.redshift or 0.0)
    first, last = (x[[0, -1]] - peak.time) / (stretch * TEMPLATE_STEP)
    days = TEMPLATE_STEP * np.arange(np.ceil(first), np.floor(last) + 1)
    after = np.clip(np.searchsorted(x, peak.time + stretch * days), 1, len(x) - 1)
    days = days[x[after] - x[after - 1] < 30 * stretch]
    time = peak.time + stretch * days
    fit = result.curve(time)
    columns = {"days_from_peak" if about.redshift is None else "rest_days_from_peak": days, "time": time}
    columns |= {
        "fit": fit,
        "relative_to_peak": fit - peak.height if about.is_magnitude else fit / peak.height,
    }
    if result.bootstrap is not None:
        columns["low"], columns["high"] = result.band(time)
    return columns
