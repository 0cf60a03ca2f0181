"""Regions on the main plot: their stretches, baselines, tops and half heights; and the continuum."""

import numpy as np

from tfviz.charts.colours import AMBER, INK, KNOT, PURPLE
from tfviz.charts.layers import Layer, joined
from tfviz.objects.charts import Subject

_NAMES_ACROSS = 14  # as many as fit side by side
_CONTINUUM_POINTS = 800


def region_layers(subject: Subject) -> list[Layer]:
    sight, found = subject.sight, () if subject.measurement is None else subject.measurement.regions
    shown = [one for one in found if one.ends[1] > sight.low and one.ends[0] < sight.high]
    named: dict[float, str] = {}
    for one in sorted(shown, key=lambda one: (one.label.isdigit(), one.ends[0] - one.ends[1])):
        middle = float(np.mean(np.clip(one.ends, sight.low, sight.high)))
        if np.all(
            np.abs(sight.along(np.array([*named])) - sight.along(np.array(middle))) > 1 / _NAMES_ACROSS
        ):
            named[middle] = one.label
    ends = np.reshape([one.ends for one in shown], (-1, 2)).T
    sides = np.reshape([window for one in shown for window in one.windows], (-1, 2)).T
    baselines = joined(one.baseline for one in shown if one.baseline)
    crosses = joined(line for one in shown for line in (one.top, one.half) if line)
    names = Layer("text", "region names", INK, [*named], [0.08] * len(named), key="", in_frame=True)
    return [
        _continuum(subject),
        Layer("stripes", "regions", AMBER, ends, key="", opacity=0.14),
        Layer("stripes", "side windows", KNOT, sides, opacity=0.14),
        Layer("line", "baseline", PURPLE, *baselines, size=2),
        Layer("line", "height and FWHM", PURPLE, *crosses, dash="dashed"),
        names.but(texts=list(named.values())),
    ]


def _continuum(subject: Subject) -> Layer:
    prepared, layer = subject.prepared, Layer("line", "continuum", KNOT, size=2)
    if prepared.continuum is None or prepared.is_levelled:
        return layer
    x = subject.sight.grid(_CONTINUUM_POINTS)
    return layer.but(x=x, y=np.interp(x, prepared.series.x, prepared.continuum, np.nan, np.nan))
