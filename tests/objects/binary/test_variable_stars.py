"""Spotted and pulsating stars give a period and no eclipse; close and hidden pairs are still measured."""

import numpy as np
import pytest

import tfviz
from tests.objects.binary.test_binary import ECLIPSES, binary, light_curve, values
from tfviz.objects.binary.prepare import fold_binary
from tfviz.simulate import contact, example

TIME = np.arange(900) / 48


@pytest.fixture(scope="module")
def curves(shared):
    return shared / "trials" / "light_curves"


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("trials/light_curves/kplr009726699-2009350155506_llc.fits", 0.5926),
        ("data/eb/OGLE-LMC-CEP-0227.dat", 3.7971),
    ],
    ids=["GJ 1243", "a Cepheid"],
)
def test_a_real_variable_star_has_a_period_and_an_amplitude_but_no_eclipse(shared, name, period):
    series = tfviz.read(shared / name)
    result = binary(series.take(slice(len(series) // 3)))
    assert values(result)["period"] == pytest.approx(period, rel=1e-3) and values(result)["amplitude"] > 0.01
    assert all(result.parameters[name].reason.startswith("No eclipse") for name in ECLIPSES)
    assert result.measurement.findings == {"verdict": "variable star"}


@pytest.mark.parametrize(
    ("flux", "reason"),
    [
        (1 + 0.05 * np.abs(np.cos(2 * np.pi * TIME / 1.3)) ** 3, "broader than the maxima"),
        (1 + 0.02 * (0.2 + TIME / 10) * np.cos(4 * np.pi * TIME / 1.3), "changes from cycle to cycle"),
        (1 + 0.02 * np.cos(2 * np.pi * TIME / 1.3), "one smooth wave"),
    ],
    ids=["peaks", "a growing spot", "one wave"],
)
def test_each_refusal_names_its_cause(flux, reason):
    assert reason in binary(light_curve(TIME, flux), period=1.3).parameters["primary_depth"].reason


def test_a_steady_sine_is_ambiguous_beside_its_numbers():
    found = binary(light_curve(TIME, 1 + 0.02 * np.cos(4 * np.pi * TIME / 1.3)), period=1.3).as_json()
    depth = found["parameters"]["primary_depth"]
    assert depth["value"] == pytest.approx(0.04 / 1.02, rel=0.03)
    assert depth["reason"] == found["findings"]["verdict"] == "ambiguous"


def test_a_contact_pair_is_measured_free_of_a_long_exposure():
    pair = contact.simulate(cadence_minutes=30, signal_to_noise=150)
    result = binary(pair.series)
    assert result.measurement.findings == {"verdict": "contact binary"}
    assert values(result)["period"] == pytest.approx(pair.truth["period"], rel=1e-4)
    for name in ECLIPSES:
        assert values(result)[name] == pytest.approx(pair.truth[name], rel=0.025)


def test_eclipses_are_found_beneath_a_stronger_rotation():
    pair = example(
        "binary", span=27, radius_ratio=0.2, impact=0.2, distance=12, ellipsoidal=0, signal_to_noise=80
    )
    spots = 1 + 0.06 * np.sin(2 * np.pi * pair.series.x / 3.9) * (1 + (pair.series.x - 1325) / 40)
    fold = fold_binary(pair.series.replace(y=pair.series.y * spots))
    assert (fold.verdict, fold.period) == ("eclipsing binary", pytest.approx(pair.truth["period"], rel=1e-3))


def test_a_survey_gives_the_period_and_no_secondary(curves):
    fold = fold_binary(tfviz.read(curves / "table5.dat", brightness="magnitude"))
    assert fold.period == pytest.approx(14.2769, rel=1e-4) and fold.eclipses.secondary is None


def test_joined_quarters_rest_at_one_with_the_trend_on_the_data():
    pair = example("binary", span=41)
    levels = np.array([1.0, 0.93, 1.1])[((pair.series.x - 1325) // 13.7).astype(int)]
    series = pair.series.replace(y=pair.series.y * levels)
    fold = binary(series, period=pair.truth["period"]).prepared.context
    is_resting = np.abs(np.abs(fold.series.x % 1 - 0.5) - 0.25) < 0.18
    assert np.median(fold.series.y[is_resting]) == pytest.approx(1, abs=0.003)
    for level in np.unique(levels):
        assert np.quantile((fold.whole.y / fold.trend)[levels == level], 0.6) == pytest.approx(1, abs=0.004)
