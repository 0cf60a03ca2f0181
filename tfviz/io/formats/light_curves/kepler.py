"""Light curves in FITS from Kepler, K2 and TESS, and the products and exports that follow their layout."""

import re
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.fits import Fits
from tfviz.io.formats import fits_times
from tfviz.io.options import ReadOptions
from tfviz.io.tables import quality, times
from tfviz.io.tables.guessing import errors, evidence
from tfviz.io.tables.sheet import Sheet, counted

# The corrected flux of each pipeline comes first: SPOC, QLP (two versions), EVEREST and K2SFF, eleanor,
# TGLC, PATHOS, TASOC, and Kepler's first layout.
_FLUXES: tuple[str, ...] = ("pdcsap_flux", "kspsap_flux", "det_flux", "fcor", "corr_flux", "cal_psf_flux")
_FLUXES += ("psf_flux_cor", "flux_corr", "ap_corr_flux", "flux", "sap_flux", "flux_raw", "ap_raw_flux")
# Fluxes that are filtered for a transit search, and the same before the filter.
_UNFILTERED = {"kspsap_flux": "sap_flux", "det_flux": "sap_flux", "cal_psf_flux": "psf_flux"}
# A flux with no errors of its own: another column's errors, and the flux that they belong to.
_BORROWED_ERRORS = [
    ("fcor", "fraw_err", "fraw"),
    ("corr_flux", "flux_err", "raw_flux"),
    ("pca_flux", "flux_err", "raw_flux"),
    ("sap_flux", "kspsap_flux_err", "kspsap_flux"),
    ("sap_flux", "det_flux_err", "det_flux"),
]
_ERROR_CARDS = {"psf_flux": "PSF_ERR", "aperture_flux": "APER_ERR", "cal_psf_flux": "CPSF_ERR"}
_ERROR_CARDS |= {"cal_aper_flux": "CAPE_ERR"}
_EVEREST_BITS = {23: "bad", 25: "outliers"}  # counted from 1
_EVEREST_TRANSIT = 1 << 26  # bit 27, which is no fault
_MISSION_FLAGS = ("sap_quality", "tess_flags", "dquality", "pixel_quality", "quality")


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("TIME") or fits.tables_with("T", "FCOR") or fits.tables_with("BARYTIME")
    mission = _mission(fits, tables[0]) if tables else None
    if mission is None:
        return None
    table = tables[0]
    if any(column.name.upper() == "FLUX" and "," in (column.dim or "") for column in table.columns):
        raise InputError(
            "This is a target pixel file, which holds images. Open the light curve file instead."
        )
    is_export = "lightkurve" in fits.text("CREATOR").lower()
    sheet = fits.sheet(table, f"{mission} light curve" + (" (lightkurve export)" if is_export else ""))
    sheet.x, sheet.kind = sheet.find("time", "t", "barytime"), "light_curve"
    fluxes = list(filter(None, map(sheet.find, ("flux", *_FLUXES) if is_export else _FLUXES)))
    sheet.y = next(
        (name for name in fluxes if np.isfinite(sheet.numbers(name)).any()), next(iter(fluxes), None)
    )
    if unfiltered := sheet.find(_UNFILTERED.get(str(sheet.y).lower(), "")):
        reason = f"{sheet.y} is filtered of variability slower than a transit, the star's own included."
        sheet.doubt(reason, f"Read {unfiltered}", "y_column", unfiltered)
    _add_errors(fits, table, sheet)
    _flag(sheet, mission)
    if sheet.has("fcor", "cadn", "quality"):
        _flag_everest(sheet)
    own = (
        times.clock("BJD", 2400000)
        if sheet.has("barytime")
        else times.BTJD
        if mission == "TESS"
        else times.BKJD
    )
    stated = times.named(sheet.units.get(str(sheet.x), ""))
    sheet.set_clock(stated if stated and stated.zero else fits_times.clock(fits, table) or own)
    if "Folded" in fits.text("CREATOR"):
        sheet.describe(is_folded=True)
        sheet.units[str(sheet.x)] = "phase" if fits.card("PHNORM") is True else "d"
    seconds = fits.number("XPTIME", hdu=table)  # TGLC's TIMEDEL is a mean step, which counts the gaps
    sheet.describe(
        exposure=seconds / 86400 if seconds else fits.number("TIMEDEL", hdu=table),
        band="TESS" if mission == "TESS" else "Kepler",
    )
    if (sheet.metadata.name or "").isdigit():
        catalogue = {"Kepler": "KIC", "K2": "EPIC", "TESS": "TIC"}[mission]
        sheet.describe(name=f"{catalogue} {sheet.metadata.name}")
    return sheet


def _add_errors(fits: Fits, table: Any, sheet: Sheet) -> None:
    for flux, error, owner in _BORROWED_ERRORS:
        if sheet.has(flux, error) and not sheet.has(f"{flux}_err"):
            name, own = sheet.name_of(flux), sheet.name_of(error)
            sheet.errors[name] = (
                errors.scaled(sheet, own, sheet.name_of(owner), name) if sheet.has(owner) else own
            )
    # TGLC's one error is the spread of the whole curve, which is the noise only if the star is quiet.
    for flux, card in _ERROR_CARDS.items():
        if sheet.has(flux) and (spread := fits.number(card, hdu=table)):
            name = sheet.name_of(flux)
            sheet.columns[card], sheet.error_kinds[card] = np.full(len(sheet), spread), "sigma"
            is_noise = not 0 < 1.5 * evidence.scatter(evidence.finite(sheet.numbers(name))) < spread
            sheet.errors[name] = card if is_noise else None
            if not is_noise:
                sheet.column_notes[name] = (
                    f"{card} includes the star's variability, so it is not read as errors."
                )


def _flag(sheet: Sheet, mission: str) -> None:
    if flags := sheet.find(*_MISSION_FLAGS):
        quality.flag(sheet, sheet.columns[flags], quality.MISSIONS[mission])
    # The pipeline's own flags: TGLC's, K2SFF's thruster firings, TASOC's bad data and manual exclusions.
    own = {"tglc_flags": quality.EVERY_BIT, "moving": quality.EVERY_BIT}
    for name, bits in (own | ({"quality": 3} if sheet.has("pixel_quality") else {})).items():
        if sheet.has(name):
            quality.flag(sheet, sheet.column(name), bits, add=True)


def _flag_everest(sheet: Sheet) -> None:
    """Its own bits say what it left out of its model, and that takes in real dips and flares."""
    bits = np.nan_to_num(sheet.numbers("quality")).astype(np.int64)
    marked = {bit: (bits >> (bit - 1)) & 1 > 0 for bit in _EVEREST_BITS}
    assert sheet.bad is not None
    sheet.suspect = bits & ~_EVEREST_TRANSIT != 0
    counts = {bit: int((rows & ~sheet.bad).sum()) for bit, rows in marked.items()}
    said = [f"{counted(n, 'point')} as {_EVEREST_BITS[bit]} (bit {bit})" for bit, n in counts.items() if n]
    if said:
        reason = f"EVEREST marks {' and '.join(said)}. They are kept, since real dips get these marks too."
        sheet.doubt(reason, "Leave out every flagged point", "quality_mask", "strict")


def read_cdips(fits: Fits, options: ReadOptions) -> Sheet | None:
    """Magnitudes in three apertures: raw (IRM), and with trends removed by PCA or by TFA."""
    tables = fits.tables_with("TMID_BJD", "IRM1", "IRE1")
    if not tables:
        return None
    sheet = fits.sheet(tables[0], "CDIPS light curve")
    # TFA also removes the star's own variability.
    corrected = sheet.has("pca1") and np.isfinite(sheet.numbers("pca1")).any()
    sheet.claim("light_curve", "tmid_bjd", "pca1" if corrected else "irm1")
    for name in sheet.columns:
        if match := re.fullmatch(r"(?:IRM|PCA|TFA|EP|(IFL))(\d)", name):
            sheet.errors[name] = sheet.find(("ife" if match[1] else "ire") + match[2])
    aperture = (options.y_column or "1")[-1]
    if grades := sheet.find(f"irq{aperture}", "irq1"):
        sheet.bad = sheet.labels(grades) != "G"
    sheet.describe(exposure=fits.number("TIMEDEL"), band="TESS", name=f"Gaia DR2 {fits.text('OBJECT')}")
    return sheet


def _mission(fits: Fits, table: Any) -> str | None:
    stated = {fits.text(key, hdu=table).upper() for key in ("MISSION", "TELESCOP")}
    return next((mission for mission in ("K2", "Kepler", "TESS") if mission.upper() in stated), None)
