import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

import tfviz
from tests.stats.adaptive.series import AUTOMATIC, ONES, SPECTRUM, X, line, noise
from tfviz.analysis.exports import compressed
from tfviz.io.export.compressed import decompress

BED = -2.5 * gaussian_filter1d(np.random.default_rng(9).exponential(1, len(X)), 1.3)


@pytest.fixture(scope="module")
def star():
    return tfviz.analyse(tfviz.Series(X, SPECTRUM + BED + noise(), ONES), replicates=0)


def test_dense_weak_lines_come_back_as_well_as_by_the_best_gaussian_smoothing():
    y = BED + noise()
    best = min(np.mean((gaussian_filter1d(y, width) - BED) ** 2) for width in np.geomspace(0.5, 10, 20))
    assert np.mean((tfviz.tune(X, y, ONES, **AUTOMATIC).fit(X) - BED) ** 2) < 1.08 * best


def test_with_strong_lines_too_the_bed_beats_the_spline_alone(star):
    alone = tfviz.analyse(star.analysis, weak_features=False)
    assert alone.fit.curve.bed is None
    errors = [np.mean((one.curve() - SPECTRUM - BED) ** 2) for one in (star, alone)]
    assert errors[0] < 0.85 * errors[1]


def test_noise_alone_gets_no_bed():
    assert (
        sum(tfviz.tune(X, noise(seed=seed), ONES, **AUTOMATIC).fit.curve.bed is None for seed in range(8))
        >= 7
    )


def test_a_narrow_line_of_five_sigma_is_not_erased():
    heights = [
        tfviz.tune(X, 5 * line(1000, 1.2) + noise(seed=seed), ONES, **AUTOMATIC).fit(1000.0)
        for seed in range(8)
    ]
    assert min(heights) > 1.5 and np.median(heights) > 3


def test_gamma_smooths_the_bed_too_and_phi_blends_whole_curves(star):
    fit = star.fit
    roughness = [
        np.std(np.diff(fit.with_gamma(fit.gamma * times).values)) for times in (0.1, 1, 10, 1e4, 1e8)
    ]
    assert np.all(np.diff(roughness) < 0) and roughness[-1] < 0.02
    np.testing.assert_allclose(
        fit.with_phi(0.3).values, 0.3 * fit.values + 0.7 * fit.with_phi(0).values, atol=2e-3
    )


def test_a_compressed_fit_holds_the_bed(star):
    between = np.linspace(-5, 2005, 9001)
    stored = compressed(star).to_bytes()
    np.testing.assert_allclose(decompress(stored)(between), star.curve(between), atol=1e-8)
    assert len(stored) < 3 * len(X)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 100),
    kind=st.sampled_from(["white", "interpolated"]),
    bed=st.sampled_from([0, 0.4, 1, 4]),
    penalty=st.sampled_from(["adaptive", "uniform"]),
)
def test_a_slight_change_of_the_data_changes_the_fit_slightly(seed, kind, bed, penalty):
    y, options = (SPECTRUM + bed * BED + noise(kind, seed))[400:1400], AUTOMATIC | {"penalty": penalty}
    x, ones = X[:1000], ONES[:1000]
    fit = tfviz.tune(x, y, ones, **options).fit
    for other in (
        (x, y + 0.01 * noise(seed=seed + 1, count=1000), 1.003 * ones),
        (x[:-2], y[:-2], ones[:-2]),
    ):
        moved = tfviz.tune(*other, **options).fit
        assert np.std(moved(x[:-50]) - fit(x[:-50])) < 0.1  # a quarter of the fit's own error
        assert moved.effective_df == pytest.approx(fit.effective_df, rel=0.2)


def test_a_real_forest_has_no_cliff_in_redshift(real_data):
    path = real_data / "sdss/spec-3655-55240-0110.fits"
    one, other = (tfviz.analyse(path, "forest", redshift=z, replicates=0).fit for z in (2.39, 2.3935))
    assert one.df == pytest.approx(other.df, rel=0.1)


def test_a_real_star_and_a_real_galaxy_against_their_other_exposures(shared):
    tool = runpy.run_path(str(shared / "tools" / "repeats.py"))
    scores = tool["scores"]({group: paths[:1] for group, paths in tool["OBJECTS"].items()})
    assert scores["absorption", "B"][0] < 1.1 and scores["absorption", "R"][0] < 0.8
    assert max(scores["emission", arm][0] for arm in "BR") < 0.45
