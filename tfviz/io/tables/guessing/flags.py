"""Columns that mark bad points and upper limits."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, quality, units
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet, counted
from tfviz.types import Bools

_LIMITS = names.listed("upperlimit upper_limit is_limit islimit is_upper_limit uplim ul limit nondetection")
_LIMITS += names.listed("non_detection nondet l_mag l_flux fainterthan fainter_than")
_DEPTHS = ("limiting_mag", "limiting_magnitude", "lim_mag", "limmag", "mag_lim", "maglim", "mag_limit")
_DETECTED = ("detected", "detection", "is_detection", "is_detected")
_MASKS = names.listed("quality sap_quality and_mask andmask dq qual mask flag flags catflags bad dataqual")
_MASKS += names.listed("pixel_flags pixel_mask quality_flag quality_flags good gpm bpm")
_GOOD = {"good", "valid", "use", "used", "ok", "keep", "gpm", "dataqual", "accepted", "include", "included"}
_BAD = re.compile(
    r"\w*(flags?|mask|masked|qual|quality)|flag\w+|dq|bad|status|outliers?|reject(ed)?|excluded?|ignored?"
)


def is_flag(name: str) -> bool:
    parts = names.key(name).split("_")
    is_limit = names.key(name) in _LIMITS + _DETECTED
    return is_limit or bool(_GOOD & set(parts)) or any(map(_BAD.fullmatch, parts))


def find_limits(sheet: Sheet, y: str) -> None:
    if y in sheet.limits:
        return
    if name := sheet.find(*_LIMITS, f"l_{names.key(y)}", *(_DEPTHS if sheet.is_magnitude(y) else ())):
        values, numbers = sheet.columns[name], sheet.numbers(name)
        if np.isin(numbers[np.isfinite(numbers)], (0, 1)).all():
            sheet.limits[y] = np.where(cells.is_true(values), sheet.numbers(y), np.nan)
        else:  # the depth of each image, which is the limit where nothing was detected
            most = units.NO_MAGNITUDE if sheet.is_magnitude(y) else np.inf
            sheet.limits[y] = np.where(np.abs(sheet.numbers(y)) < most, np.nan, numbers)
    elif (
        (name := sheet.find(*_DETECTED))
        and sheet.is_magnitude(y)
        and cells.is_true(sheet.columns[name]).any()
    ):
        sheet.limits[y] = np.where(cells.is_true(sheet.columns[name]), np.nan, sheet.numbers(y))


def _flagged(name: str, values: NDArray[Any]) -> Bools:
    """The rows that a column marks as bad, whichever way round it is written."""
    if cells.is_text(values) and not cells.is_numeric(values):
        labels = np.strings.lower(cells.to_labels(values))
        if not set(labels.tolist()) <= {"", "true", "false", "t", "f", "y", "n", "yes", "no"}:
            return np.asarray(labels != Counter(labels.tolist()).most_common(1)[0][0])  # grades
        is_set = cells.is_true(values)
    else:
        is_set = np.nan_to_num(cells.to_numbers(values)) != 0
    return ~is_set if _GOOD & set(names.key(name).split("_")) else is_set


def _is_yes_or_no(values: NDArray[Any]) -> bool:
    return bool(np.isin(evidence.finite(cells.to_numbers(values)), (0, 1)).all())


def find_mask(
    sheet: Sheet, used: tuple[str, str, str | None], mission: str | None, options: ReadOptions
) -> None:
    """Apply the column that is plainly a mask, and offer any other."""
    candidates = [name for name in sheet.columns if name not in used and is_flag(name)]
    candidates = [name for name in candidates if names.key(name) not in _LIMITS + _DETECTED]
    if candidates:
        sheet.choices["flag_column"] = ("none", *candidates)
    if options.flag_column is not None:
        sheet.bad = sheet.suspect = None
        if options.flag_column.lower() != "none":
            asked = str(sheet.asked_for(options.flag_column))
            _apply(sheet, asked, used, mission, is_asked=True)
        return
    if sheet.bad is not None:
        return
    prefix = names.key(used[1]).rpartition("_")[0]
    name = sheet.find(*_MASKS, f"{prefix}_mask", f"{prefix}_good", f"{names.key(used[1])}_flag")
    if name is not None and name not in used:
        _apply(sheet, name, used, mission, is_asked=False)
    _add_unexposed(sheet, used[1])
    for other in candidates:
        flagged = _flagged(other, sheet.columns[other])
        if other != name and (sheet.bad is None or not sheet.bad.any()) and 0 < flagged.mean() < 0.5:
            _offer(
                sheet,
                f"The column {other!r} marks {counted(int(flagged.sum()), 'row')}, and is not applied.",
                other,
            )
            break


def _add_unexposed(sheet: Sheet, y: str) -> None:
    """A bin with no exposure has a rate of zero that was never measured."""
    if name := sheet.find("exposure", "exptime", "fracexp", "livetime"):
        unexposed = (sheet.numbers(name) == 0) & (sheet.numbers(y) == 0)
        if unexposed.any() and (sheet.numbers(name) > 0).any():
            quality.flag(sheet, unexposed, add=True)
            sheet.notes.append(f"Bins where {name!r} is zero are taken as flagged.")


def _offer(sheet: Sheet, reason: str, name: str) -> None:
    sheet.doubt(reason, "Leave the flagged rows out", "flag_column", name)


def _apply(
    sheet: Sheet, name: str, used: tuple[str, str, str | None], mission: str | None, *, is_asked: bool
) -> None:
    values, word = sheet.columns[name], names.key(name)
    sheet.chosen["flag_column"] = name
    if mission is not None and word.endswith("quality") and cells.is_numeric(values):
        return quality.flag(sheet, values, quality.MISSIONS[mission])
    if word in ("and_mask", "andmask"):
        return quality.flag(sheet, values, quality.SDSS)
    flagged = _flagged(name, values)
    is_inverted = flagged.mean() > 0.5 and "mask" in word and _is_yes_or_no(values)
    if is_inverted and (not flagged.all() or values.dtype.kind == "b"):
        flagged = ~flagged
    sheet.bad = sheet.suspect = flagged
    if is_asked or not flagged.any() or flagged.all():
        return None
    if flagged.mean() > 0.5 and not _GOOD & set(word.split("_")):
        reason = f"The column {name!r} is set on most rows and its meaning is not known, so it is ignored."
    elif not cells.is_numeric(values) and cells.is_text(values) and not cells.is_true(values).any():
        reason = f"The meaning of the grades in {name!r} is not known, so they are ignored."
    elif sheet.chosen.get("brightness") and _marks_dips(sheet, used, flagged):
        reason = f"The column {name!r} marks the dips of the curve, which may be eclipses, so it is ignored."
    else:
        rule = "zero" if is_inverted or _GOOD & set(word.split("_")) else "not zero"
        reason = f"Rows where {name!r} is {rule} are taken as flagged."
        if is_inverted or flagged.mean() > 0.1:
            sheet.doubt(reason, "Keep them", "flag_column", "none")
        else:
            sheet.notes.append(reason)
        return None
    sheet.bad = np.zeros(len(sheet), dtype=bool)
    sheet.chosen["flag_column"] = "none"
    return _offer(sheet, reason, name)


def _marks_dips(sheet: Sheet, used: tuple[str, str, str | None], flagged: Bools) -> bool:
    """Whether the faintest points are all flagged, and yet lie on a curve as bad points would not."""
    y, is_flagged = evidence.along(sheet.numbers(used[0]), sheet.numbers(used[1]), flagged.astype(float))
    faintness = y if sheet.metadata.is_magnitude else -y
    kept = faintness[is_flagged == 0]
    if len(kept) < evidence.FEW:
        return False
    depth = faintness - np.median(kept)
    is_dip = (faintness > np.quantile(kept, 0.99) + 2 * evidence.scatter(kept)) & (is_flagged > 0)
    rows = np.flatnonzero(is_dip[1:-1]) + 1
    if len(rows) < 5 or np.ptp(y[rows]) == 0:
        return False
    beside = (depth[rows - 1] + depth[rows + 1]) / 2
    return bool(np.median(np.abs(1 - beside / depth[rows])) < 0.35)
