"""The wavelength of each pixel of a FITS image, from its world coordinate keywords."""

import re
from typing import Any, NamedTuple

import numpy as np

from tfviz.io.fits import Fits
from tfviz.io.formats.spectra.multispec import attributes
from tfviz.io.tables import names, units
from tfviz.io.tables.sheet import Sheet
from tfviz.types import Floats

_STANDARD_UNITS = {"FREQ": "Hz", "ENER": "J", "WAVN": "1/m"}
_LYMAN_LIMIT = 912.0  # Angstrom; little is observed below it
_VELOCITIES = ("VRAD", "VOPT", "VELO", "FELO", "VLSR")
_NOT_SPECTRAL = re.compile(r"(RA|DEC|.LON|.LAT|..LN|..LT)(-|$)|PIXEL")


class Dispersion(NamedTuple):
    values: Floats
    unit: str
    medium: str | None = None
    note: str | None = None
    name: str = "wavelength"


def _stated_units(fits: Fits, hdu: Any, axis: int) -> dict[str, str]:
    """By the card that gives each."""
    in_attributes = re.search(r"units\s*=\s*(\S+)", attributes(hdu.header, axis))
    kind = fits.text(f"CTYPE{axis}", hdu=hdu)
    return {
        f"WAT{axis}": in_attributes[1] if in_attributes else "",
        f"CUNIT{axis}": fits.text(f"CUNIT{axis}", "XUNITS", "CUNIT", hdu=hdu),
        f"CTYPE{axis}": names.split_unit(kind)[1] or kind,
    }


def stated_unit(fits: Fits, hdu: Any, axis: int = 1) -> str:
    """Where the cards disagree, the first that puts the spectrum beyond the Lyman limit."""
    stated = _stated_units(fits, hdu, axis)
    known = list(dict.fromkeys(filter(None, map(units.spectral, stated.values()))))
    if len(known) > 1 and (start := fits.number(f"CRVAL{axis}", hdu=hdu)) and start > 20:
        known.sort(key=lambda unit: not units.to_angstrom(np.array(start), unit) > _LYMAN_LIMIT)
    other = stated[f"CUNIT{axis}"]
    # IRAF leaves CUNIT at "pixel" after it has calibrated a spectrum.
    return known[0] if known else "" if other.lower().startswith("pix") else other


def doubt_unit(fits: Fits, hdu: Any, sheet: Sheet, found: Dispersion) -> None:
    stated = {card: units.spectral(text) for card, text in _stated_units(fits, hdu, 1).items()}
    rivals = [unit for unit in stated.values() if unit not in (None, found.unit, units.LOG_ANGSTROM)]
    if rivals and found.unit in stated.values():
        cards = " and ".join(f"{card} says {unit}" for card, unit in stated.items() if unit)
        reason = f"The header disagrees with itself: {cards}. The wavelengths are read as {found.unit}."
        sheet.doubt(reason, f"Read the wavelengths as {rivals[0]}", "x_unit", str(rivals[0]))


def of_axis(fits: Fits, hdu: Any, axis: int = 1) -> Dispersion | None:
    """None if the axis is not calibrated."""
    if f"CRVAL{axis}" in hdu.header and fits.primary.header.get(f"CRVAL{axis}") not in (
        None,
        hdu.header[f"CRVAL{axis}"],
    ):
        fits = Fits(fits.file, [hdu, *fits.hdus[1:]])  # the primary header describes other coordinates
    kind = fits.text(f"CTYPE{axis}", hdu=hdu).upper()
    start, step = (
        fits.number(f"CRVAL{axis}", "COEFF0", "W0", "CRVAL", hdu=hdu),
        fits.number(f"CD{axis}_{axis}", hdu=hdu),
    )
    if not step or (step == 1 and fits.number(f"CDELT{axis}", hdu=hdu)):
        step = fits.number(f"CDELT{axis}", "COEFF1", "WPC", "CDELT", hdu=hdu)
        step = step and step * (fits.number(f"PC{axis}_{axis}", hdu=hdu) or 1)
    if not step and (kind[:4] in ("WAVE", "AWAV", *_STANDARD_UNITS, *_VELOCITIES)):
        step = fits.number(f"PC{axis}_{axis}", hdu=hdu) or 1.0  # the standard's default for CDELT
    medium = {"AWAV": "air", "WAVE": "vacuum"}.get(kind.partition("-")[0])
    length = hdu.shape[-axis]
    if re.fullmatch(r"(WAVE|AWAV|FREQ|ENER|WAVN)-(TAB|GRI|GRA|.2.)", kind):
        return _by_wcslib(fits, hdu, axis, length)._replace(medium=medium)
    unit = stated_unit(fits, hdu, axis) or _STANDARD_UNITS.get(kind[:4], "")
    if (
        start is None
        or not step
        or (start in (0, 1) and step == 1)
        or (_NOT_SPECTRAL.match(kind) and start < 900)
    ):
        return None
    if kind.startswith(("RA--", "DEC-", "GLON", "GLAT")) or fits.number("DC-FLAG", hdu=hdu) == -1:
        return None
    reference = fits.number(f"CRPIX{axis}", "CRPIX", hdu=hdu)
    offsets = step * (np.arange(1, length + 1) - (1 if reference is None else reference))
    if kind.startswith(_VELOCITIES):
        scale = units.ratio(fits.text(f"CUNIT{axis}", hdu=hdu).lower() or "m/s", "km/s")
        return Dispersion((start + offsets) * (scale or 1), "km/s" if scale else unit, name="velocity")
    rest = fits.number("RESTFRQ", "RESTFREQ", hdu=hdu)
    if kind.startswith("FREQ") and unit == "Hz" and rest and abs(start) < 1e-3 * rest:
        note = "The header's frequencies are offsets, as CLASS writes them, so the rest frequency is added."
        return Dispersion(rest + start + offsets, unit, medium, note)
    could_be_logarithm = (
        2.5 < start < 5.5 and abs(step) < 0.005 and unit in ("", units.ANGSTROM, units.LOG_ANGSTROM)
    )
    unit = units.ANGSTROM if unit == units.LOG_ANGSTROM else unit
    if kind.endswith("-LOG") and not could_be_logarithm:
        return Dispersion(start * np.exp(offsets / start), unit, medium)
    if start < 20 and (fits.number("DC-FLAG", "LOGLAM", hdu=hdu) == 1 or "LOG" in kind):
        return Dispersion(10 ** (start + offsets), unit or units.ANGSTROM, medium)
    if could_be_logarithm and abs(step) < 3e-4:
        note = "The header's wavelengths are so small that they are taken as logarithms."
        return Dispersion(10 ** (start + offsets), units.ANGSTROM, medium, note)
    return Dispersion(start + offsets, unit, medium)


def _by_wcslib(fits: Fits, hdu: Any, axis: int, length: int) -> Dispersion:
    """Tabulated, grism and other non-linear axes."""
    from astropy.io.fits import HDUList
    from astropy.wcs import WCS

    wcs = WCS(hdu.header, HDUList(fits.hdus))
    pixels = np.zeros((length, wcs.naxis))
    pixels[:, axis - 1] = np.arange(length)
    return Dispersion(wcs.wcs_pix2world(pixels, 0)[:, axis - 1], str(wcs.wcs.cunit[axis - 1]))
