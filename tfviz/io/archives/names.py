"""What a typed name refers to. This asks nothing of the network, and decides what may be sent to it."""

import math
import re
from typing import NamedTuple, TypeAlias

from tfviz.errors import InputError

EXAMPLES = "Kepler-10 b, TIC 25155310, 266-51602-107, ZTF18abauprj or 146.71 -1.04"
MISSIONS = {"KIC": "Kepler", "EPIC": "K2", "TIC": "TESS"}

_LONGEST = 80
_CATALOGUES = {"KIC": "KIC", "KPLR": "KIC", "EPIC": "EPIC", "KTWO": "EPIC", "TIC": "TIC", "TESS": "TIC"}
_FILE = re.compile(r"[/\\]|^[.~]|\.[A-Za-z]\w{0,7}$")
_NUMBER = r"\d+(?:\.\d*)?"
_SEXAGESIMAL = rf"(\d\d?)[ :hd](\d\d?)[ :m]({_NUMBER})s?"
_J_NAME = r"(?:SDSS ?)?J(\d\d)(\d\d)(\d\d\.\d+)([+-])(\d\d)(\d\d)(\d\d(?:\.\d+)?)"


class Star(NamedTuple):
    """An entry in a mission's input catalogue."""

    catalogue: str  # one of `MISSIONS`
    number: int

    def __str__(self) -> str:
        return f"{self.catalogue} {self.number}"


class Candidate(NamedTuple):
    """A Kepler or TESS object of interest."""

    catalogue: str  # KOI or TOI
    number: int
    planet: int | None = None

    def __str__(self) -> str:
        return f"{self.catalogue}-{self.number}" + ("" if self.planet is None else f".{self.planet:02}")


class Fibre(NamedTuple):
    """One SDSS spectrum."""

    plate: int
    mjd: int
    fibre: int

    def __str__(self) -> str:
        return f"{self.plate:04}-{self.mjd}-{self.fibre:04}"


class Position(NamedTuple):
    """ICRS, in degrees."""

    ra: float
    dec: float

    def __str__(self) -> str:
        return f"{self.ra:.6f} {self.dec:+.6f}"

    def arcseconds_to(self, other: "Position") -> float:
        from astropy.coordinates import angular_separation

        return round(3600 * math.degrees(angular_separation(*map(math.radians, (*self, *other)))), 2)


class ZtfName(str):
    """Such as ZTF18abauprj."""


Name: TypeAlias = Star | Candidate | Fibre | Position | ZtfName | str  # a plain string needs a resolver


def parse_name(typed: str) -> Name:
    if not isinstance(typed, str):
        raise InputError(f"A name must be text, such as {EXAMPLES}.")
    text = " ".join(typed.replace("−", "-").replace("–", "-").split())
    if not text or len(text) > _LONGEST or not text.isprintable():
        raise InputError(f"Give one object's name or position, such as {EXAMPLES}.")
    if _FILE.search(text):
        raise InputError(f"{text} looks like the name of a file, so no archive was asked for it.")
    if text.isdecimal():
        raise InputError(f"{text} could be in several catalogues. Put KIC, EPIC or TIC before it.")
    if found := re.fullmatch(r"ZTF ?([0-9]{2}[a-z]{7})", text, re.I | re.A):
        return ZtfName(f"ZTF{found[1].lower()}")
    if found := re.fullmatch(r"(?:spec-|SDSS )?(\d{3,5})[-, ]+([56]\d{4})[-, ]+(\d{1,4})", text, re.I):
        return Fibre(*map(int, found.groups()))
    return parse_star(text) or parse_candidate(text) or _position(text) or text


def parse_star(text: str) -> Star | None:
    found = re.fullmatch(rf"({'|'.join(_CATALOGUES)})[ _-]?(\d{{1,12}})", text, re.I | re.A)
    return Star(_CATALOGUES[found[1].upper()], int(found[2])) if found else None


def parse_candidate(text: str) -> Candidate | None:
    found = re.fullmatch(r"(KOI|TOI|K(?=0\d{4}))[ _-]?(\d{1,5})(?:\.(\d\d))?", text, re.I | re.A)
    if found is None:
        return None
    catalogue = "TOI" if found[1].upper() == "TOI" else "KOI"
    return Candidate(catalogue, int(found[2]), int(found[3]) if found[3] else None)


def _position(text: str) -> Position | None:
    if found := re.fullmatch(rf"({_NUMBER})(?:, ?| |(?=[+-]))([+-]?{_NUMBER})", text):
        ra, dec, sixtieths = float(found[1]), float(found[2]), [0.0]
    elif found := re.fullmatch(_J_NAME, text, re.I) or re.fullmatch(
        rf"{_SEXAGESIMAL}(?:, ?| |(?=[+-]))([+-]?){_SEXAGESIMAL}", text
    ):
        hours, degrees = ([float(one) for one in part] for part in (found.groups()[:3], found.groups()[4:]))
        ra, dec = (whole + minutes / 60 + seconds / 3600 for whole, minutes, seconds in (hours, degrees))
        ra, dec, sixtieths = 15 * ra, -dec if found[4] == "-" else dec, hours[1:] + degrees[1:]
    else:
        return None
    if ra >= 360 or abs(dec) > 90 or max(sixtieths) >= 60:
        raise InputError(f"{text} is not a place on the sky. Give RA, in degrees or as h:m:s, and then Dec.")
    return Position(ra, dec)
