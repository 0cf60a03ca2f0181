"""The one search: what it names, what it refuses, and the likelihood that it goes by."""

import numpy as np
import pytest

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.analysis.evident import evident_task
from tfviz.analysis.pipeline import Pipeline
from tfviz.objects.binary.prepare import fold_binary
from tfviz.objects.light_curve.fold import normalised
from tfviz.objects.light_curve.search.compare import signals
from tfviz.objects.light_curve.search.explanation import Scope
from tfviz.objects.periodic.prepare import fold_periodic
from tfviz.objects.transit.prepare import fold_transit
from tfviz.simulate import aperiodic
from tfviz.stats.gaussian_process import matern
from tfviz.stats.kalman import MaternProcess


def test_whitening_is_that_of_the_dense_covariance():
    rng = np.random.default_rng(0)
    places, w, columns = np.sort(rng.uniform(0, 9, 40)), rng.uniform(0.5, 2, 40), rng.normal(size=(40, 3))
    factor = np.linalg.cholesky(4 * matern(places[:, None] - places, 1.5) + np.diag(1 / w))
    white, variances = MaternProcess(places).whitened(columns, w, np.full(40, 2.0))
    np.testing.assert_allclose(white, np.linalg.solve(factor, columns), atol=1e-9)
    np.testing.assert_allclose(variances, factor.diagonal() ** 2)


@pytest.mark.parametrize("kind", aperiodic.KINDS)
def test_nothing_is_claimed_where_nothing_repeats(kind):
    for seed in range(5):
        found = signals(*normalised(aperiodic.simulate(kind, seed=seed)), Scope())
        assert not any(one.best.period or one.best.dips for one in found)


@pytest.mark.parametrize(
    ("name", "fold", "period"),
    [
        ("small/five_hour_planet.csv", fold_transit, 0.2137),
        ("light_curves/K2-141.txt", fold_transit, 0.2803244),
        ("small/eclipses_on_spots.csv", fold_binary, 3.217),
    ],
)
def test_neither_half_nor_twice_the_period_is_taken(shared, name, fold, period):
    found = fold(tfviz.read(shared / "trials" / name))
    assert found.period == pytest.approx(period, rel=1e-3) and found.reason is None


@pytest.mark.parametrize(
    ("name", "fold", "why"),
    [
        ("small/step_in_flux.csv", fold_transit, "a step in the light"),
        ("small/red_noise.csv", fold_periodic, "noise alone"),
        ("small/red_noise.csv", fold_binary, "noise alone"),
    ],
)
def test_a_refusal_names_the_better_explanation(shared, name, fold, why):
    found = fold(tfviz.read(shared / "trials" / name))
    assert why in found.reason and found.period is None


def test_a_stray_time_is_named_and_left_out(shared):
    series = tfviz.read(shared / "trials/small/one_wild_time.csv")
    fold = fold_binary(series)
    assert fold.period == pytest.approx(2.6183, rel=1e-4) and np.ptp(fold.whole.x) < 50
    assert any("far from all the other times" in note for note in fold.series.notes)


@pytest.mark.parametrize(
    ("name", "task"),
    [("trials/light_curves/GJ1243_TESS.csv", "periodic"), ("**/ZTF18abauprj.csv", "supernova")],
)
def test_spots_and_a_supernova_are_offered_as_what_they_are(shared, name, task):
    assert evident_task(Analysis.of(next(shared.glob(name)), "fit"), Pipeline()).task == task
