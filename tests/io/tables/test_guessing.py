"""Tables that say little of themselves: the values decide, and a close call is said with its switch."""

import numpy as np
import pytest

from tests.io.files import assert_points, doubted, read_switching, rows, said, text
from tfviz import InputError
from tfviz.io import read

N = 200
RANDOM = np.random.default_rng(13)
NOISE, OTHER_NOISE = RANDOM.normal(size=(2, N))
ROW = np.arange(N)
NIGHT = np.round(2460100.6 + 0.0011 * ROW + RANDOM.uniform(0, 2e-4, N), 6)
SEASON = np.round(59000 + np.cumsum(RANDOM.uniform(0.1, 2, N)), 4)
ECLIPSE = np.exp(-(((ROW - 100) / 12) ** 2))
FLUX = np.round(1 - 0.2 * ECLIPSE + 0.002 * NOISE, 6)
ERROR = np.round(RANDOM.uniform(0.0018, 0.0022, N), 6)
AIRMASS = np.round(1.1 + (ROW / 300) ** 2, 4)
WAVELENGTH = 5000 + 2.0 * ROW
SPECTRUM = np.round(100 + 5 * NOISE, 3)
SIGMA = 2500 * ERROR


def table(header, *columns, name="data.dat", **options):
    return read_switching(text(rows(header, *columns, delimiter=" "), name), **options)


def test_further_columns_with_no_header_are_regressors():
    model = np.round(1 - 0.2 * ECLIPSE, 6)
    series = table("", NIGHT, FLUX, ERROR, AIRMASS, model, NIGHT + 0.001)
    assert_points(series, NIGHT, FLUX, ERROR)
    assert list(series.regressors) == ["column 4"] and not doubted(series)
    np.testing.assert_array_equal(series.regressors["column 4"], AIRMASS)


def test_row_numbers_and_a_second_time_are_passed_over():
    series = table("", ROW + 1, NIGHT, NIGHT + 0.003, FLUX, ERROR)
    assert_points(series, NIGHT, FLUX, ERROR)
    assert not doubted(series)


def test_a_second_band_with_no_header_is_offered_and_is_no_regressor():
    series = table("", NIGHT, FLUX, ERROR, np.round(0.5 + 0.002 * OTHER_NOISE, 6), ERROR)
    assert doubted(series) == [("y_column", "column 4")] and not series.regressors


@pytest.mark.parametrize(
    ("values", "name", "is_magnitude"),
    [
        (0.2 * ECLIPSE + 0.002 * NOISE, "star.dat", True),  # differential, and known by its skew
        (FLUX - 1, "star.dat", False),
        (FLUX, "star.dat", False),
        (12 + 0.002 * NOISE, "star.dat", True),
        (12 + 0.002 * NOISE, "star_flux.dat", False),
        (0.5 + 0.002 * NOISE, "Vmag.dat", True),
        (-0.9 + 0.002 * NOISE, "star.dat", True),
        (52_000 * FLUX, "star.dat", False),
    ],
)
def test_magnitudes_are_told_from_fluxes(values, name, is_magnitude):
    series = table("", NIGHT, values, ERROR * max(1, np.median(values) / 100), name=name)
    assert series.metadata.is_magnitude == is_magnitude
    assert not is_magnitude or said(series, "they look like magnitudes")


@pytest.mark.parametrize(
    ("x", "y", "name", "kind", "first"),
    [
        (1 + ROW / 100, 1e-15 * SPECTRUM, "a.dat", "spectrum", 10_000),
        (1 + ROW / 100, SPECTRUM * (1 + ROW / 100), "a.dat", "spectrum", 10_000),
        (1 + ROW / 1000, SPECTRUM, "a_spec.dat", "spectrum", 10_000),
        (400 + 2.0 * ROW, SPECTRUM * (1 + ROW / 100), "a.dat", "spectrum", 4000),
        (3.6 + 1e-4 * ROW, SPECTRUM, "a.dat", "spectrum", 10**3.6),
        (SEASON - 51_000, FLUX, "spec_run.dat", "light_curve", SEASON[0] - 51_000),
        (3e8 + ROW / 8, SPECTRUM, "a.dat", "light_curve", 3e8 / 86400),
        (ROW / 50 - 1, SPECTRUM, "a_lc.dat", "light_curve", -1),
        (ROW / 50 - 1, SPECTRUM, "a.dat", "series", -1),
    ],
)
def test_the_kind_of_a_table_with_no_header(x, y, name, kind, first):
    series = table("", x, y, name=name)
    assert series.kind == kind and series.x[0] == pytest.approx(first)


def test_one_cycle_with_no_header_is_a_phase():
    series = table("", ROW / N - 0.5, FLUX)
    assert series.metadata.is_folded and doubted(series) == [("x_unit", "d")]


@pytest.mark.parametrize(
    ("header", "times", "days"),
    [
        ("time[ms]", ROW + 1.0, 1 / 86400e3),
        ("time_s", ROW + 1.0, 1 / 86400),
        ("Time(yr)", ROW + 1.0, 365.25),
        ("t(ks)", ROW + 1.0, 1 / 86.4),
        ("time", 600.0 * (ROW + 1), 1 / 86400),  # whose median is of the size of an MJD
        ("time", 1.7e9 + ROW, 1 / 86400),
    ],
)
def test_times_are_put_in_days(header, times, days):
    series = table(f"{header} flux", times, FLUX)
    assert_points(series, times * days, FLUX)
    assert (series.x_unit, series.metadata.time_zero) == ("d", None)


def test_a_reduced_julian_date_is_offered_its_usual_offset():
    assert doubted(table("HJD flux", SEASON - 51_000, FLUX)) == [("time_system", "HJD-2450000")]
    assert table("BJD-2.45e6 flux", SEASON - 51_000, FLUX).metadata.time_zero == 2_450_000


@pytest.mark.parametrize("edges", ["TSTART TSTOP", "tmin_mjd tmax_mjd", "time_bin_left time_bin_right"])
def test_x_is_the_middle_of_its_bin(edges):
    assert_points(table(f"{edges} flux", SEASON - 0.05, SEASON + 0.05, FLUX), SEASON, FLUX)
    assert_points(table(f"{edges} mjd flux", SEASON, SEASON + 0.1, SEASON, FLUX), SEASON, FLUX)


def test_microns_labelled_as_angstrom():
    series = table("wavelength(A) flux", WAVELENGTH / 2500, SPECTRUM)
    assert_points(series, 4 * WAVELENGTH, SPECTRUM)
    assert doubted(series) == [("x_unit", "Angstrom")]


@pytest.mark.parametrize(
    ("header", "errors"),
    [
        ("dflux", [SIGMA]),
        ("STATERROR SYSERROR", [SIGMA, SIGMA / 9]),
        ("flux_err_lo flux_err_hi", [-0.5 * SIGMA, 1.5 * SIGMA]),
        ("flux_lower flux_upper", [SPECTRUM - SIGMA, SPECTRUM + SIGMA]),
        ("e_flux E_flux", [0.5 * SIGMA, 1.5 * SIGMA]),
        ("snr", [SPECTRUM / SIGMA]),
        ("relative_error", [SIGMA / SPECTRUM]),
        ("fehler", [SIGMA]),
    ],
)
def test_errors_under_other_names(header, errors):
    assert_points(table(f"wave flux {header}", WAVELENGTH, SPECTRUM, *errors), WAVELENGTH, SPECTRUM, SIGMA)


def test_errors_are_found_when_x_and_y_are_named_by_hand():
    for header, x, y in (("a b c b_err", "a", "b"), ("", "1", "2")):
        columns = (AIRMASS, ERROR) if header else (ERROR, AIRMASS)
        assert_points(table(header, NIGHT, FLUX, *columns, x_column=x, y_column=y), NIGHT, FLUX, ERROR)


@pytest.mark.parametrize("power", [2, -2])
def test_an_unnamed_variance_or_weight_is_known_by_its_size(power):
    series = table("", WAVELENGTH, 1e-16 * SPECTRUM, (1e-16 * SIGMA) ** power)
    assert_points(series, WAVELENGTH, 1e-16 * SPECTRUM, 1e-16 * SIGMA)
    assert doubted(series) == [("error_kind", "sigma")]


@pytest.mark.parametrize("stored", [(100 * SIGMA) ** 2, SIGMA / SPECTRUM])
def test_named_errors_that_fit_only_in_another_form_are_read_so_and_doubted(stored):
    series = table("wave flux err", WAVELENGTH, 100 * SPECTRUM, stored)
    assert_points(series, WAVELENGTH, 100 * SPECTRUM, 100 * SIGMA)
    assert doubted(series) == [("error_kind", "sigma")]


@pytest.mark.parametrize("scale", [1 / 30, 1 / 3, 3, 20])
@pytest.mark.parametrize("level", [1e-16, 1e-3, 0.01, 1, 100])
@pytest.mark.parametrize(("header", "x"), [("wave", WAVELENGTH), ("mjd", SEASON)])
def test_named_errors_that_are_merely_off_stay_as_they_are(header, x, level, scale):
    series = table(f"{header} flux err", x, level * SPECTRUM, level * scale * SIGMA)
    assert_points(series, x, level * SPECTRUM, level * scale * SIGMA)


def test_the_errors_of_a_smoothed_spectrum_stay_though_they_would_fit_as_relative_ones():
    flux = 0.01 + 0.004 * np.sin(ROW / 40) + 1e-5 * NOISE
    series = table("wave flux err", WAVELENGTH, flux, ERROR / 2)
    assert_points(series, WAVELENGTH, flux, ERROR / 2)
    assert doubted(series) == [("error_kind", "relative")]


def test_errors_that_are_all_one_are_no_errors():
    series = table("bjd flux flux_err", NIGHT, 1 + 1e-4 * NOISE, [1.0] * N)
    assert series.sigma is None and doubted(series) == [("error_column", "flux_err")]


def test_errors_that_grow_as_those_of_magnitudes_leave_no_doubt():
    values = 6.5 + np.sin(ROW / 9)
    as_magnitudes, as_fluxes = 0.02 * 10 ** (0.25 * (values - 6.5)), 0.02 * np.sqrt(values / 6.5)
    series = table("", SEASON, values + as_magnitudes * NOISE, as_magnitudes)
    assert series.metadata.is_magnitude and not doubted(series)
    series = table("", SEASON, values + as_fluxes * NOISE, as_fluxes)
    assert doubted(series) == [("brightness", "flux")]


def test_an_airmass_before_the_signal_is_passed_over():
    assert_points(table("", NIGHT, AIRMASS, FLUX, ERROR), NIGHT, FLUX, ERROR)


def test_unknown_names_are_read_if_the_values_make_a_whole():
    assert_points(table("a b c d", ROW, NIGHT, FLUX, ERROR), NIGHT, FLUX, ERROR)


def test_a_placeholder_is_no_error_and_an_infinite_error_is_a_limit():
    assert table("", SEASON, 4 + 0.1 * NOISE, [99.999] * N).sigma is None
    series = table("mjd mag err", SEASON, 19 + 0.002 * NOISE, np.where(ROW < 5, np.inf, ERROR))
    assert (len(series), len(series.limits.x)) == (N - 5, 5)


def test_a_flag_that_marks_the_eclipses_does_not_remove_them():
    series = table("jd flux err Flag", NIGHT, FLUX, ERROR, (ECLIPSE > 0.02).astype(int))
    assert len(series) == N and doubted(series) == [("flag_column", "Flag")]
    wild = ROW % 25 == 3
    assert_points(
        table("jd flux Flag", NIGHT, FLUX - 0.3 * wild, wild.astype(int)), NIGHT[~wild], FLUX[~wild]
    )


@pytest.mark.parametrize("name", ["mask", "good", "DATAQUAL"])
def test_a_mask_may_mark_the_good_points(name):
    good = ROW % 40 != 7
    assert_points(
        table(f"wave flux {name}", WAVELENGTH, SPECTRUM, good * 1), WAVELENGTH[good], SPECTRUM[good]
    )


def test_a_flag_column_that_is_passed_over_is_offered():
    series = table("jd flux cloud_flag", NIGHT, FLUX, (ROW % 20 == 0) * 1)
    assert len(series) == N and doubted(series) == [("flag_column", "cloud_flag")]


@pytest.mark.parametrize(
    ("header", "labels", "option"),
    [
        ("tic_id", ("101", "102"), "target"),
        ("which", ("1", "2"), "target"),
        ("frequency", ("3e+09", "2.4e+17"), "band"),
        ("lsst_diaSource_band", ("g", "r"), "band"),
    ],
)
def test_two_curves_in_one_table_stay_apart(header, labels, option):
    columns = np.repeat(SEASON, 2), np.c_[FLUX, 2 * FLUX].ravel(), labels * N
    series = table(f"mjd flux {header}", *columns)
    assert_points(series, SEASON, FLUX)
    assert series.report.choices[option] == labels
    assert_points(table(f"mjd flux {header}", *columns, **{option: labels[1]}), SEASON, 2 * FLUX)


def test_an_axis_that_starts_again_is_another_object_or_another_order():
    objects = table("wave flux", np.tile(WAVELENGTH, 2), np.r_[SPECTRUM, 3 * SPECTRUM])
    assert_points(objects, WAVELENGTH, SPECTRUM)
    orders = table("wave flux", np.r_[WAVELENGTH + 400, WAVELENGTH], np.tile(SPECTRUM, 2))
    assert len(orders) == 2 * N and "target" not in orders.report.choices


def test_a_column_for_each_band():
    series = table("t ztfg ztfr", SEASON, 20 + FLUX, 19 + FLUX, band="r")
    assert_points(series, SEASON, 19 + FLUX)
    assert series.metadata.is_magnitude
    assert table("phase B V y", ROW / N, FLUX, FLUX + 1, FLUX + 2).report.choices["band"] == ("B", "V", "y")


def test_a_corrected_flux_is_preferred_and_the_other_offered():
    series = table("bjd flux flux_err flux_detrended", NIGHT, FLUX * AIRMASS, ERROR, FLUX)
    np.testing.assert_array_equal(series.y, FLUX)
    assert doubted(series) == [("y_column", "flux")]


@pytest.mark.parametrize("form", ["{day}/03/2024", "3/{day}/2024", "{day}.03.2024"])
def test_the_column_settles_the_order_of_day_and_month(form):
    series = table("date mag", [form.format(day=day) for day in (1, 2, 28)], [10, 11, 12])
    assert series.x.tolist() == [60370, 60371, 60397] and said(series, "can only have")
    with pytest.raises(InputError, match="ambiguous"):
        read(text(rows("date,mag", [form.format(day=day) for day in (1, 2, 4)], [10, 11, 12])))


def test_cards_in_comments_name_no_columns():
    cards = "#SIMPLE = T / Written by IDL:  Thu Mar 26\n#XUNITS  = 'nm' / unit\n# FLUX = 'cal' / TIME\n"
    series = read(text(cards + rows("", WAVELENGTH, SPECTRUM, SIGMA, 0 * ROW, delimiter=" ")))
    assert_points(series, 10 * WAVELENGTH, SPECTRUM, SIGMA)


@pytest.mark.parametrize("entry", ["# {0} - {1} - about it", "# Column {0}: {1}", "# TTYPE{0} = '{1}'"])
def test_columns_listed_in_comments(entry):
    listed = "".join(entry.format(*one) + "\n" for one in enumerate(["airmass", "mag", "hjd", "mag_err"], 1))
    series = read(text(listed + rows("", AIRMASS, FLUX, NIGHT, ERROR)))
    assert_points(series, NIGHT, FLUX, ERROR)
    assert series.metadata.is_magnitude


def test_a_header_may_leave_the_errors_unnamed():
    content = rows("#mjd\tmag\t", SEASON, 15 + 0.002 * NOISE, ERROR, delimiter="\t")
    assert_points(read(text(content)), SEASON, 15 + 0.002 * NOISE, ERROR)


@pytest.mark.parametrize("rule", ["", "---------- ------- -------- ----------\n"])
def test_fixed_width_with_blank_cells_and_spaces_in_them(rule):
    lines = [
        f"{time:10.4f} {'' if row % 9 == 4 else '1.5':>7} {mag:8.6f} {'Las Camp' if row % 2 else ''}\n"
        for row, (time, mag) in enumerate(zip(SEASON, FLUX, strict=True))
    ]
    assert_points(read(text("MJD        seeing  mag      telescope\n" + rule + "".join(lines))), SEASON, FLUX)


def test_frame_numbers_before_a_date_are_no_axis():
    assert_points(table("", 2 + ROW // 3, NIGHT, FLUX, ERROR), NIGHT, FLUX, ERROR)


def test_bands_with_times_of_their_own_are_offered():
    first, second = (SEASON, 19 + 0.002 * NOISE, ERROR), (SEASON + 0.001, 18 + 0.002 * OTHER_NOISE, ERROR)
    series = table("", *first, *second)
    assert ("y_column", "column 5") in doubted(series) and not series.regressors


def test_seasons_make_a_light_curve():
    assert table("", SEASON - 59_500 + 300 * (ROW // 40), SPECTRUM, SIGMA).kind == "light_curve"


def test_names_that_the_values_belie():
    assert_points(
        read(text("# (observed wavelength/flux)\n" + rows("", WAVELENGTH, SPECTRUM, delimiter=" "))),
        WAVELENGTH,
        SPECTRUM,
    )
    assert ("x_column", "flux") in doubted(table("flux wavelength", WAVELENGTH, 50 * SPECTRUM))


def test_errors_in_counts_are_not_those_of_a_rate():
    series = table("mjd rate[count/s] err[count]", SEASON, SPECTRUM / 1000, SIGMA)
    assert series.sigma is None and doubted(series) == [("error_column", "err[count]")]


def test_an_offset_a_filter_and_errors_as_observers_write_them():
    series = read(
        text(
            "Filter: B\n" + rows("time-2450000 MagB ErMagB", SEASON - 51_000, 15 + FLUX, ERROR, delimiter=" ")
        )
    )
    assert_points(series, SEASON - 51_000, 15 + FLUX, ERROR)
    assert (series.metadata.time_zero, series.metadata.band) == (2_450_000, "B")


def test_a_spectrum_that_may_be_in_magnitudes():
    assert doubted(table("", WAVELENGTH, 11 + ROW / 200 + 0.002 * NOISE)) == [("brightness", "magnitude")]
    assert not doubted(table("", WAVELENGTH, SPECTRUM / 10))


@pytest.mark.parametrize("header", ["year month day flux", ""])
def test_a_date_spread_over_columns(header):
    assert_points(
        table(header, [2024] * 3, [2, 2, 3], [28, 29.5, 1], FLUX[:3]), [60368, 60369.5, 60370], FLUX[:3]
    )


def test_hours_run_on_past_midnight():
    series = table("UT flux err", ["22:30", "23:15:00", "00:45"], FLUX[:3], ERROR[:3])
    assert_points(series, np.array([22.5, 23.25, 24.75]) / 24, FLUX[:3], ERROR[:3])


def test_barycentric_times_are_preferred_and_an_event_flag_is_no_target():
    series = table("UTC_TIME BJD_TIME FLUX EVENT", ["2023-06-05T02:00"] * N, NIGHT, FLUX, (ROW % 30 == 0) * 1)
    assert_points(series, NIGHT, FLUX)


def test_variable_less_comparison_is_a_magnitude():
    assert table("JD V-C s1", NIGHT, 0.5 + 0.002 * NOISE, ERROR).metadata.is_magnitude


def test_the_depth_of_an_image_is_the_limit_where_nothing_was_detected():
    series = table("mjd mag limiting_mag", SEASON, np.where(ROW < 3, np.nan, 18 + FLUX), [20.5] * N)
    assert series.limits.y.tolist() == [20.5] * 3
    assert said(
        table("mjd mag err", SEASON, 18 + FLUX, np.where(ROW < 3, -1, ERROR)), "may mean upper limits"
    )


def test_a_line_that_counts_the_rows_is_not_one_of_them():
    content = f"***Reduced spectrum\n {N} 2\n" + rows("", WAVELENGTH / 10, SPECTRUM, SIGMA, delimiter=" ")
    assert_points(read(text(content)), WAVELENGTH, SPECTRUM, SIGMA)
