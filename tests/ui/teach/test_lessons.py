"""What each lesson says is true of the numbers that it draws, for any noise."""

from dataclasses import replace

import numpy as np
import pytest

import tfviz
from tfviz.simulate.signals import SIGNALS
from tfviz.ui.teach.lessons import LESSONS

SEEDS = range(4)


def scene(number, **changes):
    return LESSONS[number].draw(replace(LESSONS[number].start, **changes))


def last_column(shown):
    return {row[0]: float(row[-1]) for row in shown.table[1:]}


@pytest.mark.parametrize("k", range(4))
def test_gamma_runs_from_a_polynomial_to_interpolation(k):
    low, high = scene(1, k=k).gamma_range
    stiff, loose = scene(1, k=k, gamma=high), scene(1, k=k, gamma=low)
    data, line = stiff.upper.layer("data"), stiff.upper.layer("fit")
    np.testing.assert_allclose(line.y, np.polynomial.Polynomial.fit(data.x, data.y, k)(line.x), atol=1e-8)
    assert len(stiff.upper.layer("knots").x) == 0
    np.testing.assert_allclose(loose.fit(data.x), data.y, atol=1e-3)


@pytest.mark.parametrize("k", range(4))
def test_the_steps_are_the_kth_derivative_of_the_curve_between_knots(k):
    shown = scene(1, k=k)
    steps = shown.lower.layers[1]
    np.testing.assert_array_equal(steps.x[1:-1:2], shown.upper.layer("knots").x)
    for (start, end), level in zip(steps.x.reshape(-1, 2), steps.y[::2], strict=True):
        if end > start:
            x = np.linspace(start, end, 9)[1:-1]
            derivative = np.diff(shown.fit(x), k) / (x[1] - x[0]) ** k
            np.testing.assert_allclose(derivative, level, atol=1e-6)


def test_bias_rises_as_variance_falls_and_they_add_to_the_error():
    chart = scene(2).lower
    bias, variance = chart.layer("bias²"), chart.layer("variance")  # from large gamma to small
    assert (np.diff(variance.y) > 0).all()
    assert bias.y[0] > 100 * variance.y[0]
    assert variance.y[-1] > 100 * bias.y[-1]
    errors = [scene(2, seed=seed).lower.layer("true error") for seed in SEEDS]
    mean = np.mean([np.interp(np.log(bias.x), np.log(one.x[::-1]), one.y[::-1]) for one in errors], axis=0)
    np.testing.assert_allclose(mean, bias.y + variance.y, rtol=0.25)


@pytest.mark.parametrize("seed", SEEDS)
def test_sure_and_cv_cost_little_and_auto_is_on_sures_dot(seed):
    shown = scene(2, seed=seed)
    errors = last_column(shown)
    # The raw data's error is 1.
    assert errors["The truth"] <= errors["SURE"] < errors["The truth"] + 0.1
    assert errors["The truth"] <= errors["CV"] < errors["The truth"] + 0.1
    assert shown.table[-1][1:] == shown.table[2][1:]
    data = shown.upper.layer("data")
    fit = tfviz.trend_filter(data.x, data.y, np.full(len(data.x), 0.1), shown.fit.gamma)
    expected = np.mean((fit.values - SIGNALS["peak"].curve(data.x)) ** 2) / 0.1**2
    assert errors["You"] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("tuned_by", "seed"), [("data", 0), ("data", 1), ("truth", 2)])
def test_trend_filtering_wins_on_the_flare_and_loses_on_the_wave(tuned_by, seed):
    flare, wave = (scene(3, signal=signal, tuned_by=tuned_by, seed=seed) for signal in ("flare", "wave"))
    own, *rivals = last_column(flare).values()
    assert len(rivals) == 4
    assert own < 0.8 * min(rivals)
    assert flare.stressed == "Trend filtering" != wave.stressed
    _, rival, fit = flare.lower.layers
    assert np.std(rival.y[rival.x < 55]) > 1.3 * np.std(fit.y[fit.x < 55])
    in_flare = (flare.fit.knots > 60) & (flare.fit.knots < 66)
    bends = np.abs(np.diff(flare.fit.spline.top_derivative))
    assert bends[in_flare].sum() > 0.5 * bends.sum()  # most of the bending, in 6% of the time
    own, *rivals = last_column(wave).values()
    assert max(rivals) < 1.05 * own


@pytest.mark.parametrize("seed", SEEDS)
def test_the_transit_shrinks_and_relaxation_cures_it(seed):
    truth, plain, relaxed = (float(row[1]) for row in scene(4, seed=seed).table[1:])
    assert truth == 1
    assert plain < 0.9 < relaxed < 1.1
    errors = last_column(scene(4, seed=seed))
    assert errors["Relaxed"] < errors["Plain"]
    # With phi = 0 each step is the mean of its own points.
    refit = scene(4, seed=seed, phi=0.0)
    data, values = refit.upper.layer("data"), refit.fit.values
    steps = np.split(data.y - values, np.flatnonzero(np.abs(np.diff(values)) > 1e-9) + 1)
    np.testing.assert_allclose([step.mean() for step in steps], 0, atol=1e-9)


def test_replicates_build_up_into_the_band_of_the_public_bootstrap():
    few, more, most = (scene(5, replicates=count) for count in (3, 10, 200))
    first = few.upper.layer("latest replicates").y
    np.testing.assert_array_equal(first, more.upper.layer("latest replicates").y[:3])
    np.testing.assert_array_equal(few.upper.layer("95% band").y, [first.min(axis=0), first.max(axis=0)])
    expected = tfviz.bootstrap(most.fit, "parametric", 200).band(0.95)
    np.testing.assert_allclose(most.upper.layer("95% band").y, expected, atol=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_band_leaves_out_bias(seed):
    tuned = scene(5, seed=seed)
    stiff = scene(5, seed=seed, gamma=30 * tuned.fit.gamma)
    (low, high), (stiff_low, stiff_high) = (one.upper.layer("95% band").y for one in (tuned, stiff))
    truth = SIGNALS["peak"].curve(tuned.fit.x)
    assert high[np.argmax(truth)] < truth.max()
    assert np.mean(stiff_high - stiff_low) < np.mean(high - low)
    missed, stiff_missed = (one.lower.layer("truth outside the band").x for one in (tuned, stiff))
    np.testing.assert_array_equal(missed, tuned.fit.x[(truth < low) | (truth > high)])
    assert len(stiff_missed) > 2 * len(missed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_adaptive_fit_of_a_flare_beats_every_single_gamma(seed):
    shown = scene(6, seed=seed)
    errors, knots = last_column(shown), {row[0]: int(row[1]) for row in shown.table[1:]}
    assert errors["Adaptive"] < errors["Best single γ"] <= errors["Single γ"]
    assert knots["Adaptive"] < knots["Single γ"]
    single, local = shown.lower.layers
    assert local.x[local.y.argmin()] == pytest.approx(62, abs=3)  # the flare's rise
    assert np.median(local.y) > single.y[0] + np.log10(3)


def test_pixels_overstate_a_skewed_line_and_a_gaussian_misplaces_it():
    tables = np.array([[row[1:] for row in scene(7, seed=seed).table[1:]] for seed in SEEDS], dtype=float)
    pixels, gaussian, fit = np.mean(tables[:, 1:] - tables[:, :1], axis=0)
    assert pixels[0] > 0.1 and pixels[2] < -2
    assert gaussian[1] < -4
    assert np.all(np.abs(fit) < [0.05, 2.5, 1.5])


@pytest.mark.parametrize("number", LESSONS)
@pytest.mark.parametrize(("points", "noise", "k"), [(50, 0.5, 3), (50, 0.02, 0), (1000, 0.02, 3)])
def test_the_ends_of_every_slider(number, points, noise, k):
    state = {"points": points, "noise": noise} | ({"k": k} if "k" in LESSONS[number].controls else {})
    # A link may hold any gamma, far beyond the slider.
    for gamma in (None, *scene(number, **state).gamma_range, 1e-12, 1e18):
        shown = scene(number, gamma=gamma, **state)
        assert shown.fit.converged
        assert all(np.isfinite(layer.y).all() for layer in (*shown.upper.layers, *shown.lower.layers))
        assert "nan" not in str(shown.table)
