"""What a comparison found."""

import functools
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from tfviz.analysis.comparison.difference import Pair, whole_axis_multiplier
from tfviz.analysis.comparison.placing import Member
from tfviz.analysis.comparison.plan import Plan
from tfviz.analysis.result import Result, plain_json
from tfviz.errors import InputError
from tfviz.objects.supernova.bands import estimator_notes
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.options import changed
from tfviz.series import Metadata
from tfviz.types import Floats, Interval
from tfviz.version import __version__

_SORTS = ("phase", "date", "wavelength")
_DISTINCT_BANDS = 1.05  # the least ratio of wavelengths that makes a colour, so not K − Ks


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Members are in the order given, and their numbers count from 1."""

    plan: Plan
    members: tuple[Member, ...]
    remarks: tuple[str, ...] = ()  # what was converted or assumed

    def __repr__(self) -> str:
        return f"Comparison({', '.join(repr(one.label) for one in self.members)})"

    @property
    def results(self) -> list[Result]:
        """Each series' own, in its own units."""
        return [one.result for one in self.members]

    @property
    def reference(self) -> Member:
        return self.members[self.plan.options.reference - 1]

    @property
    def title(self) -> str:
        names = list(
            dict.fromkeys(one.series.metadata.name or one.analysis.source.label for one in self.results)
        )
        title = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"
        is_simulated = any(one.series.metadata.is_simulated for one in self.results)
        return title + " (simulated)" * (is_simulated and "simulated" not in title.lower())

    @property
    def estimator(self) -> str:
        """Its name, where any series was fitted by more than a trend filter."""
        return ", ".join(
            {one.measurement.findings.get("estimator", ""): 0 for one in self.results}.keys() - {""}
        )

    def number(self, member: Member) -> int:
        return self.members.index(member) + 1

    @functools.cached_property
    def sorting(self) -> tuple[str, list[float]]:
        """What orders the series, and each one's value of it."""
        wanted = self.plan.options.sort
        for name in _SORTS if wanted == "auto" else () if wanted == "given" else (wanted,):
            values = [_sort_key(one.series.metadata, name) for one in self.results]
            if None in values and wanted != "auto":
                raise InputError(f"{self.members[values.index(None)].label} states no {name} to sort by.")
            if None not in values and (len(set(values)) > 1 or wanted != "auto"):
                return name, [float(one or 0) for one in values]
        return "given", [float(number) for number in range(1, len(self.members) + 1)]

    @functools.cached_property
    def pairs(self) -> list[Pair]:
        """Each of the others against the reference."""
        return [Pair(self.reference, one) for one in self.members if one is not self.reference]

    @functools.cached_property
    def colours(self) -> dict[str, Pair]:
        """Of neighbouring bands of one source, such as "g − r". Each system of filters keeps to itself."""
        groups: dict[Any, list[tuple[float, str, Member]]] = {}
        for one in self.members:
            band = one.points.metadata.band or ""
            if (wavelength := wavelength_of(band)) is not None:
                groups.setdefault(one.result.analysis.source.names, []).append((wavelength, band, one))
        found = {}
        for names, group in groups.items():
            group.sort(key=lambda one: one[0])
            systems = [
                [one for one in group if one[1][0].isupper() == is_upper] for is_upper in (False, True)
            ]
            neighbours = [two for system in systems for two in pairwise(system)] or list(pairwise(group))
            for blue, red in neighbours:
                if red[0] > _DISTINCT_BANDS * blue[0] and len((pair := Pair(blue[2], red[2])).known):
                    found[f"{blue[1]} − {red[1]}" + f", {names[0]}" * (len(groups) > 1)] = pair
        return found

    @functools.cached_property
    def multiplier(self) -> float | None:
        """The half-width, in standard deviations, of the band that holds over every pair's whole axis."""
        return whole_axis_multiplier(self.pairs, self.reference.result.level)

    @functools.cached_property
    def stretches(self) -> dict[int, list[Interval]]:
        """By the number of a series, where it differs from the reference. Empty without replicates."""
        whole = self.multiplier
        return {} if whole is None else {self.number(one.second): one.stretches(whole) for one in self.pairs}

    @functools.cached_property
    def table(self) -> dict[str, Floats]:
        """Each other series against the reference. With more than two, `series` says which."""
        parts = [self._columns(one) for one in self.pairs]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _columns(self, pair: Pair) -> dict[str, Any]:
        columns: dict[str, Any] = {"series": np.full(len(pair.x), self.number(pair.second))}
        columns = (columns if len(self.members) > 2 else {}) | {"x": pair.x}
        for kind in ("difference", "ratio"):
            columns |= columns_of(pair, kind)
        for kind in ("difference", "ratio"):
            columns[f"{kind}_whole_low"], columns[f"{kind}_whole_high"] = pair.band(
                kind, self.multiplier or 0
            )
        differs = (columns["difference_whole_low"] > 0) | (columns["difference_whole_high"] < 0)
        return columns | {"differs": differs}

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the comparison, then each series' warnings."""
        apart = [
            f"{one.second.label} has no data where {one.first.label} has, so they have no difference."
            for one in self.pairs
            if not len(one.known) and not self.colours
        ]
        owners: dict[str, list[str]] = {}
        for one in self.members:
            for note in filter(None, (*one.result.warnings, one.result.series.report.caveat)):
                owners.setdefault(note, []).append(one.label)
        own = [
            note if len(labels) == len(self.members) else f"{', '.join(labels)}: {note}"
            for note, labels in owners.items()
        ]
        guided = {one.label: one.result for one in self.members if one.result.analysis.task == "supernova"}
        return (*dict.fromkeys(self.remarks), *apart, *estimator_notes(guided), *own)

    def as_json(self) -> dict[str, Any]:
        """Plain values only, with None for what is not finite."""
        series = [
            {"label": one.label, "scale": one.scale, "shift": one.shift}
            | {name: getattr(one.points.metadata, name) for name in ("date", "phase", "band")}
            | {"differs": self.stretches.get(number)}
            | one.result.as_json()
            for number, one in enumerate(self.members, 1)
        ]
        colours = {name: {"x": one.x} | columns_of(one, "colour") for name, one in self.colours.items()}
        found = {"series": series, "table": self.table, "colours": colours, "multiplier": self.multiplier}
        units = {"x_unit": self.x_unit, "y_unit": self.reference.points.y_unit}
        about = {"options": changed(self.plan.options), "notes": self.notes, "version": __version__}
        return plain_json(found | units | about)

    @property
    def x_unit(self) -> str:
        points = self.reference.points
        return "d" if self.plan.options.frame == "rest" and points.kind != "spectrum" else points.x_unit


def columns_of(pair: Pair, kind: str) -> dict[str, Floats]:
    low, high = pair.band(kind)
    return {kind: pair.values(kind), f"{kind}_low": low, f"{kind}_high": high}


def _sort_key(about: Metadata, name: str) -> float | None:
    return wavelength_of(about.band) if name == "wavelength" else getattr(about, name)
