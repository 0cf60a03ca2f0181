"""The Gaussians over a spectrum, and its two BPT diagrams."""

import numpy as np

from tfviz.charts.colours import DATA, FIT, PURPLE
from tfviz.charts.layers import Axis, Chart, Layer, joined
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.lines import LineFit, bpt
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.charts import line_names

_MOST_CONTINUUM_POINTS = 400
_ACROSS_GAUSSIAN = np.linspace(-4, 4, 49)

_NII, _SII, _OIII = "log_NII_H_alpha", "log_SII_H_alpha", "log_OIII_H_beta"
_X_RANGE, _Y_RANGE = (-2.0, 0.8), (-1.3, 1.5)
_ARROW, _BARB = 0.3, 0.06  # of a limit, in dex
_REGIONS = {
    _NII: {"star-forming": (-1.3, -0.6), "comp.": (0.03, -1.1), "AGN": (0.35, 1.15)},
    _SII: {"star-forming": (-1.3, -0.6), "Seyfert": (-0.6, 1.25), "LINER": (0.42, -0.1)},
}


def backdrop(subject: Subject[None, LineFit]) -> list[Layer]:
    return line_names(subject, () if subject.detail is None else subject.detail.model.unsmoothed.keys())


def gaussians(subject: Subject[None, LineFit]) -> list[Layer]:
    if (lines := subject.detail) is None:
        return []
    totals, components, continua = [], [], []
    for at in sorted({feature.blend for feature in lines.model.features if feature.is_detected}):
        solution = lines.blends.solutions[at]
        pixels, found = solution.blend.pixels, [one for one in solution.gaussians() if one.flux]
        grids = [np.clip(one.centre + one.width * _ACROSS_GAUSSIAN, *pixels.ends) for one in found]
        coarse = np.linspace(*pixels.ends, min(len(pixels.x), _MOST_CONTINUUM_POINTS))
        x = np.unique(np.concatenate([coarse, *grids]))
        continua.append((coarse, solution.continuum(coarse)))
        totals.append((x, solution.continuum(x) + sum(one(x) for one in found)))
        if len(found) > 1:
            components += [(x, solution.continuum(x) + one(x)) for one, x in zip(found, grids, strict=True)]
    return [
        Layer("line", "components", PURPLE, *joined(components), size=1, dash="dotted"),
        Layer("line", "continuum", PURPLE, *joined(continua), size=1, dash="dashed"),
        Layer("line", "Gaussians", PURPLE, *joined(totals)),
    ]


def diagrams(subject: Subject[None, LineFit]) -> list[Chart] | str:
    if (measured := subject.measurement) is None:
        return "There is no fit."
    return [_diagram(measured, _NII, _verdict(measured)), _diagram(measured, _SII)]


def _is_placed(subject: Subject[None, LineFit]) -> bool:
    return subject.detail is not None and {_NII, _OIII} <= subject.detail.ratios.keys()


def _diagram(measured: Measurement[LineFit], ratio: str, note: str = "") -> Chart:
    places = np.transpose(list(_REGIONS[ratio].values()))
    layers = [*_boundaries(ratio), Layer("text", "", DATA, *places, texts=list(_REGIONS[ratio]))]
    x_range, y_range = _X_RANGE, _Y_RANGE
    if {ratio, _OIII} <= measured.detail.ratios.keys():
        (x, across, x_way), (y, up, y_way) = _bar(measured, ratio), _bar(measured, _OIII)
        strokes, barbs = [(across, [y, y]), ([x, x], up)], _BARB * np.array([-1, 0, 1])
        strokes += [(across[1] - x_way * np.abs(barbs), y + barbs)] if x_way else []
        strokes += [(x + barbs, up[1] - y_way * np.abs(barbs))] if y_way else []
        layers += [
            Layer("line", f"{ratio} bars", FIT, *joined(strokes), key=""),
            Layer("points", ratio, FIT, [x], [y], key="", size=7),
        ]
        x_range = min(x_range[0], x - 0.4), max(x_range[1], x + 0.4)
        y_range = min(y_range[0], y - 0.4), max(y_range[1], y + 0.4)
    x_axis, y_axis = Axis(bpt.RATIOS[ratio][0], range=x_range), Axis(bpt.RATIOS[_OIII][0], range=y_range)
    return Chart(f"{ratio} plot", layers, x_axis, y_axis, note)


def _boundaries(ratio: str) -> list[Layer]:
    def along(curve: bpt.Curve, first: float = -4.0) -> tuple[np.ndarray, np.ndarray]:
        x = np.linspace(first, curve.pole - 0.1, 150)
        return x, curve(x)

    if ratio == _NII:
        return [
            Layer("line", "Kauffmann et al. (2003)", DATA, *along(bpt.KAUFFMANN), dash="dashed"),
            Layer("line", "Kewley et al. (2001, 2006)", DATA, *along(bpt.KEWLEY, -1.28)),
        ]
    x = np.array([-0.315, 0.5])
    return [
        Layer("line", "", DATA, *joined([along(bpt.KEWLEY_SII), (x, np.polyval(bpt.SEYFERT_LINE_SII, x))]))
    ]


def _bar(measured: Measurement[LineFit], ratio: str) -> tuple[float, list[float], int]:
    """A ratio's place, the ends of its bar, and for a limit the way that its arrow points."""
    position, parameter = measured.detail.ratios[ratio], measured.parameters[ratio]
    if position.value is not None:
        ends = [position.value if end is None else end for end in (parameter.low, parameter.high)]
        return position.value, ends, 0
    at, way = (position.low, 1) if position.is_lower_limit else (position.high, -1)
    return at, [at, at + way * _ARROW], way


def _verdict(measured: Measurement[LineFit]) -> str:
    findings = measured.findings
    if "subclass" in findings:
        support = f", in {findings['subclass_support']}" if "subclass_support" in findings else ""
        return f"BPT subclass: {findings['subclass']}{support}."
    if {_NII, _OIII} <= measured.detail.ratios.keys():
        return "No BPT subclass: the limits on undetected lines allow more than one."
    return "No BPT subclass: that needs narrow Hβ, [O III], Hα and [N II]."


CHARTS = Charts(backdrop, gaussians, {"BPT": Panel(diagrams, "drag", in_figure=_is_placed)})
