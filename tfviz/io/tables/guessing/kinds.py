"""What kind of data the columns hold, and whether a brightness is a flux or a magnitude."""

import re

import numpy as np

from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.guessing import evidence, scores
from tfviz.io.tables.sheet import Sheet
from tfviz.series import Kind
from tfviz.types import Floats

_KINDS = {
    "spectrum": "spec|spectrum|spectra|flm|wave|wavelength|microns?|angstroms?",
    "light_curve": "s?lcs?|llc|light ?curves?|phot|photometry|transit|fold|folded|[bhm]?jd",
}
_IN_WORDS = {"spectrum": "a spectrum", "light_curve": "a light curve", "series": "a plain series"}
_BRIGHTNESSES = {"magnitude": "[a-z]?mags?|magnitudes?", "flux": "flux|fluxes|[mu]?jy|counts"}


def weigh(sheet: Sheet, x: str, y: str, options: ReadOptions) -> dict[Kind, float]:
    if named := _by_name(sheet, x, options.x_unit or sheet.unit_of(x)):
        return {named: 0.0}
    axis = np.unique(evidence.finite(sheet.numbers(x)))
    if len(axis) < 5:
        return {"series": 0.0}
    if sheet.has_names:
        return {"light_curve" if times.checked(None, axis) and axis[0] > 2e6 else "series": 0.0}
    return _by_values(axis, evidence.finite(evidence.sample(sheet, y)), _hinted(sheet, _KINDS))


def settle(sheet: Sheet, x: str, y: str, options: ReadOptions) -> None:
    """Say what the values alone were taken for, and offer a close rival."""
    weighed = weigh(sheet, x, y, options)
    if len(weighed) == 1:
        return
    best, *rivals = scores.leading(weighed)
    said = f"The file has no header; its values look like {_IN_WORDS[best]}"
    if best == "light_curve" and _spans_one_cycle(np.unique(evidence.finite(sheet.numbers(x)))):
        sheet.units[x] = "phase"
        sheet.doubt("x spans one cycle, so it is taken as a phase.", "Read it as days", "x_unit", "d")
    elif rivals:
        other = _IN_WORDS[rivals[0]]
        sheet.doubt(f"{said}, but could be {other}.", f"Read it as {other}", "kind", rivals[0])
    elif best != "series":
        sheet.notes.append(f"{said}.")


def _by_name(sheet: Sheet, x: str, x_unit: str) -> Kind | None:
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
    return None


def are_times(axis: Floats) -> bool:
    """Whether these sorted values are dates, keep a mission's cadence, or count its seconds."""
    return bool(times.checked(None, axis) or times.mission_cadence(axis) or _could_be_clock(axis))


def _by_values(axis: Floats, values: Floats, hint: str | None) -> dict[Kind, float]:
    """Each against a plain series."""
    first, last, steps = axis[0], axis[-1], np.diff(axis)
    low, level, high = np.quantile(values, [0.05, 0.5, 0.95]) if len(values) else (0, 0, 0)
    is_smooth, span = _is_smooth(axis), last - first
    is_grid, is_normalised = is_smooth and len(axis) >= 50, abs(level - 1) < 0.05
    are_magnitudes = _are_apparent_magnitudes(values)
    in_angstrom = first > 900 and last < (400_000 if span > 5000 and is_grid else 30_000)
    in_other_units = 0.1 < first < last < 40 or 90 < first < last < 30_000
    gaps = steps[steps > 10 * np.median(steps)]
    as_spectrum = [
        (2.5 if in_angstrom else -1.5 if in_other_units else -4 if first > 0 else -20, True),
        (1 if is_grid else -1 if is_smooth else -3, True),
        (3.5, hint == "spectrum"),
        (2, 0 < level < 1e-8 or units.could_be_logarithms(axis)),  # a flux in physical units
        # A night's curve is nearly level, and a model's starts near zero.
        (1.5, first > 0.3 and span > 0.5 * first and high - low > 0.3 * level > 0 and not are_magnitudes),
        (2, 2900 < first < 0.55 * last),  # the whole optical range
        (7, is_grid and in_angstrom and span > 5000 and hint != "light_curve"),  # too long for a campaign
        (-4, span < 3e-4 * first),  # less than a line's width
    ]
    looks_like_photometry = is_normalised or are_magnitudes
    as_light_curve = [
        (-1 if len(axis) >= 20 else -2, True),
        (8.5, are_times(axis)),
        (4, hint == "light_curve"),
        (1.2 if first >= 100 else 0.9, not is_smooth),
        (1.2, first < 0 < last and span < 1),  # about the middle of an eclipse
        (1.5 if is_grid else 3.7, looks_like_photometry and first >= 100 and (not is_grid or span < 100)),
        (1.5, looks_like_photometry and _spans_one_cycle(axis)),
        (1.5 if is_grid else 3, len(gaps) >= 2 and gaps.sum() > 0.2 * span),  # nights or seasons
        (2 + 1.5 * (high - low < 0.05 * level), 900 < first < 3000 and span < 100),  # as BKJD and BTJD are
    ]
    spectrum, light_curve = (sum(w for w, holds in signs if holds) for signs in (as_spectrum, as_light_curve))
    return {"series": 0.0, "spectrum": spectrum, "light_curve": light_curve}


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
    hint, steepness = _hinted(sheet, _BRIGHTNESSES), _steepness(sheet.numbers(y), errors)
    is_apparent = _are_apparent_magnitudes(values) and not (typical_error > 1 and not sheet.metadata.band)
    signs = [
        (-1, True),
        (4.5 if hint == "magnitude" else -4.5, hint is not None),
        (2.8 if level > 8 else 2, is_apparent),
        (2, (level < -3 or values.max() < -0.1) and np.ptp(values) < 10),  # instrumental or absolute
        (1.5 * lean, not is_apparent and level < 3 and abs(level - 1) > 0.2 and np.ptp(values) < 5),
        # Photon noise grows by 0.46 to 0.92 in the logarithm for each magnitude, and far less for a flux.
        (2, is_apparent and steepness > 0.3),
        (-2.5, sheet.has_names and names.best([y], names.PLAIN_Y) is not None),  # "y" or "value"
    ]
    score = sum(weight for weight, holds in signs if holds)
    if score > 0:
        reason = (
            "The file does not say whether the values are fluxes or magnitudes; they look like magnitudes."
        )
        other = ("Read them as flux", "brightness", "flux")
    else:
        reason = "The file does not say whether the values are fluxes or magnitudes; flux is assumed."
        other = ("Read them as magnitudes", "brightness", "magnitude")
    if abs(score) < scores.CLOSE:
        sheet.doubt(reason, *other)
    elif score > 0:
        sheet.notes.append(reason)
    return score > 0


def _steepness(y: Floats, errors: Floats) -> float:
    """How fast the logarithm of the errors grows with y; 0 if y varies too little to tell."""
    known = (np.abs(y) < 90) & (errors > 0) & (errors < 9)
    y, errors = evidence.along(y[known], y[known], errors[known])
    third = len(y) // 3
    if third < evidence.FEW or (rise := np.median(y[-third:]) - np.median(y[:third])) < 0.3:
        return 0.0
    return float(np.log(np.median(errors[-third:]) / np.median(errors[:third])) / rise)


def doubt_spectral_flux(sheet: Sheet, y: str) -> None:
    """Standard stars are tabulated in magnitudes, which as fluxes would be too level to be true."""
    values = evidence.finite(evidence.sample(sheet, y))
    if _are_apparent_magnitudes(values) and np.ptp(values) < 5 and evidence.scatter(values) < 0.02:
        reason = "The values are read as fluxes, but are of the size of magnitudes."
        sheet.doubt(reason, "Read them as magnitudes", "brightness", "magnitude")
