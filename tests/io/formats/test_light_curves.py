"""Missions, surveys and supernova archives, and several files as one curve."""

import json

import numpy as np
import pytest

from tests.io.files import (
    FLUX,
    SIGMA,
    WAVELENGTH,
    N,
    assert_points,
    assert_sound,
    mission_file,
    read_csv,
    rows,
    said,
    text,
)
from tfviz import InputError
from tfviz.io import read

DAYS = 1400 + 0.02 * np.arange(N)


@pytest.mark.parametrize(
    ("mission", "bad", "harmless", "system"), [("Kepler", 256, 128, "BKJD"), ("TESS", 128, 256, "BTJD")]
)
def test_each_mission_has_its_own_flags(mission, bad, harmless, system):
    file = mission_file(mission, DAYS, FLUX, [bad, harmless] + [0] * (N - 2))
    series = read(file)
    assert_points(series, DAYS[1:], FLUX[1:], 1)
    assert (series.x_unit, series.metadata.exposure, list(series.rejected.y)) == (system, 0.02, [FLUX[0]])
    assert_points(read(file, y_column="sap_flux", quality_mask="strict"), DAYS[2:], 2 * FLUX[2:], 3)


def test_an_export_is_known_by_its_cadence():
    time = 300 + 0.02043359821692 * np.arange(N)
    series = read_csv("time,flux,quality", time, FLUX, [32, 8192, -1] + [0] * (N - 3))
    assert (len(series), series.x_unit) == (N - 1, "BKJD")
    assert series.metadata.exposure == pytest.approx(0.0204336, rel=1e-5)


def test_stitching_divides_by_medians_and_keeps_the_names():
    files = [
        mission_file("TESS", DAYS + 30, 7 * FLUX, name="b.fits"),
        mission_file("TESS", DAYS, FLUX, name="a.fits"),
    ]
    series, level = read(files), np.median(FLUX)
    assert_points(series, np.r_[DAYS, DAYS + 30], np.tile(FLUX, 2) / level, np.repeat([1, 1 / 7], N) / level)
    assert list(series.sources) == ["a.fits"] * N + ["b.fits"] * N
    assert read(files, stitch="as_is").y[-1] == 7 * FLUX[-1]
    assert_sound(series)


def test_stitching_moves_times_to_one_system_and_drops_overlaps():
    series = read([mission_file("Kepler", DAYS, FLUX), mission_file("TESS", DAYS, 2 * FLUX)])
    np.testing.assert_allclose(series.x, np.r_[DAYS, DAYS + 2167])
    overlapping = read(
        [mission_file("TESS", DAYS[:40], FLUX[:40]), mission_file("TESS", DAYS[20:], FLUX[20:])]
    )
    assert list(overlapping.x) == list(DAYS)
    assert_sound(overlapping)


def test_stitched_spectra_share_a_unit():
    blue = text(rows("wave,flux [Jy],err [Jy]", WAVELENGTH[:40], FLUX[:40], SIGMA[:40]))
    red = text(rows("wave,flux [mJy],err [mJy]", WAVELENGTH[40:], 1e3 * FLUX[40:], 1e3 * SIGMA[40:]))
    assert_points(read([blue, red]), WAVELENGTH, FLUX, SIGMA)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (mission_file("TESS", DAYS + 30, FLUX, RA_OBJ=11.0, DEC_OBJ=0.0), "different objects"),
        (text(rows("wave,flux", WAVELENGTH, FLUX)), "spectrum"),
        (text(rows("btjd,mag", DAYS + 30, FLUX)), "magnitudes"),
    ],
    ids=["objects", "kinds", "brightness"],
)
def test_unlike_files_are_not_stitched(other, cause):
    with pytest.raises(InputError, match=cause):
        read([mission_file("TESS", DAYS, FLUX, RA_OBJ=10.0, DEC_OBJ=0.0), other])


def test_stitched_files_are_read_in_one_band():
    bands = ("BBV", "VVB", "RRR")
    files = [
        text(rows("mjd,mag,band", 59000 + 3 * n + np.arange(3), [15, 16, 17], b), f"{b}.csv")
        for n, b in enumerate(bands)
    ]
    series = read(files)
    assert (list(series.x - 59000), list(series.y)) == ([0, 1, 5], [15, 16, 17])
    assert said(series, "RRR.csv")
    assert list(read(files, band="R").x - 59000) == [6, 7, 8]


def test_open_supernova_catalog():
    def point(time, magnitude, **more):
        return {
            "time": time,
            "magnitude": str(magnitude),
            "band": "B",
            "e_magnitude": "0.1",
            "source": "1",
        } | more

    photometry = [
        point("55000", 19, upperlimit=True),
        point(["55001", "55003"], 15, telescope="KAIT"),
        point("2455004.5", 14, u_time="JD"),
        point("55005", 13.9, system="AB"),
        point("55006", 12, model="1", realization="1"),
        {"time": "55007", "countrate": "3"},
    ]
    event = {
        "photometry": photometry,
        "sources": [{"alias": "1", "bibcode": "2020X"}],
        "ra": [{"value": "01:00:00"}],
    }
    event |= {
        "dec": [{"value": "-00:30:00"}],
        "claimedtype": [{"value": "Ia"}],
        "redshift": [{"value": "0.01"}],
    }
    series = read(text(json.dumps({"SN2009x": event})))
    assert_points(series, [55002, 55004], [15, 14], 0.1)
    assert (list(series.sources), list(series.limits.y)) == (["KAIT", "2020X"], [19])
    assert series.report.choices["band"] == ("B", "B (AB)")
    about = series.metadata
    assert (about.name, about.ra, about.dec, about.object_class, about.redshift) == (
        "SN2009x",
        15,
        -0.5,
        "SN Ia",
        0.01,
    )
    assert_sound(series)


SNANA = """SURVEY: KAIT
SNID: 2009x
FILTERS: ABCDEFGH
REDSHIFT_HELIO: 0.01 +- 0.001
NOBS: 5
VARLIST: MJD FLT FIELD FLUXCAL FLUXCALERR
OBS: 55000 A NULL -20 100
OBS: 55001 A NULL 1e4 100
OBS: 55002 E NULL 1e5 1000
OBS: 55001 B NULL 1e3 10
OBS: 55002 F NULL 1e3 20
END:
"""
SNOOPY = "SN2009x 0.01 171.0 -12.3\nfilter V\n815.6 16.5 0.01\nfilter B\n815.6 16.7 0.02\n816.7 16.3 0.02\n"
SALT2 = "@SN 09x\n@Z_HELIO 0.3\n#Date :\n#Flux :\n#Fluxerr :\n#ZP :\n#Filter :\n#MagSys :\n#end\n"
SALT2 += "55000 100 1 25 MEGACAM::g AB\n55001 1000 10 27.5 MEGACAM::g AB\n55001 9 1 25 MEGACAM::i AB\n"
ASAS = "#dataset= 1 ; 1\n#cra= 1.0\n# HJD MAG_1 MAG_0 MER_1 MER_0 GRADE FRAME\n2000.5 9.1 9.2 0.03 0.04 A 1\n"
ASAS += "#dataset= 2 ; 1\n# HJD MAG_0 MAG_1 MER_0 MER_1 GRADE FRAME\n2001.5 9.4 9.3 0.04 0.03 B 2\n"
ASAS += "2002.5 9.6 9.5 0.04 0.03 D 3\n2003.5 9.6 29.999 0.04 0.03 A 4\n"
AAVSO = "JD,Magnitude,Uncertainty,Band,Observer Code,Comments,Validation Flag\n2455000.5,<14,,V,AB,,Z\n"
AAVSO += "2455001.5,12.1,0.1,V,AB,moon, haze,Z\n2455002.5,9.0,0.1,V,CD,,T\n2455003.5,12.3,0.1,V,CD,,Z\n"
ALERTS = "jd,fid,magpsf,sigmapsf,diffmaglim,isdiffpos\n2459000.5,1,,,20.5,\n2459001.5,1,19,0.1,20,t\n"
ALERTS += "2459002.5,1,18,0.1,20,t\n2459003.5,1,19.5,0.1,20,f\n2459003.6,2,18,0.1,20,t\n"
ATLAS = "###MJD m dm uJy duJy F err\n59000.1 -19 0.2 -90 20 o 0\n59001.1 18 0.1 229 20 o 0\n"
ATLAS += "59002.1 18 0.1 200 20 c 0\n"


def test_snana_letters_and_fluxes():
    series = read(text(SNANA))
    assert_points(series, [55001, 55002], [17.5, 15], 0.01085736, rtol=1e-6)
    assert (list(series.sources), series.metadata.band, series.metadata.redshift) == (
        ["KAIT3", "KAIT4"],
        "B",
        0.01,
    )
    assert series.limits.y == pytest.approx(27.5 - 2.5 * np.log10(300))
    assert list(read(text(SNANA), band="E").y) == [15]
    flux = read(text(SNANA), brightness="flux")
    assert (list(flux.y), flux.metadata.zero_point) == ([-20, 1e4, 1e5], 27.5)
    with pytest.raises(InputError, match="truncated"):
        read(text(SNANA.partition("OBS: 55002 F")[0]))


def test_salt2_fluxes_are_put_on_one_zero_point():
    assert_points(read(text(SALT2)), [55000, 55001], [20, 20], 0.01085736, rtol=1e-6)
    flux = read(text(SALT2), band="MEGACAM::g", brightness="flux")
    assert flux.y == pytest.approx(3631e6 * 10 ** (-0.4 * 20), rel=1e-4) and flux.y_unit == "uJy"


@pytest.mark.parametrize(
    ("content", "x", "y", "sigma", "band", "limits"),
    [
        (SNOOPY, [815.6, 816.7], [16.7, 16.3], 0.02, "B", []),
        (ASAS, [2000.5, 2001.5], [9.1, 9.3], 0.03, "V", []),
        (AAVSO, [2455001.5, 2455003.5], [12.1, 12.3], 0.1, "V", [14]),
        (ALERTS, [2459001.5, 2459002.5], [19, 18], 0.1, "g", [20.5]),
        (ATLAS, [59000.1, 59001.1], [-90, 229], 20, "o", []),
    ],
    ids=["SNooPy", "ASAS", "AAVSO", "ZTF alerts", "ATLAS"],
)
def test_surveys(content, x, y, sigma, band, limits):
    series = read(text(content))
    assert_points(series, x, y, sigma)
    assert (series.metadata.band, list(series.limits.y)) == (band, limits)
    assert_sound(series)
