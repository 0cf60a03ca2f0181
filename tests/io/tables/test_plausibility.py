"""Conventions that no reader knows give a right reading or a visible doubt, and plain files give neither."""

import numpy as np
import pytest

from tests.io.files import assert_points, doubted, read_csv, read_switching, rows, said, text

N = 240
RANDOM = np.random.default_rng(8)
MJD = 59_000 + np.sort(RANDOM.uniform(0, 300, N))
NOISE = RANDOM.normal(size=N)


@pytest.mark.parametrize(("name", "level", "mark"), [("mag", 15, 0), ("mag", 15, 9.999), ("flux", 1, -1)])
def test_a_placeholder_is_left_out_and_can_be_kept(name, level, mark):
    good = np.arange(N) % 30 != 7
    values = np.where(good, level + NOISE / 50, mark)
    series = read_switching(text(rows(f"mjd,{name}", MJD, values)))
    assert_points(series, MJD[good], values[good])
    assert doubted(series) == [("quality_mask", "none")]


@pytest.mark.parametrize("levels", [2, 3, 5])
def test_unlabelled_bands_that_take_turns(levels):
    series = read_csv("mjd,mag", MJD, 15 + NOISE / 50 + np.arange(N) % levels / 2)
    assert said(series, f"take turns between {levels} levels")


def test_an_axis_that_most_rows_share():
    series = read_csv("wavelength,flux", RANDOM.integers(5000, 5020, N), 5 + NOISE)
    assert said(series, "may not be the axis")


@pytest.mark.parametrize(
    ("comment", "header", "x", "unit"),
    [
        ("Times are in hours", "time,flux", np.linspace(0, 6, N), "hours"),
        ("Time since trigger (s), background subtracted", "time,flux", np.linspace(0, 60, N), "s"),
        ("", "time,rate", np.arange(N) * 2 + 1, "s"),
        ("Wavelengths in nm, from the K arm", "wave,flux", np.linspace(1900, 4100, N), "nm"),
        ("Exposure time (s): 30", "time,flux", np.linspace(0, 6, N), None),
        ("Wavelengths in Angstrom, from the far UV", "wave,flux", np.linspace(1100, 1700, N), None),
    ],
)
def test_a_unit_that_only_the_comments_or_the_steps_give(comment, header, x, unit):
    series = read_switching(text(rows(f"# {comment}\n{header}", x, 50 + NOISE)))
    assert doubted(series) == ([("x_unit", unit)] if unit else [])


@pytest.mark.parametrize("seed", range(10))
def test_plain_curves_raise_nothing(seed):
    random = np.random.default_rng(seed)
    noise, phase = random.normal(size=N) / 300, MJD / random.uniform(0.3, 30) % 1
    eclipsed = np.clip(np.abs(phase - 0.5) * 15 - 0.2, 0, 1)
    for flux in (1 + noise, np.sin(2 * np.pi * phase) + noise, eclipsed * (1 + noise), random.poisson(3, N)):
        series = read_csv("mjd,flux", MJD, flux)
        assert len(series) == N and not series.report.doubts and not said(series, "Warning")


def test_a_few_counts_label_no_objects_and_unexposed_bins_are_no_data():
    counts, exposure = np.random.default_rng(1).poisson(3, N), np.where(np.arange(N) < 9, 0, 100 + NOISE)
    rate = np.where(exposure > 0, counts / (100 + NOISE), 0)
    series = read_csv("mjd,counts,exposure,flux", MJD, counts, exposure, rate)
    assert_points(series, MJD[9:], rate[9:])
    assert not series.report.doubts


def test_a_frequency_is_no_flux_and_a_continuum_no_error():
    wavelength = np.linspace(3000, 9000, N)
    continuum = 1e-6 * np.exp(-wavelength / 2000)
    flux = continuum * (1 - np.abs(NOISE) / 5)
    series = read_csv("", wavelength, 2.998e18 / wavelength, flux, continuum)
    assert_points(series, wavelength, flux)


def test_a_flux_takes_the_errors_of_its_magnitude_and_of_no_other():
    flux, header = 1000 + 10 * NOISE, "mjd,net_flux,mag_inst,mag_error"
    errors = np.full(N, 0.01 * 2.5 / np.log(10))
    assert_points(read_csv(header, MJD, flux, -2.5 * np.log10(flux), errors), MJD, flux, flux / 100)
    assert read_csv(header, MJD, flux, NOISE[::-1] / 100, errors).sigma is None


def test_logarithms_labelled_as_hertz():
    exponents = np.linspace(18, 9, N)
    series = read_switching(text(rows("nu (Hz),flux", exponents, 50 + NOISE)))
    assert_points(series, 2.99792458e18 / 10**exponents, 50 + NOISE)
    assert doubted(series) == [("x_unit", "Hz")]
