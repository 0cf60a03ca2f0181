import numpy as np
import pytest

import tfviz
from tests.stats.adaptive.series import AUTOMATIC, ONES, SPECTRUM, X, cleaned, line, noise

PLACES = np.arange(100, 2000, 150) + np.arange(13) ** 2 % 31


@pytest.mark.parametrize("kind", ["white", "smoothed"])
@pytest.mark.parametrize("hit", [[12], [-12], [20, 15], [-14, -25], [18, -18], [20, 0, 25]])
def test_hits_are_found_and_nothing_else(kind, hit):
    hits = np.zeros(len(X))
    hits[PLACES[:, None] + np.arange(len(hit))] = hit
    sample = cleaned(5 * np.sin(X / 400) + noise(kind) + hits)
    assert set(np.flatnonzero(hits)) <= set(sample.outliers.rows)
    assert len(sample.outliers.rows) <= np.count_nonzero(hits) + 1


def test_a_hit_on_a_flank_steeper_than_itself_is_found():
    y = 2000 * line(1000, 40) + noise()
    y[[960, 1035]] += [15, -15]
    assert cleaned(y).outliers.rows.tolist() == [960, 1035]


@pytest.mark.parametrize("offset", [-2, 3])
def test_a_hit_beside_a_flare_is_found_and_the_flare_is_kept(offset):
    y = (
        60 * np.exp(-(X[:, None] - PLACES).clip(0) / 10) * (X[:, None] >= PLACES) @ np.ones(len(PLACES))
        + noise()
    )
    hits = np.union1d(PLACES[::3] + offset, PLACES + 70)
    y[hits] += 25
    by_chance = np.flatnonzero(np.abs(noise()) > 3.5)
    assert np.setdiff1d(cleaned(y).outliers.rows, by_chance).tolist() == hits.tolist()


def test_among_many_fast_flares_the_briefest_are_kept_too():
    starts, decays = np.arange(30, 1980, 50), np.resize([1.5, 1.2, 1.8, 0.6], 39)
    y = 30 * np.exp(-(X[:, None] - starts).clip(0) / decays) * (X[:, None] >= starts) @ np.ones(39) + noise()
    assert not np.isin(starts, cleaned(y).outliers.rows).any()


EVENTS = {
    "line": lambda at: line(at + at % 7 / 7, 0.9),
    "flare": lambda at: np.exp(-(X - at).clip(0) / 2) * (at <= X),
    "transit": lambda at: -1.0 * ((at <= X) & (at + 3 > X)),
    "step": lambda at: 1.0 * (at <= X),
}


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("height", [15, 3000])
def test_real_events_survive_among_hits(event, height):
    y = height * sum(map(EVENTS[event], PLACES)) + noise()
    y[PLACES + 60] += 15
    by_chance = np.flatnonzero(np.abs(noise()) > 3.5)
    assert np.setdiff1d(cleaned(y).outliers.rows, by_chance).tolist() == (PLACES + 60).tolist()


def test_poor_pixels_at_an_end_do_not_send_the_fit_plunging():
    y = SPECTRUM + noise()
    y[:4] -= [14, 9, 12, 7]
    y[-3:] -= [3, 2, 3.5]
    fit = tfviz.tune(X, y, ONES, **AUTOMATIC).fit
    assert np.abs(fit(X) - SPECTRUM)[[0, -1]].max() < 1


def test_sparse_counts_are_not_outliers():
    counts = np.random.default_rng(0).poisson(0.15, len(X)).astype(float)
    assert len(cleaned(counts, None).outliers.x) == 0


def test_outliers_are_marked_counted_and_can_be_restored():
    y = SPECTRUM + noise()
    y[[300, 900]] += 20
    data = tfviz.Series(X, y, ONES)
    result = tfviz.analyse(data, replicates=0)
    assert np.flatnonzero(result.outliers).tolist() == [300, 900]
    assert result.fit_summary()["outliers"] == 2
    assert any("2 outliers are set aside" in note for note in result.notes)
    assert np.flatnonzero(tfviz.analyse(data, replicates=0, restore=[900.2]).outliers).tolist() == [300]
    assert not tfviz.analyse(data, replicates=0, outliers="keep").outliers.any()


def test_the_large_flares_of_gj_1243_survive(shared):
    result = tfviz.analyse(shared / "trials/light_curves/kplr009726699-2009350155506_llc.fits", replicates=0)
    assert not result.outliers[np.argsort(result.prepared.fitted.y)[-3:]].any()
