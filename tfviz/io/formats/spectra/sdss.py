"""SDSS and BOSS `spec` files, and the `spSpec` files of SDSS-I and II."""

import numpy as np

from tfviz.io.fits import Fits, plain
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, quality, units
from tfviz.io.tables.sheet import Sheet

_SPSPEC_CLASSES = {1: "STAR", 2: "GALAXY", 3: "QSO", 4: "QSO", 5: "SKY", 6: "STAR"}
# Magnitudes in g and r for each unit of SFD's E(B-V): as the pipeline has them before DR13, and since.
_EXTINCTIONS = ((3.793, 2.751), (3.303, 2.285))


def read_spec(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("FLUX", "LOGLAM", "IVAR", "AND_MASK")
    if not tables:
        return None
    sheet = fits.sheet(tables[0], "SDSS spec")
    sheet.claim("spectrum", "loglam", "flux", "ivar")
    sheet.units = {
        name: units.SDSS_FLUX for name in sheet.columns if name.lower() in ("flux", "sky", "model")
    }
    quality.flag(sheet, sheet.column("and_mask"), quality.SDSS)
    if sheet.has("or_mask"):
        sheet.suspect = (sheet.numbers("and_mask") != 0) | (sheet.numbers("or_mask") != 0)
    sheet.describe(name=_name(fits), medium="vacuum")
    for summary in fits.tables_with("CLASS", "Z")[:1]:
        if len(summary.data):
            _describe(sheet, summary.data)
    return sheet


def _describe(sheet: Sheet, summary: np.recarray) -> None:
    first = {name.upper(): summary[name][0] for name in summary.dtype.names or ()}
    # Quasar templates fit the faint galaxies of BOSS too readily (Bolton et al. 2012).
    is_galaxy_target = str(first.get("OBJTYPE", "")).strip() == "GALAXY" and "CLASS_NOQSO" in first
    suffix = "_NOQSO" if is_galaxy_target and cells.finite(first.get("Z_NOQSO")) else ""
    redshift, other = cells.finite(first[f"Z{suffix}"]), cells.finite(first["Z"])
    if redshift is not None and other is not None and abs(redshift - other) > 0.005:
        reason = f"This is a BOSS galaxy target, so Z_NOQSO = {redshift:.5g} is read; Z is {other:.5g}."
        sheet.doubt(reason, "Take the redshift that allows quasars", "redshift", f"{other:.6g}")
    sfd = cells.finite(first.get("EBV"))
    if np.size(first.get("EXTINCTION", 0)) == 5 and first["EXTINCTION"][2] > 0:
        g, r = map(float, first["EXTINCTION"][1:3])
        sfd = r / min(_EXTINCTIONS, key=lambda law: abs(law[0] / law[1] - g / r))[1]
    sheet.describe(
        redshift=redshift,
        object_class=str(first[f"CLASS{suffix}"]).strip() or None,
        ra=cells.finite(first.get("PLUG_RA")),
        dec=cells.finite(first.get("PLUG_DEC")),
        ebv=sfd and units.SFD_SCALE * sfd,
    )
    if warning := first.get(f"ZWARNING{suffix}"):
        sheet.notes.append(f"The SDSS pipeline doubts its redshift (ZWARNING{suffix} = {warning}).")


def read_spspec(fits: Fits, options: ReadOptions) -> Sheet | None:
    start, step = fits.number("COEFF0"), fits.number("COEFF1")
    shape = fits.primary.shape
    is_spspec = fits.text("ARRAY3").upper().startswith("ERROR") or fits.card("SPEC_CLN") is not None
    if start is None or step is None or not is_spspec or len(shape) != 2 or shape[0] < 4:
        return None
    flux, subtracted, error, mask = plain(fits.primary.data[:4])
    columns = {
        "loglam": start + step * np.arange(len(flux)),
        "flux": flux,
        "continuum subtracted": subtracted,
        "error": error,
    }
    sheet = Sheet("SDSS spSpec", columns, x="loglam", y="flux", kind="spectrum", zero_error_is_bad=True)
    sheet.errors = {"flux": "error", "continuum subtracted": "error"}
    sheet.units = dict.fromkeys(list(columns)[1:], units.SDSS_FLUX)
    # Bit 30 only marks an emission line.
    quality.flag(sheet, np.nan_to_num(mask).astype(np.int64) & ~(1 << 30), quality.SDSS)
    fits.describe(sheet, fits.primary)
    sheet.describe(name=_name(fits), medium="vacuum", object_class=_SPSPEC_CLASSES.get(fits.card("SPEC_CLN")))
    return sheet


def _name(fits: Fits) -> str | None:
    plate, mjd, fibre = (fits.number(key) for key in ("PLATEID", "MJD", "FIBERID"))
    if plate is None or mjd is None or fibre is None:
        return None
    return f"SDSS {plate:04.0f}-{mjd:.0f}-{fibre:04.0f}"
