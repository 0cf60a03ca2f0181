"""Whole readings of a table: an axis, a signal, its errors and their kind of data, scored together."""

from typing import NamedTuple, cast

import numpy as np

from tfviz.errors import InputError
from tfviz.io.options import ReadOptions
from tfviz.io.tables import names
from tfviz.io.tables.guessing import columns, errors, evidence, kinds, scores
from tfviz.io.tables.sheet import Sheet
from tfviz.series import Kind

# Errors that fit bear a signal out, and so does being a known kind of data. Neither counts for as much as
# a name or a position, since among many columns some will fit by chance.
_BY_ERRORS, _BY_KIND = 1.5, 0.5
_WITHIN_REACH = scores.CLOSE + _BY_ERRORS + _BY_KIND
_MOST_WEIGHED = 6  # axes, and signals for each


class Reading(NamedTuple):
    x: str
    y: str
    error: str | None  # provisional: `errors.settle` judges again, once bands and objects are apart
    kind: Kind


def find(sheet: Sheet, options: ReadOptions) -> Reading:
    """The best reading. The closest rival for x and for y each becomes a doubt."""
    numeric = sheet.numeric()
    x = sheet.asked_for(options.x_column) or sheet.x
    y = sheet.asked_for(options.y_column) or columns.of_brightness(sheet, options.brightness) or sheet.y
    free = [name for name in numeric if name not in (x, y, errors.asked_for(sheet, options))]
    x = x or columns.named_axis(sheet, free)
    free = [name for name in free if name != x]
    y = y or columns.of_band(sheet, free, x, options)
    if x is not None and x == y:
        raise InputError(f"The column {x!r} cannot be both x and y.")
    signals = {y: 0.0} if y else columns.named_signals(sheet, free, x, options.brightness)
    unnamed = [] if x and signals else columns.unnamed(sheet, free, x, signals)
    axes = {x: 0.0} if x else columns.axes(sheet, unnamed)

    readings: dict[Reading, float] = {}
    for axis in scores.leading(axes, _WITHIN_REACH)[:_MOST_WEIGHED]:
        offered = signals or columns.signals(sheet, unnamed, axis)
        for signal in scores.leading(offered, _WITHIN_REACH)[:_MOST_WEIGHED]:
            if signal != axis:
                reading, support = _completed(sheet, axis, signal, options)
                readings[reading] = axes[axis] + offered[signal] + support
    best, *rivals = scores.leading(readings)
    rivals = [rival for rival in rivals if rival.y != best.error]
    if unnamed:
        if len(numeric) > 2 + (not sheet.has_names) and not _is_sound(sheet, best, rivals, x, bool(signals)):
            raise sheet.needs_columns("The names of the columns do not say which to read.")
        sheet.notes.append(f"By their position and values, {best.x!r} is read as x and {best.y!r} as y.")
    _doubt(sheet, best, rivals)
    if options.kind is None:
        kinds.settle(sheet, best.x, best.y, options)
    sheet.choices |= {"x_column": tuple(numeric), "y_column": tuple(numeric)}
    sheet.chosen |= {"x_column": best.x, "y_column": best.y}
    return best


def _completed(sheet: Sheet, x: str, y: str, options: ReadOptions) -> tuple[Reading, float]:
    """With the kind and the errors that suit these two best, and how far those bear them out."""
    kind = cast(Kind, options.kind or scores.best(kinds.weigh(sheet, x, y, options)))
    if y in sheet.errors and y == sheet.y:  # the format has no rival
        return Reading(x, y, sheet.errors[y], kind), 0.0
    # To read without errors leaves the choice of x and y as it was.
    weighed = errors.weigh(sheet, x, y, kind, errors.asked_for(sheet, options))
    found = scores.best(weighed)
    fit = float(np.interp(weighed[found], (scores.CLOSE, errors.CONVINCING), (0, 1)))
    error = found.name if found.name in sheet.columns else None
    return Reading(x, y, error, kind), _BY_ERRORS * fit + _BY_KIND * (kind != "series")


def _is_sound(sheet: Sheet, best: Reading, rivals: list[Reading], x: str | None, has_y: bool) -> bool:
    """With columns to spare, a guess needs the values behind it: the table may be any catalogue."""
    axis, spare = evidence.sample(sheet, best.x), len(sheet.numeric()) - 2 - (best.error is not None)
    if sheet.has_names and (x or has_y) and spare == 0 and not names.is_by_product(best.x):
        return True
    if len(sheet) < evidence.FEW or not (x or evidence.orderliness(axis) > 0.9 or evidence.is_dated(axis)):
        return False
    if x is not None:
        return not (sheet.has_names and rivals and best.error is None)
    if sheet.has_names:
        return has_y or (best.kind != "series" and best.error is not None)
    return best.kind != "series" or best.x == sheet.numeric()[0]


def _doubt(sheet: Sheet, best: Reading, rivals: list[Reading]) -> None:
    axis = evidence.sample(sheet, best.x) if rivals else np.empty(0)
    axes = (rival.x for rival in rivals if rival.x != best.x)
    for other in [name for name in axes if not evidence.follows(evidence.sample(sheet, name), axis)][:1]:
        reason = f"{best.x!r} is read as x, but {other!r} may be the axis too."
        sheet.doubt(reason, f"Take {other} as x", "x_column", other)
    for other in [rival.y for rival in rivals if rival.x == best.x][:1]:
        reason = f"{best.y!r} is read, but {other!r} may be the data too."
        sheet.doubt(reason, f"Read {other}", "y_column", other)
