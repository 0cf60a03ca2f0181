"""A window: a region on the fit's chord, reported under the names and in the units of a line."""

import math
from dataclasses import replace

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.lines.profile import FWHM_IN_SIGMA
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.objects.regions.intervals import with_intervals
from tfviz.objects.regions.measure import Measured, measure_region
from tfviz.objects.regions.region import Region
from tfviz.objects.spectrum.frame import LIGHT_SPEED
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.resampling import Bootstrap
from tfviz.types import Interval

_RENAMED = {
    "flux": "area",
    "equivalent_width": "equivalent_width",
    "centroid": "centre",
    "amplitude": "height",
}


def parse_window(text: str) -> Interval:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        low = high = math.nan
    if not 0 < low < high < math.inf:
        raise InputError(f"A window is two wavelengths, the shorter first, as in 7340:7410, not {text!r}.")
    return low, high


def with_windows(
    lines: Measurement,
    windows: list[Interval],
    fit: Fit,
    series: Series,
    drawn: Bootstrap | None = None,
    level: float = 0.95,
) -> Measurement:
    parameters, outlines = dict(lines.parameters), []
    for low, high in windows:
        key = f"window_{low:.10g}_{high:.10g}".replace(".", "p")
        measured = measure_region(key, Region(low, high, f"{low:.10g} to {high:.10g} Å"), fit, series)
        measured = measured if drawn is None else with_intervals(measured, drawn, level)
        parameters |= measured._replace(parameters=_as_line(measured, fit)).named()
        outlines.append(measured.outline)
    return replace(lines, parameters=parameters, regions=tuple(outlines))


def _as_line(measured: Measured, fit: Fit) -> dict[str, Parameter]:
    own = measured.parameters
    speed = LIGHT_SPEED / (own["centre"].value or 1)
    fwhm = replace(_moved(own["fwhm"], speed), unit="km/s")
    sigma = replace(_moved(fwhm, 1 / FWHM_IN_SIGMA), label="σ", help="That of a Gaussian of the same FWHM.")
    total = replace(_moved(own["area"], 1, _residual_flux(measured, fit)), label="pixel sum")
    total = replace(total, help="The sum of the pixels, less the fit's chord.", resampled=False, samples=None)
    return {name: own[of] for name, of in _RENAMED.items()} | {
        "sigma": sigma,
        "fwhm": fwhm,
        "pixel_sum": total,
    }


def _residual_flux(measured: Measured, fit: Fit) -> float:
    if (gauge := measured.gauge) is None:
        return 0.0
    x = gauge.series.from_fit_axis(fit.x)
    left = FluxUnit.of(gauge.series.y_unit).convert(fit.sample.merged.y - fit.values, x) * np.gradient(x)
    return float(left[(gauge.region.low <= x) & (x <= gauge.region.high)].sum())


def _moved(parameter: Parameter, factor: float, shift: float = 0.0) -> Parameter:
    known = {name: getattr(parameter, name) for name in ("value", "low", "high", "samples")}
    return replace(
        parameter, **{name: one * factor + shift for name, one in known.items() if one is not None}
    )
