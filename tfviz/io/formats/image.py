"""Spectra kept as FITS images: one-dimensional, or in IRAF's equispec and multispec layouts."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import limits, siblings, source
from tfviz.io.fits import Fits, opened, plain
from tfviz.io.formats import dispersion, multispec
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, quality
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.types import Floats

_MOST_ROWS = 10  # with more, and no word from IRAF, it is a picture
_MASKS = ("DQ", "QUAL", "QUALITY", "MASK", "BPM", "FLAGS")


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    if not fits.images:
        return None
    hdu = next(
        (hdu for hdu in fits.images if hdu.name in ("FLUX", "SCI", "DATA", "SPECTRUM")), fits.images[0]
    )
    system = re.search(r"system\s*=\s*(equispec|multispec)", multispec.attributes(hdu.header, 0))
    is_multispec = fits.text("CTYPE1", hdu=hdu).startswith("MULTISPE") or bool(
        system and system[1] == "multispec"
    )
    is_single = math.prod(hdu.shape) == max(hdu.shape)
    if not (
        is_single
        or system
        or is_multispec
        or (len(hdu.shape) <= 3 and math.prod(hdu.shape[:-1]) <= _MOST_ROWS)
    ):
        return None
    limits.check_points(math.prod(hdu.shape[-2:]))
    # Bands (spectrum, sky, sigma, ...), lines (apertures or orders), pixels.
    shape = (1, 1, max(hdu.shape)) if is_single else (1, *hdu.shape)[-3:]
    sheet = Sheet(
        "IRAF multispec" if is_multispec else "IRAF equispec" if system else "FITS image spectrum", {}
    )
    fits.describe(sheet, hdu)
    planes = _planes(fits, hdu, shape, sheet)
    if is_multispec:
        lines = multispec.lines(fits, hdu)
        wavelengths = np.array([line.wavelengths for line in lines])
        beams = [line.beam for line in lines]
        is_echelle = len(set(beams)) == len(beams) and min(beams) > 1
        labels = [str(line.beam if is_echelle else line.aperture) for line in lines]
        sheet.units["wavelength"] = dispersion.stated_unit(fits, hdu)
    else:
        found = _wavelengths(fits, hdu, planes, sheet)
        if found is None:
            return _uncalibrated(fits, hdu, planes, sheet)
        wavelengths = np.broadcast_to(found, shape[1:])
        labels = [(fits.text(f"APNUM{n}", hdu=hdu).split() or [str(n)])[0] for n in range(1, shape[1] + 1)]
    rows = _rows(sheet, wavelengths, labels, options)
    sheet.columns = {
        name: plane[rows].ravel() for name, plane in ({"wavelength": wavelengths} | planes).items()
    }
    return _claimed(fits, hdu, sheet, "wavelength")


def _claimed(fits: Fits, hdu: Any, sheet: Sheet, x: str) -> Sheet:
    error = next((name for name in sheet.columns if names.is_error(name)), None)
    sheet.claim("spectrum", x, "flux", error)
    sheet.zero_error_is_bad = True
    sheet.units["flux"] = fits.text("BUNIT", "YUNITS", hdu=hdu)
    if "mask" in sheet.columns:
        quality.flag(sheet, sheet.columns.pop("mask"))
    if "(error)" in fits.text("OBJECT").lower():
        sheet.notes.append("Warning: by its header this file holds the errors of a spectrum, not its flux.")
    return sheet


def _planes(fits: Fits, hdu: Any, shape: tuple[int, ...], sheet: Sheet) -> dict[str, NDArray[Any]]:
    """The flux, and whatever else has a value for each of its pixels."""
    bands = plain(hdu.data).reshape(shape)
    planes = {"flux": bands[0]}
    for number, band in enumerate(bands[1:], 2):
        name = re.split(r"\s+-|:", fits.text(f"BANDID{number}", hdu=hdu))[0].strip()
        planes[name if name and name not in planes else f"band {number}"] = band
    for other in fits.images:
        if other is not hdu and other.shape == hdu.shape and shape[0] == 1:
            values = plain(other.data).reshape(shape[1:])
            name = _role(fits, other, values, planes, sheet)
            planes.setdefault(name, values)
            sheet.units.setdefault(name, str(other.header.get("BUNIT", "")) if name == "wavelength" else "")
    if not any(map(names.is_error, planes)) and (sibling := siblings.errors_of(fits.file)) is not None:
        errors = _sibling_errors(sibling, hdu)
        if errors is None:
            sheet.notes.append(
                f"{source.name_of(sibling)} is not read as the errors: it is not on the same grid."
            )
        else:
            planes["error"] = errors.reshape(shape)[0]
            sheet.notes.append(f"The errors are read from {source.name_of(sibling)}.")
    return planes


def _role(fits: Fits, hdu: Any, values: Floats, planes: dict[str, Any], sheet: Sheet) -> str:
    name, place = str(hdu.name), fits.hdus.index(hdu)
    if name in _MASKS:
        return "mask"
    if name == "STAT":
        return "variance"
    if name == "UNCERT":  # astropy names the kind in a keyword
        kinds = {"VarianceUncertainty": "variance", "InverseVariance": "ivar"}
        return kinds.get(fits.text("UTYPE", hdu=hdu), "error")
    if names.best([name], names.WAVELENGTHS[:10]) or (not name and _is_monotonic(values[0])):
        return "wavelength"
    if (
        not name
        and not any(map(names.is_error, planes))
        and np.mean(values < 0) < 0.1
        and values.dtype.kind == "f"
    ):
        sheet.notes.append(f"HDU {place} has no name; it is read as the errors.")
        return "error"
    return name.lower() or f"HDU {place}"


def _is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _sibling_errors(sibling: Any, flux: Any) -> NDArray[Any] | None:
    try:
        with opened(source.load(sibling)) as fits:
            for hdu in fits.images[:1]:
                starts = {hdu.header.get("CRVAL1"), flux.header.get("CRVAL1")} - {None}
                return plain(hdu.data) if hdu.shape == flux.shape and len(starts) < 2 else None
    except InputError as error:
        raise InputError(f"Its errors, in {source.name_of(sibling)}, cannot be read. {error}") from None
    return None


def _wavelengths(fits: Fits, hdu: Any, planes: dict[str, Any], sheet: Sheet) -> Floats | None:
    if "wavelength" in planes:
        return planes.pop("wavelength")
    length = planes["flux"].shape[-1]
    found = dispersion.of_axis(fits, hdu, hdu.shape[::-1].index(length) + 1)
    if found is None:
        return None
    sheet.units["wavelength"] = found.unit
    sheet.describe(medium=sheet.metadata.medium or found.medium)
    sheet.notes += [found.note] if found.note else []
    return found.values


def _uncalibrated(fits: Fits, hdu: Any, planes: dict[str, Any], sheet: Sheet) -> Sheet | None:
    rows = planes["flux"]
    if len(rows) == 1:
        sheet.columns = {"pixel": np.arange(1.0, rows.size + 1)} | {
            name: plane[0] for name, plane in planes.items()
        }
        sheet.units["pixel"] = "pixel"
        sheet.notes.append("Warning: the header has no wavelength calibration, so x is the pixel number.")
        sheet = _claimed(fits, hdu, sheet, "pixel")
        sheet.kind = "series"
        return sheet
    if not _is_monotonic(rows[0]):
        return None
    sheet.columns = dict(zip(("wavelength", "flux", "error"), rows, strict=False))
    sheet.units["wavelength"] = dispersion.stated_unit(fits, hdu)
    sheet.notes.append(f"The rows of the image are read as {', '.join(sheet.columns)}.")
    return _claimed(fits, hdu, sheet, "wavelength")


def _rows(sheet: Sheet, wavelengths: Floats, labels: list[str], options: ReadOptions) -> Any:
    """Lines that cover the same wavelengths are different objects; any others are orders of one."""
    if len(labels) == 1:
        return slice(None)
    if len(set(labels)) < len(labels):
        labels = [str(place + 1) for place in range(len(labels))]
    centres, widths = (
        np.nanmean(wavelengths, axis=1),
        np.nanmax(wavelengths, axis=1) - np.nanmin(wavelengths, axis=1),
    )
    if np.median(np.diff(np.sort(centres))) > 0.1 * np.median(widths):
        sheet.orders = np.repeat(np.array(labels, dtype=cells.TEXT), wavelengths.shape[1])
        return slice(None)
    label = sheet.record(choose("order", labels, options.order))
    if options.order is None:
        sheet.notes.append(
            f"The file holds {len(labels)} apertures; aperture {label} is read. Choose another by order."
        )
    return [labels.index(label)]
