"""What a table leaves unsaid: which columns to read, and what kind of data they are."""

import numpy as np

from tfviz.errors import InputError
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, quality, times, units
from tfviz.io.tables.sheet import Sheet, distinct, listing
from tfviz.series import Kind
from tfviz.types import Floats

_LIMIT_FLAGS: names.Words = ("upperlimit", "upper_limit", "is_limit", "islimit", "is_upper_limit", "uplim")
_LIMIT_FLAGS += (
    "ul",
    "limit",
    "nondetection",
    "non_detection",
    "l_mag",
    "l_flux",
    "fainterthan",
    "fainter_than",
)
_MASKS = (
    "quality",
    "sap_quality",
    "and_mask",
    "andmask",
    "dq",
    "qual",
    "mask",
    "flag",
    "flags",
    "catflags",
    "bad",
)


def columns(sheet: Sheet, options: ReadOptions) -> tuple[str, str, str | None]:
    """The columns of x, y and the errors."""
    numeric = [name for name, values in sheet.columns.items() if cells.is_numeric(values)]
    x = _named(sheet, options.x_column) or sheet.x
    y = _named(sheet, options.y_column) or _of_brightness(sheet, options.brightness) or sheet.y
    no_errors = (options.error_column or "").lower() == "none"
    error = None if no_errors else _named(sheet, options.error_column)
    free = [name for name in numeric if name not in (x, y, error)]
    x = x or _guess_x(sheet, free)
    y = y or _guess_y(sheet, [name for name in free if name != x], options.brightness)
    if x is None or y is None:
        x, y = _by_position(sheet, free, x, y)
    if x == y:
        raise InputError(f"The column {x!r} cannot be both x and y.")
    if error is None and not no_errors:
        error = sheet.errors[y] if y in sheet.errors else _guess_error(sheet, numeric, x, y)
    sheet.choices |= {
        "x_column": tuple(numeric),
        "y_column": tuple(numeric),
        "error_column": ("none", *numeric),
    }
    sheet.chosen |= {"x_column": x, "y_column": y, "error_column": error or "none"}
    return x, y, error


def _named(sheet: Sheet, wanted: str | None) -> str | None:
    if wanted is None or wanted in sheet.columns:
        return wanted
    listed = list(sheet.columns)
    if wanted in map(str, range(1, len(listed) + 1)):
        return listed[int(wanted) - 1]
    found = sheet.find(names.key(wanted))
    if found is None:
        raise InputError(f"There is no column {wanted!r}. The file has: {listing(listed)}.")
    return found


def _of_brightness(sheet: Sheet, brightness: str | None) -> str | None:
    """Of the columns that the format knows, the first that is the flux or the magnitude asked for."""
    if brightness is None or sheet.y is None:
        return None
    known = (sheet.y, *sheet.errors)
    return next((name for name in known if is_magnitude(sheet, name) == (brightness == "magnitude")), None)


def unit_of(sheet: Sheet, name: str) -> str:
    return sheet.units.get(name) or names.split_unit(name)[1]


def is_magnitude(sheet: Sheet, name: str) -> bool:
    return units.is_magnitude(unit_of(sheet, name)) or names.is_magnitude(name)


def _guess_x(sheet: Sheet, free: list[str]) -> str | None:
    # "f_lambda" and "flux_nu" are fluxes; a column of one value (the date of a spectrum) is no axis.
    free = [name for name in free if names.words(name)[0] not in ("f", "flux") and _varies(sheet, name)]
    free = [name for name in free if np.isfinite(sheet.numbers(name)).any()]
    wavelength, time = names.best(free, names.WAVELENGTHS), names.best(free, names.TIMES)
    if wavelength and time:  # photometry lists the wavelength of each band
        few = len(np.unique(sheet.numbers(wavelength))) < len(np.unique(sheet.numbers(time)))
        return time if few else wavelength
    by_unit = (n for n in free if units.spectral(unit_of(sheet, n)) or times.named(unit_of(sheet, n)))
    return wavelength or time or names.best(free, ("x",)) or next(by_unit, None)


def _varies(sheet: Sheet, name: str) -> bool:
    values = sheet.columns[name]
    return len(values) < 2 or bool((values != values[0]).any())


def _guess_y(sheet: Sheet, free: list[str], brightness: str | None) -> str | None:
    # In lightkurve's exports "flux" is what the user has worked on, and the pipeline's columns ride along.
    if brightness != "magnitude" and sheet.find("flux") in free:
        return sheet.find("flux")
    first, second = names.FLUXES[:3], names.MAGNITUDES[:-1]
    preferred = (*second, *first) if brightness == "magnitude" else (*first, *second)
    by_unit = (
        name
        for name in free
        if not names.is_error(name) and any(mark in unit_of(sheet, name) for mark in ("Jy", "erg", "mag"))
    )
    return names.best(free, (*preferred, *names.FLUXES, "m", *names.PLAIN_Y)) or next(by_unit, None)


def _by_position(sheet: Sheet, free: list[str], x: str | None, y: str | None) -> tuple[str, str]:
    """The columns left over, if they can be read in one way only."""
    left = [n for n in free if n not in (x, y) and not names.is_error(n) and names.key(n) not in names.LABELS]
    missing = (x is None) + (y is None)
    for values in sheet.columns.values():
        if x is None and cells.is_text(values) and len(values) and cells.LOCAL_DATE.fullmatch(values[0]):
            raise InputError(
                f"The order of day and month in dates such as {values[0][:40]!r} is ambiguous. "
                "Write them year first, as in 2024-02-01, or as Julian dates."
            )
    if len(left) < missing and len(free) + 2 - missing < 2:
        raise InputError("The table needs two columns of numbers, and has fewer.")
    if len(left) != missing and (sheet.has_names or len(left) < missing):
        raise sheet.needs_columns("The names of the columns do not say which to read.")
    x, y = x or left.pop(0), y or left.pop(0)
    sheet.notes.append(f"By their position, {x!r} is read as x and {y!r} as y.")
    return x, y


def _guess_error(sheet: Sheet, numeric: list[str], x: str, y: str) -> str | None:
    if sheet.has_names:
        found = names.error_of(y, numeric)
        by_unit = (
            n
            for n in numeric
            if units.error_kind(unit_of(sheet, n), unit_of(sheet, y)) not in (None, "sigma")
        )
        found = found or next((name for name in by_unit if len(numeric) == 3), None)
        unused = [name for name in numeric if names.is_error(name) and name not in (x, y)]
        if found is None and unused:
            sheet.notes.append(
                f"No errors are read, as it is not clear that {listing(unused, 3)} belongs to {y!r}."
            )
        return found
    if numeric[:2] != [x, y] or len(numeric) < 3:
        return None
    third = sheet.numbers(numeric[2])
    if np.mean(third < 0) > 0.1:
        sheet.notes.append(f"{numeric[2]!r} has negative values, so it is not read as errors.")
        return None
    sheet.notes.append(f"By its position, {numeric[2]!r} is read as the errors.")
    return numeric[2]


def kind(sheet: Sheet, x: str, y: str, x_unit: str) -> Kind:
    parts = set(names.words(x))
    if sheet.kind is not None and sheet.x in (x, None):
        return sheet.kind
    if units.spectral(x_unit) or parts & set(names.WAVELENGTHS):
        return "spectrum"
    if (
        parts & set(names.TIMES)
        or times.named(f"{x} {x_unit}")
        or x_unit.lower() in (*units.IN_DAYS, "phase")
    ):
        return "light_curve"
    if cells.holds_dates(sheet.columns[x]):
        return "light_curve"
    if sheet.has_names:
        return "series"
    found = _kind_from_values(sheet, x, y)
    if found != "series":
        sheet.notes.append(f"The file has no header; its values look like a {found.replace('_', ' ')}.")
    return found


def _kind_from_values(sheet: Sheet, x: str, y: str) -> Kind:
    axis = np.unique(sheet.numbers(x))
    axis = axis[np.isfinite(axis)]
    if len(axis) < 5:
        return "series"
    if times.checked(None, axis) or times.mission_cadence(axis) or looks_like_magnitudes(sheet, x, y):
        return "light_curve"
    return (
        "spectrum"
        if len(axis) >= 50 and axis[0] > 900 and axis[-1] < 30_000 and _is_smooth(axis)
        else "series"
    )


def _is_smooth(axis: Floats) -> bool:
    steps = np.diff(axis)
    return bool(np.mean(np.abs(steps[1:] / steps[:-1] - 1) < 0.2) > 0.9)


def looks_like_magnitudes(sheet: Sheet, x: str, y: str) -> bool:
    """Unevenly timed values that all lie where apparent magnitudes do."""
    axis, values = np.unique(sheet.numbers(x)), sheet.numbers(y)
    axis, values = axis[np.isfinite(axis)], values[np.abs(values) < 90]
    if len(axis) < 5 or len(values) < 5 or axis[0] < 100 or _is_smooth(axis):
        return False
    return bool(values.min() > 3 and values.max() < 28 and np.ptp(values) < 10)


def labels(sheet: Sheet, used: tuple[str | None, ...], found_kind: Kind) -> None:
    """Find the columns of band, target, order and source, where the format has not named them."""
    roles = {"targets": names.TARGETS, "sources": names.SOURCES}
    roles |= {"orders": names.ORDERS} if found_kind == "spectrum" else {"bands": names.BANDS}
    for role, vocabulary in roles.items():
        name = sheet.find(*vocabulary)
        if getattr(sheet, role) is not None or name is None or name in used:
            continue
        values = sheet.labels(name)
        # A name for every row is a catalogue, not a set of curves.
        if role in ("sources", "bands") or 2 * len(distinct(values)) <= len(values):
            setattr(sheet, role, values)
    if not sheet.has_names and sheet.bands is None and found_kind != "spectrum":
        text = [name for name, values in sheet.columns.items() if not cells.is_numeric(values)]
        if text and 2 * len(distinct(sheet.labels(text[0]))) <= len(sheet):
            sheet.bands = sheet.labels(text[0])
            sheet.notes.append(f"{text[0]!r} is read as the band.")


def limits(sheet: Sheet, y: str) -> None:
    name = sheet.find(*_LIMIT_FLAGS, f"l_{names.key(y)}")
    if y in sheet.limits or name is None:
        return
    values, numbers = sheet.columns[name], sheet.numbers(name)
    if np.isin(numbers[np.isfinite(numbers)], (0, 1)).all():
        sheet.limits[y] = np.where(cells.is_true(values), sheet.numbers(y), np.nan)
    else:  # the depth of each image, which is the limit where nothing was detected
        sheet.limits[y] = np.where(np.isnan(sheet.numbers(y)), numbers, np.nan)


def mask(sheet: Sheet, used: tuple[str | None, ...], mission: str | None) -> None:
    name = sheet.find(*_MASKS)
    if sheet.bad is not None or name is None or name in used:
        return
    values, word = sheet.columns[name], names.key(name)
    if cells.is_text(values) and not cells.is_numeric(values):
        values = cells.is_true(values)
    if mission is not None and word.endswith("quality"):
        quality.flag(sheet, values, quality.MISSIONS[mission])
    elif word in ("and_mask", "andmask"):
        quality.flag(sheet, values, quality.SDSS)
    else:
        quality.flag(sheet, values)
        assert sheet.suspect is not None
        if sheet.suspect.mean() > 0.5 and not sheet.suspect.all():
            sheet.bad = np.zeros(len(sheet), dtype=bool)
            sheet.notes.append(
                f"The column {name!r} is set on most rows and its meaning is not known, so it is ignored."
            )
        elif sheet.suspect.any() and not sheet.suspect.all():
            sheet.notes.append(f"Rows where {name!r} is not zero are taken as flagged.")
