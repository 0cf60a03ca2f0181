"""Text tables: CSV, TSV and columns set apart by spaces, with or without a header."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.tables import cells, names
from tfviz.io.tables.sheet import Sheet, counted
from tfviz.io.text import decimals, fixed_width, layout
from tfviz.io.text.decoding import Text
from tfviz.io.text.layout import SPACES, Layout, count_values, is_comment, is_value, split

_FORMATS = {"\t": "TSV", ";": "CSV", ",": "CSV"}
_NOT_PLAIN = re.compile(r'["#%!]')
_SAMPLE_LINES = 3000
_LONGEST_QUOTATION = 10_000

Columns = list[Any]  # each a sequence of cells, or an array


def read(text: Text, decimal_mark: str | None = None) -> Sheet:
    sample = list(islice(text.lines(), _SAMPLE_LINES))
    found = fixed_width.find(sample) or layout.find(sample)
    text.check_length(found.start)
    given = found.header or [""] * found.width
    header = unique(given)
    reader = _RowReader(found, header, decimals.Marks(found.delimiter, decimal_mark))
    columns = columns_of(map(reader.columns, text.blocks()), header)
    reader.check_end()
    for name, stated in zip(header, given, strict=True):
        if not stated and cells.is_text(columns[name]) and (cells.to_labels(columns[name]) == "").all():
            del columns[name]  # left by a trailing delimiter
    sheet = Sheet(
        "fixed-width table" if found.edges else _FORMATS.get(found.delimiter, "text table"),
        columns,
        has_names=found.header is not None,
    )
    sheet.units = dict(zip(header, found.units or (), strict=False))
    sheet.preamble = sample[: found.start]
    if found.unused_header:
        sheet.notes.append(
            f"The line {found.unused_header[:60]!r} does not fit the columns, so it is not the header."
        )
    if reader.skipped:
        sheet.dropped["line of text"] = reader.skipped
        sheet.notes.append(
            f"Skipped {counted(reader.skipped, 'line')} of text, the first at line {reader.first_skipped}."
        )
    if reader.short:
        sheet.notes.append(
            f"The last cells of {counted(reader.short, 'row')} are missing, and are read as blank."
        )
    return sheet


def columns_of(blocks: Iterable[Columns], header: list[str]) -> dict[str, NDArray[Any]]:
    """Cells become arrays a block at a time, so that only one block is ever held as strings."""
    limits.check_columns(len(header))
    parts: dict[str, list[NDArray[Any]]] = {name: [] for name in header}
    count = 0
    for columns in filter(None, blocks):
        count += len(columns[0])
        limits.check_points(count)
        limits.check_bytes(8 * count * len(header))
        for name, column in zip(header, columns, strict=True):
            parts[name].append(_array(column, is_label=names.key(name) in names.LABELS))
    if count == 0:
        raise InputError("The table has no rows.")
    return {name: _concatenated(parts.pop(name)) for name in header}


def plain_columns(lines: list[str], delimiter: str, header: list[str]) -> Columns:
    """The columns of lines that hold nothing but full rows of numbers, by NumPy's fast parser; else none."""
    if not any(map(str.strip, lines)):
        return []
    kinds = [
        (f"f{place}", object if names.key(name) in names.LABELS else float)
        for place, name in enumerate(header)
    ]
    try:
        rows = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=1)
    except ValueError:
        return []
    return [rows[field] for field, _ in kinds]


class _RowReader:
    """Splits lines into rows of one width."""

    def __init__(self, found: Layout, header: list[str], marks: decimals.Marks) -> None:
        self.header, self.marks = header, marks
        self.delimiter, self.start, self.width = found.delimiter, found.start, len(header)
        self.edges = found.edges
        # Free text, into which people type the delimiter.
        keys = [names.key(name) for name in header]
        self.remarks = next(
            (keys.index(k) for k in ("comments", "comment", "notes", "remarks") if k in keys), None
        )
        self.line = 0
        self.skipped = self.first_skipped = 0
        self.short = self.last_short = 0
        self.open_quote = ""

    def columns(self, block: list[str]) -> Columns:
        above = min(len(block), max(0, self.start - self.line))
        self.line, block = self.line + above, block[above:]
        if self.edges:
            block = [fixed_width.with_tabs(line, self.edges) for line in block]
        is_plain = (
            not self.open_quote and self.marks.mark != "comma" and not _NOT_PLAIN.search("".join(block))
        )
        if is_plain and (columns := plain_columns(block, self.delimiter, self.header)):
            self.line += len(block)
            return columns
        return self.marks.normalised(list(zip(*self._rows(block), strict=True)))

    def _rows(self, block: list[str]) -> list[list[str]]:
        delimiter, width = self.delimiter, self.width
        rows = []
        for line in block:
            self.line += 1
            if self.open_quote or ('"' in line and delimiter != SPACES):
                line = self._closed(line)
            row = split(line, delimiter)
            # Nearly every line has the right width and starts with a number.
            is_usual = (
                len(row) == width and row[0][-1:].isdigit() and line[0] not in "%!/\\" and "#" not in line
            )
            if is_usual or (row := self._unusual(line, row)):
                rows.append(row)
        return rows

    def _closed(self, line: str) -> str:
        """Joins the lines of a quoted cell that has line breaks in it."""
        was_open, line, self.open_quote = bool(self.open_quote), self.open_quote + line, ""
        if line.count('"') % 2 == 0 or is_comment(line):
            return line
        if not (was_open or re.search(rf'(^|{re.escape(self.delimiter)})"[^"]*$', line.replace('""', ""))):
            return line  # an inch mark
        if len(line) > _LONGEST_QUOTATION:
            raise InputError(
                f"A quotation mark before line {self.line} is never closed: the file may be truncated."
            )
        self.open_quote = line + " "
        return ""

    def _unusual(self, line: str, row: list[str]) -> list[str]:
        width = self.width
        if is_comment(line) or not any(cell.strip(" \t-=+") for cell in row):
            return []
        if is_value(row[-1].partition("#")[0]):
            row[-1] = row[-1].partition("#")[0]
        while len(row) > width and not row[-1].strip():
            row.pop()
        if all(cell.strip().lower() in cells.NULLS for cell in row):
            return [""] * width
        if not any(map(is_value, row)) or (
            len(row) != width and not is_value(row[0]) and count_values(row) < 2
        ):
            self.skipped += 1
            self.first_skipped = self.first_skipped or self.line
            return []
        if len(row) > width and self.remarks is not None:
            remark = slice(self.remarks, self.remarks + len(row) - width + 1)
            if not count_values(row[remark][:1]):
                row[remark] = [" ".join(row[remark])]
        if len(row) < width:
            self.short += 1
            self.last_short = self.line
        # Between spaces a blank cell leaves no trace of its column, unless it can only be the error.
        is_ambiguous = (
            self.delimiter == SPACES and len(row) < width and width > 3 and self.remarks != len(row)
        )
        if len(row) > width or is_ambiguous:
            raise InputError(
                f"Line {self.line} has {counted(len(row), 'cell')} where the table has {width}: "
                f"{line.strip()[:60]!r}. The file may be truncated, or a cell blank or split in two."
            )
        return row + [""] * (width - len(row))

    def check_end(self) -> None:
        if self.open_quote:
            raise InputError(
                "The file ends inside a quotation: it is truncated, or a quotation mark is missing."
            )
        if self.short == 1 and self.last_short == self.line:
            raise InputError(f"The file seems truncated: its last row, at line {self.line}, is incomplete.")


def unique(header: Sequence[str]) -> list[str]:
    """A name for every column, and no two the same."""
    taken: dict[str, None] = {}
    for place, name in enumerate(header, 1):
        name = " ".join(name.split()) or f"column {place}"
        while name in taken:
            name = f"{name} {place}"
        taken[name] = None
    return list(taken)


def _array(column: Sequence[str], *, is_label: bool) -> NDArray[Any]:
    if not is_label:  # a long identifier would lose digits as a float
        with suppress(ValueError):
            return np.array(column, dtype=float)
        with suppress(ValueError):
            return np.array(["nan" if cell in cells.NULLS else cell for cell in column], dtype=float)
    return np.array(column, dtype=cells.TEXT)


def _concatenated(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if any(map(cells.is_text, parts)):
        parts = [part if cells.is_text(part) else cells.to_labels(part) for part in parts]
    return np.concatenate(parts)
