"""What the bands, rows and other extensions of a FITS image hold: errors, wavelengths, a mask."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import siblings, source
from tfviz.io.fits import Fits, opened, plain
from tfviz.io.tables import names
from tfviz.io.tables.guessing import errors, evidence, flags, scores
from tfviz.io.tables.sheet import Sheet
from tfviz.types import Floats

Planes = dict[str, NDArray[Any]]  # each with a row for each aperture, order or fibre

_MASKS = ("DQ", "QUAL", "QUALITY", "MASK", "BPM", "FLAGS", "BADPIX", "QUALDATA")
_WAVELENGTHS = [word for word in names.WAVELENGTHS if word not in names.FREQUENCIES]


def role(fits: Fits, hdu: Any) -> str:
    """What the header calls an extension: by its name, or else in BUNIT, as APOGEE does. "" if nothing."""
    name = "" if hdu.name == "PRIMARY" else str(hdu.name)
    if name in _MASKS:
        return "mask"
    if name == "STAT":
        return "variance"
    if name == "UNCERT":  # astropy names the kind in a keyword
        kinds = {"VarianceUncertainty": "variance", "InverseVariance": "ivar"}
        return kinds.get(fits.text("UTYPE", hdu=hdu), "error")
    label = name or names.split_unit(str(hdu.header.get("BUNIT", "")))[0]
    if names.best([label], _WAVELENGTHS) and names.words(label)[0] not in ("f", "flux"):
        return "loglam" if "log" in label.lower() else "wavelength"
    if name:
        return name.lower()
    if flags.is_flag(label):
        return "mask"
    return label.lower() if names.is_error(label) and "/" not in label and "-" not in label else ""


def share_grid(hdu: Any, other: Any) -> bool:
    starts = {hdu.header.get("CRVAL1"), other.header.get("CRVAL1")} - {None, 0, 1}
    return bool(hdu.shape == other.shape and len(starts) < 2)


def is_monotonic(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def could_be_errors(values: Floats, flux: Floats) -> bool:
    """As standard deviations, variances or their inverse."""
    known = np.isfinite(values) & np.isfinite(flux)
    if values.dtype.kind != "f" or not (values > 0).any() or np.mean(values[known] < 0) > 0.1:
        return False
    weighed = errors.against_scatter(
        errors.Errors("row"), values[known].astype(float), flux[known].astype(float)
    )
    return max(weighed.values()) > -scores.CLOSE


def find(fits: Fits, hdu: Any, shape: tuple[int, ...], sheet: Sheet) -> Planes:
    """The flux, and whatever else has a value for each of its pixels."""
    bands = plain(hdu.data).reshape(shape)
    planes = {"flux": bands[0]}
    for number, band in enumerate(bands[1:], 2):
        name = re.split(r"\s+-|:", fits.text(f"BANDID{number}", hdu=hdu))[0].strip()
        planes[name if name and name not in planes else f"band {number}"] = band
    place = fits.images.index(hdu)  # where there are several spectra, each is followed by its own errors
    for other in fits.images[place + 1 :] + fits.images[:place] if shape[0] == 1 else ():
        name = role(fits, other)
        is_shared_axis = name in ("wavelength", "loglam") and other.shape == shape[-1:]
        if not (share_grid(hdu, other) or is_shared_axis):
            continue
        values = np.broadcast_to(plain(other.data).reshape(-1, shape[-1]), shape[1:])
        name = name or _by_values(f"HDU {fits.hdus.index(other)}", values, planes, sheet)
        if name == "wavelength" and name not in planes:
            media = {"vac": "vacuum", "air": "air"}
            sheet.describe(medium=next((media[w] for w in names.words(other.name) if w in media), None))
        planes.setdefault(name, values)
        if name == "wavelength":
            unit = str(other.header.get("BUNIT", ""))
            sheet.units.setdefault(name, names.split_unit(unit)[1] or ("" if names.is_known(unit) else unit))
    if error_name(planes, sheet) is None and (sibling := siblings.errors_of(fits.file)) is not None:
        found = _sibling_errors(sibling, hdu)
        if found is None:
            sheet.notes.append(
                f"{source.name_of(sibling)} is not read as the errors: it is not on the same grid."
            )
        else:
            planes["error"] = found.reshape(shape)[0]
            sheet.notes.append(f"The errors are read from {source.name_of(sibling)}.")
    return planes


def error_name(planes: Planes, sheet: Sheet) -> str | None:
    named = [name for name in planes if names.is_error(name)]
    return names.error_of("flux", named) or next(iter(named), None) or sheet.errors.get("flux")


def _by_values(name: str, values: Floats, planes: Planes, sheet: Sheet) -> str:
    first = values[0]
    if is_monotonic(first):
        return "wavelength"
    if error_name(planes, sheet) is None and could_be_errors(first, planes["flux"][0]):
        sheet.notes.append(f"{name} has no name; it is read as the errors.")
        sheet.errors["flux"] = name
    return f"{name} flags" if values.dtype.kind in "iu" else name


def from_rows(fits: Fits, hdu: Any, planes: Planes, sheet: Sheet) -> Planes | None:
    """The rows as flux, errors and so on, if cards name them or the second looks like errors of the first."""
    rows = planes["flux"]
    if len(planes) > 1 or len(rows) < 2:
        return None
    labels = [fits.text(f"ARRAY{n}", f"ROW{n}", hdu=hdu).lower() for n in range(1, len(rows) + 1)]
    found = {"flux": rows[:1]}
    for number, label in enumerate(labels[1:], 2):
        found[label if label and label not in found else f"row {number}"] = rows[number - 1 : number]
    for name in [name for name, row in found.items() if name != "flux" and is_monotonic(row[0])][:1]:
        found["wavelength"] = found.pop(name)  # 6dFGS joins its arms so
    if error_name(found, sheet) is not None:
        return found
    for name in list(found)[1:3]:
        values = found[name][0]
        typical, level = np.nanmedian(values), max(np.nanmedian(rows[0]), evidence.scatter(rows[0]))
        is_as_noisy = evidence.scatter(values) * level > 0.5 * evidence.scatter(rows[0]) * typical
        is_second_star = typical > 0.5 * level and is_as_noisy
        if (
            name.startswith("row")
            and len(rows) <= 5
            and could_be_errors(values, rows[0])
            and not is_second_star
        ):
            sheet.errors["flux"] = name
            reason = f"By its size, {name} is read as the errors of the first."
            sheet.doubt(reason, "Read the rows as separate spectra", "order", "1")
            return found
    return None


def _sibling_errors(sibling: Any, flux: Any) -> NDArray[Any] | None:
    try:
        with opened(source.load(sibling)) as fits:
            for hdu in fits.images[:1]:
                return plain(hdu.data) if share_grid(flux, hdu) else None
    except InputError as error:
        raise InputError(f"Its errors, in {source.name_of(sibling)}, cannot be read. {error}") from None
    return None
