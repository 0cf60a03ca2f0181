"""The spectral lines that are labelled and measured. Wavelengths are in vacuum, in Angstrom."""

import difflib
import math
from typing import Literal, NamedTuple

from tfviz.errors import InputError


class Line(NamedTuple):
    name: str  # as in parameter names
    label: str
    wavelength: float
    kind: Literal["forbidden", "permitted", "absorption"]  # only permitted lines can be broad
    major: bool = False  # labelled first where labels compete for room


# An unresolved multiplet has one entry, near its mean wavelength.
_LINES = (
    Line("OVI_1034", "Lyβ + O VI", 1033.8, "permitted"),
    Line("Ly_alpha", "Lyα", 1215.67, "permitted", major=True),
    Line("NV_1240", "N V", 1240.14, "permitted"),
    Line("SiII_1263", "Si II", 1262.59, "permitted"),
    Line("OI_1304", "O I", 1304.35, "permitted"),
    Line("CII_1335", "C II", 1335.3, "permitted"),
    Line("SiIV_1400", "Si IV + O IV]", 1399.8, "permitted", major=True),
    Line("CIV_1549", "C IV", 1549.06, "permitted", major=True),
    Line("HeII_1640", "He II", 1640.42, "permitted"),
    Line("OIII_1664", "O III]", 1663.5, "permitted"),
    Line("AlIII_1859", "Al III", 1858.75, "permitted"),
    Line("SiIII_1892", "Si III]", 1892.03, "permitted"),
    Line("CIII_1909", "C III]", 1908.73, "permitted", major=True),
    Line("MgII_2799", "Mg II", 2798.75, "permitted", major=True),
    Line("NeV_3427", "[Ne V]", 3426.86, "forbidden"),
    Line("OII_3727", "[O II]", 3727.09, "forbidden", major=True),
    Line("OII_3730", "[O II]", 3729.88, "forbidden"),
    Line("H10", "H10", 3798.98, "absorption"),
    Line("H9", "H9", 3836.47, "absorption"),
    Line("NeIII_3870", "[Ne III]", 3869.86, "forbidden"),
    Line("H8", "H8", 3890.15, "absorption"),
    Line("CaII_K", "Ca K", 3934.78, "absorption", major=True),
    Line("CaII_H", "Ca H", 3969.59, "absorption"),
    Line("H_delta", "Hδ", 4102.89, "permitted"),
    Line("CaI_4228", "Ca I", 4227.92, "absorption"),
    Line("G_band", "G band", 4305.3, "absorption"),
    Line("H_gamma", "Hγ", 4341.68, "permitted", major=True),
    Line("OIII_4364", "[O III]", 4364.44, "forbidden"),
    Line("FeI_4385", "Fe I", 4384.78, "absorption"),
    Line("HeII_4687", "He II", 4687.02, "permitted"),
    Line("H_beta", "Hβ", 4862.68, "permitted", major=True),
    Line("OIII_4960", "[O III]", 4960.30, "forbidden"),
    Line("OIII_5008", "[O III]", 5008.24, "forbidden", major=True),
    Line("MgI_5169", "Mg b", 5168.76, "absorption"),
    Line("MgI_5174", "Mg b", 5174.12, "absorption", major=True),
    Line("MgI_5185", "Mg b", 5185.05, "absorption"),
    Line("HeI_5877", "He I", 5877.25, "permitted"),
    Line("NaI_5892", "Na D", 5891.58, "absorption", major=True),
    Line("NaI_5898", "Na D", 5897.56, "absorption"),
    Line("OI_6302", "[O I]", 6302.05, "forbidden"),
    Line("SIII_6314", "[S III]", 6313.81, "forbidden"),
    Line("OI_6366", "[O I]", 6365.54, "forbidden"),
    Line("NII_6550", "[N II]", 6549.86, "forbidden"),
    Line("H_alpha", "Hα", 6564.61, "permitted", major=True),
    Line("NII_6585", "[N II]", 6585.27, "forbidden"),
    Line("HeI_6680", "He I", 6680.0, "permitted"),
    Line("SII_6718", "[S II]", 6718.29, "forbidden", major=True),
    Line("SII_6733", "[S II]", 6732.68, "forbidden"),
    Line("ArIII_7138", "[Ar III]", 7137.76, "forbidden"),
    Line("CaII_8500", "Ca II", 8500.36, "absorption"),
    Line("CaII_8544", "Ca II", 8544.44, "absorption", major=True),
    Line("CaII_8665", "Ca II", 8664.52, "absorption"),
    Line("SIII_9071", "[S III]", 9071.1, "forbidden"),
    Line("SIII_9533", "[S III]", 9533.2, "forbidden"),
    Line("HeI_10833", "He I", 10833.3, "permitted"),
    Line("Pa_beta", "Paβ", 12821.6, "permitted"),
    Line("Pa_alpha", "Paα", 18756.1, "permitted", major=True),
)
LINES = {line.name: line for line in _LINES}
BALMER = ("H_alpha", "H_beta", "H_gamma", "H_delta")

_QUASARS_ONLY = ("OVI_1034", "SiII_1263", "OI_1304", "CII_1335", "SiIV_1400", "AlIII_1859")
_GALAXIES_ONLY = ("SIII_6314", "HeI_6680", "ArIII_7138")
_STARS_ONLY = ("H10", "H9", "H8", "CaI_4228", "FeI_4385", "MgI_5169", "MgI_5185", "NaI_5898")

LINE_LISTS = {
    "galaxy": tuple(line for line in _LINES if line.name not in _QUASARS_ONLY + _STARS_ONLY),
    "quasar": tuple(line for line in _LINES if line.kind != "absorption" and line.name not in _GALAXIES_ONLY),
    "star": tuple(line for line in _LINES if line.kind == "absorption" or line.name in BALMER),
}


# Troughs that lie thousands of km/s to the blue: they give a velocity, and are never marked at rest.
SUPERNOVA_LINES = (
    Line("CaII_3945", "Ca II H&K", 3946.4, "absorption"),
    Line("SiII_4130", "Si II 4130", 4130.9, "absorption"),
    Line("FeII_5169", "Fe II 5169", 5170.47, "absorption"),
    Line("SII_5454", "S II 5454", 5455.4, "absorption"),
    Line("SII_5640", "S II 5640", 5641.6, "absorption"),
    Line("SiII_5972", "Si II 5972", 5973.5, "absorption"),
    Line("SiII_6355", "Si II 6355", 6356.9, "absorption"),
    Line("CII_6580", "C II 6580", 6581.5, "absorption"),
    Line("OI_7774", "O I 7774", 7775.9, "absorption"),
    Line("CaII_8579", "Ca II triplet", 8581.1, "absorption"),
)
REST_LISTS = LINE_LISTS | {
    "supernova": (*SUPERNOVA_LINES, *(LINES[name] for name in ("H_beta", "HeI_5877", "H_alpha")))
}


def rest_wavelength(text: str) -> float | Line:
    """A wavelength in Angstrom as it was typed, or the line of that name."""
    try:
        typed = float(text)
    except ValueError:
        return next((one for one in SUPERNOVA_LINES if _plain(one.name) == _plain(text)), None) or find_line(
            text
        )
    if not 0 < typed < math.inf:
        raise InputError(f"A rest wavelength is above zero, or the name of a line, not {text!r}.")
    return typed


def line_label(name: str) -> str:
    """With the wavelength, where the label alone could be several lines."""
    line = LINES[name]
    is_shared = sum(other.label == line.label for other in LINES.values()) > 1
    return f"{line.label} {round(line.wavelength)}" if is_shared else line.label


def find_line(name: str) -> Line:
    """The line of that name, in any letter case and with or without underscores."""
    known = {_plain(line.name): line for line in _LINES}
    if _plain(name) in known:
        return known[_plain(name)]
    close = [known[key].name for key in difflib.get_close_matches(_plain(name), known, cutoff=0.4)]
    hint = f"Did you mean {' or '.join(close)}?" if close else "Names look like H_alpha or OIII_5008."
    raise InputError(f"There is no line {name!r}. {hint}")


def _plain(name: str) -> str:
    return "".join(character for character in name.lower() if character.isalnum())
