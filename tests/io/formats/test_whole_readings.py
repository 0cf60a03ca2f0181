"""Files whose names alone mislead: the right reading is the one that makes sense as a whole."""

import subprocess
import sys

import numpy as np
import pytest

from tests.io.files import (
    assert_points,
    doubted,
    fits_file,
    image,
    primary,
    read_switching,
    rows,
    said,
    table,
    text,
)
from tfviz import InputError
from tfviz.io import read

N = 300
RANDOM = np.random.default_rng(27)
NOISE, OTHER_NOISE = RANDOM.normal(size=(2, N))
PIXEL = np.arange(N)
WAVELENGTH = 5000 + 2.0 * PIXEL
GRID = {"CRVAL1": 5000.0, "CDELT1": 2.0, "CRPIX1": 1.0, "CUNIT1": "Angstrom"}
CHART = RANDOM.normal(size=(12, 12))
DAYS = 2459000.5 + 2.5 * PIXEL[:40]
MAGNITUDE = np.round(18 + ((PIXEL[:40] - 12) / 20) ** 2 + 0.05 * NOISE[:40], 3)


def test_a_stack_keeps_its_own_variance_beside_named_exposures():
    planes = {"VARIANCE": 0 * NOISE + 0.01, "SPECTRUM_1": 2 + OTHER_NOISE, "VARIANCE_1": 0 * NOISE + 1}
    file = fits_file(primary(1 + NOISE / 10, **GRID), *(image(*plane, **GRID) for plane in planes.items()))
    assert_points(read(file), WAVELENGTH, 1 + NOISE / 10, 0.1)
    assert_points(read(file, y_column="spectrum_1"), WAVELENGTH, 2 + OTHER_NOISE, 1)


def test_errors_that_are_a_share_of_the_flux():
    flux = 200 + 20 * NOISE
    series = read_switching(fits_file(primary(flux, **GRID), image("SIGMA", 20 / flux, **GRID)))
    assert_points(series, WAVELENGTH, flux, 20)


def test_cards_that_disagree_on_the_unit_are_both_named():
    cards = {"CRVAL1": 500.0, "CDELT1": 0.2, "CUNIT1": "nm", "WAT1_001": "wtype=linear units=angstroms"}
    series = read_switching(fits_file(primary(1 + NOISE / 10, **cards)))
    assert_points(series, WAVELENGTH, 1 + NOISE / 10)
    assert said(series, "WAT1 says Angstrom and CUNIT1 says nm")
    assert read(fits_file(primary(NOISE, **cards | {"CRVAL1": 5000.0}))).x[0] == 5000


def test_coordinates_with_no_axis_number():
    cards = {key[:-1]: value for key, value in GRID.items()} | {"CRPIX": 11, "CRVAL": 5020}
    assert_points(read(fits_file(primary(NOISE, **cards))), WAVELENGTH, NOISE)


def test_rows_of_flux_variance_and_sky_with_fill_values():
    planes = np.array([30 * NOISE - 5, 900 + 10 * OTHER_NOISE, 200 + 9 * np.sin(PIXEL / 5)])
    planes[:2, -8:] = -2.5e30
    series = read(fits_file(primary(CHART), image("SPECTRUM", planes, **GRID)))
    assert_points(series, WAVELENGTH[:-8], planes[0, :-8], np.sqrt(planes[1, :-8]))
    assert len(read_switching(fits_file(primary(planes[0], **GRID)))) == N - 8


@pytest.mark.parametrize("as_tables", [False, True])
def test_the_joined_spectrum_is_read_and_not_its_arms(as_tables):
    parts = {"SPECTRUM V": slice(0, 160), "SPECTRUM R": slice(140, N), "SPECTRUM VR": slice(0, N)}
    hdus = [
        table({"WAVE": WAVELENGTH[part], "FLUX": NOISE[part] + place}, name)
        if as_tables
        else image(name, NOISE[part] + place, **GRID | {"CRVAL1": WAVELENGTH[part][0]})
        for place, (name, part) in enumerate(parts.items())
    ]
    series = read(fits_file(primary(CHART), *hdus))
    assert_points(series, WAVELENGTH, NOISE + 2)
    assert not doubted(series)


def test_rows_of_time_raw_and_corrected_flux():
    time, corrected = 1600 + PIXEL / 48, 1 + 4e-4 * NOISE
    series = read_switching(fits_file(primary(np.array([time, corrected + 2e-3 * np.sin(time), corrected]))))
    assert_points(series, time, corrected)
    assert (series.kind, doubted(series)) == ("light_curve", [("y_column", "row 2")])


def test_orders_whose_wavelengths_are_polynomials_in_the_header():
    terms = [5000, 0.016, -1e-7, 5010, 0.017, -1e-7]
    cards = {f"HIERARCH ESO DRS CAL TH COEFF LL{place}": term for place, term in enumerate(terms)}
    cards["HIERARCH ESO DRS CAL TH DEG LL"] = 2
    series = read(fits_file(primary(np.array([NOISE, OTHER_NOISE]), **cards)), order="2")
    assert_points(series, 5010 + 0.017 * PIXEL - 1e-7 * PIXEL**2, OTHER_NOISE)
    with pytest.raises(InputError, match="s1d"):
        read(fits_file(primary(np.array([NOISE] * 3), **cards)))


def test_the_corrected_flux_of_superwasp():
    columns = {"TMID": 74_000_000 + 600 * PIXEL, "FLUX2": 108 + NOISE + np.sin(PIXEL / 9)}
    columns |= {"FLUX2_ERR": 0 * NOISE + 0.8, "TAMFLUX2": 120 + NOISE, "TAMFLUX2_ERR": 0 * NOISE + 1}
    series = read(fits_file(primary(JD_REF=2453005.5), table(columns, units={"TMID": "sec"})))
    assert_points(series, columns["TMID"] / 86400, 120 + NOISE, 1)


def test_apparent_magnitudes_before_absolute_ones_and_99_for_a_limit():
    apparent = np.where(PIXEL[:40] < 4, 99, MAGNITUDE)
    absolute, errors = (np.where(apparent == 99, 99, values) for values in (MAGNITUDE - 35.5, 0.05))
    header = "jdobs,absmag,magpsf,sigmamagpsf,limmag"
    series = read(text(rows(header, DAYS, absolute, apparent, errors, [21.4] * 40)))
    assert_points(series, DAYS[4:], MAGNITUDE[4:], 0.05)
    assert series.limits.y.tolist() == [21.4] * 4


@pytest.mark.parametrize("is_described", [True, False])
def test_a_date_and_a_phase_before_the_magnitudes(is_described):
    listed = ("Date", "JD", "Phase", "Apparent Magnitude", "Apparent Magnitude Error")
    comments = "#Columns:\n" + "".join(f"#{name}: (float) about it\n" for name in listed) * is_described
    dates = (np.datetime64("2020-05-31") + (DAYS - DAYS[0]).astype(int)).astype(str)
    series = read(text(comments + rows("", dates, DAYS, DAYS - DAYS[3], MAGNITUDE, [0.05] * 40)))
    assert_points(series, DAYS, MAGNITUDE, 0.05)
    assert series.metadata.is_magnitude and (series.report.columns["x"] == "JD") == is_described


def test_one_night_in_btjd_with_no_header_is_no_spectrum():
    time = 2300.25 + 6e-4 * PIXEL
    series = read(text(rows("", time, 1 + 0.004 * NOISE, [0.004] * N, 0 * PIXEL, delimiter=" ")))
    assert series.kind == "light_curve" and not doubted(series)


def test_a_brokers_prefixes_and_its_quality_tag():
    tags = ["upperlim"] * 4 + ["badquality"] * 2 + ["valid"] * 34
    magnitudes = np.where(PIXEL[:40] < 4, np.nan, MAGNITUDE)
    columns = DAYS, 1 + (PIXEL[:40] % 3 > 0), magnitudes, [0.05] * 40, [20.4] * 40, tags
    series = read(text(rows("I:JD,i:fid,i:magpsf,i:sigmapsf,i:diffmaglim,d:tag", *columns)))
    assert_points(series, DAYS[6::3], MAGNITUDE[6::3], 0.05)
    assert (series.metadata.band, len(series.limits.x)) == ("g", 2)


def test_arrays_as_numpy_prints_their_items():
    cells = (", ".join(f"np.float64({one!r})" for one in values.tolist()) for values in (WAVELENGTH, NOISE))
    series = read(text("id,wavelength,flux\n" + '7,"({})","({})"\n'.format(*cells)))
    assert_points(series, WAVELENGTH, NOISE)


def jwst_table(levels, **columns):
    flux = np.multiply.outer(levels, np.ones(N))
    arrays = {"WAVELENGTH": 0 * flux + WAVELENGTH / 1e3, "FLUX": flux, "FLUX_ERROR": 0 * flux + 0.1}
    return table(columns | arrays, "EXTRACT1D", SPORDER=1)


def test_jwst_segments_hold_different_integrations():
    segments = (jwst_table(numbers, INT_NUM=numbers) for numbers in ([1, 2, 3], [4, 5, 6]))
    file = fits_file(primary(TELESCOP="JWST"), *segments)
    assert read(file).report.choices["target"] == tuple("123456")
    for number in (1, 5):
        assert_points(read(file, target=str(number)), 10 * WAVELENGTH, np.full(N, number), 0.1)


def test_a_jwst_source_that_the_first_exposure_missed():
    first = jwst_table([1, np.nan], SOURCE_ID=[11, 12], SOURCE_RA=[10, np.nan], SOURCE_DEC=[1, np.nan])
    second = jwst_table([1, 5], SOURCE_ID=[11, 12], SOURCE_RA=[10, 10.01], SOURCE_DEC=[1, 1.01])
    series = read(fits_file(primary(TELESCOP="JWST", TARG_RA=10.5, TARG_DEC=1.5), first, second), target="12")
    assert (series.metadata.ra, series.metadata.dec, series.y[0]) == (10.01, 1.01, 5)


def test_everest_names_its_own_bits_and_keeps_its_transits():
    bits = np.repeat([1 << 22, 1 << 24, 1 << 26, 0], [9, 4, 7, N - 20])
    columns = {"CADN": PIXEL, "FCOR": 1e5 + 10 * NOISE, "QUALITY": bits, "TIME": 2060 + PIXEL / 48.9}
    file = fits_file(primary(MISSION="K2"), table(columns))
    series = read_switching(file)
    assert len(series) == N and said(series, "9 points as bad (bit 23) and 4 points as outliers (bit 25)")
    assert len(read(file, quality_mask="strict")) == N - 13


def test_snoopy_may_name_the_source_of_a_band():
    content = (
        "SN1 0.01 10 1\nfilter B Las Campanas\n1 15.0 0.1\nfilter V\n1 14 0.1\nfilter B KAIT\n2 15.2 0.1\n"
    )
    series = read(text(content), band="B")
    assert series.y.tolist() == [15.0, 15.2] and series.sources.tolist() == ["Las Campanas", "KAIT"]


def test_lamost_drops_its_or_mask_only_if_strict():
    planes = np.array([10 + NOISE, 0 * NOISE + 1, WAVELENGTH, PIXEL < 3, PIXEL < 10])
    file = fits_file(primary(planes, TELESCOP="LAMOST"))
    assert (len(read(file)), len(read(file, quality_mask="strict"))) == (N - 3, N - 10)


def test_x_ray_times_that_count_from_tstart():
    cards = {"MJDREF": 50814.0, "TIMEUNIT": "s", "TSTART": 86400.0 * 1000}
    curve = table({"TIME": 100.0 * PIXEL, "RATE": 5 + NOISE}, "RATE", **cards)
    series = read(fits_file(primary(), curve))
    assert series.x[0] + series.metadata.time_zero == 2400000.5 + 51814


def test_differential_aavso_magnitudes_are_not_mixed_with_standard_ones():
    line = "{},{},,,V,ABC,,195 1434,,,,No,,P,,,,A Star,,{},\n"
    methods = np.where(PIXEL[:40] < 35, "DIFF", "STD")
    levels = np.where(methods == "DIFF", np.round(MAGNITUDE - 18, 3), MAGNITUDE)
    series = read(text("".join(map(line.format, DAYS, levels, methods))))
    assert_points(series, DAYS[:35], levels[:35])


def test_reading_does_not_import_numba(tmp_path):
    (path := tmp_path / "a.csv").write_text(rows("wave,flux", WAVELENGTH, NOISE))
    script = "import sys, tfviz; tfviz.read(sys.argv[1]); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 0


def test_an_extension_does_not_inherit_the_sky_coordinates_of_the_primary_header():
    own = {"CRVAL1": 5e-7, "CDELT1": 1.0, "PC1_1": 2e-10, "CUNIT1": "m", "CTYPE1": "WAVE"}
    file = fits_file(primary(CRVAL1=247.9, CD1_1=-1.4e-4, CTYPE1="RA---TAN"), image("F_OBS", NOISE, **own))
    assert_points(read(file), WAVELENGTH, NOISE)


def test_logarithms_of_evenly_spaced_wavelengths_are_no_microns():
    wavelength = np.linspace(3700, 8900, 10 * N)
    series = read(fits_file(primary(np.tile(NOISE, 10)), image("WAVELENGTH", np.log10(wavelength))))
    assert_points(series, wavelength, np.tile(NOISE, 10))
    assert doubted(series) == [("x_unit", "um")]


def test_a_table_takes_the_unit_of_the_image_that_it_came_from():
    spectrum = table({"Wavelength": 2100 + PIXEL / 100, "Flux": NOISE})
    assert read(fits_file(primary(CRVAL1=2100.0, CUNIT1="nm"), spectrum)).x[0] == 21000
    assert read(fits_file(primary(CRVAL1=5.0, CUNIT1="nm"), spectrum)).x[0] == 2100


def test_a_continuum_in_counts_is_not_the_variance_if_errors_follow_it():
    continuum = 5e5 + 10.0 * PIXEL
    flux, errors = continuum + 700 * NOISE, 700 + OTHER_NOISE
    assert_points(read(text(rows("", WAVELENGTH, flux, continuum, errors))), WAVELENGTH, flux, errors)
