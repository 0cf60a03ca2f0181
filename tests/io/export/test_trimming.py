import numpy as np
import pytest

import tfviz
from tfviz.analysis.exports import compressed, template
from tfviz.io.export.trimming import trimmed

X = np.linspace(4000, 7000, 1200)
TRUTH = 10 - (X - 4000) / 600 + 12 * np.exp(-0.5 * ((X - 5500) / 40) ** 2)
ENDS = pytest.mark.parametrize("way", [1, -1])


def observed(seed=0):
    return TRUTH + 0.3 * np.random.default_rng(seed).normal(size=len(X)), np.full(len(X), 0.3)


def fitted(y, sigma):
    series = tfviz.Series(X, y, sigma, "spectrum")
    return tfviz.analyse(series, "spectrum", redshift=0, replicates=0, penalty="uniform", noise="stated")


def error_and_loss(y, sigma):
    """The template's greatest error in its outer tenths, and the pixels that it lacks."""
    made = template(fitted(y, sigma))
    errors = np.abs(made.fit(made.x) - np.interp(made.x, X, TRUTH))
    return max(errors[:120].max(), errors[-120:].max()), len(X) - len(made.x)


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_spectrum_is_kept_whole(seed):
    assert error_and_loss(*observed(seed))[1] == 0


@ENDS
@pytest.mark.parametrize(("count", "offset"), [(1, -30), (4, -8), (6, 15)])
def test_bad_pixels_at_an_end_do_not_throw_the_template(way, count, offset):
    y, sigma = observed()
    y[::way][:count] += offset
    error, loss = error_and_loss(y, sigma)
    assert error < 1.5 and count <= loss <= 20


@ENDS
def test_padding_goes_with_its_ramp(way):
    y, sigma = observed()
    y[::way][:160] *= np.clip((np.arange(160) - 150) / 10, 0, 1)
    error, loss = error_and_loss(y, sigma)
    assert error < 1.5 and 155 <= loss <= 180


@ENDS
def test_an_end_that_is_all_noise_goes(way):
    y, sigma = observed()
    sigma[::way][:200] = 300
    y[::way][:200] += 300 * np.random.default_rng(1).normal(size=200)
    error, loss = error_and_loss(y, sigma)
    assert error < 0.5 and 198 <= loss <= 205


def test_a_line_near_an_end_and_a_dark_stretch_are_kept():
    y, sigma = observed()
    y += 40 * np.exp(-0.5 * ((np.arange(len(X)) - len(X) + 9) / 2) ** 2)
    y[:200] -= TRUTH[:200]  # as beyond a Lyman limit: no flux, but noise
    assert error_and_loss(y, sigma)[1] == 0


def test_a_stored_fit_is_trimmed_once_and_says_where():
    y, sigma = observed()
    y[-4:] -= 8
    once = trimmed(compressed(fitted(y, sigma)))
    [(low, high)] = once.provenance["trimmed"]
    assert (low, high) == (pytest.approx(once.grid()[-1]), 7000) and not once.covers(6999)
    assert trimmed(once) is once
