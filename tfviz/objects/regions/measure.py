"""The numbers of regions and band indices, read from one fit; or the reason why there are none."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.definitions import parameters_from
from tfviz.objects.parameters import Outline, Parameter
from tfviz.objects.regions.definitions import definitions
from tfviz.objects.regions.gauge import FADES, Gauge, Read
from tfviz.objects.regions.kwee_van_woerden import kwee_van_woerden
from tfviz.objects.regions.region import Region
from tfviz.objects.regions.shape import integral
from tfviz.objects.spectrum.frame import LIGHT_SPEED, Frame
from tfviz.objects.spectrum.indices import INDICES
from tfviz.objects.spectrum.line_lists import Line, line_label, rest_wavelength
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.intervals import normal_quantile
from tfviz.stats.least_squares import orthonormal, projected_out
from tfviz.stats.quantile import Continuum
from tfviz.types import Floats

_FEWEST_POINTS = 4
_DETECTED, _FALSE_ALARMS = (
    3.5,
    0.003,
)  # sigma at least; and their share, in a region far wider than its feature
_WIDTH_FACTORS = np.array([[0.5], [1.0], [2.0]])  # on the FWHM, since smoothing widens a weak feature
_LIT = 3.0  # sigma by which a baseline must exceed zero, to divide by it
_RELATIVE = ("equivalent_width", "equivalent_duration")
_DRAWN_POINTS = 41
_WIDEST_NAMED = 10_000.0  # km/s: a wider region may well hold a line that lies far from its rest wavelength
# For whichever of these turn out to have no value.
_REASONS: dict[str, float | str] = {
    **dict.fromkeys(("fwhm", "rise", "fall"), "the fit does not fall to half its height within the region"),
    **{name: f"it does not fade by {fade:g} magnitudes within the region" for name, fade in FADES.items()},
    "centre": "the fit has no axis of symmetry within its half height",
    "velocity": "give the region a rest wavelength",
}


class Measured(NamedTuple):
    """One region or index. Its `parameters` have their short names."""

    key: str
    parameters: dict[str, Parameter]
    outline: Outline
    gauge: Gauge | None = None  # None if it gave no number
    read: Callable[[Floats, Floats | float], dict[str, Floats]] | None = None  # curves, and baseline shifts
    least_errors: Mapping[str, float] = {}

    def named(self) -> dict[str, Parameter]:
        label = self.outline.label
        return {
            f"{self.key}.{name}" if name else self.key: replace(one, label=f"{label} {one.label}".strip())
            for name, one in self.parameters.items()
        }


def measure_region(
    key: str,
    region: Region,
    fit: Fit,
    series: Series,
    level: float = 0.95,
    continuum: Continuum | None = None,
    *,
    sign: float | None = None,
) -> Measured:
    """`series` holds the fitted points. A feature whose `sign` is given is known to be there."""
    known, label = definitions(series), region.name or key.replace("_", " ").capitalize()
    outline = Outline(key, label, (region.low, region.high), region.windows)
    x = series.from_fit_axis(fit.x)
    region = replace(region, low=max(region.low, x[0]), high=min(region.high, x[-1]))
    if reason := _why_unreadable(region, fit, series):
        return Measured(key, parameters_from(known, {}, reason), outline)
    rest, line = _rest(region, series)
    gauge = Gauge(region, series, x[_rows(fit, series, region.low, region.high)], continuum, rest)
    read = gauge.read(fit(gauge.places)[None], sign)
    shape = {name: float(one[0]) for name, one in read.shape._asdict().items()}
    outline = outline._replace(baseline=_drawn(gauge, read.baseline[0]))
    if reason := _why_featureless(gauge, shape, fit, math.inf if sign else _significance(gauge, read, fit)):
        return Measured(key, parameters_from(known, {}, reason), outline)

    found: dict[str, float | str] = {name: float(one[0]) for name, one in read.values.items()}
    found = {name: one for name, one in found.items() if np.isfinite(one)}
    parameters = parameters_from(known, _REASONS | found | _unlit(gauge, read, fit), "")
    if "kwee_van_woerden" in known:
        classical = _classical_time(gauge, fit, float(found.get("centre", shape["position"])), level)
        parameters["kwee_van_woerden"] = replace(parameters["kwee_van_woerden"], **classical)
    for name, remark in _remarks(gauge, fit, line).items():
        if parameters[name].value is not None:
            parameters[name] = replace(parameters[name], reason=remark)

    places = np.array([shape["position"], shape["left"], shape["right"]])
    under = np.interp(places, gauge.x, read.baseline[0])
    outline = outline._replace(
        top=(places[[0, 0]], under[0] + shape["height"] * np.arange(2)),
        half=(places[1:], under[1:] + shape["height"] / 2),
    )
    sign = math.copysign(1, shape["height"])
    return Measured(
        key,
        parameters,
        outline,
        gauge,
        lambda curves, shift: gauge.read(curves, sign, shift).values,
        gauge.resolution(read.shape),
    )


def measure_index(name: str, fit: Fit, series: Series) -> Measured:
    """An index is a number whether or not it shows a feature."""
    index, frame = INDICES[name], Frame.of(series)
    empty = Parameter(
        None, index.unit, help=index.help, reason="it needs a spectrum's flux, and its redshift"
    )
    if series.kind != "spectrum" or frame.redshift is None or series.metadata.is_magnitude:
        return Measured(name, {"": empty}, Outline(name, index.label, (math.nan, math.nan), ()))
    a, b, low, high, c, d = frame.observed(index.in_vacuum()).tolist()
    if index.is_break:
        low, high = a, d
    region = Region(low, high, baseline="sides", sides=(a, b, c, d))
    outline = Outline(name, index.label, (low, high), region.windows)
    reason = _why_unreadable(region, fit, series)
    if reason or _gap_share(fit, series, a, d) > 0:
        return Measured(name, {"": replace(empty, reason=reason or "a gap lies in its bands")}, outline)
    gauge = Gauge(region, series, series.from_fit_axis(fit.x[_rows(fit, series, low, high)]))

    def read(curves: Floats, shift: Floats | float) -> dict[str, Floats]:
        if index.is_break:
            means = gauge.side_means(curves, 0 if FluxUnit.of(series.y_unit).is_per_hertz else 2)
            return {"": means[:, 1] / means[:, 0]}
        baseline = gauge.baseline(curves)
        lost = -integral(gauge.x, gauge.contrast(curves[:, : len(gauge.x)] - baseline, baseline))
        if index.unit == "mag":
            return {"": -2.5 * np.log10((1 - lost / (high - low)).clip(1e-9))}
        return {"": lost / frame.stretch}

    curve = fit(gauge.places)[None]
    value, baseline = float(read(curve, 0)[""][0]), gauge.baseline(curve)[0]
    if not _is_lit(gauge.side_means(curve), gauge, fit):
        return Measured(name, {"": replace(empty, reason="its side bands hold no flux")}, outline)
    if not index.is_break:
        outline = outline._replace(baseline=_drawn(gauge, baseline))
    return Measured(name, {"": replace(empty, value=value, reason=None)}, outline, gauge, read)


def _drawn(gauge: Gauge, baseline: Floats) -> tuple[Floats, Floats]:
    """A straight one reaches the middles of its side windows."""
    x, region = gauge.x, gauge.region
    if region.baseline == "continuum":
        drawn = np.linspace(x[0], x[-1], _DRAWN_POINTS)
        return drawn, np.interp(drawn, x, baseline)
    drawn = np.mean(region.windows, axis=1) if region.windows else x[[0, -1]]
    return drawn, baseline[0] + (baseline[-1] - baseline[0]) * (drawn - x[0]) / (x[-1] - x[0])


def _rows(fit: Fit, series: Series, low: float, high: float) -> range:
    start, stop = series.to_fit_axis([low, high])
    return range(np.searchsorted(fit.x, start), np.searchsorted(fit.x, stop, "right"))


def _gap_share(fit: Fit, series: Series, low: float, high: float) -> float:
    """How much of a stretch lies in long gaps, or beyond the data."""
    low, high = series.to_fit_axis([low, high])
    steps = np.flatnonzero(fit.sample.spacing.is_long_gap)
    starts, stops = np.r_[-np.inf, fit.x[steps], fit.x[-1]], np.r_[fit.x[0], fit.x[steps + 1], np.inf]
    return float(np.sum((np.minimum(stops, high) - np.maximum(starts, low)).clip(0)) / (high - low))


def _why_unreadable(region: Region, fit: Fit, series: Series) -> str | None:
    count = len(_rows(fit, series, region.low, region.high)) if region.low < region.high else 0
    if count < _FEWEST_POINTS:
        return f"it holds {count or 'no'} fitted point{'s' * (count != 1)}, and needs {_FEWEST_POINTS}"
    for low, high in region.windows:
        if (series.log_axis and low <= 0) or _gap_share(fit, series, low, high) > 0.5:
            return "a side window lies in a gap or beyond the data"
    spacing, ends = fit.sample.spacing, series.to_fit_axis([region.low, region.high])
    steps = spacing.steps_around(ends)
    depth = np.minimum(ends - fit.x[steps], fit.x[steps + 1] - ends)
    if np.any(spacing.is_long_gap[steps] & (depth > spacing.usual[steps])):
        return "an end lies in a gap in the data"
    return None


def _why_featureless(gauge: Gauge, shape: dict[str, float], fit: Fit, significance: float) -> str | None:
    left, right = np.fmax(shape["left"], gauge.x[0]), np.fmin(shape["right"], gauge.x[-1])
    places = np.clip(
        np.ptp(gauge.x) / (right - left or np.inf), 1, len(gauge.points)
    )  # where noise had a chance
    if not significance > max(_DETECTED, normal_quantile(1 - _FALSE_ALARMS / places)) or shape["height"] == 0:
        return "the fit shows no feature that stands out of the noise"
    if _gap_share(fit, gauge.series, left, right) > 0:
        return "the feature runs into a gap in the data"
    return None


def _significance(gauge: Gauge, read: Read, fit: Fit) -> float:
    """Of the points, by a matched filter at the fit's top. A free baseline is a nuisance term."""
    region, series, shape = gauge.region, gauge.series, read.shape
    ends = [region.low, region.high, *np.ravel(region.windows)]
    rows = _rows(fit, series, max(min(ends), series.x[0]), max(ends))
    x, y, errors = (
        series.from_fit_axis(fit.x[rows]),
        fit.sample.merged.y[rows],
        fit.sample.merged_errors[rows],
    )
    if not fit.sample.noise > 0:
        return math.inf if abs(shape.height[0]) > 1e-9 * np.abs(y).max() else 0.0
    left, right = np.fmax(shape.left, region.low), np.fmin(shape.right, region.high)
    bells = (
        np.exp(-math.log(16) * ((x - (left + right) / 2) / (_WIDTH_FACTORS * (right - left))) ** 2) / errors
    )
    if region.baseline != "continuum" and (region.baseline != "level" or region.level is None):
        line = np.vander(x - x.mean(), 1 if region.baseline == "level" else 2) / errors[:, None]
        bells = projected_out(bells, orthonormal(line))
    pulls = bells @ ((y - np.interp(x, gauge.x, read.baseline[0])) / errors) * np.sign(shape.height)
    return float(np.max(pulls / [fit.noise.error_of_sum(bell) or np.inf for bell in bells]))


def _is_lit(levels: Floats, gauge: Gauge, fit: Fit) -> bool:
    if gauge.series.is_subtracted:
        return gauge.series.metadata.is_magnitude
    error = np.median(fit.sample.merged_errors[_rows(fit, gauge.series, *gauge.x[[0, -1]])])
    return gauge.series.metadata.is_magnitude or bool(
        levels.min() > _LIT * error / math.sqrt(len(gauge.points))
    )


def _unlit(gauge: Gauge, read: Read, fit: Fit) -> dict[str, str]:
    is_lit = _is_lit(read.baseline, gauge, fit)
    return {} if is_lit else dict.fromkeys(_RELATIVE, "the baseline is subtracted, or not clearly above zero")


def _remarks(gauge: Gauge, fit: Fit, line: Line | None) -> dict[str, str]:
    remarks = {}
    if gauge.series.kind == "spectrum":
        at_rest = "with no redshift, so in the observed frame" * (Frame.of(gauge.series).redshift is None)
        origin = f"from {line_label(line.name)}" if line else ""
        remarks = {"equivalent_width": at_rest, "velocity": origin or at_rest}
    if (share := _gap_share(fit, gauge.series, *gauge.x[[0, -1]])) > 0:
        remarks["area"] = f"{share:.0%} of the region is a gap, which the fit bridges"
    return {name: remark for name, remark in remarks.items() if remark}


def _rest(region: Region, series: Series) -> tuple[float | None, Line | None]:
    """The rest wavelength; and the line, if it was not given but is the only likely one in the region."""
    frame = Frame.of(series)
    if series.kind != "spectrum":
        return None, None
    if region.rest:
        given = rest_wavelength(region.rest)  # a typed one is in the medium of the spectrum's own
        return given.wavelength if isinstance(given, Line) else float(frame.in_vacuum(given)), None
    is_supernova = (series.metadata.object_class or "").upper().startswith(("SN", "SUPERNOVA"))
    if frame.redshift is None or is_supernova:
        return None, None
    if (region.high / region.low - 1) * LIGHT_SPEED > _WIDEST_NAMED and frame.object_type != "quasar":
        return None, None
    lines = [line for line, _ in frame.lines_between(region.low, region.high)]
    lines = [line for line in lines if line.major] or lines
    return (lines[0].wavelength, lines[0]) if len(lines) == 1 else (None, None)


def _classical_time(gauge: Gauge, fit: Fit, centre: float, level: float) -> dict:
    rows = _rows(fit, gauge.series, *gauge.x[[0, -1]])
    noise = math.sqrt(np.mean(fit.sample.merged_errors[rows] ** 2) * max(fit.noise.inflation, 1))
    found = kwee_van_woerden(
        gauge.series.from_fit_axis(fit.x[rows]), fit.sample.merged.y[rows], noise, centre
    )
    if found is None:
        return {"reason": "the points do not fold about any axis near the centre"}
    time, half = found[0], normal_quantile(level) * found[1]
    return {"value": time, "low": time - half, "high": time + half, "reason": None}
