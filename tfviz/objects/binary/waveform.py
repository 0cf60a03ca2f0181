"""Telling a close binary from a spotted or pulsating star, by the form of a curve that never rests."""

from typing import NamedTuple

import numpy as np

from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.types import Floats

HARMONICS = 6
MOST_PARTS = 8
# Each of these is a share of the curve's own root mean square.
MOST_CHANGE, STEADY, INCOHERENT = 0.15, 0.1, 1.0
MOST_ASYMMETRY = 0.2
SHARP, BLUNT = 0.15, -0.1  # of the skewness towards the faint side; a sine wave has 0
DEEP, SLIGHT = 0.1, 0.02  # of the light, from crest to trough
SPOTS_OR_PULSATION = "a spotted or pulsating star can look the same"


class Waveform(NamedTuple):
    amplitude: float  # crest to trough
    cycles: float
    change: float  # between parts of the light curve, beyond the noise
    asymmetry: float  # about the best axis, beyond the noise
    sharpness: float
    overtone: float  # the second harmonic's amplitude over the first's
    alternation: float  # sigmas of the first harmonic, which makes two minima unequal


class Judgement(NamedTuple):
    verdict: str
    reason: str | None = None  # why there is no eclipse to measure
    caveat: str | None = None
    is_periodic: bool = True
    may_be_half: bool = False  # whether two of these cycles could be a close pair's orbit


def waveform(data: Binned) -> Waveform:
    """The form of flux against phase, where phase counts on from cycle to cycle."""
    count = int(np.clip(len(data.x) // 12, 2, HARMONICS))
    design = harmonics(data.x, count)
    whole, covariance = _fitted(design, data.y, data.weights)
    turn = harmonics(np.arange(360) / 360, count)
    curve = turn[:, 1:] @ whole[1:]
    power, noise = float(whole[1:] @ whole[1:]), float(np.trace(covariance[1:, 1:]))
    cosines, sines = whole[1 : count + 1], whole[count + 1 :]
    odd = np.sum((turn[:, 1 : count + 1] * sines - turn[:, count + 1 :] * cosines) ** 2, axis=1).min()
    sizes = np.hypot(cosines, sines)
    change = _change(design, data, whole)
    # What differs from part to part is also uncertain in the mean.
    first_error = np.sqrt(covariance[1, 1] + change / (2 * MOST_PARTS))
    return Waveform(
        amplitude=float(np.ptp(curve) / (whole[0] + curve.max())),
        cycles=float(np.ptp(data.x)),
        change=float(np.sqrt(change / power)),
        asymmetry=float(np.sqrt(max(odd - noise, 0) / power)),
        sharpness=float(-np.mean(curve**3) / np.mean(curve**2) ** 1.5),
        overtone=float(sizes[1] / sizes[0]),
        alternation=float(sizes[0] / first_error),
    )


def _fitted(design: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Least squares that resist flares, and their covariance. A faint ridge bridges gaps in phase."""
    ridge, kept = np.diag(1e-4 * weights.sum() * (np.arange(design.shape[1]) > 0)), weights
    for _ in range(2):
        loaded = design.T * kept
        inverse = np.linalg.inv(loaded @ design + ridge)
        solved = inverse @ (loaded @ y)
        squares = weights * (y - design @ solved) ** 2
        kept = weights * (squares <= 30 * np.median(squares))
    dof = max(np.count_nonzero(kept) - len(solved), 1)
    return solved, inverse * float(squares[kept > 0].sum() / dof)


def _change(design: Floats, data: Binned, whole: Floats) -> float:
    """The typical power by which the curve of one part of the data departs from that of the whole."""
    parts = int(min(np.ptp(data.x), MOST_PARTS, len(data.x) / (4 * len(whole))))
    if parts < 2:
        return 0.0
    excess = []
    for rows in np.array_split(np.arange(len(data.x)), parts):
        residuals, weights = data.y[rows] - design[rows] @ whole, data.weights[rows]
        departure, covariance = _fitted(design[rows], residuals, weights)
        # Measured at the points, so that a phase which this part lacks has no say.
        seen = design[rows, 1:] - np.average(design[rows, 1:], axis=0, weights=weights)
        shared = 2 * (seen.T * weights) @ seen / weights.sum()
        excess.append(departure[1:] @ shared @ departure[1:] - 1.5 * np.sum(shared * covariance[1:, 1:]))
    return max(float(np.mean(excess)), 0.0) * parts / (parts - 1)


def judge(form: Waveform, *, has_two_minima: bool, is_period_given: bool) -> Judgement:
    """A close pair repeats exactly, is symmetric, and dims twice in each orbit, most sharply in eclipse."""
    is_symmetric = form.asymmetry < MOST_ASYMMETRY
    if form.amplitude > DEEP and form.sharpness > SHARP and is_symmetric and form.change < 2 * MOST_CHANGE:
        if has_two_minima:
            return Judgement("contact binary")
        caveat = "there is one broad minimum, so the period may be twice this"
        return Judgement("contact binary", caveat=caveat, may_be_half=True)
    if form.change > INCOHERENT or (form.cycles < 2 and not is_period_given):
        reason = "No eclipse: the light wanders, and does not clearly repeat."
        return Judgement("irregular star", reason, is_periodic=False)
    # Whoever types an orbit that holds two minima knows something, so its stars may have spots.
    leeway = 2 if is_period_given and has_two_minima else 1
    if form.change > leeway * MOST_CHANGE and is_symmetric:
        return _variable("the curve changes from cycle to cycle, as a spotted star's does")
    if not is_symmetric:
        if form.overtone > 0.8 and form.change < leeway * STEADY:
            return Judgement(
                "binary", caveat="the curve is lopsided, as from an eccentric pair's tides or from spots"
            )
        return _variable("the light rises and falls at unlike rates, as in a pulsating or spotted star")
    if form.sharpness < BLUNT:
        return _variable("the minima are broader than the maxima, as in a pulsating or spotted star")
    if not has_two_minima:
        why = "the light makes one smooth wave. If it is a close pair's, the period is twice this"
        return _variable(why)._replace(may_be_half=True)
    if form.amplitude < SLIGHT and form.alternation < 5 and not is_period_given:
        return _variable("the light makes a slight, even wave, as in a pulsating or spotted star")
    return Judgement(
        "binary", caveat=f"the minima may be the tides of a close pair, but {SPOTS_OR_PULSATION}"
    )


def _variable(why: str) -> Judgement:
    return Judgement("variable star", f"No eclipse: {why}.")
