"""How far smoothing has moved the lines, judged against the same Gaussians fitted to the pixels."""

from collections.abc import Mapping
from typing import NamedTuple

from tfviz.objects.lines.model import LineModel
from tfviz.stats.fit import Fit

_MOST_HALVINGS = 14  # a faint spectrum is tuned to a bare polynomial, far above its lines' gamma
_SHARP = 15  # pixels of FWHM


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
