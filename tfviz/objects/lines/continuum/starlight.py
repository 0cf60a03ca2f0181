"""What a galaxy's stars absorb beneath its emission lines, from one fit to all the Balmer lines.

Young stars are measured by their Balmer wings and old ones by their metal lines. The emission hides the
Balmer cores, which are inferred from the metals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.continuum import stellar_lines
from tfviz.objects.lines.continuum.shape import ROOT_TWO_PI, Continuum, Curves, broadened
from tfviz.objects.lines.continuum.stellar_lines import CORE_SIGMA, INNER_SIGMA, OUTER_SIGMA, Hydrogen
from tfviz.objects.lines.gaussians import LIGHT_SPEED, Pixels
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.spectrum.line_lists import LINES
from tfviz.stats.least_squares import Quadratic, minimise
from tfviz.stats.noise import robust_scatter
from tfviz.types import Floats, Ints

# Each has a continuum of its own. Mg b is left out, since magnesium varies apart from the other metals.
_STRETCHES = ((4020, 4190), (4190, 4450), (4740, 4945), (4945, 5150), (5200, 5410), (6400, 6790))
_STRETCHES_IN_QUASARS = ((4020, 4085), (4125, 4315), (5120, 5410))  # clear of the broad Balmer lines
_BLUE, _GREEN = 4100.0, 5100.0  # young stars dilute the metal lines most in the blue
_RED, _LEFT_IN_RED = 5600.0, 0.35  # beyond it, cool stars keep this strength in the youngest population
_DISPERSIONS = (75.0, 110.0, 155.0, 210.0, 290.0)  # km/s, with the spectrograph's
_COARSEST = 250.0  # km/s a pixel: beyond it, emission and absorption cannot be parted
# The strengths are of blue metals, green metals, inner wings and outer wings. For when the pixels say little:
_USUAL, _SPREAD = np.array([0.55, 0.65, 1.3, 2.2]), np.array([0.4, 0.35, 1.3, 2.8])
_MOST = np.array([1.5, 1.8, 5.0, 11.0])
_ALL_STARLIGHT = 0.3  # the strength of green metals in young stars; less means other light, such as gas
_METAL_ERROR, _SHARED_ERROR, _OWN_ERROR = 0.15, 0.08, 0.06  # shares of the absorption
_CYANOGEN_ENDS = 3950.0  # below it the uncertainty is doubled, since no stretch measures the lines there
_UNSEEN_ERROR = 0.3  # of the cores, where metals are too weak to vouch for them
_ORDINARY, _STRANGE_ERROR = 0.45, 1.5  # a strength of green metals, and the uncertainty in H alpha with none
_IN_WINGS = 0.05  # of an emission line's flux
_METALS = np.array(
    [(*line, 0.0) for line in stellar_lines.METALS]
    + [(*band, stellar_lines.BAND_SIGMA) for band in stellar_lines.BANDS]
)
_BLANKET = 5000.0  # km/s: the sigma over which metal lines are averaged into the continuum


class _Stretch(NamedTuple):
    rest: Floats
    y: Floats
    sigma: Floats
    smooth: Floats  # rows of polynomials
    emission: Floats  # rows of Gaussians

    def linearised(self, absorbed: Floats, templates: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted residuals, and each template's effect, once the continuum and emission are fitted."""
        own = np.concatenate([self.smooth * (1 - absorbed), self.emission]) * weights
        inverse = np.linalg.pinv(own @ own.T, hermitian=True) @ own
        terms = inverse @ (self.y * weights)
        change = -(terms[: len(self.smooth)] @ self.smooth) * templates * weights
        return self.y * weights - terms @ own, change - change @ inverse.T @ own


class _Population(NamedTuple):
    strengths: Floats
    covariance: Floats
    chi2: float
    dispersion: float
    h_alpha: tuple[float, float] = (1.0, _OWN_ERROR)  # its absorption over that expected, and the error


def starlight(pixels: Pixels, frame: Frame, gas: Sequence[float], *, is_quasar: bool = False) -> Continuum:
    """`gas` is the velocity and sigma of the narrow emission lines."""
    rest = frame.rest(pixels.x) / (1 + gas[0] / LIGHT_SPEED)
    limits = _STRETCHES_IN_QUASARS if is_quasar else _STRETCHES
    chosen = [(low < rest) & (rest < high) for low, high in limits]
    stretches = [_stretch(rest[one], pixels.take(one), gas[1]) for one in chosen if one.sum() >= 25]
    if not stretches:
        return Continuum()
    step = min(float(np.median(np.diff(one.rest) / one.rest[1:])) for one in stretches) * LIGHT_SPEED
    if step > _COARSEST:
        return Continuum()
    dispersions = [one for one in _DISPERSIONS if one > 0.7 * step]
    trials = [_fitted(stretches, one, is_quasar) for one in dispersions]
    best = min(trials, key=lambda trial: trial.chi2)
    is_red = stretches[-1].rest[-1] > _STRETCHES[-1][0]
    return _continuum(pixels.x, rest, _with_h_alpha(best, stretches[-1]) if is_red else best, is_quasar)


def _stretch(rest: Floats, pixels: Pixels, gas_sigma: float) -> _Stretch:
    lines = [one.wavelength for one in LINES.values() if one.kind != "absorption"]
    near = [at for at in lines if np.abs(rest / at - 1).min() * LIGHT_SPEED < 2 * gas_sigma]
    emission = np.array([broadened(rest, [(at, 1.0, 0.0)], gas_sigma) for at in near]).reshape(-1, len(rest))
    smooth = Continuum(degree=2).polynomials(rest, (rest[0], rest[-1]))
    # A bright line's wings are not Gaussian, and would pass for a lack of absorption.
    height = pixels.y - np.median(pixels.y)
    fluxes = np.maximum(emission @ height / np.sum(emission**2, axis=1), 0)
    wings = broadened(rest, [(at, flux, 0.0) for at, flux in zip(near, fluxes, strict=True)], 3 * gas_sigma)
    return _Stretch(rest, pixels.y, np.hypot(pixels.sigma, _IN_WINGS * wings), smooth, emission)


def _fitted(stretches: Sequence[_Stretch], dispersion: float, is_quasar: bool) -> _Population:
    """Reweighted least squares, with each stretch's continuum and emission profiled out."""
    rows = [np.sum(_templates(one.rest, dispersion), axis=0) for one in stretches]
    weights, pulls = [1 / one.sigma for one in stretches], [np.empty(0)] * len(stretches)
    count = 2 if is_quasar else 4  # a quasar's own lines hide the wings of its host's
    usual, stiffness = (_USUAL * (not is_quasar))[:count], 1 / _SPREAD[:count]

    def expand(strengths: Floats, _: Ints) -> Quadratic:
        amounts, parts, variances = _amounts(np.pad(strengths[0], (0, 4 - count)), is_quasar), [], []
        for at, (one, absorbed) in enumerate(zip(stretches, rows, strict=True)):
            parts.append(one.linearised(amounts @ absorbed, absorbed[:count], weights[at]))
            pulls[at] = parts[-1][0] / (weights[at] * one.sigma)
            variances.append(max(robust_scatter(pulls[at]), 1.0) ** 2)
            weights[at] = 1 / (one.sigma * np.maximum(1, np.abs(pulls[at]) / (3 * variances[-1] ** 0.5)))
        residuals, changes = (np.hstack(one) / np.mean(variances) ** 0.5 for one in zip(*parts, strict=True))
        prior = (usual - strengths[0]) * stiffness
        return Quadratic.of(np.append(residuals, prior)[None], np.hstack([changes, np.diag(stiffness)])[None])

    strengths = usual[None]
    for _ in range(3):  # the weights change with each step, so none can be checked against the last
        strengths, last = minimise(expand, strengths, bounds=(0.0, _MOST[:count]), trusted=np.inf)
    chi2 = float(np.sum(9 * np.log1p(np.concatenate(pulls) ** 2 / 9)))
    return _Population(
        np.pad(strengths[0], (0, 4 - count)), np.linalg.inv(last.curvature[0]), chi2, dispersion
    )


def _with_h_alpha(stars: _Population, stretch: _Stretch) -> _Population:
    """Where metal lines are weak, the red light may be from other stars: then its own pixels count."""
    amounts, templates = _amounts(stars.strengths, False), _templates(stretch.rest, stars.dispersion)
    residuals, change = stretch.linearised(
        amounts @ sum(templates), amounts @ templates[1], 1 / stretch.sigma
    )
    variance = max(robust_scatter(residuals), 1) ** 2
    spread = _OWN_ERROR + _STRANGE_ERROR * max(1 - stars.strengths[1] / _ORDINARY, 0)
    precision = change @ change / variance + spread**-2
    scale = 1 + change @ np.clip(residuals, -4 * variance**0.5, 4 * variance**0.5) / variance / precision
    return stars._replace(h_alpha=(max(float(scale), 0), max(float(precision) ** -0.5, _OWN_ERROR)))


def _amounts(strengths: Floats, is_quasar: bool) -> Floats:
    """Of each template. The last is the share of the light that is starlight, as the metal lines show it."""
    return np.append(strengths, min(strengths[1] / (1 if is_quasar else _ALL_STARLIGHT), 1))


def _continuum(x: Floats, rest: Floats, stars: _Population, is_quasar: bool) -> Continuum:
    metals, *hydrogen = _templates(rest, stars.dispersion)
    amounts, (scale, error) = _amounts(stars.strengths, is_quasar), stars.h_alpha
    own_errors = [error * amounts @ hydrogen[0], *(_OWN_ERROR * amounts @ one for one in hydrogen[1:])]
    hydrogen[0] *= scale
    templates, balmer = metals + sum(hydrogen), amounts @ sum(hydrogen)
    if amounts[-1] < 1:
        templates[1] += templates[-1] / (1 if is_quasar else _ALL_STARLIGHT)
    measured = np.linalg.cholesky(stars.covariance).T @ templates[: len(stars.covariance)]
    unseen = 0.0 if is_quasar else _UNSEEN_ERROR * (1 - amounts[-1])
    systematics = [
        *measured,
        _METAL_ERROR * amounts @ metals * np.where(rest < _CYANOGEN_ENDS, 2, 1),
        _SHARED_ERROR * balmer + unseen * templates[-1],
        *own_errors,
    ]
    return Continuum(
        absorption=Curves(x, np.minimum(amounts @ metals + balmer, 0.9)[None]),
        absorption_errors=Curves(x, np.array(systematics)),
        blanketing=Curves(x, (amounts @ _metals(rest, _BLANKET))[None]),
    )


def _templates(rest: Floats, dispersion: float) -> list[Floats]:
    """The share of light taken by the metals, then by Hα to Hδ: a row for each of the `_amounts`."""
    metals = _metals(rest, dispersion)
    for row, sigma in ((2, INNER_SIGMA), (3, OUTER_SIGMA)):
        metals[row] = broadened(rest, [(*line, sigma) for line in stellar_lines.HIGHER_HYDROGEN], dispersion)
    return [metals, *(_hydrogen(rest, line, dispersion) for line in stellar_lines.HYDROGEN.values())]


def _metals(rest: Floats, dispersion: float) -> Floats:
    absorbed, none = broadened(rest, _METALS, dispersion), np.zeros(len(rest))
    green, kept = np.interp(rest, (_BLUE, _GREEN), (0, 1)), _LEFT_IN_RED * (rest > _RED)
    return np.array([1 - green, green - kept, none, none, kept]) * absorbed


def _hydrogen(rest: Floats, line: Hydrogen, dispersion: float) -> Floats:
    widths = np.hypot((CORE_SIGMA, INNER_SIGMA, OUTER_SIGMA), line.wavelength * dispersion / LIGHT_SPEED)
    square = np.minimum(((rest - line.wavelength) / widths[:, None]) ** 2, 200)
    core, inner, outer = np.exp(-square / 2) / (widths[:, None] * ROOT_TWO_PI)
    green = np.interp(line.wavelength, (_BLUE, _GREEN), (0, 1))
    metallic, ageless = line.metallic_core * core, line.core * core + stellar_lines.OLD_INNER * inner
    return np.array(
        [(1 - green) * metallic, green * metallic, line.inner * inner, line.outer * outer, ageless]
    )
