import itertools
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tests.stats.adaptive.series import AUTOMATIC, ONES, SPECTRUM, X, line, noise
from tfviz.errors import InputError
from tfviz.stats.adaptive.chain import follow, moves_of


def test_the_chain_agrees_with_a_sum_over_every_path():
    rng = np.random.default_rng(0)
    costs, levels, moves = (
        rng.uniform(0, 3, (5, 3)),
        np.array([0.0, 1, 4]),
        moves_of(rng.random((3, 3)), rng.random(3)),
    )
    paths = np.array(list(itertools.product(range(3), repeat=5)))
    chances = (
        np.exp(-costs[np.arange(5), paths].sum(axis=1)) * moves[paths[:, :-1], paths[:, 1:]].prod(axis=1) / 3
    )
    found = follow(costs, levels, moves)
    np.testing.assert_allclose(found.levels, chances @ levels[paths] / chances.sum())
    assert found.log_evidence == pytest.approx(np.log(chances.sum()))


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("is_even", [True, False])
def test_a_local_gamma_beats_the_best_single_one(k, is_even):
    x = X if is_even else np.sort(np.random.default_rng(3).uniform(0, 2000, 2000))
    truth = 2 * np.sin(x / 400) + 60 * line(500, 3, x) + 15 * line(1200, 6, x)
    y = truth + noise(seed=k)
    fit = tfviz.tune(x, y, ONES, k=k, **AUTOMATIC).fit
    best = min(np.mean((one.values - truth) ** 2) for one in tfviz.solve_path(x, y, ONES, k=k)[::3])
    assert fit.converged
    assert np.mean((fit(x) - truth) ** 2) < (0.9 if k == 0 else 0.6) * best


def test_a_signal_that_is_alike_everywhere_keeps_one_gamma():
    fit = tfviz.tune(X, 3 * np.sin(X / 60) + noise(), ONES, **AUTOMATIC).fit
    assert np.ptp(np.quantile(fit.profile, (0.03, 0.97))) == 0
    assert fit.effective_df == fit.df


def test_the_result_does_not_depend_on_units():
    y = SPECTRUM + noise("interpolated")
    plain = tfviz.tune(X, y, ONES, **AUTOMATIC).fit
    scaled = tfviz.tune(2459000 + X / 64, 1e-17 * y + 1e-14, 1e-17 * ONES, **AUTOMATIC).fit
    np.testing.assert_allclose(1e17 * scaled.values - 1000, plain.values, atol=1e-3)


def test_the_public_functions_share_one_estimator():
    y = SPECTRUM + noise()
    tuned = tfviz.tune(X, y, ONES / 2, **AUTOMATIC).fit
    direct = tfviz.trend_filter(X, y, ONES / 2, tuned.gamma, **AUTOMATIC)
    (on_path,) = tfviz.solve_path(X, y, ONES / 2, [tuned.gamma], **AUTOMATIC)
    np.testing.assert_allclose([direct.values, on_path.values], [tuned.values] * 2, atol=1e-6)
    assert tuned.chi2_per_dof == pytest.approx(1, abs=0.08)
    with pytest.raises(InputError, match="penalty"):
        tfviz.tune(X, y, penalty="local")


def test_a_gamma_given_alone_is_the_papers():
    y = SPECTRUM + noise()
    y[300] += 30
    result = tfviz.analyse(tfviz.Series(X, y, ONES / 2), gamma=50, replicates=0)
    np.testing.assert_allclose(result.curve(), tfviz.trend_filter(X, y, ONES / 2, 50).values)


def test_effective_df_is_the_covariance_of_fit_and_data():
    truth, found = SPECTRUM[400:1600], []
    for seed in range(24):
        draw = noise(seed=seed, count=len(truth))
        fit = tfviz.tune(X[:1200], truth + draw, ONES[:1200], penalty="adaptive").fit
        found.append((draw @ (fit.values - truth), fit.effective_df))
    covariance, claimed = np.mean(found, axis=0)
    assert claimed == pytest.approx(covariance, rel=0.15)


@pytest.mark.parametrize("kind", ["white", "autoregressive"])
def test_the_bias_aware_band_holds_the_truth_where_it_is_sharp(kind):
    is_sharp = np.argsort(np.abs(np.gradient(np.gradient(SPECTRUM))))[-40:]
    inside, widths = [], []
    for seed in range(4):
        fit = tfviz.tune(X, SPECTRUM + noise(kind, seed), ONES, **AUTOMATIC).fit
        low, high = tfviz.bootstrap(fit, replicates=80, band_kind="bias_aware").band(0.95, X)
        inside.append((low <= SPECTRUM) & (high >= SPECTRUM))
        widths.append(
            np.mean(high - low) / np.mean(np.diff(tfviz.bootstrap(fit, replicates=80).band(), axis=0))
        )
        assert np.all((low <= fit(X)) & (fit(X) <= high))
    assert np.mean(inside) > 0.9
    assert np.mean(np.array(inside)[:, is_sharp]) > 0.85
    assert np.mean(widths) < 2


@settings(max_examples=40)
@given(
    count=st.sampled_from([5, 31, 32, 33, 50, 77, 130, 300]),
    spacing=st.sampled_from(["even", "tied", "clumped"]),
    values=st.sampled_from(["noise", "constant", "exact", "counts", "padded", "wild"]),
    has_errors=st.booleans(),
    k=st.integers(0, 3),
)
def test_odd_series_get_a_finite_fit_and_band(count, spacing, values, has_errors, k):
    rng, rows = np.random.default_rng(count), np.arange(count)
    x = {
        "even": rows,
        "tied": rows // 20 + (rows == 0),
        "clumped": rows // 7 * 1e3 + 1e-3 * rng.random(count),
    }[spacing]
    y = {
        "noise": rng.normal(size=count),
        "constant": np.ones(count),
        "exact": np.sin(rows / 9),
        "counts": rng.poisson(0.1, count),
        "padded": rng.normal(size=count) * (rows > count / 2),
        "wild": rng.standard_cauchy(count) ** 3,
    }[values]
    fit = tfviz.tune(x, y, np.exp(rng.normal(size=count)) if has_errors else None, k=k, **AUTOMATIC).fit
    assert np.isfinite(tfviz.bootstrap(fit, replicates=3, band_kind="bias_aware").band()).all()


def test_a_quasar_and_flares_under_every_noise(shared):
    tool, rng = runpy.run_path(str(shared / "tools" / "denoising.py")), np.random.default_rng(0)
    signals = tool["signals"](rng)
    scores = tool["scores"]({name: signals[name] for name in ("faint quasar", "flares")}, rng)
    assert max(tool["mean"](row.values()) for row in scores.values()) < 0.6
