"""The names of spectral lines, along the top of the main plot."""

from collections.abc import Collection
from typing import Any

from bokeh import models

from tfviz.objects.spectrum.frame import Frame
from tfviz.ui.plots import style
from tfviz.ui.plots.points import source
from tfviz.ui.views.base import View
from tfviz.ui.views.marks import clear

_LABELS_ACROSS = 75  # as many as fit side by side


class LineLabels:
    """Where two would overlap, the lesser line keeps its mark and gets its name on zooming in."""

    def __init__(self, view: View) -> None:
        self._plot, figure = view.plot, view.plot.figure
        self._frame: Frame | None = None
        self.detected: Collection[str] = ()  # named before any other line
        self._marks, self._names = (
            source("line marks", "x", "colour"),
            source("line labels", "x", "text", "colour"),
        )
        over = {"y_range_name": "frame"}
        view.own(
            figure.segment(
                "x", 0.03, "x", 1, source=self._marks, color="colour", alpha=0.3, line_dash="dotted", **over
            )
        )
        view.own(
            figure.text(
                "x",
                0.99,
                "text",
                source=self._names,
                angle=90,
                angle_units="deg",
                x_offset=-2,
                text_align="right",
                text_baseline="bottom",
                text_font_size="11px",
                text_color="colour",
                **over,
            )
        )
        self._range: models.Range1d = figure.x_range

    def show(self, frame: Frame | None) -> None:
        self._frame = frame
        if frame is None or frame.redshift is None:
            clear(self._marks, self._names)
            return
        factor = self._plot.x_factor
        low, high = sorted((self._range.start / factor, self._range.end / factor))
        placed = frame.lines_between(low + (high - low) / _LABELS_ACROSS, high)
        named: list[tuple[Any, float]] = []
        for line, at in sorted(
            placed, key=lambda entry: (entry[0].name not in self.detected, not entry[0].major)
        ):
            if all(abs(at - other) > (high - low) / _LABELS_ACROSS for _, other in named):
                named.append((line, at))

        def columns(entries: list) -> dict[str, list]:
            colours = [style.DATA if line.kind == "absorption" else style.BLUE for line, _ in entries]
            return {"x": [at * factor for _, at in entries], "colour": colours}

        self._marks.data = columns(placed)
        self._names.data = columns(named) | {"text": [line.label for line, _ in named]}

    def redraw(self) -> None:
        self.show(self._frame)
