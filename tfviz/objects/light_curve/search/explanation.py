"""What a light curve may show, and the price that each claim must pay."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np

from tfviz.objects.light_curve.occultation import Dip
from tfviz.types import Floats

Kind = Literal[
    "nothing", "step", "transient", "single dip", "nightly", "wave", "close pair", "transit", "binary"
]
NAMES: dict[Kind, str] = {
    "nothing": "noise alone",
    "step": "a step in the light",
    "transient": "one outburst, as of a supernova, a nova or a flare",
    "single dip": "a dip that does not repeat",
    "nightly": "a pattern that repeats with the nights",
    "wave": "a smooth wave, as from spots or pulsation",
    "close pair": "a close pair of stars",
    "transit": "a transit",
    "binary": "two eclipses",
}
FALSE_ALARM = 1e-3  # for each kind of claim. `benchmarks.calibration alarms` counts what gets through
PARAMETER = 4.0  # the price of one more coefficient: it must stand at 2 sigma


def price_of(trials: float, coefficients: int = 0) -> float:
    """The fall in χ² that noise reaches, as a `FALSE_ALARM`, in the best of so many independent `trials`."""
    return 2 * math.log(max(trials, 1.0) / FALSE_ALARM) + PARAMETER * coefficients


@dataclass(frozen=True)
class Scope:
    """Where to look. With a `period`, no other is tried, but for those within `reach` of it."""

    shortest: float | None = None
    longest: float | None = None
    period: float | None = None
    reach: float = 0.0
    epoch: float | None = None  # of a dip, on the data's own clock
    effort: float = 1.0  # of the box search; 0 for none
    seeks_waves: bool = True  # otherwise a wave is tried only as the rival of a dip
    detrend: bool = True

    def allows(self, period: float) -> bool:
        return (self.shortest or 0.0) <= period <= (self.longest or math.inf)


@dataclass(frozen=True, eq=False)
class Explanation:
    """A linear model of the light: `columns`, and as many harmonics of `period` as pay their way."""

    kind: Kind
    price: float = 0.0  # of the columns
    period: float | None = None
    _: KW_ONLY
    columns: Floats | None = None
    orders: tuple[int, int] = (0, 0)  # the fewest and the most harmonics
    waves: int = 1  # cycles of the first in one period
    wave_price: float = 0.0  # of the first
    dips: tuple[Dip, ...] = ()  # in days, the deepest first
    is_tentative: bool = False  # so few dips, or such unlike ones, may fall in step by coincidence
    # If the dips' times wander: the time of each, and how late it is.
    lateness: tuple[Floats, Floats] | None = None
    # Once it is scored:
    score: float = 0.0  # twice the log odds against noise alone
    order: int = 0
    model: Floats = field(default_factory=lambda: np.zeros(1))  # about zero
    remark: str = ""  # why a wave is no close pair, or may not be one

    def __str__(self) -> str:
        return NAMES[self.kind] + (f", every {self.period:.6g} d" if self.period else "")

    @property
    def highest_harmonic(self) -> int:
        return max(self.order * self.waves, 1)

    @property
    def is_established(self) -> bool:
        return self.period is not None and not self.is_tentative

    @property
    def is_hopeless(self) -> bool:
        """Whether it gains under half its price, which no better noise or period would make up."""
        return self.score < -(self.price or self.wave_price) / 2

    def on_time(self, time: Floats) -> Floats:
        """`time` on a clock by which the dips repeat exactly."""
        if self.lateness is None:
            return time
        (moments, late), hold = self.lateness, (self.period or 0.0) / 4
        edges = np.column_stack([moments - hold, moments + hold]).ravel()
        return time - np.interp(time, edges, np.repeat(late, 2))


def are_related(period: float, other: float, span: float) -> bool:
    """Whether one period is a small multiple of the other, as closely as `span` days can tell."""
    short, long = sorted((period, other))
    multiple = round(long / short)
    return multiple <= 6 and abs(long / short / multiple - 1) < min(0.3 * long / span, 0.003)
