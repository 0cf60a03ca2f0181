"""Dates that one cell does not explain: day or month first, spread over columns, or with only the hour."""

import re
from itertools import pairwise, takewhile

import numpy as np

from tfviz.io.tables import cells, names
from tfviz.io.tables.sheet import Sheet

_LOCAL = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})([ T].*)?")
_HOUR = re.compile(r"\d\d?:\d\d(:\d\d(\.\d*)?)?")
_PARTS: list[names.Words] = [
    ("year", "yr", "yyyy"),
    ("month", "mon", "mo"),
    ("day", "dd"),
    ("hour", "hr", "hh"),
]
_PARTS += [("minute", "min"), ("second", "sec", "ss")]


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
    if sheet.x is None and not names.best(list(sheet.columns), names.JULIAN_DATES):
        _join_parts(sheet)
    if sheet.x is None and not names.best(sheet.numeric(), names.AXES):
        _from_hours(sheet, names.ranked(texts, names.TIMES) if sheet.has_names else list(sheet.columns)[:1])


def _join_parts(sheet: Sheet) -> None:
    """Columns of the year, month and day, and under a header perhaps of the hour, minute and second."""
    found = [sheet.find(*part) for part in _PARTS] if sheet.has_names else list(sheet.columns)[:3]
    parts = list(map(str, takewhile(bool, found)))
    if len(parts) < 3 or len(sheet.columns) == len(parts):
        return
    year, month, day, *clock = map(sheet.numbers, parts)
    is_calendar = (year > 1600) & (year < 2200) & np.isin(month, range(1, 13)) & (day >= 1) & (day < 32)
    if not (is_calendar & (year % 1 == 0)).all():
        return
    months = (12 * (year - 1970) + month - 1).astype(int).astype("datetime64[M]")
    first = (months.astype("datetime64[D]") - np.datetime64("1858-11-17")).astype(float)
    mjd = first + day - 1 + sum(values / 24 / 60**place for place, values in enumerate(clock))
    sheet.columns = {"MJD": mjd} | {name: v for name, v in sheet.columns.items() if name not in parts}
    sheet.x = "MJD"
    sheet.notes.append(f"The dates in {', '.join(parts)} are converted to MJD, taking them as UTC.")


def _from_hours(sheet: Sheet, candidates: list[str]) -> None:
    for name in candidates[:1]:
        labels = sheet.labels(name).tolist() if cells.is_text(sheet.columns[name]) else [""]
        if all(map(_HOUR.fullmatch, labels)):
            hours = [sum(float(part) / 60**n for n, part in enumerate(label.split(":"))) for label in labels]
            sheet.columns[name], sheet.units[name], sheet.x = np.unwrap(hours, period=24), "h", name
            sheet.notes.append(f"{name!r} has no date, so the times count from the first row's midnight.")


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
