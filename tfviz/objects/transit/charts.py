"""A transit's contacts, depth and limb-darkened model, and the light curve that it was folded from."""

import numpy as np

from tfviz.charts.colours import BLUE, FIT, KNOT
from tfviz.charts.layers import Chart, Layer
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.light_curve.charts import PERIOD_PANELS, fold_backdrop, whole_curve
from tfviz.objects.transit.fold import TransitFold
from tfviz.objects.transit.measure import TransitDetail
from tfviz.objects.transit.nights.fold import NightFold


def marks(subject: Subject[TransitFold, TransitDetail | None]) -> list[Layer]:
    if subject.fit is None or subject.detail is None:
        return []
    reading, model, knots = subject.detail.reading, subject.detail.model, subject.fit.knots
    layers = []
    if reading.has_contacts:
        key = "first and fourth contact"
        layers.append(Layer("verticals", "contacts", FIT, reading.contacts, key=key, dash="dashed"))
    if reading.has_bottom:
        bottom = np.full(2, reading.level - reading.dip.depth)
        layers.append(Layer("line", "depth", FIT, reading.contacts, bottom, dash="dotted", size=2))
    if model is not None:
        x = reading.dip.centre + reading.dip.reach * np.linspace(-1.3, 1.3, 261)
        layers.append(Layer("line", "model", BLUE, x, model(x), key="limb-darkened model", dash="dashed"))
    if len(knots) > 1:
        layers.append(Layer("verticals", "outermost knots", KNOT, knots[[0, -1]], dash="dotted"))
    return layers


def _as_observed(subject: Subject[TransitFold, TransitDetail | None]) -> list[Chart] | str:
    fold = subject.prepared.context
    if isinstance(fold, NightFold):
        return whole_curve(fold, {"transits": np.array([visit.dip.centre for visit in fold.visits])})
    return whole_curve(fold, {} if fold is None or fold.reason else {"transits": fold.times_at(0)})


def _is_one_night(subject: Subject[TransitFold, TransitDetail | None]) -> bool:
    """Then the baseline bears on the depth, and a reader should see it."""
    return isinstance(fold := subject.prepared.context, NightFold) and len(fold.visits) < 2


_WHOLE = Panel(_as_observed, "data", "above", _is_one_night)
CHARTS = Charts(fold_backdrop, marks, {"Whole curve": _WHOLE, **PERIOD_PANELS})
