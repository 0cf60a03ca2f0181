"""The x axis of each kind of data: its values, label and unit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import evidence, plausibility
from tfviz.io.tables.sheet import Sheet
from tfviz.types import Floats

_PIXELS = ("pixel", "pixels", "pix")


class Axis(NamedTuple):
    values: Floats
    label: str
    unit: str
    scale: float = 1.0  # of times: the days in one of the file's units


def wavelength(sheet: Sheet, name: str, values: Floats, unit: str, options: ReadOptions) -> Axis:
    if unit.lower() in _PIXELS:
        return Axis(values, "Pixel", "")
    parts = set(names.words(name)) | set(names.key(unit).split("_"))
    if "air" in parts or "awav" in parts:
        sheet.describe(medium="air")
    elif parts & {"vac", "vacuum"}:
        sheet.describe(medium="vacuum")
    sheet.describe(medium=options.medium)
    unit = " ".join(
        word for word in unit.replace(",", " ").split() if word.lower() not in ("air", "vac", "vacuum")
    )
    if options.x_unit is None and names.words(name)[0] in ("ln", "lnlam"):
        values, unit = values / np.log(10), units.LOG_ANGSTROM
    elif options.x_unit is None and units.spectral_in_name(name) == units.LOG_ANGSTROM:
        inner = units.spectral(unit) or units.ANGSTROM
        unit = units.LOG_ANGSTROM
        if inner not in (units.ANGSTROM, units.LOG_ANGSTROM):
            values, unit = 10**values, inner
    unit = units.spectral(unit) or unit or units.spectral_in_name(name) or _assumed_unit(sheet, name, values)
    if unit == units.ANGSTROM and options.x_unit is None and np.nanmax(values) < 6:
        # No grating stops there: X-ray spectra reach 20 Angstrom or more.
        unit, reason = "um", "The wavelengths are too small for Angstrom, as labelled, and are taken as um."
        sheet.doubt(reason, "Read them as Angstrom", "x_unit", units.ANGSTROM)
    if unit == "Hz" and options.x_unit is None and 6 < np.nanmin(values) < np.nanmax(values) < 30:
        values = 10**values  # no light is observed at such frequencies
        reason = "The frequencies are too small for Hz, and are taken as logarithms. The flux may be one too."
        sheet.doubt(reason, "Read them as Hz", "x_unit", "Hz")
    sheet.chosen["x_unit"] = unit
    if unit not in (units.ANGSTROM, units.LOG_ANGSTROM):
        sheet.notes.append(
            f"The axis is converted from {unit} to Angstrom; the flux keeps its values and unit."
        )
    if sheet.metadata.medium == "air":
        sheet.notes.append("The wavelengths are in air.")
    converted = units.to_angstrom(values, unit)
    return Axis(np.where(converted > 0, converted, np.nan), "Wavelength", units.ANGSTROM)


def _assumed_unit(sheet: Sheet, name: str, values: Floats) -> str:
    if set(names.words(name)) & set(names.FREQUENCIES):
        raise InputError(
            f"The column {name!r} has no unit. Give x_unit (Hz, GHz, keV, ...), or set kind to series."
        )
    known = values[np.isfinite(values) & (values > 0)]
    low, typical, high = np.quantile(known, [0, 0.5, 1]) if len(known) else (0, 0, 0)
    unit, rival = units.ANGSTROM, None
    if 0 < typical < 1e-4:
        unit = "m"
    elif 0.1 < typical < 40:
        unit = "um"
        if units.could_be_logarithms(known):
            unit, rival = units.LOG_ANGSTROM, "um"
    elif 40 <= typical <= 300:
        rival = "um"
    elif 300 < typical < 900 or (290 < low < 850 and high < 2600):  # little is observed below 900 Angstrom
        unit = "nm"
    elif typical >= 900 and high < 2600:
        rival = "nm"
    reason = f"The file gives no wavelength unit; from the size of the values it is taken as {unit}."
    if (described := plausibility.wavelength_unit_in_comments(sheet)) and unit != units.LOG_ANGSTROM:
        rival = None if described == unit else described
        reason += f" The comments speak of {rival}." if rival else ""
    if rival is None:
        sheet.notes.append(reason)
    else:
        sheet.doubt(reason, f"Read the wavelengths as {rival}", "x_unit", rival)
    return unit


def time(sheet: Sheet, name: str, values: Floats, unit: str, options: ReadOptions) -> Axis:
    known = values[np.isfinite(values)]
    if sheet.columns[name].dtype == np.float32 and (
        step := np.spacing(np.float32(known.max()))
    ) > 1e-4 * np.ptp(known):
        sheet.notes.append(f"Warning: {name!r} is stored in single precision, in steps of {step:.2g}.")
    is_phase = "phase" in names.words(name) and unit.lower() not in units.IN_DAYS and np.abs(known).max() <= 2
    if is_phase or unit.lower() == "phase":
        sheet.metadata = replace(sheet.metadata, is_folded=True, time_system=None, time_zero=None)
        return Axis(values, "Phase", "")
    in_name = [
        word for word in names.words(name) if word in units.IN_DAYS and [word] != names.words(name)[:1]
    ]
    unit = unit or "".join(in_name[:1]) or ("yr" if {"year", "years"} & set(names.words(name)) else "")
    is_stated = units.in_days(unit) is not None or bool({"day", "days", "phase"} & set(names.words(name)))
    days = units.in_days(unit) or 1.0
    if sheet.metadata.is_folded:  # by the format, whose times count from the epoch
        is_folded = bool(sheet.metadata.period)
        sheet.metadata = replace(sheet.metadata, is_folded=is_folded, time_system=None, time_zero=None)
        return Axis(values * days, "Time from the epoch", "d", days)
    # A mission's clock, or more days than anyone has observed for.
    is_large = 5e7 < np.median(known) < 2.5e9 or np.ptp(np.quantile(known, [0.1, 0.9])) > 60_000
    if is_large and not (unit or is_stated or times.named(name) or sheet.metadata.time_zero is not None):
        unit, days, is_stated = "s", units.IN_DAYS["s"], True
        sheet.chosen["x_unit"] = unit
        sheet.doubt("From their size, the times are taken as seconds.", "Read them as days", "x_unit", "d")
    if days != 1.0:
        values, known = values * days, known * days
        sheet.notes.append(f"The times are converted from {unit} to days.")
    # A count of seconds or years that happens to be of the size of an MJD is none.
    is_elapsed = days != 1.0 and sheet.metadata.time_zero is None and options.time_system is None
    clock = None if is_elapsed else _clock(sheet, name, known, unit, options)
    if clock is None and not is_stated and not times.named(f"{name} {unit}"):
        _doubt_days(sheet, known, unit)
        sheet.chosen["x_unit"] = "d"
    if clock is None:
        sheet.metadata = replace(sheet.metadata, time_system=None, time_zero=None)
        return Axis(values, "Time", "d", days)
    sheet.set_clock(clock)
    sheet.chosen["time_system"] = clock.name
    return Axis(values, "Time", clock.name, days)


def _doubt_days(sheet: Sheet, known: Floats, unit: str) -> None:
    reason = (
        f"The unit {unit!r} is not understood" if unit else "The file gives no unit of time"
    ) + "; days are assumed."
    steps = np.diff(known)
    if described := plausibility.time_unit_in_comments(sheet):
        reason += f" The comments speak of {described}."
        sheet.doubt(reason, f"Read the times as {described}", "x_unit", described)
    elif known.min() > 1800 and known.max() < 2100:
        sheet.doubt(reason, "Read the times as years", "x_unit", "yr")
    elif unit or np.ptp(known) > 1000 or (len(known) > 1 and np.median(np.diff(np.sort(known))) >= 10):
        sheet.doubt(reason, "Read the times as seconds", "x_unit", "s")
    elif len(known) >= 200 and evidence.is_whole(steps) and np.mean(steps == steps[0]) > 0.99:
        # Nobody observes at one instant of each day for months, and misses none.
        sheet.doubt(reason, "Read the times as seconds", "x_unit", "s")
    else:
        sheet.notes.append(reason)


def _clock(sheet: Sheet, name: str, known: Floats, unit: str, options: ReadOptions) -> times.Clock | None:
    if options.time_system is not None:
        given = times.named(options.time_system)
        if given is None:
            raise InputError(
                f"{options.time_system!r} is not a time system. Use JD, MJD, HJD, BJD, BKJD, BTJD, "
                "or one of them less an offset, as in HJD-2450000."
            )
        return given
    if options.x_unit is not None and (given := times.named(options.x_unit)):
        return given
    if cells.holds_dates(sheet.columns[name]):
        sheet.notes.append("The dates are converted to MJD, taking them as UTC unless they give a zone.")
        return times.MJD
    facts = sheet.metadata
    stated = times.named(unit) or times.named(name)
    if facts.time_system and facts.time_zero is not None and sheet.x in (name, None):
        stated = times.Clock(facts.time_system, facts.time_zero)
    if stated is None and "date" in names.words(name) and 36_500 < np.median(known) < 48_000:
        raise InputError(
            f"The numbers in {name!r} may be a spreadsheet's dates, or MJDs from the 1980s or before. "
            "Set time_system to JD-2415018.5 for the first, or to MJD."
        )
    clock = times.checked(stated, known)
    if clock is None and (cadence := times.mission_cadence(known)):
        clock = times.mission_clock(cadence[0], known)
    if clock is None and stated is not None:
        reason = f"The times are too small for {stated.name}, and their offset is not known."
        if 0 < np.median(known) < 13_000 and stated.name in ("JD", "HJD", "BJD"):
            usual = f"{stated.name}-2450000"
            sheet.doubt(reason, f"Take them as {usual}", "time_system", usual)
        else:
            sheet.notes.append(reason)
    elif clock is not None and clock != stated:
        sheet.notes.append(f"From their values, the times are taken as {clock.name}.")
    return clock


def is_logarithmic(x: Floats) -> bool:
    """Whether sorted wavelengths are evenly spaced in their logarithm, and not in themselves. Gaps pass."""
    if len(x) < 20 or x[0] <= 0:
        return False
    # Steps over many pixels, since single precision blurs those between neighbours.
    span = max(1, min(20, len(x) // 40))

    def unevenness(values: Floats) -> float:
        single = np.diff(values)
        pixels = np.round(single / max(np.median(single), 1e-300))
        position = np.concatenate([[0], np.cumsum(pixels)])
        with np.errstate(all="ignore"):
            steps = (values[span:] - values[:-span]) / (position[span:] - position[:-span])
            return float(np.quantile(np.abs(steps / np.median(steps) - 1), 0.8))

    logarithmic = unevenness(np.log(x))
    return logarithmic < 2e-3 and 5 * logarithmic < unevenness(x)
