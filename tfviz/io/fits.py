"""FITS files: opened with their length checked, and their tables and headers made plain."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import limits
from tfviz.io.source import File
from tfviz.io.tables import cells, times, units
from tfviz.io.tables.sheet import Choice, Sheet, choose, parsing


class Fits:
    """The HDUs of an open file."""

    def __init__(self, file: File, hdus: list[Any]) -> None:
        self.file = file
        self.hdus = hdus
        self.primary = hdus[0]
        self.tables = [hdu for hdu in hdus if not hdu.is_image and hasattr(hdu, "columns")]
        self.images = [hdu for hdu in hdus if hdu.is_image and hdu.shape and all(hdu.shape)]

    def named(self, *names: str) -> Any:
        return next((hdu for name in names for hdu in self.hdus if str(hdu.name).upper() == name), None)

    def tables_with(self, *columns: str) -> list[Any]:
        return [hdu for hdu in self.tables if set(columns) <= {name.upper() for name in hdu.columns.names}]

    def card(self, *keys: str, hdu: Any = None) -> Any:
        """The first of these keywords to have a value, in `hdu` or else the primary header."""
        from astropy.io.fits import VerifyError

        for key in keys:
            for header in (self.primary.header,) if hdu is None else (hdu.header, self.primary.header):
                try:
                    value = header.get(key)
                except VerifyError:  # a card that does not parse says nothing
                    continue
                if isinstance(value, str | int | float) and value != "":
                    return value
        return None

    def text(self, *keys: str, hdu: Any = None) -> str:
        value = self.card(*keys, hdu=hdu)
        return "" if value is None else str(value).strip()

    def number(self, *keys: str, hdu: Any = None) -> float | None:
        return cells.finite(self.card(*keys, hdu=hdu))

    def choose(self, hdus: list[Any], labels: list[str], target: str | None) -> tuple[Any, Choice]:
        """One of several HDUs that each hold a target. Labels that do not tell them apart are replaced."""
        if not all(labels) or len(set(labels)) < len(labels):
            labels = [f"HDU {self.hdus.index(hdu)}" for hdu in hdus]
        choice = choose("target", labels, target if len(hdus) > 1 else None)
        return hdus[labels.index(choice.value)], choice

    def sheet(self, hdu: Any, format: str) -> Sheet:
        """A table's columns, with what the headers say of the object."""
        limits.check_points(hdu.header["NAXIS2"])
        columns = {column.name: plain(hdu.data[column.name], column.null) for column in hdu.columns}
        columns = {name: values for name, values in columns.items() if values.dtype.kind != "c"}
        sheet = Sheet(format, columns, {column.name: column.unit for column in hdu.columns if column.unit})
        self.describe(sheet, hdu)
        return sheet

    def describe(self, sheet: Sheet, hdu: Any) -> None:
        redshift = self.number("REDSHIFT", "Z", hdu=hdu)
        sfd = self.number("SFD_EBV", hdu=hdu)
        sheet.describe(
            name=self.text("TARGNAME", "OBJECT", "OBJNAME", hdu=hdu) or None,
            ra=cells.degrees(
                self.card("PLUG_RA", "RA_OBJ", "RAOBJ", "RA_TARG", "TARG_RA", "RA", hdu=hdu), hours=True
            ),
            dec=cells.degrees(
                self.card("PLUG_DEC", "DEC_OBJ", "DECOBJ", "DEC_TARG", "TARG_DEC", "DEC", hdu=hdu)
            ),
            redshift=redshift if redshift is not None and -0.1 < redshift < 30 else None,
            object_class=self.text("CLASS", hdu=hdu) or None,
            ebv=self.number("EBV", hdu=hdu) if sfd is None else units.SFD_SCALE * sfd,
            medium=self._medium(hdu),
            period=self.number("PERIOD", hdu=hdu),
            date=times.as_mjd(self.number("MJD-OBS", "MJD_OBS", "MJD", "JD", "JD-OBS", hdu=hdu))
            or cells.date(self.text("DATE-OBS", hdu=hdu)),
        )

    def _medium(self, hdu: Any) -> str | None:
        vacuum = self.card("VACUUM", hdu=hdu)
        if isinstance(vacuum, bool):
            return "vacuum" if vacuum else "air"
        return {"air": "air", "vac": "vacuum"}.get(self.text("AIRORVAC", hdu=hdu).lower()[:3])


@contextmanager
def opened(file: File) -> Iterator[Fits]:
    from astropy.io import fits

    with parsing("FITS"), file.open() as stream, fits.open(stream) as hdus:
        checked, end = [], 0
        for hdu in hdus:
            place = hdu.fileinfo()
            end = place["datLoc"] + place["datSpan"]
            # Some writers leave out the padding of the last block.
            stored = place["datSpan"] - 2879 if isinstance(hdu, fits.CompImageHDU) else hdu.size
            if place["datLoc"] + stored > file.size:
                raise InputError(
                    f"The FITS file is truncated: it has {file.size:,} bytes of at least {end:,}."
                )
            if hdu.is_image:
                limits.check_bytes(math.prod(hdu.shape) * abs(hdu.header["BITPIX"]) // 8)
            checked.append(hdu)
        stream.seek(min(end, file.size))
        if (rest := stream.read(8)) and b"XTENSION".startswith(rest):
            raise InputError("The FITS file is truncated or damaged in the header of an extension.")
        yield Fits(file, checked)


def plain(values: Any, null: Any = None) -> NDArray[Any]:
    """A copy in native byte order that outlives the file."""
    array = np.asarray(values)
    if array.dtype.kind == "S":
        array = np.strings.decode(array, "latin-1")
    if array.dtype.kind == "U":
        return np.strings.strip(array).astype(cells.TEXT)
    if array.dtype.kind in "iu" and isinstance(null, int) and (array == null).any():
        return np.where(array == null, np.nan, array)
    return array.astype(array.dtype.newbyteorder("="))
