"""Transits against catalogues, simulated truth and noise."""

import numpy as np
import pytest

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.objects.transit.prepare import fold_transit
from tfviz.series import Metadata, Series
from tfviz.simulate import example

PERIOD = 3.2417  # of the simulated planet
SHAPE = ("depth", "duration", "start", "end", "radius_ratio", "impact_parameter", "ingress")


def transit(source, replicates=0, **options):
    return tfviz.analyse(source, "transit", replicates=replicates, **options)


def values(result):
    return {name: parameter.value for name, parameter in result.parameters.items()}


@pytest.fixture(scope="module")
def planet():
    return example("transit", signal_to_noise=300, cadence_minutes=30)


@pytest.fixture(scope="module")
def measured(planet):
    return transit(planet.series, replicates=39, period=PERIOD)


@pytest.mark.parametrize(
    ("name", "period", "depth", "duration"),
    [
        ("derived/kepler10_q2_q7_stitched.csv", 45.29422297, 477.1, 6.83),
        ("kepler/kplr010666592-2009131110544_slc.fits", 2.204735417, 6674.7, 3.88864),
        ("kepler/KIC006922244.tbl", 3.522498429, 9145.7, 3.19843),
    ],
    ids=["Kepler-10c", "HAT-P-7b", "Kepler-8b"],
)
def test_the_period_alone_gives_the_catalogue_values(real_data, name, period, depth, duration):
    found = values(transit(real_data / name, period=period))
    assert found["depth"] == pytest.approx(depth, rel=0.04)
    assert found["duration"] == pytest.approx(duration, rel=0.07)


def test_the_papers_rounded_period_gives_its_values_with_kepler_10b_masked(real_data):
    result = transit(real_data / "derived/kepler10_q2_q7_stitched.csv", period=45.29)
    assert [values(result)[name] for name in ("depth", "duration")] == pytest.approx([488.3, 6.927], rel=0.05)
    assert [other.period for other in result.prepared.context.siblings] == pytest.approx([0.83749], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("kepler/KIC006922244.tbl", 3.522498),
        ("tess/wasp18b.fits", 0.94145),
        ("kepler/EPIC201367065.csv", 10.0546),
    ],
    ids=["Kepler-8b", "WASP-18b", "K2-3b"],
)
def test_the_search_finds_the_planet(real_data, name, period):
    assert values(transit(real_data / name))["period"] == pytest.approx(period, rel=5e-5)


def test_a_single_transit_has_a_shape_and_no_period(real_data):
    result = transit(real_data / "kepler/kplr011442793-2010174085026_llc.fits")
    assert [values(result)[name] for name in ("depth", "duration")] == pytest.approx([8322, 14.40], rel=0.04)
    assert "one event" in result.parameters["period"].reason


def test_simulated_truth_is_recovered_free_of_the_smear(planet, measured):
    found, truth = values(measured), planet.truth
    for name in ("depth", "duration", "radius_ratio"):
        parameter = measured.parameters[name]
        assert parameter.value == pytest.approx(truth[name], rel=0.03)
        assert parameter.low < truth[name] < parameter.high < 1.2 * parameter.low
        assert parameter.usable == 1
    assert found["end"] - found["start"] == pytest.approx(found["duration"])
    assert found["ingress"] < 0.5  # the exposure alone would give more
    assert (found["epoch"] - truth["epoch"] + 1) % PERIOD == pytest.approx(1, abs=1e-3)
    assert found["chi2_model"] == pytest.approx(found["chi2_trend_filter"], rel=0.25)
    assert (measured.tuning.method, measured.bootstrap.method) == ("cv", "events")


def test_the_window_moves_the_papers_duration_and_not_the_headline(planet, measured):
    narrow, wide = values(measured), values(transit(planet.series, period=PERIOD, window=8))
    assert wide["duration"] == pytest.approx(narrow["duration"], rel=0.02)
    narrow, wide = (
        values(transit(planet.series, period=PERIOD, window=window, penalty="uniform", noise="stated"))
        for window in (2.5, 8)
    )
    assert wide["duration_knots"] > 1.5 * narrow["duration_knots"]


def test_a_fit_without_knots_measures_nothing(planet):
    result = transit(planet.series, period=PERIOD, gamma=1e15)
    assert {result.parameters[name].reason for name in SHAPE} == {"the fit is too smooth to show the transit"}


@pytest.mark.parametrize(
    ("seed", "given"), [(0, {}), (1, {}), (2, {"period": 2.5}), (3, {"period": 2.5, "epoch": 1326.0})]
)
def test_pure_noise_has_no_transit(seed, given):
    time = 1325 + np.arange(1300) / 48
    flux = np.random.default_rng(seed).normal(1, 1e-3, len(time))
    result = transit(Series(time, flux, np.full(len(time), 1e-3), kind="light_curve"), **given)
    assert all(result.parameters[name].reason.startswith("No transit") for name in SHAPE)
    assert values(result)["period"] == given.get("period")


def test_a_few_faint_snapshots_are_no_transit():
    rng = np.random.default_rng(0)
    time = np.arange(60) + rng.uniform(0, 0.1, 60)
    time = np.sort(np.append(time, time[30] + [0.01, 0.02, 0.03]))
    flux = rng.normal(1, 1e-3, len(time)) - 0.05 * (np.abs(time - time[30]) < 0.2)
    result = transit(Series(time, flux, np.full(len(time), 1e-3), kind="light_curve"))
    assert result.parameters["depth"].reason.startswith("No transit")


def test_a_folded_file_has_hours_only_with_a_period(planet, measured):
    fold = measured.prepared.fitted
    about = Metadata(is_folded=True, exposure=1 / 48)
    folded = Series(fold.x / 24 / PERIOD, fold.y, fold.sigma, kind="light_curve", metadata=about)
    bare, timed = transit(folded), transit(folded, period=PERIOD)
    assert "give the period" in bare.parameters["duration"].reason
    assert values(bare)["duration_phase"] > planet.truth["duration"] / 24 / PERIOD
    assert values(timed)["duration"] == pytest.approx(planet.truth["duration"], rel=0.03)


def test_a_binary_taken_for_a_planet_is_pointed_out(real_data):
    notes = " ".join(transit(real_data / "eb/kic6965293_q3_long.fits", period=2.538895).notes)
    assert "Ambiguous: odd and even" in notes and "V-shaped" in notes


def test_the_search_goes_on_past_a_stars_rotation(shared):
    fold = fold_transit(tfviz.read(shared / "trials/light_curves/TIC_200322593_spoc_pdcsap.csv"))
    assert fold.period == pytest.approx(1.2391534, rel=1e-4)  # TOI-540b


def test_two_dips_on_a_spotted_star_are_no_planet(shared):
    fold = fold_transit(tfviz.read(shared / "trials/light_curves/ktwo211117077-c04_llc.fits"))
    assert fold.reason.startswith("No transit") and fold.period is None


def test_varying_times_are_tabled_and_do_not_lengthen_the_transit():
    planet = example("transit", signal_to_noise=400, period=2.1)
    series, truth = planet.series, planet.truth
    late = 0.015 * np.sin((series.x - truth["epoch"]) / 2.5)
    result = transit(series.replace(x=series.x + late), period=2.1)
    times = result.as_json()["table"]
    assert np.ptp(times["o_minus_c_minutes"]) == pytest.approx(0.03 * 1440, rel=0.15)
    assert values(result)["duration"] == pytest.approx(truth["duration"], rel=0.03)
    assert any("folded on its own time" in note for note in result.notes)


def test_work_saved_by_version_1_keeps_its_estimator(planet):
    stored = {"task": "transit", "options": {"period": PERIOD, "replicates": 4}}
    result = tfviz.analyse(Analysis.from_stored(planet.series, stored))
    summary = result.fit_summary()
    assert (summary["penalty"], summary["noise"], result.bootstrap.method) == (
        "uniform",
        "stated",
        "nonparametric",
    )
