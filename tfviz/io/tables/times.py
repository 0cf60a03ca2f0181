"""Time systems, and the cadences by which a mission is known."""

import re
from typing import NamedTuple

import numpy as np

from tfviz.types import Floats


class Clock(NamedTuple):
    name: str
    zero: float  # the Julian date at time 0


_MJD = 2400000.5
_ZEROS = {"BKJD": 2454833.0, "BTJD": 2457000.0, "BMJD": _MJD, "HMJD": _MJD, "MHJD": _MJD, "MJD": _MJD}
_ZEROS |= {"RJD": 2400000.0, "BJD": 0.0, "HJD": 0.0, "JD": 0.0}
_SYSTEM = re.compile(
    rf"({'|'.join(_ZEROS)})(?:[_ (]*(?:TDB|TCB|UTC|TT)\)?)?"
    r"(?:\s*(?:[-−_]|MINUS)\s*(\d\.\d+E\+?0?[46]|\d{5,7}(?:\.\d+)?))?"
)
MJD, BKJD, BTJD = (Clock(name, _ZEROS[name]) for name in ("MJD", "BKJD", "BTJD"))

# Seconds from one exposure to the next.
_CADENCES = {"Kepler": (1765.46, 58.849), "TESS": (20.0, 120.0, 200.0, 600.0, 1800.0)}


def clock(system: str, offset: float = 0.0) -> Clock:
    """`system` less `offset` days, under its own name if it has one."""
    zero = _ZEROS[system] + offset
    if system == "BJD" and zero in (BKJD.zero, BTJD.zero):
        return BKJD if zero == BKJD.zero else BTJD
    if system == "JD" and zero == _MJD:
        return MJD
    return Clock(f"{system} - {offset:.12g}" if offset else system, zero)


def named(text: str) -> Clock | None:
    """The system in a name or unit such as "time_bkjd" or "BJD - 2457000, days"."""
    text = re.sub(r"JULIAN[ _]DA(TE|Y)|J\.D\.|^T(IME)?(?=\s*-\s*24\d{5})", "JD", text.upper())
    match = _SYSTEM.search(text.replace("MODIFIED JD", "MJD"))
    return None if match is None else clock(match[1], float(match[2] or 0))


def as_mjd(date: float | None) -> float | None:
    """A JD or an MJD, told apart by size, as an MJD."""
    if date is None:
        return None
    return next((mjd for mjd in (date, date - _MJD) if 15_000 < mjd < 90_000), None)


def checked(stated: Clock | None, times: Floats) -> Clock | None:
    """The system that the size of the times allows. Columns named JD or MJD often have an offset off."""
    typical = float(np.median(times))
    if stated is not None and 2.3e6 < typical + stated.zero < 2.6e6 and (typical > 15000 or stated != MJD):
        return stated
    family = stated.name[0] + "JD" if stated is not None and stated.name[0] in "BH" else "JD"
    if 2.4e6 < typical < 2.5e6:
        return clock(family)
    if 40_000 < typical < 70_000 and np.quantile(times, 0.05) > 15_000:
        return MJD if stated is None else clock(family, 2400000.0)
    return None


def mission_cadence(times: Floats) -> tuple[str, float] | None:
    """The mission, and its exposure in days, if these times keep its cadence."""
    steps = np.diff(np.sort(times[:20_000]))
    steps = steps[steps > 0] * 86400
    if len(steps) < 20:
        return None
    typical = np.median(steps)
    regular = steps[np.abs(steps - typical) < 0.1 * typical]
    for mission, cadences in _CADENCES.items():
        for seconds in cadences:
            if 2 * len(regular) > len(steps) and abs(regular.mean() / seconds - 1) < 5e-4:
                return mission, seconds / 86400
    return None


def mission_clock(mission: str, times: Floats) -> Clock | None:
    """The mission's own system, if in it these times fall while it flew."""
    first, last, own = (120, 3600, BKJD) if mission == "Kepler" else (1320, 8000, BTJD)
    return own if first <= times.min() and times.max() <= last else None
