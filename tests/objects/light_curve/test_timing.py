"""Box least squares against astropy's, and the times of events against known ones."""

import numpy as np
import pytest
from astropy.timeseries import BoxLeastSquares

from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned
from tfviz.objects.light_curve.timing.boxes import best_boxes
from tfviz.objects.light_curve.timing.event_times import Timings, time_events

DIP = Dip(0.0, 0.12, 0.01, period=2.0)
TIME = np.arange(0.5, 40.5, 0.004)


def observed(lateness, noise=5e-4):
    cycles = np.round(TIME / 2).astype(int)
    flux = (
        1 - DIP(TIME - 2 * cycles - lateness[cycles]) + np.random.default_rng(0).normal(0, noise, len(TIME))
    )
    return Binned(TIME, flux, np.full(len(TIME), noise**-2))


def test_the_boxes_are_astropys():
    data, periods = observed(np.zeros(21)), np.linspace(0.9, 4.1, 321)
    epoch, duration, depth, power = best_boxes(data, periods, np.array([0.1]), 20)
    peer = BoxLeastSquares(data.x, data.y, data.weights**-0.5).power(periods, 0.1, oversample=20)
    top = np.argmax(peer.power)
    assert np.argmax(power) == top and np.corrcoef(power, peer.power)[0, 1] > 0.995
    assert [depth[top], duration[top]] == pytest.approx([peer.depth[top], 0.1], rel=0.03)
    assert epoch[top] == pytest.approx(peer.transit_time[top], abs=0.006)


def test_times_that_stray_by_several_ingresses_are_followed_with_true_errors():
    lateness = 0.025 * np.sin(np.arange(21) / 2)
    found = time_events(observed(lateness), 0.0, 2.0, DIP, DIP.reach)
    pulls = (found.o_minus_c - lateness[found.cycles]) / found.errors
    assert len(found) == 20 and 0.6 < np.std(pulls) < 1.4
    assert found.wander == pytest.approx(np.std(lateness), rel=0.15)


@pytest.mark.parametrize(("count", "scatter", "memory"), [(4, 0, 1), (12, 3, 1), (80, 3, 6)])
def test_the_periods_interval_covers_it_though_times_wander(count, scatter, memory):
    rng, cycles, hits = np.random.default_rng(count), np.arange(count), []
    for _ in range(200):
        wander = np.convolve(rng.normal(size=count + memory - 1), np.ones(memory), "valid") / memory**0.5
        times = 2.0 * cycles + 1e-3 * (rng.normal(size=count) + scatter * wander)
        line = Timings(cycles, times, np.full(count, 1e-3), 0.0, 2.0).line()
        hits.append(abs(line.period - 2) < 1.96 * line.period_error)
    assert 0.9 <= np.mean(hits) <= 0.99
