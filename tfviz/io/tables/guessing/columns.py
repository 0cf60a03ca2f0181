"""Which columns are x and y."""

import re

import numpy as np

from tfviz.errors import InputError
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import errors, evidence
from tfviz.io.tables.sheet import Sheet, choose

_CORRECTED = {"corr", "cor", "corrected", "detrended", "detrend", "dtr", "decorrelated", "cleaned"}


def find(sheet: Sheet, options: ReadOptions) -> tuple[str, str, str | None]:
    """The columns of x, y and the errors."""
    numeric = sheet.numeric()
    x = sheet.asked_for(options.x_column) or sheet.x
    y = sheet.asked_for(options.y_column) or _of_brightness(sheet, options.brightness) or sheet.y
    no_errors = (options.error_column or "").lower() == "none"
    error = None if no_errors else sheet.asked_for(options.error_column)
    free = [name for name in numeric if name not in (x, y, error)]
    x = x or named_axis(sheet, free)
    free = [name for name in free if name != x]
    y = y or _of_band(sheet, free, x, options) or _named_brightness(sheet, free, x, options.brightness)
    if x is None or y is None:
        x, y = _by_position(sheet, free, x, y)
    if x == y:
        raise InputError(f"The column {x!r} cannot be both x and y.")
    if error is None and not no_errors:
        error = sheet.errors[y] if y in sheet.errors else errors.find(sheet, numeric, x, y)
    sheet.doubts = [doubt for doubt in sheet.doubts if (doubt.option, doubt.value) != ("y_column", error)]
    if sheet.y is None:
        _check(sheet, x, y, [name for name in free if name not in (y, error)])
    offered = (*numeric, *([error] if error and error not in numeric else []))
    sheet.choices |= {
        "x_column": tuple(numeric),
        "y_column": tuple(numeric),
        "error_column": ("none", *offered),
    }
    sheet.chosen |= {"x_column": x, "y_column": y, "error_column": error or "none"}
    return x, y, error


def _check(sheet: Sheet, x: str, y: str, others: list[str]) -> None:
    """Whatever their names, an axis runs one way and a brightness does not."""
    axis, values = evidence.sample(sheet, x), evidence.sample(sheet, y)
    if (
        len(axis) > 3 * evidence.FEW
        and evidence.orderliness(axis) < 0.7
        and evidence.orderliness(values) == 1
    ):
        if not evidence.is_code(values):
            sheet.doubt(
                f"{y!r} runs one way as an axis does, and {x!r} does not.", f"Take {y} as x", "x_column", y
            )
    elif others and evidence.is_counter(values):
        reason = f"{y!r} only counts the rows, so it may not be the data."
        sheet.doubt(reason, f"Read {others[0]}", "y_column", others[0])


def _of_brightness(sheet: Sheet, brightness: str | None) -> str | None:
    """Of the columns that the format knows, the first that is the flux or the magnitude asked for."""
    if sheet.y == "calibrated mag" and brightness is None and not np.isfinite(sheet.numbers(sheet.y)).any():
        sheet.notes.append("No point is a detection, so the fluxes are read in place of magnitudes.")
        brightness = "flux"
    if brightness is None or sheet.y is None:
        return None
    known = (sheet.y, *sheet.errors)
    return next((name for name in known if sheet.is_magnitude(name) == (brightness == "magnitude")), None)


def _fullest_first(sheet: Sheet, ranked: list[str]) -> list[str]:
    """In the order of their names, but after the rest if mostly blank, constant, or a count of the rows."""
    shares = {name: evidence.filled(sheet, name) for name in ranked}
    most = max(shares.values(), default=0)
    return sorted(
        ranked,
        key=lambda name: (
            shares[name] == 0,
            len(ranked) > 1 and evidence.is_counter(evidence.sample(sheet, name)),
            shares[name] < 0.2 * most,
        ),
    )


def named_axis(sheet: Sheet, free: list[str]) -> str | None:
    # "f_lambda" and "flux_nu" are fluxes; a column of one value (the date of a spectrum) is no axis.
    free = [name for name in free if names.words(name)[0] not in ("f", "flux")]

    def best(ranked: list[str]) -> str | None:
        return next((name for name in _fullest_first(sheet, ranked) if evidence.filled(sheet, name)), None)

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


def _of_band(sheet: Sheet, free: list[str], x: str | None, options: ReadOptions) -> str | None:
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


def _named_brightness(sheet: Sheet, free: list[str], x: str | None, brightness: str | None) -> str | None:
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
    if not ranked:
        return None
    y, *rivals = _fullest_first(sheet, ranked)
    rivals = [name for name in rivals if names.is_same_quantity(name, y) and evidence.filled(sheet, name)]
    return _against_rivals(sheet, x, y, rivals) if rivals else y


def _against_rivals(sheet: Sheet, x: str | None, y: str, rivals: list[str]) -> str:
    values = evidence.sample(sheet, y)
    is_curve = x is not None and names.best([x], names.TIMES) is not None
    if is_curve and not (_CORRECTED | {"pdcsap"}) & set(names.words(y)) and not sheet.has("pdcsap_flux"):
        for name in rivals:
            # One that does not share the noise is a correction, and not the corrected flux.
            is_version = evidence.share_noise(values, evidence.sample(sheet, name)) > 0.1
            if _CORRECTED & set(names.words(name)) and is_version:
                sheet.doubt(f"{name!r} is read, as the corrected form of {y!r}.", f"Read {y}", "y_column", y)
                return name
    is_plain = len(names.words(y)) == 1 or "pdcsap" in names.words(y)
    # Not a raw flux, nor that of one of AstroImageJ's comparison stars.
    rivals = [name for name in rivals if not re.search(r"(?i:raw)|_C\d+$", name)]
    rivals = [name for name in rivals if not is_plain or _CORRECTED & set(names.words(name))]
    if rivals:
        reason = f"{y!r} is read, but {rivals[0]!r} may be the brightness too."
        sheet.doubt(reason, f"Read {rivals[0]}", "y_column", rivals[0])
    return y


def _by_position(sheet: Sheet, free: list[str], x: str | None, y: str | None) -> tuple[str, str]:
    """The first columns whose values could be an axis and a brightness."""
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
    unclear = sheet.needs_columns("The names of the columns do not say which to read.")
    # A header of which no name is known may be of any catalogue.
    if len(left) < missing or (sheet.has_names and missing == 2 and len(left) > 2):
        raise unclear
    values = {name: evidence.sample(sheet, name) for name in [*left[:12], *filter(None, (x, y))]}
    is_given = x is not None
    x = x or _likeliest_axis(sheet, left[:12], values)
    left = [name for name in left[:12] if name != x]
    if y is None:
        place = list(sheet.columns).index
        left.sort(key=lambda name: place(name) < place(x))
        likely = [name for name in left if _could_be_brightness(sheet, name, values[name], values[x])]
        y, *rivals = likely or left
        has_errors = errors.follow(sheet, x, y)
        is_axis = is_given or evidence.orderliness(values[x]) > 0.9 or _is_dated(values[x])
        if len(left) > (1 if sheet.has_names else 2):
            if len(sheet) < evidence.FEW or not is_axis or (sheet.has_names and rivals and not has_errors):
                raise unclear
            if has_errors:
                rivals = [n for n in errors.further_measurements(sheet, x, y) if not n.startswith(f"{y}_")]
            if rivals:
                reason = f"{y!r} is read, but {rivals[0]!r} may be the data too."
                sheet.doubt(reason, f"Read {rivals[0]}", "y_column", rivals[0])
    elif left and sheet.has_names and (len(sheet) < evidence.FEW or evidence.orderliness(values[x]) < 0.99):
        raise unclear
    sheet.notes.append(f"By their position, {x!r} is read as x and {y!r} as y.")
    return x, y


def _is_dated(values: np.ndarray) -> bool:
    known = evidence.finite(values)
    return len(known) > 0 and times.checked(None, known) is not None and np.ptp(known) < 0.3 * known.max()


def _likeliest_axis(sheet: Sheet, left: list[str], values: dict[str, np.ndarray]) -> str:
    if len(sheet) < evidence.FEW:
        return left[0]

    def merit(name: str) -> int:
        order = evidence.orderliness(values[name])
        if evidence.is_counter(values[name]) and abs(evidence.finite(values[name])[0]) < 2:
            return 1 + (len(left) == 2)  # row numbers, unless there is nothing else
        if (
            name == left[0]
            and evidence.is_whole(evidence.finite(values[name]))
            and not _is_dated(values[name])
        ):
            return 1 + (
                order > 0.75 and not _is_dated(values[left[1 % len(left)]])
            )  # frames, if a date follows
        if name == left[0]:
            return 2 * (order > 0.75 or _is_dated(values[name]))
        is_julian = _is_dated(values[name]) and (order > 0.75 or np.nanmedian(values[name]) > 2e6)
        return 2 * (is_julian or (order > 0.99 and name == left[1] and not evidence.is_code(values[name])))

    x = max(left, key=merit)
    if x != left[0] and evidence.filled(sheet, left[0]):
        reason = f"{x!r} is read as x, since it looks more like an axis than {left[0]!r}."
        sheet.doubt(reason, f"Take {left[0]} as x", "x_column", left[0])
    return x


def _could_be_brightness(sheet: Sheet, name: str, values: np.ndarray, x: np.ndarray) -> bool:
    is_time = _is_dated(values) and evidence.orderliness(values) > 0.99
    return bool(evidence.filled(sheet, name)) and not (
        is_time
        or evidence.is_counter(values)
        or evidence.is_code(values)
        or evidence.follows(values, x)
        or names.is_by_product(name)
    )
