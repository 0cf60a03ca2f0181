"""A comparison as a figure, a report or any other file."""

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfviz.analysis.comparison import charts, code, tables
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.comparison.saved import comparison_bytes
from tfviz.analysis.description import checked_interval
from tfviz.analysis.sharing.figure import FIGURE_SUFFIXES, WIDTH, figure, rendered
from tfviz.analysis.sharing.report import html_page, html_picture, html_table
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.analysis.tables import table_bytes
from tfviz.charts.paper import draw_chart, draw_key
from tfviz.charts.thinning import Sight
from tfviz.errors import InputError
from tfviz.lettering import VERBATIM, shortened
from tfviz.types import Interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEIGHTS = (3.4, 1.7, 1.7)  # inches: of the series, of what is below them, and of a measurement


def comparison_figure(
    found: Comparison,
    *,
    panel: str | None = None,
    x_range: Interval | None = None,
    y_range: Interval | None = None,
) -> "Figure":
    """The series, their differences, and the parameter `panel` against date: by default a region's."""
    from matplotlib.figure import Figure

    names = charts.measured_names(found)
    if panel is not None and panel not in names:
        raise InputError(f"No series has a parameter {panel!r}. Parameters: {', '.join(names) or 'none'}.")
    sight = charts.whole_sight(found) if x_range is None else Sight(*checked_interval("x_range", x_range))
    upper, lower = charts.series_chart(found, sight), charts.below_chart(found, sight)
    rows = [upper.zoomed(x_range, y_range), lower.zoomed(x_range, None)]
    if name := panel or (found.plan.analyses[0].regions and charts.usual_measure(found)):
        rows.append(charts.trend_chart(found, name))
    heights = _HEIGHTS[: len(rows)]
    drawn = Figure(figsize=(WIDTH, sum(heights) + 0.03 * len(found.members)), layout="constrained")
    key: dict[str, Any] = {}
    for axes, chart in zip(drawn.subplots(len(rows), height_ratios=heights), rows, strict=True):
        key |= draw_chart(axes, chart)
    top = drawn.axes[0]
    top.set_title(shortened(found.title, 46), loc="left", size=9, **VERBATIM)
    top.set_title(found.estimator, loc="right", size=8, **VERBATIM)
    top.tick_params(labelbottom=False)
    top.set_xlabel("")
    draw_key(drawn, key)
    drawn.align_ylabels()
    return drawn


def exported(
    found: Comparison, suffix: str, *, with_data: bool = False, folder: Path | None = None, **framing: Any
) -> bytes:
    """In the form that a suffix of `tfviz.save` names. A table is of each series' measurements."""
    if suffix == SAVED_SUFFIX:
        return comparison_bytes(found, with_data=with_data, folder=folder)
    if suffix in FIGURE_SUFFIXES:
        return rendered(lambda: figure(found, **framing), suffix)
    if suffix != ".html":
        return table_bytes(tables.measurement_table(found), suffix, tables.about(found))
    plan, picture = (
        code.without_folders(found.plan),
        rendered(lambda: figure(found, **framing), ".png", 240),
    )
    listed = filter(
        None, (tables.series_rows(found), tables.measurement_rows(found), tables.colour_rows(found))
    )
    parts = [
        html_picture("The series, and their differences", picture),
        *(html_table(rows[1:], rows[0]) for rows in listed),
        "<ul>",
        *(f"<li>{escape(note)}</li>" for note in found.notes),
        "</ul>",
        "<h2>To get these numbers again</h2>",
        *(f"<pre>{escape(write(plan))}</pre>" for write in (code.as_command, code.as_python)),
    ]
    return html_page(f"{found.title}: comparison", parts)
