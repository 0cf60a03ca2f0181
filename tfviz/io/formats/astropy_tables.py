"""Text formats that astropy parses: ECSV, the journals' machine-readable tables, and VOTable."""

import io
import math
import re

from tfviz.errors import InputError
from tfviz.io import in_memory, limits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells
from tfviz.io.tables.sheet import Sheet, parsing
from tfviz.io.text.decoding import Text


def read_text(text: Text, options: ReadOptions) -> Sheet | None:
    head = text.head.lstrip()
    if head.startswith("# %ECSV"):
        format, name = "ecsv", "ECSV"
    elif "Byte-by-byte Description" in head and head.startswith("Title:"):
        format, name = "mrt", "machine-readable table"
    else:
        return None
    from astropy.io import ascii

    text.check_length()
    with parsing(name):
        # Given as lines: astropy would take one string for a path or an address.
        lines = [line for line in text.lines() if line.strip()]
        return in_memory.from_table(ascii.read(lines, format=format, guess=False), name)


def read_votable(text: Text, options: ReadOptions) -> Sheet | None:
    head = text.head.lstrip()
    if not re.match(r"<[?!a-zA-Z]", head):
        return None
    if not re.search(r"<(\w+:)?VOTABLE", head):
        raise InputError("This is a web page or an XML document, not a table. A download may have failed.")
    from astropy.io import votable

    content = re.sub(r"^\s*<\?xml[^>]*>", "", text.whole())
    _check_votable(content)
    with parsing("VOTable"):
        parsed = votable.parse(
            io.BytesIO(b'<?xml version="1.0" encoding="utf-8"?>' + content.encode()), verify="ignore"
        )
        tables = list(parsed.iter_tables())
        if not tables:
            raise InputError("The VOTable holds no table.")
        table = max(tables, key=lambda table: len(table.array))
        sheet = in_memory.from_table(table.to_table(use_names_over_ids=True), "VOTable")
    for field in table.fields:
        if "obs.atmos" in (field.ucd or "") and "em.wl" in field.ucd:
            sheet.describe(medium="air")
    about = {
        param.name.lower(): param.value
        for param in parsed.iter_fields_and_params()
        if hasattr(param, "value")
    }
    sheet.describe(ra=cells.finite(about.get("ra")), dec=cells.finite(about.get("dec")))
    return sheet


def _check_votable(content: str) -> None:
    """astropy would follow links, and set aside whatever memory the file says it needs."""
    if "<!ENTITY" in content or re.search(r"<(\w+:)?STREAM\b[^<]*href", content):
        raise InputError(
            "The VOTable keeps its data elsewhere, or defines entities. Save it with its data inside."
        )
    stated = [int(rows) for rows in re.findall(r"nrows\s*=\s*[\"']\s*(\d{1,30})", content)]
    rows = max([content.count("<TR>"), *stated])
    limits.check_points(rows)
    sizes = re.findall(r"arraysize\s*=\s*[\"']([^\"']{0,100})", content)
    cells_in_row = sum(math.prod(map(int, re.findall(r"\d+", size))) for size in sizes)
    limits.check_bytes(4 * cells_in_row * max(rows, 256))
