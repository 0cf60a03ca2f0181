"""The regions of one fit. Each is measured once, so that moving one costs nothing for the others."""

import functools
from dataclasses import dataclass, field, replace

from tfviz.analysis.result import Result
from tfviz.objects.outcome import Prepared
from tfviz.objects.parameters import Measurement
from tfviz.objects.regions.intervals import MOST_REPLICATES, with_intervals
from tfviz.objects.regions.measure import Measured, measure_index, measure_region
from tfviz.objects.regions.region import Region
from tfviz.stats.fit import Fit
from tfviz.stats.quantile import Continuum
from tfviz.types import Progress

_Key = tuple[str, Region | None]  # a band index has no region of its own


@dataclass(eq=False)
class MeasuredRegions:
    fit: Fit
    prepared: Prepared
    level: float
    continuum: Continuum | None
    _plain: dict[_Key, Measured] = field(default_factory=dict)
    _whole: dict[tuple, Measured] = field(default_factory=dict)  # with intervals; by key and bootstrap

    def added_to(self, result: Result, progress: Progress, *, is_quick: bool = False) -> Measurement:
        """The result's measurement, with its regions and band indices after the task's own numbers.

        If `is_quick`, only those intervals are given that are already known.
        """
        analysis, drawn, own = result.analysis, result.bootstrap, result.measurement
        wanted: list[_Key] = [
            *((f"region_{number}", region) for number, region in enumerate(analysis.regions, 1)),
            *((name, None) for name in analysis.region_options.index),
        ]
        self._plain = {key: self._plain.get(key) or self._measured(*key) for key in wanted}
        found = list(self._plain.values())
        if drawn is not None:
            whole, by = {}, (drawn.redraw, drawn.seed, min(len(drawn), MOST_REPLICATES))
            for done, (key, plain) in enumerate(self._plain.items()):
                if (key, by) in self._whole:
                    found[done] = whole[key, by] = self._whole[key, by]
                elif not is_quick:
                    report = functools.partial(progress, "Measuring regions", done / len(wanted))
                    found[done] = whole[key, by] = with_intervals(plain, drawn, self.level, on_step=report)
            self._whole = whole
        parameters = {name: one for measured in found for name, one in measured.named().items()}
        outlines = (*own.regions, *(measured.outline for measured in found))
        return replace(own, parameters={**own.parameters, **parameters}, regions=outlines)

    def _measured(self, key: str, region: Region | None) -> Measured:
        if region is None:
            return measure_index(key, self.fit, self.prepared.fitted)
        return measure_region(key, region, self.fit, self.prepared.fitted, self.level, self.continuum)
