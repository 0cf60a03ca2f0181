"""JSON: tables as records, arrays or rows, however deep they lie."""

import json
import re
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.formats.light_curves import open_catalog, photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.io.text import delimited, nested
from tfviz.io.text.decoding import Text
from tfviz.io.text.nested import Nested, as_text


def read(text: Text, options: ReadOptions) -> Sheet | None:
    is_named_so = text.file.name.lower().endswith(".json")
    if not (is_named_so or re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text.head)):
        return None
    whole = text.whole()
    limits.check_points(max(whole.count("{") - 100_000, whole.count(",") // 10))
    content = _parsed(whole)
    if (sheet := open_catalog.read(content, options)) is not None:
        return sheet
    tables = list(nested.tables(content))
    best = max(tables, key=lambda table: (names.recognised(list(table.columns)), table.rows), default=None)
    if (best is None or names.recognised(list(best.columns)) < 2) and (grids := list(nested.grids(content))):
        return _grid(grids, options)
    if best is None:
        raise InputError("The JSON holds no supernova photometry, list of records, or arrays of one length.")
    sheet = _with_its_kin(best, tables, options)
    if isinstance(content, dict) and "target" not in sheet.chosen:
        sheet.describe(name=nested.name_of(content))
    return sheet


def _parsed(whole: str) -> Any:
    try:
        try:
            return json.loads(whole)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in whole.split("\n") if line.strip()]  # a record on each line
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON file is damaged or truncated ({error}).") from None


def _with_its_kin(best: Nested, tables: list[Nested], options: ReadOptions) -> Sheet:
    """Tables like the best are its other bands, if their keys say so, or else other objects."""
    time = names.best(list(best.columns), names.TIMES)
    # Brokers keep the non-detections in a list of their own.
    limiting = [
        table
        for table in tables
        if table is not best
        and time in table.columns
        and re.search("non_?det|prv_cand", "".join(table.path[-1:]))
    ]
    kin = [
        table
        for table in tables
        if len(table.path) == len(best.path)
        and set(table.columns) == set(best.columns)
        and table not in limiting
    ]
    is_by_band = bool(time and best.path) and all(names.band_of(table.path[-1]) for table in kin)
    owners = [table.path[: -1 if is_by_band else None] for table in kin]
    differing = [place for place, keys in enumerate(zip(*owners, strict=True)) if len(set(keys)) > 1]
    labels = [" ".join(owner[place] for place in differing) for owner in owners]
    choice = choose("target", list(dict.fromkeys(labels)), options.target if differing else None)
    parts = [table for table, label in zip(kin, labels, strict=True) if label == choice.value]
    sheet = _joined(parts + [table for table in limiting if table.path[:-1] == parts[0].path[:-1]])
    if differing:
        sheet.describe(name=sheet.record(choice))
    if is_by_band and len(sheet) == sum(part.rows for part in parts):
        bands = np.array([part.path[-1] for part in parts], dtype=cells.TEXT)
        photometry.name_bands(sheet, np.repeat(bands, [part.rows for part in parts]))
    return sheet


def _joined(parts: list[Nested]) -> Sheet:
    limits.check_points(sum(part.rows for part in parts))
    keys = list(dict.fromkeys(key for part in parts for key in part.columns))
    columns = [
        [as_text(cell) for part in parts for cell in part.columns.get(key, [None] * part.rows)]
        for key in keys
    ]
    header = delimited.unique([re.sub(r"^[a-z]:", "", as_text(key)) for key in keys])  # Fink's "i:jd"
    return photometry.from_rows("JSON", header, zip(*columns, strict=True))


def _grid(grids: list[list[list[Any]]], options: ReadOptions) -> Sheet:
    choice = choose("target", [str(place + 1) for place in range(len(grids))], options.target)
    rows = grids[int(choice.value) - 1]
    limits.check_points(len(rows))
    sheet = photometry.from_rows(
        "JSON", delimited.unique([""] * len(rows[0])), ([*map(as_text, row)] for row in rows)
    )
    sheet.has_names = False
    sheet.record(choice)
    return sheet
