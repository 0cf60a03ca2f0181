"""How far smoothing has moved the lines, judged against the same Gaussians fitted to the pixels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.lines.model import LineModel
from tfviz.stats.adaptive.profile import Profile
from tfviz.stats.fit import Fit
from tfviz.stats.sample import Sample

_MOST_HALVINGS = 14  # a faint spectrum is tuned to a bare polynomial, far above its lines' gamma
_SHARP = 15  # pixels of FWHM
_MOST_SHRUNK = 0.07  # of a line's error
_EXTENT = 3.5  # sigma either side of a Gaussian
_VARIATION = (2.0, 2.43, 3.79, 7.0)  # the total variation of exp(-x²/2), and of its first three derivatives


class Tolerance(NamedTuple):
    """A change in a line's flux or height matters when it exceeds both."""

    share: float
    errors: float


SMALL = Tolerance(0.03, 0.5)  # what the automatic gamma keeps to
LARGE = Tolerance(0.05, 1.0)  # beyond which there is a warning


class Bias(NamedTuple):
    name: str
    label: str
    quantity: str
    change: float  # as a share of the unsmoothed value


def biases(model: LineModel, found: Mapping[str, Mapping[str, float]], tolerance: Tolerance) -> list[Bias]:
    """Among the `quantities` of some estimate; the worst first."""
    large = []
    for feature in model.features:
        if feature.is_detected:
            smoothed, direct = found[feature.name], model.unsmoothed[feature.name]
            changes = {key: smoothed[key] / direct[key] - 1 for key in ("flux", "amplitude")}
            key = max(changes, key=lambda key: abs(changes[key]))
            if abs(changes[key]) > max(tolerance.share, tolerance.errors * feature.error / abs(feature.flux)):
                large.append(Bias(feature.name, feature.label, key, changes[key]))
    return sorted(large, key=lambda bias: -abs(bias.change))


def sparing_profile(sample: Sample, model: LineModel, k: int) -> Profile:
    """The sample's profile, lowered under each detected line until the fit cannot shrink it.

    The weighted residuals of a fit are D'u with |u| at most the local gamma, so a Gaussian g loses at most
    gamma |Dg| / sqrt(sum of w g²) of its flux's error. Tuning alone would give up the weak lines.
    """
    x, _, weights, _ = sample.merged
    profile = sample.profile or Profile.flat()
    multiples = profile(x)
    for at, features in model.detected.items():
        solution = model.blends.solutions[at]
        pixels, gaussians = solution.blend.pixels, solution.gaussians()
        for index in {index for one in features for index in one.part.members(solution.blend)}:
            line = gaussians[index]
            near = np.abs(model.wavelengths - line.centre) < _EXTENT * line.width + np.diff(pixels.x).min()
            if line.flux and near.sum() > 1:
                bell = np.exp(-0.5 * ((model.wavelengths[near] - line.centre) / line.width) ** 2)
                width = line.width * np.ptp(x[near]) / np.ptp(model.wavelengths[near])
                most = (
                    _MOST_SHRUNK * sample.noise * np.sqrt(weights[near] @ bell**2) * width**k / _VARIATION[k]
                )
                multiples[near] = np.minimum(multiples[near], most / profile.gamma)
    return replace(profile, x=x, logs=np.log(multiples))


def suited_phi(model: LineModel) -> float:
    """The refit undoes most of what the penalty does to sharp lines. Wide ones can do without its noise."""
    for feature in model.features:
        step = model.blends.solutions[feature.blend].blend.pixels.step
        if feature.is_detected and model.unsmoothed[feature.name]["fwhm"] < _SHARP * step:
            return 0.0
    return 1.0


def unbiased_gamma(fit: Fit, model: LineModel) -> float:
    """The fit's own gamma, halved until smoothing changes no line by more than `SMALL`.

    Tuning weighs every pixel alike, and so it gives up weak lines for a smoother continuum.
    """
    for _ in range(_MOST_HALVINGS):
        if not biases(model, model.quantities(model.fitted_to(fit(model.positions))), SMALL):
            break
        fit = fit.with_gamma(fit.gamma / 2)
    return fit.gamma
