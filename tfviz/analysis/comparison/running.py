"""From a plan to its comparison: a pipeline for each series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tfviz.analysis.comparison.difference import Pair
from tfviz.analysis.comparison.placing import Member, Placing, placed
from tfviz.analysis.comparison.plan import Plan, listed
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.objects.regions.region import Region
from tfviz.objects.supernova.measure import zero_point_of
from tfviz.types import Progress, no_progress

_SEEDS = 2**31
_SAME_REDSHIFT = 0.005  # closer than this, two are probably estimates of one


class Comparer:
    """Runs plans in turn, redoing only what changed. For one thread at a time."""

    def __init__(self) -> None:
        self._pipelines: dict[int, Pipeline] = {}
        self._tuned: dict[int, tuple[Analysis, Result]] = {}

    def copy(self) -> "Comparer":
        twin = Comparer()
        twin._pipelines = {index: one.copy() for index, one in dict(self._pipelines).items()}
        twin._tuned = dict(self._tuned)
        return twin

    def points(self, plan: Plan) -> int:
        pipelines = (self._pipelines.setdefault(index, Pipeline()) for index in range(len(plan.analyses)))
        return sum(map(len, map(Pipeline.read, pipelines, plan.analyses)))

    def run(self, plan: Plan, progress: Progress = no_progress, *, is_whole: bool = True) -> Comparison:
        """Unless it `is_whole`, it has the fits alone: no bands, intervals or marks."""
        tuned = [
            self._tune(index, one, _part(progress, index, plan)) for index, one in enumerate(plan.analyses)
        ]
        labels, chosen, notes = _labels(tuned), plan.options.reference - 1, list[str]()
        reference, is_rest = (labels[chosen], tuned[chosen].prepared.series), plan.options.frame == "rest"
        placings = [
            placed(label, one, reference, is_rest, notes) for label, one in zip(labels, tuned, strict=True)
        ]
        members = []
        for index, (analysis, factor) in enumerate(zip(plan.analyses, plan.factors, strict=True)):
            # With one seed, two series on one grid would get the same noise, which would cancel.
            settings = replace(analysis.settings, seed=(analysis.settings.seed + index) % _SEEDS)
            regions = tuple(_in_own_x(one, placings[index]) for one in analysis.regions)
            analysis = replace(analysis, settings=settings, regions=regions)
            if factor != 1:
                analysis = analysis.with_gamma(factor * tuned[index].fit.gamma)
            pipeline = self._pipelines[index]
            result = (pipeline.run if is_whole else pipeline.fit)(analysis, _part(progress, index, plan))
            members.append(Member(labels[index], result, placings[index], is_draft=not is_whole))
        if plan.options.scale or plan.options.scale_over:
            members = _scaled(members, members[chosen], plan.options.scale_over)
        found = Comparison(plan, tuple(members), (*notes, *_cautions(tuned, is_rest)))
        found.sorting  # noqa: B018 (it refuses a sort that the series do not allow)
        return found

    def _tune(self, index: int, analysis: Analysis, progress: Progress) -> Result:
        """The series at its own gamma, which the factors multiply."""
        analysis = replace(analysis, regions=())
        if index not in self._tuned or self._tuned[index][0] != analysis:
            pipeline = self._pipelines.setdefault(index, Pipeline())
            pipeline.read(analysis)  # its refusals name the file already
            try:
                self._tuned[index] = analysis, pipeline.fit(analysis, progress)
            except InputError as error:
                band = f", band {analysis.reading.band}" if analysis.reading.band else ""
                raise InputError(f"{analysis.source.label}{band}: {error}") from None
        return self._tuned[index][1]


def compare(
    *sources: Any, task: str | None = None, progress: Progress = no_progress, **options: Any
) -> Comparison:
    """Fit several series, each alone, and find the difference and the ratio of each from the first.

    `sources` are whatever `tfviz.analyse` takes, one by one or in a list. `band` may be a list, or "all".
    The other options are the flags of `tfviz compare`, with underscores: `frame="rest", scale=True,
    regions=[(5900, 6400)]`. The result has a `table`, and the `stretches` in which they differ.
    """
    return Comparer().run(Plan.of(listed(sources), task, **options), progress)


def _part(progress: Progress, index: int, plan: Plan) -> Progress:
    return lambda stage, fraction: progress(stage, (index + fraction) / len(plan.analyses))


def _labels(results: Sequence[Result]) -> list[str]:
    """The file, the band, or both: whatever tells them apart."""
    names, bands = (
        [one.analysis.source.label for one in results],
        [one.series.metadata.band for one in results],
    )
    if len(set(bands)) > 1:
        names = [
            " ".join(filter(None, (name * (len(set(names)) > 1), band))) or name
            for name, band in zip(names, bands, strict=True)
        ]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} {number}" for number, name in enumerate(names, 1)]


def _in_own_x(region: Region, placing: Placing) -> Region:
    low, high, *sides = placing.own_x(np.array([region.low, region.high, *region.sides])).tolist()
    return replace(region, low=low, high=high, sides=tuple(sides))


def _scaled(members: list[Member], reference: Member, stretch: tuple[float, ...]) -> list[Member]:
    low, high = stretch or (-np.inf, np.inf)

    def scaled(member: Member) -> Member:
        x = Pair(reference, member).known
        if not len(x := x[(low <= x) & (x <= high)]):
            where = f" between {low:g} and {high:g}" if stretch else ""
            raise InputError(
                f"{member.label} cannot be scaled: it shares no data with {reference.label}{where}."
            )
        return member.scaled_to(reference, x)

    return [one if one is reference else scaled(one) for one in members]


def _cautions(results: Sequence[Result], is_rest: bool) -> list[str]:
    series, notes = [one.prepared.series for one in results], []
    redshifts = [one.metadata.redshift or 0.0 for one in series]
    if is_rest and 0 < np.ptp(redshifts) < _SAME_REDSHIFT:
        notes.append(
            f"The redshifts run from {min(redshifts):g} to {max(redshifts):g}. If this is one object, "
            "give one redshift for all, or its lines will not line up."
        )
    is_uncalibrated = any(not one.metadata.is_magnitude and zero_point_of(one) is None for one in series)
    if is_uncalibrated and len({one.metadata.band for one in series}) > 1:
        notes.append("The fluxes state no zero point, so a colour is right only if the bands share one.")
    return notes
