import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st
from specutils.utils.wcs_utils import vac_to_air

from tfviz.errors import InputError
from tfviz.objects.spectrum.frame import (
    Frame,
    air_to_vacuum,
    object_type_of,
    parse_identification,
    vacuum_to_air,
)
from tfviz.objects.spectrum.line_lists import LINE_LISTS, LINES, find_line


def test_air_wavelengths_agree_with_specutils():
    vacuum = np.linspace(2100, 20_000, 50)
    expected = vac_to_air(vacuum * u.AA, method="Ciddor1996").value
    np.testing.assert_allclose(vacuum_to_air(vacuum), expected, atol=2e-3)


@pytest.mark.parametrize(
    ("name", "air"),
    [("H_alpha", 6562.80), ("OIII_5008", 5006.84), ("CaII_K", 3933.66), ("NaI_5892", 5889.95)],
)
def test_lines_at_rest_in_air_have_their_familiar_wavelengths(name, air):
    assert Frame(0, "air").observed(LINES[name].wavelength) == pytest.approx(air, abs=0.02)


def test_the_ultraviolet_stays_in_vacuum_until_it_is_redshifted_into_the_optical():
    assert Frame(0, "air").observed(1215.67) == 1215.67
    assert Frame(3, "air").observed(1215.67) == pytest.approx(4 * 1215.67 - 1.358, abs=0.005)


@given(st.floats(900, 50_000))
def test_air_and_vacuum_undo_each_other(air):
    assert vacuum_to_air(air_to_vacuum(air)) == pytest.approx(air, abs=1e-7)


@given(st.floats(0, 7), st.sampled_from(["air", "vacuum"]), st.sampled_from(["H_beta", "MgII_2799"]))
def test_naming_a_line_gives_back_the_redshift(redshift, medium, name):
    observed = Frame(redshift, medium).observed(LINES[name].wavelength)
    assert Frame(None, medium).redshift_placing(name, observed) == pytest.approx(redshift, abs=1e-9)


def test_narrow_lines_have_the_wavelengths_of_the_sdss_pipeline(real_data):
    pipeline = fits.getdata(real_data / "sdss/spec-0266-51602-0107.fits", 3)["LINEWAVE"]
    for line in LINE_LISTS["galaxy"]:
        if line.kind == "forbidden" and 3700 < line.wavelength < 7200:
            assert np.abs(pipeline - line.wavelength).min() < 0.02, line.name


@pytest.mark.parametrize(
    ("spelling", "expected"),
    [("QSO", "quasar"), ("Star", "star"), ("STAR_LATE", "star"), ("STARBURST", "galaxy"), (None, "galaxy")],
)
def test_classes_choose_their_line_list(spelling, expected):
    assert object_type_of(spelling) == expected


def test_line_names_are_forgiving():
    assert parse_identification("halpha = 7373") == ("H_alpha", 7373)
    with pytest.raises(InputError, match="OIII_5008"):
        find_line("OIII_5007")


@pytest.mark.parametrize("text", ["H_alpha", "H_alpha=red", "H_alpha=-1", "H_alpha=nan"])
def test_an_identification_needs_a_wavelength(text):
    with pytest.raises(InputError, match="H_alpha=7373"):
        parse_identification(text)


@pytest.mark.parametrize("redshift", [None, -1, float("nan")])
def test_there_is_no_rest_frame_without_a_possible_redshift(redshift):
    with pytest.raises(InputError, match="redshift"):
        Frame(redshift).rest(5000)
