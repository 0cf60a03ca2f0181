import numpy as np
import pytest

import tfviz
from tests.library.making import spectrum
from tfviz.analysis.exports import compressed
from tfviz.library.matching.scan import REDSHIFTS, Features, Scanner
from tfviz.stats.sample import Sample


@pytest.fixture(scope="module")
def features():
    series = tfviz.Series(*spectrum(points=600), "spectrum")
    result = tfviz.analyse(series, "spectrum", redshift=0, replicates=0, masks=[(6000, 6300)])
    return Features.of(compressed(result))


def scanner(seed, stretch, factor=1.0):
    x, y, sigma = spectrum(seed, points=3000, stretch=stretch)
    kept = np.random.default_rng(seed).random(len(x)) > 0.3
    return Scanner(x[kept], Sample(x[kept], (factor * y)[kept], (factor * sigma)[kept]))


@pytest.mark.parametrize("seed", range(3))
def test_the_correlations_give_what_least_squares_gives_at_each_redshift(features, seed):
    scan = scanner(seed, 1.5)
    gains, root = scan.gains(features), np.sqrt(scan._weights)
    bins = scan._first + np.arange(len(root))
    rows = np.random.default_rng(seed).choice(np.flatnonzero(np.isfinite(gains)), 20)
    for row in [np.nanargmax(gains), *rows]:
        shape = scan._level * features.at(bins - round(np.log10(1 + REDSHIFTS[row]) / 2e-4))
        design = np.column_stack([shape, *scan._continua]) * root[:, None]
        (scale, *_), (chi2,), *_ = np.linalg.lstsq(design, scan._flux * root, rcond=None)
        assert gains[row] == pytest.approx((scan.chi2 - chi2) * (scale > 0), abs=1e-6 * scan.chi2)


@pytest.mark.parametrize("factor", [1e-17, 1e9, np.linspace(0.3, 2, 3000)])
@pytest.mark.parametrize("redshift", [0.0, 0.37, 6.0])
def test_neither_units_nor_reddening_move_the_redshift(features, factor, redshift):
    best = REDSHIFTS[np.nanargmax(scanner(1, 1 + redshift, factor).gains(features))]
    line_sigma = 70 / 5000 * (1 + redshift)
    assert best == pytest.approx(redshift, abs=line_sigma / (4 if np.ndim(factor) else 15))
