"""Units as files spell them."""

import re
import unicodedata
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.tables import names
from tfviz.types import Floats

ANGSTROM = "Angstrom"
LOG_ANGSTROM = "log(Angstrom)"
SDSS_FLUX = "1e-17 erg / (s cm2 Angstrom)"
NO_MAGNITUDE = 90.0  # 99.9 and its like stand for "not measured"
SFD_SCALE = 0.86  # Schlafly & Finkbeiner's (2011) correction to the E(B-V) of Schlegel et al.

_SPELLINGS = {
    ANGSTROM: "a aa å ang angs angstrom angstroms angstroem ångström ångstrom 0.1nm",
    "nm": "nm nanometer nanometers nanometre nanometres",
    "um": "um μm mum micron microns micrometer micrometers micrometre micrometres",
    "m": "m meter meters metre metres",
    "1/cm": "1/cm cm-1 cm^-1",
    **{
        unit: unit.lower()
        for unit in ("mm", "cm", "Hz", "kHz", "MHz", "GHz", "THz", "eV", "keV", "MeV", "GeV")
    },
    LOG_ANGSTROM: "log(angstrom) log10(angstrom) log(a) log10(a) log log10 dex(angstrom)",
}
_SPECTRAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_IN_ANGSTROM = {ANGSTROM: 1.0, "nm": 10.0, "um": 1e4, "mm": 1e7, "cm": 1e8, "m": 1e10}
_DAYS = {"d day days": 1.0, "h hr hrs hour hours": 1 / 24, "min mins minute minutes": 1 / 1440}
_DAYS |= {"s sec secs second seconds": 1 / 86400, "ks": 1 / 86.4, "yr year years": 365.25}
IN_DAYS = {spelling: days for spellings, days in _DAYS.items() for spelling in spellings.split()}
_NO_UNIT = ("", "none", "unitless", "dimensionless", "---", "-", "unknown", "n/a")


def in_days(text: str) -> float | None:
    """The length of a unit of time; None for any other text."""
    if text.lower() in IN_DAYS:
        return IN_DAYS[text.lower()]
    parsed = parse(text) if re.fullmatch(r"[a-zA-Zµμ]{1,12}", text) else None
    return float(parsed.to("d")) if parsed is not None and parsed.is_equivalent("d") else None


def spectral(text: str) -> str | None:
    """The standard spelling of a unit of wavelength, frequency or energy; None for any other."""
    if text.strip() in ("meV", "mHz"):  # only the case tells milli from mega
        return text.strip()
    return _SPECTRAL.get(unicodedata.normalize("NFKC", text).lower().replace(" ", ""))


def spectral_in_name(name: str) -> str | None:
    """The unit in a name such as wavelength_nm or loglam."""
    parts = names.key(name).split("_")
    if parts[0] in ("log", "log10", "loglam", "logwave", "loglambda"):
        return LOG_ANGSTROM
    found = [spectral(word) for word in parts if len(parts) > 1 or word.startswith("ang")]
    return next(filter(None, found), None)


def could_be_logarithms(wavelengths: Floats) -> bool:
    """Of Angstrom. As microns, few spectrographs would sample so wide a range so finely."""
    if len(wavelengths) < 100 or not 2.9 < wavelengths.min() < wavelengths.max() < 4.5:
        return False
    step = np.median(np.abs(np.diff(wavelengths)))
    is_even = np.mean(np.abs(np.abs(np.diff(wavelengths)) / step - 1) < 0.1) > 0.9
    return bool(5e-5 < step < 3e-4 and (is_even or 3.5 < wavelengths.min() < wavelengths.max() - 0.2 < 3.85))


def to_angstrom(values: Floats, unit: str) -> Floats:
    unit = spectral(unit) or unit
    with np.errstate(all="ignore"):
        if unit == LOG_ANGSTROM:
            return 10**values
        if unit in _IN_ANGSTROM:
            return values * _IN_ANGSTROM[unit]
        import astropy.units as u

        parsed = parse(unit)
        if parsed is None or not parsed.is_equivalent(u.AA, u.spectral()):
            raise InputError(
                f"{unit!r} is not a unit of wavelength, frequency or energy. "
                "Give x_unit, or set kind to series."
            )
        return np.asarray(parsed.to(u.AA, values, u.spectral()))


@lru_cache(maxsize=256)  # astropy is slow to refuse one, since it looks for what was meant
def parse(text: str) -> Any:
    """The astropy unit, or None."""
    import astropy.units as u

    if len(text) > 100 or re.search(r"(\*\*|\^)\W*\d{3}", text):
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return u.Unit(text)
        except (ValueError, TypeError, ArithmeticError):
            return None


def tidy(text: str) -> str:
    """A flux unit in a spelling that astropy reads, where the file's is a known shorthand."""
    text = text.strip()
    if text.lower() in _NO_UNIT:
        return ""
    if text.lower() in ("mag", "mags", "magnitude", "magnitudes"):
        return "mag"
    if text.upper() in ("FLAM", "FNU"):
        return f"erg / (s cm2 {ANGSTROM if text.upper() == 'FLAM' else 'Hz'})"
    if re.search(r"erg|W", text):
        text = re.sub(r"\b(Angstroms|angstroms?|Ang|AA|A|Å)(?![a-zA-Z])", ANGSTROM, text).replace(
            "ergs", "erg"
        )
        text = re.sub(r"^10(?:\*\*|\^)\(?(-\d+)\)?", r"1e\1", text)
    return text.replace("e-/s", "electron / s")


def is_magnitude(unit: str) -> bool:
    return re.search(r"mag(?!g)|^(AB|Vega)$", unit, re.IGNORECASE) is not None  # a maggie is a flux


def error_kind(error_unit: str, y_unit: str) -> str | None:
    """What the errors are, if their unit is the square or the inverse square of the flux's."""
    if not error_unit or not y_unit or error_unit == y_unit:
        return None
    error, flux = parse(tidy(error_unit)), parse(tidy(y_unit))
    if error is None or flux is None or not getattr(flux, "bases", None):
        return None
    powers = {"sigma": 1, "variance": 2, "inverse_variance": -2}
    return next((kind for kind, power in powers.items() if error.is_equivalent(flux**power)), None)


def could_be_error(unit: str, y_unit: str) -> bool:
    """Errors in counts are not those of a rate."""
    is_rate = ratio(f"({unit}) / s", y_unit) if unit and y_unit and unit != y_unit else None
    return is_rate is None


def ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`; None if that is not known."""
    if unit == other:
        return 1.0
    first, second = parse(tidy(unit)), parse(tidy(other))
    if not unit or not other or first is None or second is None or not first.is_equivalent(second):
        return None
    return float(first.to(second))
