"""The unit of a line's flux."""

from typing import NamedTuple

from tfviz.io.units import parse
from tfviz.measure.lines.gaussians import LIGHT_SPEED

_PER_ANGSTROM = ((" Angstrom)", ")"), ("(Angstrom ", "("), ("/Angstrom", ""), (" Angstrom-1", ""))


class FluxUnit(NamedTuple):
    text: str
    per_hertz: float | None = None  # erg / (s cm2 Hz) in one unit of y, if y is per unit frequency

    @classmethod
    def of(cls, y_unit: str) -> "FluxUnit":
        for per_angstrom, without in _PER_ANGSTROM:
            if y_unit.count("Angstrom") == 1 and per_angstrom in y_unit:
                return cls(y_unit.replace(per_angstrom, without))
        unit = parse(y_unit) if y_unit else None
        if unit is not None and unit.is_equivalent("Jy"):
            return cls("erg / (s cm2)", float(unit.to("erg / (s cm2 Hz)")))
        return cls(f"({y_unit}) Angstrom" if "/" in y_unit else f"{y_unit} Angstrom".strip())

    def convert(self, area: float, centre: float) -> float:
        """From the area under a line, in units of y times Angstrom."""
        return area if self.per_hertz is None else area * self.per_hertz * LIGHT_SPEED * 1e13 / centre**2
