import contextlib
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tfviz.errors import InputError
from tfviz.io.export.budget import largest_error, with_knots, within_error
from tfviz.io.export.compressed import compress, decompress, gridded_band, raw_size
from tfviz.simulate import example

VERSION_1 = Path(__file__).with_name("version-1.tfz")


@pytest.fixture(scope="module")
def galaxy():
    series = example("galaxy").series
    return series, tfviz.trend_filter(series.to_fit_axis(series.x), series.y, series.sigma, gamma=5)


@given(
    seed=st.integers(0, 10_000),
    k=st.integers(0, 3),
    phi=st.sampled_from([0, 0.4, 1]),
    offset=st.sampled_from([0, 2_457_000]),
    scale=st.sampled_from([1e-17, 1, 1e9]),
    gap=st.sampled_from([0, 30]),
    gamma=st.floats(0.01, 100),
)
def test_the_continuous_fit_comes_back(seed, k, phi, offset, scale, gap, gamma):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(0, 20, 150))
    x[90:] += gap
    sigma = rng.uniform(0.05, 0.3, 150)
    y = 100 + np.sin(x) + sigma * rng.standard_normal(150)
    fit = tfviz.trend_filter(x + offset, y * scale, sigma * scale, gamma=gamma / scale, k=k, phi=phi)
    restored = decompress(compress(fit).to_bytes())
    anywhere = np.concatenate([fit.x, offset + rng.uniform(x[0], x[-1], 500)])
    assert np.abs(restored(anywhere) - fit(anywhere)).max() < 1e-8 * scale * sigma.min()
    np.testing.assert_array_equal(restored.knots, fit.knots)
    assert len(restored.spline.coefficients) == len(fit.knots) + k + 1


def test_a_spectrum_comes_back_in_wavelength_with_its_description(galaxy, tmp_path):
    series, fit = galaxy
    size = compress(fit, series, provenance={"source": "ünïcode"}).write(tmp_path / "galaxy.tfz")
    restored = decompress(tmp_path / "galaxy.tfz")
    assert np.abs((restored(series.x) - fit.values) / series.sigma).max() < 1e-8
    assert restored.description.metadata == series.metadata
    assert (restored.description.y_unit, restored.provenance) == (series.y_unit, {"source": "ünïcode"})
    assert size == (tmp_path / "galaxy.tfz").stat().st_size < 12 * fit.df + 500 < raw_size(fit) / 10
    np.testing.assert_allclose(restored.grid(), np.sort(np.append(series.x, series.rejected.x)), rtol=1e-12)


def test_the_band_comes_back(galaxy):
    series, fit = galaxy
    band = gridded_band(tfviz.bootstrap(fit, replicates=20), series, points=300, level=0.68)
    restored = decompress(compress(fit, series, band=band).to_bytes()).band
    np.testing.assert_array_equal(restored.x, band.x)
    assert (len(band.x), restored.level) == (300, 0.68)
    for edge, expected in [(restored.low, band.low), (restored.high, band.high)]:
        assert np.abs((edge - expected) / (band.high - band.low)).max() < 1e-3


def test_the_grid_leaves_out_a_wide_gap():
    x = np.concatenate([np.arange(100.0), np.arange(300.0, 400)])
    restored = decompress(compress(tfviz.trend_filter(x, np.sin(x / 9), gamma=1)).to_bytes())
    np.testing.assert_allclose(restored.grid(), x)
    assert restored.covers([-1, 0, 99, 200, 300.5, 400]).tolist() == [False, True, True, False, True, False]


def test_version_1_is_still_read():
    """The file holds a fit to |x - 4| at x = 0, 0.5, ... 10, with a band of half-width 0.25."""
    restored = decompress(VERSION_1)
    np.testing.assert_allclose(restored([0, 3.3, 4, 10]), [4, 0.7, 0, 6], atol=1e-8)
    assert (restored.k, restored.points, restored.description.x_unit) == (1, 21, "d")
    np.testing.assert_allclose(restored.band.high - restored.band.low, 0.5)


def test_version_2_still_opens():
    restored = decompress(VERSION_1.with_name("version-2.tfz"))
    # It holds x² from 0 to 6, a bed of 0.5 at x = 1, and a straight bridge from 3 to 5.
    np.testing.assert_allclose(restored([-1, 1, 2.5, 4, 9]), [0, 1.5, 6.25, 17, 36], atol=1e-8)


def test_a_file_cut_short_is_refused():
    stored = VERSION_1.read_bytes()
    for length in range(len(stored)):
        with pytest.raises(InputError):
            decompress(stored[:length])


def test_a_flipped_bit_never_changes_the_fit_unnoticed():
    stored = VERSION_1.read_bytes()
    original = decompress(stored).to_bytes()
    for at in range(len(stored)):
        with contextlib.suppress(InputError):
            assert decompress(stored[:at] + bytes([stored[at] ^ 4]) + stored[at + 1 :]).to_bytes() == original


def test_impossible_content_is_refused():
    stored = VERSION_1.read_bytes()
    content = zlib.decompress(stored[6:]).replace(b'"step":0.5', b'"step":0.0')
    with pytest.raises(InputError, match="damaged"):
        decompress(stored[:6] + zlib.compress(content))


def test_a_later_version_and_a_missing_file_are_named(tmp_path):
    with pytest.raises(InputError, match="version 3"):
        decompress(b"\x89TFZ" + struct.pack("<H", 3))
    with pytest.raises(InputError, match=r"absent\.tfz"):
        decompress(tmp_path / "absent.tfz")


@pytest.mark.parametrize("knots", [0, 10, 200])
def test_a_number_of_knots_is_met(galaxy, knots):
    assert knots - 2 <= len(with_knots(galaxy[1], knots).knots) <= knots


def test_more_knots_than_points_gives_the_most_there_can_be():
    noise = np.random.default_rng(0).standard_normal(30)
    assert len(with_knots(tfviz.trend_filter(np.arange(30), noise), 1000).knots) == 27


@pytest.mark.parametrize(("error", "in_sigma"), [(10, False), (4, True)])
def test_a_largest_error_is_met_with_little_to_spare(galaxy, error, in_sigma):
    series, fit = galaxy
    chosen = within_error(fit, error, in_sigma=in_sigma)
    misses = np.abs(series.y - compress(chosen, series)(series.x)) / (series.sigma if in_sigma else 1)
    assert 0.99 * error < misses.max() < error + 1e-8
    assert largest_error(chosen, in_sigma=in_sigma) == pytest.approx(misses.max())


def test_an_error_that_repeated_x_rule_out_is_refused():
    fit = tfviz.trend_filter(
        np.repeat(np.arange(10), 2), np.tile([0, 1], 10) + np.repeat(np.arange(10) % 3, 2)
    )
    with pytest.raises(InputError, match=r"misses by 0\.5"):
        within_error(fit, 0.1)
