"""The BPT diagrams, which tell gas ionised by young stars from gas ionised by an active nucleus."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Curve(NamedTuple):
    """log([O III]/H beta) = scale / (x - pole) + offset, left of the pole."""

    label: str
    scale: float
    pole: float
    offset: float

    def __call__(self, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        with np.errstate(divide="ignore"):
            return np.where(x < self.pole, self.scale / (x - self.pole) + self.offset, -np.inf)


KAUFFMANN = Curve("Kauffmann et al. 2003", 0.61, 0.05, 1.3)
KEWLEY = Curve("Kewley et al. 2001", 0.61, 0.47, 1.19)
KEWLEY_SII = Curve("Kewley et al. 2001", 0.72, 0.32, 1.30)
SEYFERT_LINE_SII = (1.89, 0.76)  # slope and intercept, from Kewley et al. (2006)

# Name: label, the lines summed above the bar, and the line below it.
RATIOS = {
    "log_NII_H_alpha": ("log [N II]/Hα", ("NII_6585",), "H_alpha"),
    "log_SII_H_alpha": ("log [S II]/Hα", ("SII_6718", "SII_6733"), "H_alpha"),
    "log_OIII_H_beta": ("log [O III]/Hβ", ("OIII_5008",), "H_beta"),
}
_BEYOND = 4.0  # a log ratio that stands for one line being absent


class Position(NamedTuple):
    """A log ratio: `low` and `high` are equal if both lines are detected, and otherwise bound it."""

    low: float
    high: float

    @property
    def value(self) -> float | None:
        return self.low if self.low == self.high else None

    @property
    def is_lower_limit(self) -> bool:
        return self.high == _BEYOND


def positions(fluxes: Mapping[str, float], limits: Mapping[str, float]) -> dict[str, Position]:
    """From narrow-line fluxes, and upper limits for lines not detected. Needs at least one side detected."""
    found = {}
    for name, (_, above, below) in RATIOS.items():
        if not all(fluxes.get(line, limits.get(line, 0)) > 0 for line in (*above, below)):
            continue
        least = sum(fluxes.get(line, 0) for line in above)
        most = least + sum(limits.get(line, 0) for line in above)
        if below in fluxes:
            low = math.log10(least / fluxes[below]) if least else -_BEYOND
            found[name] = Position(low, math.log10(most / fluxes[below]))
        elif least:
            found[name] = Position(math.log10(least / limits[below]), _BEYOND)
    return found


def subclass(found: Mapping[str, Position]) -> str | None:
    """Star-forming, composite, Seyfert, LINER or just AGN; None if lines and limits leave it open."""
    if "log_NII_H_alpha" not in found or "log_OIII_H_beta" not in found:
        return None
    oxygen = found["log_OIII_H_beta"]
    kinds = {_by_nitrogen(x, y) for x in found["log_NII_H_alpha"] for y in oxygen}
    if len(kinds) > 1:
        return None
    if kinds == {"AGN"} and "log_SII_H_alpha" in found:
        finer = {_by_sulphur(x, y) for x in found["log_SII_H_alpha"] for y in oxygen}
        kinds = finer if len(finer) == 1 else kinds
    return kinds.pop()


def _by_nitrogen(x: float, y: float) -> str:
    if y <= KAUFFMANN(x):  # first, since left of x = -1.3 it is the higher curve
        return "star-forming"
    return "AGN" if y > KEWLEY(x) else "composite"


def _by_sulphur(x: float, y: float) -> str:
    if y <= KEWLEY_SII(x):
        return "AGN"
    slope, intercept = SEYFERT_LINE_SII
    return "Seyfert" if y > slope * x + intercept else "LINER"
