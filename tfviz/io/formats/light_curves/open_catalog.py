"""The Open Supernova Catalog's events."""

from collections import defaultdict
from typing import Any

import numpy as np

from tfviz.io import limits
from tfviz.io.formats.light_curves import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.io.text.nested import as_text, records_of

_COLUMNS = ("time", "magnitude", "e_magnitude", "band", "source", "upperlimit")


def read(content: Any, options: ReadOptions) -> Sheet | None:
    events = content if isinstance(content, dict) else {}
    events = {str(events.get("name", "")): events} if "photometry" in events else events
    events = {name: event for name, event in events.items() if _has_photometry(event)}
    if not events:
        return None
    choice = choose("target", list(events), options.target)
    sheet = _event(events[choice.value])
    sheet.record(choice)
    sheet.describe(name=choice.value or None)
    return sheet


def _has_photometry(event: Any) -> bool:
    points = records_of(event.get("photometry")) if isinstance(event, dict) else []
    return any("magnitude" in point and "time" in point for point in points)


def _event(event: dict[str, Any]) -> Sheet:
    points = records_of(event.get("photometry"))
    observed = [
        point for point in points if "magnitude" in point and not {"model", "realization"} & set(point)
    ]
    limits.check_points(len(observed))
    papers = {
        as_text(source.get("alias")): as_text(
            source.get("reference") or source.get("bibcode") or source.get("name")
        )
        for source in records_of(event.get("sources"))
    }
    rows = (
        (
            _mjd(point),
            as_text(point["magnitude"]),
            _error(point),
            band,
            _source(point, papers),
            as_text(point.get("upperlimit")),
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
        return next((entry.get("value") for entry in records_of(event.get(quantity))), None)

    sheet.describe(
        ra=cells.degrees(preferred("ra"), hours=True),
        dec=cells.degrees(preferred("dec")),
        redshift=cells.finite(preferred("redshift")),
        ebv=cells.finite(preferred("ebv")),
    )
    photometry.as_supernova(sheet, as_text(preferred("claimedtype")))
    return sheet


def _mjd(point: dict[str, Any]) -> str:
    """The middle, where the time is a span."""
    stated = point.get("time")
    values = [cells.finite(value) for value in (stated if isinstance(stated, list) else [stated])]
    known = [value for value in values if value is not None]
    offset = {"MJD": 0.0, "JD": times.MJD.zero}.get(as_text(point.get("u_time", "MJD")).upper())
    return "" if not known or offset is None else repr(sum(known) / len(known) - offset)


def _error(point: dict[str, Any]) -> str:
    sides = [cells.finite(point.get(key)) for key in ("e_lower_magnitude", "e_upper_magnitude")]
    known = [abs(side) for side in sides if side is not None]
    return as_text(point.get("e_magnitude", sum(known) / len(known) if known else None))


def _source(point: dict[str, Any], papers: dict[str, str]) -> str:
    instrument = (
        point.get("telescope") or point.get("instrument") or point.get("observatory") or point.get("survey")
    )
    return as_text(instrument) or papers.get(as_text(point.get("source")).partition(",")[0], "unknown")


def _bands(points: list[dict[str, Any]]) -> list[str]:
    """AB and Vega magnitudes in one filter are different bands. Unless it is stated, ugriz is AB."""
    pairs = []
    systems = defaultdict(set)
    for point in points:
        band, stated = as_text(point.get("band")), as_text(point.get("system")).upper()
        usual = "AB" if band[:1].islower() else "Vega"
        system = {"AB": "AB", "VEGA": "Vega"}.get(stated, usual)
        pairs.append((band, "" if system == usual else f" ({system})"))
        systems[band].add(system)
    return [band + suffix if band and len(systems[band]) > 1 else band for band, suffix in pairs]
