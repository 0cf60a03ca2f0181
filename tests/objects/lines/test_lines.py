from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import tfviz
from tfviz.errors import InputError
from tfviz.objects.lines import LineModel, measure_lines
from tfviz.objects.lines.gaussians import LIGHT_SPEED, Blend, Family, Gaussian, Pixels
from tfviz.objects.lines.profile import describe
from tfviz.objects.lines.smoothing_bias import unbiased_gamma
from tfviz.objects.spectrum.frame import vacuum_to_air
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.simulate import example
from tfviz.simulate.light_path.spectrograph import gaussian


def lines(series, **options):
    return tfviz.analyse(series, "lines", **{"replicates": 0} | options)


def values(result):
    return {name: parameter.value for name, parameter in result.parameters.items()}


def with_metadata(series, **changes):
    return series.replace(metadata=replace(series.metadata, **changes))


@pytest.fixture(scope="module")
def galaxy():
    return example("galaxy", signal_to_noise=25)


@pytest.fixture(scope="module")
def measured(galaxy):
    return lines(galaxy.series, replicates=60)


def test_the_solver_agrees_with_scipy():
    def model(x, level, slope, first, second, velocity, sigma):
        shift = 1 + velocity / LIGHT_SPEED
        pair = first * gaussian(x, 5000 * shift, sigma) + second * gaussian(x, 5012 * shift, sigma)
        return level + slope * (x - 5005) / 55 + pair

    rng, x = np.random.default_rng(1), np.linspace(4950, 5060, 111)
    errors = rng.uniform(0.5, 1.5, 111)
    y = model(x, 10, 1, 150, 80, 40, 160) + errors * rng.standard_normal(111)
    family = Family("narrow", {"a": 5000, "b": 5012}, -100, 90, (-500, 500), (30, 500))
    solution = Blend(Pixels(x, y, errors, np.arange(111)), [family]).fit()
    expected, covariance = curve_fit(model, x, y, [10, 1, 150, 80, 40, 160], errors, absolute_sigma=True)
    assert np.all(np.abs(solution.parameters[:6] - expected) < 0.05 * np.sqrt(covariance.diagonal()))
    np.testing.assert_allclose(
        solution.covariance(marginal=True).diagonal(), covariance.diagonal()[:4], rtol=0.02
    )


def test_a_sum_of_gaussians_is_described_as_a_fine_grid_describes_it():
    parts = [Gaussian("a", "narrow", 30, 5000, 2), Gaussian("a", "broad", 200, 5004, 15)]
    x = np.linspace(4850, 5150, 300_001)
    height = parts[0](x) + parts[1](x)
    centroid = np.average(x, weights=height)
    expected = {
        "flux": np.trapezoid(height, x),
        "amplitude": height.max(),
        "centroid": centroid,
        "sigma": np.sqrt(np.average((x - centroid) ** 2, weights=height)) / centroid * LIGHT_SPEED,
        "fwhm": np.ptp(x[height > height.max() / 2]) / centroid * LIGHT_SPEED,
    }
    assert describe(parts) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("line", ["H_alpha", "NII_6585", "SII_6718", "SII_6733", "OIII_5008", "H_beta"])
def test_a_galaxy_gives_back_its_truth(galaxy, measured, line):
    for quantity in ("flux", "centroid", "sigma", "equivalent_width"):
        found = measured.parameters[f"{line}.{quantity}"]
        assert found.low < found.value < found.high
        assert abs(found.value - galaxy.truth[f"{line}.{quantity}"]) < found.high - found.low
        assert found.high - found.low < 0.25 * found.value


def test_the_galaxy_is_star_forming_and_unbiased(measured):
    assert measured.measurement.findings == {
        "subclass": "star-forming",
        "subclass_support": "100% of replicates",
    }
    assert measured.warnings == ()
    assert measured.parameters["H_alpha.flux"].unit == "1e-17 erg / (s cm2)"


def test_an_absent_line_gets_a_limit(measured):
    absent = measured.parameters["HeII_4687.flux"]
    assert absent.value is None and "not detected" in absent.reason
    assert 0 < absent.upper_limit < 0.03 * measured.parameters["H_alpha.flux"].value
    assert measured.parameters["HeII_4687.sigma"].value is None


def test_a_weak_line_says_that_its_width_is_borrowed():
    found = lines(example("galaxy").series).parameters
    assert "tied" in found["OI_6302.sigma"].reason and found["H_alpha.sigma"].reason is None


def test_noise_alone_gives_no_lines_and_no_class():
    for seed in range(5):
        result = lines(example("galaxy", seed=seed, h_alpha_width=0).series, gamma=1)
        assert not any(values(result).values())
        assert result.measurement.findings == {} and "No line is detected" in result.warnings[0]


def test_the_pipeline_fluxes_of_a_real_galaxy_are_met(real_data):
    path = real_data / "sdss/spec-0266-51602-0107.fits"
    pipeline, found = fits.getdata(path, 3), values(lines(path))
    for line in ("H_alpha", "NII_6585", "SII_6718", "SII_6733"):
        row = pipeline[np.argmin(np.abs(pipeline["LINEWAVE"] - LINES[line].wavelength))]
        assert found[f"{line}.flux"] == pytest.approx(row["LINEAREA"], rel=0.1)


def test_a_real_seyfert_has_broad_balmer_lines(real_data):
    result = lines(real_data / "sdss/spec-0332-52367-0639.fits")
    found = values(result)
    assert found["H_alpha_broad.fwhm"] > 2000 > 800 > found["H_alpha_narrow.fwhm"]
    assert found["OIII_5008.flux"] == pytest.approx(782.7, rel=0.1)
    assert result.measurement.findings["subclass"] == "Seyfert"


def test_a_quasar_at_its_wrong_redshift_gives_no_numbers(real_data):
    assert not any(values(lines(real_data / "sdss/spec-3655-55240-0110.fits")).values())


@settings(max_examples=12)
@given(
    seed=st.integers(0, 1000),
    strength=st.sampled_from([30, 300, 3000]),
    dispersion=st.floats(65, 250),
    redshift=st.floats(0.03, 0.3),
    miss=st.floats(-0.002, 0.002),
    scale=st.sampled_from([1e-17, 1, 1e9]),
)
def test_lines_of_any_strength_width_and_unit_are_found(seed, strength, dispersion, redshift, miss, scale):
    simulated = example("galaxy", seed=seed, h_alpha_width=strength, dispersion=dispersion, redshift=redshift)
    series = simulated.series
    series = with_metadata(
        series.replace(y=series.y * scale, sigma=series.sigma * scale), redshift=redshift + miss
    )
    features = {feature.name: feature for feature in LineModel.choose(series).features}
    for line in ("H_alpha", "NII_6585", "SII_6718"):
        assert features[line].is_detected
        assert abs(features[line].flux - scale * simulated.truth[f"{line}.flux"]) < 4 * features[line].error
    assert "H_alpha_broad" not in features


def test_a_broad_component_is_added_only_where_there_is_one(galaxy, measured):
    series = galaxy.series
    found = values(lines(series.replace(y=series.y + 1500 * gaussian(series.x, 6564.61 * 1.08, 1500))))
    assert found["H_alpha_broad.flux"] == pytest.approx(1500, rel=0.06)
    assert found["H_alpha_broad.sigma"] == pytest.approx(1500, rel=0.06)
    assert found["H_alpha_narrow.flux"] == pytest.approx(galaxy.truth["H_alpha.flux"], rel=0.04)
    assert found["H_alpha.flux"] == pytest.approx(found["H_alpha_narrow.flux"] + found["H_alpha_broad.flux"])
    assert found["log_NII_H_alpha"] == pytest.approx(np.log10(0.3), abs=0.04)
    assert "H_alpha_broad.flux" not in measured.parameters


@pytest.mark.parametrize(
    ("redshift", "names"),
    [(2.7, ["CIV_1549", "SiIV_1400"]), (1.2, ["MgII_2799"]), (0.3, ["H_alpha", "H_beta"])],
)
@pytest.mark.parametrize("object_class", ["QSO", None])
def test_a_quasar_gives_back_its_truth_even_unlabelled(redshift, names, object_class):
    quasar = example("quasar", redshift=redshift, signal_to_noise=25)
    found = values(lines(with_metadata(quasar.series, object_class=object_class), gamma=1))
    for name in (
        f"{line}.{quantity}" for line in names for quantity in ("flux", "sigma", "equivalent_width")
    ):
        assert found[name] == pytest.approx(quasar.truth[name], rel=0.1), name


def test_a_star_has_negative_equivalent_widths():
    star = example("star", signal_to_noise=80)
    found = values(lines(star.series))
    for name in ("H_alpha.equivalent_width", "CaII_K.equivalent_width", "CaII_8544.equivalent_width"):
        assert found[name] == pytest.approx(star.truth[name], rel=0.08)


def test_the_same_spectrum_in_air_gives_the_same_lines(galaxy, measured):
    in_air = with_metadata(galaxy.series.replace(x=vacuum_to_air(galaxy.series.x)), medium="air")
    result = lines(in_air)
    assert abs(result.measurement.detail.blends.reference.kinematics[0, 0]) < 5
    expected = vacuum_to_air(measured.parameters["H_alpha.centroid"].value)
    assert result.parameters["H_alpha.centroid"].value == pytest.approx(expected, abs=0.02)


def test_the_same_spectrum_in_jansky_gives_the_same_flux(galaxy):
    series = galaxy.series
    to_jansky = 1e-17 * series.x**2 / 2.99792458e18 * 1e23
    result = lines(series.replace(y=series.y * to_jansky, sigma=series.sigma * to_jansky, y_unit="Jy"))
    flux = result.parameters["H_alpha.flux"]
    assert flux.value * 1e17 == pytest.approx(galaxy.truth["H_alpha.flux"], rel=0.02)
    assert flux.unit == "erg / (s cm2)"


@pytest.mark.parametrize(
    ("y_unit", "expected"), [("", "flux unit × Angstrom"), ("ct / s", "(ct / s) Angstrom")]
)
def test_other_units_are_multiplied_by_angstrom(y_unit, expected):
    assert FluxUnit.of(y_unit).text == expected


def test_too_much_smoothing_is_warned_of_and_the_automatic_gamma_avoids_it():
    weak = example("galaxy", h_alpha_width=8)
    automatic = lines(weak.series, penalty="uniform", noise="stated")
    tuned = lines(weak.series, gamma=automatic.tuning.gamma, phi=1)
    assert values(tuned)["H_alpha.sigma"] > 1.2 * 110 and "Smoothing biases" in tuned.warnings[0]
    assert values(automatic)["H_alpha.sigma"] == pytest.approx(110, rel=0.1)
    assert automatic.fit.gamma < automatic.tuning.gamma and automatic.measurement.detail.biased == ()


def test_the_automatic_gamma_comes_down_as_far_as_a_faint_line_needs(galaxy):
    fit = lines(galaxy.series, gamma=1e4).fit
    lowered = fit.with_gamma(unbiased_gamma(fit, LineModel.choose(galaxy.series)))
    assert measure_lines(fit, galaxy.series).detail.biased
    assert measure_lines(lowered, galaxy.series).detail.biased == ()


def test_a_width_set_by_its_bound_is_not_reported():
    quasar = example("quasar", redshift=1.2, signal_to_noise=25).series
    wide = 3000 * gaussian(quasar.x, 2798.75 * 2.2, 4600) - 36 * 2.2 * 9.86 * gaussian(
        quasar.x, 6157.25, 1600
    )
    found = lines(quasar.replace(y=quasar.y + wide), gamma=5).parameters
    assert found["MgII_2799.sigma"].value is None and "end of the range" in found["MgII_2799.sigma"].reason
    assert found["MgII_2799.flux"].value > 0


def test_the_earths_lyman_alpha_is_not_taken_for_a_galaxys(real_data):
    flux = lines(real_data / "spectra/MRK209_cos_x1dsum.fits", redshift=0.00093, gamma=1e12).parameters[
        "Ly_alpha.flux"
    ]
    assert (flux.value, flux.upper_limit) == (None, None) and "Earth" in flux.reason


def test_a_star_too_coarsely_sampled_gives_no_lines(real_data):
    result = lines(real_data / "spectra/XP_SAMPLED_RAW_dr3int6.ecsv", object_type="star")
    assert not any(values(result).values()) and "unresolved" in result.parameters["G_band.flux"].reason


@pytest.mark.parametrize(
    ("name", "redshift"), [("XShooter_XQ100.fits.gz", 4.219), ("XP_SAMPLED_RAW_dr3int6.ecsv", 0)]
)
def test_telluric_and_molecular_bands_are_not_taken_for_broad_lines(real_data, name, redshift):
    features = LineModel.choose(tfviz.read(real_data / "spectra" / name, redshift=redshift)).features
    assert features and not any(one.is_detected for one in features)


def test_a_flux_for_each_nanometre_is_converted():
    unit = FluxUnit.of("W / (m2 nm)")
    assert (unit.text, unit.convert(1.0, 5000)) == ("erg / (s cm2)", pytest.approx(100))


def test_a_masked_line_gets_no_number(galaxy):
    found = lines(galaxy.series, masks=[(5400, 5420)], gamma=0.3).parameters
    assert (found["OIII_5008.flux"].value, found["OIII_5008.flux"].upper_limit) == (None, None)
    assert "masked" in found["OIII_5008.flux"].reason and "log_OIII_H_beta" not in found


def test_an_unresolved_doublet_is_given_only_as_a_sum():
    fast = example("galaxy", dispersion=240, signal_to_noise=30)
    found = lines(fast.series, gamma=0.3).parameters
    assert found["OII_3727.flux"].value is None and "OII_doublet" in found["OII_3727.flux"].reason
    expected = fast.truth["OII_3727.flux"] + fast.truth["OII_3730.flux"]
    assert found["OII_doublet.flux"].value == pytest.approx(expected, rel=0.05)


def test_a_wrong_redshift_is_pointed_out(galaxy):
    assert any(
        "z = 0.0800" in note or "z = 0.0799" in note for note in lines(galaxy.series, redshift=0.083).notes
    )


def test_windows_measure_emission_and_absorption_without_a_redshift(galaxy):
    series = with_metadata(galaxy.series, redshift=None)
    result = lines(series, window=["5380:5440", "5540:5640"], replicates=30)
    found, width = values(result), result.parameters["window_5540_5640.equivalent_width"]
    assert found["window_5380_5440.flux"] == pytest.approx(galaxy.truth["OIII_5008.flux"], rel=0.06)
    assert found["window_5380_5440.centroid"] == pytest.approx(5008.24 * 1.08, abs=0.2)
    assert width.low < -2.4 * 1.08 < width.high < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [({"window": "7400:7300"}, "shorter first"), ({}, "no redshift")],
)
def test_what_cannot_be_measured_is_refused(galaxy, options, message):
    with pytest.raises(InputError, match=message):
        lines(with_metadata(galaxy.series, redshift=None), gamma=1, **options)


def test_a_fit_can_be_measured_directly(galaxy):
    series = galaxy.series
    fit = tfviz.trend_filter(series.to_fit_axis(series.x), series.y, gamma=0.1, phi=0)
    flux = measure_lines(fit, series.replace(sigma=None)).parameters["H_alpha.flux"]
    assert flux.value == pytest.approx(galaxy.truth["H_alpha.flux"], rel=0.03)


def test_a_clear_line_has_the_same_numbers_without_its_gaussian(galaxy):
    found = lines(galaxy.series, replicates=30).parameters
    flux = found["OIII_5008.region_flux"]
    assert flux.low < galaxy.truth["OIII_5008.flux"] < flux.high
    assert found["OIII_5008.region_fwhm"].value == pytest.approx(found["OIII_5008.fwhm"].value, rel=0.1)
    assert found["OIII_5008.region_position"].value == pytest.approx(5008.24 * 1.08, abs=0.6)
    assert found["HeII_4687.region_flux"].reason == "not detected"
