"""What a light curve plainly shows, so that its task can be offered."""

from typing import NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.errors import InputError
from tfviz.objects.binary.prepare import BinaryFold
from tfviz.objects.transit.fold import TransitFold
from tfviz.types import Progress, no_progress

EVIDENT = 9.0  # sigma
DEEP, GRAZING = 0.04, 0.85  # beyond either, a dip is more often a binary's than a planet's


class Evident(NamedTuple):
    task: str
    sentence: str
    action: str
    pipeline: Pipeline  # which has already searched and folded


def evident_task(analysis: Analysis, pipeline: Pipeline, progress: Progress = no_progress) -> Evident | None:
    """The transit, eclipse or steady wave that the data of `analysis` hold, if there is one."""
    planets, stars = pipeline.copy(), pipeline.copy()
    try:
        transit = planets.prepare(analysis.with_task("transit"), progress).context
        as_planet = _transit(transit, planets)
        if as_planet and not transit.caveat and transit.dip.depth < DEEP and transit.dip.grazing < GRAZING:
            return as_planet
        binary = stars.prepare(analysis.with_task("binary"), progress).context
    except InputError:  # too few points to fold, or not a star's flux
        return None
    as_stars = _binary(binary, stars)
    is_pair = binary.reason is None and (binary.eclipses.secondary is not None or transit.dip.depth > DEEP)
    return as_stars if is_pair or as_planet is None else as_planet


def _transit(fold: TransitFold, pipeline: Pipeline) -> Evident | None:
    if fold.reason or fold.significance < EVIDENT:
        return None
    depth = f"{100 * fold.dip.depth:.2g}% deep"
    sentence = (
        f"A transit, {depth}, comes every {fold.period:.6g} d."
        if fold.period
        else f"There is a transit, {depth}."
    )
    return Evident("transit", sentence, "Measure the transit", pipeline)


def _binary(fold: BinaryFold, pipeline: Pipeline) -> Evident | None:
    every = f" every {fold.period:.6g} d" if fold.period else " in this fold"
    if fold.reason is None and fold.caveat is None:
        return Evident("binary", f"There are eclipses{every}.", "Measure the binary", pipeline)
    if fold.period and fold.whole is not None:
        return Evident("binary", f"The light repeats{every}.", "Fold it", pipeline)
    return None
