"""The guide of one band: its most probable curve, and others that the points allow."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from tfviz.objects.supernova.guide import process
from tfviz.objects.supernova.guide.process import Conditioned, Hyperparameters, Model, Photometry
from tfviz.objects.supernova.guide.selection import Detections
from tfviz.objects.supernova.guide.shape import BLUE, age_at
from tfviz.stats.gaussian_process import draw
from tfviz.types import Bools, Floats, Ints

MOST_POINTS = (160, 40)  # of the measured band and of each neighbour; the cost grows as their cube
MARGIN = 6.0  # rest-frame days, for which the curve is followed beyond its points
UNKNOWN_BAND = 5000.0  # Angstrom, in the rest frame
UNSTATED_ERROR = 0.03  # mag
JITTER = 1e-9  # mag²: outweighs the rounding of a covariance


@dataclass(frozen=True, eq=False)
class Guide:
    """Times are the file's, and magnitudes those of `band`."""

    band: Detections
    helpers: tuple[Detections, ...]
    dilation: float  # 1 + z
    best: Conditioned
    used: Ints  # the rows of `band` that `best` was given

    @classmethod
    def of(
        cls, band: Detections, helpers: Sequence[Detections], dilation: float, fixed: dict[str, float]
    ) -> "Guide":
        """`fixed` holds the `Hyperparameters` that are not to be fitted."""
        used = _thinned(band, MOST_POINTS[0])
        thinned = [band.take(used), *(one.take(_thinned(one, MOST_POINTS[1])) for one in helpers)]
        parts = [_photometry(one, index, band, dilation) for index, one in enumerate(thinned)]
        points = Photometry(*map(np.concatenate, zip(*parts, strict=True)))
        # The usual shape has no second maximum, so the red departs further from it.
        usual = process.USUAL._replace(
            amplitude=process.USUAL.amplitude + 2 * np.log(np.clip(points.redness[0], 1, 2)), **fixed
        )
        spread = process.SPREAD._replace(**dict.fromkeys(fixed, 0.0))
        if not points.has_offset.any():
            spread = spread._replace(offset=0.0)
        if not band.error.any():
            usual, spread = usual._replace(floor=np.log(UNSTATED_ERROR)), spread._replace(floor=1.0)
        model = Model(points, np.array(usual), np.array(spread), np.zeros(len(points.days)))
        return cls(band, tuple(helpers), dilation, process.most_probable(model), used)

    @property
    def hyper(self) -> Hyperparameters:
        return self.best.hyper

    @property
    def estimates_noise(self) -> bool:
        return Hyperparameters._fields.index("scale") in self.best.model.free

    @property
    def rise(self) -> float:
        """In observed days."""
        return float(np.exp(self.hyper.rise)) * self.dilation

    def spans(self, time: Floats) -> Bools:
        return (self.band.time[0] <= time) & (time <= self.band.time[-1])

    def age(self, time: Floats) -> Floats:
        days, found = self._days(time), self.hyper
        return age_at(days - found.peak, np.exp(found.rise), np.exp(found.slowing))

    @functools.cached_property
    def grid(self) -> Floats:
        """Times that resolve the curve, from a little before its first point to a little after its last."""
        first, last = self.band.time[[0, -1]]
        margin = min(0.3 * self.rise, MARGIN * self.dilation)
        times = [first - margin * min(self.age(np.array([first]))[0], 1)]
        while times[-1] < last + margin:
            step = 0.06 * self.rise * max(self.age(np.array(times[-1:]))[0], 0.2) ** 0.8
            times.append(times[-1] + np.clip(step, (last - first) / 250, (last - first) / 8))
        return np.array(times)

    @functools.cached_property
    def mean(self) -> CubicSpline:
        return CubicSpline(self.grid, self._level + self.best.predict(self._days(self.grid))[0])

    def draws(self, rng: np.random.Generator, count: int) -> CubicSpline:
        """Curves that the points allow. Called at some times, it gives a row for each curve."""
        means, covariances, weights = self._components
        chosen = rng.choice(len(weights), count, p=weights)
        curves = rng.standard_normal((count, len(self.grid)))
        for index in np.unique(chosen):
            curves[chosen == index] = means[index] + draw(covariances[index], curves[chosen == index], JITTER)
        return CubicSpline(self.grid, self._level + curves, axis=1)

    def peaks(self, curves: CubicSpline) -> Floats:
        """When each of `draws` is brightest."""
        rows = np.argmin(curves(self.grid), axis=1).clip(1, len(self.grid) - 2)
        near = np.linspace(self.grid[rows - 1], self.grid[rows + 1], 101, axis=1)
        return near[np.arange(len(near)), np.argmin(each_at(curves, near), axis=1)]

    @functools.cached_property
    def chances_of_missed_peak(self) -> tuple[float, float]:
        """That it came before the first point, and after the last."""
        peaks = self.peaks(self.draws(np.random.default_rng(0), 400))
        return float(np.mean(peaks < self.band.time[0])), float(np.mean(peaks > self.band.time[-1]))

    def uncertainty(self, time: Floats) -> Floats:
        """The standard deviation of the draws."""
        means, covariances, weights = self._components
        variance = weights @ ((means - weights @ means) ** 2 + covariances.diagonal(0, 1, 2) + JITTER)
        return np.interp(time, self.grid, np.sqrt(variance))

    @functools.cached_property
    def errors(self) -> Floats:
        """Of the band's points: rescaled, and with their floor."""
        return process.true_errors(self.hyper, self.band.error)

    @functools.cached_property
    def widening(self) -> Floats:
        """The factor by which each error grows further, where the other points disown a point."""
        variance = self.errors**2
        surprise = (self._residuals - self.shifts) ** 2 / (variance + self.uncertainty(self.band.time) ** 2)
        extra = np.maximum((surprise / process.SUSPECT**2) ** 2 - 1, 0) * self.band.may_stray
        extra[self.used] = self.best.model.extra_variance[: len(self.used)] / variance[self.used]
        return np.sqrt(1 + extra)

    @functools.cached_property
    def offsets(self) -> dict[str, float]:
        """How much fainter each source's points are than the curve, which keeps to the sources' average."""
        names, which = np.unique(self.band.sources, return_inverse=True)
        variance = np.exp(2 * self.hyper.offset)
        if len(names) < 2 or variance < 1e-12:
            return {}
        if len(self.used) == len(which):
            found = variance * np.bincount(
                which, self.best.covariance.solve(self.best.residuals)[: len(which)]
            )
        else:
            weights = np.bincount(which, self.errors**-2)
            medians = np.array([np.median(self._residuals[which == index]) for index in range(len(names))])
            found = medians * weights / (weights + 1 / variance)
        return dict(zip(names.tolist(), found.tolist(), strict=True))

    @functools.cached_property
    def shifts(self) -> Floats:
        """The offset of each point's source."""
        return np.array([self.offsets.get(name, 0.0) for name in self.band.sources.tolist()])

    @property
    def _residuals(self) -> Floats:
        return self.band.magnitude - self.mean(self.band.time)

    @property
    def _level(self) -> float:
        return float(self.band.magnitude[self.band.brightest])

    def _days(self, time: Floats) -> Floats:
        return (time - self.band.time[self.band.brightest]) / self.dilation

    @functools.cached_property
    def _components(self) -> tuple[Floats, Floats, Floats]:
        found, weights = process.alternatives(self.best)
        means, covariances = zip(*(one.predict(self._days(self.grid)) for one in found), strict=True)
        return np.array(means), np.array(covariances), weights


def each_at(curves: CubicSpline, times: Floats) -> Floats:
    """Each of `Guide.draws` at its own row of `times`."""
    piece = np.searchsorted(curves.x, times).clip(1, len(curves.x) - 1) - 1
    return np.polyval(curves.c[:, piece, np.arange(len(times))[:, None]], times - curves.x[piece])


def _thinned(band: Detections, most: int) -> Ints:
    """At most so many rows, with those near the peak and those with no close neighbour the last to go."""
    if len(band.time) <= most:
        return np.arange(len(band.time))
    worth = np.gradient(band.time) ** 0.5 / (1 + np.abs(band.time - band.time[band.brightest]) / 20)
    total = np.cumsum(worth + 1e-9)
    return np.unique(np.searchsorted(total, np.linspace(total[0], total[-1], most)).clip(0, len(total) - 1))


def _photometry(band: Detections, index: int, measured: Detections, dilation: float) -> Photometry:
    names, source = np.unique(band.sources, return_inverse=True)
    wavelength, ones = band.wavelength, np.ones(len(source))
    brightest = measured if index == 0 else band
    return Photometry(
        days=(band.time - measured.time[measured.brightest]) / dilation,
        magnitude=band.magnitude - brightest.magnitude[brightest.brightest],
        error=band.error,
        redness=ones * (UNKNOWN_BAND if wavelength is None else wavelength / dilation) / BLUE,
        band=np.full(len(source), index),
        source=band.sources,
        has_offset=np.full(len(source), len(names) > 1),
        may_stray=band.may_stray,
    )
