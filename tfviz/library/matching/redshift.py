"""A spectrum's redshift, class and phase from its best matches, or the reason that they give none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.library.matching.scan import Model
from tfviz.library.matching.templates import SpectrumTemplate
from tfviz.library.records import class_key, is_supernova_class
from tfviz.objects.parameters import Measurement, Parameter
from tfviz.stats.intervals import normal_quantile
from tfviz.types import Floats

_LEAST_LEAD = 0.25  # of the best match's gain
LEAST_CHI2_LEAD = 25.0
# Another class explains up to a third by chance. So the less a match explains, the further it must lead.
_LEAD_IF_NOTHING_EXPLAINED, _RELIEF = 1.05, 2.0
_AMPLE_OVERLAP = 0.75  # chance does better on a part of the spectrum, so a shortfall counts against it
_GOOD = 0.7  # of the best gain: the matches whose spread gives an interval
_TWIN_SHARE = 0.02  # of the gain: a rise in χ² that only says that a template is not the object's twin
# Supernovae of one type and phase differ in velocity and pace, which one template's matches cannot show.
_SUPERNOVA_REDSHIFT_ERROR, _PHASE_ERROR = 0.006, 3.0

_REDSHIFT = Parameter(None, "", "Redshift, from templates", "The mean of the good matches.", resampled=False)
_PHASE = Parameter(None, "d", "Phase, from templates", "Rest-frame days from the peak.", resampled=False)


@dataclass(frozen=True, eq=False)
class SpectrumMatch:
    """One template at one redshift."""

    template: SpectrumTemplate
    redshift: float
    chi2: float
    gain: float  # how far it lowers χ² from that of the continuum alone
    is_rival: bool  # at another redshift than the best
    model: Model

    def as_json(self) -> dict[str, Any]:
        entry = self.template.entry
        named = {"number": entry.number, "template": entry.label, "class": entry.object_class or None}
        found = {"redshift": self.redshift, "phase": self.template.phase, "chi2": self.chi2}
        return (
            named
            | {"status": entry.status}
            | found
            | {"explained": self.model.explained, "rival": self.is_rival}
        )


class Scan(NamedTuple):
    """The least χ² of any template at each redshift. NaN where none overlaps."""

    redshifts: Floats
    chi2: Floats
    continuum_chi2: float
    dof: int
    phases: tuple[float, ...]  # of all the templates that have one


class Lead(NamedTuple):
    """How far the best match is ahead of the best at any other redshift."""

    chi2: float
    share: float  # of the best's gain
    redshift: float | None  # of the next

    @property
    def sentence(self) -> str:
        rival = "the continuum alone" if self.redshift is None else f"the next, at z = {self.redshift:.4f},"
        return f"The best match leads {rival} by Δχ² = {self.chi2:,.0f}, or {self.share:.0%} of its gain."


def measure(agreeing: Sequence[SpectrumMatch], lead: Lead, scan: Scan, level: float) -> Measurement:
    """`agreeing` are the matches at the best redshift, best first."""
    if (reason := _objection(agreeing, lead, scan)) is not None:
        return Measurement({"redshift": replace(_REDSHIFT, reason=reason)})
    best, reach = agreeing[0], normal_quantile(level)
    object_class = best.template.entry.object_class
    good = [match for match in agreeing if match.gain >= _GOOD * best.gain]
    mean, spread = _mean_and_spread([match.redshift for match in good], good, 4)
    is_supernova = is_supernova_class(object_class) or best.template.phase is not None
    error = math.hypot(spread, _peak_error(best, scan), is_supernova * _SUPERNOVA_REDSHIFT_ERROR * (1 + mean))
    parameters = {"redshift": _with_interval(_REDSHIFT, mean, reach * error)}
    notes = []
    close = {
        match.template.entry.object_class for match in good if match.gain > (1 - _LEAST_LEAD) * best.gain
    }
    if others := sorted(one for one in close if one and class_key(one) != class_key(object_class)):
        notes.append(f"The class is not certain: {' and '.join(others)} templates fit nearly as well.")
    if is_supernova:
        parameters["phase"], caveats = _phase(agreeing, scan, reach)
        notes += caveats
    return Measurement(parameters, tuple(notes), findings={"class": object_class} if object_class else {})


def _objection(agreeing: Sequence[SpectrumMatch], lead: Lead, scan: Scan) -> str | None:
    if not agreeing:
        return "no template fits better than the continuum alone"
    best = agreeing[0]
    named, explained = f"the best match, at z = {best.redshift:.4f},", best.model.explained
    if lead.share < _LEAST_LEAD or lead.chi2 < LEAST_CHI2_LEAD * max(best.chi2 / scan.dof, 1):
        rival = "the continuum alone" if lead.redshift is None else f"z = {lead.redshift:.4f}"
        return f"{named} is not clearly ahead of {rival}"
    shortfall = max(_AMPLE_OVERLAP - best.model.overlap, 0)
    if lead.share < _LEAD_IF_NOTHING_EXPLAINED - _RELIEF * (explained - shortfall):
        return f"{named} explains only {explained:.0%} of the features; the library may hold nothing like it"
    return None


def _peak_error(best: SpectrumMatch, scan: Scan) -> float:
    """From the width of the peak where χ² has risen by four units, which are two standard errors."""
    unit = max(best.chi2 / scan.dof, _TWIN_SHARE * best.gain)
    top = int(np.argmin(np.abs(scan.redshifts - best.redshift)))
    beyond = np.flatnonzero(~(scan.chi2 <= best.chi2 + 4 * unit))
    low = beyond[beyond < top].max(initial=0)
    high = beyond[beyond > top].min(initial=len(scan.chi2) - 1)
    return float(scan.redshifts[high] - scan.redshifts[low]) / 4


def _phase(agreeing: Sequence[SpectrumMatch], scan: Scan, reach: float) -> tuple[Parameter, list[str]]:
    dated = [
        one for one in agreeing if one.template.phase is not None and one.gain >= _GOOD * agreeing[0].gain
    ]
    if not dated:
        return replace(_PHASE, reason="no template that fits well has a phase"), []
    phases = np.array([match.template.phase for match in dated], dtype=float)
    mean, spread = _mean_and_spread(phases, dated, 20)
    parameter = _with_interval(_PHASE, mean, reach * math.hypot(spread, _PHASE_ERROR))
    offered = np.array(scan.phases)
    for side, has_more in (("earlier", offered < phases[0] - 1), ("later", offered > phases[0] + 1)):
        if not has_more.any():
            return parameter, [f"No template is {side} than the best, so the true phase may be {side} still."]
    return parameter, []


def _mean_and_spread(values: Any, matches: Sequence[SpectrumMatch], power: float) -> tuple[float, float]:
    """Weighted by a power of the gains: differences in χ² between unlike objects are far from Gaussian."""
    weights = [(match.gain / matches[0].gain) ** power for match in matches]
    mean = float(np.average(values, weights=weights))
    return mean, math.sqrt(np.average((np.array(values) - mean) ** 2, weights=weights))


def _with_interval(parameter: Parameter, value: float, half: float) -> Parameter:
    return replace(parameter, value=value, reason=None, low=value - half, high=value + half)
