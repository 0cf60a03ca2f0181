"""What a lesson is, and what it asks to have drawn. Nothing here knows how to draw."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tfviz.charts.layers import Chart
from tfviz.stats.fit import Fit
from tfviz.types import Interval
from tfviz.ui.teach.state import State


@dataclass(frozen=True, eq=False)
class Scene:
    upper: Chart
    lower: Chart
    table: list[list[str]]  # its first row is the header
    gamma_range: Interval
    fit: Fit  # with the gamma and phi in force, which the state may have left to be tuned
    stressed: str = ""  # the first cell of the table's row that matters most
    tips: Mapping[str, str] = field(default_factory=dict)  # for rows of the table, by their first cell


class Lesson(NamedTuple):
    tab: str
    title: str
    text: str
    task: str  # the one thing to try
    controls: tuple[str, ...]  # fields of the state
    start: State
    draw: Callable[[State], Scene]
    lower_share: float = 0.4  # of the height of the two charts


def brief(value: float) -> str:
    """Three digits, written out in full while that is short."""
    rounded = float(f"{value:.3g}")
    return (
        f"{rounded:,.0f}"
        if 100 <= rounded < 1e7
        else f"{rounded:.3g}".replace("e+0", "e").replace("e-0", "e-")
    )
