"""Line parameters, limits and warnings from one fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tfviz.objects.lines import bpt
from tfviz.objects.lines.choice.blends import Blends
from tfviz.objects.lines.features import DETECTED, Feature
from tfviz.objects.lines.gaussians import LIGHT_SPEED
from tfviz.objects.lines.model import LineModel
from tfviz.objects.lines.shape_free import LineRegion, line_regions, shape_free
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
_PIXEL_SUM = "The sum of the line's pixels, less the continuum and its neighbours: a check on the Gaussians."
_SHAPE = ("centroid", "sigma", "fwhm", "amplitude")
TIED = "tied to the strongest narrow lines"
_LARGE_SHIFT = 300.0  # km/s
_MUCH_ABSORBED = 0.3  # of H alpha's flux


@dataclass(frozen=True, eq=False)
class LineFit:
    """The `detail` of a measurement of lines."""

    model: LineModel
    blends: Blends  # as fitted to the estimate
    ratios: Mapping[str, bpt.Position]
    subclass: str | None
    biased: tuple[Bias, ...]
    regions: Mapping[str, LineRegion]  # of each whole line that stands clear of its neighbours


def measure_lines(fit: Fit, series: Series, model: LineModel | None = None) -> Measurement[LineFit]:
    """Fit Gaussians to `fit`, which was made to `series` on its fit axis.

    Choosing the components takes longer than fitting them, so pass a `model` to measure many fits.
    """
    model = model or LineModel.choose(series)
    estimate = fit(model.positions)
    blends, regions = model.fitted_to(estimate), line_regions(model)
    found = model.quantities(blends)
    units = {"flux": model.flux_unit.text, "amplitude": series.y_unit}
    parameters = {}
    for feature in model.features:
        for key, (label, unit, definition) in _QUANTITIES.items():
            value, reason, limit = _outcome(model, feature, key, found.get(feature.name))
            parameters[f"{feature.name}.{key}"] = Parameter(
                value, unit or units[key], f"{feature.label} {label}", definition, reason, limit
            )
        if not feature.part.kind:
            parameters[f"{feature.name}.pixel_sum"] = _pixel_sum(model, feature)
            parameters |= shape_free(feature, regions.get(feature.name), estimate, model)
    for name in model.unmeasured:
        parameters[f"{name}.pixel_sum"] = Parameter(
            None, units["flux"], f"{line_label(name)} pixel sum", _PIXEL_SUM, _why_unmeasured(name)
        )
        for key, (label, unit, definition) in _QUANTITIES.items():
            parameters[f"{name}.{key}"] = Parameter(
                None, unit or units[key], f"{line_label(name)} {label}", definition, _why_unmeasured(name)
            )
    names, limits = narrow_lines(model)
    ratios = bpt.positions({line: found[name]["flux"] for line, name in names.items()}, limits)
    for name, position in ratios.items():
        parameters[name] = _ratio_parameter(name, position)
    detail = LineFit(model, blends, ratios, bpt.subclass(ratios), tuple(biases(model, found, LARGE)), regions)
    findings = {} if detail.subclass is None else {"subclass": detail.subclass}
    return Measurement(parameters, tuple(_notes(detail)), detail=detail, findings=findings)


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
        return None, "it is too weak to give a velocity and width, so they were assumed", None
    if key in feature.at_bound:
        return None, "the fit reached the end of the range of velocity or width that it allows", None
    if not np.isfinite(found[key]):
        return None, "smoothed away at this γ", None
    is_lent = feature.is_tied and key in ("centroid", "sigma", "fwhm")
    return found[key], feature.caution or (TIED if is_lent else None), None


def _pixel_sum(model: LineModel, feature: Feature) -> Parameter:
    total = feature.pixel_sum
    value = None if total is None else model.strength(feature, total.flux)["flux"]
    reason = None if total else feature.flaw or "not detected"
    label = f"{feature.label} pixel sum"
    return Parameter(value, model.flux_unit.text, label, _PIXEL_SUM, reason, resampled=False)


def _why_unmeasured(name: str) -> str:
    if name == "OVI_1034":
        return "it lies in the Lyman-α forest"
    return "the line or its continuum is masked, unresolved or beyond the data"


def narrow_lines(model: LineModel) -> tuple[dict[str, str], dict[str, float]]:
    """For the BPT diagram: the feature that is each detected line's narrow part, and the others' limits."""
    narrow = {
        one.name.removesuffix("_narrow"): one for one in model.features if one.is_narrow and not one.flaw
    }
    names = {line: one.name for line, one in narrow.items() if one.is_detected}
    return names, {line: model.limits(one)["flux"] for line, one in narrow.items() if not one.is_detected}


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
    if model.frame.redshift is None:
        return
    if not model.features:
        yield "No listed line can be measured at this redshift."
    elif not any(feature.is_detected for feature in model.features):
        yield "No line is detected: there are none, or the redshift is wrong."
    if model.blends.reference is not None:
        velocity = model.blends.reference.kinematics[0, 0]
        if abs(velocity) > _LARGE_SHIFT:
            redshift = model.frame.stretch * (1 + velocity / LIGHT_SPEED) - 1
            yield f"The narrow lines are {velocity:+.0f} km/s from that redshift, at z = {redshift:.5f}."
    if "Ly_alpha" in model.unsmoothed:
        yield "Hydrogen absorbs the blue side of Lyα, so it and N V are less sure than their intervals."
    yield from _disagreements(model)
    if "H_alpha_broad" in model.unsmoothed and any(
        one.name == "H_beta" and one.is_narrow for one in model.features
    ):
        yield "Hα has a broad part, but none is seen in Hβ: take their ratio from H_alpha_narrow."
    yield from _h_alpha_notes(model)


def _disagreements(model: LineModel) -> Iterator[str]:
    denied = [one for one in model.features if one.pixel_sum and (one.flaw or one.caution)]
    listed = [
        f"{one.label} ({'withheld' if one.flaw else f'{one.pixel_sum.flux / one.flux - 1:+.0%}'})"
        for one in denied
        if one.pixel_sum
    ]
    if listed:
        yield f"The pixels' sums disagree with the Gaussians of {', '.join(listed)}: look at the fit."


def _h_alpha_notes(model: LineModel) -> Iterator[str]:
    feature = next((one for one in model.features if one.name == "H_alpha" and one.is_detected), None)
    if feature is None:
        return
    solution = model.blends.solutions[feature.blend]
    pixels, core = solution.blend.pixels, solution.gaussians()[feature.part.members(solution.blend)[0]]
    if model.frame.object_type == "star":
        return
    if feature.is_narrow:
        absorbed = solution.blend.level(solution.parameters, pixels.x) - solution.continuum(pixels.x)
        profile = core._replace(flux=1.0)(pixels.x)
        share = absorbed @ profile / (profile @ profile) / feature.flux
        if share > _MUCH_ABSORBED:
            yield f"Hα is weak: about {min(share, 1):.0%} of it fills stellar absorption, which is modelled."
    elif pixels.x[-1] < core.centre * (1 + 6000 / LIGHT_SPEED):
        yield "The data end in the red wing of Hα, so its far side is extrapolated."
