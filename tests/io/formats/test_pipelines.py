"""The community's Kepler and TESS products, against lightkurve's readers; and the time keywords of FITS."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time

from tests.io.files import assert_points, doubted, fits_file, primary, read_csv, read_switching, said, table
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
    column = {"flux_column": "kspsap_flux"} if pipeline == "qlp" else {}
    theirs, ours = reader(str(tmp_path / "lc.fits"), **column), read_switching(file)
    errors = np.asarray(theirs.flux_err.value, dtype=float)
    assert_points(ours, theirs.time.value, theirs.flux.value, errors if errors[0] > 0 else None, rtol=1e-6)
    unfiltered = {"qlp": [("y_column", "SAP_FLUX")], "tglc": [("y_column", "psf_flux")]}
    assert ours.x_unit == "BTJD" and doubted(ours) == unfiltered.get(pipeline, [])


def test_tglcs_spread_of_a_variable_star_is_not_its_error_nor_its_mean_step_the_exposure():
    columns = PRODUCTS["tglc"] | {"cal_psf_flux": FLUX / 1000 + 0.03 * np.sin(np.arange(N) / 8)}
    cards = {"CPSF_ERR": 0.025, "TIMEDEL": 0.024, "XPTIME": 1800}
    series = read(fits_file(primary(TELESCOP="TESS"), table(columns, **cards)))
    assert series.sigma is None and said(series, "CPSF_ERR includes")
    assert series.metadata.exposure == pytest.approx(1 / 48)


def test_xronos_counts_truncated_julian_days():
    columns = {"TIME": 864.0 * np.arange(N), "RATE1": FLUX, "ERROR1": ONES}
    rates = table(columns, "RATE", {"TIME": "s"}, TIMEUNIT="d", TIMEZERI=16122, TIMEZERF=0.25)
    series = read(fits_file(primary(), rates))
    assert_points(series, np.arange(N) / 100, FLUX, 1)
    assert series.metadata.time_zero == 2_456_122.75 and said(series, "truncated Julian day")


def test_even_x_ray_bins_need_no_column_of_times():
    cards = {"MJDREF": 50_000.0, "TIMEUNIT": "s", "TIMEZERO": 43_200.0, "TIMEDEL": 864.0}
    series = read(fits_file(primary(), table({"RATE": FLUX, "ERROR": ONES}, "RATE", **cards)))
    assert_points(series, np.arange(N) / 100, FLUX, 1)
    assert series.metadata.time_zero == 2_450_001


@pytest.mark.parametrize(("name", "bad", "harmless"), [("BOSS/APO", 1 << 22, 16), ("APOGEE/APO", 1, 1 << 12)])
def test_sdss_v_flags_are_those_of_the_spectrograph(name, bad, harmless):
    flags = np.where(GOOD, harmless * (np.arange(N) % 4 == 0), bad)
    cards = {"CRVAL": 4.2, "CDELT": 1e-4, "CTYPE": "LOG-LINEAR", "CUNIT": "Angstrom (Vacuum)"}
    visit = table({"flux": [FLUX], "ivar": [ONES], "pixel_flags": [flags]}, name, **cards)
    series = read(fits_file(primary(), visit))
    assert_points(series, 10 ** (4.2 + 1e-4 * np.arange(N))[GOOD], FLUX[GOOD], 1)
    assert series.metadata.medium == "vacuum"


def test_gaias_bulk_epochs_keep_their_flags():
    def cell(values):
        return ['"[' + ",".join(map(str, values)).lower() + ']"']

    columns = {"source_id": [7]}
    for time, stem in (("g_transit_time", "g_transit"), ("bp_obs_time", "bp"), ("rp_obs_time", "rp")):
        columns |= {time: cell(TIME), f"{stem}_flux": cell(FLUX), f"{stem}_flux_error": cell(ONES)}
        columns[f"{stem}_mag"] = cell(FLUX / 100)
    columns |= {"variability_flag_g_reject": cell(~GOOD), "rejected_by_photometry": cell(np.arange(N) == 0)}
    series = read_csv(",".join(columns), *columns.values(), band="G")
    assert_points(series, TIME[GOOD][1:], FLUX[GOOD][1:], 1)


def test_exotics_unknown_exposure():
    header = "#TYPE=EXOPLANET\n#DATE_TYPE=BJD_TDB\n#EXPOSURE_TIME=-1\n#DATE,DIFF,ERR"
    series = read_csv(header, 2_459_000 + np.arange(N) / 700, FLUX / 1000, ONES / 1000)
    assert series.report.format == "AAVSO exoplanet report" and series.metadata.exposure is None


def test_2df_positions_are_in_radians():
    fibres = {
        "NAME": ["sky", "galaxy"],
        "TYPE": ["S", "P"],
        "PIVOT": [1, 2],
        "RA": [1, np.pi],
        "DEC": [0, -0.5],
    }
    spectra = primary(np.array([ONES, FLUX]), CRVAL1=5000, CDELT1=1, CRPIX1=1)
    facts = read(fits_file(spectra, table(fibres, "FIBRES"))).metadata
    assert (facts.name, facts.ra, facts.dec) == ("galaxy", 180, pytest.approx(-28.6479))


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
