"""What the toolbar's menus save and export."""

import functools
from collections.abc import Callable

from tfviz.analysis.result import Result
from tfviz.analysis.sharing.figure import figure_bytes
from tfviz.analysis.sharing.report import report_bytes
from tfviz.analysis.sharing.saved import saved_bytes
from tfviz.analysis.sharing.table import parameter_bytes
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.errors import InputError
from tfviz.ui.controls.downloads import Download
from tfviz.ui.explore.viewport import Viewport

_FIGURES = {"pdf": "with its fonts embedded", "svg": "for a drawing program", "png": "at 300 dots an inch"}


def menus(viewport: Viewport, panel: Callable[[], str]) -> dict[str, list[Download]]:
    """`panel` names the one that a figure is made of."""

    def picture(kind: str, result: Result) -> bytes:
        if (describe := viewport.panels.exportable().get(panel())) is None:
            return figure_bytes(result, kind, **viewport.framing())
        if isinstance(charts := describe(result), str):
            raise InputError(charts or f"There is nothing to draw in {panel()}.")
        return figure_bytes(result, kind, charts=charts)

    saving = [
        Download(
            "Analysis",
            SAVED_SUFFIX,
            "A small file that reopens to the same numbers. It holds an upload, but not a file on disk.",
            saved_bytes,
        ),
        Download(
            "Analysis with data",
            SAVED_SUFFIX,
            "The settings and a copy of the data, to send to someone.",
            functools.partial(saved_bytes, with_data=True),
        ),
    ]
    figures = [
        Download(
            f"Figure, {kind.upper()}",
            f"-figure.{kind}",
            f"A two-column figure of the chosen panel as it is zoomed, {detail}.",
            functools.partial(picture, kind),
        )
        for kind, detail in _FIGURES.items()
    ]
    tables = [
        Download(
            f"Parameters, {kind.upper()}",
            f"-parameters.{kind}",
            f"Each measured value with its interval and unit, {detail}.",
            functools.partial(parameter_bytes, suffix=f".{kind}"),
        )
        for kind, detail in (("csv", "as plain columns"), ("ecsv", "with the settings and notes"))
    ]
    report = Download(
        "Report, HTML",
        "-report.html",
        "One page with the figure, the numbers and the code that gives them.",
        lambda result: report_bytes(result, **viewport.framing()),
    )
    return {"Save": saving, "Export": [*figures, *tables, report]}
