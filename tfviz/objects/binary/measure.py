"""The depths, widths and phases of a binary's eclipses, from a fit to its fold."""

from dataclasses import replace

import numpy as np

from tfviz.objects.binary.eclipses import Eclipse
from tfviz.objects.binary.minima import read_minima
from tfviz.objects.binary.prepare import NOTHING, BinaryFold
from tfviz.objects.definitions import Definition, parameters_from
from tfviz.objects.light_curve.contacts import binned_near, read_dip
from tfviz.objects.light_curve.matching import ShapePrior
from tfviz.objects.light_curve.phases import wrapped
from tfviz.objects.light_curve.timing.ephemeris import ephemeris_definitions, ephemeris_values
from tfviz.objects.light_curve.verdict import with_verdict
from tfviz.objects.parameters import Measurement
from tfviz.stats.fit import Fit

ByName = dict[str, Eclipse]  # "primary" and "secondary"
# Smoothing blunts a rounded minimum, and nothing in reading it off the fit allows for that.
BLUNTED = ("primary_depth", "secondary_depth", "primary_width", "secondary_width")
NO_SECONDARY = "no secondary eclipse stands out from the scatter"
TOO_SMOOTH = "the fit is too smooth to show this eclipse"
AMPLITUDE = Definition("Amplitude", "", "The share of the light lost from the fit's crest to its trough.")


def measure_binary(
    fit: Fit,
    fold: BinaryFold,
    *,
    like: Measurement[ByName] | None = None,
    rng: np.random.Generator | None = None,
) -> Measurement[ByName]:
    """Measure a fit to `fold.series`, where `fold` comes from `fold_binary`.

    A replicate starts from `like`, the measurement of the real data. From `rng` it draws
    the errors that drawing rows again cannot show.
    """
    eclipses = {}
    if fold.reason is None and fold.eclipses.is_rounded:
        eclipses = read_minima(fit, fold, rng)
    elif fold.reason is None:
        eclipses = _distinct(fit, fold, rng, None if like is None else like.detail)
    found = ephemeris_values(fold, None)
    for name, guess in (("primary", fold.eclipses.primary), ("secondary", fold.eclipses.secondary)):
        eclipse = eclipses.get(name)
        if eclipse is None:
            reason = fold.reason or (NO_SECONDARY if guess is None else TOO_SMOOTH)
            found |= dict.fromkeys((f"{name}_depth", f"{name}_width", f"{name}_phase"), reason)
            continue
        error = 0.0 if rng is None else fold.level_error * rng.normal()
        if eclipse.bottom is not None:
            found[f"{name}_depth"] = 1 - eclipse.bottom / eclipse.level + error
        if eclipse.edges is not None:
            found |= {f"{name}_width": eclipse.edges[1] - eclipse.edges[0], f"{name}_phase": eclipse.phase}
    first, second = found.get("primary_phase"), found.get("secondary_phase")
    if isinstance(first, float):
        slip = 0.0 if rng is None else fold.epoch_error * rng.normal()
        found |= ephemeris_values(fold, first * (fold.period or 0.0) + slip)
    if isinstance(first, float) and isinstance(second, float):
        found["separation"] = (second - first) % 1
    elif isinstance(second, str) or isinstance(first, str):
        found["separation"] = second if isinstance(second, str) else str(first)
    definitions = _definitions(fold.eclipses.is_rounded) | ephemeris_definitions(fold, "primary eclipse")
    otherwise = fold.reason or "the data do not cover this part of the eclipse"
    if fold.period or fold.whole is None:
        cycle = fit.values[fold.is_in_cycle(fit.x)]
        found |= (
            {"amplitude": float(np.ptp(cycle) / cycle.max())}
            if len(cycle) and fold.verdict != NOTHING
            else {}
        )
    parameters = parameters_from(definitions | {"amplitude": AMPLITUDE}, found, otherwise)
    measured = Measurement(parameters, detail=eclipses)
    return measured if like else with_verdict(measured, fold, fold.verdict, fold.caveat)


def _definitions(is_rounded: bool) -> dict[str, Definition]:
    depth = "The share of the light outside the eclipses that is lost, free of the exposure's smear."
    width, qualifier = "First to last contact, free of the exposure's smear.", ""
    if is_rounded:
        depth = "The share of the light lost, counted from the maxima on either side, free of the smear."
        width, qualifier = "The full width at half depth: this curve has no contacts.", " at half depth"
    definitions = {}
    for name in ("primary", "secondary"):
        definitions[f"{name}_depth"] = Definition(f"{name.title()} depth", "", depth)
        definitions[f"{name}_width"] = Definition(f"{name.title()} width{qualifier}", "phase", width)
    definitions["separation"] = Definition(
        "Separation", "phase", "From the primary eclipse to the secondary."
    )
    for name in ("primary", "secondary"):
        definitions[f"{name}_phase"] = Definition(
            f"{name.title()} phase", "phase", "The middle of the eclipse."
        )
    return definitions


def _distinct(
    fit: Fit, fold: BinaryFold, rng: np.random.Generator | None, known: dict[str, Eclipse] | None
) -> dict[str, Eclipse]:
    guesses = dict(zip(("primary", "secondary"), fold.eclipses.found, strict=False))
    is_in = {name: np.abs(wrapped(fit.x - dip.centre)) < dip.reach for name, dip in guesses.items()}
    is_outside = fold.is_in_cycle(fit.x) & ~np.any(list(is_in.values()), axis=0)
    if not is_outside.any():
        return {}
    mean_level = float(np.average(fit.values[is_outside], weights=fit.sample.merged.w[is_outside]))
    eclipses = {}
    for name, guess in guesses.items():
        earlier = known[name].reading if known and name in known else None
        data = earlier.data if earlier else None
        if known is None:
            is_near = np.abs(fit.x - guess.centre) < min(4 * guess.reach, 0.25)
            for other in set(guesses) - {name}:
                is_near &= ~is_in[other]
            data = binned_near(fit, guess, is_near)
        prior = replace(ShapePrior.of_stars(), width=guess.width)
        if name == "secondary":
            prior = ShapePrior.of_secondary(guesses["primary"], guess.centre)
        reading = data and read_dip(
            fit, earlier.dip if earlier else guess, prior.drawn(rng), data, is_curved=True
        )
        if reading is not None:
            start, end = reading.contacts.tolist()
            # A trend that is higher under one slope than under the other moves the eclipse.
            tilt = 0.0 if rng is None else fold.level_error * rng.normal()
            eclipses[name] = Eclipse(
                phase=float(reading.dip.centre + tilt * guess.width / (4 * guess.depth)),
                edges=(start, end) if reading.has_contacts else None,
                # An eclipse on the crest of a reflection wave may not even reach the mean level.
                level=max(mean_level, float(reading.baseline(reading.contacts).mean())),
                bottom=reading.level - reading.dip.depth if reading.has_bottom else None,
                reading=reading,
            )
    return eclipses
