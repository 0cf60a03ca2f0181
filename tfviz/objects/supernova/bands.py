"""A table of a supernova's peak and decline rate in every band."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from tfviz.objects.outcome import Outcome
from tfviz.objects.parameters import Parameter

if TYPE_CHECKING:
    from astropy.table import Table

COLUMNS = ("peak_magnitude", "peak_time", "delta_m15")


def parameters_of(result: Outcome | str) -> list[Parameter]:
    return [
        Parameter(None, reason=result) if isinstance(result, str) else result.parameters[n] for n in COLUMNS
    ]


def remark_on(result: Outcome | str) -> str:
    """Why a band's row has gaps."""
    return next((one.reason for one in parameters_of(result) if one.reason), "")


def band_texts(results: Mapping[str, Outcome | str]) -> list[list[str]]:
    """A header, then one row for each band, for people."""
    measured = next((one for one in results.values() if not isinstance(one, str)), None)
    decline = "Δm15" if measured is None else "Δm15," + measured.parameters["delta_m15"].label.split(",")[-1]
    rows = [["Band", "Points", "Peak magnitude", "Time of peak", decline, ""]]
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
    for name, column in zip(COLUMNS, zip(*map(parameters_of, results.values()), strict=True), strict=True):
        for suffix, field in (("", "value"), ("_low", "low"), ("_high", "high"), ("_usable", "usable")):
            table[name + suffix] = np.array([getattr(one, field) for one in column], dtype=float)
    redshifts = [None if isinstance(one, str) else one.series.metadata.redshift for one in results.values()]
    table["redshift"] = np.array(redshifts, dtype=float)
    table["remark"] = [remark_on(result).lstrip("=+-@") for result in results.values()]
    units = (parameters_of(result)[COLUMNS.index("peak_time")].unit for result in results.values())
    table["peak_time_unit"] = [unit.lstrip("=+-@") for unit in units]
    return table
