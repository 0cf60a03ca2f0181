"""The one rule by which a change keeps or clears the other settings: each stays with its owner."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tfviz.analysis.description import Analysis
from tfviz.options import Option, Owner

SAME_PERIOD = 0.01  # more digits of a period name the same planet; neighbours differ by far more
_MOST_VISITS = 200


class _Visit(NamedTuple):
    """An analysis as it was left."""

    analysis: Analysis
    values: Mapping[str, Any]
    found: Mapping[str, Any]  # what the data gave for the band, target or period left on auto

    def has_chosen(self, name: str, wanted: Any) -> bool:
        given = self.values.get(name)
        named = self.found.get(name) if given is None else given
        if isinstance(named, float) and isinstance(wanted, float):
            return math.isclose(named, wanted, rel_tol=SAME_PERIOD)
        return wanted in (given, named)


class Belongings:
    """What was set for each object, band, planet and task of one source, so that it is there on return."""

    def __init__(self) -> None:
        self._visits: list[_Visit] = []

    def change(
        self,
        analysis: Analysis,
        changes: Mapping[str, Any],
        *,
        task: str | None = None,
        found: Mapping[str, Any] | None = None,
    ) -> Analysis:
        """`analysis` with `changes`. Each other setting is as last set for its owner, or else its default."""
        choosers = {one.name: one for one in analysis.options_described() if one.chooses}
        if task in (None, analysis.task) and not choosers.keys() & changes.keys():
            return _with_options(analysis, changes)
        # A planet whose period is neither given nor found is the one that is now being named.
        unnamed = {name: changes.get(name) for name, one in choosers.items() if one.chooses is Owner.PLANET}
        known = {name: value for name, value in (found or {}).items() if value is not None}
        earlier = [one for one in self._visits if one.analysis.source is analysis.source]
        visits = [_Visit(analysis, analysis.every_option(), unnamed | known), *earlier[:_MOST_VISITS]]

        moved = _with_options(analysis, {"gamma": None})
        moved = moved if task in (None, analysis.task) else replace(moved, task=task, options={})
        moved = moved.with_options(**{name: value for name, value in changes.items() if name != "gamma"})
        values, described = moved.every_option(), moved.options_described()
        choosing = [one for one in described if one.chooses]
        owners = moved.owners()
        source_of: dict[str, _Visit | None] = {}
        for name in sorted(owners.keys() - changes.keys(), key=lambda name: _rank(name, owners, choosing)):
            asked = [one.name for one in choosing if owners[name].is_within(one.chooses) and one.name != name]
            visit = source_of[name] = next(
                (
                    visit
                    for visit in visits
                    if name in visit.values
                    and (visit.analysis.task == moved.task or not owners[name].is_within(Owner.TASK))
                    and all(visit.has_chosen(other, values[other]) for other in asked)
                ),
                None,
            )
            values[name] = visit and visit.values[name]
        moved = moved.with_options(**{name: values[name] for name in source_of if name != "gamma"})
        tuned = source_of.get("gamma")
        is_comparable = tuned is not None and tuned.analysis.estimator == moved.estimator
        moved = _with_options(
            moved, {"gamma": changes.get("gamma", values["gamma"] if is_comparable else None)}
        )
        self._visits = visits
        return moved


def _rank(name: str, owners: Mapping[str, Owner], choosing: list[Option]) -> tuple[int, bool, str]:
    """Wider owners first, and of each, what chooses another: the band must be known before its masks."""
    return list(Owner).index(owners[name]), all(one.name != name for one in choosing), name


def _with_options(analysis: Analysis, options: Mapping[str, Any]) -> Analysis:
    if "gamma" not in options:
        return analysis.with_options(**options)
    others = {name: value for name, value in options.items() if name != "gamma"}
    moved = analysis.with_options(**others).with_gamma(options["gamma"])
    # A gamma names its penalty. Once it is tuned again, that name must not follow into other tasks.
    usual = moved.with_options(penalty=None)
    return usual if options["gamma"] is None and usual.estimator == moved.estimator else moved
