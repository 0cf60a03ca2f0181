"""A simulated object with the truth behind it."""

from collections.abc import Mapping
from dataclasses import dataclass

from tfviz.series import Series
from tfviz.types import Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    series: Series
    truth: Mapping[str, float]  # named and in the units of the parameters that measure them
    signal: Floats  # y without noise, at `series.x`
