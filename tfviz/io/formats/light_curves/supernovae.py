"""Supernova photometry as text: SNooPy, SALT2 lists and SOUSA."""

import re
from collections.abc import Iterator

import numpy as np

from tfviz.errors import InputError
from tfviz.io.formats.light_curves import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text.decoding import Text

# The band, perhaps its source (but not the names of columns), and a row of three numbers.
_SNOOPY_BAND = re.compile(
    r"^[ \t]*filter[ \t]+\S+(?:[ \t]+(?!\S*(?:mag|err|flux|jd|time))\S+)*[ \t]*\n"
    r"\s*[-+.\d]+[ \t]+[-+.\d]+[ \t]+[-+.\d]",
    re.MULTILINE | re.IGNORECASE,
)


def words_of(text: Text) -> Iterator[tuple[int, list[str]]]:
    """The number and words of each line that is not blank or a comment."""
    text.check_length()
    for number, line in enumerate(text.lines(), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def wrong_length(format: str, number: int, words: list[str], expected: int) -> InputError:
    return InputError(
        f"Line {number} has {len(words)} values, not {expected}. The {format} file may be truncated."
    )


def read_snoopy(text: Text, options: ReadOptions) -> Sheet | None:
    if not _SNOOPY_BAND.search(text.head):
        return None
    title: list[str] = []
    rows, band, source = [], None, ""
    for number, words in words_of(text):
        if words[0].lower() == "filter" and len(words) > 1:
            band, source = words[1], " ".join(words[2:])
        elif band is None:
            title = words
        elif len(words) < 3:
            raise wrong_length("SNooPy", number, words, 3)
        else:
            rows.append([*words[:3], band, source])
    sheet = photometry.from_rows("SNooPy", ("time", "mag", "mag error", "filter", "source"), rows)
    sheet.claim("light_curve", "time", "mag", "mag error")
    sheet.bands = sheet.labels("filter")
    sheet.sources = sheet.labels("source") if any(row[-1] for row in rows) else None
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
    for number, words in words_of(text):
        if words[0].startswith("@"):
            header[words[0][1:].upper()] = "".join(words[1:2])
        elif len(words) == len(names):
            rows.append(words)
        elif rows or cells.number(words[0]) is not None:
            raise wrong_length("SALT2", number, words, len(names))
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
