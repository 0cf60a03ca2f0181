"""Any FITS table."""

from typing import Any

from tfviz.io.fits import Fits
from tfviz.io.options import ReadOptions
from tfviz.io.tables import names
from tfviz.io.tables.sheet import Sheet


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    """The first table with an axis and a flux that can be told by name."""
    tables = [
        hdu
        for hdu in fits.tables
        if hdu.header["NAXIS2"]
        and names.best(hdu.columns.names, names.AXES)
        and names.best(hdu.columns.names, names.VALUES)
    ]
    return _read(fits, tables, options)


def read_any(fits: Fits, options: ReadOptions) -> Sheet | None:
    return _read(fits, fits.tables, options)


def _read(fits: Fits, tables: list[Any], options: ReadOptions) -> Sheet | None:
    if not tables:
        return None
    table, choice = fits.choose(tables, [str(hdu.name) for hdu in tables], options.target)
    sheet = fits.sheet(table, "FITS table")
    if len(tables) > 1:
        sheet.record(choice)
    if clock := fits.clock(table):
        sheet.set_clock(clock)
    in_seconds = fits.text("TIMEUNIT", hdu=table).lower() == "s"
    if in_seconds and (time := sheet.find("time")):
        sheet.units.setdefault(time, "s")
    if (exposure := fits.number("TIMEDEL", hdu=table)) and fits.card("TIMEUNIT", hdu=table):
        sheet.describe(exposure=exposure / 86400 if in_seconds else exposure)
    return sheet
