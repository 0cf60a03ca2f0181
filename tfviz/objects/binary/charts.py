"""A binary's eclipses, the light curve that it was folded from, and the comparison with polyfit."""

import numpy as np

from tfviz.charts.colours import BLUE, DATA, FIT
from tfviz.charts.layers import Axis, Chart, Layer, joined, zero_line
from tfviz.objects.binary.measure import ByName
from tfviz.objects.binary.polyfit import autocorrelation
from tfviz.objects.binary.task import ComparedFold, residuals
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.light_curve.charts import PERIOD_PANELS, fold_backdrop, whole_curve


def backdrop(subject: Subject[ComparedFold, ByName]) -> list[Layer]:
    fold, layers = subject.prepared.context, fold_backdrop(subject)
    if fold is not None and not fold.reason and (curve := fold.polyfit) is not None:
        first, last = subject.prepared.series.x[[0, -1]]
        corners = np.concatenate([curve.knots - 1, curve.knots, curve.knots + 1])
        between = np.linspace(corners[:-1], corners[1:], 80).T.ravel()
        x = np.union1d(np.clip(between, first, last), [first, last])
        layers.append(Layer("line", "polyfit", BLUE, x, curve(x)))
    return layers


def marks(subject: Subject[ComparedFold, ByName]) -> list[Layer]:
    eclipses = (subject.detail or {}).values()
    edges = [edge for one in eclipses for edge in one.edges or ()]
    depths = joined(([one.phase] * 2, [one.level, one.bottom]) for one in eclipses if one.bottom is not None)
    return [
        Layer("verticals", "contacts", FIT, edges, dash="dashed", opacity=0.7),
        Layer("line", "depths", FIT, *depths, dash="dotted", size=2),
    ]


def comparison(subject: Subject[ComparedFold, ByName]) -> list[Chart] | str:
    """Each method's residuals against phase, and their autocorrelation."""
    fold = subject.prepared.context
    if subject.fit is None or fold is None or fold.polyfit is None:
        return "The comparison needs both a fit and a polyfit."
    phase, own, rival = residuals(subject.fit, fold)
    if len(phase) < 3:
        return "The comparison needs more distinct phases."
    reach, chance = max(4.0, 1.2 * float(np.quantile(np.abs(rival), 0.995))), 2 / np.sqrt(len(phase))
    charts, correlations = [], []
    for name, colour, misses in (("trend filter", FIT, own), ("polyfit", BLUE, rival)):
        dots = Layer("points", f"{name} residuals", colour, phase, misses, key="", size=2.5)
        y = Axis("Residual / σ", range=(-reach, reach))
        charts.append(Chart(f"{name} plot", [dots, zero_line()], Axis("Phase"), y))
        found = autocorrelation(misses)
        lags = 1.0 + np.arange(len(found))
        correlations.append(Layer("line", f"{name} autocorrelation", colour, lags, found, key=name, size=2))
    noise = Layer("band", "white noise, 95%", DATA, lags[[0, -1]], [[-chance] * 2, [chance] * 2], opacity=0.2)
    return [
        *charts,
        Chart("lag plot", [noise, *correlations], Axis("Lag", "points"), Axis("Autocorrelation")),
    ]


def _as_observed(subject: Subject[ComparedFold, ByName]) -> list[Chart] | str:
    fold = subject.prepared.context
    if fold is None or fold.reason:
        return whole_curve(fold, {})
    names = ("primary eclipses", "secondary eclipses")
    return whole_curve(
        fold, {name: fold.times_at(dip.centre) for name, dip in zip(names, fold.eclipses.found, strict=False)}
    )


_PANELS = {"Whole curve": Panel(_as_observed, "data", "above"), **PERIOD_PANELS, "polyfit": Panel(comparison)}
CHARTS = Charts(backdrop, marks, _PANELS)
