"""The unit of a line's flux."""

from typing import Any, NamedTuple

from tfviz.io.tables.units import parse
from tfviz.objects.spectrum.frame import LIGHT_SPEED

_PER_ANGSTROM = ((" Angstrom)", ")"), ("(Angstrom ", "("), ("/Angstrom", ""), (" Angstrom-1", ""))


class FluxUnit(NamedTuple):
    text: str
    scale: float = 1.0  # takes y to the same unit for each Angstrom, or for each Hertz
    is_per_hertz: bool = False

    @classmethod
    def of(cls, y_unit: str) -> "FluxUnit":
        for per_angstrom, without in _PER_ANGSTROM:
            if y_unit.count("Angstrom") == 1 and per_angstrom in y_unit:
                return cls(y_unit.replace(per_angstrom, without).strip())
        unit = parse(y_unit) if y_unit else None
        for per in ("Angstrom", "Hz"):
            if unit is not None and unit.is_equivalent(f"erg / (s cm2 {per})"):
                return cls("erg / (s cm2)", float(unit.to(f"erg / (s cm2 {per})")), per == "Hz")
        return cls(f"({y_unit}) Angstrom" if "/" in y_unit else f"{y_unit or 'flux unit ×'} Angstrom")

    def convert(self, area: Any, centre: Any) -> Any:
        """From the area under a line, in units of y times Angstrom."""
        return area * self.scale * (LIGHT_SPEED * 1e13 / centre**2 if self.is_per_hertz else 1)
