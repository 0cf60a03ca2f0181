"""How long a transient takes to rise from half its peak's light, and to fall back to it."""

import numpy as np

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.objects.supernova.peak import WIDEST_GAPS, gap_around
from tfviz.types import Floats

_STEP, _REACH, _NEAR_PEAK = 0.1, 150.0, 5.0  # rest-frame days
_DEFINITIONS = {
    "half_rise": Definition("Half rise", "d", "From half the peak's light up to the peak."),
    "half_fall": Definition("Half fall", "d", "From the peak down to half its light."),
}


def half_light_times(result: Outcome) -> dict[str, Parameter]:
    """In the rest frame, given a redshift. Their intervals come from the band's replicates."""
    peak, points = result.parameters["peak_time"], result.prepared.fitted
    if peak.value is None:
        return parameters_from(_DEFINITIONS, {}, peak.reason or "")
    dilation, x = 1 + (points.metadata.redshift or 0.0), result.fit.sample.x
    days = np.arange(-_REACH, _REACH, _STEP)
    days = days[(x[0] <= peak.value + dilation * days) & (peak.value + dilation * days <= x[-1])]
    times = peak.value + dilation * days

    def measured(curve: Floats) -> list[float]:
        light = 10 ** (-0.4 * (curve - curve.min())) if points.metadata.is_magnitude else curve
        top = int(np.argmax(np.where(np.abs(days) < _NEAR_PEAK, light, -np.inf)))
        return [_to_half(light[top::way]) for way in (-1, 1)]

    found: dict[str, float | str] = {}
    for name, way, span in zip(_DEFINITIONS, (-1, 1), measured(result.fit(times)), strict=True):
        if np.isnan(span):
            found[name] = f"the data {'begin' if way < 0 else 'end'} above half the peak's light"
        elif gap_around(x, peak.value + way * dilation * span) > WIDEST_GAPS[1] * dilation:
            found[name] = "half the peak's light falls in a gap"
        else:
            found[name] = span
    both: Measurement = Measurement(parameters_from(_DEFINITIONS, found, ""))
    if result.bootstrap is not None:
        samples = np.transpose([measured(curve) for curve in result.bootstrap.values(times)])
        both = both.with_samples(dict(zip(_DEFINITIONS, samples, strict=True)), result.level)
    return dict(both.parameters)


def _to_half(light: Floats) -> float:
    """The days until `light` first falls to half its first value."""
    row = int(np.argmax(light < light[0] / 2))
    return _STEP * float(np.interp(light[0] / 2, light[[row, row - 1]], [row, row - 1])) if row else np.nan
