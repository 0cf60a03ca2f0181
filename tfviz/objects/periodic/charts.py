"""A periodic star's maximum and minimum, the light curve that it was folded from, and its periodogram."""

from tfviz.charts.colours import FIT
from tfviz.charts.layers import Chart, Layer, joined
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.light_curve.charts import PERIOD_PANELS, fold_backdrop, whole_curve
from tfviz.objects.periodic.measure import Extremes
from tfviz.objects.periodic.prepare import PeriodicFold


def marks(subject: Subject[PeriodicFold, Extremes | None]) -> list[Layer]:
    if (found := subject.detail) is None:
        return []
    top, bottom = found.phases
    bottom = top - (top - bottom) % 1
    levels = joined(([bottom, top], [level, level]) for level in found.levels)
    return [
        Layer("verticals", "rise", FIT, [bottom, top], key="minimum and maximum", dash="dashed", opacity=0.7),
        Layer("line", "amplitude", FIT, *levels, dash="dotted", size=2),
    ]


def _as_observed(subject: Subject[PeriodicFold, Extremes | None]) -> list[Chart] | str:
    return whole_curve(subject.prepared.context, {})


_PANELS = {"Whole curve": Panel(_as_observed, "data", "above"), "Periodogram": PERIOD_PANELS["Periodogram"]}
CHARTS = Charts(fold_backdrop, marks, _PANELS)
