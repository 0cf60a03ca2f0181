"""The templates and redshifts that fit a spectrum best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from tfviz.errors import InputError
from tfviz.io.export.trimming import supported
from tfviz.library.fluxes import as_flux
from tfviz.library.matching.redshift import LEAST_CHI2_LEAD, Lead, Scan, SpectrumMatch, measure
from tfviz.library.matching.scan import REDSHIFTS, STEP, Model, Scanner
from tfviz.library.matching.templates import SpectrumTemplate
from tfviz.library.records import class_key, is_supernova_class
from tfviz.objects.parameters import Measurement
from tfviz.objects.spectrum.frame import Frame, object_type_of
from tfviz.series import Metadata, Series
from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.inputs import as_sample
from tfviz.stats.sample import Sample
from tfviz.types import Floats

_LIGHT = 299_792.458  # km/s
_FASTEST_STAR = 1_500 / _LIGHT
_FARTHEST_SUPERNOVA = 3.0
_SAME_PEAK = 0.01  # in ln(1 + z): 3,000 km/s. A broader peak reaches to its foot.
_DISAGREEMENT = 1_000 / _LIGHT
_DISFAVOURED = 0.4  # of the best gain
_SMOOTHING = 5  # pixels
_MOST_MATCHES = 10
_MOST_RIVALS = 3


@dataclass(frozen=True, eq=False)
class SpectrumMatches:
    matches: tuple[SpectrumMatch, ...]  # best first
    measurement: Measurement
    scan: Scan
    lead: Lead

    def disagreement(self, stated: Metadata) -> str | None:
        """A warning, if the templates give another redshift, or if those of its class favour another."""
        found = self.measurement.parameters["redshift"]
        if stated.redshift is None or not self.matches:
            return None
        if found.value is not None and found.low is not None and found.high is not None:
            allowed = max(_DISAGREEMENT * (1 + stated.redshift), found.high - found.low)
            text = f"The templates give z = {found.texts()[0]}, not the stated {stated.redshift:.5g}."
            return text if abs(found.value - stated.redshift) > allowed else None
        best, scan = self.matches[0], self.scan
        there = scan.chi2[np.abs(np.log((1 + scan.redshifts) / (1 + stated.redshift))) <= _SAME_PEAK]
        behind = np.fmin.reduce(there, initial=np.nan) - best.chi2
        is_alike = class_key(best.template.entry.object_class) == class_key(stated.object_class)
        if is_alike and behind > max(_DISFAVOURED * best.gain, LEAST_CHI2_LEAD * best.chi2 / scan.dof):
            return f"The templates favour z = {best.redshift:.3f} over the stated {stated.redshift:.5g}."
        return None


def match_spectrum(points: Series, templates: Sequence[SpectrumTemplate], level: float) -> SpectrumMatches:
    """The stated redshift and class play no part."""
    scanner = _scanner(points)
    gains = np.array([np.where(_allowed(one), scanner.gains(one.features), np.nan) for one in templates])
    envelope = np.fmax.reduce(gains)
    if np.isnan(envelope).all():
        raise InputError(
            f"No template overlaps this spectrum ({points.x[0]:.0f} to {points.x[-1]:.0f} Å) at any redshift."
        )
    gains, peaks = np.nan_to_num(gains), _peaks(np.nan_to_num(envelope))

    def matches_at(peak: slice, count: int) -> list[SpectrumMatch]:
        found = []
        for row in np.argsort(-gains[:, peak].max(axis=1), kind="stable")[:count]:
            redshift, gain = _top(gains[row], peak)
            if gain > 0:
                model = _in_units(scanner.model(templates[row].features, redshift), points)
                chi2, is_rival = scanner.chi2 - gain, peak != peaks[0]
                found.append(SpectrumMatch(templates[row], redshift, chi2, gain, is_rival, model))
        return found

    agreeing = matches_at(peaks[0], _MOST_MATCHES)
    rivals = [match for peak in peaks[1:] for match in matches_at(peak, 1)]
    best, second = (some[0].gain if some else 0.0 for some in (agreeing, rivals))
    lead = Lead(best - second, 1 - second / best if best else 0.0, rivals[0].redshift if rivals else None)
    phases = tuple(one.phase for one in templates if one.phase is not None)
    scan = Scan(REDSHIFTS, scanner.chi2 - envelope, scanner.chi2, scanner.dof, phases)
    measurement = measure(agreeing, lead, scan, level)
    matches = sorted([*agreeing, *rivals], key=lambda match: match.chi2)
    return SpectrumMatches(tuple(matches), measurement, scan, lead)


def _scanner(points: Series) -> Scanner:
    flux, errors = as_flux(points.y, points.metadata), points.sigma
    if points.metadata.is_magnitude and errors is not None:
        errors = errors * flux * math.log(10) / 2.5
    sample = as_sample(points.to_fit_axis(points.x), flux, errors)
    first, last = supported(median_filter(sample.y, _SMOOTHING), sample.y, np.zeros(len(sample)))
    rows = slice(first, last + 1)  # padding has no noise, and would outweigh the whole spectrum
    sample = Sample(sample.x[rows], sample.y[rows], None if sample.sigma is None else sample.sigma[rows])
    sample = adapt(sample, Estimator(noise="estimated", outliers="reject"), 2)
    frame = Frame.of(points)
    return Scanner(frame.in_vacuum(points.from_fit_axis(sample.x)), sample, is_in_air=frame.medium == "air")


def _in_units(model: Model, points: Series) -> Model:
    if not points.metadata.is_magnitude:
        return model
    return model._replace(y=-2.5 * np.log10(np.where(model.y > 0, model.y, np.nan)))


def _allowed(template: SpectrumTemplate) -> Any:
    object_class = template.entry.object_class
    if object_type_of(object_class) == "star":
        return np.abs(REDSHIFTS) <= _FASTEST_STAR
    return REDSHIFTS <= _FARTHEST_SUPERNOVA if is_supernova_class(object_class) else True


def _peaks(envelope: Floats) -> list[slice]:
    """The rows of the highest peak, and then of each rival. A shoulder of a peak is no rival to it."""
    reach, left = round(_SAME_PEAK / (STEP * math.log(10))), envelope.copy()
    peaks: list[slice] = []
    while len(peaks) <= _MOST_RIVALS and (not peaks or left.max() > 0):
        top = int(np.argmax(left))
        peaks.append(slice(top - _foot(left[top::-1], reach), top + _foot(left[top:], reach) + 1))
        left[peaks[-1]] = -1
    return peaks


def _foot(slope: Floats, reach: int) -> int:
    """How far a peak extends from its top at `slope[0]`: past half its height, to where it stops falling."""
    rows, here, beyond = np.arange(len(slope) - 1), slope[:-1], slope[1:]
    has_ended = (rows >= reach) & ((beyond <= 0) | ((here <= slope[0] / 2) & (beyond > here)))
    return int(rows[has_ended | (beyond < 0)].min(initial=len(slope) - 1))


def _top(gains: Floats, peak: slice) -> tuple[float, float]:
    """The redshift and height of the parabola through the highest gain in `peak` and its neighbours."""
    row = peak.start + int(np.argmax(gains[peak]))
    before, top, after = gains[max(row - 1, 0)], gains[row], gains[min(row + 1, len(gains) - 1)]
    bend = before - 2 * top + after
    is_summit = bend < 0 and top >= max(before, after) and min(before, after) > 0
    shift = (before - after) / (2 * bend) if is_summit else 0.0
    return float((1 + REDSHIFTS[row]) * 10 ** (STEP * shift) - 1), float(top + shift * (after - before) / 4)
