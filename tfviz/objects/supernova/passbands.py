"""Where in the spectrum the usual filters lie, and how much they differ between observatories."""

import re

import numpy as np

from tfviz.types import Floats

# Effective wavelengths in Angstrom, to about 2%: each observatory's filters differ by that much.
_JOHNSON = {"U": 3600, "B": 4380, "V": 5450, "R": 6410, "I": 7980, "Rc": 6410, "Ic": 7980}
_SLOAN = {"u": 3560, "g": 4770, "r": 6230, "i": 7630, "z": 9000, "y": 9620}
_INFRARED = {"Y": 10300, "J": 12400, "H": 16400, "K": 21900, "Ks": 21500}
_SWIFT = {"UVW2": 2080, "UVM2": 2250, "UVW1": 2680}
_WIDE = {"c": 5330, "cyan": 5330, "o": 6790, "orange": 6790, "Kepler": 6400, "TESS": 7860}
_WAVELENGTHS = _JOHNSON | _SLOAN | _INFRARED | _SWIFT | _WIDE
# No filter is quite the standard one, so its error drifts as the spectrum changes. The size and pace are
# those at which different surveys' measurements of the same supernovae agree.
FILTER_DRIFT = 0.025  # mag
DRIFT_DAYS = 7.0


def wavelength_of(band: str | None) -> float | None:
    """None for a name that is not known. A prime, as in r' or rp, changes little, nor does the system."""
    name = re.sub(r"[ _(]+(AB|Vega)\)?$", "", (band or "").strip()).rstrip("'′")
    if len(name) == 2 and name[0] in _SLOAN and name[1] == "p":
        name = name[0]
    found = _WAVELENGTHS.get(name) or (_SWIFT.get(name.upper()) if len(name) > 2 else None)
    return None if found is None else float(found)


def filter_drifts(rng: np.random.Generator, count: int, days: Floats) -> Floats:
    """Errors in magnitudes that a filter may have at rest-frame `days`: a row for each of `count` filters."""
    pace, cosine, sine = rng.standard_normal((3, count, 1))
    angles = pace * days / DRIFT_DAYS
    return FILTER_DRIFT * (cosine * np.cos(angles) + sine * np.sin(angles))
