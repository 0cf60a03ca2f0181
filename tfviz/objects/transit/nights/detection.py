"""Whether one night holds a transit, or only a fade, a jump or a wiggle."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.light_curve.matching import ShapePrior, match_reduced
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.outliers import find_outliers
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.transit.fold import TransitOptions
from tfviz.objects.transit.nights.baseline import best_baseline, best_under_white_noise
from tfviz.objects.transit.nights.ephemeris import nearest
from tfviz.objects.transit.nights.night import BRIEFEST, LATENESS, LONGEST, MINUTE, Baseline, Night
from tfviz.series import Series
from tfviz.types import Floats, Ints, Progress

USUAL_PERIOD = 4.0  # days; it only bends the path across the star
RECOVERED = 0.25  # of the depth: a few points this near the baseline show that a slope was seen whole
LEAST_BASELINE = 0.12  # of the night
SYSTEMATIC_PENALTY = 6.0  # in -2 ln(likelihood), for the time and the size of a fade or a jump
# What a transit must gain over the best account without one, and its sigmas.
NEEDED_BLIND, NEEDED_EXPECTED = (16.0, 7.5), (9.0, 4.5)


@dataclass(frozen=True, eq=False)
class Detection:
    """The likeliest transit of a night. Its depth is in the logarithm of the flux."""

    dip: Dip
    error: float  # of the depth
    baseline: Baseline
    without: Baseline  # the best baseline if there is no transit
    objection: str | None = None

    @property
    def night(self) -> Night:
        return self.baseline.night

    @property
    def significance(self) -> float:
        return self.dip.depth / self.error

    @property
    def sides(self) -> tuple[bool, bool]:
        return sides_seen(self.night.points.x[self.night.is_used], self.dip)

    @property
    def is_whole(self) -> bool:
        return self.objection is None and all(self.sides)


def sides_seen(time: Floats, dip: Dip) -> tuple[bool, bool]:
    """Whether these times hold the ingress, and whether they hold the egress."""
    clear = time[dip.shape(time) < RECOVERED]
    return bool(np.sum(clear < dip.centre) >= 3), bool(np.sum(clear > dip.centre) >= 3)


def has_floor(time: Floats, dip: Dip) -> bool:
    """Whether they stay long enough at the bottom to tell that it is the bottom."""
    low = time[dip.shape(time) > 0.7]
    return len(low) > 4 and bool(np.ptp(low) > max(30 * MINUTE, 0.2 * np.ptp(time)))


def examine_all(
    whole: Series, nights: list[Ints], exposure: float, options: TransitOptions, progress: Progress
) -> tuple[list[Detection], float | None, tuple[str, ...]]:
    """Each night's best transit; and the typed epoch on the data's own clock, with a note if it was not."""
    period, detections = options.period or USUAL_PERIOD, []
    for index, rows in enumerate(nights):
        progress("Fitting each night", index / len(nights))
        points = whole.take(rows)
        is_used = ~find_outliers(points, options.clip) & (True if points.masked is None else ~points.masked)
        detections.append(examine(Night(whole, rows, is_used, options), exposure, period))
    if options.epoch is None:
        return detections, None, ()

    def evidence(epoch: float) -> float:
        seen = [one for one in detections if one.objection is None]
        lags = [abs(nearest(epoch, options.period, one.dip.centre) - one.dip.centre) for one in seen]
        return sum(one.significance for one, lag in zip(seen, lags, strict=True) if lag < 3 * LATENESS)

    epoch, notes = convert_epoch(whole, options.epoch, options.epoch_system, evidence)
    for index, blind in enumerate(detections):
        expected = nearest(epoch, options.period, blind.night.middle)
        if blind.objection and abs(expected - blind.night.middle) < (blind.night.span + LONGEST) / 2:
            detections[index] = examine(blind.night, exposure, period, expected)
    return detections, epoch, notes


def examine(night: Night, exposure: float, period: float, expected: float | None = None) -> Detection:
    """The best transit of the night, anywhere or at about the `expected` time."""
    pattern = Dip(0.0, 1.0, 0.0, period=period, exposure=max(exposure, night.bin_width))
    places, bank = _transit_bank(night, pattern, expected)
    # Red noise may take the place of one slope of the transit, so the best under white noise is tried too.
    rows = {best_baseline(night, bank)[1], *best_under_white_noise(night, bank)}
    starts = [replace(pattern, centre=places[row, 0], width=places[row, 1]) for row in sorted(rows)]
    dip, baseline = min((_refined(night, start) for start in starts), key=lambda pair: pair[1].score)
    dip, error = _matched(baseline, dip)
    found = Detection(dip, error, baseline, best_baseline(night)[0])
    return replace(found, objection=_objection(found, expected))


def _transit_bank(night: Night, pattern: Dip, expected: float | None) -> tuple[Floats, Floats]:
    """Rows of centre and width, and of the shape that each has at the bins."""
    briefest = max(BRIEFEST, 3 * float(np.median(np.diff(night.x))))
    longest = max(min(max(LONGEST, 0.8 * night.span), 0.25 * pattern.period), 1.5 * briefest)
    places, rows = [], []
    for width in np.geomspace(briefest, longest, 14):
        reach = night.span / 2 + 0.3 * width if expected is None else LATENESS
        centres = np.linspace(-reach, reach, int(14 * reach / width) + 3) + (expected or night.middle)
        places.append(np.column_stack([centres, np.full(len(centres), width)]))
        rows.append(replace(pattern, width=width).shape(night.x - centres[:, None]))
    return np.concatenate(places), np.concatenate(rows)


def _refined(night: Night, dip: Dip) -> tuple[Dip, Baseline]:
    baseline = best_baseline(night, dip.shape(night.x)[None])[0]
    for _ in range(2):
        dip = _matched(baseline, dip)[0]
        baseline = best_baseline(night, dip.shape(night.x)[None])[0]
    return dip, baseline


def _matched(baseline: Baseline, dip: Dip) -> tuple[Dip, float]:
    x, lost = baseline.night.x, -baseline.reduced(baseline.night.y)
    shape = baseline.reduced(dip.shape(x))
    prior = ShapePrior.of_planet(min(float(shape @ lost / (shape @ shape + 1e-300)), 0.5))
    start = replace(dip, radius_ratio=prior.radius_ratio)
    return match_reduced(x, lost, baseline.reduced, start, prior)


def _systematics(night: Night, *, with_jumps: bool) -> Floats:
    """Light lost to dawn, dusk or cloud at either end of the night, or to a jump of the telescope."""
    after = (night.x - night.x[1:-1:2, None]) / night.span
    ends = np.vstack([np.maximum(after, 0), np.maximum(-after, 0)])
    jumps = (night.x > night.x[:-1, None]).astype(float)
    return np.vstack([ends, ends**2, *([jumps, -jumps] if with_jumps else [])])


def _objection(found: Detection, expected: float | None) -> str | None:
    night, dip = found.night, found.dip
    is_expected = expected is not None and abs(dip.centre - expected) < 1.5 * LATENESS
    gain, sigmas = NEEDED_EXPECTED if is_expected else NEEDED_BLIND
    if found.significance < sigmas:
        return f"the best dip has {max(found.significance - 0.05, 0):.1f}σ of the {sigmas:g}σ needed"
    if found.without.score - found.baseline.score < gain:
        return "the best dip is no likelier to be a transit than a wiggle of the baseline"
    systematic = best_baseline(night, _systematics(night, with_jumps=not is_expected), found.baseline.names)[
        0
    ]
    margin = 0.4 * gain if all(found.sides) else gain  # two slopes are hard for a systematic to fake
    if systematic.score + SYSTEMATIC_PENALTY - found.baseline.score < margin or not any(found.sides):
        return "the light changes as it would in a fade or a jump, with no sign of a transit's shape"
    shape = dip.shape(night.x)
    if np.count_nonzero(shape > 0.5) < 4:
        return "the dip has too few points to show its shape"
    if np.mean(shape < 0.02) < LEAST_BASELINE:
        return "the dip fills the night, and leaves no baseline to measure it from"
    is_lasting = has_floor(night.x, dip) and np.mean(shape == 0) > 0.2
    if not (all(found.sides) or is_expected or is_lasting):
        return "the light is low at one end of the night, too briefly to tell a transit from a fade"
    return None
