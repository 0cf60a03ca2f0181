"""Known signals and noises, in units of sigma."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.sample import Sample

X = np.arange(2000.0)
ONES = np.ones(len(X))
AUTOMATIC = {"penalty": "adaptive", "noise": "estimated", "outliers": "reject"}

FILTERS = {
    "white": lambda draw: draw,
    "interpolated": lambda draw: draw + 0.5 * np.roll(draw, 1),
    "smoothed": lambda draw: gaussian_filter1d(draw, 1.2),
    "running mean": lambda draw: np.convolve(draw, np.ones(3), "same"),
    "autoregressive": lambda draw: lfilter([1], [1, -0.6], draw),
}


def line(centre, width, x=X):
    return np.exp(-(((x - centre) / width) ** 2) / 2)


SPECTRUM = 5 * np.sin(X / 400) + 60 * line(500, 1.5) + 15 * line(1200, 4) - 10 * line(1500, 12)


def noise(kind="white", seed=0, count=2000):
    impulse = FILTERS[kind](1.0 * (np.arange(101) == 20))
    return FILTERS[kind](np.random.default_rng(seed).normal(size=count)) / np.linalg.norm(impulse)


def inflation(kind):
    impulse = FILTERS[kind](1.0 * (np.arange(101) == 20))
    return impulse.sum() ** 2 / (impulse @ impulse)


def cleaned(y, sigma=ONES, x=X):
    return adapt(Sample(x, y, sigma), Estimator("uniform", "estimated", "reject"), 2)
