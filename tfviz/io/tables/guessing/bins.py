"""An axis given as the two edges of each bin."""

import re

import numpy as np

from tfviz.io.tables import names
from tfviz.io.tables.sheet import Sheet

_UPPER = {"start": "stop end", "begin": "end", "left": "right", "min": "max", "lo": "hi", "low": "high"}
_LOWER_EDGE = re.compile(rf"(.*?)({'|'.join(_UPPER)})(_.*|)")


def add_middles(sheet: Sheet) -> None:
    """Make the middles the axis, unless another column is named as one."""
    pairs = _pairs(sheet)
    edges = {name for pair in pairs.values() for name in pair}
    others = [name for name in sheet.columns if name not in edges]
    for vocabulary in (names.TIMES, names.WAVELENGTHS):
        if sheet.x is not None or names.best(others, vocabulary):
            return
        if (middle := names.best(list(pairs), vocabulary)) is not None:
            first, last = pairs[middle]
            sheet.columns[middle] = (sheet.numbers(first) + sheet.numbers(last)) / 2
            sheet.x, sheet.units[middle] = middle, sheet.unit_of(first)
            sheet.column_notes[middle] = f"x is the middle of each bin, between {first!r} and {last!r}."


def _pairs(sheet: Sheet) -> dict[str, tuple[str, str]]:
    """Such as TSTART and TSTOP, or wave_lo and wave_hi, under a name for their middle."""
    keys = {names.key(name): name for name in sheet.columns}
    found = {}
    for match in filter(None, map(_LOWER_EDGE.fullmatch, keys)):
        before, side, after = match.groups()
        stem = f"{before}{after}".replace("_", " ").strip()
        first, partners = keys[match[0]], (f"{before}{upper}{after}" for upper in _UPPER[side].split())
        last = next((keys[partner] for partner in partners if partner in keys), None)
        if last is None or names.is_error(first) or not names.best([stem], names.AXES):
            continue
        low, high = sheet.numbers(first), sheet.numbers(last)
        if np.mean(high > low) > 0.9 and np.nanmax(low) > np.nanmin(low):
            found[f"{stem} middle"] = first, last
    return found
