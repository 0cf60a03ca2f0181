"""The charts beside the main plot: each kind's own, the risk curves, and a parameter's distribution."""

import pkgutil
from collections.abc import Sequence

import numpy as np

from tfviz.analysis.charts.fit import FEW
from tfviz.analysis.charts.gamma_scale import GammaScale
from tfviz.analysis.result import Result
from tfviz.charts.colours import BLUE, FIT, KNOT
from tfviz.charts.layers import Axis, Chart, Layer
from tfviz.charts.thinning import Sight
from tfviz.objects.charts import Charts, Subject
from tfviz.objects.light_curve.charts import sources
from tfviz.objects.parameters import Parameter
from tfviz.objects.registry import TASKS
from tfviz.objects.spectrum.charts import line_names
from tfviz.stats.folds import RelaxationCurve
from tfviz.stats.tuning import Tuning
from tfviz.types import Floats

_RISK_TITLES = {"sure": "SURE", "sure_paper": "SURE (paper's)", "cv": "CV error"}
_BINS = 30


def _plain_backdrop(subject: Subject) -> list[Layer]:
    if (series := subject.prepared.series).kind == "spectrum":
        return line_names(subject)
    return sources(subject) if len(series) <= FEW else []


def charts_of(task: str) -> Charts:
    """A kind's charts are `CHARTS`, in the `charts.py` beside its `task.py`."""
    folder = TASKS[task].home.partition(":")[0].rpartition(".")[0]
    return Charts(_plain_backdrop) if task == "fit" else pkgutil.resolve_name(f"{folder}.charts:CHARTS")


def subject_of(result: Result, sight: Sight | None = None) -> Subject:
    return Subject(result.prepared, sight or Sight.of(result.prepared.series), result.fit, result.measurement)


def panels_of(result: Result) -> dict[str, Sequence[Chart] | str]:
    """By name, the charts of each panel or the reason that it has none."""
    subject, own = subject_of(result), charts_of(result.analysis.task).panels
    found = {name: panel.describe(subject) for name, panel in own.items()}
    distributions = {name: [histogram(name, one)] for name, one in result.parameters.items() if one.usable}
    return found | {"Tuning": tuning_charts(result) or "This fit was not tuned."} | distributions


def histogram(name: str, parameter: Parameter) -> Chart:
    assert parameter.samples is not None
    counts, edges = np.histogram(parameter.samples[np.isfinite(parameter.samples)], bins=_BINS)
    heights = np.outer([0, 1], np.repeat(counts, 2))
    ends = [end for end in (parameter.low, parameter.high) if end is not None]
    layers = [
        Layer("band", "replicates", BLUE, np.repeat(edges, 2)[1:-1], heights, opacity=0.8),
        Layer("verticals", "measured", FIT, [parameter.value], size=2),
        Layer("verticals", "interval", FIT, ends, size=2, dash="dashed"),
    ]
    x, y = Axis(parameter.label or name, parameter.unit), Axis("Replicates", range=(0, 1.08 * counts.max()))
    return Chart(f"{name} distribution", layers, x, y)


def tuning_charts(result: Result) -> list[Chart]:
    charts = [] if result.tuning is None else [gamma_chart(result.tuning, result.fit.gamma)]
    if result.relaxation is not None and len(result.relaxation.phis):
        charts.append(phi_chart(result.relaxation, result.fit.phi))
    return charts


def gamma_chart(tuning: Tuning, gamma: float) -> Chart:
    """Risk against gamma, whose axis is labelled by degrees of freedom."""
    scale, gammas, title = GammaScale.of(tuning), tuning.gammas, _RISK_TITLES[tuning.method]
    layers, y = _risk("risk", gammas, tuning.risk, tuning.standard_error, scale.ceiling, title)
    one_se = [tuning.gamma_one_se], layers[1].y[gammas == tuning.gamma_one_se][:1]
    layers += [
        Layer("points", "risk minimum", BLUE, [tuning.gamma_minimum], [0], key="minimum", size=9),
        Layer("points", "risk one-SE", KNOT, *one_se, key="one SE", marker="diamond", size=12),
        Layer("verticals", "current", FIT, [gamma or np.nan], size=2),
    ]
    low, high = min(scale.low, gamma or scale.low) / 1.3, max(scale.high, gamma) * 1.3
    return Chart("risk plot", layers, Axis("df", "", (low, high), True, scale.df_ticks(low, high)), y)


def phi_chart(curve: RelaxationCurve, phi: float) -> Chart:
    # The folds' scores move together, so only their differences say whether phi matters.
    error = curve.difference_error
    layers, y = _risk("relaxation", curve.phis, curve.risk, error, np.max(curve.risk + error), "CV error")
    layers += [
        Layer("points", "relaxation minimum", BLUE, [curve.phi], [0], key="minimum", size=9),
        Layer("verticals", "current", FIT, [phi], size=2),
    ]
    return Chart(
        "relaxation plot", layers, Axis("φ", range=(-0.03, 1.03), ticks={0: "0", 0.5: "0.5", 1: "1"}), y
    )


def _risk(
    name: str, x: Floats, risk: Floats, error: Floats, ceiling: float, title: str
) -> tuple[list[Layer], Axis]:
    """A risk and its error, in percent above its least."""
    least = float(np.nanmin(risk))
    percent = 100 / (abs(least) or ceiling or 1.0)
    height = float(ceiling - least) * percent or 1.0
    # Far from the minimum, risk can be too large for a canvas to place.
    y, *edges = np.clip(percent * (risk - least + [0 * error, -error, error]), -50 * height, 50 * height)
    layers = [
        Layer("band", f"{name} error", BLUE, x, edges, key="", opacity=0.18),
        Layer("line", name, BLUE, x, y, key="", size=2),
    ]
    step = float(f"{height / 2.5:.1g}")
    ticks = {0.0: "0%"} | {count * step: f"+{count * step:.3g}%" for count in (1, 2, 3)}
    return layers, Axis(title, range=(-0.15 * height, 1.05 * height), ticks=ticks)
