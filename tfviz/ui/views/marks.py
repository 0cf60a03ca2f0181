"""Helpers for the marks that views add to the main plot."""

from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh import models

from tfviz.analysis.result import Result
from tfviz.analysis.tables import columns_table, table_bytes
from tfviz.ui.controls.downloads import Download
from tfviz.ui.plots.points import blank


def clear(*sources: models.ColumnDataSource) -> None:
    for one in sources:
        one.data = blank(*one.data)


def columns_download(label: str, ending: str, help: str, columns: Callable[[Result], Any]) -> Download:
    def make(result: Result) -> bytes:
        return table_bytes(columns_table(columns(result), result), ".csv", {})

    return Download(label, f"{ending}.csv", help, make)


def key(*marks: tuple[str, str, str]) -> pn.pane.HTML:
    """A line above the main plot that gives each mark's symbol, colour and meaning. Not for users' text."""
    text = "&emsp;".join(f'<b style="color:{colour}">{symbol}</b> {name}' for symbol, colour, name in marks)
    return pn.pane.HTML(
        text, height=18, margin=(0, 0, 0, 80), styles={"white-space": "nowrap", "font-size": "12px"}
    )
