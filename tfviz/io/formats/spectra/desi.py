"""DESI `coadd` and `spectra` files: a row for each target, or each exposure of one, in each arm."""

import re
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.fits import Fits, plain
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, quality, units
from tfviz.io.tables.sheet import Sheet, choose, distinct, joined


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    arms = [match[1] for hdu in fits.images if (match := re.fullmatch(r"(\w+)_WAVELENGTH", hdu.name))]
    if not arms or fits.named("FIBERMAP") is None:
        return None
    fibres = fits.named("FIBERMAP").data
    targets = cells.to_labels(plain(fibres["TARGETID"]))
    choice = choose(
        "target", distinct(targets), options.target, options.target or _first_observed(fits, arms, targets)
    )
    rows = np.flatnonzero(targets == choice.value).tolist()
    if not _has_data(fits, arms, rows):
        raise InputError(f"Target {choice.value} has no data: its inverse variance is zero everywhere.")
    sheet = joined([_arm(fits, arm, rows) for arm in arms], arms)
    sheet.claim("spectrum", "wavelength", "flux", "ivar")
    sheet.units = {"wavelength": units.ANGSTROM, "flux": units.SDSS_FLUX}
    quality.flag(sheet, sheet.columns.pop("mask"))
    sheet.record(choice)
    if len(rows) > 1:
        sheet.notes.append(f"The target's {len(rows)} exposures are averaged, weighted by inverse variance.")
    facts = {"ra": "TARGET_RA", "dec": "TARGET_DEC", "ebv": "EBV"}
    sheet.describe(
        **{fact: cells.finite(fibres[name][rows[0]]) for fact, name in facts.items() if name in fibres.names}
    )
    ebv = sheet.metadata.ebv
    sheet.describe(name=f"DESI {choice.value}", medium="vacuum", ebv=ebv and units.SFD_SCALE * ebv)
    for table in fits.tables_with("TARGETID", "Z", "SPECTYPE"):
        for found in table.data[table.data["TARGETID"] == int(choice.value)][:1]:
            sheet.describe(redshift=cells.finite(found["Z"]), object_class=str(found["SPECTYPE"]).strip())
    return sheet


def _has_data(fits: Fits, arms: list[str], rows: Any) -> bool:
    return any((fits.named(f"{arm}_IVAR").section[row] > 0).any() for arm in arms for row in rows)


def _first_observed(fits: Fits, arms: list[str], targets: Any) -> str | None:
    """Files start with sky, and with fibres that failed."""
    fibres = fits.named("FIBERMAP").data
    is_science = (
        plain(fibres["OBJTYPE"]) == "TGT" if "OBJTYPE" in fibres.names else np.ones(len(targets), bool)
    )
    rows = np.argsort(~is_science, kind="stable").tolist()
    return next((targets[row] for row in rows if _has_data(fits, arms, [row])), None)


def _arm(fits: Fits, arm: str, rows: Any) -> Sheet:
    limits.check_points(len(rows) * fits.named(f"{arm}_FLUX").shape[-1])
    columns = {"wavelength": np.tile(plain(fits.named(f"{arm}_WAVELENGTH").data), len(rows))}
    for name in ("flux", "ivar", "mask"):
        hdu = fits.named(f"{arm}_{name.upper()}")
        columns[name] = (
            np.zeros(len(columns["wavelength"]))
            if hdu is None
            else plain([hdu.section[row] for row in rows]).ravel()
        )
    return Sheet("DESI coadd" if fits.named("EXP_FIBERMAP") else "DESI spectra", columns)
