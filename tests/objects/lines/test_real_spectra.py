"""SDSS spectra on which Gaussians on a straight continuum go wrong."""

import functools

import numpy as np
import pytest
from astropy.io import fits

import tfviz
from tfviz.objects.lines import LineModel
from tfviz.objects.spectrum.line_lists import LINES


@pytest.fixture(scope="module")
def sdss(shared):
    return lambda name: next(shared.glob(f"*/sdss/spec-{name}.fits"))


@pytest.fixture(scope="module")
def measured(sdss):
    return functools.cache(
        lambda name, replicates=0: tfviz.analyse(sdss(name), "lines", replicates=replicates)
    )


def pipeline_flux(path, line):
    table = fits.getdata(path, 3)
    return table["LINEAREA"][np.argmin(np.abs(table["LINEWAVE"] - LINES[line].wavelength))]


@pytest.mark.parametrize("name", ["0266-51602-0166", "2101-53858-0220"])
def test_weak_h_alpha_is_lifted_out_of_stellar_absorption(sdss, measured, name):
    result = measured(name, 40)
    flux, neighbour = (result.parameters[f"{line}.flux"] for line in ("H_alpha", "NII_6585"))
    expected = pipeline_flux(sdss(name), "H_alpha")  # itself good to 10% at two sigma
    assert flux.low < 1.1 * expected and 0.9 * expected < flux.high < 2 * flux.low
    assert flux.high - flux.low > neighbour.high - neighbour.low  # the absorption's uncertainty
    assert any("stellar absorption" in note for note in result.warnings)


def test_a_passive_galaxy_gets_no_h_alpha_from_the_correction(sdss):
    assert LineModel.choose(tfviz.read(sdss("4055-55359-0018"))).unsmoothed == {}


def test_a_starbursts_balmer_lines_are_in_the_ratio_of_recombination(measured):
    result = measured("1176-52791-0591")
    beta, gamma = (result.parameters[f"{line}.flux"].value for line in ("H_beta", "H_gamma"))
    assert gamma / beta == pytest.approx(0.46, abs=0.02)
    assert result.parameters["OIII_5008.flux"].value == pytest.approx(4346, rel=0.05)
    assert len(result.fit.knots) < 600 and result.measurement.detail.biased == ()


def test_a_narrow_line_seyfert_1_keeps_its_broad_h_beta(measured):
    found = measured("1008-52707-0558").parameters
    narrow = found["H_beta_narrow.flux"]
    assert (narrow.value or narrow.upper_limit) < found["H_alpha_narrow.flux"].value / 2
    assert found["H_beta_broad.flux"].value > 6000 and 1200 < found["H_beta_broad.fwhm"].value < 2200


def test_broad_h_alpha_at_the_end_of_the_data_is_whole(measured):
    result = measured("0752-52251-0323")
    assert result.parameters["H_alpha.flux"].value == pytest.approx(1319, rel=0.2)
    assert any("red wing" in note for note in result.warnings)


def test_lines_that_run_together_are_detected(sdss, measured):
    found = measured("3655-55240-0660").parameters
    for line in ("H_alpha", "NII_6585"):
        expected = pipeline_flux(sdss("3655-55240-0660"), line)
        assert found[f"{line}.flux"].value == pytest.approx(expected, rel=0.15)
        assert found[f"{line}.pixel_sum"].value == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("name", ["0752-52251-0323", "0332-52367-0639"])
def test_broad_h_beta_does_not_follow_the_continuum(sdss, name):
    """A continuum over twice as bright moves it by less than its interval of 12% or more."""
    series = tfviz.read(sdss(name))
    power_law = np.median(series.y) * (series.x / 6700) ** -2
    models = (LineModel.choose(series.replace(y=series.y + share * power_law)) for share in (-0.4, 0.5))
    faint, bright = (model.unsmoothed["H_beta_broad"]["fwhm"] for model in models)
    assert bright == pytest.approx(faint, rel=0.12)


def test_a_blanketed_star_shows_its_lines_and_a_window_is_a_chord(shared):
    path = next(shared.rglob("spec-3586-55181-0500.fits"))
    found = tfviz.analyse(path, "lines", window="4290:4318", regions=[(4290, 4318)], replicates=0).parameters
    for name in ("H_gamma", "H_delta", "CaI_4228", "FeI_4385"):
        assert -2.5 < found[f"{name}.equivalent_width"].value < -0.7
    width = found["window_4290_4318.equivalent_width"].value
    assert width == found["region_1.equivalent_width"].value == pytest.approx(-6.6, abs=0.2)


def test_intervals_hold_the_parts_of_a_lorentzian_h_beta(shared):
    path = shared / "trials/small/lorentzian_h_beta.csv"
    found = tfviz.analyse(path, "lines", redshift=0.2, object_type="quasar", replicates=100).parameters
    for name, truth in {"broad.flux": 3500, "broad.fwhm": 1500, "narrow.flux": 60}.items():
        assert found[f"H_beta_{name}"].low < truth < found[f"H_beta_{name}"].high
