"""Choose the forest's bandwidth on simulated quasars, as in section 2.4 of Politsch et al. (2020)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.fit_options import FitOptions
from tfviz.objects.forest.local_linear import local_linear
from tfviz.objects.forest.measure import BANDWIDTH, select_forest
from tfviz.objects.forest.task import ForestOptions, ForestTask
from tfviz.objects.task import Replicates
from tfviz.options import option
from tfviz.series import Series
from tfviz.simulate.forest import sightline
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.fit import Fit
from tfviz.stats.path import solve_path
from tfviz.types import Floats, Progress, no_progress

BANDWIDTHS = np.unique(np.append(np.geomspace(8, 300, 32).round(), BANDWIDTH))
_REDSHIFTS = (2.45, 3.5)  # from the least at which the whole forest is in range


@dataclass(frozen=True, kw_only=True)
class CalibrationOptions:
    quasars: int = option(100, "The number of simulated quasars.", minimum=2, maximum=1_000_000)
    realisations: int = option(10, "How often each is observed, with fresh noise.", minimum=2, maximum=10_000)
    signal_to_noise: float = option(
        5.0, "The typical signal to noise of a pixel; quasars scatter about it.", minimum=1, maximum=1000
    )
    correlation: float = option(
        0.0, "The correlation of neighbouring pixels' noise, as after resampling.", minimum=0, maximum=0.5
    )
    error_ratio: float = option(1.0, "The stated errors over the true noise.", minimum=0.1, maximum=10)
    estimator: str = option(
        "default",
        "Whose band is tested: the default estimator's, or the paper's.",
        choices=("default", "paper"),
    )
    bandwidth: float = option(
        BANDWIDTH,
        "The bandwidth at which the band's coverage is found, in Angstrom.",
        minimum=5,
        maximum=1000,
    )
    replicates: int = option(200, "Bootstrap replicates for each band.", minimum=20, maximum=100_000)
    level: float = option(0.95, "The share of replicates inside the band.", minimum=0.5, maximum=0.999)
    seed: int = option(0, "The seed of the simulations.", minimum=0, maximum=2**31 - 1)


@dataclass(frozen=True, eq=False)
class Calibration:
    options: CalibrationOptions
    bandwidths: Floats
    errors: Floats  # the mean absolute error of delta: a row for each quasar, a column for each bandwidth
    redshifts: Floats
    true_coverage: Floats  # for each quasar, the share of pixels whose true delta lies in the band
    expected_coverage: Floats  # likewise for the average estimate, which is what a variability band is about
    misses: Floats  # for each quasar, the mean absolute error of the delta that a user would get

    @property
    def error(self) -> Floats:
        return self.errors.mean(axis=0)

    @property
    def best_bandwidth(self) -> float:
        return float(self.bandwidths[np.argmin(self.error)])

    @property
    def standard_error(self) -> Floats:
        """Of each bandwidth's error above the best one's. The same quasars serve every bandwidth."""
        excess = self.errors - self.errors[:, [np.argmin(self.error)]]
        return excess.std(axis=0, ddof=1) / np.sqrt(len(excess))


class _Mock(NamedTuple):
    spectrum: Series  # as it would be read, with its stated errors
    series: Series  # its forest, with the true errors
    signal: Floats
    delta: Floats
    observations: Floats  # a row for each realisation of the noise


def calibrate(options: CalibrationOptions | None = None, progress: Progress = no_progress) -> Calibration:
    options = options or CalibrationOptions()
    rows = []
    for index in range(options.quasars):
        progress("Simulating forests", index / options.quasars)
        mock = _mock(options, np.random.default_rng([options.seed, index]))
        redshift = mock.series.metadata.redshift or 0.0
        fits = _best_fits(mock)
        means = (local_linear(mock.series.x / (1 + redshift), fits, bandwidth) for bandwidth in BANDWIDTHS)
        errors = [np.mean(np.abs(fits / mean - 1 - mock.delta)) for mean in means]
        rows.append((errors, redshift, *_coverage(mock, options, index)))
    return Calibration(options, BANDWIDTHS, *map(np.array, zip(*rows, strict=True)))


def _mock(options: CalibrationOptions, rng: np.random.Generator) -> _Mock:
    redshift = float(rng.triangular(_REDSHIFTS[0], *_REDSHIFTS))
    signal_to_noise = options.signal_to_noise * rng.lognormal(0, 0.4)
    whole = sightline(seed=int(rng.integers(2**31)), signal_to_noise=signal_to_noise, redshift=redshift)
    series = select_forest(whole.simulation.series)
    inside = np.isin(whole.simulation.series.x, series.x)
    signal = whole.simulation.signal[inside]
    clean, model = whole.simulation.series, NoiseModel(correlation=(options.correlation,))
    assert clean.sigma is not None
    noise = clean.sigma * np.array([model.draw(rng, len(clean)) for _ in range(options.realisations + 1)])
    spectrum = clean.replace(y=whole.simulation.signal + noise[0], sigma=clean.sigma * options.error_ratio)
    return _Mock(spectrum, series, signal, whole.delta[inside], signal + noise[1:, inside])


def _best_fits(mock: _Mock) -> Floats:
    """Each observation's fit, at the gamma whose squared error against the true flux is least on average."""
    x, sigma = mock.series.to_fit_axis(mock.series.x), mock.series.sigma
    gammas = np.geomspace(300, 0.1, 20) / np.median(np.abs(mock.observations - mock.signal))
    paths: Sequence[Sequence[Fit]] = [solve_path(x, y, sigma, gammas) for y in mock.observations]
    values = np.array([[fit.values for fit in path] for path in paths])
    return values[:, np.argmin(np.mean((values - mock.signal) ** 2, axis=(0, 2)))]


def _coverage(mock: _Mock, options: CalibrationOptions, seed: int) -> tuple[float, float, float]:
    """Of the band that a user would get from one observation; and the error of that delta."""
    settings = FitOptions(replicates=options.replicates, seed=seed)
    if options.estimator == "paper":
        settings = replace(settings, penalty="uniform", noise="stated")
    task = ForestTask(ForestOptions(bandwidth=options.bandwidth))
    prepared = task.prepare(mock.spectrum, no_progress)
    sample = task.adapt(task.sample(prepared), prepared, settings, no_progress)
    fit = task.tune(sample, settings, no_progress).fit
    replicates = Replicates(task.resample(fit, settings, no_progress), prepared, options.level)
    measured = task.summarise(task.measure(fit, prepared), replicates)

    observations = np.delete(mock.observations, sample.outliers.rows, axis=1)
    fits = (Fit.of(sample.with_similar_y(y, fit.k), fit.gamma, near=fit) for y in observations)
    others = [one(measured.detail.positions) for one in fits]
    expected = measured.detail.fluctuations(np.array(others))[0].mean(axis=0)
    low, high = measured.table["low"], measured.table["high"]
    true, average = (float(np.mean((low <= delta) & (delta <= high))) for delta in (mock.delta, expected))
    return true, average, float(np.mean(np.abs(measured.table["delta"] - mock.delta)))
