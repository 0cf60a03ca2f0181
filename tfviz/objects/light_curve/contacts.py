"""Reading the contacts and the depth of a dip off a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.events import has_contacts
from tfviz.objects.light_curve.matching import ShapePrior, match
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.stats.fit import Fit
from tfviz.stats.leverage import spline_knots
from tfviz.stats.noise import first_differences
from tfviz.types import Bools, Floats

BINS_PER_WIDTH = 80
CORE = 0.3  # of the width, on each side of the centre: where the fit's own depth is read
FAINTEST = 2.0  # sigma


@dataclass(frozen=True, eq=False)
class Reading:
    dip: Dip
    baseline: Callable[[Floats], Floats]
    has_contacts: bool  # whether there are data on and beyond both slopes
    has_bottom: bool
    data: Binned  # where the fit was read, and how much each place counts

    @property
    def contacts(self) -> Floats:
        return self.dip.centre + self.dip.width * np.array([-0.5, 0.5])

    @property
    def level(self) -> float:
        """The light that there would be at the centre without the dip."""
        return float(self.baseline(np.array([self.dip.centre]))[0])


def true_weights(fit: Fit) -> Floats:
    """The weight of each distinct x, scaled to the scatter about the fit: error bars are often off."""
    merged = fit.sample.merged
    if fit.df > len(merged.x) / 2:  # too little scatter is left to judge by
        return merged.w / (fit.sample.noise**2 or 1e-24)
    # Differences, because a fit that is too smooth or too rough misstates the scatter.
    residuals = first_differences(merged.y - fit.values, merged.w)
    spare = 1 - fit.df / len(merged.x)
    floor = 1e-12 * np.var(merged.y) * merged.w.mean()
    return merged.w / max(float(np.mean(residuals**2)) / spare, floor, 1e-300)


def binned_near(fit: Fit, guess: Dip, is_near: Bools) -> Binned | None:
    """The fit's data at `is_near`, in bins fine enough for `guess`; None if they are too few to show it."""
    x = fit.x[is_near]
    if len(x) < 8 or np.sum(np.abs(x - guess.centre) < guess.reach) < 2:
        return None
    return binned(x, fit.sample.merged.y[is_near], true_weights(fit)[is_near], guess.width / BINS_PER_WIDTH)


def read_dip(
    fit: Fit, guess: Dip, prior: ShapePrior, data: Binned, *, is_curved: bool = False
) -> Reading | None:
    """The dip that the fit draws near `guess`, at the places of `data`; None if it draws none.

    A spline rounds every corner, and the exposure rounds it again, so no feature of the fit marks a
    contact. Instead the limb-darkened shape, smeared by the exposure, is matched to the fit within the
    curves that the fit's knots can draw. The contacts are timed at phi = 0, since the penalty's shrinkage
    flattens the slopes and would lengthen the dip by 3 to 6%. The depth is that of the fit as it stands.
    """
    curve, refit = data._replace(y=fit.spline(data.x)), data._replace(y=fit.refit.spline(data.x))
    within = _curves_on_knots(fit, curve.x)
    if within is not None and within.shape[1] < fit.k + 3:
        return None
    dip, baseline, error = match(*refit, guess, prior, is_curved=is_curved, within=within)
    is_in_place = abs(dip.centre - guess.centre) < guess.reach and 1 / 3 < dip.width / guess.width < 3
    if dip.depth < FAINTEST * error or not is_in_place:
        return None
    has_bottom = dip.shape(curve.x).max() > 0.8 * dip.shape(np.array([dip.centre]))[0]
    dip = replace(dip, depth=_core_depth(curve, refit.y, dip, baseline))
    return Reading(dip, baseline, has_contacts(curve.x, dip), bool(has_bottom), data)


def _curves_on_knots(fit: Fit, x: Floats) -> Floats | None:
    """B-splines on the fit's knots, at `x`; None if they can draw anything there."""
    from scipy.interpolate import BSpline

    knots = spline_knots(fit, x)
    count = len(knots) - fit.k - 1
    return None if count - fit.k - 1 > len(x) / 2 else BSpline.construct_fast(knots, np.eye(count), fit.k)(x)


def _core_depth(curve: Binned, refit: Floats, dip: Dip, baseline: Callable[[Floats], Floats]) -> float:
    """The fit's mean depth over the middle of the dip, scaled by the shape to the very centre.

    The fit's lowest point alone would be the noisiest choice, and on average too deep.
    """
    is_core = np.abs(curve.x - dip.centre) < CORE * dip.width
    x, y, weights = (column[is_core] for column in curve)
    if len(x) < 3:
        return dip.depth
    shape = dip.shape(x)
    if shape.min() < 0.75:  # pointed, with no floor to average over: the matched depth, less the shrinkage
        return dip.depth + float(np.sum(weights * (refit[is_core] - y)) / np.sum(weights * shape))
    return float(np.sum(weights * (baseline(x) - y)) / np.sum(weights * shape))
