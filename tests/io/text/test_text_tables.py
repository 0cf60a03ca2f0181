"""Tables as people save and type them."""

import bz2
import gzip
import re

import numpy as np
import pytest

from tests.io.files import (
    FLUX,
    SIGMA,
    TIME,
    WAVELENGTH,
    N,
    assert_points,
    assert_sound,
    read_csv,
    rows,
    said,
    text,
)
from tfviz import InputError
from tfviz.io import NeedsColumns, Upload, read

CLEAN = rows("wavelength,flux,error", WAVELENGTH, FLUX, SIGMA)
HEADER, BODY = CLEAN.split("\n", 1)
SPACED = BODY.replace(",", "  ")
SAME = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "terminal colours": "\x1b[1;32mflux\x1b[0m,error,\x1b[1mwavelength\x1b[0m\n"
    + re.sub(r"(?m)^([^,\n]+),(.+)$", r"\2,\1", BODY),
    "old Mac": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": re.sub(r"(?m)^4(\d+\.\d+)", r'"4,\1"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that pad": "wavelength\tflux\terror\n" + BODY.replace(",", "\t\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "trailing commas below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "a title": "Spectrum of NGC 1068, 2024\n\n" + CLEAN,
    "a title like a row": "NGC 1068 2024\nwavelength flux error\n" + SPACED,
    "a separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units in the header": "Wavelength (Å),Flux [erg/s/cm2/A],Error [erg/s/cm2/A]\n" + BODY,
    "units between spaces": "Wavelength (A)  Flux (1e-17 erg/s) Error\n" + SPACED,
    "a row of units": HEADER + "\nAngstrom,Jy,Jy\n" + BODY,
    "two-word names": "wavelength flux flux error\n" + SPACED,
    "capitals": CLEAN.upper(),
    "a commented header": "# made by hand\n# wavelength flux error\n# ---\n" + SPACED,
    "comments": CLEAN.replace("\n4010", " # cosmic ray?\n# cloud\n4010"),
    "blank rows": CLEAN.replace("\n40", "\n\n,,\n40"),
    "a repeated header and a footer": CLEAN.replace("\n4010", f"\n{HEADER}\n4010") + "end of data\n",
    "no header": SPACED,
    "an index column": "," + HEADER + "\n" + rows("", range(N), WAVELENGTH, FLUX, SIGMA),
    "other order": rows("error,flux,wavelength", SIGMA, FLUX, WAVELENGTH),
    "Fortran exponents": re.sub(r"[\d.]+", lambda match: f"{float(match[0]):.8E}".replace("E", "D"), SPACED),
    "Markdown": "|wavelength|flux|error|\n|---|---|---|\n"
    + re.sub(r"(?m)^(.+)$", r"|\1|", BODY.replace(",", "|")),
}


@pytest.mark.parametrize("change", SAME)
def test_the_same_result_as_the_clean_file(change):
    series = read(text(SAME[change]))
    assert_points(series, WAVELENGTH, FLUX, SIGMA)
    assert series.kind == "spectrum"
    assert_sound(series)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    series = read(text("Wavelength (µm),flux,error\n" + BODY, encoding=encoding))
    assert_points(series, WAVELENGTH * 1e4, FLUX, SIGMA)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_compression_is_known_by_content(compress):
    assert_points(read(Upload("data", compress(CLEAN.encode()))), WAVELENGTH, FLUX, SIGMA)


@pytest.mark.parametrize(
    "date",
    [
        "2024-02-01T06:00:00",
        "2024-02-01 06:00",
        "2024-02-01T07:00:00+01:00",
        "2024/02/01.25",
        "2024 Feb 1.25",
        "1 February 2024 6:00",
        '"Feb 1, 2024 06:00"',
    ],
)
def test_dates_become_mjd(date):
    series = read_csv("date,mag", [date, "2024-02-03"], [12.5, 12.6])
    assert (list(series.x), series.x_unit) == ([60341.25, 60343], "MJD")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,mag\n01/02/2024,12.5\n03/02/2024,12.6\n", "day and month"),
        ("date,mag\n45323,12.5\n45325,12.6\n", "spreadsheet's dates"),
        ("time\tflux\n1\t1,234\n2\t1,567\n", "decimals or thousands"),
        ("time,flux\n1,5,2,5\n2,5,3,5\n", "both decimal marks and separators"),
        ("time,flux\n1,(2.5)\n2,3\n3,(1.5)\n4,2\n5,1\n", r"\(2.5\)"),
        ("time,band,flux,fluxerr,zp\n1,g,(2.5),1,25\n2,g,1.5-,1,25\n3,g,90,1,25\n", r"'flux'.*\(2.5\)"),
        ("mjd uJy duJy F\n59000 (9) 2 o\n59001 (8) 2 o\n59002 7 2 o\n59003 7 2 o\n", r"'uJy'.*\(9\)"),
        ("t flux err airmass\n1 2 .1 1\n2 .1 1\n3 2 .1 1\n", "Line 3 has 3 cells"),
        ("frequency,flux\n1.4,2\n1.5,3\n", "no unit"),
        ("time,flux,err\n1,2,0.1\n2,3,0.1\n3,4", "truncated"),
        ('time,flux,note\n1,2,ok\n2,3,"cut', "truncated"),
        ("time,flux\n", "No table"),
        ("1\n2\n3\n", "two columns"),
        ("# nothing\n\n", "no data"),
    ],
)
def test_what_is_ambiguous_is_named(content, cause):
    with pytest.raises(InputError, match=cause):
        read(text(content))


def test_options_settle_what_was_ambiguous():
    file = text("time\tflux\n1\t1,234\n2\t1,567\n")
    assert list(read(file, decimal_mark="comma").y) == [1.234, 1.567]
    assert list(read(file, decimal_mark="point").y) == [1234, 1567]
    about = read(text("date,mag\n45323,12.5\n45325,12.6\n"), time_system="JD-2415018.5").metadata
    assert 45323 + about.time_zero == 60341 + 2400000.5


def test_a_table_that_cannot_be_guessed_offers_a_preview():
    file = text(rows("a,b,c,d", FLUX[::-1], TIME, FLUX, 99 * SIGMA), "mine.csv")
    with pytest.raises(NeedsColumns, match=r"mine\.csv") as raised:
        read(file)
    assert raised.value.columns == ("a", "b", "c", "d")
    assert raised.value.preview[1] == tuple(map(str, (FLUX[-2], TIME[1], FLUX[1], 99 * SIGMA[1])))
    series = read(file, x_column="B", y_column=3, error_column="d", error_kind="variance", kind="light_curve")
    assert_points(series, TIME, FLUX, np.sqrt(99 * SIGMA))
    assert series.report.chosen["y_column"] == "c" and series.x_unit == "JD"


def test_each_flux_gets_its_own_error():
    file = text(
        rows(
            "time,sky,sky_err,flux,flux_err,mag,mag_err",
            TIME,
            FLUX,
            9 * SIGMA,
            FLUX,
            SIGMA,
            FLUX + 1,
            SIGMA / 9,
        )
    )
    assert_points(read(file), TIME, FLUX, SIGMA)
    assert_points(read(file, brightness="magnitude"), TIME, FLUX + 1, SIGMA / 9)
    assert_points(read(file, y_column="sky"), TIME, FLUX, 9 * SIGMA)
    assert_points(read(file, error_column="none"), TIME, FLUX)
    assert read_csv("time,flux,sky,sky_err,time_err", TIME, FLUX, FLUX, SIGMA, SIGMA).sigma is None


def test_the_flux_that_lightkurve_exports_beats_the_pipelines():
    series = read_csv(
        "time,flux,flux_err,pdcsap_flux,pdcsap_flux_err", TIME, FLUX, SIGMA, 9 * FLUX, 9 * SIGMA
    )
    assert_points(series, TIME, FLUX, SIGMA)


def test_units_and_meanings_can_be_overruled():
    series = read(text(CLEAN), x_unit="nm", y_unit="mJy", medium="vacuum")
    assert_points(series, 10 * WAVELENGTH, FLUX, SIGMA)
    assert (series.y_unit, series.metadata.medium) == ("mJy", "vacuum")
    curve = read_csv(
        "t,y", np.arange(N) * 36, FLUX, x_unit="h", time_system="BTJD", brightness="magnitude", exposure=864
    )
    assert_points(curve, np.arange(N) * 1.5, FLUX)
    assert (curve.x_unit, curve.y_unit, curve.metadata.exposure) == ("BTJD", "mag", 0.01)


def test_millimagnitudes_become_magnitudes():
    assert_points(read_csv("jd,dmag (mmag),err", TIME, 100 * FLUX, 10 * SIGMA), TIME, FLUX / 10, SIGMA / 100)


def test_bands_and_targets_are_never_mixed():
    file = text(
        rows(
            "source_id,mjd,band,mag",
            [2**60] * 6 + [2**60 + 1] * 2,
            59000 + np.arange(8),
            "rRrRrgrr",
            range(10, 18),
        )
    )
    series = read(file)
    assert (list(series.y), series.metadata.band) == ([10, 12, 14], "r")
    assert series.report.choices["band"] == ("r", "R", "g") and said(series, "Band r is read")
    assert list(read(file, band="R").y) == [11, 13]
    assert list(read(file, target=2**60 + 1).y) == [16, 17]
    with pytest.raises(InputError, match=r"no band 'V'\. The file has: r, R, g"):
        read(file, band="V")


@pytest.mark.parametrize(
    ("x", "y", "kind", "is_magnitude"),
    [
        (TIME, 1e3 * FLUX, "light_curve", False),
        (TIME - 2450000, FLUX, "light_curve", True),
        (2000 + np.arange(N) * 0.02043359, FLUX / 10, "light_curve", False),
        (np.arange(N), FLUX, "series", False),
    ],
)
def test_without_a_header_the_values_say_the_kind(x, y, kind, is_magnitude):
    series = read_csv("", x, y)
    assert (series.kind, series.metadata.is_magnitude) == (kind, is_magnitude)
    assert_points(series, x, y)


@pytest.mark.parametrize(
    ("wavelength", "is_logarithmic"),
    [
        (10 ** np.float32(3.6 + 1e-4 * np.arange(900)).astype(float), True),
        (np.round(10 ** (3.6 + 1e-4 * np.r_[:300, 400:900]), 2), True),
        (np.round(4000 + 0.8 * np.r_[:300, 400:900], 2), False),
        (4000 + 0.01 * np.arange(900), False),
        (4000 + np.arange(900) + 2e-3 * np.arange(900) ** 2, False),
    ],
)
def test_a_logarithmic_grid_is_recognised(wavelength, is_logarithmic):
    assert read_csv("wave,flux", wavelength, np.cos(wavelength)).log_axis == is_logarithmic


def test_a_table_longer_than_one_block():
    x = np.arange(120_000) + 0.5
    y = [*x[:-1], ">7"]
    series = read_csv("x,y", x, y)
    assert_points(series, x[:-1], x[:-1])
    assert list(series.limits.y) == [7]
