"""The time keywords of FITS tables, as the standard and OGIP's light curves define them."""

from typing import Any

import numpy as np

from tfviz.io.fits import Fits
from tfviz.io.tables import names, times, units
from tfviz.io.tables.sheet import Sheet

_SYSTEMS = ("BJD", "JD", "MJD")


def clock(fits: Fits, hdu: Any, header_days: float = 1.0) -> times.Clock | None:
    """The system that the reference keywords give. `header_days` is the length of TIMEUNIT."""
    is_barycentric = fits.text("TIMEREF", "TREFPOS", hdu=hdu).upper().startswith(("SOLAR", "BARY"))

    def split(name: str, whole: str, fraction: str) -> float | None:
        value = fits.number(whole, hdu=hdu)
        return fits.number(name, hdu=hdu) if value is None else value + (fits.number(fraction, hdu=hdu) or 0)

    zero = header_days * (split("TIMEZERO", "TIMEZERI", "TIMEZERF") or fits.number("TIMEOFFS", hdu=hdu) or 0)
    for system in _SYSTEMS:
        if (reference := split(f"{system}REF", f"{system}REFI", f"{system}REFF")) is not None:
            return times.clock("BJD" if system == "JD" and is_barycentric else system, reference + zero)
    # XRONOS gives no reference, and counts TIMEZERO in truncated Julian days, which began in 1968.
    is_truncated = fits.text("TIMEUNIT", hdu=hdu) == "d" and hdu.name == "RATE" and 1000 < zero < 30_000
    return times.clock("MJD", 40_000 + zero) if is_truncated else None


def has_implied_times(fits: Fits, hdu: Any) -> bool:
    """OGIP lets evenly spaced bins go without a column of times: the first is centred on TIMEZERO."""
    return bool(
        fits.number("TIMEDEL", hdu=hdu)
        and fits.number("TIMEZERO", "TIMEZERI", hdu=hdu) is not None
        and hdu.name == "RATE"
        and not names.best(hdu.columns.names, names.AXES)
    )


def describe(fits: Fits, hdu: Any, sheet: Sheet) -> None:
    """Give the time column its unit, clock and exposure, and move it to the middle of each bin."""
    if has_implied_times(fits, hdu):
        sheet.columns["TIME"] = np.arange(len(sheet)) * (fits.number("TIMEDEL", hdu=hdu) or 0)
    time = sheet.find("time") or names.best(sheet.numeric(), names.TIMES)
    if time is None or time not in sheet.numeric():
        return
    is_relative = names.key(time) in ("time", "times", "t", "met")
    unit = fits.text("TIMEUNIT", hdu=hdu)
    reference = fits.number("MJDREFI", "MJDREF", hdu=hdu)
    if not unit and reference and is_relative:
        # The standard's default is seconds, but some who leave it out mean the column's unit, or days.
        unit = sheet.units.get(time) or "s"
        if time not in sheet.units and not (np.abs(sheet.numbers(time)) > 1e5).any():
            reason = "The header gives no unit of time, which by the FITS standard means seconds."
            sheet.doubt(reason, "Read the times as days", "x_unit", "d")
    header_days = units.in_days(unit)
    if (found := clock(fits, hdu, header_days or 1.0)) and (is_relative or not times.named(time)):
        sheet.set_clock(found)
        if fits.number(*(f"{system}REF{part}" for system in _SYSTEMS for part in ("", "I")), hdu=hdu) is None:
            sheet.notes.append("The header has no MJDREF, so TIMEZERO is taken as a truncated Julian day.")
    elif names.key(time) == "tmid" and (start := fits.number("JD_REF", hdu=hdu)):  # SuperWASP
        sheet.set_clock(times.clock("HJD", start))
    if header_days and is_relative:
        sheet.units.setdefault(time, unit)
    start = fits.number("TSTART", hdu=hdu) or 0
    is_absolute = reference and not fits.number("TIMEZERO", "TIMEZERI", "TIMEOFFS", hdu=hdu)
    if (
        is_absolute
        and sheet.unit_of(time) == unit
        and 0 < np.nanmax(sheet.numbers(time), initial=0) < start / 2
    ):
        sheet.columns[time] = sheet.numbers(time) + start
        sheet.notes.append("The times end long before TSTART, so they are taken to count from it.")
    width = fits.number("TIMEDEL", hdu=hdu)
    if width and header_days:
        sheet.describe(exposure=width * header_days)
        if (place := fits.number("TIMEPIXR", hdu=hdu)) not in (None, 0.5) and is_relative:
            own_days = units.in_days(sheet.unit_of(time)) or 1.0
            sheet.columns[time] = sheet.numbers(time) + (0.5 - (place or 0)) * width * header_days / own_days
            sheet.notes.append(f"The times are moved to the middle of each bin (TIMEPIXR = {place:g}).")
    if exposed := sheet.find("fracexp", "fracexp_1"):
        sheet.bad = ~(sheet.numbers(exposed) > 0) if (sheet.numbers(exposed) > 0).any() else None
