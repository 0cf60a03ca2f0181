"""Band indices: a feature's band between two side bands, as published, in air.

Lick indices are from Trager et al. (1998) and Worthey & Ottaviani (1997). They are positive in absorption,
and are not degraded to the Lick resolution. D4000 is from Bruzual (1983), Dn4000 from Balogh et al. (1999).
"""

from typing import NamedTuple

from tfviz.objects.spectrum.frame import air_to_vacuum
from tfviz.types import Floats


class Index(NamedTuple):
    label: str
    bands: tuple[float, float, float, float, float, float]  # the ends of the blue side, the band and the red
    unit: str = "Angstrom"  # or "mag"; none for a break, whose band is empty

    @property
    def is_break(self) -> bool:
        return not self.unit

    @property
    def help(self) -> str:
        if self.is_break:
            return "The mean flux for each Hertz in the red band, over that in the blue."
        return "What the band lacks of the line through its side bands; positive in absorption."

    def in_vacuum(self) -> Floats:
        return air_to_vacuum(self.bands)


INDICES = {
    "D4000": Index("D4000", (3750, 3950, 4000, 4000, 4050, 4250), ""),
    "Dn4000": Index("Dn4000", (3850, 3950, 4000, 4000, 4000, 4100), ""),
    "Lick_Hdelta_A": Index("Hδ A", (4041.6, 4079.75, 4083.5, 4122.25, 4128.5, 4161.0)),
    "Lick_Ca4227": Index("Ca4227", (4211.0, 4219.75, 4222.25, 4234.75, 4241.0, 4251.0)),
    "Lick_G4300": Index("G4300", (4266.375, 4282.625, 4281.375, 4316.375, 4318.875, 4335.125)),
    "Lick_Hgamma_A": Index("Hγ A", (4283.5, 4319.75, 4319.75, 4363.5, 4367.25, 4419.75)),
    "Lick_Fe4383": Index("Fe4383", (4359.125, 4370.375, 4369.125, 4420.375, 4442.875, 4455.375)),
    "Lick_Hbeta": Index("Hβ index", (4827.875, 4847.875, 4847.875, 4876.625, 4876.625, 4891.625)),
    "Lick_Mg2": Index("Mg2", (4895.125, 4957.625, 5154.125, 5196.625, 5301.125, 5366.125), "mag"),
    "Lick_Mgb": Index("Mg b", (5142.625, 5161.375, 5160.125, 5192.625, 5191.375, 5206.375)),
    "Lick_Fe5270": Index("Fe5270", (5233.15, 5248.15, 5245.65, 5285.65, 5285.65, 5318.15)),
    "Lick_Fe5335": Index("Fe5335", (5304.625, 5315.875, 5312.125, 5352.125, 5353.375, 5363.375)),
    "Lick_NaD": Index("Na D", (5860.625, 5875.625, 5876.875, 5909.375, 5922.125, 5948.125)),
}
