"""How a text table is laid out: its delimiter, where its rows start, and its header."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.tables import cells, names, units
from tfviz.io.text import decimals, headings

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", "&", SPACES)  # in order of preference
_COMMENTS = ("#", "%", "!", "//", "\\")
_SPREADSHEET_ERRORS = ("#N/A", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!", "#NAME?")
_NO_TABLE = "No table of numbers is found. It needs two columns or more, and a row for each point."
_SPACED_CELL = re.compile(r'"[^"]*"|[<>]\s+\S+|\d{4}-\d\d-\d\d \d\d?:\S+|\S+')
_SPACED_NAME = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*(?:\([^()]*\)|\[[^\[\]]*\]))*|\S+')
_CARD = re.compile(
    r"""[#%!\\\s]*[\w-]+\s*=\s*(['"\d.+-]|[TF]\b)|[#\s]*(HISTORY|COMMENT)\s"""
)  # as of FITS: it names no columns
_TWO_NUMBERS = re.compile(r"\d+(?:[eE][+-]?\d+)?[;\s|]+[-+<>]?\d+")


class Layout(NamedTuple):
    delimiter: str
    width: int
    start: int  # the number of lines before the first row
    header: list[str] | None = None
    units: list[str] | None = None
    unused_header: str | None = None  # a line that reads like a header, but does not fit the rows
    edges: tuple[int, ...] = ()  # of a fixed-width table: where each column after the first starts


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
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


def is_comment(line: str) -> bool:
    line = line.lstrip(' \t"')
    return line.startswith(_COMMENTS) and not line.upper().startswith(_SPREADSHEET_ERRORS)


def is_value(cell: str) -> bool:
    cell = cell.strip()
    if len(cell) > 100 or cell.lower() in cells.NULLS:
        return False
    if cells.number(cell) is not None or decimals.is_grouped_or_comma(cell):
        return True
    return cells.date(cell) is not None or cells.LOCAL_DATE.fullmatch(cell) is not None


def count_values(row: Sequence[str]) -> int:
    return sum(map(is_value, row))


def find(sample: Sequence[str]) -> Layout:
    """The layout of a table that starts within these lines."""
    filled = [(number, line) for number, line in enumerate(sample) if line.strip() and not is_comment(line)]
    if not filled:
        raise InputError("The file holds no data, only blank lines or comments.")
    delimiter, body = _delimiter([line for _, line in filled[:: len(filled) // 60 + 1]])
    width = max(Counter(map(len, body)).items(), key=lambda item: item[::-1])[0]
    limits.check_columns(width)
    numeric = [
        i for i in range(width) if 2 * sum(i < len(row) and is_value(row[i]) for row in body) > len(body)
    ]
    start = _start(
        [(number, split(line, delimiter)) for number, line in filled[:500]], numeric, width, delimiter
    )
    filled_width = max(max(place for place, cell in enumerate(row, 1) if cell.strip()) for row in body)
    return with_header(Layout(delimiter, width, start), sample[:start], min(filled_width, width))


def _start(rows: list[tuple[int, list[str]]], numeric: list[int], width: int, delimiter: str) -> int:
    starts = list(islice((number for number, row in rows if _is_row(row, numeric, width, delimiter)), 5))
    if not starts:
        raise InputError(_NO_TABLE)
    # A title may look like a row, and the first row may be faulty; but the rows start below the header.
    for place, (number, row) in enumerate(rows):
        if number < starts[-1] and len(row) >= width and not count_values(row) and names.recognised(row) == 2:
            below = (
                n for n, later in rows[place:] if n in starts or (len(later) == width and count_values(later))
            )
            return next(below)
        if number >= starts[-1]:
            break
    return starts[0]


def _is_row(row: list[str], numeric: list[int], width: int, delimiter: str) -> bool:
    """Whether it has numbers, or blanks, where the table does."""
    if len(row) < 2 or (delimiter == SPACES and len(row) not in (width - 1, width)):
        return False
    if delimiter == SPACES and len(row) < width and all(map(str.isdigit, row)):
        return False  # the numbers of rows and columns, as Libre-ESpRIT starts with
    found = [row[place] for place in numeric if place < len(row)]
    values, blanks = count_values(found), sum(cell.strip().lower() in cells.NULLS for cell in found)
    return values > 0 and 2 * (values + blanks) > len(found)


def _delimiter(lines: list[str]) -> tuple[str, list[list[str]]]:
    """The delimiter that gives most lines two numbers or more, and the rows that it gives them."""
    for least in (2, 1):  # one number will do where the rest are arrays or text
        found = {delimiter: _rows(lines, delimiter, least) for delimiter in _DELIMITERS}
        if _is_aligned_by_tabs(found["\t"], lines):
            del found["\t"]
        if 2 * sum(map(_is_split_at_decimals, found[","])) > len(found[","]):
            del found[","]
        if least == 1:
            del found[SPACES]  # or prose would pass
        most = max(map(len, found.values()))
        for delimiter, rows in found.items():
            if rows and len(rows) >= 0.8 * most and (least == 2 or 2 * len(rows) >= len(lines)):
                return delimiter, rows
    raise InputError(_NO_TABLE)


def _is_split_at_decimals(row: list[str]) -> bool:
    """Commas that are decimal marks leave cells such as "5;2" and "5 2", and none that is empty."""
    inner = [cell.strip() for cell in row[1:-1]]
    return all(inner) and any(map(_TWO_NUMBERS.fullmatch, inner))


def _rows(lines: list[str], delimiter: str, least: int) -> list[list[str]]:
    rows = (split(line[:100_000], delimiter) for line in lines if delimiter == SPACES or delimiter in line)
    return [row for row in rows if len(row) > 1 and count_values(row[:40]) >= least]


def _is_aligned_by_tabs(rows: list[list[str]], lines: list[str]) -> bool:
    """Whether tabs only pad the columns, with spaces or more tabs beside them."""
    for row in rows:
        if any(
            len(parts := cell.split()) > 1 and all("." in p and is_value(p) for p in parts) for cell in row
        ):
            return True
    tabbed = [line for line in lines if "\t" in line]
    return len({line.count("\t") for line in tabbed}) > 1 and len({len(line.split()) for line in tabbed}) == 1


def with_header(layout: Layout, above: Sequence[str], filled_width: int) -> Layout:
    """Find the names, and perhaps a row of units, in the lines just above the data or at the very top."""
    if listed := headings.listed(above, layout.width):
        return layout._replace(header=listed[0], units=listed[1])
    lines = [line for line in above if re.search(r"[^\W_]", line) and not _CARD.match(line)]
    plain = [line for line in lines if not is_comment(line)]
    for pool in (plain[-3:], lines[-2:], lines[:1]):
        found = [(line, row) for line in pool if (row := _names(line, layout, filled_width))]
        if len(found) > 1 and _is_unit_row(found[-1][1]):
            return layout._replace(header=found[-2][1], units=[_unit(cell) for cell in found[-1][1]])
        for line, row in reversed(found):
            # A comment or a title may have as many words as the table has columns, by chance.
            if names.recognised(row) or (line in plain[-1:] and not is_value(row[-1])):
                return layout._replace(header=row)
    if plain and layout.delimiter != SPACES and names.recognised(plain[-1].split(layout.delimiter)) == 2:
        raise InputError(
            f"The header {plain[-1].strip()[:60]!r} does not name the {layout.width} columns of the rows. "
            "If commas are both decimal marks and separators, save the file with semicolons or points."
        )
    if lines and names.recognised(lines[-1].split()) == 2:
        return layout._replace(unused_header=lines[-1].strip())
    return layout


def _names(line: str, layout: Layout, filled_width: int) -> list[str] | None:
    """The line as one name for each column, if it can be read so."""
    line = line.lstrip("#%!/\\ \t").rstrip(" ") if is_comment(line) else line
    line = line[:100_000]
    if layout.delimiter != SPACES:
        row = [cell.strip().strip("\"'") for cell in split(line, layout.delimiter)]
        # Rows may end in a delimiter, or leave out their last, blank cells.
        fits = filled_width <= len(row) <= layout.width or (
            len(row) > layout.width and names.recognised(row) == 2
        )
        if fits and sum(map(bool, row)) >= 2 and 2 * count_values(row) < len(row):
            return row + [""] * (layout.width - len(row))
    spaced = _SPACED_NAME.findall(line)
    last = " ".join(spaced[layout.width - 1 :])  # "flux error", "inverse variance"
    ending_in_error = (
        [*spaced[: layout.width - 1], last] if names.is_error(last) and last.count(" ") < 3 else []
    )
    for attempt in (line.split(","), spaced, re.split(r"\s{2,}|\t", line.strip()), ending_in_error):
        row = [cell.strip().strip("\"'") for cell in attempt]
        is_plausible = (layout.delimiter == SPACES and attempt is not ending_in_error) or names.recognised(
            row
        ) == 2
        is_plausible &= all(
            cell.count("(") == cell.count(")") and " = " not in cell for cell in row
        )  # or it is prose
        if len(row) == layout.width and all(row) and 2 * count_values(row) < len(row) and is_plausible:
            return row
    return None


def _unit(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] in ("[", "(") else cell


def _is_unit_row(row: Sequence[str]) -> bool:
    if all(not cell or cell[0] in "[(" for cell in row):
        return True
    known = (*units.IN_DAYS, "jy", "mjy", "ujy")
    return any(units.spectral(cell) or cell.lower() in known for cell in row) and not any(
        map(names.is_error, row)
    )
