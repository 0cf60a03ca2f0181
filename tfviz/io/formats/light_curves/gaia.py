"""Gaia's sampled XP spectra and its epoch photometry."""

import numpy as np

from tfviz.errors import InputError
from tfviz.io.tables import cells, times
from tfviz.io.tables.guessing import evidence
from tfviz.io.tables.sheet import Sheet

_SAMPLING = np.linspace(336, 1020, 343)  # nm
_ZERO = 2455197.5  # of the archive's times, in TCB
# IAU 2006 resolution B3: TCB gains on TDB at this rate, since this Julian date.
_TCB_RATE, _TCB_START = 1.550519768e-8, 2443144.5
# The wide layout has these columns for each band: time, flux, error, magnitude.
_WIDE = {
    "G": ("g_transit_time", "g_transit_flux", "g_transit_flux_error", "g_transit_mag"),
    "BP": ("bp_obs_time", "bp_flux", "bp_flux_error", "bp_mag"),
    "RP": ("rp_obs_time", "rp_flux", "rp_flux_error", "rp_mag"),
}


def xp(sheet: Sheet, file: str) -> bool:
    """Sampled BP/RP spectra. The archive's bulk files leave out the wavelengths, which never vary."""
    if sheet.has("bp_coefficients"):
        raise InputError("These are Gaia XP coefficients. Download XP_SAMPLED, or sample them with GaiaXPy.")
    if list(map(str.lower, sheet.columns)) != ["flux", "flux_error"] or "target" not in sheet.chosen:
        return False
    if len(sheet) != len(_SAMPLING):
        raise InputError(
            "The spectrum has no wavelengths, and is not on the Gaia archive's grid of 343 samples."
        )
    sheet.format = f"Gaia XP ({sheet.format})"
    sheet.columns = {"wavelength": _SAMPLING} | sheet.columns
    sheet.claim("spectrum", "wavelength", "flux", "flux_error")
    sheet.units = {"wavelength": "nm", str(sheet.y): "W / (m2 nm)"}
    sheet.describe(name=f"Gaia DR3 {sheet.chosen['target']}", medium="vacuum")
    sheet.notes.append("Neighbouring samples of an XP spectrum have correlated errors.")
    return True


def epochs(sheet: Sheet, file: str) -> bool:
    """A row for each band of each transit, or in the wide layout a row for each transit."""
    if all(sheet.has(*columns) for columns in _WIDE.values()):
        _lengthen(sheet)
    if not sheet.has("time", "band", "mag", "flux", "flux_error", "rejected_by_variability"):
        return False
    sheet.format = f"Gaia epoch photometry ({sheet.format})"
    sheet.columns["mag error"] = 2.5 / np.log(10) * sheet.numbers("flux_error") / sheet.numbers("flux")
    sheet.claim("light_curve", "time", "flux", "flux_error")
    sheet.errors[sheet.name_of("mag")] = "mag error"
    middle = float(np.median(evidence.finite(sheet.numbers("time")).tolist() or 0))
    ahead = _TCB_RATE * (_ZERO + middle - _TCB_START)
    sheet.set_clock(times.Clock(f"BJD_TCB - {_ZERO}", _ZERO - ahead))
    sheet.notes.append(
        f"The times are in TCB, {ahead * 86400:.0f} s ahead of TDB. That is taken off when they are moved to "
        "another system."
    )
    sheet.bands = sheet.labels("band")
    if sheet.has("source_id"):
        sheet.targets = sheet.labels("source_id")
    rejections = filter(sheet.has, ("rejected_by_photometry", "rejected_by_variability"))
    sheet.bad = np.any([cells.is_true(sheet.column(name)) for name in rejections], axis=0)
    return True


def _lengthen(sheet: Sheet) -> None:
    columns = {
        name: np.concatenate([sheet.numbers(wide[place]) for wide in _WIDE.values()])
        for place, name in enumerate(("time", "flux", "flux_error", "mag"))
    }
    columns["band"] = np.repeat(np.array(list(_WIDE), dtype=cells.TEXT), len(sheet))
    for name, stem in (("rejected_by_variability", "variability"), ("rejected_by_photometry", "photometry")):
        found = [sheet.find(f"{stem}_flag_{band.lower()}_reject") for band in _WIDE]
        found[0] = found[0] or sheet.find(name)  # photometry's flag for G has the long layout's name
        marks = [cells.is_true(sheet.columns[one]) if one else np.zeros(len(sheet), bool) for one in found]
        columns[name] = np.concatenate(marks)
    if sheet.has("source_id"):
        columns["source_id"] = np.tile(sheet.labels("source_id"), len(_WIDE))
    sheet.columns = columns
