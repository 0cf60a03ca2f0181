"""A transit's depth, contacts and duration, from a fit to its fold."""

from dataclasses import dataclass, replace

import numpy as np

from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.light_curve.contacts import BINS_PER_WIDTH, Reading, binned_near, read_dip
from tfviz.objects.light_curve.matching import ShapePrior
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.phases import Binned, binned
from tfviz.objects.light_curve.timing.ephemeris import ephemeris_definitions, ephemeris_values
from tfviz.objects.light_curve.timing.event_times import MINUTES
from tfviz.objects.light_curve.verdict import with_verdict
from tfviz.objects.parameters import Measurement
from tfviz.objects.transit.fold import HOURS, TransitFold
from tfviz.objects.transit.limb_darkened import LEEWAY, TransitModel, fit_limb_darkened
from tfviz.objects.transit.nights.detection import sides_seen
from tfviz.objects.transit.nights.fold import NightFold
from tfviz.stats.fit import Fit
from tfviz.types import Bools

PPM = 1e6
BASELINE_REACH = 2.0  # durations on each side of mid-transit; the window beyond has no say
DEEPEST_PLANET = 0.1
TOO_SMOOTH = "the fit is too smooth to show the transit"
UNCOVERED = "the data do not cover both the ingress and the egress"

DEFINITIONS = {
    "depth": Definition("Depth", "ppm", "The light lost at mid-transit, free of the exposure's smear."),
    "duration": Definition("Duration", "h", "First to fourth contact, free of the exposure's smear."),
    "start": Definition("Start", "h", "First contact, counted from the zero of the fold."),
    "end": Definition("End", "h", "Fourth contact, counted from the zero of the fold."),
    "duration_knots": Definition(
        "Outermost knots (paper)",
        "h",
        "First knot to last: the paper's duration, which grows with the window.",
    ),
    "depth_minimum": Definition(
        "Fit minimum (paper)", "ppm", "The fit's lowest point: the paper's depth, which noise deepens."
    ),
}
O_MINUS_C = Definition("O−C", "min", "Mid-transit, less the time that the typed period and epoch predict.")
MODEL_DEFINITIONS = {
    "radius_ratio": Definition("Radius ratio", "", "Planet over star, in the limb-darkened model."),
    "impact_parameter": Definition(
        "Impact parameter", "", "The model's closest approach to the star's centre, in stellar radii."
    ),
    "ingress": Definition("Ingress", "h", "First to second contact, in the limb-darkened model."),
    "chi2_model": Definition("χ², model", "", "Of the limb-darkened model, over the fitted points.", False),
    "chi2_trend_filter": Definition(
        "χ², trend filter", "", "Of the trend filter, over the same points.", False
    ),
}


@dataclass(frozen=True)
class TransitDetail:
    reading: Reading
    model: TransitModel | None


def measure_transit(
    fit: Fit,
    fold: TransitFold,
    *,
    like: Measurement[TransitDetail | None] | None = None,
    rng: np.random.Generator | None = None,
) -> Measurement[TransitDetail | None]:
    """Measure a fit to `fold.series`, where `fold` comes from `fold_transit`.

    A replicate starts from `like`, the measurement of the real data. From `rng` it draws
    the errors that the bootstrap cannot show: the level that the detrending put under the
    transits, and the shape where the data leave it open.
    """
    known = None if like is None else like.detail
    guess = fold.dip
    is_near = np.abs(fit.x - guess.centre) < BASELINE_REACH * guess.width + guess.exposure
    data = None if fold.reason else known.reading.data if known else binned_near(fit, guess, is_near)
    prior = replace(ShapePrior.of_planet(guess.depth), width=guess.width).drawn(rng)
    reading = data and read_dip(fit, known.reading.dip if known else guess, prior, data)
    found = ephemeris_values(fold, None)
    detail = None
    if reading is not None:
        errors = np.array([fold.level_error, fold.epoch_error])
        level_error, epoch_error = errors * (0 if rng is None else rng.normal(size=2))
        if isinstance(fold, NightFold):
            sides = np.logical_and(fold.sides, sides_seen(fit.x, guess))  # the fitted range may cut one off
            has_bottom = fold.has_floor and reading.has_bottom
            reading = replace(reading, has_contacts=bool(sides.all()), has_bottom=has_bottom)
            found |= _contact_times(fold, reading, sides)
        found |= _from_reading(fit, reading, level_error)
        model = None
        if reading.has_contacts and reading.has_bottom:
            found |= ephemeris_values(fold, reading.dip.centre / HOURS + epoch_error)
            if fold.lateness is not None:
                night_error = epoch_error * isinstance(fold, NightFold)
                found["o_minus_c"] = MINUTES * (fold.lateness + reading.dip.centre / HOURS + night_error)
            data = reading.data if known is None else _binned_like(reading.data, fit, guess, is_near)
            model = fit_limb_darkened(data, reading, rng, known.model if known else None)
            found |= _from_model(model, level_error)
            if not known:
                found |= _misfits(fit, model)
        detail = TransitDetail(reading, model)

    definitions = _definitions(fold)
    if fold.series.x_unit != "h":
        definitions = _in_phase(definitions, found)
    otherwise = fold.reason or (TOO_SMOOTH if reading is None else UNCOVERED)
    measured = Measurement(parameters_from(definitions, found, otherwise), detail=detail)
    if like is not None:
        return measured
    measured = replace(measured, notes=() if detail is None else _notes(detail.model, fold))
    is_partial = reading is not None and not reading.has_contacts
    verdict = "no transit" if fold.reason else "partial transit" if is_partial else "transit"
    measured = with_verdict(measured, fold, verdict, fold.caveat or _caveat_of_size(reading))
    if isinstance(fold, NightFold) and reading is not None:
        return replace(measured, findings={**measured.findings, **_estimator_findings(found)})
    return measured


def _estimator_findings(found: dict[str, float | str]) -> dict[str, str]:
    """A night's points were divided by a baseline that a transit's shape helped to choose."""
    words = {"depth_minimum": "depth {:.0f} ppm", "duration_knots": "duration {:.2f} h"}
    plain = ", ".join(
        text.format(found[name]) for name, text in words.items() if not isinstance(found[name], str)
    )
    return {
        "estimator": "trend filter, on a baseline fitted with a transit model",
        "plain_estimate": f"{plain} (the paper's rules, on the same baseline)",
    }


def _definitions(fold: TransitFold) -> dict[str, Definition]:
    timing = ephemeris_definitions(fold, "mid-transit")
    if isinstance(fold, NightFold):
        epoch = timing["epoch"]
        timing["epoch"] = epoch._replace(label="Mid-transit", help="In the night that shows it best.")
        for name, label in (("first_contact", "First contact"), ("last_contact", "Last contact")):
            timing[name] = epoch._replace(label=label, help="Its time, in the night that shows it best.")
    if fold.lateness is not None:
        timing["o_minus_c"] = O_MINUS_C
    return DEFINITIONS | timing | MODEL_DEFINITIONS


def _contact_times(fold: NightFold, reading: Reading, sides: Bools) -> dict[str, float | str]:
    times = (fold.epoch or 0.0) + reading.contacts / HOURS
    return {
        "first_contact": times[0] if sides[0] else "the data begin after it",
        "last_contact": times[1] if sides[1] else "the data end before it",
    }


def _caveat_of_size(reading: Reading | None) -> str | None:
    if reading is None or reading.dip.depth < DEEPEST_PLANET:
        return None
    return "the dip is deeper than nearly any planet's, so this may be a binary's eclipse"


def _from_reading(fit: Fit, reading: Reading, level_error: float) -> dict[str, float | str]:
    dip, knots = reading.dip, fit.knots
    found: dict[str, float | str] = {
        "depth": PPM * (dip.depth / reading.level + level_error)
        if reading.has_bottom
        else "no data at its bottom",
        "depth_minimum": PPM * (1 - fit.values.min()),
        "duration_knots": knots[-1] - knots[0] if len(knots) > 1 else "the fit has fewer than two knots",
    }
    if reading.has_contacts:
        found |= {"duration": dip.width, "start": reading.contacts[0], "end": reading.contacts[1]}
    return found


def _binned_like(data: Binned, replicate: Fit, guess: Dip, is_near: Bools) -> Binned:
    x, y, weights = (column[is_near] for column in replicate.sample.merged[:3])
    return binned(x, y, weights * data.weights.sum() / weights.sum(), guess.width / BINS_PER_WIDTH)


def _from_model(model: TransitModel, level_error: float) -> dict[str, float]:
    return {
        "radius_ratio": model.dip.radius_ratio * np.sqrt(max(1 + level_error / model.dip.depth, 0)),
        "impact_parameter": model.impact_parameter,
        "ingress": model.ingress,
    }


def _misfits(fit: Fit, model: TransitModel) -> dict[str, float]:
    return {
        "chi2_model": float(np.sum(((fit.sample.y - model(fit.sample.x)) / fit.sample.errors) ** 2)),
        "chi2_trend_filter": fit.chi2,
    }


def _notes(model: TransitModel | None, fold: TransitFold) -> tuple[str, ...]:
    notes = []
    clock = fold.whole and (fold.whole.metadata.time_system or "an unknown system")
    if fold.lateness is not None and clock and not clock.startswith("B"):
        notes.append(f"The times are in {clock}, and were not converted: against BJD, O−C may be 9 min off.")
    if fold.lateness is not None and abs(HOURS * fold.lateness) > fold.dip.width:
        notes.append("This dip is far from the time that the ephemeris predicts: check the period and epoch.")
    if model is not None and model.is_held:
        notes.append(
            f"The limb-darkened model would stray over {LEEWAY:.0%} from the fit's depth or duration, "
            "and is held back: try a smaller γ or φ."
        )
    if model is not None and model.impact_parameter > 1 - model.dip.radius_ratio:
        notes.append(
            "The transit is V-shaped: it grazes, or is a binary's eclipse. The radius ratio is a guess."
        )
    return tuple(notes)


def _in_phase(definitions: dict[str, Definition], found: dict[str, float | str]) -> dict[str, Definition]:
    """Without a period there are no hours. The duration in phase is added, and `found` amended."""
    if "duration" in found:
        found["duration_phase"] = found["duration"]
    for name in definitions:
        if definitions[name].unit == "h" and name in found:
            found[name] = "the data came folded: give the period to have it in hours"
    in_phase = Definition("Duration in phase", "phase", "First to fourth contact, with the exposure's smear.")
    return {"depth": definitions["depth"], "duration_phase": in_phase} | definitions
