"""The parameters of a result, as a table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tfviz.analysis.result import Result
from tfviz.analysis.tables import inert, provenance, table_bytes
from tfviz.objects.parameters import Parameter
from tfviz.stats.fit import NOT_CONVERGED

if TYPE_CHECKING:
    from astropy.table import Table

_NUMBERS = ("value", "low", "high", "upper_limit", "usable")
_OF_THE_FIT = ("n", "k", "gamma", "phi", "df", "chi2")


def parameter_table(result: Result) -> "Table":
    """A row for each parameter and finding, and then the fit's own numbers. What is not known is blank."""
    from astropy.table import MaskedColumn, Table

    summary = result.fit_summary()
    rows = [(name, one, one.reason or "") for name, one in result.parameters.items()]
    rows += [(name, Parameter(None), text) for name, text in result.measurement.findings.items()]
    rows += [(f"fit.{name}", Parameter(summary[name]), "") for name in _OF_THE_FIT]
    doubt = f"{'' if result.fit.converged else NOT_CONVERGED} {result.series.report.caveat}"

    columns: dict[str, Any] = {"parameter": [inert(name) for name, _, _ in rows]}
    for name in _NUMBERS:
        values = np.array([getattr(one, name) for _, one, _ in rows], dtype=float)
        columns[name] = MaskedColumn(values, mask=np.isnan(values))
    level = result.analysis.settings.level
    columns["level"] = MaskedColumn(np.full(len(rows), level), mask=columns["low"].mask)
    columns["unit"] = [inert(one.unit) for _, one, _ in rows]
    columns["remark"] = [inert(f"{doubt} {remark}") for _, _, remark in rows]
    table = Table(columns)[
        "parameter", "value", "low", "high", "unit", "level", "usable", "upper_limit", "remark"
    ]
    table["label"] = [inert(one.label) for _, one, _ in rows]  # it names the frame
    about = result.prepared.series.metadata
    for name, value in (("band", about.band and inert(about.band)), ("redshift", about.redshift)):
        if value is not None:
            table[name] = value
    return table


def parameter_bytes(result: Result, suffix: str) -> bytes:
    return table_bytes(parameter_table(result), suffix, provenance(result))
