"""A result as a table of the fit and its band."""

import io
import json
from typing import TYPE_CHECKING, Any

from tfviz.analysis.result import Result, plain_json
from tfviz.errors import InputError
from tfviz.version import __version__

if TYPE_CHECKING:
    from astropy.table import Table

TABLE_FORMATS = {".csv": "ascii.csv", ".ecsv": "ascii.ecsv", ".fits": "fits"}


def fit_table(result: Result) -> "Table":
    """One row for each fitted point: its x, the fit, the band if there is one, and the data."""
    from astropy.table import Column, Table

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

    table = Table([Column(points.x, x_name, unit=_unit(points.x_unit), description=points.x_label)])
    for name, values in columns.items():
        table[name] = Column(values, unit=_unit((result.series if name == "continuum" else points).y_unit))
    if not result.fit.converged:
        table["converged"] = False  # a column, since CSV has no header to say it in
    return table


def columns_table(columns: dict[str, Any], result: Result) -> "Table":
    from astropy.table import Table

    table = Table(columns)
    if not result.fit.converged:
        table["converged"] = False
    return table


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


def _unit(text: str) -> Any:
    """The unit that `text` names, if a FITS header can state it. The text itself is in the provenance."""
    from astropy import units

    try:
        unit = units.Unit(text)
        return unit if unit.to_string("fits") else None
    except (ValueError, TypeError):
        return None
