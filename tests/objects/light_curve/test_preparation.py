"""Normalising, detrending, clipping and epochs, on curves whose parts are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.objects.light_curve.detrend import find_trend
from tfviz.objects.light_curve.normalise import relative_flux
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.phases import is_folded, wrapped
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.supernova.prepare import nightly, with_error_floor
from tfviz.objects.transit.fold import TransitOptions
from tfviz.objects.transit.prepare import fold_transit
from tfviz.series import Metadata, Series
from tfviz.simulate import example
from tfviz.simulate.light_path.limb_darkening import hidden_light
from tfviz.simulate.light_path.photometry import contact_width, exposed, overlap

TIME = np.arange(1000) / 48
NOISE = np.random.default_rng(0).normal(size=1000)


def test_magnitudes_ppm_and_quarters_become_the_same_relative_flux():
    flux = 1 + 1e-3 * NOISE - 1e-3 * np.median(NOISE)
    quarters = np.repeat(["Q1", "Q2"], 500)
    for series in (
        Series(TIME, 12 - 2.5 * np.log10(flux), metadata=Metadata(is_magnitude=True)),
        Series(TIME, 1e6 * (flux - 1), y_unit="ppm"),
        Series(TIME, flux * np.repeat([4e4, 5e4], 500), sources=quarters),
    ):
        np.testing.assert_allclose(relative_flux(series).y, flux, atol=1e-4)
    with pytest.raises(tfviz.InputError, match="centred on zero"):
        relative_flux(Series(TIME, 300 * NOISE))


def test_the_trend_jumps_at_a_gap_and_passes_over_eclipses():
    time = TIME + 2 * (TIME > 10)
    trend = 1 + 0.004 * np.sin(time) + 0.01 * (time > 11)
    is_eclipsed = np.abs(wrapped(time - 1, 3.1)) < 0.08
    series = Series(time, trend * (1 - 0.01 * is_eclipsed) + 2e-4 * NOISE)
    misses = find_trend(series, event_length=0.2).values - trend
    assert np.abs(misses).max() < 4e-4 and abs(misses[is_eclipsed].mean()) < 5e-5


def test_spikes_are_outliers_and_a_steep_dip_is_not():
    flux = 1 + 1e-4 * NOISE - 0.02 * np.clip(3 - np.abs(np.arange(1000) - 500) / 2, 0, 1)
    flux[[100, 700]] += [2e-3, -2e-3]
    assert np.flatnonzero(find_outliers(Series(TIME, flux))).tolist() == [100, 700]


@pytest.mark.parametrize("typed", [2458330.25, 58329.75, 8330.25, 3497.25, 1330.25])
def test_an_epoch_in_any_usual_system_lands_on_the_same_time(typed):
    series = Series(1325 + TIME, NOISE, x_unit="BTJD", metadata=Metadata(time_zero=2457000.0))
    time, notes = convert_epoch(series, typed, "auto", lambda time: 20.0 * (abs(time - 1330.25) < 0.1))
    assert time == pytest.approx(1330.25) and ("converted" in notes[0]) == (typed != 1330.25)


def test_an_epoch_far_from_the_data_is_refused():
    series = Series(1325 + TIME, NOISE, metadata=Metadata(time_zero=2457000.0))
    with pytest.raises(tfviz.InputError, match="not within 41 years"):
        convert_epoch(series, 1e6, "auto", lambda time: 0.0)


def test_a_named_planet_is_masked_and_a_typed_epoch_chooses_the_transit():
    planet = example("transit", cadence_minutes=30)
    series, truth = planet.series, planet.truth
    is_other = np.abs(wrapped(series.x - 1326, 1.37)) < 0.04
    later = truth["epoch"] + 2 * truth["period"]
    options = TransitOptions(
        period=truth["period"], epoch=later + 2457000, mask_period=(1.37,), find_other_planets=False
    )
    fold = fold_transit(series.replace(y=series.y * (1 - 0.008 * is_other)), options)
    assert fold.whole.masked[is_other].all() and fold.whole.masked.mean() < 2 * is_other.mean()
    assert fold.epoch == pytest.approx(later, abs=2e-3)
    assert 1e6 * fold.dip.depth == pytest.approx(truth["depth"], rel=0.04)


def test_phase_is_told_from_one_day_of_time():
    x = np.linspace(0, 1, 1000)
    assert is_folded(Series(x, NOISE)) and is_folded(Series(x - 0.5, NOISE))
    assert not is_folded(Series(x, NOISE, x_unit="d")) and not is_folded(Series(TIME, NOISE))


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (Series(TIME[:10], 100 + NOISE[:10]), "at least 20 points"),
        (Series(TIME, np.ones(1000)), "the same at every point"),
        (Series(TIME, 100 + NOISE, kind="spectrum"), "This is a spectrum"),
    ],
)
def test_what_cannot_be_folded_is_refused(series, message):
    with pytest.raises(tfviz.InputError, match=message):
        fold_transit(series)


@given(st.floats(0.02, 0.3), st.floats(0, 0.9), st.floats(0, 0.4))
def test_the_tabulated_dip_matches_an_orbit_integrated_directly(ratio, impact, exposure_share):
    width = contact_width(ratio, impact, 15.0)
    phase, exposure = width * np.linspace(-0.8, 0.8, 41), exposure_share * width
    direct = exposed(lambda at: overlap(at, ratio, impact, 15.0, (0.372, 0.228)), phase, exposure)
    dip = Dip(0.0, width, 1.0, ratio, impact / (1 + ratio), period=1.0, exposure=exposure)
    np.testing.assert_allclose(dip.covered * dip.shape(phase), direct, atol=0.025 * dip.covered)


def test_nights_are_merged_and_understated_errors_get_a_floor():
    time = np.repeat(np.arange(200.0), 5) + np.tile(np.arange(5) / 100, 200)
    magnitudes = 15 + 0.05 * np.repeat(NOISE[:200], 5)
    nights = nightly(Series(time, magnitudes, np.full(1000, 0.002)))
    np.testing.assert_allclose(nights.y, magnitudes[::5])
    assert with_error_floor(nights).sigma == pytest.approx(0.05, rel=0.15)
    honest = nights.replace(sigma=np.full(200, 0.05))
    assert with_error_floor(honest) is honest


@given(st.floats(0.005, 3), st.floats(0, 0.7), st.floats(0, 0.3))
def test_the_hidden_light_is_that_of_exoplanet_core(ratio, linear, quadratic):
    peer = pytest.importorskip("exoplanet_core")
    separation = np.linspace(0, 1.01 + ratio, 57)
    expected = -peer.quad_limbdark_light_curve(linear, quadratic, separation, ratio)
    for nodes, share in ((8, 2e-4), (32, 1e-6)):
        found = hidden_light(separation, ratio, linear, quadratic, nodes)
        np.testing.assert_allclose(found, expected, atol=share * expected.max())
