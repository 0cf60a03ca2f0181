"""The names of spectral lines, on a paper's figure."""

from typing import Any

from tfviz.lettering import VERBATIM
from tfviz.objects.marks import INK
from tfviz.objects.outcome import Outcome
from tfviz.objects.spectrum.frame import HIGHEST_REDSHIFT, LOWEST_REDSHIFT, Frame
from tfviz.types import Interval

_NAMES_ACROSS = 52  # as many as fit side by side


def name_lines(axes: Any, result: Outcome, view: Interval, stretch: float) -> bool:
    """Name the spectral lines along the top, the major ones first, as room allows. Were there any?"""
    series = result.prepared.series
    frame = Frame.of(series)
    is_placed = frame.redshift is not None and LOWEST_REDSHIFT <= frame.redshift <= HIGHEST_REDSHIFT
    if series.kind != "spectrum" or not is_placed:
        return False
    room, top = (view[1] - view[0]) / _NAMES_ACROSS, axes.get_xaxis_transform()
    lines = frame.lines_between(max(view[0] + room, series.x[0]), min(view[1], series.x[-1]))
    taken: list[float] = []
    for line, at in sorted(lines, key=lambda entry: not entry[0].major):
        if all(abs(at - other) > room for other in taken):
            taken.append(at)
            axes.axvline(at / stretch, color=INK, alpha=0.35, linestyle=":", linewidth=0.5, zorder=0.5)
            looks = {"rotation": 90, "ha": "right", "va": "top", "size": 6.5, "color": INK}
            axes.text(at / stretch, 0.975, line.label, transform=top, **looks, **VERBATIM)
    return bool(taken)
