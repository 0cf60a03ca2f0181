"""A comparison as tables: for people, and for files."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.comparison.charts import kind_below, measured_names, without_band
from tfviz.analysis.comparison.result import Comparison, columns_of
from tfviz.analysis.result import Result, plain_json
from tfviz.analysis.tables import inert, provenance, state_units
from tfviz.lettering import unit_text
from tfviz.objects.parameters import Parameter
from tfviz.objects.supernova.bands import summary_of
from tfviz.options import changed

if TYPE_CHECKING:
    from astropy.table import Table

_MOST_LISTED = 4
_OF_REGIONS = (".area", ".equivalent_width", ".position", ".velocity", ".fwhm")  # the rest are in the files


def series_rows(found: Comparison) -> list[list[str]]:
    """A header, then a row for each series. Columns that none has are left out."""
    rows = [
        ["", "Series", "Date (MJD)", "Phase (d)", "Points", "df", "Scaled by", "Differs from the reference"]
    ]
    for number, one in enumerate(found.members, 1):
        about, fit = one.points.metadata, one.result.fit
        dates = ["" if value is None else f"{value:.2f}" for value in (about.date, about.phase)]
        scale = f"{one.shift:+.3f} mag" if one.shift else f"{one.scale:.4g}" if one.scale != 1 else ""
        verdict = "(the reference)" if one is found.reference else _differs(found, number)
        verdict *= kind_below(found) != "colours"
        rows.append([str(number), one.label, *dates, f"{len(one.points):,}", str(fit.df), scale, verdict])
    kept = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*kept, strict=True)]


def _differs(found: Comparison, number: int) -> str:
    pair = next(one for one in found.pairs if found.number(one.second) == number)
    if not len(pair.known):
        return "no data in common"
    if (stretches := found.stretches.get(number)) is None:
        return ""
    if len(stretches) <= _MOST_LISTED:
        return ", ".join(f"{low:.7g} to {high:.7g}" for low, high in stretches) or "nowhere"
    share = sum(high - low for low, high in stretches) / np.ptp(pair.x)
    return f"in {len(stretches)} stretches, {share:.0%} of the axis"


def _measured(result: Result) -> dict[str, Parameter]:
    return {**result.parameters, **(summary_of(result) if result.analysis.task == "supernova" else {})}


def _heading(parameter: Parameter) -> str:
    return without_band(parameter.label) + f" ({unit_text(parameter.unit)})" * bool(parameter.unit)


def measurement_rows(found: Comparison) -> list[list[str]]:
    """A header, then each series' main numbers. It is empty if nothing is measured."""
    measured = list(map(_measured, found.results))
    valued = measured_names(found)
    named = {name: one for each in measured for name, one in each.items() if not name.startswith("plain_")}
    names = [name for name in named if "." not in name or (name.endswith(_OF_REGIONS) and name in valued)]
    headings = {name: {_heading(each[name]) for each in measured if name in each} for name in names}
    rows = [["Series", *(min(one) if len(one) == 1 else name for name, one in headings.items()), ""]]
    for member, each in zip(found.members, measured, strict=True):
        parameters, cells = [each.get(name, Parameter(None)) for name in names], []
        for name, one in zip(names, parameters, strict=True):
            value, span = one.texts()
            is_mixed = len(headings[name]) > 1 and one.value is not None  # in another unit or frame
            cells.append(value + f" ({span})" * bool(span) + f" {_heading(one)}" * is_mixed)
        rows.append([member.label, *cells, next((one.reason for one in parameters if one.reason), "")])
    return rows if names else []


def colour_rows(found: Comparison) -> list[list[str]]:
    """A header, then each colour where it is first known, midway, and where it is last known."""
    rows = [["Colour (mag)", "First", "Midway", "Last"]]
    for name, pair in found.colours.items():
        columns = np.array([pair.x, *columns_of(pair, "colour").values()])
        if len(known := np.flatnonzero(np.isfinite(columns[1]))):
            picked = columns[:, known[[0, len(known) // 2, -1]]].T
            spans = [
                f" ({low:.2f} to {high:.2f})" * bool(np.isfinite(low + high)) for *_, low, high in picked
            ]
            rows.append(
                [
                    name,
                    *(f"{one[1]:.2f}{span} at {one[0]:.1f}" for one, span in zip(picked, spans, strict=True)),
                ]
            )
    return rows if len(rows) > 1 else []


def measurement_table(found: Comparison) -> "Table":
    """A row for each series, with every parameter and its interval, in that series' own units."""
    from astropy.table import Table

    measured = list(map(_measured, found.results))
    columns: dict[str, Any] = {"series": [inert(one.label) for one in found.members]}
    for name in ("date", "phase"):
        columns[name] = np.array([getattr(one.series.metadata, name) for one in found.results], dtype=float)
    columns |= {name: [float(getattr(one, name)) for one in found.members] for name in ("scale", "shift")}
    for name in dict.fromkeys(name for each in measured for name in each):
        for suffix, part in (("", "value"), ("_low", "low"), ("_high", "high")):
            columns[name + suffix] = np.array(
                [getattr(each.get(name), part, None) for each in measured], float
            )
    if any(estimators := [one.measurement.findings.get("estimator", "") for one in found.results]):
        columns["estimator"] = estimators
    units: dict[str, str] = {}
    for name in dict.fromkeys(name for each in measured for name in each):
        stated = [each[name].unit if name in each else "" for each in measured]
        if len(set(filter(None, stated))) > 1:
            columns[f"{name}_unit"] = list(map(inert, stated))
        else:
            units |= {name + end: max(stated) for end in ("", "_low", "_high")}
    table = Table(columns)
    state_units(table, units | {"date": "MJD", "phase": "d"})
    return table


def curve_table(found: Comparison, *, as_drawn: bool = False) -> "Table":
    """`Comparison.table`; or the colours, if those were asked for or, `as_drawn`, are drawn."""
    from astropy.table import Table, vstack

    if (kind_below(found) if as_drawn else found.plan.options.below) == "colours" and found.colours:
        parts = ((inert(name.replace("−", "-")), one) for name, one in found.colours.items())
        table = vstack(
            [
                Table({"bands": [name] * len(one.x), "x": one.x} | columns_of(one, "colour"))
                for name, one in parts
            ]
        )
    else:
        table = Table(found.table)
    units = {"x": found.x_unit, "difference": found.reference.points.y_unit, "colour": "mag"}
    state_units(table, {name: units.get(name.split("_")[0], "") for name in table.colnames})
    return table


def about(found: Comparison) -> dict[str, Any]:
    """How it was made, for a table's header."""
    units = {"x_unit": found.x_unit, "y_unit": found.reference.points.y_unit}
    series = list(map(provenance, found.results))
    return plain_json(
        {"options": changed(found.plan.options), "series": series, "notes": found.notes} | units
    )
