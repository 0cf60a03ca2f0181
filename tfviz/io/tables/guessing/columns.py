"""How well each column would serve as x or as y, by its name, its position and its values."""

import re

import numpy as np

from tfviz.errors import InputError
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import evidence, scores
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.types import Floats

_CORRECTED = {"corr", "cor", "corrected", "detrended", "detrend", "dtr", "decorrelated", "cleaned", "pdcsap"}
_CORRECTED |= {"tam", "sysrem"}
_SECOND_RATE = re.compile(r"(?i:raw|^abs)|_C\d+$")  # or of one of AstroImageJ's comparison stars
_LATER = 1.8  # the price of passing over a column that would do: close, unless its errors speak for it
_RULED_OUT = 6.0
_MOST = 12  # columns that are weighed


def of_brightness(sheet: Sheet, brightness: str | None) -> str | None:
    """Of the columns that the format knows, the first that is the flux or the magnitude asked for."""
    if sheet.y == "calibrated mag" and brightness is None and not np.isfinite(sheet.numbers(sheet.y)).any():
        sheet.notes.append("No point is a detection, so the fluxes are read in place of magnitudes.")
        brightness = "flux"
    if brightness is None or sheet.y is None:
        return None
    known = (sheet.y, *sheet.errors)
    return next((name for name in known if sheet.is_magnitude(name) == (brightness == "magnitude")), None)


def _usable(sheet: Sheet, ranked: list[str]) -> dict[str, float]:
    """Nothing off for a full column; more for one that is mostly blank, counts the rows, or is constant."""
    shares = {name: evidence.filled(sheet, name) for name in ranked}
    most = max(shares.values(), default=0)

    def faults(name: str) -> int:
        is_counter = len(ranked) > 1 and evidence.is_counter(evidence.sample(sheet, name))
        return (shares[name] < 0.2 * most) + 2 * is_counter + 4 * (shares[name] == 0)

    return {name: -_RULED_OUT * faults(name) for name in ranked}


def named_axis(sheet: Sheet, free: list[str]) -> str | None:
    # "f_lambda" and "flux_nu" are fluxes; a column of one value (the date of a spectrum) is no axis.
    free = [name for name in free if names.words(name)[0] not in ("f", "flux")]

    def best(ranked: list[str]) -> str | None:
        found = scores.best(_usable(sheet, ranked)) if ranked else None
        return found if found and evidence.filled(sheet, found) else None

    wavelength, time = (best(names.ranked(free, known)) for known in (names.WAVELENGTHS, names.TIMES))
    if time and names.key(time) != "time":  # BJD_TIME, before UTC_TIME or TIME_SINCE_PEAK
        time = best(names.ranked(free, names.JULIAN_DATES)) or time
    if wavelength and time:  # photometry lists the wavelength of each band
        few = len(np.unique(sheet.numbers(wavelength))) < len(np.unique(sheet.numbers(time)))
        return time if few else wavelength
    by_unit = [
        name
        for name in free
        if (units.spectral(sheet.unit_of(name)) or times.named(sheet.unit_of(name)))
        and not names.is_error(name)
    ]
    return (
        wavelength
        or time
        or best(names.ranked(free, ("x",)))
        or best(by_unit + names.ranked(free, names.OTHER_AXES))
    )


def of_band(sheet: Sheet, free: list[str], x: str | None, options: ReadOptions) -> str | None:
    """In a table with a column of magnitudes for each band, the one asked for, or else the fullest."""
    if x is None or not names.best([x], names.TIMES) or sheet.find("mag", "magnitude", "flux", *names.BANDS):
        return None
    bands: dict[str, str] = {}
    for name in free:
        if (band := names.band_of(name)) and evidence.filled(sheet, name):
            bands.setdefault(band, name)
    if len(bands) < 2:
        return None
    are_magnitudes = all(map(sheet.is_magnitude, bands.values())) or _hold_magnitudes(sheet, bands, free)
    # One small letter may be a coordinate, but B, V and R together are bands, whatever they hold.
    are_plain_bands = len(set(bands.values()) & set("UBVRIJHK")) > 1 and not names.best(free, names.FLUXES)
    if not (are_plain_bands or (are_magnitudes and options.brightness != "flux")):
        return None
    fullest = max(bands, key=lambda band: int((np.abs(sheet.numbers(bands[band])) < 90).sum()))
    band = sheet.record(choose("band", list(bands), options.band, fullest))
    if options.band is None:
        sheet.notes.append(f"The file has a column for each of the bands {', '.join(bands)}; {band} is read.")
    sheet.describe(band=band)
    if are_magnitudes:
        sheet.units[bands[band]] = sheet.unit_of(bands[band]) or "mag"
    return bands[band]


def _hold_magnitudes(sheet: Sheet, bands: dict[str, str], free: list[str]) -> bool:
    others = [name for name in free if name not in bands.values()]
    typical = (np.nanmedian(sheet.numbers(name)) for name in bands.values())
    return not names.best(others, names.FLUXES[:3]) and all(
        2 < abs(value) < 35 or value > 90 for value in typical
    )


def named_signals(sheet: Sheet, free: list[str], x: str | None, brightness: str | None) -> dict[str, float]:
    first, second = names.FLUXES[:3], names.MAGNITUDES[:-1]
    preferred = (*second, *first) if brightness == "magnitude" else (*first, *second)
    ranked = names.ranked(free, (*preferred, *names.FLUXES, "m", *names.PLAIN_Y))
    # In lightkurve's exports "flux" is what the user has worked on, and the pipeline's columns ride along.
    if brightness != "magnitude" and (plain := sheet.find("flux")) in ranked:
        ranked.insert(0, ranked.pop(ranked.index(str(plain))))
    ranked += [
        name
        for name in free
        if name not in ranked
        and not names.is_error(name)
        and not names.is_by_product(name)
        and any(mark in sheet.unit_of(name) for mark in ("Jy", "erg", "mag"))
    ]
    usable = _usable(sheet, ranked)
    if len(usable) < 2:
        return usable
    first_named = scores.best({name: usable[name] - bool(_SECOND_RATE.search(name)) / 2 for name in usable})
    if not names.is_same_quantity(first_named, scores.best(usable)):
        first_named = scores.best(usable)
    is_curve = x is not None and names.best([x], names.TIMES) is not None and not sheet.has("pdcsap_flux")
    return {
        name: score + (0 if name == first_named else _beside(sheet, first_named, name, is_curve=is_curve))
        for name, score in usable.items()
    }


def _beside(sheet: Sheet, first: str, name: str, *, is_curve: bool) -> float:
    """How a second brightness stands against the one with the best name."""
    if not names.is_same_quantity(name, first) or _SECOND_RATE.search(name):
        return -_RULED_OUT
    is_corrected, is_first_corrected = (bool(_CORRECTED & set(names.words(one))) for one in (name, first))
    # One that does not share the noise is a correction, and not the corrected flux.
    is_version = evidence.share_noise(evidence.sample(sheet, first), evidence.sample(sheet, name)) > 0.1
    if is_corrected and is_version and is_curve and not is_first_corrected:
        return _LATER
    is_plain = len(names.words(first)) == 1 or is_first_corrected
    return -_RULED_OUT if is_plain and not is_corrected else -_LATER


def unnamed(sheet: Sheet, free: list[str], x: str | None, signals: dict[str, float]) -> list[str]:
    """The columns from which whatever has no name must be taken."""
    y = scores.best(signals) if signals else None
    left = [n for n in free if n != y and not names.is_error(n) and names.key(n) not in names.LABELS]
    missing = (x is None) + (y is None)
    for column in sheet.columns.values():
        if x is None and cells.is_text(column) and len(column) and cells.LOCAL_DATE.fullmatch(column[0]):
            raise InputError(
                f"The order of day and month in dates such as {column[0][:40]!r} is ambiguous. "
                "Write them year first, as in 2024-02-01, or as Julian dates."
            )
    if len(left) < missing and len(free) + 2 - missing < 2:
        raise InputError("The table needs two columns of numbers, and has fewer.")
    if len(left) < missing:
        raise sheet.needs_columns("The names of the columns do not say which to read.")
    return left[:_MOST]


def axes(sheet: Sheet, left: list[str]) -> dict[str, float]:
    """An axis comes early, and runs one way or is of the size of a date."""
    if len(sheet) < evidence.FEW:
        return {left[0]: 0.0}

    def score(name: str, values: Floats) -> float:
        known = evidence.finite(values)
        if not evidence.filled(sheet, name) or evidence.is_code(known):
            return -_RULED_OUT
        order, is_dated = evidence.orderliness(known), evidence.is_dated(known)
        # A magnitude near 50,000 is as likely as an MJD, but nothing else looks like a Julian date.
        is_dated &= order > 0.75 or name == left[0] or bool(np.median(known) > 2e6)
        runs = 1.0 if is_dated else float(np.interp(order, (0.6, 0.8 if name == left[0] else 1), (0, 1)))
        is_row_number = evidence.is_counter(known) and abs(known[0]) < 2 and len(left) > 2
        is_coarse = evidence.is_whole(known) and (is_dated or len(np.unique(known)) < 0.9 * len(known))
        place = min(left.index(name), 2)
        return 4 * runs + 2 * is_dated - 2.2 * place**0.5 - 3.5 * is_row_number - 3 * is_coarse

    return {name: score(name, evidence.sample(sheet, name)) for name in left}


def signals(sheet: Sheet, left: list[str], x: str) -> dict[str, float]:
    """A signal is the first column after the axis that is measured, or else a corrected version of it."""
    place, axis = list(sheet.columns).index, evidence.sample(sheet, x)
    left = sorted((name for name in left if name != x), key=lambda name: place(name) < place(x))
    values = {name: evidence.sample(sheet, name) for name in left}
    likely = [name for name in left if _is_measured(sheet, name, values[name], axis)]
    if not likely:
        return dict.fromkeys(left[:1], -_RULED_OUT)
    found = {name: -_LATER * (name != likely[0]) - _LATER * (place(name) < place(x)) for name in likely}
    if len(likely) > 1:
        for name in likely:
            found[name] -= evidence.is_noiseless(values[name])  # an airmass, or a model
        first = np.nanmedian(values[likely[0]])
        for name in likely[1:]:  # another band or aperture is of much the same level
            found[name] -= 0.3 * (not 1 / 7 < np.nanmedian(values[name]) / first < 7)
        if evidence.is_corrected(values[likely[1]], values[likely[0]]):
            found[likely[1]] += _LATER + 0.5
    return found


def _is_measured(sheet: Sheet, name: str, values: Floats, x: Floats) -> bool:
    is_time = evidence.is_dated(values) and evidence.orderliness(values) > 0.99
    return bool(evidence.filled(sheet, name)) and not (
        is_time
        or evidence.is_counter(values)
        or evidence.is_code(values)
        or evidence.follows(values, x)
        or names.is_by_product(name)
    )
