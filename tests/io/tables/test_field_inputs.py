"""Inputs that have broken other tools."""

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
    fits_file,
    image,
    mission_file,
    primary,
    read_csv,
    rows,
    said,
    table,
    text,
)
from tfviz import InputError
from tfviz.io import read


def test_full_julian_dates_keep_every_digit():
    time = 2457000 + np.arange(N) * 1.2345678e-4
    series = read_csv("BJD,flux", time, FLUX)
    assert (series.x == time).all()
    assert (series.x_unit, series.metadata.time_zero) == ("BJD", 0)


@pytest.mark.parametrize(
    ("name", "start", "system", "zero"),
    [
        ("time_bkjd", 200, "BKJD", 2454833),
        ("Time (BJD - 2457000)", 1400, "BTJD", 2457000),
        ("BJD_TDB-2454833", 200, "BKJD", 2454833),
        ("HJD-2450000", 3000, "HJD - 2450000", 2450000),
        ("HJD", 55000, "HJD - 2400000", 2400000),
        ("mjd", 59000, "MJD", 2400000.5),
        ("mjd", 2459000, "JD", 0),
        ("time", 59000, "MJD", 2400000.5),
        ("JD", 3000, None, None),
        ("time", 10, None, None),
    ],
)
def test_the_time_system_lets_an_epoch_be_converted(name, start, system, zero):
    about = read_csv(f"{name},flux", TIME - TIME[0] + start, FLUX).metadata
    assert (about.time_system, about.time_zero) == (system, zero)


def test_zero_inverse_variance_masks_and_a_missing_error_is_estimated():
    ivar = np.full(N, 4.0)
    ivar[[3, 4]], ivar[10] = 0, np.nan
    series = read_csv("wave,flux,ivar", WAVELENGTH, FLUX, ivar)
    assert_points(series, np.delete(WAVELENGTH, [3, 4]), np.delete(FLUX, [3, 4]), 0.5)
    assert list(series.rejected.x) == list(WAVELENGTH[[3, 4]])
    assert said(series, "Masked 2 points") and said(series, "Kept 1 point")


def test_a_good_flux_with_a_zero_or_blank_error_is_kept():
    series = read_csv("mjd,flux,err", TIME, FLUX, [0, "", "nan", -1] + [0.25] * (N - 4))
    assert_points(series, TIME, FLUX, 0.25)
    assert said(series, "Kept 4 points")


@pytest.mark.parametrize("error", ["nan", "", 0])
def test_an_empty_error_column_means_no_errors(error):
    series = read_csv("time,flux,flux_err", TIME, FLUX, [error] * N)
    assert_points(series, TIME, FLUX)
    assert said(series, "no errors")


@pytest.mark.parametrize(
    ("name", "power"),
    [
        ("ivar", -2),
        ("Inverse Variance", -2),
        ("weights", -2),
        ("flux_var", 2),
        ("VARIANCE", 2),
        ("e_flux", 1),
        ("noise [Jy2]", 2),
        ("third [1/Jy2]", -2),
        ("fluxerr", 1),
        ("dflux", 1),
    ],
)
def test_errors_are_converted_by_name_or_unit(name, power):
    assert_points(read_csv(f"wave,flux [Jy],{name}", WAVELENGTH, FLUX, SIGMA**power), WAVELENGTH, FLUX, SIGMA)


def test_errors_in_another_unit_are_scaled():
    series = read_csv("wave,flux [Jy],error [mJy]", WAVELENGTH, FLUX, 1000 * SIGMA)
    assert_points(series, WAVELENGTH, FLUX, SIGMA)


def test_flux_centred_on_zero_is_never_divided_by_its_median():
    flux = FLUX - 10
    series = read([text(rows("time,flux", TIME[part], flux[part])) for part in np.s_[:30, 30:]])
    assert_points(series, TIME, flux)


@pytest.mark.parametrize("scale", [1e-17, 1e9, 1e-200])
def test_the_scale_of_the_flux_changes_nothing(scale):
    series = read_csv("wave,flux,error", WAVELENGTH, FLUX * scale, SIGMA * scale)
    assert_points(series, WAVELENGTH, FLUX * scale, SIGMA * scale)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("wavelength (nm)", WAVELENGTH / 10),
        ("wavelength_um", WAVELENGTH / 1e4),
        ("λ [µm]", WAVELENGTH / 1e4),
        ("Wavelength (microns)", WAVELENGTH / 1e4),
        ("frequency [Hz]", 2.99792458e18 / WAVELENGTH),
        ("energy_keV", 12.398419843320026 / WAVELENGTH),
        ("wavenumber (cm-1)", 1e8 / WAVELENGTH),
        ("wavelength", WAVELENGTH / 1e4),
    ],
)
def test_any_spectral_axis_becomes_ascending_angstroms(name, values):
    series = read_csv(f"{name},flux,error", values[::-1], FLUX[::-1], SIGMA[::-1])
    assert_points(series, WAVELENGTH, FLUX, SIGMA)
    assert (series.kind, series.x_unit) == ("spectrum", "Angstrom")
    assert said(series, "the flux keeps its values")


def test_overlapping_arms_on_one_grid_are_averaged_by_weight():
    series = read_csv(
        "wave,flux,error,arm",
        [1, 2, 3, 3, 4, 5],
        [1, 1, 1, 6, 1, 1],
        [1, 1, 1, 2, 1, 1],
        "bbbrrr",
        x_unit="A",
    )
    assert_points(series, [1, 2, 3, 4, 5], [1, 1, 2, 1, 1], [1, 1, 0.8**0.5, 1, 1])
    assert series.report.choices["order"] == ("all", "b", "r")


@pytest.mark.parametrize(("blaze", "kept"), [(1, 2 * N), (5, 2 * N - 19)])
def test_orders_are_interleaved_only_if_they_agree(blaze, kept):
    wavelengths = [WAVELENGTH, WAVELENGTH + 50.5]
    columns = {"WAVE": wavelengths, "FLUX": [FLUX, blaze * FLUX], "ERR": [SIGMA, SIGMA]}
    series = read(fits_file(primary(), table(columns)))
    assert abs(len(series) - kept) <= 1
    assert said(series, "disagree") == (blaze != 1)
    assert_sound(series)


def test_repeated_rows_and_repeated_files_count_once():
    twice = read_csv("time,flux,err", *(np.tile(column, 2) for column in (TIME, FLUX, SIGMA)))
    assert_points(twice, TIME, FLUX, SIGMA)
    sector = mission_file("TESS", TIME - 2455000, FLUX)
    assert_points(read([sector, sector]), TIME - 2455000, FLUX, 1)


def test_two_observers_who_agree_are_not_a_repeat():
    assert len(read_csv("jd,mag,observer", TIME[[0, 0, 0, 1]], [9.5] * 4, "ABAA")) == 3


def test_a_mask_bit_on_every_pixel_is_ignored():
    series = read_csv("wave,flux,dq", WAVELENGTH, FLUX, [16] * N)
    assert len(series) == N
    assert said(series, "Warning: the quality mask flags every point")


def test_air_wavelengths_are_said_and_left_alone():
    in_header = read(fits_file(primary(FLUX, CTYPE1="AWAV", CRVAL1=4000.5, CDELT1=1.25, CRPIX1=1)))
    for series in (in_header, read_csv("wavelength_air,flux", WAVELENGTH, FLUX)):
        assert_points(series, WAVELENGTH, FLUX)
        assert series.metadata.medium == "air" and said(series, "in air")


def test_upper_limits_are_never_points():
    magnitudes, errors = (
        [">14.5", "<16", 17.2, "NULL", 99.99, 13.1, 13.2],
        ["", "", 99.9, "NULL", 99.99, 0.1, 0.1],
    )
    series = read_csv("jd,mag,mag_err", TIME[:7], magnitudes, errors)
    assert_points(series, TIME[5:7], [13.1, 13.2], 0.1)
    assert list(series.limits.y) == [14.5, 16, 17.2]


def test_a_column_may_flag_the_limits():
    series = read_csv("mjd,mag,upperlimit", [59000, 59001, 59002], [20, 18, 17], [True, False, False])
    assert (list(series.y), list(series.limits.y)) == ([18, 17], [20])


def test_a_wrong_redshift_can_be_overruled():
    file = fits_file(primary(FLUX, CRVAL1=4000.5, CDELT1=1.25, Z=3.39))
    assert read(file).metadata.redshift == 3.39
    series = read(file, redshift=2.39)
    assert series.metadata.redshift == 2.39 and said(series, "3.39")


def test_dc_flag_makes_a_linear_axis_logarithmic():
    series = read(fits_file(primary(FLUX, CTYPE1="LINEAR", DC_FLAG=1, CRVAL1=3.6, CD1_1=1e-3, CRPIX1=3)))
    assert_points(series, 10 ** (3.6 + 1e-3 * (np.arange(N) - 2)), FLUX)
    assert series.log_axis


def test_unnamed_hdus_and_arrays_in_cells():
    in_cells = table({"WAVE": [WAVELENGTH], "FLUX": [FLUX], "ERR": [SIGMA]})
    assert_points(read(fits_file(primary(), in_cells)), WAVELENGTH, FLUX, SIGMA)
    images = fits_file(primary(FLUX), image(None, SIGMA), image(None, WAVELENGTH))
    assert_points(read(images), WAVELENGTH, FLUX, SIGMA)


def test_errors_in_a_sibling_file(tmp_path):
    cards = {"CRVAL1": 4000.5, "CDELT1": 1.25}
    flux, error = (
        fits_file(primary(FLUX, **cards), name="q_f.fits"),
        fits_file(primary(SIGMA, **cards), name="q_e.fits"),
    )
    for upload in (flux, error):
        (tmp_path / upload.name).write_bytes(upload.content)
    for source in (tmp_path / flux.name, [error, flux], sorted(tmp_path.iterdir())):
        assert_points(read(source), WAVELENGTH, FLUX, SIGMA)
    assert read(flux).sigma is None
    with pytest.raises(InputError, match=r"q_e\.fits.*truncated"):
        read([flux, error._replace(content=error.content[:3000])])
