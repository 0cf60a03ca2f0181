"""What the figures of a transit and of a binary share: binned points, and the times of the events."""

from typing import Any, NamedTuple

import numpy as np

from tfviz.objects.light_curve.normalise import errors_of
from tfviz.objects.light_curve.timing.event_times import MINUTES
from tfviz.objects.marks import INK
from tfviz.objects.task import Prepared
from tfviz.types import Floats

FEWEST_IN_BIN = 4
STRIP_INCHES = 1.3


class Bins(NamedTuple):
    x: Floats
    y: Floats
    errors: Floats  # from the scatter within each


def binned_fold(prepared: Prepared) -> Bins:
    """Means of the fitted points; none if those are too few to make a cloud."""
    points = prepared.fitted
    if len(points) < 2:
        return Bins(*np.empty((3, 0)))
    cell = np.unique(np.digitize(points.x, prepared.context.bin_edges), return_inverse=True)[1]
    weights, counts = errors_of(points) ** -2.0, np.bincount(cell)
    totals = np.bincount(cell, weights)
    x, y = (np.bincount(cell, weights * values) / totals for values in (points.x, points.y))
    errors = np.sqrt(
        np.bincount(cell, weights * (points.y - y[cell]) ** 2) / totals / np.maximum(counts - 1, 1)
    )
    is_shown = (counts > 1) & (np.median(counts) >= FEWEST_IN_BIN)
    return Bins(x[is_shown], y[is_shown], errors[is_shown])


def mark_fold(axes: Any, result: Any) -> None:
    """Binned points, and the verdict if it is not plain."""
    bins, fold = binned_fold(result.prepared), result.prepared.context
    if len(bins.x):
        looks = {"fmt": "o", "ms": 3, "elinewidth": 0.6, "color": INK, "zorder": 2.9}
        axes.errorbar(bins.x, bins.y, bins.errors, label="binned", **looks)
    verdict = result.measurement.findings["verdict"]
    if fold.reason or verdict == "ambiguous":
        axes.text(0.015, 0.04, verdict, transform=axes.transAxes, size=8, style="italic", color=INK)


def strip_above(axes: Any, y_label: str, unit: str) -> Any:
    """Low axes against time, over the main ones. As an inset, they leave `figure.axes` a pair."""
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    drawn = axes.figure
    drawn.set_figheight(drawn.get_figheight() + STRIP_INCHES)
    inches_above = drawn.dpi_scale_trans + ScaledTranslation(0, 1, axes.transAxes)
    place = blended_transform_factory(axes.transAxes, inches_above)
    strip = axes.inset_axes((0, 0.3 * STRIP_INCHES, 1, 0.7 * STRIP_INCHES), transform=place)
    strip.set_xlabel(f"Time ({unit})" if unit else "Time", size=8, labelpad=1, parse_math=False)
    strip.set_ylabel(y_label, size=8)
    strip.tick_params(direction="in", top=True, right=True, labelsize=7)
    strip.locator_params("x", nbins=5)  # Julian dates are long
    strip.ticklabel_format(useOffset=False, style="plain")
    return strip


def mark_timings(axes: Any, result: Any) -> None:
    fold = result.prepared.context
    if fold.reason or not fold.timings or len(fold.timings) < 3 or not fold.period:
        return
    strip, timings = strip_above(axes, "O−C (min)", fold.whole.x_unit), fold.timings
    strip.axhline(0, color=INK, linewidth=0.5)
    late, errors = MINUTES * timings.o_minus_c, MINUTES * timings.errors
    strip.errorbar(timings.times, late, errors, fmt="o", ms=1.8, elinewidth=0.4, color=INK)
