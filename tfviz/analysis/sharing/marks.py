"""What a figure points out in each kind of object."""

from typing import Any

from tfviz.analysis.result import Result
from tfviz.analysis.sharing.lettering import VERBATIM
from tfviz.prepare.frame import HIGHEST_REDSHIFT, LOWEST_REDSHIFT, Frame
from tfviz.types import Interval

_INK = "#33373d"
_NAMES_ACROSS = 52  # as many as fit side by side
# The parameters that are places on the x axis, under their name in the key.
_PLACES = {"transit": ("contacts", "start", "end"), "supernova": ("peak", "peak_time")}


def mark_measurement(axes: Any, result: Result, stretch: float) -> None:
    if "mean_flux" in (table := result.measurement.table):
        looks = {"color": _INK, "linewidth": 0.9, "zorder": 3}
        axes.plot(table["wavelength"] / stretch, table["mean_flux"], "--", label="mean flux", **looks)
    label, *names = _PLACES.get(result.analysis.task, ("",))
    for one in filter(None, map(result.parameters.get, names)):
        if one.value is not None and one.unit == result.prepared.series.x_unit:
            axes.axvline(one.value, color=_INK, linestyle=":", linewidth=0.7, label=label, zorder=0.5)


def name_lines(axes: Any, result: Result, view: Interval, stretch: float) -> bool:
    """Name the spectral lines along the top, the major ones first, as room allows. Were there any?"""
    series = result.prepared.series
    frame = Frame.of(series)
    is_placed = frame.redshift is not None and LOWEST_REDSHIFT <= frame.redshift <= HIGHEST_REDSHIFT
    if series.kind != "spectrum" or not is_placed or result.analysis.task == "forest":
        return False
    room, top = (view[1] - view[0]) / _NAMES_ACROSS, axes.get_xaxis_transform()
    lines = frame.lines_between(max(view[0] + room, series.x[0]), min(view[1], series.x[-1]))
    taken: list[float] = []
    for line, at in sorted(lines, key=lambda entry: not entry[0].major):
        if all(abs(at - other) > room for other in taken):
            taken.append(at)
            axes.axvline(at / stretch, color=_INK, alpha=0.35, linestyle=":", linewidth=0.5, zorder=0.5)
            looks = {"rotation": 90, "ha": "right", "va": "top", "size": 6.5, "color": _INK}
            axes.text(at / stretch, 0.975, line.label, transform=top, **looks, **VERBATIM)
    return bool(taken)
