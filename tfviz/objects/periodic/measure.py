"""A periodic star's amplitude, maximum, rise and Fourier parameters, from a fit to its fold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.light_curve.cycle import periodic
from tfviz.objects.light_curve.phases import wrapped
from tfviz.objects.light_curve.timing.ephemeris import ephemeris_definitions, ephemeris_values
from tfviz.objects.light_curve.verdict import with_verdict
from tfviz.objects.parameters import Measurement
from tfviz.objects.periodic.bands import PER_MAGNITUDE
from tfviz.objects.periodic.prepare import PeriodicFold
from tfviz.stats.fit import Fit
from tfviz.types import Floats

PHASES = np.arange(1000) / 1000 - 0.5
WIDEST_GAP = 0.3  # in phase: a wider one could hide a crest or a trough
UNSEEN = 0.04  # in phase, from the nearest point: an extreme further away would be the fit's invention
FOURIER = ("R21", "R31", "phi21", "phi31")
_SERIES = "in a cosine series of the fit's magnitudes."
DEFINITIONS = {
    "rise_fraction": Definition("Rise fraction", "", "The share of the cycle from minimum light to maximum."),
    "R21": Definition("R21", "", f"The second harmonic's amplitude over the first's, {_SERIES}"),
    "R31": Definition("R31", "", f"The third harmonic's amplitude over the first's, {_SERIES}"),
    "phi21": Definition("φ21", "rad", f"The second harmonic's phase less twice the first's, {_SERIES}"),
    "phi31": Definition("φ31", "rad", f"The third harmonic's phase less three times the first's, {_SERIES}"),
    "second_period": Definition("Other period", "d", "Of the other mode, which is subtracted.", False),
}


class Extremes(NamedTuple):
    """Of the light, on the fold's axes: maximum first."""

    phases: tuple[float, float]
    levels: tuple[float, float]
    unseen: Floats  # how far each level could be out, between the points
    curve: Floats  # at `PHASES`

    def plateaus(self, tolerance: float) -> Floats:
        """Over how much of the cycle the curve is within `tolerance` of each."""
        return np.mean(np.abs(self.curve - np.array(self.levels)[:, None]) < tolerance, axis=1)


def measure_periodic(
    fit: Fit, fold: PeriodicFold, *, like: Measurement[Extremes | None] | None = None
) -> Measurement[Extremes | None]:
    """Measure a fit to `fold.series`. A replicate passes `like`, the measurement of the real data."""
    is_magnitude, extremes = fold.series.metadata.is_magnitude, None
    found = ephemeris_values(fold, None) if fold.epoch is not None or fold.whole is None else {}
    found |= {"period": fold.period} if fold.period else {}
    found["second_period"] = fold.other_mode or fold.reason or "no other period stands out"
    seen = np.unique(wrapped(fit.x).round(9))
    seen = np.concatenate([seen[-1:] - 1, seen, seen[:1] + 1])
    otherwise = fold.reason or "the fit is too smooth to show the wave"
    if not fold.reason and np.diff(seen).max() > WIDEST_GAP:
        otherwise = f"the data miss {np.diff(seen).max():.0%} of the cycle"
    elif not fold.reason and len(fit.knots):
        curve = periodic(fit, fold.seam, PHASES)
        faintness = curve if is_magnitude else -np.log(np.maximum(curve, 1e-9)) / PER_MAGNITUDE
        after = np.searchsorted(seen, PHASES)
        rows = np.flatnonzero(np.minimum(seen[after] - PHASES, PHASES - seen[after - 1]) < UNSEEN)
        top, bottom = rows[np.argmin(faintness[rows])], rows[np.argmax(faintness[rows])]
        found |= ephemeris_values(fold, PHASES[top] * (fold.period or 0.0))
        scale = 1 if is_magnitude else curve.mean()
        found["amplitude"] = abs(curve[top] - curve[bottom]) / scale
        unseen = np.array([_unseen(curve, seen, row) / scale for row in (top, bottom)])
        extremes = Extremes((PHASES[top], PHASES[bottom]), (curve[top], curve[bottom]), unseen, curve)
        found["rise_fraction"] = (PHASES[top] - PHASES[bottom]) % 1
        terms = np.fft.rfft(faintness)
        for order in (2, 3):
            found[f"R{order}1"] = abs(terms[order] / terms[1])
            angle = np.angle(terms[order]) - order * np.angle(terms[1])
            # A replicate's angle stays on the turn of the real one.
            middle = (like and like.parameters[f"phi{order}1"].value) or np.pi
            found[f"phi{order}1"] = middle + float(wrapped(angle - middle, 2 * np.pi))
    amplitude = (
        Definition("Amplitude", "mag", "From the fit's minimum light to its maximum.")
        if is_magnitude
        else Definition("Amplitude", "", "From the fit's minimum light to its maximum, over the mean light.")
    )
    definitions = ephemeris_definitions(fold, "maximum light") | {"amplitude": amplitude} | DEFINITIONS
    measured = Measurement(parameters_from(definitions, found, otherwise), detail=extremes)
    if like is not None:
        return measured
    measured = with_verdict(measured, fold, "nothing periodic" if fold.reason else "periodic", fold.caveat)
    findings = {"shows": fold.shows, "other_periods": "; ".join(map(str, fold.rivals))}
    table = dict(zip(("period", "odds"), np.transpose(fold.rivals), strict=True)) if fold.rivals else {}
    said = {name: text for name, text in findings.items() if text and not fold.reason}
    return replace(measured, table=table, findings={**measured.findings, **said})


def _unseen(curve: Floats, seen: Floats, extreme: int) -> float:
    """How far the curve would go on past an extreme, at its gentler slope, halfway across the next gap."""
    nearest = int(np.clip(np.argmin(np.abs(seen - PHASES[extreme])), 1, len(seen) - 2))
    step = len(PHASES) // 10
    slope = min(abs(curve[(extreme + side * step) % len(PHASES)] - curve[extreme]) for side in (-1, 1)) * 10
    return float(slope * np.diff(seen[nearest - 1 : nearest + 2]).max() / 2)
