"""`save`: a result to a file, in the form that the file's suffix names."""

import os
from pathlib import Path
from typing import Any

from tfviz.analysis.comparison.export import exported
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.result import Result
from tfviz.analysis.sharing.figure import FIGURE_SUFFIXES, figure_bytes
from tfviz.analysis.sharing.report import report_bytes
from tfviz.analysis.sharing.saved import saved_bytes
from tfviz.analysis.sharing.table import parameter_bytes
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.types import Interval

_TABLE_SUFFIXES = (".csv", ".ecsv")
FORMS = ".tfviz (the analysis), .pdf, .svg or .png (a figure), .csv or .ecsv (parameters) or .html (a report)"


def save(
    result: Result | Comparison,
    path: str | os.PathLike[str],
    *,
    with_data: bool = False,
    panel: str | None = None,
    x_range: Interval | None = None,
    y_range: Interval | None = None,
    rest_frame: bool = False,
    log_x: bool = False,
    log_y: bool = False,
) -> None:
    """Write an analysis (.tfviz), figure (.pdf, .svg, .png), parameters (.csv, .ecsv) or report (.html).

    `result` may be a comparison. `with_data` puts a copy of the data files inside a saved analysis.
    The rest are as for `tfviz.figure`.
    """
    if not isinstance(result, Result | Comparison):
        raise InputError(f"What is saved is the result of tfviz.analyse, not a {type(result).__name__}.")
    path = Path(path).expanduser()
    analyses = result.plan.analyses if isinstance(result, Comparison) else [result.analysis]
    check_destination(path, tuple(one for analysis in analyses for one in analysis.source.paths))
    suffix = path.suffix.lower()
    framing: dict[str, Any] = {"x_range": x_range, "y_range": y_range, "rest_frame": rest_frame}
    framing |= {"panel": panel, "log_x": log_x, "log_y": log_y}
    if isinstance(result, Comparison):
        content = exported(result, suffix, with_data=with_data, folder=path.absolute().parent, **framing)
    elif suffix == SAVED_SUFFIX:
        content = saved_bytes(result, with_data=with_data, folder=path.absolute().parent)
    elif suffix in FIGURE_SUFFIXES:
        content = figure_bytes(result, suffix, **framing)
    elif suffix in _TABLE_SUFFIXES:
        content = parameter_bytes(result, suffix)
    else:
        content = report_bytes(result, **framing)
    write_output(path, content)


def check_destination(path: Path, inputs: tuple[str, ...]) -> None:
    if path.suffix.lower() not in (SAVED_SUFFIX, *FIGURE_SUFFIXES, *_TABLE_SUFFIXES, ".html"):
        raise InputError(f"Cannot write {path}: its name must end in {FORMS}.")
    check_output(path, inputs)
