"""Tables whose cells hold arrays: a spectrum, an order or a target in each row."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.io import limits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names
from tfviz.io.tables.guessing import groups
from tfviz.io.tables.sheet import Sheet, choose, distinct

_LISTED = re.compile(r"\s*[\[(]\s*(?:[-+.\d]|np\.|NaN|nan|null|[Tt]rue|[Ff]alse)[^,]*,.*[\])]\s*")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")  # as NumPy 2 prints the items of a tuple


def _lengths(values: NDArray[Any]) -> tuple[int, ...]:
    if values.dtype.kind == "O":
        return tuple(np.size(cell) for cell in values)
    return (int(np.prod(values.shape[1:])),) * len(values)


def _parsed(values: NDArray[Any]) -> NDArray[Any]:
    """Arrays that a text table has as "[1, 2, 3]"."""
    if values.dtype.kind != "T" or values.ndim > 1 or not len(values) or not _LISTED.fullmatch(values[0]):
        return values
    arrays = np.empty(len(values), dtype=object)
    for row, cell in enumerate(values):
        limits.check_points(cell.count(","))
        listed = (
            _NUMPY_SCALAR.sub(r"\1", cell).strip("[]() ").lower().replace("true", "1").replace("false", "0")
        )
        arrays[row] = cells.to_numbers(np.array(listed.split(","), dtype=cells.TEXT))
    return arrays


def _single(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """One number for each row, where a cell holds only one, or the two parts or ends of a time."""
    if values.ndim < 2 or len(values) < 2:
        return values
    if values.size == len(values):
        return values.ravel()
    if (
        values.shape[1:] != (2,)
        or len(values) < 3
        or values.dtype.kind != "f"
        or not names.best([name], names.TIMES)
    ):
        return values
    is_split_date = values[0, 0] > 2e6 and abs(values[0, 1]) <= 1  # as astropy writes a Time
    return np.asarray(values.sum(axis=1) / (1 if is_split_date else 2))


def unpack(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Give each point a row of its own. Arrays that do not fit the axis are left out."""
    sheet.columns = {name: _single(name, _parsed(values)) for name, values in sheet.columns.items()}
    packed = {name: _lengths(v) for name, v in sheet.columns.items() if v.ndim > 1 or v.dtype.kind == "O"}
    if not packed:
        return sheet
    axis = sheet.x or names.best(list(packed), names.WAVELENGTHS + names.TIMES)
    flat = [name for name in sheet.columns if name not in packed]
    if axis not in packed and len(sheet) > 1 and (axis or names.best(flat, names.WAVELENGTHS + names.TIMES)):
        # The rows are the points, and the arrays something else, such as several apertures.
        for name, lengths in packed.items():
            values = sheet.columns.pop(name)
            if values.dtype.kind != "O" and 0 < lengths[0] <= 10:
                for place, column in enumerate(values.reshape(len(values), -1).T, 1):
                    sheet.columns[name if lengths[0] == 1 else f"{name} {place}"] = column
        return sheet
    lengths = packed[axis] if axis in packed else Counter(packed.values()).most_common(1)[0][0]
    rows = _chosen_rows(sheet, options)
    order = sheet.find(*names.ORDERS)
    if order in flat and len(distinct(sheet.labels(order)[rows])) < 2:
        order = None
    band = sheet.find(*names.BANDS) if axis and names.best([axis], names.TIMES) else None
    if band in flat:  # a light curve in each row
        sheet.bands = np.repeat(sheet.labels(band)[rows], np.array(lengths)[rows])
    elif len(rows) > 1 and order is None and options.order is None and "target" not in sheet.chosen:
        rows = _one_of_alike(sheet, axis if axis in packed else None, flat, options)
    counts = np.array(lengths, dtype=int)[rows]
    limits.check_points(int(counts.sum()))
    filled = rows[counts > 0]
    if len(rows) > 1 and band not in flat:
        labels = sheet.labels(order)[rows] if order in flat else (rows + 1).astype(cells.TEXT)
        sheet.orders = np.repeat(labels, counts)
    sheet.columns = {
        name: np.concatenate([np.ravel(sheet.columns[name][row]) for row in filled] or [np.empty(0)])
        for name in packed
        if packed[name] == lengths
    }
    return sheet


def _one_of_alike(sheet: Sheet, axis: str | None, flat: list[str], options: ReadOptions) -> NDArray[np.intp]:
    """Rows over the same range are objects, apertures or integrations, and only one is read."""
    if axis is None or cells.is_text(np.ravel(sheet.columns[axis][0])):
        return np.arange(len(sheet))
    grids = [grid[np.isfinite(grid) & (grid != 0)] for grid in map(np.ravel, sheet.columns[axis])]
    spans = [(grid.min(), grid.max()) for grid in grids if len(grid)]
    if len(spans) < 2 or groups.are_orders(spans):
        return np.arange(len(sheet))
    listed = (sheet.labels(name).tolist() for name in flat if sheet.columns[name].dtype.kind in "iuT")
    numbers = [str(row + 1) for row in range(len(sheet))]
    labels = next((found for found in listed if len(set(found)) == len(found)), numbers)
    return np.array([labels.index(sheet.record(choose("target", labels, options.target)))])


def _chosen_rows(sheet: Sheet, options: ReadOptions) -> NDArray[np.intp]:
    name = sheet.find(*names.TARGETS)
    if (
        name is None
        or sheet.columns[name].ndim > 1
        or sheet.columns[name].dtype.kind == "O"
        or not len(sheet)
    ):
        return np.arange(len(sheet))
    targets = sheet.labels(name)
    target = sheet.record(choose("target", distinct(targets), options.target))
    rows = np.flatnonzero(targets == target)
    facts = {fact: sheet.find(fact, f"source_{fact}") for fact in ("ra", "dec", "redshift")}
    for fact, column in facts.items():  # from the first row that has it: an exposure may miss the source
        stated = (cells.finite(cell) for cell in (sheet.columns[column][rows] if column else ()))
        sheet.describe(**{fact: next((value for value in stated if value is not None), None)})
    sheet.describe(name=target)
    return rows
