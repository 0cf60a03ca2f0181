"""Spectra kept as FITS images: one row, or a row for each aperture, order or fibre."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from tfviz.io import limits, siblings
from tfviz.io.fits import Fits, plain
from tfviz.io.formats.spectra import dispersion, image_planes, multispec
from tfviz.io.formats.spectra.image_planes import Planes, is_monotonic, role
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, names, quality
from tfviz.io.tables.guessing import groups, kinds
from tfviz.io.tables.sheet import Sheet, choose, joined
from tfviz.types import Floats

_ARM = re.compile(r"ORD(?:ER)?[-_ ]?0*(\d+)|(?:^|[-_ ])(B|R|Z|BLUE?|GREEN|RED|UVB|VIS|NIR)(?:$|[-_ ])")
_MOST_ROWS = 10  # with more, and nothing to say what they are, it is a picture


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    def rank(hdu: Any) -> tuple[bool, bool]:
        name = role(fits, hdu)
        is_flux = re.match(r"flux|sci|data|spec", name) is not None and not names.is_error(name)
        is_flux |= hdu is fits.primary and len(hdu.shape) == 1 and dispersion.of_axis(fits, hdu) is not None
        return not is_flux, name in ("mask", "wavelength", "loglam") or names.is_error(name)

    # A picture's errors and masks are no spectra either, but a spectrum may follow finding charts.
    candidates = [hdu for hdu in sorted(fits.images, key=rank) if not rank(hdu)[1] or len(fits.images) == 1]
    for hdu in candidates[:10]:
        rivals = [
            other
            for other in fits.images
            if other is hdu or (other in candidates and _is_another(fits, hdu, other))
        ]
        if (sheet := _read(fits, hdu, options if len(rivals) == 1 else ReadOptions())) is not None:
            return sheet if len(rivals) == 1 else _of_several(fits, rivals, hdu, options)
    return None


def _is_another(fits: Fits, hdu: Any, other: Any) -> bool:
    """Whether it is a second arm, slit or visit, and not the sky or some other by-product of the first."""
    if math.prod(other.shape[:-1]) > _MOST_ROWS or names.is_by_product(other.name):
        return False
    if other.name and other.name == hdu.name:
        return True
    return dispersion.of_axis(fits, other) is not None and not image_planes.share_grid(hdu, other)


def _of_several(fits: Fits, hdus: list[Any], likeliest: Any, options: ReadOptions) -> Sheet | None:
    """The joined spectrum if there is one; else arms, if their names say so, or else targets."""
    axes = [found.values for hdu in hdus if (found := dispersion.of_axis(fits, hdu))]
    whole = groups.joined_version([(min(x), max(x)) for x in axes]) if len(axes) == len(hdus) else None
    arms = [match and (match[1] or match[2]) for match in (_ARM.search(hdu.name) for hdu in hdus)]
    if whole is not None:
        likeliest = hdus[whole]
    elif all(arms) and len(set(arms)) == len(arms):
        sheets = [sheet for hdu in hdus if (sheet := _read(fits, hdu, ReadOptions())) is not None]
        errors = [sheet.errors.get("flux") for sheet in sheets]
        if (
            len(sheets) == len(hdus)
            and len({(sheet.x, sheet.units.get(str(sheet.x))) for sheet in sheets}) == 1
        ):
            for sheet, error in zip(sheets, errors, strict=True):
                if error and all(errors):  # each arm's may have its own name
                    sheet.columns[str(errors[0])] = sheet.columns.pop(error)
            merged = joined(sheets, list(map(str, arms)))
            merged.errors["flux"] = errors[0] if all(errors) else None
            return merged
    hdus = sorted(hdus, key=lambda hdu: hdu is not likeliest)
    hdu, choice = fits.choose(hdus, [str(hdu.name) for hdu in hdus], options.target)
    if (chosen := _read(fits, hdu, replace(options, target=None))) is not None:
        chosen.record(choice._replace(is_default=choice.is_default and whole is None))
    return chosen


def _read(fits: Fits, hdu: Any, options: ReadOptions) -> Sheet | None:
    system = re.search(r"system\s*=\s*(equispec|multispec)", multispec.attributes(hdu.header, 0))
    is_multispec = fits.text("CTYPE1", hdu=hdu).startswith("MULTISPE") or bool(
        system and system[1] == "multispec"
    )
    # Bands (spectrum, sky, sigma, ...), lines (apertures or orders), pixels.
    shape = (1, 1, max(hdu.shape)) if math.prod(hdu.shape) == max(hdu.shape) else (1, *hdu.shape)[-3:]
    if len(hdu.shape) == 2 and 1 < shape[2] <= 4 and shape[1] > _MOST_ROWS and is_monotonic(hdu.data[:, 0]):
        sheet = Sheet("FITS image spectrum", {})  # a table in all but name
        fits.describe(sheet, hdu)
        return _uncalibrated(fits, hdu, {"flux": plain(hdu.data).T}, sheet, options)
    if math.prod(shape) != math.prod(hdu.shape) or shape[-1] < 2:
        return None
    fibres = _fibres(fits, shape[1]) if not (system or is_multispec) else None
    is_few = bool(system or is_multispec or fibres is not None or math.prod(shape[:2]) <= _MOST_ROWS)
    is_few |= len(hdu.shape) == 3 and shape[1] <= 4 and is_monotonic(hdu.data[0, 0])
    if not is_few and not any(_is_echelle_axis(fits, other, hdu) for other in fits.images):
        return None
    limits.check_points(shape[2] if fibres is not None else math.prod(shape[1:]))
    sheet = Sheet(
        "IRAF multispec" if is_multispec else "IRAF equispec" if system else "FITS image spectrum", {}
    )
    fits.describe(sheet, hdu)
    planes = image_planes.find(fits, hdu, shape, sheet)
    if is_multispec:
        lines = multispec.lines(fits, hdu)
        x, axis = "wavelength", np.array([line.wavelengths for line in lines])
        beams = [line.beam for line in lines]
        is_echelle = len(set(beams)) == len(beams) and min(beams) > 1
        labels = [str(line.beam if is_echelle else line.aperture) for line in lines]
        sheet.units[x] = dispersion.stated_unit(fits, hdu)
    else:
        found = _axis(fits, hdu, planes, sheet)
        if found is None or (is_monotonic(planes["flux"][0]) and 1 < shape[1] <= 4 and not system):
            return _uncalibrated(fits, hdu, planes, sheet, options)
        if not system and fibres is None and options.order is None:
            planes = image_planes.from_rows(fits, hdu, planes, sheet) or planes
        x, axis = found[0], np.broadcast_to(planes.pop("wavelength", found[1]), planes["flux"].shape)
        labels = [(fits.text(f"APNUM{n}", hdu=hdu).split() or [str(n)])[0] for n in range(1, len(axis) + 1)]
    rows = _rows(sheet, axis, labels, fibres, options)
    sheet.columns = {name: plane[rows].ravel() for name, plane in ({x: axis} | planes).items()}
    return _claimed(fits, hdu, sheet, x)


def _is_echelle_axis(fits: Fits, hdu: Any, flux: Any) -> bool:
    if (
        hdu is flux
        or hdu.shape != flux.shape
        or len(hdu.shape) != 2
        or role(fits, hdu) not in ("wavelength", "loglam", "")
    ):
        return False
    return is_monotonic(hdu.data[len(hdu.data) // 2]) and _are_orders(plain(hdu.data))


def _are_orders(axis: Floats) -> bool:
    known = np.where(axis > 0, axis, np.nan)[(axis > 0).any(axis=1)]
    return groups.are_orders(np.c_[np.nanmin(known, axis=1), np.nanmax(known, axis=1)])


def _fibres(fits: Fits, rows: int) -> Sheet | None:
    """The table with a row for each row of the image, and a name or a position in it."""
    for hdu in fits.tables if rows > 1 else ():
        if hdu.header["NAXIS2"] == rows:
            table = fits.sheet(hdu, "fibres")
            if table.find("name", "fiberid", "fiber", "fibre", "ra", *names.TARGETS):
                return table
    return None


def _claimed(fits: Fits, hdu: Any, sheet: Sheet, x: str) -> Sheet:
    sheet.claim("spectrum", x, "flux", image_planes.error_name(sheet.columns, sheet))
    sheet.zero_error_is_bad = True
    unit = fits.text("BUNIT", "YUNITS", hdu=hdu)
    sheet.units["flux"] = names.split_unit(unit)[1] if unit.lower().startswith("flux (") else unit
    if x in ("pixel", "velocity"):
        sheet.kind = "series"
    if (
        any(other.header.get("BUNIT") == "Flag Mask (bitwise)" for other in fits.images)
        and "mask" in sheet.columns
    ):
        quality.flag(sheet, sheet.columns["mask"], quality.APOGEE)
        sheet.describe(medium="vacuum")
    if "(error)" in fits.text("OBJECT").lower():
        sheet.notes.append("Warning: by its header this file holds the errors of a spectrum, not its flux.")
    elif flux := siblings.flux_of(fits.file):
        sheet.notes.append(f"Warning: by its name this file holds the errors of {flux.name}, not a flux.")
    return sheet


def _axis(fits: Fits, hdu: Any, planes: Planes, sheet: Sheet) -> tuple[str, Floats] | None:
    for name in ("wavelength", "loglam"):
        if name in planes:
            return name, planes.pop(name)
    length = planes["flux"].shape[-1]
    found = dispersion.of_axis(fits, hdu, hdu.shape[::-1].index(length) + 1)
    if found is None:
        return None
    sheet.units[found.name] = found.unit
    sheet.describe(medium=sheet.metadata.medium or found.medium)
    sheet.notes += [found.note] if found.note else []
    dispersion.doubt_unit(fits, hdu, sheet, found)
    return found.name, found.values


def _uncalibrated(fits: Fits, hdu: Any, planes: Planes, sheet: Sheet, options: ReadOptions) -> Sheet | None:
    rows = planes["flux"]
    if len(rows) == 1:
        sheet.columns = {"pixel": np.arange(1.0, rows.size + 1)} | {
            name: plane[0] for name, plane in planes.items()
        }
        sheet.units["pixel"] = "pixel"
        sheet.notes.append("Warning: the header has no wavelength calibration, so x is the pixel number.")
        return _claimed(fits, hdu, sheet, "pixel")
    if not is_monotonic(rows[0]):
        return None
    if len(planes) == 1 and not dispersion.stated_unit(fits, hdu) and kinds.are_times(np.sort(rows[0])):
        sheet.columns = {f"row {place}": row for place, row in enumerate(rows, 1)}
        sheet.format, sheet.has_names = "FITS image light curve", False
        return sheet
    # Spextool stacks such a set of rows for each order and aperture.
    sets = np.array([plane for name, plane in planes.items() if name == "flux" or name.startswith("band")])
    sets = sets[[is_monotonic(plane[0]) for plane in sets]]
    chosen = sets[_rows(sheet, sets[:, 0], [str(place + 1) for place in range(len(sets))], None, options)]
    sheet.columns = dict(zip(("wavelength", "flux", "error"), np.hstack(list(chosen)), strict=False))
    sheet.units["wavelength"] = dispersion.stated_unit(fits, hdu)
    sheet.notes.append(f"The rows of the image are read as {', '.join(sheet.columns)}.")
    return _claimed(fits, hdu, sheet, "wavelength")


def _rows(sheet: Sheet, axis: Floats, labels: list[str], fibres: Sheet | None, options: ReadOptions) -> Any:
    """Lines that cover the same wavelengths are different objects; any others are orders of one."""
    if len(labels) == 1:
        return slice(None)
    if len(set(labels)) < len(labels):
        labels = [str(place + 1) for place in range(len(labels))]
    if _are_orders(axis):
        sheet.orders = np.repeat(np.array(labels, dtype=cells.TEXT), axis.shape[1])
        return slice(None)
    if fibres is not None and options.order is None:
        return [_fibre(sheet, fibres, labels, options)]
    label = sheet.record(choose("order", labels, options.order))
    reason = f"The file holds {len(labels)} apertures; aperture {label} is read."
    sheet.doubt(reason, f"Read aperture {labels[1]}", "order", labels[1])
    return [labels.index(label)]


def _fibre(sheet: Sheet, fibres: Sheet, numbers: list[str], options: ReadOptions) -> int:
    flat = filter(
        lambda name: name and fibres.columns[name].ndim == 1,
        map(fibres.find, ("fiberid", "name", *names.TARGETS)),
    )
    listed = (fibres.labels(str(name)).tolist() for name in flat)
    labels = next((found for found in listed if all(found) and len(set(found)) == len(found)), numbers)
    kinds = fibres.labels(kind).tolist() if (kind := fibres.find("objtype", "type")) else []
    # Sky, parked, unused and guide fibres.
    observed = (
        label for label, kind in zip(labels, kinds, strict=False) if kind not in ("SKY", "NA", *"SNUF")
    )
    row = labels.index(sheet.record(choose("target", labels, options.target, next(observed, None))))
    place = {name: cells.finite(fibres.column(name)[row]) for name in ("ra", "dec") if fibres.has(name)}
    usual = "rad" if fibres.has("pivot") else "deg"  # 2dF's positions are in radians, stated or not
    scale = {
        name: 180 / np.pi if (fibres.unit_of(fibres.name_of(name)) or usual).lower().startswith("rad") else 1
        for name in place
    }
    sheet.describe(name=labels[row], **{name: angle and angle * scale[name] for name, angle in place.items()})
    return row
