"""Tables, light curves and spectra that are already in memory, known by what they can do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.fits import plain
from tfviz.io.tables import cells, quality, times, units
from tfviz.io.tables.sheet import Sheet

_UNCERTAINTIES = {"std": "error", "var": "variance", "ivar": "ivar"}


def to_sheet(source: Any) -> Sheet:
    if hasattr(source, "spectral_axis") and hasattr(source, "flux"):
        return _spectrum(source)
    if hasattr(source, "colnames"):
        return from_table(source, "table")
    if hasattr(source, "keys"):  # a dict of arrays, or a data frame
        return from_columns({str(name): source[name] for name in source}, "table")
    if isinstance(source, np.ndarray) and source.dtype.names:
        return from_columns({name: source[name] for name in source.dtype.names}, "table")
    raise InputError(
        f"A {type(source).__name__} cannot be read. Give a path, a table, a light curve or a spectrum."
    )


def from_columns(columns: dict[str, Any], format: str) -> Sheet:
    sheet = Sheet(format, {})
    for name, column in columns.items():
        if hasattr(column, "jd1"):
            sheet.columns[name], sheet.units[name] = _time(column)
        elif np.ndim(column) > 0:
            limits.check_points(len(column))
            sheet.columns[name] = _filled(column)
            sheet.units[name] = (
                "MJD" if np.asarray(column).dtype.kind == "M" else str(getattr(column, "unit", None) or "")
            )
    if len({len(values) for values in sheet.columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in sheet.columns.items())
        raise InputError(f"The columns differ in length: {lengths}.")
    return sheet


def from_table(table: Any, format: str) -> Sheet:
    sheet = from_columns({name: table[name] for name in table.colnames}, format)
    meta = {str(key).upper(): value for key, value in getattr(table, "meta", {}).items()}
    describe(sheet, meta)
    return sheet


def describe(sheet: Sheet, meta: dict[str, Any]) -> None:
    """Take what header keywords, in capitals, say of the object and the mission."""
    mission = str(meta.get("MISSION") or meta.get("TELESCOP") or "").upper()
    bits = {name.upper(): bits for name, bits in quality.MISSIONS.items()}.get(mission)
    if bits and (flags := sheet.find("quality", "sap_quality")):
        quality.flag(sheet, sheet.columns[flags], bits)
    if (
        bits
        and (offset := cells.finite(meta.get("BJDREFI")))
        and not times.named(sheet.units.get("time", ""))
    ):
        sheet.set_clock(times.clock("BJD", offset))
    name = meta.get("OBJECT") or meta.get("LABEL")
    sheet.describe(
        name=name if isinstance(name, str) else None,
        ra=cells.degrees(meta.get("RA_OBJ", meta.get("RA")), hours=True),
        dec=cells.degrees(meta.get("DEC_OBJ", meta.get("DEC"))),
        redshift=cells.finite(meta.get("REDSHIFT")),
        period=_in_days(meta.get("PERIOD")),
        medium=meta.get("MEDIUM") if meta.get("MEDIUM") in ("air", "vacuum") else None,
    )
    if "NORMALIZE_PHASE" in meta and (time := sheet.find("time")):  # folded by lightkurve
        sheet.describe(is_folded=True)
        if meta["NORMALIZE_PHASE"] in (True, "True"):
            sheet.units[time] = "phase"


def _in_days(period: Any) -> float | None:
    days = units.in_days(str(getattr(period, "unit", "d")))
    value = cells.finite(getattr(period, "value", period))
    return value * days if value and days else None


def _time(column: Any) -> tuple[NDArray[Any], str]:
    """The values of an astropy Time or TimeDelta, and their system or unit."""
    if not hasattr(column, "mjd"):
        return _filled(column.jd), "d"
    if column.format in ("bkjd", "btjd", "mjd"):
        return _filled(column.value), column.format.upper()
    if column.format == "jd":
        return _filled(column.jd), "BJD" if column.scale == "tdb" else "JD"
    return _filled(column.mjd), times.MJD.name


def _filled(column: Any) -> NDArray[Any]:
    """A plain array, with NaN or blank text where the column is masked."""
    mask = getattr(column, "mask", None)
    values = np.asarray(getattr(column, "unmasked", column))
    if values.dtype.kind == "M":
        return (values - np.datetime64("1858-11-17")) / np.timedelta64(1, "D")
    if values.dtype.kind == "O":
        if any(isinstance(cell, np.ndarray | list) for cell in values.flat):
            arrays = np.empty(len(values), dtype=object)
            for row, cell in enumerate(values):
                arrays[row] = _array(cell)
            return arrays
        values = values.astype(str)
    if values.dtype.kind not in "fiubSUT":
        raise InputError(f"A column of type {values.dtype} cannot be read.")
    values = values if values.dtype.kind == "T" else plain(values)
    if isinstance(mask, np.ndarray) and mask.any():
        return np.where(mask, "" if cells.is_text(values) else np.nan, values)
    return values


def _array(cell: Any) -> NDArray[Any]:
    try:
        return np.ma.filled(np.ma.asarray([] if cell is None else cell, dtype=float), np.nan)
    except (TypeError, ValueError):
        return np.asarray(cell).astype(str).astype(cells.TEXT)


def _spectrum(spectrum: Any) -> Sheet:
    if np.ndim(spectrum.flux) != 1:
        raise InputError("The Spectrum holds several spectra. Pick one, as in spectrum[0].")
    sheet = from_columns(
        {"spectral axis": spectrum.spectral_axis, "flux": spectrum.flux}, "specutils Spectrum"
    )
    sheet.x, sheet.y, sheet.kind = "spectral axis", "flux", "spectrum"
    if (uncertainty := getattr(spectrum, "uncertainty", None)) is not None:
        name = _UNCERTAINTIES.get(uncertainty.uncertainty_type, "error")
        sheet.columns[name], sheet.errors["flux"] = _filled(uncertainty.array), name
        sheet.units[name] = str(getattr(uncertainty, "unit", None) or "")
    if (mask := getattr(spectrum, "mask", None)) is not None:
        quality.flag(sheet, np.broadcast_to(mask, len(sheet)))
    meta = dict(getattr(spectrum, "meta", None) or {})
    describe(sheet, {str(key).upper(): value for key, value in dict(meta.get("header", meta)).items()})
    sheet.describe(redshift=cells.finite(getattr(spectrum, "redshift", None)) or None)
    return sheet
