"""What kind of data the columns hold, and whether a brightness is a flux or a magnitude."""

import re

import numpy as np

from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet
from tfviz.series import Kind
from tfviz.types import Floats

_KINDS = {
    "spectrum": "spec|spectrum|spectra|flm|wave|wavelength|microns?|angstroms?",
    "light_curve": "s?lcs?|llc|light ?curves?|phot|photometry|transit|fold|folded|[bhm]?jd",
}
_BRIGHTNESSES = {"magnitude": "[a-z]?mags?|magnitudes?", "flux": "flux|fluxes|[mu]?jy|counts"}


def find(sheet: Sheet, x: str, y: str, x_unit: str) -> Kind:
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
    found = _from_values(sheet, axis, x, y)
    if found != "series":
        sheet.notes.append(f"The file has no header; its values look like a {found.replace('_', ' ')}.")
    return found


def _from_values(sheet: Sheet, axis: Floats, x: str, y: str) -> Kind:
    is_grid, span = len(axis) >= 50 and _is_smooth(axis), axis[-1] - axis[0]
    hint = _hinted(sheet, _KINDS)
    # Infrared wavelengths are of the size of MJDs, but span more than any evenly timed campaign.
    if is_grid and 900 < axis[0] < axis[-1] < 400_000 and span > 5000 and hint != "light_curve":
        return "spectrum"
    if times.checked(None, axis) or times.mission_cadence(axis) or _could_be_clock(axis):
        return "light_curve"
    if is_grid and axis[0] > 900 and axis[-1] < 30_000 and not (hint == "light_curve" and span < 100):
        if span < 100 and axis[0] < 3000:
            sheet.doubt(
                "These wavelengths could be times.", "Read it as a light curve", "kind", "light_curve"
            )
        return "spectrum"
    values = evidence.finite(sheet.numbers(y))
    low, level, high = np.quantile(values, [0.05, 0.5, 0.95]) if len(values) else (0, 0, 0)
    is_normalised, are_magnitudes = abs(level - 1) < 0.05, _are_apparent_magnitudes(values)
    if (is_normalised or are_magnitudes or hint == "light_curve") and _spans_one_cycle(axis):
        sheet.units[x] = "phase"
        sheet.doubt("x spans one cycle, so it is taken as a phase.", "Read it as days", "x_unit", "d")
        return "light_curve"
    is_late = axis[0] >= 100 and (are_magnitudes or is_normalised)
    has_seasons = len(axis) >= 50 and np.mean(np.diff(axis) > 30 * np.median(np.diff(axis))) * len(axis) > 2
    if hint == "light_curve" or (not _is_smooth(axis) and (is_late or has_seasons)):
        return "light_curve"
    could_be_wavelength = is_grid and (0.1 < axis[0] < axis[-1] < 40 or 90 < axis[0] < axis[-1] < 30_000)
    # A night's curve is nearly level, and a model's starts near zero.
    is_like_spectrum = axis[0] > 0.3 and span > 0.5 * axis[0] and high - low > 0.3 * level > 0
    if (hint == "spectrum" and axis[0] > 0 and _is_smooth(axis)) or (
        could_be_wavelength
        and (0 < level < 1e-8 or units.could_be_logarithms(axis) or (is_like_spectrum and not are_magnitudes))
    ):
        sheet.doubt(
            "With no header, x is taken as a wavelength.", "Read it as a plain series", "kind", "series"
        )
        return "spectrum"
    if could_be_wavelength:
        reason = "With no header, x is not taken as a wavelength, though it could be one."
        sheet.doubt(reason, "Read it as a spectrum", "kind", "spectrum")
    elif len(axis) >= 20:
        reason = "With no header, nothing says that x is a time."
        sheet.doubt(reason, "Read it as a light curve", "kind", "light_curve")
    return "series"


def _hinted(sheet: Sheet, hints: dict[str, str]) -> str | None:
    """The one of these that the file's name speaks of, or else the comments above the table."""
    # "Vmag = 12" describes the star, and not a column.
    comments = (line for line in sheet.preamble[:200] if not re.search(r"[=:]\s*[-+]?\d", line))
    for text in (sheet.file, " ".join(comments)[:20_000]):
        words = re.sub(r"[^a-z]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
        found = [meaning for meaning, pattern in hints.items() if re.search(rf"\b({pattern})\b", words)]
        if len(found) == 1:
            return found[0]
    return None


def _spans_one_cycle(axis: Floats) -> bool:
    starts_as_phase = min(abs(axis[0] - start) for start in (0, -0.25, -0.5)) < 0.02
    return bool(len(axis) >= 20 and starts_as_phase and 0.97 < axis[-1] - axis[0] <= 1)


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
    _, y, error = used
    values = sheet.numbers(y)
    errors = np.full(len(values), np.nan) if error is None else sheet.numbers(error)
    typical_error = float(np.median(evidence.finite(errors))) if np.isfinite(errors).any() else np.nan
    values = values[~(errors > 2 * typical_error)]  # the points with large errors would make the tails
    share = np.mean(np.abs(evidence.finite(values)) < 90) if np.isfinite(values).any() else 0
    values = values[np.abs(values) < 90]
    if len(values) < 5 or share < 0.3 or typical_error > (3 if _are_apparent_magnitudes(values) else 1):
        return False
    level, lean = float(np.median(values)), evidence.lean(values)
    if abs(level - 1) < 0.02 or level > 28 or np.ptp(values) < 1e-4 or np.ptp(values) > 30:
        return False  # normalised, or in counts or physical units
    if hint := _hinted(sheet, _BRIGHTNESSES):
        found, basis = hint == "magnitude", "description"
    elif _are_apparent_magnitudes(values):
        found, basis = not typical_error > 1 or sheet.metadata.band is not None, "size"
    elif (level < -3 or values.max() < -0.1) and np.ptp(values) < 10:
        found, basis = True, "size"  # instrumental, differential or absolute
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


def doubt_spectral_flux(sheet: Sheet, y: str) -> None:
    """Standard stars are tabulated in magnitudes, which as fluxes would be too level to be true."""
    values = evidence.finite(evidence.sample(sheet, y))
    if _are_apparent_magnitudes(values) and np.ptp(values) < 5 and evidence.scatter(values) < 0.02:
        reason = "The values are read as fluxes, but are of the size of magnitudes."
        sheet.doubt(reason, "Read them as magnitudes", "brightness", "magnitude")
