"""Observers' reports, brokers' answers, SNANA, QDP, Gaia, workbooks and Parquet."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time

from tests.io.files import assert_points, doubted, fits_file, primary, read_switching, rows, said, table, text
from tfviz import InputError
from tfviz.io import Upload, read

N = 12
RANDOM = np.random.default_rng(11)
JD = np.round(2459000.5 + np.cumsum(RANDOM.uniform(0.5, 2, N)), 4)
MJD = np.round(JD - 2400000.5, 4)
MAG = np.round(18 + 0.05 * RANDOM.normal(size=N), 3)
ERROR = np.round(RANDOM.uniform(0.04, 0.06, N), 3)
AIRMASS = np.round(np.linspace(1.1, 1.9, N), 3)


def same(value):
    return [value] * N


def lines(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


TEXTS = {
    "exoplanet": "#TYPE=EXOPLANET\n#DATE_TYPE=BJD_TDB\n#MEASUREMENT_TYPE=Dmag\n#FILTER=V\n#EXPOSURE_TIME=60\n"
    "#DETREND_PARAMETERS=AIRMASS, AIRMASS CORRECTION FUNCTION\n#DATE,DIFF,ERR,DETREND_1,DETREND_2\n"
    + rows("", JD, MAG, ERROR, AIRMASS, 1 / AIRMASS),
    "extended": "#TYPE=EXTENDED\n#OBSCODE=XXX\n#DELIM=,\n#DATE=JD\n"
    + lines("SS CYG,{},{},{},V,NO,STD,105,10.593,110,11.090,{},na,X123,na", JD, MAG, ERROR, AIRMASS),
    "download": lines(
        "{}\t{}\t{}\t\tV\tXXX\t\t105\t110\t\t\tNo\t\tZ\t\t\t\tSS CYG\n", JD, MAG, ERROR
    ).replace("\n\n", "\n"),
    "IPAC": "|JD          |mag     |mag_err |note    |\n|double      |double  |double  |char    |\n"
    + lines(" {:12.4f} {:8.3f} {:8.3f}", JD, MAG, ERROR),
    "HAT": "# COLUMNS\n# 000 - bjd - time\n# 001 - aim_000 - magnitude\n# 002 - aie_000 - error\n"
    + rows("", JD, MAG, ERROR),
    "broker": json.dumps(
        {
            "objectId": "ZTF00aaaaaaa",
            "data": {
                "candidates": [
                    {"candidate": {"jd": t, "fid": 1, "magpsf": m, "sigmapsf": e}}
                    for t, m, e in zip(JD, MAG, ERROR, strict=True)
                ]
            },
        }
    ),
    "rows in JSON": json.dumps({"curve": np.c_[JD, MAG, ERROR].tolist()}),
}


@pytest.mark.parametrize("format", TEXTS)
def test_each_report_gives_the_same_magnitudes(format):
    series = read_switching(text(TEXTS[format]))
    assert_points(series, JD, MAG, ERROR)
    assert series.metadata.is_magnitude and series.metadata.time_zero == 0


def test_an_exoplanet_report_keeps_its_conditions_and_not_its_own_model():
    series = read(text(TEXTS["exoplanet"]))
    assert list(series.regressors) == ["AIRMASS"]
    assert (series.x_unit, series.metadata.band, series.metadata.exposure) == ("BJD", "V", 60 / 86400)


def test_astroimagej_with_an_empty_column():
    header = " \tLabel\tJD_UTC\tBJD_TDB\tAIRMASS\trel_flux_T1\trel_flux_C2\trel_flux_err_T1\trel_flux_err_C2"
    columns = range(N), same("a.fits"), JD, same("NaN"), AIRMASS, MAG, MAG[::-1], ERROR, 2 * ERROR
    series = read(text(rows(header, *columns, delimiter="\t"), "Measurements.xls"))
    assert_points(series, JD, MAG, ERROR)
    assert not doubted(series) and list(series.regressors) == ["AIRMASS"]


def snana(header, letters="g", zero_point=27.5):
    flux = 10 ** (0.4 * (zero_point - MAG))
    observations = lines("OBS: {} {} {} {} 4096", MJD, (letters * N)[:N], flux, flux / 100)
    return text(f"SNID: 1\n{header}\nVARLIST: MJD FLT FLUXCAL FLUXCALERR PHOTFLAG\n{observations}END:\n")


def test_snana_zero_point_unset_redshift_and_flags():
    series = read(snana("ZP_FLUXCAL: 31.4\nREDSHIFT_HELIO: -9\nREDSHIFT_FINAL: 0.3", zero_point=31.4))
    assert_points(series, MJD, MAG, 0.025 / np.log(10))
    assert series.metadata.redshift == 0.3 and said(series, "'PHOTFLAG' is not applied")


@pytest.mark.parametrize(
    ("header", "letters"),
    [
        ("SURVEY: KAITM\nFILTERS: ABCD", "AB"),
        ("SURVEY: PS1_LOWZ_COMBINED(CFA1)", "CB"),
        ("FILTERS: ab # BV -> ab", "ab"),
    ],
)
def test_snana_letters_are_translated_and_keep_working(header, letters):
    file = snana(header, letters)
    np.testing.assert_allclose(read(file, band="B").x, MJD[::2])
    np.testing.assert_allclose(read(file, band=letters[0]).x, MJD[::2])


def test_snana_fits_holds_an_object_between_each_two_end_marks():
    flux = 10 ** (0.4 * (27.5 - MAG))
    columns = {
        "MJD": np.r_[MJD, -777, MJD + 1, -777],
        "BAND": ["g"] * (2 * N + 2),
        "FLUXCAL": np.r_[flux, 0, flux, 0],
    }
    file = fits_file(primary(), table(columns | {"FLUXCALERR": columns["FLUXCAL"] / 100}))
    assert_points(read_switching(file), MJD, MAG, 0.025 / np.log(10))
    np.testing.assert_allclose(read(file, target="2").x, MJD + 1)


def test_a_blank_flux_is_a_limit_and_a_curve_of_limits_is_read_as_flux():
    header = "mjd_obs,filter,flux,fluxerr,zp,magsys"
    series = read(
        text(rows(header, MJD, same("ztfg"), ["", *same(100)[1:]], same(2), same(23.9), same("ab")))
    )
    assert series.y == pytest.approx(18.9) and series.limits.y == pytest.approx([23.9 - 2.5 * np.log10(6)])
    faint = read(text(rows(header, MJD, same("ztfg"), MAG - 18, ERROR, same(23.9), same("ab"))))
    assert_points(faint, MJD, MAG - 18, ERROR)


def test_bands_that_only_share_a_letter_stay_apart():
    content = rows("mjd,band,flux,fluxerr,zp", MJD, ["ps1::g", "ztfg", "gaia::g"] * 4, MAG, ERROR, same(25))
    assert read(text(content)).report.choices["band"] == ("g", "gaia::g")


def test_qdp_takes_the_errors_after_each_value_and_the_flux_before_the_photon_index():
    seconds = 100.0 * np.arange(1, N + 1)
    block = "{} 5 -5 {} {} -{}"
    content = "READ TERR 1 2\n! xrtpcgamma\n" + lines(block, seconds + 1, AIRMASS, ERROR, ERROR)
    content += "NO NO NO NO NO NO\n! xrtpcflux\n" + lines(block, seconds, MAG, 1.5 * ERROR, 0.5 * ERROR)
    assert_points(read_switching(text(content)), seconds / 86400, MAG, ERROR)


def test_gaia_epochs_leave_out_what_variability_processing_rejects():
    header = "source_id,band,time,mag,flux,flux_error,rejected_by_photometry,rejected_by_variability"
    columns = (
        same(7),
        same("G"),
        MJD - 57_000,
        MAG,
        10 * MAG,
        ERROR,
        same("false"),
        ["true", *same("false")[1:]],
    )
    series = read(text(rows(header, *columns)))
    assert_points(series, MJD[1:] - 57_000, 10 * MAG[1:], ERROR[1:])
    moment = Time(2455197.5, series.x[0], format="jd", scale="tcb").tdb
    assert series.metadata.time_zero + series.x[0] == pytest.approx(moment.jd, abs=1 / 86400)
    assert series.x_unit == "BJD_TCB - 2455197.5"


def saved(name, write):
    content = io.BytesIO()
    write(content)
    return Upload(name, content.getvalue())


FRAME = pd.DataFrame({"MJD": MJD, "mag": MAG, "mag_err": ERROR})


def test_a_workbook_with_notes_before_its_table_and_dates_in_its_cells():
    dated = FRAME.drop(columns="MJD").assign(Date=pd.Timestamp("1858-11-17") + pd.to_timedelta(MJD, "D"))

    def write(content):
        with pd.ExcelWriter(content, engine="openpyxl") as book:
            pd.DataFrame({"Read me": ["Photometry of a star"]}).to_excel(
                book, sheet_name="notes", index=False
            )
            FRAME.to_excel(book, sheet_name="first", index=False, startrow=2, startcol=1)
            dated.to_excel(book, sheet_name="second", index=False)

    file = saved("a.xlsx", write)
    assert_points(read(file), MJD, MAG, ERROR)
    assert doubted(read(file)) == [("target", "second")]
    assert_points(read(file, target="second"), MJD, MAG, ERROR, rtol=1e-9)


def test_parquet_flat_and_nested():
    assert_points(read(saved("a.parquet", FRAME.iloc[::-1].to_parquet)), MJD, MAG, ERROR)
    points = FRAME.assign(band="g").to_dict("records")
    for curves in ([points[:5], points], [{key: list(FRAME[key][:n]) for key in FRAME} for n in (5, N)]):
        nested = pd.DataFrame({"objectid": [1, 2], "mag": [3.0, 4.0], "lc": curves})
        assert_points(read(saved("a.parquet", nested.to_parquet), target="2"), MJD, MAG, ERROR)


@pytest.mark.parametrize("write", [FRAME.to_parquet, FRAME.to_excel])
def test_a_truncated_workbook_or_parquet_file_is_refused(write):
    with pytest.raises(InputError, match="damaged or truncated"):
        read(Upload("a", saved("a", write).content[:-40]))


def test_json_with_a_table_for_each_object_and_band():
    def curve(offset):
        return {"times": MJD.tolist(), "mag": (MAG + offset).tolist(), "errors": ERROR.tolist()}

    objects = [
        {"obj_id": name, "bands": {"ztfg": curve(n), "ztfr": curve(n + 1)}}
        for name, n in (("a", 0), ("b", 2))
    ]
    file = text(json.dumps(objects))
    assert_points(read_switching(file), MJD, MAG, ERROR)
    assert_points(read(file, target="b", band="r"), MJD, MAG + 3, ERROR)


def test_json_with_a_record_on_each_line():
    assert_points(read(text(FRAME.to_json(orient="records", lines=True))), MJD, MAG, ERROR)


def test_a_brokers_non_detections_are_limits():
    found = [{"mjd": t, "fid": 1.0, "magpsf": m, "sigmapsf": 0.1} for t, m in zip(MJD, MAG, strict=True)]
    content = {"detections": found, "non_detections": [{"mjd": 58_990, "fid": 1, "diffmaglim": 20.5}]}
    series = read(text(json.dumps(content)))
    assert (len(series), series.limits.y.tolist(), series.metadata.band) == (N, [20.5], "g")


def test_snana_letters_that_only_look_like_bands():
    assert read(snana("SURVEY: PS1_HST_COMBINED(HST)", "Bx")).report.choices["band"] == ("F850LP", "F606W")
    assert read(snana("SURVEY: KAITW\nFILTERS: BVRIbvri", "BV")).report.choices["band"] == ("B", "V")


def test_the_stars_magnitude_in_a_comment_says_nothing_of_the_columns():
    flux = rows("", JD, MAG / 50, ERROR / 50)
    assert not read(text("# Tmag = 10.2\n" + flux)).metadata.is_magnitude
    assert read(text("# differential magnitudes\n" + flux)).metadata.is_magnitude


def test_the_other_bands_ride_along():
    series = read(text(rows("mjd,mag,err,band", MJD, MAG, ERROR, "BV" * (N // 2))), band="B")
    others = series.other_bands
    np.testing.assert_array_equal([others.x, others.y, others.sigma], [MJD[1::2], MAG[1::2], ERROR[1::2]])
    assert set(others.bands) == {"V"}


def test_the_date_and_phase_of_a_supernovas_spectrum():
    spectrum = rows("", 4000 + 2 * np.arange(60), 1e-15 * (1 + np.arange(60) % 3), delimiter=" ")
    assert read(text(spectrum, "sn2005cf-20050601.25-fast.flm")).metadata.date == 53522.25
    cards = "#SN2007af\n#Redshift: 0.25\n#JDate_of_max: 2454174.5\n#JDate_of_observation: 2454164.5\n"
    assert read(text(cards + spectrum)).metadata.phase == pytest.approx(-8)
    assert read(text(cards + spectrum), phase=3).metadata.phase == 3
