"""Inputs on which trend filtering solvers lose their digits."""

import numpy as np


def _signal(position, rng, sigma):
    scaled = (position - position.min()) / np.ptp(position)
    return (
        np.sin(9 * scaled)
        + 2 * np.exp(-(((scaled - 0.6) / 0.02) ** 2))
        + sigma * rng.normal(size=len(scaled))
    )


def uneven(rng, n):
    x, sigma = np.sort(rng.random(n)), rng.uniform(0.05, 0.2, n)
    return x, _signal(x, rng, sigma), sigma


def near_duplicates(rng, n):
    x = np.sort(rng.random(n))
    x[1::3] = x[:-1:3] + 1e-10
    return x, _signal(x, rng, 0.1), np.full(n, 0.1)


def all_pairs(rng, n):
    x = np.repeat(np.sort(rng.random(n // 2)), 2) + np.tile([0, 1e-10], n // 2)
    return x, _signal(x, rng, 0.1), np.full(len(x), 0.1)


def clusters(rng, n):
    steps = np.where(rng.random(n) < 0.6, 1e-9, 1.0) * rng.uniform(0.5, 1.5, n)
    x = np.cumsum(steps)
    return x, _signal(x, rng, 0.1), np.full(n, 0.1)


def long_gaps(rng, n):
    steps = np.ones(n)
    steps[rng.choice(n, 3)] = 1e5
    return np.cumsum(steps), _signal(np.arange(n), rng, 0.1), np.full(n, 0.1)


def full_bjd(rng, n):
    x = 2457000.0 + np.arange(n) * 0.0013888 + rng.normal(0, 1e-6, n)
    return x, 1 + 1e-3 * _signal(x, rng, 0.1), np.full(n, 1e-4)


def faint(rng, n):
    x, y, sigma = uneven(rng, n)
    return 4000 + 5000 * x, 1e-17 * y, 1e-17 * sigma


def bright(rng, n):
    x, y, sigma = uneven(rng, n)
    return x, 1e9 + 1e4 * y, 1e4 * sigma


def six_decades(rng, n):
    x, sigma = np.sort(rng.random(n)), 10 ** rng.uniform(-5, 1, n)
    return x, _signal(x, rng, sigma), sigma


def counts(rng, n):
    x = np.arange(float(n))
    return x, rng.poisson(1 + 6 * np.exp(-(((x / n - 0.4) / 0.1) ** 2))).astype(float), np.ones(n)


def steps_without_noise(rng, n):
    x = np.arange(float(n))
    return x, np.floor(4 * x / n) % 2, np.ones(n)


HARD_INPUTS = {
    make.__name__: make
    for make in (
        uneven,
        near_duplicates,
        all_pairs,
        clusters,
        long_gaps,
        full_bjd,
        faint,
        bright,
        six_decades,
        counts,
        steps_without_noise,
    )
}
