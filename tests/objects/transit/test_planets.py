"""Several planets, wandering times, and a catalogue's uncertain period."""

import numpy as np
import pytest

import tfviz
from tests.objects.transit.test_transit import transit, values
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import wrapped
from tfviz.objects.transit.fold import TransitOptions
from tfviz.objects.transit.prepare import fold_transit
from tfviz.series import Metadata, Series

BTJD = Metadata(time_system="BTJD", time_zero=2457000.0)


def lost(time, period, epoch, hours, depth):
    return Dip(0.0, hours / 24, depth, depth**0.5, period=period, exposure=1 / 48)(
        wrapped(time - epoch, period)
    )


def observed(time, light, noise=4e-4):
    flux = light + np.random.default_rng(0).normal(0, noise, len(time))
    return Series(time, flux, np.full(len(time), noise), kind="light_curve", x_label="Time", metadata=BTJD)


@pytest.mark.parametrize("options", [{"planet": 2}, {"period": 11.907}])
def test_k2_19c_is_measured_with_b_left_out(shared, options):
    found = values(transit(shared / "trials/light_curves/K2-19.csv", **options))
    assert [found["period"], found["depth"]] == [
        pytest.approx(11.907, rel=1e-3),
        pytest.approx(2340, rel=0.06),
    ]


@pytest.mark.parametrize(("period", "depth"), [(210.607, 4200e-6), (331.6, 8300e-6)], ids=["g", "h"])
def test_kepler_90s_giants_are_each_seen_once(real_data, period, depth):
    series = tfviz.read(sorted(real_data.glob("kepler/kplr011442793-*")))
    assert fold_transit(series, TransitOptions(period=period)).dip.depth == pytest.approx(depth, rel=0.05)


def test_planets_are_found_in_turn_and_a_catalogued_one_is_masked_unseen():
    time = 1400 + np.arange(1400) / 48
    series = observed(time, 1 - lost(time, 3.1, 1401, 2.5, 0.006) - lost(time, 4.7, 1402.2, 3, 0.003))
    planets = fold_transit(series).planets
    assert [one.period for one in planets] == pytest.approx([3.1, 4.7], rel=1e-3)
    with pytest.raises(tfviz.InputError, match="no planet 3: the search finds 2"):
        fold_transit(series, TransitOptions(planet=3))
    fold = fold_transit(
        series, TransitOptions(period=4.7, mask_transit=("3.1:2458401:2.5",), find_other_planets=False)
    )
    assert fold.whole.masked[lost(time, 3.1, 1401, 2.5, 0.006) > 0].all()
    assert fold.dip.depth == pytest.approx(0.003, rel=0.06)
    with pytest.raises(tfviz.InputError, match="its period, epoch and hours"):
        fold_transit(series, TransitOptions(mask_transit=("3.1",)))


@pytest.mark.parametrize("given", [{}, {"period": 9.3}])
def test_times_that_wander_by_more_than_a_duration_do_not_lengthen_it(given):
    time = 1400 + np.arange(7000) / 48
    late = 5 / 24 * np.sin(2 * np.pi * np.round((time - 1403) / 9.3) / 7.3)
    result = transit(observed(time, 1 - lost(time - late, 9.3, 1403, 3.4, 0.004)), **given)
    assert [values(result)[name] for name in ("duration", "depth")] == pytest.approx([3.4, 4000], rel=0.06)
    assert np.ptp(result.measurement.table["o_minus_c_minutes"]) == pytest.approx(600, rel=0.2)


def test_a_catalogues_period_is_refined_within_its_error():
    time = 1400 + np.append(np.arange(1200), 35000 + np.arange(1200)) / 48  # two sectors, two years apart
    series = observed(time, 1 - lost(time, 3.812345, 1401, 2.4, 0.00477), 1e-3)
    typed = {"period": 3.812912, "period_error": 6e-4, "epoch": 2458401.0, "epoch_system": "BJD"}
    found = values(transit(series, **typed))
    assert [found["depth"], found["duration"]] == pytest.approx([4770, 2.4], rel=0.08)
    assert found["period"] == pytest.approx(3.812345, abs=5e-5)


def test_an_epoch_is_read_by_its_size_whatever_system_was_chosen_before():
    time = 1400 + np.arange(700) / 48
    series = observed(time, 1 - lost(time, 3.1, 1401, 2.5, 0.006))
    fold = fold_transit(series, TransitOptions(period=3.1, epoch=1401.0, epoch_system="BJD"))
    assert (
        fold.epoch == pytest.approx(1401, abs=0.003)
        and "The epoch 1401 was read as BTJD." in fold.series.notes
    )
