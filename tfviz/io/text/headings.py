"""Column names that the comments above a table list one to a line."""

import re
from collections.abc import Sequence
from itertools import groupby

from tfviz.io.tables import names

_ENTRIES = [
    re.compile(r"[#%!\\\s]*" + pattern, re.IGNORECASE)
    for pattern in (
        r"(?:COLUMN|TTYPE|COL)_?(?P<number>\d+)\s*=\s*'(?P<name>[^']+)'(?P<rest>.*)",  # cards, as of FITS
        r"(?P<number>\d+) - (?P<name>\S+) - (?P<rest>.*)",
        r"col(?:umn)?\.?\s*#?\(?(?P<number>\d+)\)?\s*[:=.-]*\s*(?P<name>[^\W\d][^,;:]{0,59})(?P<rest>.*)",
        r"\(?(?P<number>\d+)[.):]\s+(?P<name>[^\W\d][^,;:]{0,59})(?P<rest>.*)",
        r"(?P<number>\d+)\s+(?P<name>[A-Za-z_]\w*)(?P<rest>\s.*|)",  # SExtractor's
    )
]
_DESCRIBED = re.compile(r"[#%!]+\s*(?P<name>[^\W\d][^:=]{0,39}?)\s*(?::| - )\s*(?P<rest>[^-+.\d\s].*)")


def listed(lines: Sequence[str], width: int) -> tuple[list[str], list[str]] | None:
    """The names and units, if there is one entry for each column, numbered in order from 0 or 1."""
    for pattern in _ENTRIES:
        entries = [match for line in lines if (match := pattern.fullmatch(line[:300].rstrip()))]
        numbers = [int(entry["number"][:6]) for entry in entries[-width:]]
        if numbers in (list(range(width)), list(range(1, width + 1))):
            header = [entry["name"].strip() for entry in entries[-width:]]
            units = [re.search(r"\[(.*?)\]", entry["rest"]) for entry in entries[-width:]]
            if names.recognised(header):
                return header, [unit[1] if unit else "" for unit in units]
    return _described(lines, width)


def _described(lines: Sequence[str], width: int) -> tuple[list[str], list[str]] | None:
    """A run of lines such as "JD: Julian date", one for each column. A card's value is no description."""
    for is_entry, run in groupby((_DESCRIBED.fullmatch(line[:300].rstrip()) for line in lines), bool):
        entries = [entry for entry in run if entry]
        if is_entry and len(entries) == width and names.recognised([e["name"] for e in entries]) == 2:
            units = [re.search(r"\[(.*?)\]", entry["rest"]) for entry in entries]
            return [entry["name"].strip() for entry in entries], [unit[1] if unit else "" for unit in units]
    return None
