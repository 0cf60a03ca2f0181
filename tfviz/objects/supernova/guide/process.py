"""A Gaussian process about the usual shape, over several bands and sources, with the noise fitted too."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfviz.objects.supernova.guide.shape import age_at, usual_magnitude
from tfviz.stats.gaussian_process import Covariance, draw, matern
from tfviz.stats.least_squares import Quadratic, minimise
from tfviz.types import Bools, Floats, Ints

LEVEL_VARIANCE = 9.0  # mag², of each band's brightness: as good as free
DEPTH_SPREAD = 0.07  # of the usual shape's depth, as a share of it
BAND_REACH = 0.3  # in ln(wavelength), over which departures from the usual shape are shared
PRIVATE = 0.09  # mag, of a neighbouring band's departures that say nothing of the measured band
NOISE_MEMORY = 1.5  # days, over which a source's correlated errors last
NOISE_ACROSS_BANDS = 0.9  # the share of those errors that the source's other bands have too
TAILS = 4.0  # degrees of freedom of the priors, so that unusual objects can leave them far behind
SUSPECT = 3.0  # sigma from what all the other points predict, beyond which an error is widened
COMPONENTS = 24


class Photometry(NamedTuple):
    """Points of all the bands in use. Band 0 is the one that is measured."""

    days: Floats  # in the rest frame, from band 0's brightest point
    magnitude: Floats  # from each band's brightest point
    error: Floats
    redness: Floats
    band: Ints
    source: NDArray[np.str_]
    has_offset: Bools  # whether the source's zero point is to be fitted
    may_stray: Bools


class Hyperparameters(NamedTuple):
    """All but the first are natural logarithms."""

    peak: float  # days
    rise: float  # days
    slowing: float  # of the decline
    length: float  # of departures from the usual shape, in twice the root of the age
    amplitude: float  # of those departures, in mag
    scale: float  # of the stated errors
    floor: float  # mag, added to them in quadrature
    odds: float  # of the noise's correlated share
    offset: float  # mag, between sources' zero points


SHAPE_PARAMETERS = 5
USUAL = Hyperparameters(0.0, *np.log([18.5, 1.0, 0.6, 0.08, 1.0, 0.007, 0.5, 0.02]))
SPREAD = Hyperparameters(5.0, 0.17, 0.06, 0.3, 0.6, 0.25, 0.8, 1.2, 0.7)
STATED_NOISE = {"scale": 0.0, "floor": -20.0, "odds": -20.0, "offset": -20.0}
_LOWEST = np.r_[-200.0, np.log([1.0, 0.2, 0.1, 0.01]), -3.0, -20.0, -20.0, -20.0]
_HIGHEST = np.r_[200.0, np.log([300.0, 30.0, 1.2, 5.0]), 5.0, 1.0, 3.0, 1.0]
_FIRST_STEP = 1.5 * np.maximum(SPREAD, 0.3)


class _Places(NamedTuple):
    """Times and bands as the kernel sees them."""

    position: Floats
    usual: Floats
    colour: Floats
    band: Ints


def _places(hyper: Hyperparameters, days: Floats, redness: Floats, band: Ints) -> _Places:
    age = age_at(days - hyper.peak, np.exp(hyper.rise), np.exp(hyper.slowing))
    # Everything happens faster in a young supernova.
    position = 2 * np.sqrt(age) / np.exp(hyper.length)
    return _Places(position, usual_magnitude(age, redness), np.log(redness), band)


def _signal(hyper: Hyperparameters, one: _Places, other: _Places) -> Floats:
    departure = matern(one.position[:, None] - other.position, 2.5)
    depth = np.outer(DEPTH_SPREAD**2 * one.usual, other.usual)
    likeness = matern((one.colour[:, None] - other.colour) / BAND_REACH, np.inf)
    shared = likeness * (np.exp(2 * hyper.amplitude) * departure + depth)
    private = (PRIVATE**2 * (one.band > 0))[:, None] * departure
    return shared + (one.band[:, None] == other.band) * (LEVEL_VARIANCE + private)


def true_errors(hyper: Hyperparameters, stated: Floats) -> Floats:
    return np.hypot(np.exp(hyper.scale) * stated, np.exp(hyper.floor))


def correlated_share(hyper: Hyperparameters) -> float:
    return float(1 / (1 + np.exp(-hyper.odds)))


@dataclass(frozen=True, eq=False)
class Model:
    """The points and the priors. A hyperparameter whose `spread` is 0 is fixed."""

    points: Photometry
    usual: Floats
    spread: Floats
    extra_variance: Floats  # of suspect points

    @functools.cached_property
    def free(self) -> Ints:
        return np.flatnonzero(self.spread > 0)

    @functools.cached_property
    def _shared(self) -> tuple[Floats, Bools]:
        """Which points share their correlated noise, and which an offset."""
        days, source, band = self.points.days, self.points.source, self.points.band
        is_same, is_same_band = source[:, None] == source, band[:, None] == band
        memory = matern((days[:, None] - days) / NOISE_MEMORY, 0.5)
        memory *= np.where(is_same_band, 1, NOISE_ACROSS_BANDS)
        return is_same * memory, is_same & is_same_band & self.points.has_offset

    def signal(self, hyper: Hyperparameters) -> tuple[_Places, Floats]:
        places = _places(hyper, self.points.days, self.points.redness, self.points.band)
        return places, _signal(hyper, places, places)

    def noise(self, hyper: Hyperparameters) -> Floats:
        errors, (memory, offsets) = true_errors(hyper, self.points.error), self._shared
        covariance = correlated_share(hyper) * np.outer(errors, errors) * memory
        np.fill_diagonal(covariance, errors**2 + self.extra_variance + 1e-8)
        return covariance + np.exp(2 * hyper.offset) * offsets

    def at(self, values: Floats) -> "Conditioned":
        hyper = Hyperparameters(*np.clip(values, _LOWEST, _HIGHEST).tolist())
        (places, signal), noise = self.signal(hyper), self.noise(hyper)
        return Conditioned(self, hyper, places, signal, noise, Covariance(signal + noise))


@dataclass(frozen=True, eq=False)
class Conditioned:
    """The process at one value of the hyperparameters, given the points."""

    model: Model
    hyper: Hyperparameters
    places: _Places
    signal: Floats
    noise: Floats
    covariance: Covariance  # their sum

    @property
    def residuals(self) -> Floats:
        return self.model.points.magnitude - self.places.usual

    @property
    def _deviations(self) -> Floats:
        """How far each free hyperparameter is from its usual value, in its prior's widths."""
        return (np.array(self.hyper) - self.model.usual)[self.model.free] / self.model.spread[self.model.free]

    @functools.cached_property
    def log_posterior(self) -> float:
        prior = -(TAILS + 1) / 2 * np.log1p(self._deviations**2 / TAILS).sum()
        return float(prior - self.covariance.deviance(self.residuals) / 2)

    def slope_and_information(self) -> tuple[Floats, Floats]:
        """The gradient of the log posterior over the free hyperparameters, and their Fisher information."""
        model, step = self.model, 1e-4
        means, covariances = [], []
        for index in model.free:
            moved = Hyperparameters(*(np.array(self.hyper) + step * np.eye(len(USUAL))[index]))
            if index < SHAPE_PARAMETERS:
                places, signal = model.signal(moved)
                means.append(places.usual - self.places.usual)
                covariances.append(signal - self.signal)
            else:
                means.append(np.zeros(len(self.noise)))
                covariances.append(model.noise(moved) - self.noise)
        slope, information = self.covariance.score(
            self.residuals, np.array(means) / step, np.array(covariances) / step
        )
        stiffness, spread = (TAILS + 1) / (TAILS + self._deviations**2), model.spread[model.free]
        return slope - stiffness * self._deviations / spread, information + np.diag(stiffness / spread**2)

    def predict(self, days: Floats) -> tuple[Floats, Floats]:
        """Band 0's mean and covariance at `days`."""
        points = self.model.points
        redness = np.full(len(days), points.redness[points.band == 0][0])
        places = _places(self.hyper, days, redness, np.zeros(len(days), dtype=np.int64))
        cross, prior = _signal(self.hyper, places, self.places), _signal(self.hyper, places, places)
        departure, covariance = self.covariance.predict(self.residuals, cross, prior)
        return places.usual + departure, covariance


def most_probable(model: Model) -> Conditioned:
    """Fisher scoring from the best of a few shapes. Stray points lose their weight."""
    # Wide departures and errors at first, so that neither a stray point nor a poor start can trap the search.
    loose = model.usual + (model.spread > 0) * Hyperparameters(0, 0, 0, 0, 0.7, 0, 1.0, 0, 0)
    earliest = -float(model.points.days.min())
    shapes = [(peak, rise, 1.0) for peak in (-8.0, -3.0, 0.0, 4.0) for rise in (14.0, 21.0)]
    shapes += [(0.0, 7.0, 1.0), (0.0, 9.0, 6.0), (0.0, 1.3 * earliest + 5, 1.0)]
    starts = (np.r_[peak, np.log([rise, slowing]), loose[3:]] for peak, rise, slowing in shapes)
    found = max(map(model.at, starts), key=lambda one: one.log_posterior)
    for _ in range(3 * model.points.may_stray.any()):
        found = _climb(_with_outliers_widened(found), 3)
    return _climb(found, 20)


def _with_outliers_widened(found: Conditioned) -> Conditioned:
    """Widen the errors of the points that the others cannot predict, the worst first."""
    plain = replace(found.model, extra_variance=np.zeros(len(found.noise))).at(np.array(found.hyper))
    inverse, residuals = plain.covariance.precision.copy(), plain.residuals
    extra = np.zeros(len(residuals))
    for _ in range(len(residuals) // 6):
        pulls, precision = inverse @ residuals, np.diag(inverse)
        surprise = np.where((extra == 0) & plain.model.points.may_stray, pulls**2 / precision, 0)
        worst = int(np.argmax(surprise))
        if surprise[worst] < SUSPECT**2:
            break
        extra[worst] = ((surprise[worst] / SUSPECT**2) ** 2 - 1) / precision[worst] + 1e-12
        inverse -= np.outer(inverse[worst], inverse[worst]) / (1 / extra[worst] + precision[worst])
    return replace(plain.model, extra_variance=extra).at(np.array(found.hyper))


def _climb(start: Conditioned, steps: int) -> Conditioned:
    values, free = np.array(start.hyper), start.model.free

    def at(varied: Floats) -> Conditioned:
        values[free] = varied[0]
        return start.model.at(values)

    def expand(varied: Floats, _: Ints) -> Quadratic:
        found = at(varied)
        slope, information = found.slope_and_information()
        return Quadratic(np.array([-2 * found.log_posterior]), slope[None], information[None])

    bounds, scale = (_LOWEST[free], _HIGHEST[free]), _FIRST_STEP[free]
    return at(
        minimise(expand, values[None, free], bounds=bounds, scale=scale, settled=0.01, most_steps=steps)[0]
    )


def alternatives(best: Conditioned) -> tuple[list[Conditioned], Floats]:
    """Other values of the hyperparameters that the points allow, and the probability of each.

    They are drawn from the Gaussian at the most probable value, and weighted by how well that describes them.
    """
    free = best.model.free
    normals = np.random.default_rng(0).standard_normal((COMPONENTS // 2, len(free)))
    normals = np.concatenate([normals, -normals]) / np.sqrt(np.mean(normals**2, axis=0))
    steps = np.zeros((COMPONENTS, len(USUAL)))
    steps[:, free] = draw(np.linalg.inv(best.slope_and_information()[1]).astype(float), normals)
    found = [best.model.at(best.hyper + step) for step in steps]
    logs = np.array([one.log_posterior for one in found]) + (normals**2).sum(axis=1) / 2
    # So few draws cannot afford one that outweighs all the rest.
    weights = np.exp(np.minimum(logs - np.quantile(logs, 0.75), 0))
    return found, weights / weights.sum()
