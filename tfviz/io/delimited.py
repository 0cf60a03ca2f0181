"""Text tables: CSV, TSV and columns set apart by spaces, with or without a header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import cells, decimals, limits, names, units
from tfviz.io.sheet import Sheet, counted
from tfviz.io.text import Text

_COMMENTS = ("#", "%", "!", "//", "\\")
_FORMATS = {"\t": "TSV", ";": "CSV", ",": "CSV", "|": "text table", "&": "text table", " ": "text table"}
_SAMPLE_LINES = 3000
_NO_TABLE = "No table of numbers is found. It needs two columns or more, and a row for each point."
_SPACED_CELL = re.compile(r'"[^"]*"|[<>]\s+\S+|\d{4}-\d\d-\d\d \d\d?:\S+|\S+')
_SPACED_NAME = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]))*|\S+')


class Layout(NamedTuple):
    delimiter: str
    width: int
    start: int  # the number of lines before the first row
    header: list[str] | None = None
    units: list[str] | None = None


def read(text: Text, decimal_mark: str | None = None) -> Sheet:
    text.check_length()
    sample = list(islice(text.lines(), _SAMPLE_LINES))
    layout = find_layout(sample)
    return read_rows(text.blocks(), layout, _FORMATS[layout.delimiter], decimal_mark)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.partition(" #")[0]
        if '"' in line or "<" in line or ">" in line or ":" in line:
            return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        return line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENTS)


def _is_value(cell: str) -> bool:
    cell = cell.strip()
    if cell.lower() in cells.NULLS:
        return False
    is_date = cells.date(cell) is not None or cells.LOCAL_DATE.fullmatch(cell) is not None
    return is_date or cells.number(cell) is not None or decimals.is_grouped_or_comma(cell)


def _values(row: Sequence[str]) -> int:
    return sum(map(_is_value, row))


def find_layout(sample: Sequence[str]) -> Layout:
    filled = [(number, line) for number, line in enumerate(sample) if line.strip() and not _is_comment(line)]
    if not filled:
        raise InputError("The file holds no data, only blank lines or comments.")
    delimiter, width = _delimiter([line for _, line in filled[:: len(filled) // 100 + 1]])
    limits.check_columns(width)
    rows = ((number, split(line, delimiter)) for number, line in filled)
    candidates = [(number, row) for number, row in islice(rows, 500) if _values(row)]
    usual = Counter(_values(row) for _, row in candidates).most_common(1)[0][0] if candidates else 0
    # The first row has text only where later rows do; a title or a header has it elsewhere.
    later = [row for _, row in candidates if _values(row) == usual][-50:]
    numeric = [
        i for i in range(width) if 2 * sum(i < len(row) and _is_value(row[i]) for row in later) > len(later)
    ]
    for number, row in candidates:
        is_full = len(row) >= (width - 1 if delimiter == " " and width > 2 else 2)
        if is_full and all(
            i >= len(row) or _is_value(row[i]) or cells.number(row[i]) is not None for i in numeric
        ):
            return _with_header(Layout(delimiter, width, number), sample[:number])
    raise InputError(_NO_TABLE)


def _delimiter(lines: list[str]) -> tuple[str, int]:
    """The delimiter that gives most rows two numbers or more, and how many cells it gives them."""
    scores = []
    for delimiter in _FORMATS:
        rows = [split(line[:100_000], delimiter) for line in lines if delimiter == " " or delimiter in line]
        counts = [(_values(row), row) for row in rows]
        good = [row for values, row in counts if values >= 2]
        # Commas that are decimal marks leave cells such as "5;2" and "5 2".
        broken = delimiter == "," and 2 * sum(map(_has_joined_numbers, good)) > len(good)
        padded = delimiter == "\t" and 2 * sum(_is_padded(row) for row in good) > 0
        widths = Counter(map(len, good)).most_common(1)
        if widths and not padded:
            scores.append(
                (
                    not broken,
                    len(good) > len(lines) / 2,
                    (2 * len(good) // len(lines) and 1) or len(good),
                    -len(scores),
                    delimiter,
                    widths[0][0],
                )
            )
    if not scores:
        if any(len(split(line, ",")) > 1 for line in lines) and sum(
            _values(split(line, ",")) for line in lines
        ):
            return ",", Counter(len(split(line, ",")) for line in lines).most_common(1)[0][0]
        raise InputError(_NO_TABLE)
    return max(scores)[-2:]


def _has_joined_numbers(row: list[str]) -> bool:
    return any(re.fullmatch(r"\d+(?:[eE][+-]?\d+)?[;\s|]+[-+<>]?\d+", cell.strip()) for cell in row[1:-1])


def _is_padded(row: list[str]) -> bool:
    """Whether spaces as well as tabs set numbers apart."""
    return any(
        len(parts := cell.split()) > 1 and all("." in p and _is_value(p) for p in parts) for cell in row
    )


def _with_header(layout: Layout, above: Sequence[str]) -> Layout:
    """Find the names, and perhaps a row of units, in the lines just above the data."""
    lines = [line for line in above if re.search(r"[^\W_]", line)]
    plain = [line for line in lines if not _is_comment(line)]
    for pool in (plain[-3:], lines[-2:], lines[:1]):
        rows = [row for line in pool if (row := _names(line, layout))]
        if len(rows) > 1 and _is_unit_row(rows[-1]):
            return layout._replace(header=rows[-2], units=[cell.strip("[]() ") for cell in rows[-1]])
        for row in reversed(rows):
            # A comment or a title may have as many words as the table has columns, by chance.
            if (
                (pool and pool[-1] in plain and layout.delimiter != " ")
                or _is_recognised(row)
                or _is_terse(row, pool, plain)
            ):
                return layout._replace(header=row)
    if plain and layout.delimiter != " " and _is_recognised(plain[-1].split(layout.delimiter), least=2):
        raise InputError(
            f"The header {plain[-1].strip()[:60]!r} does not name the {layout.width} columns of the rows. "
            "If commas are both decimal marks and separators, save the file with semicolons or points."
        )
    return layout


def _is_terse(row: list[str], pool: Sequence[str], plain: Sequence[str]) -> bool:
    return bool(plain) and pool[-1] == plain[-1] and all(re.fullmatch(r"\w+", cell) for cell in row)


def _names(line: str, layout: Layout) -> list[str] | None:
    line = line.strip(" ").lstrip("#%!/\\ ") if _is_comment(line) else line
    attempts = [split(line, layout.delimiter)] if layout.delimiter != " " else []
    attempts += [_SPACED_NAME.findall(line), re.split(r"\s{2,}|\t", line.strip()), line.split(",")]
    for attempt, row in enumerate(attempts):
        row = [cell.strip().strip("\"'") for cell in row]
        while len(row) > layout.width and not row[-1]:
            row.pop()
        if (
            attempt == 0
            and layout.delimiter != " "
            and len(row) >= 2
            and (len(row) > layout.width or len(row) == layout.width - 1)
            and _is_recognised(row, least=2)
            and len(row) > layout.width
        ):
            return row  # the rows leave out their last, blank cells
        is_foreign = attempt > 0 and layout.delimiter != " " and not _is_recognised(row, least=2)
        if (
            len(row) == layout.width
            and sum(map(bool, row)) >= 2
            and 2 * _values(row) < len(row)
            and not is_foreign
        ):
            return row
    return None


def _is_recognised(row: Sequence[str], least: int = 1) -> bool:
    axes, values = (*names.WAVELENGTHS, *names.TIMES, "x"), (*names.FLUXES, *names.MAGNITUDES, *names.PLAIN_Y)
    return (names.best(row, axes) is not None) + (names.best(row, values) is not None) >= least


def _is_unit_row(row: Sequence[str]) -> bool:
    bare = [cell.strip("[]() ") for cell in row]
    is_bracketed = all(not cell or cell[0] in "[(" for cell in row)
    return is_bracketed or any(
        units.spectral(cell) or cell.lower() in ("d", "days", "s", "jy", "mjy") for cell in bare
    )


def read_rows(
    blocks: Iterable[list[str]], layout: Layout, format: str, decimal_mark: str | None = None
) -> Sheet:
    """The columns of the lines that follow `layout.start`."""
    header = _unique(layout.header or [""] * layout.width)
    reader = _RowReader(layout._replace(width=len(header)))
    parts: list[list[NDArray[Any]]] = [[] for _ in header]
    marks = decimals.Marks(layout.delimiter, decimal_mark)
    count = 0
    for block in blocks:
        rows = reader.rows(block)
        count += len(rows)
        limits.check_points(count)
        if rows:
            columns = marks.normalised(list(zip(*rows, strict=True)))
            for name, part, column in zip(header, parts, columns, strict=True):
                part.append(_array(column, is_label=names.key(name) in names.LABELS))
    reader.check_end()
    if count == 0:
        raise InputError("The table has no rows.")
    columns_read = {name: _concatenated(part) for name, part in zip(header, parts, strict=True)}
    sheet = Sheet(
        format,
        columns_read,
        dict(zip(header, layout.units or (), strict=False)),
        has_names=layout.header is not None,
    )
    for name, given in zip(header, layout.header or [""] * len(header), strict=True):
        values = sheet.columns[name]
        if not given and cells.is_text(values) and not np.strings.str_len(cells.to_labels(values)).any():
            del sheet.columns[name]  # left by a trailing delimiter
    if reader.skipped:
        sheet.dropped["line of text"] = len(reader.skipped)
        sheet.notes.append(
            f"Skipped {counted(len(reader.skipped), 'line')} of text, the first at line {reader.skipped[0]}."
        )
    if reader.short:
        sheet.notes.append(
            f"The last cells of {counted(reader.short, 'row')} are missing, and are read as blank."
        )
    return sheet


class _RowReader:
    """Splits lines into rows of one width."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.line = 0
        self.skipped: list[int] = []
        self.short = 0
        self.last_short = 0
        self.open_quote = ""

    def rows(self, block: list[str]) -> list[list[str]]:
        delimiter, width, start = self.layout[:3]
        rows = []
        for line in block:
            self.line += 1
            if self.line <= start:
                continue
            if self.open_quote or ('"' in line and delimiter != " "):
                line = self._closed(line)
            row = split(line, delimiter)
            # Nearly every line has the right width and starts with a number.
            if (
                len(row) == width and row[0][-1:].isdigit() and line[0] not in "#%!/\\" and "#" not in line
            ) or (row := self._unusual(line, row)):
                rows.append(row)
        return rows

    def _closed(self, line: str) -> str:
        """Joins the lines of a quoted cell that has line breaks in it."""
        line, self.open_quote = self.open_quote + line, ""
        opens = re.search(rf'(^|{re.escape(self.layout.delimiter)})"(?:[^"]|"")*$', line[-10_000:])
        if line.count('"') % 2 and opens and not _is_comment(line):
            self.open_quote = line + " "
            return ""
        if len(line) > 10_000 and line.count('"') % 2:
            raise InputError(f"A quotation mark before line {self.line} is never closed.")
        return line

    def _unusual(self, line: str, row: list[str]) -> list[str]:
        width = self.layout.width
        if (_is_comment(line) and not line.lstrip().upper().startswith("#N/A")) or not any(
            cell.strip(" -=+") for cell in row
        ):
            return []
        if " #" in row[-1]:
            row[-1] = row[-1].partition(" #")[0]
        while len(row) > width and not row[-1].strip():
            row.pop()
        if not any(map(_is_value, row)) or (len(row) != width and not _is_value(row[0]) and _values(row) < 2):
            if not all(cell.strip().lower() in cells.NULLS for cell in row):
                self.skipped.append(self.line)
                return []
            return [""] * width
        if len(row) < width:
            self.short += 1
            self.last_short = self.line
        # Between spaces, a blank cell leaves no trace of which column it was in.
        if (
            len(row) > width
            or (self.layout.delimiter == " " and 1 < len(row) < width - 1)
            or (self.layout.delimiter == " " and 3 < width == len(row) + 1)
        ):
            self.check_end()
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


def _unique(header: Sequence[str]) -> list[str]:
    unique: dict[str, None] = {}
    for place, name in enumerate(header, 1):
        name = " ".join(name.split()) or f"column {place}"
        while name in unique:
            name = f"{name} {place}"
        unique[name] = None
    return list(unique)


def _array(column: Sequence[str], *, is_label: bool) -> NDArray[Any]:
    if not is_label:  # a long identifier would lose digits as a float
        try:
            return np.array(column, dtype=float)
        except ValueError:
            pass
    return np.array(column, dtype=cells.TEXT)


def _concatenated(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if any(map(cells.is_text, parts)):
        parts = [part.astype(cells.TEXT) for part in parts]
    return np.concatenate(parts)
