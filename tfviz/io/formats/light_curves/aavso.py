"""The AAVSO's downloads, and the reports that observers and EXOTIC send to it."""

import re
from collections import Counter

import numpy as np

from tfviz.errors import InputError
from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text import keywords

_DOWNLOAD = (
    "JD,Magnitude,Uncertainty,HQuncertainty,Band,Observer Code,Comment Code(s),Comp Star 1,Comp Star 2,"
    "Charts,Comments,Transfomed,Airmass,Validation Flag,Cmag,Kmag,HJD,Star Name,"
    "Observer Affiliation,Measurement Method"
)
_EXTENDED = "NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG,AIRMASS,GROUP,CHART,NOTES"


def _name_columns(sheet: Sheet, header: list[str]) -> None:
    """By position, of which a column that the reader dropped as blank still has one."""
    places = range(1, len(header) + 1) if sheet.has_names else (int(n.split()[1]) for n in sheet.columns)
    sheet.columns = {
        header[place - 1]: values
        for place, values in zip(places, sheet.columns.values(), strict=False)
        if place <= len(header)
    }
    sheet.has_names = True


def _is_download_without_header(sheet: Sheet) -> bool:
    if sheet.has_names or not all(f"column {place}" in sheet.columns for place in (1, 2, 5, 6, 14)):
        return False
    band, observer, validation = (sheet.labels(f"column {place}")[:50].tolist() for place in (5, 6, 14))
    return (
        bool((sheet.numbers("column 1")[:50] > 2.3e6).all())
        and all(re.fullmatch(r"[A-Za-z][\w./ -]*", label) for label in band + observer)
        and all(re.fullmatch(r"[A-Z]?", label) for label in validation)
    )


def download(sheet: Sheet, file: str) -> bool:
    if _is_download_without_header(sheet):
        _name_columns(sheet, _DOWNLOAD.split(","))
    if not sheet.has("jd", "magnitude", "band", "observer_code"):
        return False
    sheet.format = "AAVSO"
    sheet.claim("light_curve", "jd", "magnitude", "uncertainty")
    sheet.bands, sheet.sources = sheet.labels("band"), sheet.labels("observer_code")
    sheet.bad = np.zeros(len(sheet), dtype=bool)
    if sheet.has("validation_flag"):  # discrepant or deleted
        sheet.bad |= np.isin(sheet.labels("validation_flag").tolist(), ("T", "D", "N", "Y", "B"))
    if sheet.has("measurement_method"):
        methods = sheet.labels("measurement_method")
        is_relative = np.strings.startswith(methods, "DIF")  # to a comparison star
        sheet.bad |= (methods == "STEP") | (is_relative ^ (is_relative.mean() > 0.5))
        if is_relative.mean() > 0.5:
            sheet.notes.append(
                "Warning: most magnitudes are differential, so the others are flagged. "
                "Each observer's comparison star sets its own level."
            )
    if sheet.has("star_name"):  # observers use the star's various names
        name = Counter(sheet.labels("star_name").tolist()).most_common(1)[0][0]
        sheet.describe(name=name or None, object_class="SN" if re.match(r"SN ?\d{4}", name) else None)
    return True


def extended_report(sheet: Sheet, file: str) -> bool:
    """The extended format, whose columns are fixed whatever a comment calls them."""
    stated = keywords.cards(sheet.preamble)
    if stated.get("type", "").upper() != "EXTENDED" or len(sheet.columns) < 12:
        return False
    _name_columns(sheet, _EXTENDED.split(","))
    sheet.format = "AAVSO extended report"
    sheet.claim("light_curve", "DATE", "MAG", "MERR")
    sheet.targets, sheet.bands = (
        np.array([" ".join(name.upper().split()) for name in sheet.labels("NAME")]),
        sheet.labels("FILT"),
    )
    if clock := times.named(stated.get("date", "")):
        sheet.set_clock(clock)
    return True


def exoplanet_report(sheet: Sheet, file: str) -> bool:
    """Time, brightness, error and the quantities to detrend against."""
    stated = keywords.cards(sheet.preamble)
    if stated.get("type", "").upper() != "EXOPLANET" or len(sheet.columns) < 2:
        return False
    named = [name.strip() for name in stated.get("detrend_parameters", "").split(",")]
    # EXOTIC's last column is its own fitted airmass model, which is no condition of the night.
    further = [
        "AIRMASS"
        if name.upper() == "AIRMASS"
        else "airmass model"
        if "FUNCTION" in name.upper()
        else f"DETREND_{n}"
        for n, name in enumerate([*named, "", "", ""], 1)
    ]
    if sheet.find("diff") not in (None, *list(sheet.columns)[1:2]):
        raise InputError("The columns of an AAVSO exoplanet report must start with DATE, DIFF and ERR.")
    _name_columns(sheet, ["DATE", "DIFF", "ERR", *further])
    sheet.format = "AAVSO exoplanet report"
    sheet.claim("light_curve", "DATE", "DIFF", "ERR")
    if stated.get("measurement_type", "").lower() == "dmag":
        sheet.units[str(sheet.y)] = "mag"
    if clock := times.named(stated.get("date_type", "")):
        sheet.set_clock(clock)
    seconds = cells.finite(stated.get("exposure_time"))
    exposure = seconds / 86400 if seconds and seconds > 0 else None  # EXOTIC writes -1 if it is not known
    sheet.describe(band=stated.get("filter") or None, exposure=exposure)
    return True
