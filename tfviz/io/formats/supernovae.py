"""Supernova photometry as text: SNANA, SNooPy, SALT2 lists and SOUSA."""

import re
from collections.abc import Iterator

import numpy as np

from tfviz.errors import InputError
from tfviz.io.formats import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text.decoding import Text

_SNANA_ZERO_POINT = 27.5
# SNANA has one letter for each filter, so surveys with many filters borrow letters: in KAIT's, B means V.
_KAIT = {
    "KAIT1": "abcd",
    "KAIT2": "efgh",
    "KAIT3": "ABCD",
    "KAIT4": "EFGH",
    "Nickel1": "IJKL",
    "Nickel2": "MNOP",
}
_FILTER_LETTERS = {
    "KAIT": {
        code: (camera, band)
        for camera, codes in _KAIT.items()
        for code, band in zip(codes, "BVRI", strict=True)
    },
    "CSP": {"m": ("CSP LC-3014", "V"), "o": ("CSP LC-3009", "V"), "n": ("CSP LC-9844", "V")}
    | {"y": ("CSP du Pont", "Y"), "h": ("CSP du Pont", "H"), "j": ("CSP RetroCam 2", "J")},
}


def _words(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The number and words of each line that is not blank or a comment."""
    text.check_length()
    for number, line in enumerate(text.lines(), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def _wrong_length(format: str, number: int, words: list[str], expected: int) -> InputError:
    return InputError(
        f"Line {number} has {len(words)} values, not {expected}. The {format} file may be truncated."
    )


def read_snana(text: Text, options: ReadOptions) -> Sheet | None:
    if not re.search(r"^\s*VARLIST:", text.head, re.MULTILINE | re.IGNORECASE):
        return None
    header: dict[str, list[str]] = {}
    rows = []
    for number, (first, *words) in _words(text):
        if first.upper() != "OBS:":
            header.setdefault(first.rstrip(":").upper(), words)
        elif len(words) == len(header.get("VARLIST", ())):
            rows.append(words)
        else:
            raise _wrong_length("SNANA", number, words, len(header.get("VARLIST", ())))

    def first_word(*keys: str) -> str | None:
        return next((header[key][0] for key in keys if header.get(key)), None)

    stated = cells.finite(first_word("NOBS")) or 0
    if len(rows) < stated and not {"END", "END_PHOTOMETRY"} & set(header):
        raise InputError(
            f"The SNANA file is truncated: it has {len(rows):,} of its {stated:,.0f} observations."
        )
    sheet = photometry.from_rows("SNANA", header.get("VARLIST", []), rows)
    _snana_columns(sheet)
    _snana_bands(sheet, (first_word("SURVEY") or "").upper(), "".join(header.get("FILTERS", ())))
    redshift = cells.finite(first_word("REDSHIFT_HELIO", "REDSHIFT_FINAL", "REDSHIFT_SPEC", "REDSHIFT_CMB"))
    sheet.describe(
        name=first_word("SNID", "IAUC"),
        ra=cells.degrees(first_word("RA"), hours=True),
        dec=cells.degrees(first_word("DEC", "DECL")),
        redshift=redshift if redshift is not None and redshift > -0.1 else None,
        ebv=cells.finite(first_word("MWEBV")),
    )
    photometry.as_supernova(sheet)
    return sheet


def _snana_columns(sheet: Sheet) -> None:
    if sheet.has("fluxcal", "fluxcalerr"):
        flux, error = sheet.measurements("fluxcal"), sheet.measurements("fluxcalerr")
        photometry.add_calibrated(sheet, flux, error, _SNANA_ZERO_POINT, _SNANA_ZERO_POINT, "")
        sheet.zero_points[sheet.name_of("fluxcal")] = _SNANA_ZERO_POINT
        # The file's own magnitudes serve unless some are of noise, or are placeholders.
        stated = sheet.numbers("mag") if sheet.has("mag", "magerr") else np.nan
        if not (np.abs(stated - _SNANA_ZERO_POINT + 2.5 * np.log10(flux)) < 0.1).all():
            sheet.claim("light_curve", "mjd", "calibrated mag")
            return
    sheet.claim("light_curve", "mjd", "mag", "magerr")


def _snana_bands(sheet: Sheet, survey: str, filters: str) -> None:
    codes = sheet.labels(sheet.find("flt") or "band")
    letters = next((known for name, known in _FILTER_LETTERS.items() if survey.startswith(name)), {})
    if survey.startswith("KAIT") and set(filters or "E") <= set("UBVRI"):
        letters = {}  # older files use the bands' own letters
    meanings = {}
    for code in set(codes.tolist()):
        # Newer files spell it out: "CFA3K-B/h" is band B, under the letter h.
        spelled = re.fullmatch(r"(.+)-([^-/]+)(?:/.)?", code)
        is_letter = spelled is None or (spelled[2] in letters and "/" not in code)
        letter = spelled[2] if spelled else code
        meanings[code] = (
            letters.get(letter, (survey, letter)) if is_letter or not spelled else (spelled[1], letter)
        )
    photometry.relabel(sheet, codes, meanings)
    if renamed := [f"{code} is {band}" for code, (_, band) in sorted(meanings.items()) if code != band]:
        sheet.notes.append(f"The survey's filter codes are given their usual names: {', '.join(renamed)}.")


def read_snoopy(text: Text, options: ReadOptions) -> Sheet | None:
    if not re.search(
        r"^\s*filter[ \t]+\S+[ \t]*\n\s*[-+.\d]+[ \t]+[-+.\d]+[ \t]+[-+.\d]", text.head, re.M | re.I
    ):
        return None
    title: list[str] = []
    rows, band = [], None
    for number, words in _words(text):
        if words[0].lower() == "filter" and len(words) == 2:
            band = words[1]
        elif band is None:
            title = words
        elif len(words) < 3:
            raise _wrong_length("SNooPy", number, words, 3)
        else:
            rows.append([*words[:3], band])
    sheet = photometry.from_rows("SNooPy", ("time", "mag", "mag error", "filter"), rows)
    sheet.claim("light_curve", "time", "mag", "mag error")
    sheet.bands = sheet.labels("filter")
    if len(title) == 4:
        name, redshift, ra, dec = title
        sheet.describe(
            name=name,
            redshift=cells.finite(redshift),
            ra=cells.degrees(ra, hours=True),
            dec=cells.degrees(dec),
        )
    photometry.as_supernova(sheet)
    return sheet


def read_salt2(text: Text, options: ReadOptions) -> Sheet | None:
    if not re.search(r"^\s*#\s*Date\s*:[\s\S]*^\s*#\s*Fluxerr\s*:", text.head[:20_000], re.M | re.I):
        return None
    names = re.findall(
        r"^[ \t]*#[ \t]*(\w+)[ \t]*:", re.split(r"(?im)^\s*#\s*end", text.head)[0], re.MULTILINE
    )
    names = (
        names[[name.lower() for name in names].index("date") :] if "date" in map(str.lower, names) else names
    )
    header, rows = {}, []
    for number, words in _words(text):
        if words[0].startswith("@"):
            header[words[0][1:].upper()] = "".join(words[1:2])
        elif len(words) == len(names):
            rows.append(words)
        elif rows or cells.number(words[0]) is not None:
            raise _wrong_length("SALT2", number, words, len(names))
    sheet = photometry.from_rows("SALT2 list", names, rows)
    if not sheet.has("filter") and "BAND" in header:  # the older layout has a file for each band
        sheet.columns["Filter"] = np.full(len(sheet), header["BAND"], dtype=cells.TEXT)
    if not photometry.with_zero_points(sheet, ""):
        raise InputError("A SALT2 list needs the columns Date, Flux, Fluxerr, ZP and Filter.")
    sheet.describe(
        name=header.get("SN"),
        ra=cells.degrees(header.get("RA"), hours=True),
        dec=cells.degrees(header.get("DEC")),
        redshift=cells.finite(header.get("Z_HELIO", header.get("REDSHIFT"))),
        ebv=cells.finite(header.get("MWEBV")),
    )
    photometry.as_supernova(sheet, header.get("SNTYPE"))
    return sheet


def sousa(sheet: Sheet, file: str) -> bool:
    """Swift UVOT photometry from the SOUSA archive."""
    if not sheet.has("filter", "mjd", "mag", "magerr", "3sigmaglim"):
        return False
    sheet.format = "SOUSA"
    sheet.claim("light_curve", "mjd", "mag", "magerr")
    sheet.set_clock(times.MJD)
    sheet.bands = sheet.labels("filter")
    sheet.sources = np.full(len(sheet), "Swift UVOT", dtype=cells.TEXT)
    is_limit = np.isnan(sheet.numbers("mag"))
    if sheet.has("rate", "rateerr"):  # a saturated source has no magnitude either
        is_limit &= sheet.numbers("rate") < 5 * sheet.numbers("rateerr")
    sheet.limits[sheet.name_of("mag")] = np.where(is_limit, sheet.numbers("3sigmaglim"), np.nan)
    title = re.search(r"(\S+) magnitudes from Swift", " ".join(sheet.preamble[:3]))
    sheet.describe(name=title and title[1])
    photometry.as_supernova(sheet)
    return True
