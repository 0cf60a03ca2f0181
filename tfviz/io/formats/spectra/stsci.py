"""Extracted spectra from HST (COS and STIS) and JWST."""

from dataclasses import replace

import numpy as np

from tfviz.errors import InputError
from tfviz.io.fits import Fits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import arrays, quality
from tfviz.io.tables.sheet import Sheet, choose, joined

_DO_NOT_USE = 1


def read_hst(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("WAVELENGTH", "FLUX", "ERROR")
    if fits.text("TELESCOP") != "HST" or not tables:
        return None
    table, choice = fits.choose(tables, [f"exposure {n + 1}" for n in range(len(tables))], options.target)
    sheet = fits.sheet(table, f"HST {fits.text('INSTRUME')} x1d")
    if sheet.has("nelem") and sheet.column("flux").ndim == 2:  # the arrays are padded beyond it
        beyond = np.arange(sheet.column("flux").shape[1]) >= sheet.column("nelem")[:, None]
        sheet.column("wavelength")[beyond] = np.nan
    sheet = arrays.unpack(sheet, options)
    sheet.claim("spectrum", "wavelength", "flux", "error")
    if len(tables) > 1:
        sheet.record(choice)
    if sheet.has("dq_wgt", "dq"):  # COS has already weighed its flags
        quality.flag(sheet, sheet.column("dq"))
        sheet.bad = ~(sheet.numbers("dq_wgt") > 0)
        sheet.suspect = sheet.bad | (sheet.numbers("dq") != 0)
    elif sheet.has("dq"):
        serious = fits.number("SDQFLAGS", hdu=table)
        quality.flag(sheet, sheet.column("dq"), quality.EVERY_BIT if serious is None else int(serious))
    sheet.describe(medium="vacuum")
    return sheet


def read_jwst(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("WAVELENGTH", "FLUX")
    if fits.text("TELESCOP") != "JWST" or not tables:
        return None
    labels = [_source(fits, hdu) for hdu in tables]
    choice = choose("target", list(dict.fromkeys(labels)), options.target if len(set(labels)) > 1 else None)
    tables = [hdu for hdu, label in zip(tables, labels, strict=True) if label == choice.value]
    sheets = _stacked([fits.sheet(hdu, "JWST x1d") for hdu in tables], [_order(fits, hdu) for hdu in tables])
    parts = [arrays.unpack(sheet, options) for sheet in sheets.values()]
    sheet = parts[0] if len(parts) == 1 else joined(parts, list(sheets))
    # An extended source may have only its surface brightness filled in.
    is_extended = sheet.has("surf_bright") and not np.nan_to_num(sheet.numbers("flux")).any()
    sheet.claim("spectrum", "wavelength", "surf_bright" if is_extended else "flux")
    sheet.errors = {"FLUX": sheet.find("flux_error", "error"), "SURF_BRIGHT": sheet.find("sb_error")}
    sheet.units.setdefault("WAVELENGTH", "um")
    if sheet.has("dq"):
        quality.flag(sheet, sheet.column("dq"), _DO_NOT_USE)
    if len(choice.offered) > 1:
        sheet.record(choice)
    if fits.text("EXP_TYPE") == "NRS_MSASPEC":  # the header's target is the pointing
        sheet.metadata = replace(sheet.metadata, name=None, ra=None, dec=None)
    ra, dec = (fits.number(key, hdu=tables[0]) or None for key in ("SRCRA", "SRCDEC"))
    sheet.describe(name=fits.text("SRCNAME", hdu=tables[0]) or None, ra=ra, dec=dec, medium="vacuum")
    return sheet


def _order(fits: Fits, hdu: object) -> str:
    return fits.text("SPORDER", hdu=hdu) or str(fits.tables.index(hdu) + 1)


def _stacked(sheets: list[Sheet], orders: list[str]) -> dict[str, Sheet]:
    """One table for each order, where a row is an integration or a source: segments and exposures join."""
    found: dict[str, Sheet] = {}
    for place, (sheet, order) in enumerate(zip(sheets, orders, strict=True), 1):
        first = found.setdefault(order, sheet)
        if first is sheet:
            continue
        shapes = ({name: cells.shape[1:] for name, cells in one.columns.items()} for one in (first, sheet))
        if next(shapes) == next(shapes) and sheet.column("flux").ndim == 2:
            first.columns = {
                name: np.concatenate([rows, sheet.columns[name]]) for name, rows in first.columns.items()
            }
        elif sheet.has("int_num"):
            raise InputError("The segments of this file differ in their columns or their wavelengths.")
        else:
            found[f"{order}, table {place}"] = sheet
    return found


def _source(fits: Fits, hdu: object) -> str:
    label = fits.text("SOURCEID", "SLTNAME", hdu=hdu)
    integration = fits.text("INT_NUM", hdu=hdu)
    return f"{label} integration {integration}".strip() if integration else label
