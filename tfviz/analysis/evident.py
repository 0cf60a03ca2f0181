"""What a light curve plainly shows, so that its task can be offered."""

from typing import NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.errors import InputError
from tfviz.objects.light_curve.fold import Fold, normalised
from tfviz.objects.light_curve.phases import is_folded
from tfviz.objects.light_curve.search.dips import DEEP
from tfviz.objects.light_curve.search.explanation import Explanation, Scope
from tfviz.objects.light_curve.search.survey import survey
from tfviz.objects.transit.nights.night import split_nights
from tfviz.series import Series
from tfviz.types import Progress, no_progress

OCCULTATION = 0.1  # of the transit: the most that a planet's own light takes away
# What is said with a period and without one, and the button.
_OFFERS = {
    "transit": ("A transit comes every {:.6g} d.", "There is a transit.", "Measure the transit"),
    "binary": (
        "There are eclipses every {:.6g} d.",
        "There are eclipses in this fold.",
        "Measure the binary",
    ),
    "periodic": ("The light repeats every {:.6g} d.", "This fold is a wave.", "Measure the star"),
    "supernova": ("", "The light rises and fades once.", "Measure it as a supernova"),
}


class Evident(NamedTuple):
    task: str
    sentence: str
    action: str
    pipeline: Pipeline  # which has already searched and folded


def evident_task(analysis: Analysis, pipeline: Pipeline, progress: Progress = no_progress) -> Evident | None:
    """The task that suits the best explanation of the data of `analysis`, if there is one."""
    try:
        for task in _suitable(pipeline.read(analysis), progress):
            fold = (own := pipeline.copy()).prepare(analysis.with_task(task), progress).context
            with_period, without, action = _OFFERS[task]
            if not isinstance(fold, Fold):
                return Evident(task, without, action, own)
            if fold.reason is None:
                return Evident(task, with_period.format(fold.period) if fold.period else without, action, own)
    except InputError:  # too few points to fold, or not a star's flux
        pass
    return None


def _suitable(series: Series, progress: Progress) -> list[str]:
    """Tasks to try, likeliest first. Dips go before the wave that they lie beneath."""
    whole, exposure = normalised(series)
    if is_folded(series):
        return ["binary", "periodic"]
    winners = survey(whole, exposure, Scope(), lambda one: bool(one.dips), progress).winners
    tasks = [
        task
        for one in sorted(winners, key=lambda one: not (one.dips and one.period))
        if (task := _task_of(one))
    ]
    # A night's baseline may hide from the search a transit that the task itself can find.
    if split_nights(whole) and tasks[:1] != ["binary"]:
        tasks.insert(0, "transit")
    return [task for task in dict.fromkeys(tasks) if task != "supernova" or series.metadata.is_magnitude]


def _task_of(claim: Explanation) -> str | None:
    if claim.dips:
        depth, has_two = claim.dips[0].depth, claim.kind == "binary"
        is_pair = depth > DEEP or (has_two and claim.dips[1].depth > OCCULTATION * depth)
        return "binary" if is_pair and claim.period else "transit"
    if claim.kind == "close pair" and not claim.remark:
        return "binary"
    return {"wave": "periodic", "close pair": "periodic", "transient": "supernova"}.get(claim.kind)
