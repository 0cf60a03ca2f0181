"""LAMOST spectra: an image of five rows up to DR7, and tables since."""

import numpy as np

from tfviz.io.fits import Fits, plain
from tfviz.io.options import ReadOptions
from tfviz.io.tables import arrays, quality, units
from tfviz.io.tables.sheet import Sheet, joined


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    if "LAMOST" not in fits.text("TELESCOP", "DATA_V").upper():
        return None
    sheet = _image(fits) or _tables(fits, options)
    if sheet is None:
        return None
    x = sheet.find("wavelength") or "loglam"
    sheet.claim("spectrum", x, "flux", "ivar")
    sheet.units = {} if x == "loglam" else {x: units.ANGSTROM}  # the flux is only relatively calibrated
    if flags := sheet.find("andmask", "pixmask"):
        quality.flag(sheet, sheet.columns[flags])
    if sheet.has("ormask"):  # bad in some exposure only
        quality.flag(sheet, sheet.column("ormask"), 0, add=True)
    sheet.describe(name=fits.text("DESIG") or None, medium=sheet.metadata.medium or "vacuum")
    return sheet


def _image(fits: Fits) -> Sheet | None:
    if len(fits.primary.shape) != 2 or fits.primary.shape[0] != 5:
        return None
    flux, ivar, wavelength, and_mask, or_mask = plain(fits.primary.data)
    start, step = fits.number("COEFF0", "CRVAL1"), fits.number("COEFF1", "CD1_1")
    # In the first releases the third row is not the wavelength.
    if start is not None and step is not None and not (np.diff(wavelength) > 0).all():
        wavelength = 10 ** (start + step * np.arange(len(flux)))
    columns = {"wavelength": wavelength, "flux": flux, "ivar": ivar, "andmask": and_mask, "ormask": or_mask}
    sheet = Sheet("LAMOST spectrum", columns)
    fits.describe(sheet, fits.primary)
    return sheet


def _tables(fits: Fits, options: ReadOptions) -> Sheet | None:
    """COADD at low resolution; COADD_B and COADD_R, followed by single exposures, at medium."""
    tables = fits.tables_with("FLUX", "IVAR")
    tables = [hdu for hdu in tables if hdu.name.upper().startswith("COADD")] or tables
    sheets = [arrays.unpack(fits.sheet(hdu, "LAMOST spectrum"), options) for hdu in tables]
    if len(sheets) < 2:
        return sheets[0] if sheets else None
    return joined(sheets, [hdu.name.removeprefix("COADD_") for hdu in tables])
