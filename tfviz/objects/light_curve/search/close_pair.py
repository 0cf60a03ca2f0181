"""Whether a wave is that of two stars so close that the light never rests.

They fit the data alike, so only what is known of their forms beforehand can move the score.
"""

import math
from dataclasses import replace

import numpy as np

from tfviz.objects.light_curve.phases import Binned, harmonics
from tfviz.objects.light_curve.search.explanation import Explanation, Scope
from tfviz.stats.least_squares import linear_fit
from tfviz.stats.noise import point_noise, robust_scatter
from tfviz.types import Floats

HARMONICS = 6
ASYMMETRY, CHANGE = 0.08, 0.07  # what pairs have of each, over the wave's root mean square
TIE = 0.2  # in score
HEARTBEAT = 0.8  # the second harmonic over the first, which spots and pulsation seldom reach with one minimum
PAIRS_ROOM = 7.0  # twice the log of how much less room the forms of pairs take than those of all waves
SURE = 2.5  # a misfit that a sine wave, which is anyone's, just exceeds
UNSURE = "the minima may be the tides of a close pair, but a spotted or pulsating star can look the same"
_LOPSIDED = "the light rises and falls at unlike rates, as in a pulsating or spotted star"
_BLUNT = "the minima are broader than the maxima, as in a pulsating or spotted star"
_CHANGING = "the curve changes from cycle to cycle, as a spotted star's does"
_SLIGHT = "the wave is slight, as in a pulsating or spotted star"
ONE_WAVE = "the light makes one smooth wave. If it is a close pair's, the period is twice this"


def as_close_pair(data: Binned, wave: Explanation, scope: Scope) -> list[Explanation]:
    """The wave, with the remark of why it may be no pair; and the pair, if its period is in scope."""
    period = wave.period or 1.0
    count = int(np.clip(len(data.x) // 12, 2, HARMONICS))
    design = harmonics((data.x - data.x[0]) / period, count)
    level = data.y - _running_mean(data.x, data.y - wave.model, period)
    solved = linear_fit(design, level, data.weights)
    turn = harmonics(np.arange(360) / 360, count)
    curve, cosines, sines = turn[:, 1:] @ solved[1:], solved[1 : count + 1], solved[count + 1 :]
    size, sizes = float(np.std(curve)) + 1e-300, np.hypot(cosines, sines)
    odd = np.sum((turn[:, 1 : count + 1] * sines - turn[:, count + 1 :] * cosines) ** 2, axis=1).min()
    asymmetry, skew = np.sqrt(odd / 2) / size, -np.mean(curve**3) / size**3
    # What changes within a few cycles, beyond the noise of single points.
    left = level - design @ solved
    change = np.sqrt(max(robust_scatter(left, recentre=True) ** 2 - 1.2 * point_noise(left) ** 2, 0)) / size
    # Each departure from a pair's form, in the spread that pairs have.
    departures = {
        _LOPSIDED: asymmetry / ASYMMETRY,
        _BLUNT: max(0.3 - skew, 0) / 0.17,  # eclipses make the minima sharper than the maxima
        _CHANGING: change / CHANGE,
        _SLIGHT: max(np.log(0.1 / np.ptp(curve)), 0) / 1.2,
    }
    misfit, why = sum(one**2 for one in departures.values()), max(departures, key=departures.__getitem__)
    is_sure = misfit < SURE
    lead = math.inf
    if has_two_minima(curve):
        # Whoever types an orbit that holds two minima knows something, so its stars may have spots.
        misfit -= 0.75 * ((asymmetry / ASYMMETRY) ** 2 + (change / CHANGE) ** 2) * bool(scope.period)
    elif sizes[1] > HEARTBEAT * sizes[0]:
        misfit = min(
            misfit, (2 * change / CHANGE) ** 2
        )  # an eccentric pair's tides take any form, but keep it
    elif scope.period or not scope.allows(2 * period):
        return [replace(wave, remark=ONE_WAVE if misfit < PAIRS_ROOM else why)]
    else:
        period, lead = (
            2 * period,
            math.inf if is_sure else -TIE / 2,
        )  # in doubt, the light's own period stands
    score = wave.score + min(PAIRS_ROOM - misfit, lead)
    pair = replace(
        wave,
        kind="close pair",
        period=period,
        waves=round(wave.waves * period / (wave.period or 1.0)),
        score=score,
        remark="" if is_sure else UNSURE,
    )
    return [replace(wave, remark=why), pair]


def has_two_minima(curve: Floats) -> bool:
    """Whether a cycle dips again about half a turn after its lowest point."""
    turned = np.roll(curve, -int(np.argmin(curve)))
    before, middle, after = np.split(turned, [int(0.4 * len(curve)), int(0.6 * len(curve))])
    is_inside = 0 < np.argmin(middle) < len(middle) - 1
    return bool(is_inside and min(before.max(), after.max()) - middle.min() > 0.05 * np.ptp(curve))


def _running_mean(x: Floats, y: Floats, width: float) -> Floats:
    first, last = (np.searchsorted(x, x + side * width / 2, "right") for side in (-1, 1))
    sums = np.append(0, np.cumsum(y))
    return (sums[last] - sums[first]) / np.maximum(last - first, 1)
