"""Eclipsing binaries against the Kepler catalogue and simulated truth, and polyfit against a known curve."""

import numpy as np
import pytest

import tfviz
from tfviz.objects.binary.polyfit import autocorrelation, polyfit
from tfviz.objects.binary.task import phase_grid
from tfviz.objects.light_curve.cycle import periodic
from tfviz.series import Series
from tfviz.simulate import example

PERIOD = 2.6183  # of the simulated pair
ECLIPSES = ("primary_depth", "primary_width", "secondary_depth", "secondary_width", "separation")


def binary(source, replicates=0, **options):
    return tfviz.analyse(source, "binary", replicates=replicates, **options)


def values(result):
    return {name: parameter.value for name, parameter in result.parameters.items()}


def light_curve(time, flux, noise=1e-3):
    flux = flux + np.random.default_rng(0).normal(0, noise, len(time))
    return Series(time, flux, np.full(len(time), noise), kind="light_curve", x_label="Time", x_unit="d")


@pytest.fixture(scope="module")
def kic_6048106(real_data):
    return binary(real_data / "derived/eclipsing_binary.csv", replicates=10)


def test_the_papers_binary_is_recognised_as_folded_and_beats_polyfit(kic_6048106):
    found, fit = values(kic_6048106), kic_6048106.fit
    assert any("already folded" in note for note in kic_6048106.notes)
    assert fit(np.array([0.0, 0.4985])) == pytest.approx([0.729, 0.934], abs=0.011)  # one point's error
    assert [found["primary_depth"], found["secondary_depth"]] == pytest.approx([0.2903, 0.0788], abs=0.025)
    assert found["separation"] == pytest.approx(0.4985, abs=0.003)
    assert found["chi2_trend_filter"] / 800 == pytest.approx(0.99, abs=0.03)
    assert found["chi2_polyfit"] > found["chi2_trend_filter"] + 50
    assert found["autocorrelation_polyfit"] > 2 / np.sqrt(800) > found["autocorrelation_trend_filter"]


def test_the_curve_is_continuous_at_the_wrap_and_at_the_seam(kic_6048106):
    seam = kic_6048106.prepared.context.seam
    for place in (-0.5, seam):
        before, after, next_cycle = periodic(kic_6048106.fit, seam, place + np.array([-1e-7, 1e-7, 1]))
        assert [after, next_cycle] == pytest.approx([before, before], abs=1e-6)
    grid = phase_grid(kic_6048106, 200)
    np.testing.assert_allclose(grid["phase"], np.arange(-100, 100) / 200)
    assert np.argmin(grid["fit"]) == 100 and np.all(grid["low"] < grid["high"])


def test_the_search_tells_two_like_eclipses_apart(real_data):
    found = values(binary(real_data / "eb/kic6965293_q3_long.fits"))
    assert found["period"] == pytest.approx(5.0778199, rel=5e-5)
    assert found["separation"] == pytest.approx(0.507, abs=0.001)
    assert [found["primary_width"], found["secondary_width"]] == pytest.approx([0.0237, 0.0262], rel=0.12)
    assert (found["epoch"] + 54833 - 54957.473848 + 1) % 5.0778199 == pytest.approx(1, abs=0.01)


def test_a_catalogued_binary_with_one_minimum_gets_no_secondary(real_data):
    series = tfviz.read(real_data / "eb/04377638.00.lc.data")
    result = binary(series.take(slice(12_000)))
    assert values(result)["primary_depth"] == pytest.approx(0.0037, rel=0.25)
    assert all("no secondary" in result.parameters[name].reason for name in ECLIPSES[2:])


def test_an_eccentric_pair_is_recovered():
    pair = example("binary", separation=0.38, span=27)
    result = binary(pair.series, replicates=39, period=PERIOD)
    assert values(result)["primary_phase"] == pytest.approx(0, abs=5e-4)
    for name in ECLIPSES:
        found = result.parameters[name]
        assert found.value == pytest.approx(pair.truth[name], rel=0.04)
        assert found.low < pair.truth[name] < found.high < 1.25 * found.low


def test_no_secondary_is_invented_and_an_empty_stretch_of_phase_stays_empty():
    pair = example("binary", brightness_ratio=0, span=27)
    phase = (pair.series.x - pair.truth["epoch"]) / PERIOD % 1
    result = binary(pair.series.take((phase < 0.65) | (phase > 0.8)), period=PERIOD)
    assert values(result)["primary_depth"] == pytest.approx(pair.truth["primary_depth"], rel=0.03)
    assert "no secondary" in result.parameters["separation"].reason
    grid = phase_grid(result, 20)
    is_empty = np.isnan(grid["fit"])
    assert is_empty[[4, 5]].all() and not is_empty[:3].any() and not is_empty[7:].any()  # -0.3 and -0.25


@pytest.mark.parametrize("given", [{}, {"period": 1.7}])
def test_pure_noise_has_no_eclipse(given):
    result = binary(light_curve(np.arange(800) / 48, 1.0), **given)
    assert all(result.parameters[name].reason.startswith("No eclipse") for name in ECLIPSES)
    assert values(result)["period"] == given.get("period")


def test_an_artefact_of_the_exposures_is_no_binary(real_data):
    result = binary(real_data / "kepler/kplr011442793-2010009091648_llc.fits")
    assert [values(result)[name] for name in ECLIPSES] == [None] * 5


def test_a_drift_seen_nightly_does_not_give_a_period_of_one_day():
    time = np.arange(300) + np.random.default_rng(1).uniform(0, 0.15, 300)
    flux = 1 + 0.03 * np.cos(4 * np.pi * time / 0.7342) + 0.05 * np.linspace(-1, 1, 300)
    assert values(binary(light_curve(time, flux, 0.005)))["period"] == pytest.approx(0.7342, rel=1e-3)


def test_polyfit_finds_four_quadratic_pieces():
    def curve(phase):
        primary, secondary = (phase + 0.5) % 1 - 0.5, phase % 1 - 0.45
        dips = (
            0.3 * np.maximum(1 - (primary / 0.06) ** 2, 0),
            0.1 * np.maximum(1 - (secondary / 0.08) ** 2, 0),
        )
        return 1 - sum(dips)

    phase = np.random.default_rng(0).random(500)
    found = polyfit(phase, curve(phase))
    assert found.knots == pytest.approx([0.06, 0.37, 0.53, 0.94], abs=1e-3)
    grid = np.linspace(-1, 1, 999)
    np.testing.assert_allclose(found(grid), curve(grid), atol=3e-3)
    with pytest.raises(tfviz.InputError, match="12 distinct phases"):
        polyfit(phase[:5], phase[:5])


def test_autocorrelation_is_that_of_a_moving_sum():
    noise = np.random.default_rng(0).normal(size=20_000)
    assert autocorrelation(noise[1:] + noise[:-1], 3) == pytest.approx([0.5, 0, 0], abs=0.02)
