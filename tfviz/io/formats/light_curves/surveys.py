"""Surveys and archives whose tables have conventions of their own."""

import re

import numpy as np

from tfviz.errors import InputError
from tfviz.io.formats.light_curves import photometry
from tfviz.io.options import ReadOptions
from tfviz.io.tables import cells, times
from tfviz.io.tables.sheet import Sheet, listing
from tfviz.io.text.decoding import Text
from tfviz.types import Floats

_REDUCED_HJD = times.clock("HJD", 2450000)


def hat(sheet: Sheet, file: str) -> bool:
    """HATNet and HATSouth: magnitudes in each aperture, raw (aim), decorrelated (aep) and filtered (atf)."""
    time = sheet.find("bjd", "rjd")
    magnitudes = [name for name in sheet.columns if re.fullmatch(r"a(ep|tf|rm|im)_00\d", name)]
    if time is None or not magnitudes:
        return False
    sheet.format = "HAT"
    for name in magnitudes:
        sheet.units[name], sheet.errors[name] = "mag", sheet.find(f"aie{name[3:]}")
    best = re.search(r'"ap": \["(\d+)', "".join(sheet.preamble))
    aperture = best[1] if best else "000"
    # TFA also removes the star's own variability.
    found = sheet.find(*(f"{stage}_{aperture}" for stage in ("aep", "arm", "aim")))
    sheet.claim("light_curve", time, found or magnitudes[0])
    if grades := sheet.find(f"aiq_{aperture}"):
        sheet.bad = sheet.labels(grades) != "G"
    return True


def kepler_eb(sheet: Sheet, file: str) -> bool:
    if not sheet.has("bjd", "phase", "dtr_flux", "dtr_err"):
        return False
    sheet.format = "Kepler EB catalogue"
    sheet.claim("light_curve", "bjd", "dtr_flux", "dtr_err")
    sheet.set_clock(times.clock("BJD", 2400000))
    number = re.match(r"0*(\d{6,8})\.\d\d\.", file)
    sheet.describe(name=number and f"KIC {number[1]}", band="Kepler")
    if (period := _period(sheet.numbers("bjd"), sheet.numbers("phase"))) is not None:
        sheet.describe(period=period)
        sheet.notes.append(f"The catalogue's phases give a period of {period:.8g} d.")
    return True


def _period(time: Floats, phase: Floats) -> float | None:
    known = np.isfinite(time) & np.isfinite(phase)
    elapsed, advance = np.diff(time[known]), np.diff(phase[known]) % 1
    if (elapsed > 0).sum() < 10:
        return None
    rate = np.median(advance[elapsed > 0] / elapsed[elapsed > 0])
    cycles = advance + np.round(rate * elapsed - advance)  # counted across the gaps
    period = elapsed.sum() / cycles.sum()
    return float(period) if period > 0 and np.abs(elapsed / period - cycles).max() < 1e-3 else None


def asas_sn(sheet: Sheet, file: str) -> bool:
    time = sheet.find("hjd", "jd")
    if time is None or not (
        sheet.has("mag", "mag_err", "flux", "flux_err") and sheet.find("camera", "ut_date")
    ):
        return False
    sheet.format = "ASAS-SN"
    sheet.claim("light_curve", time, "mag", "mag_err")
    flux, error = sheet.name_of("flux"), sheet.name_of("flux_err")
    failed = (sheet.numbers(flux) == 99.99) & (sheet.numbers(error) == 99.99)
    sheet.columns[flux] = np.where(failed, np.nan, sheet.measurements(flux))
    sheet.errors[flux] = error
    sheet.units |= {flux: "mJy", error: "mJy"}
    sheet.sources = sheet.labels("camera") if sheet.has("camera") else None
    if band := sheet.find("filter", "phot_filter"):
        sheet.bands = sheet.labels(band)
    if sheet.has("quality"):
        sheet.bad = sheet.labels("quality") == "B"
    return True


def atlas(sheet: Sheet, file: str) -> bool:
    if not sheet.has("mjd", "ujy", "dujy", "f"):
        return False
    sheet.format = "ATLAS forced photometry"
    flux, error = sheet.measurements("ujy"), sheet.measurements("dujy")
    photometry.add_calibrated(sheet, flux, error, photometry.MICROJANSKY, photometry.MICROJANSKY, "uJy")
    sheet.claim("light_curve", "mjd", "calibrated flux")
    sheet.bands = sheet.labels("f")
    sheet.bad = (error <= 0) | (sheet.has("err") and sheet.numbers("err") != 0)
    return True


def ogle(sheet: Sheet, file: str) -> bool:
    """Three columns with no header, or five from the early warning system. Only the name says OGLE."""
    name = re.match(r"(OGLE[-\w]*|phot)\.dat", file, re.IGNORECASE)
    if (
        name is None
        or sheet.has_names
        or list(sheet.columns) not in ([f"column {n + 1}" for n in range(width)] for width in (3, 5))
    ):
        return False
    sheet.format = "OGLE"
    sheet.columns = dict(
        zip(("HJD", "mag", "mag error", "seeing", "sky"), sheet.columns.values(), strict=False)
    )
    sheet.has_names = True
    sheet.claim("light_curve", "HJD", "mag", "mag error")
    sheet.set_clock(_REDUCED_HJD if (sheet.numbers("HJD") < 20_000).any() else times.clock("HJD"))
    sheet.describe(name=None if name[1] == "phot" else name[1])
    return True


def read_asas(text: Text, options: ReadOptions) -> Sheet | None:
    """ASAS-3: a block for each field, with five apertures. The best one for the star is listed first."""
    if not re.search(r"^#\s*HJD\s+MAG_\d.*GRADE", text.head, re.MULTILINE | re.IGNORECASE):
        return None
    text.check_length()
    names: list[str] = []
    block: list[str] = []
    about: dict[str, str] = {}
    rows = []
    for number, line in enumerate(text.lines(), 1):
        words = line.lstrip("# ").split()
        if line.lstrip().startswith("#"):
            if words and words[0].upper() == "HJD" and "GRADE" in line.upper():
                block = [word.upper() for word in words]
                names = names or block
                if sorted(block) != sorted(names):
                    raise InputError(f"The ASAS block at line {number} has other columns: {listing(block)}.")
            elif len(words) > 1 and words[0].endswith("="):
                about[words[0][:-1]] = words[1]
        elif words and block:
            if len(words) != len(block):
                raise InputError(
                    f"Line {number} has {len(words)} values, not {len(block)}. The file may be truncated."
                )
            row = dict(zip(block, words, strict=True))
            rows.append([*(row[name] for name in names), f"dataset {about.get('dataset', 1)}"])
    sheet = photometry.from_rows("ASAS-3", [*names, "dataset"], rows)
    sheet.sources = sheet.columns.pop("dataset")
    for name in (name for name in names if name.startswith("MAG_")):
        sheet.columns[name] = np.where(sheet.measurements(name) < 29.9, sheet.numbers(name), np.nan)
        sheet.errors[name] = sheet.find(f"mer_{name[4:]}")
    sheet.claim("light_curve", "hjd", names[1])
    sheet.set_clock(_REDUCED_HJD)
    grades = np.strings.upper(sheet.labels("grade"))
    sheet.suspect, sheet.bad = grades != "A", (grades != "A") & (grades != "B")
    hours, star = cells.finite(about.get("cra")), about.get("desig")
    sheet.describe(
        name=star and f"ASAS {star}", ra=hours and 15 * hours, dec=cells.finite(about.get("cdec")), band="V"
    )
    return sheet
