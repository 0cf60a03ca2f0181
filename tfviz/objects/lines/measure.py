"""Line parameters, limits and warnings from one fit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tfviz.objects.lines import bpt
from tfviz.objects.lines.blends import Blends
from tfviz.objects.lines.features import DETECTED, Feature
from tfviz.objects.lines.gaussians import LIGHT_SPEED
from tfviz.objects.lines.model import LineModel
from tfviz.objects.lines.smoothing_bias import LARGE, Bias, biases
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.objects.spectrum.line_lists import line_label
from tfviz.series import Series
from tfviz.stats.fit import Fit

# Label, unit (None follows the data) and definition.
_QUANTITIES = {
    "flux": ("flux", None, "The area of the line's Gaussians; negative in absorption."),
    "equivalent_width": ("EW", "Angstrom", "Flux over continuum, in the rest frame if there is a redshift."),
    "centroid": ("centroid", "Angstrom", "The line's mean observed wavelength."),
    "sigma": ("σ", "km/s", "From the line's second moment, including the spectrograph's resolution."),
    "fwhm": ("FWHM", "km/s", "The full width at half the peak, including the spectrograph's resolution."),
    "amplitude": ("amplitude", None, "The height of the line's peak above the continuum."),
}
_SHAPE = ("centroid", "sigma", "fwhm", "amplitude")
_LARGE_SHIFT = 300.0  # km/s
_WEAK_H_ALPHA = 20.0  # Angstrom of equivalent width: below it, starlight can hide a tenth of the line


@dataclass(frozen=True, eq=False)
class LineFit:
    """The `detail` of a measurement of lines."""

    model: LineModel
    blends: Blends  # as fitted to the estimate
    ratios: Mapping[str, bpt.Position]
    subclass: str | None
    biased: tuple[Bias, ...]


def measure_lines(fit: Fit, series: Series, model: LineModel | None = None) -> Measurement:
    """Fit Gaussians to `fit`, which was made to `series` on its fit axis.

    Choosing the components takes longer than fitting them, so pass a `model` to measure many fits.
    """
    model = model or LineModel.choose(series)
    blends = model.fitted_to(fit(model.positions))
    found = model.quantities(blends)
    units = {"flux": model.flux_unit.text, "amplitude": series.y_unit}
    parameters = {}
    for feature in model.features:
        for key, (label, unit, definition) in _QUANTITIES.items():
            value, reason, limit = _outcome(model, feature, key, found.get(feature.name))
            parameters[f"{feature.name}.{key}"] = Parameter(
                value, unit or units[key], f"{feature.label} {label}", definition, reason, limit
            )
    for name in model.unmeasured:
        for key, (label, unit, definition) in _QUANTITIES.items():
            parameters[f"{name}.{key}"] = Parameter(
                None, unit or units[key], f"{line_label(name)} {label}", definition, _why_unmeasured(name)
            )
    ratios = _ratios(model, found)
    for name, position in ratios.items():
        parameters[name] = _ratio_parameter(name, position)
    detail = LineFit(model, blends, ratios, bpt.subclass(ratios), tuple(biases(model, found, LARGE)))
    findings = {} if detail.subclass is None else {"subclass": detail.subclass}
    return Measurement(parameters, tuple(_notes(detail)), detail=detail, findings=findings)


def measure_replicate(replicate: Fit, measured: LineFit) -> Measurement:
    """Values alone, with the same components and starting from their fit to the real data."""
    model = measured.model
    found = model.quantities(model.fitted_to(replicate(model.positions), measured.blends))
    ratios = _ratios(model, found)
    parameters = {f"{name}.{key}": Parameter(value) for name in found for key, value in found[name].items()}
    parameters |= {name: Parameter(position.value) for name, position in ratios.items()}
    return Measurement(parameters, detail=bpt.subclass(ratios))


def _outcome(
    model: LineModel, feature: Feature, key: str, found: Mapping[str, float] | None
) -> tuple[float | None, str | None, float | None]:
    """A value, or the reason why there is none and perhaps an upper limit."""
    if feature.flaw:
        return None, feature.flaw, None
    if key == "equivalent_width" and not feature.has_continuum:
        return None, "no continuum is detected under the line", None
    if found is None:
        limits = model.limits(feature)
        if key in limits and np.isfinite(limits[key]):
            return None, f"not detected; the limit is {DETECTED:g}σ", limits[key]
        return None, "not detected", None
    if key in _SHAPE and not feature.has_shape:
        return None, "no line is strong enough to give a velocity and width, so they were assumed", None
    if key in feature.at_bound:
        return None, "the fit reached the end of the range of velocity or width that it allows", None
    if not np.isfinite(found[key]):
        return None, "smoothed away at this γ", None
    is_lent = feature.is_tied and key in ("centroid", "sigma", "fwhm")
    return found[key], "tied to the strongest narrow lines" if is_lent else None, None


def _why_unmeasured(name: str) -> str:
    if name == "OVI_1034":
        return "it lies in the Lyman-α forest"
    return "the line or its continuum is masked, unresolved or beyond the data"


def _ratios(model: LineModel, found: Mapping[str, Mapping[str, float]]) -> dict[str, bpt.Position]:
    narrow = {
        one.name.removesuffix("_narrow"): one for one in model.features if one.is_narrow and not one.flaw
    }
    fluxes = {line: found[one.name]["flux"] for line, one in narrow.items() if one.is_detected}
    return bpt.positions(
        fluxes, {line: model.limits(one)["flux"] for line, one in narrow.items() if not one.is_detected}
    )


def _ratio_parameter(name: str, position: bpt.Position) -> Parameter:
    label, definition = bpt.RATIOS[name][0], "Of the narrow lines' fluxes, for the BPT diagram."
    if position.value is not None:
        return Parameter(position.value, "dex", label, definition)
    if position.is_lower_limit:
        return Parameter(None, "dex", label, definition, f"a line is not detected: above {position.low:.2f}")
    return Parameter(None, "dex", label, definition, "a line is not detected", position.high)


def _notes(detail: LineFit) -> Iterator[str]:
    model, biased = detail.model, detail.biased
    if biased:
        listed = ", ".join(f"{bias.label} {bias.quantity} {bias.change:+.0%}" for bias in biased[:3])
        more = f" and {len(biased) - 3} more" if len(biased) > 3 else ""
        yield f"Smoothing biases these lines, against a fit to the pixels: {listed}{more}. Lower γ or φ."
    if not model.features:
        yield "No listed line can be measured at this redshift."
    elif not any(feature.is_detected for feature in model.features):
        yield "No line is detected" + (
            ": there are none, or the redshift is wrong." if model.blends.sought else "."
        )
    if model.blends.anchor is not None:
        velocity = model.blends.anchor.kinematics[0, 0]
        if abs(velocity) > _LARGE_SHIFT:
            redshift = model.frame.stretch * (1 + velocity / LIGHT_SPEED) - 1
            yield f"The narrow lines are {velocity:+.0f} km/s from that redshift, at z = {redshift:.5f}."
    if "Ly_alpha" in model.unsmoothed:
        yield "Hydrogen absorbs the blue side of Lyα, so it and N V are less sure than their intervals."
    width = model.unsmoothed.get("H_alpha", {}).get("equivalent_width", math.nan)
    if model.frame.object_type == "galaxy" and 0 < width < _WEAK_H_ALPHA:
        yield "Hα is weak, and not corrected for stellar absorption, which can hide about 2 Å of its EW."
