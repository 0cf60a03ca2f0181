"""picca's Lyman-alpha forest fluctuations: a table for each sightline, or one image of them all."""

import math
from typing import Any

from tfviz.io.fits import Fits, plain
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, units
from tfviz.io.tables.sheet import Sheet, choose


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    tables = fits.tables_with("DELTA", "WEIGHT", "CONT") or fits.tables_with("DELTA_BLIND", "WEIGHT", "CONT")
    if tables:
        labels = [fits.text("LOS_ID", "THING_ID", "EXTNAME", hdu=hdu) for hdu in tables]
        table, choice = fits.choose(tables, labels, options.target)
        sheet = fits.sheet(table, "picca delta")
        facts: dict[str, Any] = {key: fits.number(key, hdu=table) for key in ("RA", "DEC", "Z")}
    elif all(map(fits.named, ("LAMBDA", "METADATA", "WEIGHT"))) and (
        delta := fits.named("DELTA", "DELTA_BLIND")
    ):
        about = fits.named("METADATA").data
        choice = choose("target", cells.to_labels(plain(about["LOS_ID"])).tolist(), options.target)
        row = choice.offered.index(choice.value)
        columns = {hdu.name: plain(hdu.data[row]) for hdu in fits.images if hdu.shape == delta.shape}
        sheet = Sheet("picca delta", {"LAMBDA": plain(fits.named("LAMBDA").data)} | columns)
        facts = {key: cells.finite(about[key][row]) for key in ("RA", "DEC", "Z")}
    else:
        return None
    sheet.claim("spectrum", sheet.find("loglam") or "lambda", sheet.find("delta") or "delta_blind", "weight")
    sheet.units = {"LAMBDA": units.ANGSTROM}
    sheet.record(choice)
    ra, dec = (None if facts[key] is None else math.degrees(facts[key]) for key in ("RA", "DEC"))
    sheet.describe(name=choice.value, ra=ra, dec=dec, redshift=facts["Z"], medium="vacuum")
    sheet.notes.append("The errors come from picca's weights, which include the forest's own variance.")
    return sheet
