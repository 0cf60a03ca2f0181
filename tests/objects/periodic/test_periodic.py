"""Periodic stars against published periods and simulated truth."""

import numpy as np
import pytest

import tfviz
from tfviz.objects.light_curve.cycle import periodic
from tfviz.objects.periodic.prepare import PeriodicOptions, fold_periodic
from tfviz.series import Metadata, OtherBands, Series
from tfviz.simulate import example

PERIOD = 0.56683  # of the simulated star


def measure(source, replicates=0, **options):
    return tfviz.analyse(source, "periodic", replicates=replicates, **options)


@pytest.fixture(scope="module")
def star():
    return example("pulsator", years=2)


@pytest.fixture(scope="module")
def measured(star):
    return measure(star.series, 79)


def test_simulated_truth_is_recovered(star, measured):
    truth = dict(star.truth)
    truth["epoch"] += PERIOD * round((measured.parameters["epoch"].value - truth["epoch"]) / PERIOD)
    for name, most in {"period": 1e-5, "epoch": 0.03, "amplitude": 0.1}.items():
        found = measured.parameters[name]
        assert found.low < truth[name] < found.high < found.low + 2 * most
    assert measured.parameters["rise_fraction"].value == pytest.approx(truth["rise_fraction"], abs=0.05)
    assert measured.parameters["amplitude"].unit == "mag"
    assert measured.parameters["second_period"].value is None


def test_the_fit_closes_on_itself(measured):
    assert measured.fit(-0.5) == pytest.approx(measured.fit(0.5), abs=0.01)
    before, after = periodic(measured.fit, -0.5, np.array([0.5 - 1e-7, 0.5 + 1e-7]))
    assert before == pytest.approx(after, abs=1e-5)


def test_fourier_parameters_are_those_of_a_known_cosine_series():
    time = np.arange(1000) / 48
    angle = 2 * np.pi * time / 1.37 + 1
    mags = 12 + 0.3 * np.cos(angle) + 0.12 * np.cos(2 * angle + 4.1) + 0.06 * np.cos(3 * angle + 2.0)
    mags += np.random.default_rng(0).normal(0, 0.003, len(time))
    found = measure(Series(time, mags, kind="light_curve", metadata=Metadata(is_magnitude=True))).parameters
    values = [found[name].value for name in ("period", "R21", "R31", "phi21", "phi31")]
    assert values == pytest.approx([1.37, 0.4, 0.2, 4.1, 2.0], rel=0.02)


def test_other_bands_give_the_period_that_one_band_cannot():
    series = example("pulsator", years=2, noise=0.2, amplitude=0.45).series.take(slice(None, None, 6))
    assert fold_periodic(series).period == pytest.approx(PERIOD, rel=1e-4)
    assert fold_periodic(series, PeriodicOptions(all_bands=False)).period is None


def test_a_close_alias_is_pointed_out():
    rng = np.random.default_rng(0)
    time = np.sort(rng.choice(300, 60, replace=False)) + rng.uniform(0, 0.002, 60)  # always at one hour
    flux = 1 + 0.1 * np.sin(2 * np.pi * time / 0.61) + rng.normal(0, 0.02, 60)
    result = measure(Series(time, flux, kind="light_curve"), min_period=0.3, max_period=1)
    periods = sorted([result.parameters["period"].value, result.measurement.table["period"][0]])
    assert all(abs(1 / one % 1 - 0.5) == pytest.approx(1 / 0.61 % 1 - 0.5, abs=1e-3) for one in periods)
    assert result.measurement.findings["verdict"] == "ambiguous" and "may instead be" in " ".join(
        result.notes
    )


def test_a_second_mode_is_found_and_can_be_folded():
    series = example("pulsator", years=1, overtone=0.3).series.replace(other_bands=OtherBands())
    first, second = measure(series).parameters, measure(series, mode=2).parameters
    assert [first["period"].value, first["second_period"].value] == pytest.approx(
        [PERIOD, 0.745 * PERIOD], rel=1e-3
    )
    assert [first["amplitude"].value, second["amplitude"].value] == pytest.approx([1.0, 0.3], abs=0.06)
    with pytest.raises(tfviz.InputError, match="no second mode"):
        measure(example("pulsator", years=1).series, mode=2)


def test_bounds_hold_the_search(star):
    assert 1 < fold_periodic(star.series, PeriodicOptions(min_period=1, max_period=3)).period < 3
    with pytest.raises(tfviz.InputError, match="must be below the longest"):
        measure(star.series, min_period=3, max_period=1)


def test_a_gap_that_could_hide_the_crest_gives_no_amplitude(star):
    phase = (star.series.x - star.truth["epoch"]) / PERIOD % 1
    found = measure(star.series.take((phase > 0.2) & (phase < 0.8)), period=PERIOD).parameters
    assert "the data miss 4" in found["amplitude"].reason


@pytest.mark.parametrize(
    ("name", "period", "amplitude"), [("2895452", 0.5427613, 1.254), ("1895734", 0.6749876, 0.945)]
)
def test_rr_lyrae_stars_of_stripe_82(shared, name, period, amplitude):
    found = measure(shared / f"trials/pulsators/{name}.csv", band="g").parameters
    assert found["period"].value == pytest.approx(period, rel=1e-4)
    assert found["amplitude"].value == pytest.approx(amplitude, rel=0.1)


def test_both_modes_of_tu_cas(shared):
    fold = fold_periodic(tfviz.read(shared / "trials/light_curves/TUCas.tsv"))
    assert [fold.period, fold.other_mode] == pytest.approx([2.1393, 1.5183], rel=3e-3)
