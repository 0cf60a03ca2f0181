"""A result as a table of the fit and its band."""

import io
import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tfviz.analysis.result import Result, plain_json
from tfviz.errors import InputError
from tfviz.io.export.headers import fits_unit
from tfviz.version import __version__

if TYPE_CHECKING:
    from astropy.table import Table

TABLE_FORMATS = {".csv": "ascii.csv", ".ecsv": "ascii.ecsv", ".fits": "fits"}
_PLACES = ("low", "high", "position", "centre", "kwee_van_woerden")  # in a table of features
_STATED = "stated"  # in a table's `meta`: what it needs to stand alone, which CSV has in its last columns


def fit_table(result: Result) -> "Table":
    """One row for each fitted point: its x, the fit, the band if there is one, and the data."""
    if own := result.analysis.make_task().export(result):
        return columns_table(own, result)
    points = result.prepared.fitted
    if points.kind == "light_curve":
        x_name = "phase" if points.metadata.is_folded else "time"
    else:
        x_name = "wavelength" if points.kind == "spectrum" else "x"
    y_name = "mag" if points.metadata.is_magnitude else "y" if points.kind == "series" else "flux"
    columns = {"fit": result.curve()}
    if result.bootstrap is not None:
        columns["low"], columns["high"] = result.band()
    columns[y_name] = points.y
    if points.sigma is not None:
        columns[f"{y_name}_err"] = points.sigma
    if (continuum := result.prepared.continuum) is not None:
        columns["continuum"] = continuum[result.prepared.is_fitted]

    units = dict.fromkeys(columns, points.y_unit) | {"continuum": result.series.y_unit, x_name: points.x_unit}
    table = columns_table({x_name: points.x} | columns, result, units)
    table[x_name].description = points.x_label
    return table


def columns_table(
    columns: Mapping[str, Any], result: Result, units: Mapping[str, str] | None = None
) -> "Table":
    """By default the columns have the units that the task gives their names."""
    from astropy.table import Table

    table = Table(dict(columns))
    state_units(table, result.analysis.make_task().column_units(result) if units is None else units)
    if not result.fit.converged:
        table["converged"] = False  # a column, since CSV has no header to say it in
    about = result.prepared.series.metadata
    table.meta[_STATED] |= {"band": about.band, "redshift": about.redshift}
    return table


def state_units(table: "Table", units: Mapping[str, str]) -> None:
    """CSV has no header for them, so there each unit gets a column, named for the first that has it."""
    named: dict[str, str] = {}
    for name in () if "unit" in table.colnames else filter(units.get, table.colnames):  # each row has its own
        table[name].unit = fits_unit(units[name])
        named.setdefault(units[name], f"{name}_unit")
    table.meta[_STATED] = {name: unit for unit, name in named.items()}


def inert(text: str) -> str:
    """Text on one line, which a spreadsheet will not take for a formula."""
    text = " ".join(text.split())
    return "'" * text.startswith(tuple("=+-@")) + text


def table_texts(columns: Mapping[str, Any]) -> list[list[str]]:
    """The rows of a measurement's table, for people. A Julian date has 7 digits before its point."""

    def text(name: str, value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        is_place = "significance" in columns and name.removesuffix("_low").removesuffix("_high") in _PLACES
        return "—" if math.isnan(value) else f"{value:.{12 if name == 'time' or is_place else 7}g}"

    return [list(map(text, columns, row)) for row in zip(*columns.values(), strict=True)]


def provenance(result: Result) -> dict[str, Any]:
    """How a result was made, without the folders that its files were in."""
    found = result.as_json()
    found["analysis"]["source"].pop("paths")
    points = result.prepared.series
    units = {"x_unit": points.x_unit, "y_unit": points.y_unit}
    return plain_json(
        {key: found[key] for key in ("fit", "bootstrap", "analysis", "notes") if key in found} | units
    )


def table_format(suffix: str) -> str:
    if suffix.lower() not in TABLE_FORMATS:
        raise InputError(f"A table cannot be written as {suffix!r}: use {', '.join(TABLE_FORMATS)}.")
    return TABLE_FORMATS[suffix.lower()]


def table_bytes(table: "Table", suffix: str, about: dict[str, Any]) -> bytes:
    """The table in the format of a file suffix. ECSV and FITS also record `about`."""
    chosen = table_format(suffix)
    table = table.copy(copy_data=False)
    stated = {name: value for name, value in table.meta.get(_STATED, {}).items() if value is not None}
    about = stated | about
    for name, value in stated.items() if chosen == "ascii.csv" else ():
        if name not in table.colnames and len(table):
            # Text goes in the heading, so that rows of numbers stay so, for readers such as `np.loadtxt`.
            is_text = isinstance(value, str)
            table[f"{name}: {inert(value).replace(',', ';')}" if is_text else name] = 1 if is_text else value
    if chosen == "fits":
        # JSON escapes whatever a FITS header cannot hold.
        table.meta = {"CREATOR": f"tfviz {__version__}", "TFVIZ": json.dumps(about)}
        binary = io.BytesIO()
        table.write(binary, format=chosen)
        return binary.getvalue()
    table.meta = {"tfviz": {"version": __version__} | about}
    text = io.StringIO()
    table.write(text, format=chosen)
    return text.getvalue().encode()
