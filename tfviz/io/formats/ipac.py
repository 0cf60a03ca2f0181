"""IPAC tables, as the Exoplanet Archive and IRSA serve them.

astropy's reader drops a digit or a sign that strays under a bar of the header, so rows of numbers are
split at their spaces, and by position only where a cell is blank or holds text.
"""

import re
from collections.abc import Iterator
from itertools import islice, pairwise, takewhile

from tfviz.errors import InputError
from tfviz.io import in_memory
from tfviz.io.options import ReadOptions
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text import delimited
from tfviz.io.text.decoding import Text

_HEADER = re.compile(
    r"^\|.*\|\s*\n\|[- ]*(int|double|real|float|char|long|date|[idrfcl])[- ]*\|", re.M | re.I
)
_KEYWORD = re.compile(r"\\(\w+)\s*=\s*(.*)")


def read(text: Text, options: ReadOptions) -> Sheet | None:
    if not _HEADER.search(text.head):
        return None
    above = list(takewhile(lambda line: line[:1] in "\\|" or line.isspace(), islice(text.lines(), 5000)))
    barred = [line.rstrip() for line in above if line.startswith("|")]
    if not barred:
        return None
    text.check_length(len(above))
    # Names, types, units and nulls; the last two may be left out.
    names, types, units, nulls = [[cell.strip() for cell in line[1:-1].split("|")] for line in barred][:4] + [
        []
    ] * (4 - len(barred))
    header = delimited.unique([name.strip("-") for name in names])
    bars = [match.start() for match in re.finditer(r"\|", barred[0])]
    if len(bars) != len(header) + 1:
        raise InputError("The header of the IPAC table does not end in a bar.")
    has_text = any(kind.strip("-").lower().startswith(("c", "da")) for kind in types)  # which may hold spaces
    sheet = Sheet(
        "IPAC table", delimited.columns_of(_blocks(text, len(above), header, bars, nulls, has_text), header)
    )
    sheet.units = dict(zip(header, units, strict=False))
    keywords = filter(None, map(_KEYWORD.match, above))
    in_memory.describe(sheet, {match[1].upper(): match[2].strip().strip("'\" ") for match in keywords})
    return sheet


def _blocks(
    text: Text, start: int, header: list[str], bars: list[int], nulls: list[str], has_text: bool
) -> Iterator[delimited.Columns]:
    marks = [(place, null) for place, null in enumerate(nulls[: len(header)]) if null not in ("", "null")]
    number = ends_early = 0
    for block in text.blocks():
        above = min(len(block), max(0, start - number))
        first, number, block = number + above + 1, number + len(block), block[above:]
        if not (has_text or marks) and (columns := delimited.plain_columns(block, " ", header)):
            yield columns
            continue
        rows = []
        for line_number, line in enumerate(block, first):
            if row := line.split():
                # Blank last cells may be trimmed; a file that is cut off has one short line, its last.
                ends_early += len(line) < bars[-2]
                row = (
                    _by_position(line, bars, line_number, ends_early > 1 or line_number < number)
                    if has_text or len(row) != len(header)
                    else row
                )
                for place, null in marks:
                    row[place] = "" if row[place] == null else row[place]
                rows.append(row)
        yield list(zip(*rows, strict=True))


def _by_position(line: str, bars: list[int], number: int, may_end_early: bool) -> list[str]:
    if any(line[bar - 1 : bar + 2].count(" ") == 0 for bar in bars[1:-1] if bar < len(line) - 1):
        raise InputError(f"The cells of line {number} do not keep between the bars of the IPAC header.")
    if len(line) < bars[-2] and not may_end_early:
        raise InputError(f"Line {number} is incomplete. The IPAC table may be truncated.")
    # A character under a bar belongs to the cell that it touches.
    edges = [0, *(bar + (line[bar - 1 : bar].strip() != "") for bar in bars[1:-1]), len(line)]
    return [line[first:last].strip() for first, last in pairwise(edges)]
