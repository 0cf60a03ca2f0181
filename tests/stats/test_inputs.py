import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u
from astropy.nddata import InverseVariance
from astropy.table import MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked

import tfviz

X = np.arange(50.0)
Y = np.sin(X / 5) + np.random.default_rng(0).normal(0, 0.1, 50)
PLAIN = {"sigma": 0.1, "gamma": 20.0}


def test_import_loads_neither_panel_nor_numba():
    code = "import sys, tfviz; assert not {'panel', 'bokeh', 'numba'} & set(sys.modules); tfviz.analyse"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'panel' not in sys.modules"], check=True)


def test_quantities_are_converted():
    expected = tfviz.trend_filter(X, Y, **PLAIN)
    for sigma in (100 * u.mJy, InverseVariance(np.full(50, 100.0), unit=u.Jy**-2)):
        fit = tfviz.trend_filter(X * u.nm, Y * u.Jy, sigma, gamma=20.0)
        np.testing.assert_allclose(fit.values, expected.values)
        np.testing.assert_allclose(fit([55.0, 301.0] * u.AA), expected([5.5, 30.1]))
    np.testing.assert_allclose(tfviz.trend_filter(X, Y * u.ABmag, 0.1 * u.mag, 20.0).values, expected.values)


def test_times_count_in_days_in_any_format():
    expected = tfviz.trend_filter(X, Y, **PLAIN)
    times = Time(2457000 + X, format="jd", scale="tdb")
    fit = tfviz.trend_filter(times, Y, **PLAIN)
    np.testing.assert_allclose(fit.values, expected.values)
    np.testing.assert_allclose(fit(Time(times.utc.isot)), expected.values, atol=1e-6)
    np.testing.assert_allclose(tfviz.trend_filter(times - times[0], Y, **PLAIN).values, expected.values)


@pytest.mark.parametrize("wrap", [np.ma.array, MaskedColumn, lambda y, mask: Masked(y * u.Jy, mask=mask)])
def test_masked_points_are_left_out(wrap):
    mask = X % 7 == 3
    fit = tfviz.trend_filter(X, wrap(np.where(mask, 1e6, Y), mask=mask), **PLAIN)
    np.testing.assert_array_equal(fit.values, tfviz.trend_filter(X[~mask], Y[~mask], **PLAIN).values)


def test_order_and_memory_layout_do_not_matter():
    frozen = X[::-1].astype(">f4")
    frozen.flags.writeable = False
    fit = tfviz.trend_filter(frozen, Y[::-1].tolist(), **PLAIN)
    np.testing.assert_array_equal(fit.values, tfviz.trend_filter(X, Y, **PLAIN).values)
    assert fit([[3.0, np.nan], [1.0, 2.0]]).shape == (2, 2)
    assert fit(3) == fit.values[3]


def test_missing_values_and_errors_are_reported():
    sigma = np.where(X == 9, 0.0, 0.1)
    with pytest.warns(UserWarning) as caught:
        fit = tfviz.trend_filter(X, np.where(X == 4, np.nan, Y), sigma)
    assert [str(warning.message) for warning in caught] == list(fit.notes)
    assert (len(fit.x), len(fit.notes), set(fit.sample.sigma)) == (49, 2, {0.1})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"y": Y[:-1]}, "50 values but y has 49"),
        ({"y": np.ones((50, 2))}, "one-dimensional"),
        ({"y": ["a"] * 50}, "y must hold numbers"),
        ({"y": Y * np.nan}, "at least 2 finite points"),
        ({"x": np.ones(50)}, "2 different values"),
        ({"sigma": -1}, "negative"),
        ({"sigma": [1, 2]}, "one number or 50"),
        ({"sigma": 1e-200}, "rescale"),
        ({"y": Y * u.Jy, "sigma": 1 * u.s}, "cannot be converted"),
        ({"gamma": -1}, "gamma must be"),
        ({"gamma": np.nan}, "gamma must be"),
        ({"k": 4}, "k must be"),
        ({"phi": 1.5}, "phi must be"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(tfviz.InputError, match=cause):
        tfviz.trend_filter(**{"x": X, "y": Y} | changes)
