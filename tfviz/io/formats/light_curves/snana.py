"""SNANA's light curves: a text file for each supernova, or one FITS table of many."""

import re
from string import ascii_letters

import numpy as np

from tfviz.errors import InputError
from tfviz.io import siblings, source
from tfviz.io.fits import Fits, opened, plain
from tfviz.io.formats.light_curves import photometry
from tfviz.io.formats.light_curves.supernovae import words_of, wrong_length
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, units
from tfviz.io.tables.sheet import Sheet, choose
from tfviz.io.text.decoding import Text

Header = dict[str, str]  # key: the rest of its line, comment and all
Letters = dict[str, tuple[str, str]]  # letter: its source and band

_ZERO_POINT = 27.5  # unless ZP_FLUXCAL says otherwise
_END_OF_OBJECT = -777
_HST_FILTERS = (  # for the letters a to z, then A to L
    "435W 475W 606W 625W 775W 814W 850LP 225W 275W 336W 390W 350LP 105W 110W 125W 140W 160W 098M 127M "
    "139M 153M 110W 160W 606W 675W 775W 814W 850LP 110W 775W 850LP 110W 160W 814W 110W 160W 775W 850LP"
)


def _letters(*cameras: str) -> Letters:
    """From "source letters bands"."""
    parts = (camera.rsplit(" ", 2) for camera in cameras)
    return {
        code: (name, band) for name, codes, bands in parts for code, band in zip(codes, bands, strict=True)
    }


# SNANA has one letter for each filter, so surveys with many filters borrow letters: in KAIT's, B means V.
_SURVEYS = {
    "KAIT": _letters("KAIT1 abcd BVRI", "KAIT2 efgh BVRI", "KAIT3 ABCD BVRI", "KAIT4 EFGH BVRI")
    | _letters("Nickel1 IJKL BVRI", "Nickel2 MNOP BVRI"),
    "CSP": _letters("CSP LC-3014 m V", "CSP LC-3009 o V", "CSP LC-9844 n V")
    | _letters("CSP du Pont yh YH", "CSP RetroCam 2 j J"),
    "ASASSN": _letters("ASASSN Astrodon abdc BVri", "ASASSN gjih BVri"),
    "PS1_LOWZ_COMBINED": _letters("CFA3S abcde UBVRI", "CFA3K fghij UBVri", "CFA4p1 klmno UBVri")
    | _letters("CFA4p2 pqrs BVri", "CSP tuvwxyzA uBVVVgri", "CFA1 BCDEF UBVRI", "CFA2 GHIJK UBVRI"),
    "PS1_HST_COMBINED": {
        code: ("HST", f"F{name}") for code, name in zip(ascii_letters, _HST_FILTERS.split(), strict=False)
    },
}


def read_text(text: Text, options: ReadOptions) -> Sheet | None:
    if not re.search(r"^\s*VARLIST:", text.head, re.MULTILINE | re.IGNORECASE):
        return None
    header: Header = {}
    names: list[str] = []
    rows, has_ended = [], False
    for key, rest in re.findall(r"^[ \t]*(\w+):(.*)", text.head, re.MULTILINE):
        header.setdefault(key.upper(), rest.strip())
    for number, (first, *words) in words_of(text):
        if first.upper() == "VARLIST:":
            names = names or words
        elif first.upper() != "OBS:":
            has_ended |= first.upper().rstrip(":") in ("END", "END_PHOTOMETRY")
        elif len(words) == len(names):
            rows.append(words)
        else:
            raise wrong_length("SNANA", number, words, len(names))
    stated = cells.finite(_word(header, "NOBS")) or 0
    if len(rows) < stated and not has_ended:
        raise InputError(
            f"The SNANA file is truncated: it has {len(rows):,} of its {stated:,.0f} observations."
        )
    return _described(photometry.from_rows("SNANA", names, rows), header)


def read_fits(fits: Fits, options: ReadOptions) -> Sheet | None:
    if fits.tables_with("SNID", "PTROBS_MIN"):
        raise InputError("This is SNANA's HEAD file, which lists the objects. Open the PHOT file beside it.")
    tables = fits.tables_with("MJD", "FLUXCAL", "FLUXCALERR")
    if not tables:
        return None
    data = tables[0].data
    ends = np.flatnonzero(data["MJD"] == _END_OF_OBJECT)
    spans = [(a, b) for a, b in zip([0, *(ends + 1)], [*ends, len(data)], strict=True) if b > a]
    objects = _head(fits, [start for start, _ in spans])
    labels = [about.get("SNID") or str(place) for place, about in enumerate(objects, 1)]
    choice = choose("target", labels, options.target)
    place = labels.index(choice.value)
    sheet = Sheet("SNANA FITS", {name: plain(data[slice(*spans[place])][name]) for name in data.names})
    sheet.record(choice)
    cards = {key: fits.text(key, hdu=tables[0]) for key in ("SURVEY", "FILTERS", "ZP_FLUXCAL")}
    return _described(sheet, cards | objects[place])


def _head(fits: Fits, starts: list[int]) -> list[Header]:
    """What the HEAD file, if it is at hand, says of the objects that start at these rows."""
    if (found := siblings.head_of(fits.file)) is not None:
        with opened(source.load(found)) as head:
            for table in head.tables_with("SNID", "PTROBS_MIN"):
                if (table.data["PTROBS_MIN"] - 1).tolist() == starts:
                    keys = [
                        key for key in table.data.names if re.match(r"SNID|RA$|DEC|MWEBV$|REDSHIFT_", key)
                    ]
                    columns = [cells.to_labels(plain(table.data[key])).tolist() for key in keys]
                    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
    return [{} for _ in starts]


def _word(header: Header, *keys: str) -> str | None:
    return next((words[0] for key in keys if (words := header.get(key, "").partition("#")[0].split())), None)


def _described(sheet: Sheet, header: Header) -> Sheet:
    _claim(sheet, cells.finite(_word(header, "ZP_FLUXCAL")) or _ZERO_POINT)
    _name_bands(sheet, (_word(header, "SURVEY") or "").upper(), header)
    keys = ("REDSHIFT_HELIO", "REDSHIFT_FINAL", "REDSHIFT_SPEC", "REDSHIFT_CMB")
    redshifts = (cells.finite(_word(header, key)) for key in keys)
    ebv = cells.finite(_word(header, "MWEBV"))
    if ebv and "SFD" in header["MWEBV"] and not re.search(r"0\.86|Schlafly|SF11|S&F", header["MWEBV"]):
        ebv *= units.SFD_SCALE
    sheet.describe(
        name=_word(header, "SNID", "IAUC"),
        ra=cells.degrees(_word(header, "RA"), hours=True),
        dec=cells.degrees(_word(header, "DEC", "DECL")),
        redshift=next((z for z in redshifts if z is not None and z > -0.1), None),  # -9 is "not set"
        ebv=ebv if ebv and ebv > 0 else None,
    )
    photometry.leave_flags(sheet, sheet.find("photflag"))
    photometry.as_supernova(sheet)
    return sheet


def _claim(sheet: Sheet, zero_point: float) -> None:
    if sheet.has("fluxcal", "fluxcalerr"):
        flux, error = sheet.measurements("fluxcal"), sheet.measurements("fluxcalerr")
        photometry.add_calibrated(sheet, flux, error, zero_point, zero_point, "")
        sheet.zero_points[sheet.name_of("fluxcal")] = zero_point
        # The file's own magnitudes serve unless some are of noise, or are placeholders.
        stated = sheet.numbers("mag") if sheet.has("mag", "magerr") else np.nan
        if not (np.abs(stated - zero_point + 2.5 * np.log10(flux)) < 0.1).all():
            sheet.claim("light_curve", "mjd", "calibrated mag")
            return
    sheet.claim("light_curve", "mjd", "mag", "magerr")


def _name_bands(sheet: Sheet, survey: str, header: Header) -> None:
    codes = sheet.labels(sheet.find("flt") or "band")
    letters = next((known for name, known in _SURVEYS.items() if survey.startswith(name)), {})
    if letters and set((_word(header, "FILTERS") or "E").upper()) <= set("UBVRI"):
        letters = {}  # older files use the bands' own letters
    survey = re.sub(r".*\((.+)\)", r"\1", survey)
    # A comment such as "UBVRI -> abcde" is the file's own word.
    for bands, borrowed in re.findall(r"([A-Za-z]+)\s*-+>\s*([A-Za-z]+)", header.get("FILTERS", "")):
        if len(bands) == len(borrowed) and letters.get(borrowed[0], "-")[0] != "HST":
            letters = letters | _letters(f"{survey} {borrowed} {bands}")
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
