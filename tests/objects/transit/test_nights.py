"""Nights from the ground: real ones, simulated ones with their truth, and ones with no transit."""

import numpy as np
import pytest

import tfviz
from tfviz.objects.transit.fold import TransitOptions
from tfviz.objects.transit.prepare import fold_transit
from tfviz.simulate.night import EPOCH, simulate

PERIOD = 2.2


def transit(source, replicates=0, **options):
    return tfviz.analyse(source, "transit", replicates=replicates, **options)


def joined(*nights):
    first, series = nights[0].series, [night.series for night in nights]
    columns = {name: np.concatenate([getattr(one, name) for one in series]) for name in ("x", "y", "sigma")}
    regressors = {name: np.concatenate([one.regressors[name] for one in series]) for name in first.regressors}
    return first.replace(**columns, regressors=regressors)


@pytest.mark.parametrize(
    ("name", "depth", "duration"),
    [("Measurements.xls", 19735, 1.704), ("n20090529.V.FLWO.GJ1214.dat", 14700, 0.87)],
    ids=["WASP-135b", "GJ 1214b"],
)
def test_a_real_night_is_measured_with_nothing_given(shared, name, depth, duration):
    found = transit(shared / "trials/light_curves" / name).parameters
    assert [found["depth"].value, found["duration"].value] == pytest.approx([depth, duration], rel=0.15)
    assert found["period"].value is None


def test_a_real_fade_at_dawn_is_no_transit(shared):
    result = transit(
        shared / "trials/light_curves/TOI_3505.01_2022-07-22_R_light_curve.csv", period=2.9151556
    )
    assert result.parameters["depth"].reason.startswith("No transit in this night")
    assert result.as_json()["findings"] == {"verdict": "no transit"}


def test_the_baseline_follows_the_seeing_and_the_time_is_compared_with_the_ephemeris():
    night = simulate(signal_to_noise=80, cycle=100, red=0.1)
    seeing = night.series.regressors["seeing"]
    series = night.series.replace(y=night.series.y * np.exp(0.006 * (seeing - 3)))
    result = transit(series, 199, period=PERIOD, epoch=EPOCH - 7 / 1440)
    for name, true in {**night.truth, "o_minus_c": 7.0}.items():
        assert name == "period" or result.parameters[name].low < true < result.parameters[name].high
    assert result.parameters["o_minus_c"].value == pytest.approx(7, abs=1.5)
    assert "seeing" in result.prepared.context.visits[0].baseline.names
    assert np.corrcoef(np.diff(result.prepared.context.trend), np.diff(seeing))[0, 1] > 0.99
    assert "Rel. flux" in [strip.get_ylabel() for strip in tfviz.figure(result).axes[1].child_axes]


def test_a_named_regressor_is_used_and_an_unknown_one_refused():
    series = simulate().series
    fold = fold_transit(series, TransitOptions(regressor=("AIRMASS",)))
    assert "airmass" in fold.visits[0].baseline.names and "seeing" not in fold.visits[0].baseline.names
    with pytest.raises(tfviz.InputError, match=r"no regressor 'moon'.*airmass, seeing"):
        fold_transit(series, TransitOptions(regressor=("moon",)))


def test_half_a_transit_gives_its_depth_and_first_contact_and_is_ambiguous_without_an_ephemeris():
    night = simulate(signal_to_noise=150, start=-1.3, end=0.15, red=0.1)
    blind, expected = transit(night.series), transit(night.series, period=PERIOD, epoch=EPOCH)
    assert (
        blind.as_json()["parameters"]["depth"]["reason"]
        == blind.measurement.findings["verdict"]
        == "ambiguous"
    )
    assert expected.measurement.findings["verdict"] == "partial transit"
    found = expected.parameters
    assert found["depth"].value == pytest.approx(night.truth["depth"], rel=0.15)
    assert found["first_contact"].value == pytest.approx(EPOCH - night.truth["duration"] / 48, abs=4 / 1440)
    assert [found[name].value for name in ("duration", "epoch", "last_contact", "o_minus_c")] == [None] * 4


@pytest.mark.parametrize("systematic", ["fade", "jump", "pulsation", "red noise"])
def test_what_else_dims_a_night_is_no_transit(systematic):
    series = simulate(seed=4, start=2, end=4, red=1.0 if systematic == "red noise" else 0.2).series
    along = np.linspace(0, 1, len(series))
    lost = {
        "fade": np.maximum(4 * along - 3, 0) ** 2,
        "jump": along > 0.6,
        "pulsation": np.sin(9 * along) / 2,
    }
    assert fold_transit(series.replace(y=series.y * (1 - 0.03 * lost.get(systematic, 0)))).reason


def test_nights_combine_each_with_its_own_baseline_and_three_give_the_period():
    nights = [simulate(seed=cycle, cycle=cycle, signal_to_noise=60, cadence_minutes=3) for cycle in (0, 4, 9)]
    result = transit(joined(*nights, simulate(cycle=12, start=4, end=6, cadence_minutes=3)))
    assert result.parameters["period"].value == pytest.approx(PERIOD, abs=5e-4)
    assert result.parameters["depth"].value == pytest.approx(nights[0].truth["depth"], rel=0.06)
    assert result.measurement.table["time"] == pytest.approx([one.truth["epoch"] for one in nights], abs=2e-3)
    assert any("3 of the 4 nights" in note for note in result.notes)


def test_an_ingress_and_an_egress_on_different_nights_give_the_duration():
    looks = {"signal_to_noise": 120, "cadence_minutes": 3, "red": 0.1}
    nights = simulate(start=-1.3, end=0.1, **looks), simulate(seed=1, cycle=5, start=-0.1, end=1.3, **looks)
    found = transit(joined(*nights), period=PERIOD).parameters
    assert found["duration"].value == pytest.approx(nights[0].truth["duration"], rel=0.06)


def test_transits_too_faint_for_one_night_are_stacked_at_their_period():
    nights = [simulate(seed=n, cycle=3 * n, signal_to_noise=7, cadence_minutes=4, red=0) for n in range(6)]
    fold = fold_transit(joined(*nights), TransitOptions(period=PERIOD))
    assert fold.reason is None and fold.transits >= 5
    assert 1e6 * fold.dip.depth == pytest.approx(nights[0].truth["depth"], rel=0.35)
