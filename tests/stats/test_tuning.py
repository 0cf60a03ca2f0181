import numpy as np
import pytest

import tfviz
from tfviz.errors import Cancelled
from tfviz.stats.noise import estimate_noise


def noisy(n=400, *, regular=True, seed=0):
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, n) if regular else np.sort(rng.random(n))
    truth, sigma = np.sin(4 / (x + 0.3)), rng.uniform(0.1, 0.3, n)
    return x, truth + sigma * rng.normal(size=n), sigma, truth


def test_the_method_follows_the_sampling_and_the_errors():
    x, y, sigma, _ = noisy()
    gapped = (x < 0.3) | (x > 0.5)
    assert tfviz.tune(x[gapped], y[gapped], sigma[gapped]).method == "sure"
    assert tfviz.tune(x, y).method == "cv"
    assert tfviz.tune(*noisy(regular=False)[:3]).method == "cv"


def test_both_forms_of_sure_match_their_formulas():
    x, y, sigma, _ = noisy()
    weighted, paper = (tfviz.tune(x, y, sigma, method) for method in ("sure", "sure_paper"))
    fit = tfviz.trend_filter(x, y, sigma, weighted.gammas[20])
    assert weighted.risk[20] == pytest.approx((np.sum(((y - fit.values) / sigma) ** 2) + 2 * fit.df) / 400)
    fit = tfviz.trend_filter(x, y, sigma, paper.gammas[20])
    assert paper.risk[20] == pytest.approx(
        (np.sum((y - fit.values) ** 2) + 2 * np.mean(sigma**2) * fit.df) / 400
    )


def test_sure_is_unbiased_for_the_true_error():
    gaps = []
    for seed in range(300):
        x, y, sigma, truth = noisy(200, seed=seed)
        tuning = tfviz.tune(x, y, sigma, gammas=[1e-4])
        gaps.append(tuning.risk[0] - 1 - np.mean(((tuning.fit.values - truth) / sigma) ** 2))
    assert tuning.fit.df > 25  # so that a wrong df would show
    assert abs(np.mean(gaps)) < 3 * np.std(gaps) / np.sqrt(300)


@pytest.mark.parametrize("loss", ["squared", "absolute", "huber"])
def test_cross_validation_matches_folds_made_by_hand(loss):
    x, y, sigma, _ = noisy(92, regular=False)
    tuning = tfviz.tune(x, y, sigma, relax=True, loss=loss)
    score = {
        "squared": np.square,
        "absolute": np.abs,
        "huber": lambda z: np.where(np.abs(z) < 1.345, z**2, 2 * 1.345 * np.abs(z) - 1.345**2),
    }[loss]

    def by_hand(phi):
        scores = []
        for first in range(1, 11):
            out = np.arange(first, 91, 10)
            fit = tfviz.trend_filter(
                *(np.delete(column, out) for column in (x, y, sigma)), tuning.gamma, phi=phi
            )
            scores.append(np.mean(score((y[out] - fit(x[out])) / sigma[out])))
        return np.mean(scores), np.std(scores, ddof=1) / np.sqrt(10)

    best = np.argmin(tuning.risk)
    assert (tuning.risk[best], tuning.standard_error[best]) == pytest.approx(by_hand(1.0))
    assert tuning.relaxation.risk[tuning.relaxation.phis == 0.4] == pytest.approx(by_hand(0.4)[0])
    assert tuning.phi == tuning.relaxation.phis[np.argmin(tuning.relaxation.risk)]
    within = tuning.gammas[tuning.risk <= tuning.risk[best] + tuning.standard_error[best]]
    assert tfviz.tune(x, y, sigma, rule="one_se", loss=loss).gamma == within.max() > tuning.gamma


@pytest.mark.parametrize("regular", [True, False])
def test_the_choice_is_nearly_the_best_possible(regular):
    ratios = []
    for seed in range(8):
        x, y, sigma, truth = noisy(800, regular=regular, seed=seed)
        tuning = tfviz.tune(x, y, sigma)
        oracle = min(np.mean((fit.values - truth) ** 2) for fit in tfviz.solve_path(x, y, sigma))
        ratios.append(np.mean((tuning.fit.values - truth) ** 2) / oracle)
        assert tuning.gammas[-1] < tuning.gamma / 20
        assert not tuning.at_edge
    assert np.median(ratios) < 1.25


def test_the_grid_reaches_a_fast_signal_beyond_a_local_minimum():
    x = np.arange(6000.0)
    truth = np.sin(x / 900) + 0.4 * np.sin(x / 4)
    tuning = tfviz.tune(x, truth + np.random.default_rng(0).normal(0, 0.2, 6000), 0.2)
    assert np.std(tuning.fit.values - truth) < 0.1


def test_random_folds_follow_their_seed():
    x, y, sigma, _ = noisy(100, regular=False)
    one, again, other = (tfviz.tune(x, y, sigma, seed=seed, gammas=[1e-3]).risk for seed in (1, 1, 2))
    assert one == again != other


def test_wrong_and_missing_error_bars_are_said():
    x, y, sigma, _ = noisy()
    assert tfviz.tune(x, y, sigma).notes == ()
    assert "SURE trusts" in tfviz.tune(x, y, sigma / 3).notes[0]
    assert "estimated" in tfviz.tune(x, y).notes[0]


def test_noise_is_estimated_through_outliers_and_trends():
    rng = np.random.default_rng(0)
    x = np.sort(rng.random(5000))
    y = 300 * x + rng.normal(0, 0.2, 5000) + 50 * (rng.random(5000) < 0.005)
    assert estimate_noise(x, y) == pytest.approx(0.2, rel=0.06)


@pytest.mark.parametrize("method", ["auto", "sure", "sure_paper", "cv"])
@pytest.mark.parametrize("y", [[1, 4], [1, 4, 2], [1, 4, 2, 8, 5], [3] * 30, list(range(30))])
def test_tiny_and_noiseless_data_are_tuned(y, method):
    tuning = tfviz.tune(np.arange(len(y)), y, method=method, relax=True)
    assert tuning.fit.converged
    assert np.isfinite(tuning.risk).all()
    if len(y) != 5:
        np.testing.assert_allclose(tuning.fit.values, y, atol=1e-9)


def test_progress_can_cancel():
    def cancel(stage, fraction):
        if fraction > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        tfviz.tune(*noisy(2000, regular=False)[:3], progress=cancel)


def test_the_papers_sure_overfits_a_real_spectrum(real_data):
    series = tfviz.read(real_data / "sdss/spec-4055-55359-0010.fits")
    points = (series.to_fit_axis(series.x), series.y, series.sigma)
    assert 400 < tfviz.tune(*points).fit.df < 700
    assert tfviz.tune(*points, method="sure_paper").fit.df > 3000
