"""Light curves in FITS from Kepler, K2 and TESS, and the products and exports that follow their layout."""

import re
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.fits import Fits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import quality, times
from tfviz.io.tables.sheet import Sheet

# The corrected flux of each pipeline comes first: SPOC, QLP (two versions), EVEREST, K2SFF, eleanor.
_FLUXES = ("pdcsap_flux", "kspsap_flux", "det_flux", "fcor", "corr_flux", "flux", "sap_flux")
_BORROWED_ERRORS = {"fcor": "fraw_err", "corr_flux": "flux_err"}


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("TIME") or fits.tables_with("T", "FCOR")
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
    sheet.x, sheet.kind = sheet.find("time", "t"), "light_curve"
    sheet.y = sheet.find(*(("flux", *_FLUXES) if is_export else _FLUXES))
    for flux, error in _BORROWED_ERRORS.items():
        if sheet.has(flux, error):
            sheet.errors[str(sheet.find(flux))] = sheet.find(error)
    if flags := sheet.find("sap_quality", "quality"):
        quality.flag(sheet, sheet.columns[flags], quality.MISSIONS[mission])
    own = times.BTJD if mission == "TESS" else times.BKJD
    stated = times.named(sheet.units.get(str(sheet.x), ""))
    clock = stated if stated and stated.zero else fits.clock(table) or own
    sheet.set_clock(clock)
    sheet.describe(
        exposure=fits.number("TIMEDEL", hdu=table),
        band="TESS" if mission == "TESS" else "Kepler",
    )
    if (sheet.metadata.name or "").isdigit():
        catalogue = {"Kepler": "KIC", "K2": "EPIC", "TESS": "TIC"}[mission]
        sheet.describe(name=f"{catalogue} {sheet.metadata.name}")
    return sheet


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
