"""JSON: the Open Supernova Catalog's events, and plain tables as records or as arrays."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.formats import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, times
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.io.text import delimited
from tfviz.io.text.decoding import Text

_COLUMNS = ("time", "magnitude", "e_magnitude", "band", "source", "upperlimit")


def read(text: Text, options: ReadOptions) -> Sheet | None:
    if not re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text.head) and not text.file.name.lower().endswith(
        ".json"
    ):
        return None
    whole = text.whole()
    limits.check_points(max(whole.count("{") - 100_000, whole.count(",") // 10))
    try:
        content = json.loads(whole)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON file is damaged or truncated ({error}).") from None
    tables = list(_tables(content))
    if not any(names.recognised(list(columns)) == 2 for _, columns in tables) and (
        grids := list(_grids(content))
    ):
        return _grid(grids, options)
    events = content if isinstance(content, dict) else {}
    events = {str(events.get("name", "")): events} if "photometry" in events else events
    events = {
        name: event
        for name, event in events.items()
        if isinstance(event, dict)
        and ("sources" in event or any("magnitude" in point for point in _records(event.get("photometry"))))
    }
    if not events:
        return _table(content, tables)
    choice = choose("target", list(events), options.target)
    sheet = _event(events[choice.value])
    sheet.record(choice)
    sheet.describe(name=choice.value or None)
    return sheet


def _table(content: Any, tables: list[tuple[str, dict[str, list[Any]]]]) -> Sheet:
    """The longest table, however deep it lies, of those whose names include an axis and a brightness."""
    if not tables:
        raise InputError("The JSON holds no supernova photometry, list of records, or arrays of one length.")
    _, columns = max(
        tables, key=lambda item: (names.recognised(list(item[1])), len(next(iter(item[1].values()))))
    )
    # Brokers keep the non-detections in a list of their own.
    for key, more in tables:
        if (
            more is not columns
            and re.search(r"non_?det|prv_cand", key)
            and names.best(list(more), names.TIMES) in columns
        ):
            lengths = [len(next(iter(part.values()))) for part in (columns, more)]
            columns = {
                name: columns.get(name, [None] * lengths[0]) + more.get(name, [None] * lengths[1])
                for name in columns | more
            }
    limits.check_points(len(next(iter(columns.values()))))
    # Fink puts "i:" before each name.
    header = delimited.unique([re.sub(r"^[a-z]:", "", _text(name)) for name in columns])
    sheet = photometry.from_rows(
        "JSON", header, zip(*(map(_text, values) for values in columns.values()), strict=True)
    )
    if isinstance(content, dict):
        name = next((content[key] for key in ("objectId", "oid", "name", "object") if key in content), None)
        sheet.describe(name=_text(name) if isinstance(name, str) else None)
    return sheet


def _tables(content: Any, key: str = "", depth: int = 0) -> Iterator[tuple[str, dict[str, list[Any]]]]:
    """Each list of records, and each set of arrays of one length, with the key that it lies under."""
    if records := [_flat(record) for record in _records(content)]:
        found = list(dict.fromkeys(name for record in records[:1000] for name in record))
        limits.check_columns(len(found))
        if len(found) > 1:
            yield key, {name: [record.get(name) for record in records] for name in found}
        content = content[0] if len(content) == 1 else None
    if not isinstance(content, dict) or depth > 4:
        return
    arrays = {
        name: values
        for name, values in content.items()
        if isinstance(values, list) and not _records(values[:1])
    }
    longest = max(map(len, arrays.values()), default=0)
    arrays = {name: values for name, values in arrays.items() if len(values) == longest}
    if len(arrays) > 1 and longest:
        yield key, arrays
    for name, value in list(content.items())[:200]:
        yield from _tables(value, name, depth + 1)


def _grids(content: Any, depth: int = 0) -> Iterator[list[list[Any]]]:
    """Each list of rows of numbers, as the Open Supernova Catalog keeps a spectrum."""
    if isinstance(content, list) and len(content) >= 8 and isinstance(content[0], list):
        width = len(content[0])
        is_even = all(isinstance(row, list) and len(row) == width for row in content)
        if (
            is_even
            and 2 <= width <= 10
            and any(None not in map(cells.finite, row[:2]) for row in content[:8])
        ):
            yield content
            return
    if isinstance(content, dict | list) and depth < 6:
        for part in list(content.values() if isinstance(content, dict) else content)[:2000]:
            yield from _grids(part, depth + 1)


def _grid(grids: list[list[list[Any]]], options: ReadOptions) -> Sheet:
    choice = choose("target", [str(place + 1) for place in range(len(grids))], options.target)
    rows = grids[int(choice.value) - 1]
    limits.check_points(len(rows))
    sheet = photometry.from_rows(
        "JSON", delimited.unique([""] * len(rows[0])), ([*map(_text, row)] for row in rows)
    )
    sheet.has_names = False
    sheet.record(choice)
    return sheet


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """With the values of the records within it, as an alert has its candidate."""
    inner = (value for value in record.values() if isinstance(value, dict))
    merged = {name: value for part in inner for name, value in part.items()} | record
    return {name: value for name, value in merged.items() if not isinstance(value, dict)}


def _text(value: Any) -> str:
    # JSON can spell half of a surrogate pair, which is not text.
    return "" if value is None else str(value).encode(errors="replace").decode()


def _records(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _event(event: dict[str, Any]) -> Sheet:
    points = _records(event.get("photometry"))
    observed = [
        point for point in points if "magnitude" in point and not {"model", "realization"} & set(point)
    ]
    limits.check_points(len(observed))
    papers = {
        _text(source.get("alias")): _text(
            source.get("reference") or source.get("bibcode") or source.get("name")
        )
        for source in _records(event.get("sources"))
    }
    rows = (
        (
            _mjd(point),
            _text(point["magnitude"]),
            _error(point),
            band,
            _source(point, papers),
            _text(point.get("upperlimit")),
        )
        for point, band in zip(observed, _bands(observed), strict=True)
    )
    sheet = photometry.from_rows("Open Supernova Catalog", _COLUMNS, rows)
    sheet.claim("light_curve", "time", "magnitude", "e_magnitude")
    sheet.set_clock(times.MJD)
    sheet.bands, sheet.sources = sheet.columns.pop("band"), sheet.columns.pop("source")
    is_limit = cells.is_true(sheet.columns.pop("upperlimit"))
    sheet.limits["magnitude"] = np.where(is_limit, sheet.numbers("magnitude"), np.nan)
    if len(observed) < len(points):
        sheet.dropped["model, X-ray or radio point"] = len(points) - len(observed)

    def preferred(quantity: str) -> Any:
        return next((entry.get("value") for entry in _records(event.get(quantity))), None)

    sheet.describe(
        ra=cells.degrees(preferred("ra"), hours=True),
        dec=cells.degrees(preferred("dec")),
        redshift=cells.finite(preferred("redshift")),
        ebv=cells.finite(preferred("ebv")),
    )
    photometry.as_supernova(sheet, _text(preferred("claimedtype")))
    return sheet


def _mjd(point: dict[str, Any]) -> str:
    """The middle, where the time is a span."""
    stated = point.get("time")
    values = [cells.finite(value) for value in (stated if isinstance(stated, list) else [stated])]
    known = [value for value in values if value is not None]
    offset = {"MJD": 0.0, "JD": times.MJD.zero}.get(_text(point.get("u_time", "MJD")).upper())
    return "" if not known or offset is None else repr(sum(known) / len(known) - offset)


def _error(point: dict[str, Any]) -> str:
    sides = [cells.finite(point.get(key)) for key in ("e_lower_magnitude", "e_upper_magnitude")]
    known = [abs(side) for side in sides if side is not None]
    return _text(point.get("e_magnitude", sum(known) / len(known) if known else None))


def _source(point: dict[str, Any], papers: dict[str, str]) -> str:
    instrument = (
        point.get("telescope") or point.get("instrument") or point.get("observatory") or point.get("survey")
    )
    return _text(instrument) or papers.get(_text(point.get("source")).partition(",")[0], "unknown")


def _bands(points: list[dict[str, Any]]) -> list[str]:
    """AB and Vega magnitudes in one filter are different bands. Unless it is stated, ugriz is AB."""
    pairs = []
    systems = defaultdict(set)
    for point in points:
        band, stated = _text(point.get("band")), _text(point.get("system")).upper()
        usual = "AB" if band[:1].islower() else "Vega"
        system = {"AB": "AB", "VEGA": "Vega"}.get(stated, usual)
        pairs.append((band, "" if system == usual else f" ({system})"))
        systems[band].add(system)
    return [band + suffix if band and len(systems[band]) > 1 else band for band, suffix in pairs]
