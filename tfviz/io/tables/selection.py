"""One target, one band, and one order or all of them."""

from collections import Counter
from dataclasses import replace

import numpy as np

from tfviz.io.options import ReadOptions
from tfviz.io.tables.guessing.evidence import FEW
from tfviz.io.tables.sheet import NotOffered, Sheet, choose, distinct, listing

NO_BAND = "unknown"


def select(sheet: Sheet, y: str, options: ReadOptions) -> Sheet | None:
    """Narrow the sheet. Returns the same target's rows in other bands, if it has any."""
    others = None
    if sheet.targets is not None:
        counts = Counter(sheet.targets.tolist())
        enough = min(max(counts.values()), FEW)
        default = next(name for name, count in counts.items() if count >= enough)
        target = sheet.record(choose("target", list(counts), options.target, default))
        sheet.describe(name=target or None)
        sheet.keep(sheet.targets == target)
    if sheet.bands is not None:
        others = replace(sheet, notes=[], doubts=[], chosen={}, choices={})
        _select_band(sheet, y, options.band)
        others.keep(others.bands != sheet.chosen["band"])
    if sheet.orders is not None and "order" not in sheet.chosen:
        order = sheet.record(choose("order", ["all", *distinct(sheet.orders)], options.order))
        if order != "all":
            sheet.keep(sheet.orders == order)
    for name in ("order",) if (options.target_column or "").lower() == "none" else ("target", "order"):
        if getattr(options, name) not in (None, "all", sheet.metadata.name) and name not in sheet.chosen:
            raise NotOffered(
                f"There is no {name} {getattr(options, name)!r}: the file has no {name}s to choose from.",
                name,
            )
    if options.band is not None and "band" not in sheet.chosen:
        if sheet.metadata.band not in (None, options.band):
            raise NotOffered(
                f"There is no band {options.band!r}. The file has: {sheet.metadata.band}.", "band"
            )
        if sheet.metadata.band is None:
            sheet.notes.append(f"The file names no band; all its points are taken as {options.band}.")
        sheet.describe(band=options.band)
    return others or None


def _select_band(sheet: Sheet, y: str, wanted: str | None) -> None:
    assert sheet.bands is not None
    sheet.bands[sheet.bands == ""] = NO_BAND
    detected = np.isfinite(sheet.numbers(y))
    if y in sheet.limits:
        detected &= np.isnan(sheet.limits[y])
    counts = Counter(sheet.bands[detected].tolist())
    bands = distinct(sheet.bands)
    default = max(bands, key=lambda band: (band != NO_BAND and counts[band] > 0, counts[band]))
    reason = "it has the most points"
    for preferred in sheet.preferred_bands:
        if counts[preferred] >= min(6, max(1, counts[default])):
            default, reason = preferred, "it is the usual band for a supernova"
            break
    if wanted not in bands and sheet.band_codes is not None and (sheet.band_codes == wanted).any():
        sheet.keep(sheet.band_codes == wanted)
        wanted = str(sheet.bands[0])
    band = sheet.record(choose("band", bands, wanted, default))
    if wanted is None and len(bands) > 1:
        others = listing([other for other in bands if other != band])
        sheet.notes.append(f"Band {band} is read, as {reason}. The file also has: {others}.")
    sheet.metadata = replace(sheet.metadata, band=None if band == NO_BAND else band)
    sheet.keep(sheet.bands == band)
