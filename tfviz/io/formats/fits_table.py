"""Any FITS table: the likeliest, with the others of its kind as further orders or targets."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.fits import Fits
from tfviz.io.formats import fits_times
from tfviz.io.options import ReadOptions
from tfviz.io.tables import arrays, names, quality, units
from tfviz.io.tables.guessing import columns, evidence, groups
from tfviz.io.tables.sheet import Sheet, choose, joined

_ORDER = re.compile(r"[-_ ]?ORD(?:ER)?[-_ ]?0*(\d+)|[-_ ](B|R|Z|BLUE|RED|UVB|VIS|NIR)$")
_OBJECT = re.compile(r"SPAT|SLIT|OBJ|FIB|SOURCE")
_MOST_WEIGHED = 20


def read(fits: Fits, options: ReadOptions) -> Sheet | None:
    """Of the tables with an axis and a flux by name, the one whose values bear that out best."""
    if options.y_column is None and any(_lists_events(fits, hdu) for hdu in fits.tables):
        raise InputError("This is a list of photon events. Bin it into a light curve or a spectrum first.")
    layouts = defaultdict(list)
    for hdu in fits.tables:
        if hdu.header["NAXIS2"] and _is_named(fits, hdu):
            layouts[tuple(hdu.columns.names)].append(hdu)
    candidates = list(layouts.values())[:_MOST_WEIGHED]
    if len(candidates) > 1 or (candidates and fits.images):
        merits = [_merit(fits, tables[0]) for tables in candidates]
        if max(merits) < 2 and fits.images and options.x_column is None:
            return None  # a list of fibres or slits, beside the spectra
        candidates = [
            tables for tables, merit in zip(candidates, merits, strict=True) if merit == max(merits)
        ]
    return _read(fits, [hdu for hdu in fits.tables if any(hdu in tables for tables in candidates)], options)


def read_any(fits: Fits, options: ReadOptions) -> Sheet | None:
    filled = [hdu for hdu in fits.tables if hdu.header["NAXIS2"] and "GTI" not in hdu.name] or fits.tables
    return _read(fits, sorted(filled, key=lambda hdu: not _is_named(fits, hdu)), options)


def _lists_events(fits: Fits, hdu: Any) -> bool:
    is_so_called = re.search(r"EVENT|STDEVT|^XTE_SE", f"{hdu.name} {fits.text('HDUCLAS1', hdu=hdu)}".upper())
    return bool(
        is_so_called and hdu in fits.tables_with("TIME") and not names.best(hdu.columns.names, names.VALUES)
    )


def _is_named(fits: Fits, hdu: Any) -> bool:
    has_axis = (
        names.best(hdu.columns.names, (*names.AXES, "crval")) or fits.number("CRVAL", hdu=hdu) is not None
    )
    has_axis = has_axis or fits_times.has_implied_times(fits, hdu)
    return bool(has_axis and names.best(hdu.columns.names, names.VALUES))


def _merit(fits: Fits, hdu: Any) -> int:
    """2 for several points along an axis that runs one way; 1 more each for a physical axis and a flux."""
    try:
        sheet = _sheet(fits, hdu, ReadOptions())
    except InputError:
        return 0
    x = columns.named_axis(sheet, sheet.numeric())
    if x is None:
        return 0
    values, is_physical = (
        evidence.sample(sheet, x),
        names.best([x], names.WAVELENGTHS + names.TIMES) is not None,
    )
    distinct = len(np.unique(evidence.finite(values)))
    if distinct < evidence.FEW or (evidence.orderliness(values) < 0.8 and not is_physical):
        return int(distinct > 2)
    return 2 + is_physical + bool(names.best(list(sheet.columns), names.FLUXES + names.MAGNITUDES))


def _sheet(fits: Fits, hdu: Any, options: ReadOptions) -> Sheet:
    sheet = fits.sheet(hdu, "FITS table")
    _add_wavelengths(fits, hdu, sheet)
    sheet = arrays.unpack(sheet, options)
    if sheet.has("loglam", "pixel_flags"):  # SDSS-V keeps the bits of each spectrograph
        is_apogee = "APOGEE" in f"{hdu.name} {fits.text('INSTRMNT', hdu=hdu)}".upper()
        quality.flag(sheet, sheet.column("pixel_flags"), quality.APOGEE if is_apogee else quality.SDSS)
    fits_times.describe(fits, hdu, sheet)
    axis, start = names.best(sheet.numeric(), names.WAVELENGTHS), fits.number("CRVAL1", hdu=hdu)
    if (
        axis
        and start
        and not sheet.unit_of(axis)
        and np.isclose(sheet.numbers(axis), start, rtol=1e-3, atol=0).any()
    ):
        sheet.units[axis] = (
            units.spectral(fits.text("CUNIT1", hdu=hdu)) or ""
        )  # of the image that it came from
    if fits.card("PYP_SPEC", "VERSPYP", hdu=hdu):
        _pypeit(sheet)
    if sheet.has("channel") and not names.best(list(sheet.columns), names.WAVELENGTHS + names.TIMES):
        sheet.notes.append("x is the detector's channel: energies would need its response.")
    return sheet


def _pypeit(sheet: Sheet) -> None:
    """Its wavelengths are in vacuum, and its masks mark the good pixels however few they are."""
    sheet.describe(medium="vacuum")
    for name in [name for name in sheet.columns if re.fullmatch(r"(opt_|box_)?mask", name.lower())]:
        sheet.columns[name[:-4] + "good"] = sheet.columns.pop(name)


def _add_wavelengths(fits: Fits, hdu: Any, sheet: Sheet) -> None:
    """Where the fluxes are arrays, and the axis is a start and a step: in columns (IUE) or cards (SDSS-V)."""
    packed = [name for name, values in sheet.columns.items() if values.ndim == 2]
    flux = sheet.find("abs_cal") or names.best(packed, names.VALUES)
    if flux not in packed or names.best(packed, names.AXES):
        return
    pixels = np.arange(sheet.columns[flux].shape[1])
    start, step = fits.number("CRVAL", hdu=hdu), fits.number("CDELT", hdu=hdu)
    if sheet.has("crval1", "crpix1", "cdelt1", "ctype1"):
        _single_dish(sheet, str(flux))
    elif sheet.has("wavelength", "deltaw"):
        places = pixels - (sheet.numbers("startpix")[:, None] - 1 if sheet.has("startpix") else 0)
        count = sheet.numbers("npoints")[:, None] if sheet.has("npoints") else len(pixels)
        grid = sheet.numbers("wavelength")[:, None] + sheet.numbers("deltaw")[:, None] * places
        sheet.columns[sheet.name_of("wavelength")] = np.where((places >= 0) & (places < count), grid, np.nan)
        sheet.claim("spectrum", "wavelength", flux, "sigma")
        sheet.units.setdefault(str(sheet.x), "Angstrom")
        sheet.describe(medium="vacuum")
    elif start is not None and step:
        grid = start + step * (pixels + 1 - (fits.number("CRPIX", hdu=hdu) or 1))
        name = "loglam" if "LOG" in fits.text("CTYPE", hdu=hdu).upper() else "wavelength"
        sheet.columns[name] = np.tile(grid, (len(sheet), 1))
        sheet.describe(medium="vacuum" if "vacuum" in fits.text("CUNIT", hdu=hdu).lower() else None)


def _single_dish(sheet: Sheet, flux: str) -> None:
    """SDFITS: each row is a scan or a polarisation, with the keywords of its own axis."""
    if not sheet.labels("ctype1")[0].startswith("FREQ"):
        return
    start, reference, step = (sheet.numbers(name)[:, None] for name in ("crval1", "crpix1", "cdelt1"))
    spectra = sheet.columns[flux]
    sheet.columns = {"frequency": start + step * (np.arange(spectra.shape[1]) + 1 - reference), flux: spectra}
    sheet.format, sheet.units["frequency"] = "SDFITS", "Hz"
    sheet.claim("spectrum", "frequency", flux)


def _read(fits: Fits, tables: list[Any], options: ReadOptions) -> Sheet | None:
    if not tables:
        return None
    objects = _by_object(fits, tables)
    if options.target not in objects and any(options.target == hdu.name for hdu in tables):
        objects = {str(hdu.name): [hdu] for hdu in tables}  # one order, by the name of its table
    choice = choose("target", list(objects), options.target if len(objects) > 1 else None)
    parts = objects[choice.value]
    within = options if len(objects) == 1 else ReadOptions(order=options.order)
    sheets = [_sheet(fits, hdu, within) for hdu in parts]
    sheet = sheets[0] if len(sheets) == 1 else joined(sheets, _order_labels(fits, parts))
    if len(objects) > 1:
        sheet.record(choice)
    return sheet


def _by_object(fits: Fits, tables: list[Any]) -> dict[str, list[Any]]:
    """Tables of one layout are orders of one object if their names say so, or their wavelengths do."""
    if (spans := _spans(tables)) and (whole := groups.joined_version(spans)) is not None:
        return {"spectrum": [tables[whole]]}
    stems = defaultdict(list)
    for hdu in tables:
        stems[_ORDER.sub("", str(hdu.name)), tuple(hdu.columns.names)].append(hdu)
    is_named_apart = any(_OBJECT.search(stem) for stem, _ in stems)
    if (
        len({fits.text("OBJECT", hdu=hdu) for hdu in tables}) == 1
        and not is_named_apart
        and _are_orders(tables)
    ):
        return {"spectrum": tables}
    found = []
    for (stem, _), parts in stems.items():
        found += [(stem, parts)] if _are_orders(parts) else [(str(hdu.name), [hdu]) for hdu in parts]
    if all(label for label, _ in found) and len(dict(found)) == len(found):
        return dict(found)
    return {f"HDU {fits.hdus.index(parts[0])}": parts for _, parts in found}


def _spans(tables: list[Any]) -> list[tuple[float, float]]:
    """The range of wavelength in each, if they are several of one layout."""
    axis = names.best(tables[0].columns.names, names.WAVELENGTHS)
    if axis is None or len(tables) < 2 or any(hdu.columns.names != tables[0].columns.names for hdu in tables):
        return []
    if tables[0].data[axis].dtype.kind not in "fiu":
        return []
    grids = [values[values > 0] for values in (np.asarray(hdu.data[axis], float) for hdu in tables)]
    return [(grid.min(), grid.max()) for grid in grids] if all(map(len, grids)) else []


def _are_orders(tables: list[Any]) -> bool:
    return bool(spans := _spans(tables)) and groups.are_orders(spans)


def _order_labels(fits: Fits, tables: list[Any]) -> list[str]:
    matches = [(_ORDER.search(str(hdu.name)), str(hdu.name)) for hdu in tables]
    labels = [match[1] or match[2] if match else name for match, name in matches]
    is_clear = all(labels) and len(set(labels)) == len(labels)
    return labels if is_clear else [f"HDU {fits.hdus.index(hdu)}" for hdu in tables]
