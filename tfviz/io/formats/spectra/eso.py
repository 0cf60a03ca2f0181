"""ESO phase 3 spectra: one row of arrays, whose roles the TUTYP and TUCD keywords give."""

from tfviz.io.fits import Fits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import arrays, quality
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
