"""The community's Kepler and TESS products, against lightkurve's readers; and the time keywords of FITS."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time

from tests.io.files import assert_points, doubted, fits_file, primary, read_switching, said, table
from tfviz import InputError
from tfviz.io import read

N = 40
TIME = 1500 + np.arange(N) / 48
FLUX = 1000 + np.random.default_rng(5).normal(size=N)
ONES = np.ones(N)
FLAGS = np.where(np.arange(N) % 10 == 3, 32, 0).astype(np.int32)
GOOD = FLAGS == 0

PRODUCTS = {
    "tglc": {"time": TIME, "psf_flux": FLUX, "cal_psf_flux": FLUX / 1000, "TESS_flags": FLAGS},
    "pathos": {"TIME": TIME, "PSF_FLUX_RAW": 2 * FLUX, "PSF_FLUX_COR": FLUX, "DQUALITY": FLAGS},
    "tasoc": {"TIME": TIME, "FLUX_RAW": FLUX, "FLUX_CORR": FLUX - 1000, "FLUX_CORR_ERR": ONES},
    "eleanor": {
        "TIME": TIME,
        "RAW_FLUX": 2 * FLUX,
        "CORR_FLUX": FLUX,
        "FLUX_ERR": 2 * ONES,
        "QUALITY": FLAGS,
    },
    "qlp": {"TIME": TIME, "SAP_FLUX": FLUX / 1000, "KSPSAP_FLUX": 2 - FLUX / 1000, "QUALITY": FLAGS}
    | {"KSPSAP_FLUX_ERR": ONES / 1000},
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("pipeline", PRODUCTS)
def test_a_tess_product_agrees_with_lightkurve(pipeline, tmp_path):
    reader = getattr(pytest.importorskip(f"lightkurve.io.{pipeline}"), f"read_{pipeline}_lightcurve")
    file = fits_file(primary(TELESCOP="TESS"), table(PRODUCTS[pipeline], "LIGHTCURVE", BJDREFI=2457000))
    (tmp_path / "lc.fits").write_bytes(file.content)
    theirs, ours = reader(str(tmp_path / "lc.fits")), read_switching(file)
    errors = np.asarray(theirs.flux_err.value, dtype=float)
    assert_points(ours, theirs.time.value, theirs.flux.value, errors if errors[0] > 0 else None, rtol=1e-6)
    assert ours.x_unit == "BTJD" and doubted(ours) == [("y_column", "KSPSAP_FLUX")] * (pipeline == "qlp")


def test_the_pipelines_own_flags_and_errors():
    own = (np.arange(N) == 5).astype(np.int16)
    tglc = read(
        fits_file(primary(TELESCOP="TESS"), table(PRODUCTS["tglc"] | {"TGLC_flags": own}, CPSF_ERR=1e-3))
    )
    assert_points(tglc, TIME[GOOD & (own == 0)], FLUX[GOOD & (own == 0)] / 1000, 1e-3)
    sff = table({"T": TIME, "FRAW": 2 * FLUX, "FCOR": FLUX, "MOVING": FLAGS // 32}, "BESTAPER")
    assert_points(read(fits_file(primary(TELESCOP="Kepler"), sff)), TIME[GOOD], FLUX[GOOD])


def test_keplers_first_layout():
    columns = {"barytime": TIME + 53_500, "ap_raw_flux": 2 * FLUX, "ap_corr_flux": FLUX, "ap_corr_err": ONES}
    series = read(fits_file(primary(TELESCOP="Kepler"), table(columns)))
    assert_points(series, TIME + 53_500, FLUX, 1)
    assert series.metadata.time_zero == 2_400_000


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", ["plain", "days", "normalised"])
def test_what_lightkurve_writes_and_folds(form, tmp_path):
    lightkurve = pytest.importorskip("lightkurve")
    curve = lightkurve.LightCurve(time=Time(TIME, format="btjd"), flux=FLUX, flux_err=ONES)
    if form == "plain":
        curve.write(tmp_path / "lc.fits")
        series = read(tmp_path / "lc.fits")
        assert_points(series, TIME + 2_457_000, FLUX, 1)
        return
    folded = curve.fold(period=0.31, normalize_phase=form == "normalised")
    series = read(folded)
    np.testing.assert_allclose(series.x, folded.time.value, atol=1e-9)
    assert series.metadata.is_folded and series.metadata.time_system is None
    assert series.x_unit == ("d" if form == "days" else "")


def rates(times, unit=None, **cards):
    columns = {"TIME": times, "RATE": FLUX, "ERROR": ONES}
    return fits_file(primary(), table(columns, "RATE", unit and {"TIME": unit}, **cards))


@pytest.mark.parametrize(
    ("cards", "first"),
    [
        ({"MJDREF": 50_000.0, "TIMEUNIT": "s"}, 50_000 + 864 / 86400),
        ({"MJDREFI": 50_000, "MJDREFF": 0.25}, 50_000.26),  # seconds are the standard's default
        ({"MJDREF": 50_000.0, "TIMEUNIT": "s", "TIMEZERO": 8640.0}, 50_000.11),
        ({"MJDREF": 40_000.0, "TIMEUNIT": "d", "TIMEZERI": 16_397, "TIMEZERF": 0.25}, 56_397.26),
        ({"MJDREF": 50_000.0, "TIMEUNIT": "s", "TIMEDEL": 1728.0, "TIMEPIXR": 0.0}, 50_000.02),
        ({"MJDREF": 50_000.0, "TIMEUNIT": "s", "TIMEDEL": 1728.0, "TIMEPIXR": 1.0}, 50_000.0),
    ],
)
def test_time_keywords(cards, first):
    series = read_switching(rates(864 + 1728.0 * np.arange(N), "s" if "TIMEUNIT" in cards else None, **cards))
    assert series.x[0] + series.metadata.time_zero - 2_400_000.5 == pytest.approx(first, abs=1e-8)
    assert np.diff(series.x) == pytest.approx(0.02)


def test_unexposed_bins_are_no_points():
    columns = {"TIME": TIME, "RATE": FLUX * GOOD, "ERROR": ONES * GOOD, "FRACEXP": GOOD * 1.0}
    assert_points(read(fits_file(primary(), table(columns))), TIME[GOOD], FLUX[GOOD], 1)


def test_the_curve_is_preferred_to_a_calibration_table_before_it():
    calibration = table({"ENERGY": [1.0, 3, 2], "COUNTS": [5.0, 6, 7]}, "EBOUNDS")
    series = read(fits_file(primary(), calibration, table({"TIME": TIME, "RATE": FLUX})))
    assert_points(series, TIME, FLUX)


def test_events_are_refused_and_channels_are_no_energies():
    events = table({"TIME": TIME, "PI": np.arange(N) % 7}, "EVENTS")
    with pytest.raises(InputError, match="photon events"):
        read(fits_file(fits.PrimaryHDU(np.zeros((1, 1))), events))
    series = read(fits_file(primary(), table({"CHANNEL": np.arange(N), "COUNTS": FLUX})))
    assert series.kind == "series" and said(series, "response")


def test_julian_dates_in_single_precision_are_warned_of():
    assert said(
        read(fits_file(primary(), table({"HJD": np.float32(2457000 + 48 * TIME), "FLUX": FLUX}))), "single"
    )
    assert not said(read(fits_file(primary(), table({"T": np.float32(TIME - 1500), "FLUX": FLUX}))), "single")


def test_superwasp_counts_seconds_from_a_date_in_its_header():
    curve = table({"TMID": 864 * np.arange(N), "FLUX2": FLUX}, units={"TMID": "sec"})
    series = read(fits_file(primary(JD_REF=2453005.5), curve))
    assert series.x[1] + series.metadata.time_zero == pytest.approx(2453005.51, abs=1e-8)
