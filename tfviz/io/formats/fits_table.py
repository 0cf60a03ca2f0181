"""Any FITS table."""

from tfviz.io import names
from tfviz.io.fits import Fits
from tfviz.io.options import ReadOptions
from tfviz.io.sheet import Sheet


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    """The first table with an axis and a flux that can be told by name."""
    axes, values = (*names.WAVELENGTHS, *names.TIMES, "x"), names.FLUXES + names.MAGNITUDES + names.PLAIN_Y
    tables = [
        hdu
        for hdu in fits.tables
        if hdu.header["NAXIS2"]
        and names.best(hdu.columns.names, axes)
        and names.best(hdu.columns.names, values)
    ]
    return _read(fits, tables, options)


def read_any(fits: Fits, options: ReadOptions) -> Sheet | None:
    return _read(fits, fits.tables, options)


def _read(fits: Fits, tables: list, options: ReadOptions) -> Sheet | None:
    if not tables:
        return None
    picker = Sheet("", {})
    table = tables[0]
    if len(tables) > 1:
        labels = [str(hdu.name) for hdu in tables]
        if not all(labels) or len(set(labels)) < len(labels):
            labels = [f"HDU {fits.hdus.index(hdu)}" for hdu in tables]
        table = tables[labels.index(picker.offer("target", labels, options.target))]
    sheet = fits.sheet(table, "FITS table")
    sheet.choices, sheet.chosen = picker.choices, picker.chosen
    if len(tables) > 1 and options.target is None:
        sheet.notes.append(
            f"The file has {len(tables)} tables; {picker.chosen['target']} is read, as the target."
        )
    if clock := fits.clock(table):
        sheet.describe(time_system=clock.name, time_zero=clock.zero)
    in_seconds = fits.text("TIMEUNIT", hdu=table).lower() == "s"
    if in_seconds and (time := sheet.find("time")):
        sheet.units.setdefault(time, "s")
    if (exposure := fits.number("TIMEDEL", hdu=table)) and fits.card("TIMEUNIT", hdu=table):
        sheet.describe(exposure=exposure / 86400 if in_seconds else exposure)
    return sheet
