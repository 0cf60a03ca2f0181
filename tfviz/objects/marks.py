"""What the marks on a paper's figure share. Each kind's folder says what it points out."""

from typing import Any

from tfviz.objects.outcome import Outcome

INK = "#33373d"


def mark_places(axes: Any, result: Outcome, label: str, *names: str) -> None:
    """A dotted line at each of these parameters that is a place on the x axis."""
    for one in filter(None, map(result.parameters.get, names)):
        if one.value is not None and one.unit == result.prepared.series.x_unit:
            axes.axvline(one.value, color=INK, linestyle=":", linewidth=0.7, label=label, zorder=0.5)
