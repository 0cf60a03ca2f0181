"""Dates that only their whole column explains: day or month first, or with the hour in another column."""

import re
from itertools import pairwise

import numpy as np

from tfviz.io.tables import cells
from tfviz.io.tables.sheet import Sheet

_LOCAL = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})([ T].*)?")
_HOUR = re.compile(r"\d\d?:\d\d(:\d\d(\.\d*)?)?")


def settle(sheet: Sheet) -> None:
    """Rewrite them year first, where that can be done in one way only."""
    texts = [
        name
        for name, values in sheet.columns.items()
        if values.dtype.kind == "T" and values.ndim == 1 and len(values)
    ]
    for name in texts:
        if _LOCAL.fullmatch(sheet.columns[name][0].strip()):
            _year_first(sheet, name)
    for day, hour in pairwise(texts):
        first = cells.date(sheet.columns[day][0])
        is_next = list(sheet.columns).index(hour) == list(sheet.columns).index(day) + 1
        if (
            is_next
            and first is not None
            and first % 1 == 0
            and _HOUR.fullmatch(sheet.columns[hour][0].strip())
        ):
            sheet.columns[day] = np.strings.strip(sheet.labels(day) + " " + sheet.labels(hour))


def _year_first(sheet: Sheet, name: str) -> None:
    original = sheet.labels(name).tolist()
    matches = list(map(_LOCAL.fullmatch, original))
    could_be_month = [all(int(match[place]) <= 12 for match in matches if match) for place in (1, 3)]
    if could_be_month[0] == could_be_month[1]:
        return
    month, day = (1, 3) if could_be_month[0] else (3, 1)
    rewritten = [
        f"{match[4]}-{match[month]}-{match[day]}{match[5] or ''}" if match else cell
        for match, cell in zip(matches, original, strict=True)
    ]
    sheet.columns[name] = np.array(rewritten, dtype=cells.TEXT)
    sheet.notes.append(f"The dates in {name!r} can only have the {'month' if month == 1 else 'day'} first.")
