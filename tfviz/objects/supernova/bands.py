"""A table of a supernova's peak, decline rate and width in every band."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Parameter
from tfviz.objects.supernova.half_light import half_light_times
from tfviz.objects.supernova.plain import GUIDED, plain_estimate

if TYPE_CHECKING:
    from astropy.table import Table

COLUMNS = ("peak_magnitude", "peak_time", "delta_m15", "half_rise", "half_fall")

_SUMMARIES: WeakKeyDictionary[Outcome, dict[str, Parameter]] = WeakKeyDictionary()


def summary_of(result: Outcome) -> dict[str, Parameter]:
    """The `COLUMNS`, then the paper's estimates, as `plain_...`, if a guide made the others."""
    if result not in _SUMMARIES:
        found = {**result.parameters, **half_light_times(result)}
        plain = plain_estimate(result.prepared)[1].parameters if is_guided(result) else {}
        _SUMMARIES[result] = {name: found[name] for name in COLUMNS} | {
            f"plain_{name}": plain[name] for name in COLUMNS if name in plain
        }
    return _SUMMARIES[result]


def is_guided(result: Outcome | str) -> bool:
    return not isinstance(result, str) and "estimator" in result.measurement.findings


def estimator_of(result: Outcome | str) -> str:
    return "" if isinstance(result, str) else result.measurement.findings.get("estimator", "trend filter")


def parameters_of(result: Outcome | str, names: Sequence[str] = COLUMNS) -> list[Parameter]:
    if isinstance(result, str):
        return [Parameter(None, reason=result)] * len(names)
    return [summary_of(result).get(name, Parameter(None)) for name in names]


def remark_on(result: Outcome | str) -> str:
    """Why a band's row has gaps."""
    return next((one.reason for one in parameters_of(result) if one.reason), "")


def band_texts(results: Mapping[str, Outcome | str]) -> list[list[str]]:
    """A header, then one row for each band, for people."""
    measured = next((one for one in results.values() if not isinstance(one, str)), None)
    decline = "Δm15" if measured is None else "Δm15," + measured.parameters["delta_m15"].label.split(",")[-1]
    rows = [["Band", "Points", "Peak magnitude", "Time of peak", decline, "Half rise", "Half fall", ""]]
    for band, result in results.items():
        texts = (one.texts() for one in parameters_of(result))
        cells = [f"{value} ({interval})" if interval else value for value, interval in texts]
        points = "" if isinstance(result, str) else str(len(result.prepared.fitted))
        rows.append([band, points, *cells, remark_on(result)])
    return rows


def band_table(results: Mapping[str, Outcome | str]) -> "Table":
    """The same as numbers, with NaN for what was not measured."""
    from astropy.table import Table

    # A spreadsheet would run a name that starts like a formula.
    table = Table({"band": ["'" * band.startswith(tuple("=+-@")) + band for band in results]})
    for name in COLUMNS:
        column = [parameters_of(one, [name])[0] for one in results.values()]
        for suffix, field in (("", "value"), ("_low", "low"), ("_high", "high"), ("_usable", "usable")):
            table[name + suffix] = np.array([getattr(one, field) for one in column], dtype=float)
    redshifts = [None if isinstance(one, str) else one.series.metadata.redshift for one in results.values()]
    table["redshift"] = np.array(redshifts, dtype=float)
    table["remark"] = [remark_on(result).lstrip("=+-@") for result in results.values()]
    units = (parameters_of(result)[COLUMNS.index("peak_time")].unit for result in results.values())
    table["peak_time_unit"] = [unit.lstrip("=+-@") for unit in units]
    table["estimator"] = list(map(estimator_of, results.values()))
    for name in (f"plain_{one}" for one in COLUMNS[:3]):
        table[name] = np.array([parameters_of(one, [name])[0].value for one in results.values()], dtype=float)
    return table


def estimator_notes(results: Mapping[str, Outcome | str]) -> list[str]:
    """Which bands a guide made, and what the paper's estimator finds in each of those."""
    guided = {band: one for band, one in results.items() if not isinstance(one, str) and is_guided(one)}
    plain = [f"{band}: {one.measurement.findings['plain_estimate']}." for band, one in guided.items()]
    return [f"The numbers of {', '.join(guided)} are those of a {GUIDED}.", *plain] if guided else []
