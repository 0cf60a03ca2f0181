"""Cells as people type them, turned into numbers, dates and labels."""

import math
import re
import unicodedata
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.types import Bools, Floats

TEXT = np.dtypes.StringDType()
NULLS = frozenset(
    ["", "-", "--", "---", "–", "—", ".", "...", "…", "?", "*", "na", "n/a", "#n/a", "n.a.", "nan", "null"]
) | {"none", "nil", "indef", "masked", "missing", "\\n", "\\nodata", "<na>", "#value!", "#div/0!", "#num!"}
LIMIT_MARKS = ("<", ">", "≤", "≥")

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|[+-]?(inf|infinity|nan)", re.ASCII)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "d": "e"})
_BARE_EXPONENT = re.compile(r"(?<=\.)(\d+)([+-]\d{3})$")  # Fortran drops the E to fit three digits
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(\.\d+)|[T _](\d.*))?")
LOCAL_DATE = re.compile(r"\d\d?([-/.])(\d\d?|[A-Za-z]{3})\1(\d\d|\d{4})([ T].*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>[A-Za-z]{3})[A-Za-z]*", r"(?P<day>\d\d?(?:\.\d+)?)"
_NAMED_MONTH = [
    re.compile("[-/., ]+".join(parts) + r"(?P<clock>[T ]\d.*)?")
    for parts in ((_YEAR, _MONTH, _DAY), (_DAY, _MONTH, _YEAR), (_MONTH, _DAY, _YEAR))
]
_MJD_ZERO = datetime(1858, 11, 17, tzinfo=UTC)


def number(cell: str) -> float | None:
    """The value of a cell: NaN if it is blank, None if it is not a number."""
    cell = cell.strip().lower()
    if cell in NULLS:
        return math.nan
    if not _NUMBER.fullmatch(cell):
        # A colon after a value is the old mark for "uncertain".
        cell = unicodedata.normalize("NFKC", cell).lstrip("<>≤≥=' ").removesuffix(":")
        cell = _BARE_EXPONENT.sub(r"\1e\2", cell.translate(_SPELLINGS))
        if not _NUMBER.fullmatch(cell):
            return None
    return float(cell)


def finite(value: Any) -> float | None:
    """A header value as a number, or None."""
    parsed = None if isinstance(value, bool) else number(str(value))
    return parsed if parsed is not None and math.isfinite(parsed) else None


def date(cell: str) -> float | None:
    """The MJD of a date that starts with its year, or names its month. It is UTC unless it gives a zone."""
    match = _DATE.fullmatch(_with_numbered_month(cell.strip()[:100]))
    if match is None:
        return None
    year, month, day, fraction, clock = match.groups()
    clock = re.sub(r"^(\d):", r"0\1:", (clock or "00:00").removesuffix("UTC").removesuffix("UT").strip())
    try:
        moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{clock}")
    except ValueError:
        return None
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - _MJD_ZERO
    return elapsed.total_seconds() / 86400 + float(fraction or 0)


def _with_numbered_month(cell: str) -> str:
    for pattern in _NAMED_MONTH:
        if (match := pattern.fullmatch(cell)) and match["month"].lower() in _MONTHS:
            month = _MONTHS.index(match["month"].lower()) + 1
            return f"{match['year']}-{month}-{match['day']}{match['clock'] or ''}"
    return cell


def is_text(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "TUSO"


def to_numbers(values: NDArray[Any]) -> Floats:
    """NaN where there is no number. Dates become MJD, and limits lose their mark."""
    if not is_text(values):
        with np.errstate(invalid="ignore"):
            return np.asarray(values, dtype=float)
    return np.fromiter(map(_number_or_date, values), float, len(values))


def _number_or_date(cell: str) -> float:
    parsed = number(cell)
    parsed = date(cell) if parsed is None else parsed
    return math.nan if parsed is None else parsed


def to_labels(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "f":
        whole = np.isfinite(values) & (np.abs(values) < 2**53) & (values == np.trunc(values))
        labels = values.astype(TEXT)
        labels[whole] = values[whole].astype(np.int64).astype(TEXT)
        labels[np.isnan(values)] = ""
        return labels
    return np.strings.strip(values.astype(TEXT))


def marked_as_limit(values: NDArray[Any]) -> Bools:
    if not is_text(values):
        return np.zeros(len(values), dtype=bool)
    return np.fromiter((cell.lstrip().startswith(LIMIT_MARKS) for cell in values), bool, len(values))


def is_true(values: NDArray[Any]) -> Bools:
    if not is_text(values):
        return np.nan_to_num(to_numbers(values)) != 0
    yes = ("1", "1.0", "t", "true", "y", "yes", *LIMIT_MARKS)
    return np.fromiter((cell.strip().lower() in yes for cell in values), bool, len(values))


def is_numeric(values: NDArray[Any]) -> bool:
    """Whether a column holds numbers or dates, going by its first filled cells."""
    if not is_text(values):
        return values.dtype.kind in "fiu"
    filled = [cell for cell in values[:2000] if cell.strip().lower() not in NULLS][:50]
    return 2 * sum(math.isnan(_number_or_date(cell)) for cell in filled) <= len(filled)


def holds_dates(values: NDArray[Any]) -> bool:
    return is_text(values) and any(date(cell) is not None for cell in values[:50])


def unreadable(values: NDArray[Any], numbers: Floats) -> list[str]:
    """The cells that gave no number although they are not blank."""
    if not is_text(values):
        return []
    return [cell for cell in values[np.isnan(numbers)] if number(cell) is None]


def degrees(value: Any, *, hours: bool = False) -> float | None:
    """An angle in decimal degrees or sexagesimal; `hours` says that sexagesimal is in hours."""
    parts = [finite(part) for part in re.split(r"[:\s]+", str(value).strip())]
    fields = [abs(part) for part in parts if part is not None]
    if len(fields) != len(parts) or len(fields) > 3:
        return None
    angle = sum(part / 60**place for place, part in enumerate(fields)) * (15 if hours and fields[1:] else 1)
    angle = -angle if str(value).strip().startswith("-") else angle
    return angle if (0 <= angle <= 360 if hours else abs(angle) <= 90) else None
