"""ZTF alert photometry, as the brokers export it, and forced photometry."""

import re

import numpy as np

from tfviz.io.formats.light_curves import photometry
from tfviz.io.tables import cells
from tfviz.io.tables.sheet import Sheet, distinct

_BANDS = {"1": ("ZTF", "g"), "2": ("ZTF", "r"), "3": ("ZTF", "i")}
_EXPOSURE = 30 / 86400
# The service's advice: a failed calibration, a noisy image (DN), poor seeing.
_CUTS = {"infobitssci": 2**25 - 1, "scisigpix": 25, "sciinpseeing": 4}


def forced(sheet: Sheet, file: str) -> bool:
    if not sheet.has("jd", "filter", "forcediffimflux", "forcediffimfluxunc", "zpdiff"):
        return False
    sheet.format = "ZTF forced photometry"
    flux, error = sheet.measurements("forcediffimflux"), sheet.measurements("forcediffimfluxunc")
    flux = np.where(flux == -99999, np.nan, flux)
    photometry.add_calibrated(sheet, flux, error, sheet.measurements("zpdiff"), photometry.MICROJANSKY, "uJy")
    sheet.claim("light_curve", "jd", "calibrated flux")
    sheet.errors[sheet.name_of("forcediffimflux")] = sheet.name_of("forcediffimfluxunc")
    photometry.name_bands(sheet, sheet.labels("filter"))
    if sheet.has("field"):  # each field has its own reference image, and so its own baseline
        sheet.sources = "ZTF field " + sheet.labels("field")
    sheet.bad = np.zeros(len(sheet), dtype=bool)
    for name, most in _CUTS.items():
        sheet.bad |= sheet.has(name) and sheet.numbers(name) > most
    sheet.suspect = sheet.bad.copy()
    for name in filter(sheet.has, ("infobitssci", "procstatus")):
        sheet.suspect |= sheet.numbers(name) != 0
    position = dict(re.findall(r"Requested input (R\.A|Dec)\. = (\S+)", "\n".join(sheet.preamble)))
    sheet.describe(ra=cells.finite(position.get("R.A")), dec=cells.finite(position.get("Dec")))
    _describe(sheet, file)
    sheet.notes.append("The fluxes are differences from a reference image, with no baseline correction.")
    return True


def alerts(sheet: Sheet, file: str) -> bool:
    time = sheet.find("mjd", "jd")
    if time is None or not sheet.has("fid", "magpsf", "sigmapsf"):
        return False
    sheet.format = "ZTF alerts"
    photometry.relabel(sheet, cells.to_labels(sheet.numbers("fid")), _BANDS)
    difference = sheet.numbers("magpsf")
    sheet.claim("light_curve", time, "magpsf", "sigmapsf")
    sheet.bad = np.zeros(len(sheet), dtype=bool)
    if sheet.has("diffmaglim"):
        sheet.limits[sheet.name_of("magpsf")] = np.where(
            np.isnan(difference), sheet.numbers("diffmaglim"), np.nan
        )
    fainter = np.isfinite(difference) & (sheet.has("isdiffpos") and ~cells.is_true(sheet.labels("isdiffpos")))
    if sheet.has("magpsf_corr"):
        sheet.errors[sheet.name_of("magpsf_corr")] = sheet.find("sigmapsf_corr_ext", "sigmapsf_corr")
    # A source that is often fainter than the reference is in the reference: a variable, not a transient.
    if fainter.mean() > 0.1 and sheet.has("magpsf_corr") and np.isfinite(sheet.numbers("magpsf_corr")).any():
        sheet.claim("light_curve", time, "magpsf_corr")
        sheet.column_notes[sheet.name_of("magpsf_corr")] = (
            "The source is in the reference image too, so the magnitudes corrected for it are read."
        )
    elif fainter.any():
        sheet.bad = fainter
        sheet.notes.append(
            "Detections fainter than the reference image are flagged: they are not brightnesses."
        )
    if sheet.has("tag"):  # Fink lists the alerts that fail its quality cuts too
        sheet.bad |= sheet.labels("tag") == "badquality"
    dates, is_found = sheet.numbers(time), np.isfinite(difference)
    found, missed = (dates[rows & np.isfinite(dates)] for rows in (is_found, ~is_found))
    if sheet.y in sheet.limits and len(found) and len(missed) and missed.max() < np.median(found):
        sheet.preferred_bands = photometry.SUPERNOVA_BANDS  # it appeared, and stayed
    if objects := sheet.find("oid", "objectid"):
        sheet.targets = sheet.labels(objects)
    if sheet.has("ra", "dec") and (sheet.targets is None or len(distinct(sheet.targets)) == 1):
        position = (np.ma.median(np.ma.masked_invalid(sheet.numbers(name))) for name in ("ra", "dec"))
        sheet.describe(**dict(zip(("ra", "dec"), map(cells.finite, position), strict=True)))
    _describe(sheet, file)
    return True


def _describe(sheet: Sheet, file: str) -> None:
    name = re.search(r"ZTF\d\d[a-z]{7}", file)
    sheet.describe(name=name and name[0], exposure=_EXPOSURE)
