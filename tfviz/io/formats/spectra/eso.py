"""ESO's phase 3 spectra, whose TUTYP and TUCD keywords give the columns' roles, and HARPS's orders."""

import numpy as np
from numpy.polynomial import polynomial

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.fits import Fits, plain
from tfviz.io.options import ReadOptions
from tfviz.io.tables import arrays, cells, quality, units
from tfviz.io.tables.sheet import Sheet


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    if not fits.text("PRODCATG").startswith("SCIENCE.SPECTRUM") or not fits.tables:
        return None
    table = fits.tables[0]
    roles = {name: fits.text(f"TUTYP{n}", hdu=table).lower() for n, name in enumerate(table.columns.names, 1)}

    def column(role: str) -> str | None:
        # The main flux comes first; any other carries the prefix "eso:".
        return next(
            (name for name, utype in roles.items() if utype.endswith(role) and utype.startswith("spec")), None
        )

    sheet = arrays.unpack(fits.sheet(table, "ESO phase 3 spectrum"), options)
    flux = column("fluxaxis.value") or sheet.find("flux", "flux_reduced") or "flux"
    sheet.claim("spectrum", table.columns.names[0], flux, column("accuracy.staterror"))
    for name in sheet.columns:
        if name.upper().startswith("FLUX") and name not in sheet.errors:
            sheet.errors[name] = sheet.find(f"err{name[4:].lower()}", f"err_{name.lower()}")
    sheet.zero_error_is_bad = True
    if flags := column("accuracy.qualitystatus") or sheet.find("qual"):
        quality.flag(sheet, sheet.columns[flags])
    content = fits.text("TUCD1", hdu=table)
    if sheet.metadata.medium is None and "em.wl" in content:
        sheet.describe(medium="air" if "obs.atmos" in content else "vacuum")
        if "obs.atmos" not in content:
            sheet.notes.append(
                "The header does not mark the wavelengths as air, which by ESO's standard means vacuum."
            )
    return sheet


def read_orders(fits: Fits, options: ReadOptions) -> Sheet | None:
    """An e2ds file of HARPS or its kin: a row for each order, and a polynomial for each in the header."""
    prefix = next((one for one in ("ESO", "TNG", "OHP") if fits.number(f"{one} DRS CAL TH DEG LL")), None)
    if prefix is None or len(fits.primary.shape) != 2:
        return None
    orders, pixels = fits.primary.shape
    limits.check_points(orders * pixels)
    terms = int(np.clip(fits.number(f"{prefix} DRS CAL TH DEG LL") or 0, 1, 20)) + 1
    cards = [fits.number(f"{prefix} DRS CAL TH COEFF LL{place}") for place in range(orders * terms)]
    if None in cards:
        raise InputError("The header lacks the wavelengths of some orders. Open the s1d file instead.")
    wavelengths = polynomial.polyval(np.arange(pixels), np.array(cards, float).reshape(orders, terms).T)
    columns = {"wavelength": wavelengths.ravel(), "flux": plain(fits.primary.data).ravel()}
    sheet = Sheet("HARPS e2ds", columns, {"wavelength": units.ANGSTROM})
    fits.describe(sheet, fits.primary)
    sheet.claim("spectrum", "wavelength", "flux")
    sheet.orders = np.repeat(np.arange(1, orders + 1).astype(cells.TEXT), pixels)
    sheet.describe(medium="air")
    sheet.notes.append(
        "The orders keep their blaze, and are in the observatory's frame, unlike the s1d file."
    )
    return sheet
