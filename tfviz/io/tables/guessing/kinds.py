"""What kind of data the columns hold, and whether a brightness is a flux or a magnitude."""

import re

import numpy as np

from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet
from tfviz.series import Kind
from tfviz.types import Floats

_HINTS: dict[Kind, re.Pattern[str]] = {
    "spectrum": re.compile(r"\b(spec|spec1d|spectrum|spectra|sed|flm|wavelength|microns?|angstroms?)\b"),
    "light_curve": re.compile(r"\b(s?lcs?|llc|light ?curves?|phot|photometry|transit|fold(ed)?|[bhm]?jd)\b"),
}


def find(sheet: Sheet, x: str, y: str, x_unit: str, file: str) -> Kind:
    parts = set(names.words(x))
    if sheet.kind is not None and sheet.x in (x, None):
        return sheet.kind
    if (units.spectral(x_unit) and not (parts & set(names.TIMES) and x_unit in ("a", "m"))) or parts & set(
        names.WAVELENGTHS
    ):
        return "spectrum"
    if (
        parts & set(names.TIMES)
        or times.named(f"{x} {x_unit}")
        or x_unit.lower() in (*units.IN_DAYS, "phase")
        or cells.holds_dates(sheet.columns[x])
    ):
        return "light_curve"
    axis = np.unique(evidence.finite(sheet.numbers(x)))
    if len(axis) < 5:
        return "series"
    if sheet.has_names:
        is_julian = times.checked(None, axis) is not None and axis[0] > 2e6
        return "light_curve" if is_julian else "series"
    found = _from_values(sheet, axis, y, _hinted(sheet, file))
    if found != "series":
        sheet.notes.append(f"The file has no header; its values look like a {found.replace('_', ' ')}.")
    return found


def _hinted(sheet: Sheet, file: str) -> Kind | None:
    """The one kind that the file's name, or else the comments above the table, speak of."""
    for text in (file, " ".join(sheet.preamble[:200])[:20_000]):
        words = re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
        found = [kind for kind, pattern in _HINTS.items() if pattern.search(words)]
        if len(found) == 1:
            return found[0]
    return None


def _from_values(sheet: Sheet, axis: Floats, y: str, hint: Kind | None) -> Kind:
    is_grid, span = len(axis) >= 50 and _is_smooth(axis), axis[-1] - axis[0]
    # Infrared wavelengths are of the size of MJDs, but span more than any evenly timed campaign.
    if is_grid and 900 < axis[0] < axis[-1] < 400_000 and span > 5000:
        return "spectrum"
    if times.checked(None, axis) or times.mission_cadence(axis):
        return "light_curve"
    if (hint == "light_curve" and not (is_grid and axis[0] > 900 and span > 100)) or _could_be_clock(axis):
        return "light_curve"
    is_flux_density = 0 < np.nanmedian(sheet.numbers(y)) < 1e-8
    if axis[0] > 0.05 and (hint == "spectrum" or (is_grid and is_flux_density)):
        if axis[0] < 900:
            sheet.doubt(
                "With no header, x is taken as a wavelength.", "Read it as a plain series", "kind", "series"
            )
        return "spectrum"
    if is_grid and axis[0] > 900 and axis[-1] < 30_000:
        if span < 100 and axis[0] < 3000:
            sheet.doubt(
                "These wavelengths could be times.", "Read it as a light curve", "kind", "light_curve"
            )
        return "spectrum"
    if not _is_smooth(axis) and axis[0] >= 100 and _are_apparent_magnitudes(sheet.numbers(y)):
        return "light_curve"
    if is_grid and (0.1 < axis[0] < axis[-1] < 40 or 90 < axis[0] < axis[-1] < 30_000):
        reason = "With no header, x is not taken as a wavelength, though it could be one."
        sheet.doubt(reason, "Read it as a spectrum", "kind", "spectrum")
    elif len(axis) >= 20:
        reason = "With no header, nothing says that x is a time."
        sheet.doubt(reason, "Read it as a light curve", "kind", "light_curve")
    return "series"


def _could_be_clock(axis: Floats) -> bool:
    """Seconds of a mission, or since 1970. Radio frequencies are of that size, but have no gaps."""
    steps = np.diff(axis)
    return bool(5e7 < axis[0] < 2.5e9 and (np.median(steps) < 100 or steps.max() > 10 * np.median(steps)))


def _is_smooth(axis: Floats) -> bool:
    """Over one pixel or several, since rounding makes single steps uneven."""
    strides = (np.diff(axis[::stride]) for stride in (1, 5) if len(axis) >= 4 * stride**2)
    return any(np.mean(np.abs(steps[1:] / steps[:-1] - 1) < 0.2) > 0.9 for steps in strides)


def _are_apparent_magnitudes(values: Floats) -> bool:
    values = values[np.abs(values) < 90]
    if len(values) < 5:
        return False
    low, high = np.quantile(values, [0.01, 0.99])
    return bool(low > 3 and high < 28 and high - low < 10)


def is_magnitude(sheet: Sheet, used: tuple[str, str, str | None]) -> bool:
    """For a light curve with no word on it. Eclipses trail upward in magnitudes, and downward in flux."""
    x, y, error = used
    values = sheet.numbers(y)
    errors = np.full(len(values), np.nan) if error is None else sheet.numbers(error)
    typical_error = float(np.median(evidence.finite(errors))) if np.isfinite(errors).any() else np.nan
    values = values[~(errors > 2 * typical_error)]  # the points with large errors would make the tails
    share = np.mean(np.abs(evidence.finite(values)) < 90) if np.isfinite(values).any() else 0
    values = values[np.abs(values) < 90]
    if len(values) < 5 or share < 0.3 or typical_error > 1:
        return False
    level, lean = float(np.median(values)), evidence.lean(values)
    is_mission = times.mission_cadence(evidence.finite(sheet.numbers(x))) is not None
    if abs(level - 1) < 0.02 or level > 28 or np.ptp(values) < 1e-4 or np.ptp(values) > 30:
        return False  # normalised, or in counts or physical units
    if _are_apparent_magnitudes(values):
        found, basis = not (is_mission and lean < 0), "size"
    elif level < -3 and np.ptp(values) < 10:
        found, basis = True, "size"  # instrumental or absolute
    else:
        found, basis = bool(lean > 0 and abs(level - 1) > 0.2 and np.ptp(values) < 5), "skew"
    # A column called "y" or "value" is seldom of magnitudes.
    found &= not (sheet.has_names and names.best([y], names.PLAIN_Y))
    if found:
        reason = f"From their {basis}, the values are taken as magnitudes."
        sheet.doubt(reason, "Read them as flux", "brightness", "flux")
    elif lean >= 0 or level > 3:
        reason = "The file does not say whether the values are fluxes or magnitudes; flux is assumed."
        sheet.doubt(reason, "Read them as magnitudes", "brightness", "magnitude")
    return found
