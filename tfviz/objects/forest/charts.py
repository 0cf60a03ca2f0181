"""The forest's mean flux and continuum over the spectrum, and its fluctuations against redshift."""

import numpy as np

from tfviz.charts.colours import BAND, FIT, PURPLE
from tfviz.charts.layers import Axis, Chart, Layer, padded, zero_line
from tfviz.io.export.coverage import Coverage
from tfviz.objects.charts import Charts, Panel, Subject
from tfviz.objects.spectrum.charts import line_names
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.types import Floats

_LOWEST, _HIGHEST = -2.0, 5.0  # the most of δ that is worth showing


def _columns(subject: Subject) -> dict[str, Floats]:
    """The table's rows that are worth drawing, with a break at each wide gap."""
    if subject.fit is None or subject.measurement is None:
        return {}
    table = subject.measurement.table
    rows = subject.sight.rows(table["wavelength"], np.nan_to_num(table["delta"]))
    firsts = [first for first, _ in Coverage.of(subject.fit.sample).stretches[1:]]
    gaps = np.searchsorted(subject.measurement.detail.positions[rows], firsts)
    return {name: np.insert(np.asarray(column, float)[rows], gaps, np.nan) for name, column in table.items()}


def levels(subject: Subject) -> list[Layer]:
    if not (table := _columns(subject)):
        return []
    x = table["wavelength"]
    return [
        Layer("line", "mean flux", PURPLE, x, table["mean_flux"], size=2.2),
        Layer("line", "unabsorbed continuum", PURPLE, x, table["continuum"], size=1, dash="dashed"),
    ]


def fluctuations(subject: Subject) -> list[Chart]:
    """Over the same stretch as the main plot."""
    sight, frame = subject.sight, Frame.of(subject.prepared.series)
    first, last = frame.in_vacuum(np.array([sight.low, sight.high])) / LINES["Ly_alpha"].wavelength - 1
    layers, heights = [zero_line()], np.array([-1.0, 0.5])
    if table := _columns(subject):
        z, edges, told = (
            table["redshift"],
            [table["low"], table["high"]],
            {"transmitted": table["transmitted"]},
        )
        layers += [
            Layer("band", "delta band", BAND, z, edges, key=""),
            Layer("line", "delta", FIT, z, table["delta"], key="", extra=told),
        ]
        heights = np.concatenate([heights, table["delta"], *edges])
    shown = padded((max(np.nanmin(heights), _LOWEST), min(np.nanmax(heights), _HIGHEST)), 0.07)
    return [
        Chart("delta plot", layers, Axis("Redshift", range=(first, last)), Axis("Fluctuation δ", range=shown))
    ]


CHARTS = Charts(line_names, levels, {"Fluctuations": Panel(fluctuations, "drag", "below", lambda _: True)})
