"""Which quality flags make a point unusable."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.io.tables import cells
from tfviz.io.tables.sheet import Sheet

# Attitude tweak, safe mode, coarse point, Earth point, desaturation, manual exclude, detector
# anomaly, no data, thruster firing.
KEPLER = 1 | 2 | 4 | 8 | 32 | 256 | 16384 | 65536 | 1048576
# Attitude tweak, safe mode, coarse point, Earth point, Argabrightening, desaturation, manual exclude,
# bad calibration. Impulsive outliers (512) stay, since flares and ingresses get that flag too.
TESS = 1 | 2 | 4 | 8 | 16 | 32 | 128 | 16384
MISSIONS = {"Kepler": KEPLER, "K2": KEPLER, "TESS": TESS}
# SDSS bits 0 to 15 describe the whole fibre, and 16 only says that a bad pixel is near. The rest are faults
# of the pixel itself, of which the commonest, BRIGHTSKY, leaves residuals that a fit would take for lines.
# LOWFLAT (18) is no fault: it can cover most of a spectrum, whose errors already allow for it.
SDSS = (1 << 29) - (1 << 17) - (1 << 18)
# Bits 0 to 7 (bad, cosmic ray, saturated, ...) and 14 (too little of the PSF). The rest are warnings.
APOGEE = 255 | 16384
EVERY_BIT = -1


def flag(sheet: Sheet, flags: NDArray[Any], bad_bits: int = EVERY_BIT, *, add: bool = False) -> None:
    """Mark the rows that have any of `bad_bits` set as bad, and those with any bit as suspect."""
    numbers = np.nan_to_num(cells.to_numbers(flags), posinf=0, neginf=0)
    bits = np.clip(numbers, -(2.0**62), 2.0**62).astype(np.int64)
    if bad_bits != EVERY_BIT:
        bits[bits == -1] = 0  # a placeholder for "not known"
    suspect, bad = bits != 0, (bits & bad_bits) != 0
    if add and sheet.suspect is not None and sheet.bad is not None:
        suspect, bad = suspect | sheet.suspect, bad | sheet.bad
    sheet.suspect, sheet.bad = suspect, bad
