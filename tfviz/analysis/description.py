"""The one description of an analysis, which drives the dashboard, the commands, saved work and batches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tfviz.analysis.source import Source
from tfviz.errors import InputError
from tfviz.io import ReadOptions
from tfviz.objects.fit_options import FitOptions
from tfviz.objects.regions.region import Region, RegionOptions, checked_regions
from tfviz.objects.registry import task_class
from tfviz.objects.task import Task
from tfviz.options import Option, Owner, build, changed, describe, unknown_option
from tfviz.stats.adaptive.estimator import Estimator
from tfviz.types import Interval

VERSION = 2  # of a stored description
# What version 1 meant by leaving an option out, where today's default differs.
_IMPLIED_BY_VERSION_1 = {
    "binary": {"by_event": False},
    "transit": {"by_event": False, "align": False, "by_night": False},
}


@dataclass(frozen=True)
class Analysis:
    source: Source
    task: str = "fit"
    reading: ReadOptions = field(default_factory=ReadOptions)
    options: Mapping[str, Any] = field(default_factory=dict)  # of the task, where not its defaults
    masks: tuple[Interval, ...] = field(default=(), metadata={"owner": Owner.BAND})  # in the file's x
    x_range: Interval | None = field(default=None, metadata={"owner": Owner.TASK})  # in the prepared x
    settings: FitOptions = field(default_factory=FitOptions)
    regions: tuple[Region, ...] = field(default=(), metadata={"owner": Owner.TASK})
    region_options: RegionOptions = field(default_factory=RegionOptions)

    @classmethod
    def of(cls, source: Any, task: str = "fit", **options: Any) -> "Analysis":
        task_class(task)
        return cls(Source.of(source), task).with_options(**options)

    def make_task(self) -> Task:
        kind = task_class(self.task)
        return kind(build(kind.Options, self.options))

    @property
    def estimator(self) -> Estimator:
        """The penalty, noise, outliers and band kind in force, with "auto" worked out."""
        return task_class(self.task).estimator(self.settings)

    def with_gamma(self, gamma: float | None) -> "Analysis":
        """The same estimator at another gamma, which given alone would mean the paper's."""
        moved = self.with_options(gamma=gamma)
        if moved.estimator != self.estimator and gamma is not None:
            moved = moved.with_options(penalty=self.estimator.penalty)
        return moved

    def with_options(self, **options: Any) -> "Analysis":
        """Change `masks`, `x_range`, `regions`, or any option of the task, the fit or the reading.

        None resets one.
        """
        masks = options.pop("masks", self.masks) or ()
        x_range = options.pop("x_range", self.x_range)
        regions = checked_regions(options.pop("regions")) if "regions" in options else self.regions
        classes = (task_class(self.task).Options, FitOptions, ReadOptions, RegionOptions)
        values = [
            dict(self.options),
            changed(self.settings),
            changed(self.reading),
            changed(self.region_options),
        ]
        names = [{one.name for one in describe(settings)} for settings in classes]
        for name, value in options.items():
            group = next((index for index, known in enumerate(names) if name in known), None)
            if group is None:
                raise unknown_option(name, sorted(set().union(*names)))
            values[group][name] = value
        return replace(
            self,
            options=changed(build(classes[0], values[0])),
            settings=build(FitOptions, values[1]),
            reading=build(ReadOptions, values[2]),
            regions=regions,
            region_options=build(RegionOptions, values[3]),
            masks=tuple(checked_interval("Each mask", one) for one in masks),
            x_range=None if x_range is None else checked_interval("x_range", x_range),
        )

    def with_task(self, task: str) -> "Analysis":
        """What belongs to the task starts afresh. Options that both tasks have stay."""
        known = {one.name for one in describe(task_class(task).Options)}
        options = {name: value for name, value in self.options.items() if name in known}
        return replace(self, task=task, options=options).without(Owner.TASK)

    def without(self, owner: Owner) -> "Analysis":
        """With the defaults of all that belongs to `owner`."""
        return self.with_options(
            **{name: None for name, one in self.owners().items() if one.is_within(owner)}
        )

    def options_described(self) -> tuple[Option, ...]:
        classes = (ReadOptions, FitOptions, RegionOptions, task_class(self.task).Options)
        return tuple(one for settings in classes for one in describe(settings))

    def owners(self) -> dict[str, Owner]:
        """Of everything in `every_option`."""
        ranges = {one.name: one.metadata["owner"] for one in fields(self) if one.metadata}
        return {one.name: one.owner for one in self.options_described()} | ranges

    def keywords(self) -> dict[str, Any]:
        """Everything that differs from its default, as `with_options` and `tfviz.analyse` take it."""
        ranges = {"masks": self.masks, "x_range": self.x_range, "regions": self._plain_regions()}
        chosen = (
            changed(self.reading) | changed(self.settings) | changed(self.region_options) | dict(self.options)
        )
        return chosen | {name: value for name, value in ranges.items() if value}

    def _plain_regions(self) -> tuple:
        return tuple(region.plain() for region in self.regions)

    def every_option(self) -> dict[str, Any]:
        """`keywords`, with the defaults too. A task's own option hides another of the same name."""
        groups = (self.reading, self.settings, self.region_options, self.make_task().options)
        every = {one.name: getattr(group, one.name) for group in groups for one in describe(type(group))}
        return every | {"masks": self.masks, "x_range": self.x_range, "regions": self._plain_regions()}

    def as_json(self, *, complete: bool = False) -> dict[str, Any]:
        """What is to be reopened later should be `complete`, so that it outlives a change of defaults."""
        return {
            "source": self.source.as_json(),
            "task": self.task,
            "version": VERSION,
            "options": self.every_option() if complete else self.keywords(),
            "estimator": self.estimator._asdict(),
        }

    @classmethod
    def from_stored(cls, source: Any, stored: Mapping[str, Any]) -> "Analysis":
        """The analysis of `source` by the task, options and estimator that made some stored work."""
        task, options = stored["task"], stored["options"]
        if stored.get("version", 1) == 1:
            implied = {"penalty": "uniform", "noise": "stated", **_IMPLIED_BY_VERSION_1.get(task, {})}
            return cls.of(source, task, **implied | options)
        analysis = cls.of(source, task, **options)
        made_by = stored["estimator"]
        return analysis if analysis.estimator._asdict() == made_by else analysis.with_options(**made_by)

    @classmethod
    def from_json(cls, stored: Any) -> "Analysis":
        try:
            return cls.from_stored(Source.from_json(stored["source"]), stored)
        except (KeyError, TypeError) as error:
            raise InputError(f"This is not the description of an analysis: {error!r}.") from None


def checked_interval(name: str, given: Any) -> Interval:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, not {given!r}.") from None
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
        raise InputError(f"{name} must be two finite numbers, the lower first, not {given!r}.")
    return low, high
