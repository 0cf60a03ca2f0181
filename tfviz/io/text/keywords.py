"""What the lines above a text table, and the file's name, say of the object and the observation."""

import re
from collections.abc import Sequence

from tfviz.io.tables import cells, names, times, units
from tfviz.io.tables.sheet import Sheet

_CARD = re.compile(r"[#%!\\/\s]*([A-Za-z][\w .()-]{0,39}?)\s*[=:]\s*(.*)")
_SUPERNOVA = re.compile(r"(?i:sn)[ _]?(\d{4}[A-Za-z]{1,4})(?![A-Za-z])")
_DATE_IN_NAME = re.compile(r"[-_]((?:19|20)\d\d)-?([01]\d)-?([0-3]\d)(\.\d+)?(?!\d)")


def cards(lines: Sequence[str]) -> dict[str, str]:
    """The lines of the form "key = value" or "key: value", by the key in lower case."""
    found: dict[str, str] = {}
    for line in lines:
        for part in line[:500].split(";"):
            if match := _CARD.fullmatch(part.strip()):
                quoted = re.match(r"""(['"])(.*?)\1""", match[2])
                value = quoted[2] if quoted else re.split(r"\s+[/#]", match[2])[0]
                found.setdefault(names.key(match[1]), value.strip(" ,\t"))
    return found


def describe(sheet: Sheet, file: str) -> None:
    """Add whatever the reader has not found itself."""
    stated = cards(sheet.preamble)

    def text(*keys: str) -> str:
        return next((stated[key] for key in keys if stated.get(key, "").lower() not in cells.NULLS), "")

    def number(*keys: str) -> float | None:
        return cells.finite(text(*keys))

    name = text("object", "objname", "targname", "target", "star_name", "star_id", "objectid", "name")[:80]
    supernova = _SUPERNOVA.match(name or file)
    redshift = number("redshift")
    redshift = redshift if redshift is not None and -0.1 < redshift < 30 else None
    date = times.as_mjd(number("jdate_of_observation", "mjd_obs", "mjd", "jd", "obsjd"))
    date = date or cells.date(text("date_obs", "obsdate", "obs_date", "obsutc"))
    if date is None and supernova and (in_name := _DATE_IN_NAME.search(file)):
        date = cells.date("{}-{}-{}{}".format(*in_name.groups("")))
    peak, phase = times.as_mjd(number("jdate_of_max", "mjd_of_max", "mjd_max", "peakmjd")), None
    if date and peak:
        phase = (date - peak) / (1 + (redshift or 0))
    elif supernova and (days := number("phase", "epoch")) is not None and -50 < days < 1500:
        phase = days  # "epoch" may also be an equinox
    if not sheet.has_names:
        for column, unit in (
            ("column 1", units.spectral(text("xunits"))),
            ("column 2", text("bunit", "yunits")),
        ):
            if unit and column in sheet.columns:
                sheet.units.setdefault(column, unit)
    facts = {
        "name": name or (supernova and f"SN{supernova[1]}"),
        "object_class": "SN" if supernova or peak else None,
        "ra": cells.degrees(text("ra_targ", "ra_obj", "ra"), hours=True),
        "dec": cells.degrees(text("dec_targ", "dec_obj", "dec", "decl")),
        "redshift": redshift,
        "date": date,
        "band": names.band_of(text("filter", "band")) if sheet.bands is None else None,
        "phase": phase,
    }
    sheet.describe(**{fact: value for fact, value in facts.items() if getattr(sheet.metadata, fact) is None})
