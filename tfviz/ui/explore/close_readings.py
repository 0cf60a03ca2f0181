"""A doubt about the reading, asked as two small plots: the data as read, and as they would be."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.charts.colours import BLUE, DATA
from tfviz.charts.layers import Axis, Chart, Layer, error_bars, padded
from tfviz.errors import InputError
from tfviz.lettering import unit_text
from tfviz.options import changed
from tfviz.series import Doubt, Series
from tfviz.ui.controls.sketches import Sketches, card

_MOST_POINTS, _MOST_BARS = 250, 25
_MOST_REREAD = 500_000  # rows; a longer file would keep the fit waiting


class Question:
    """`overrule` sets a read option; None gives it back to the reader."""

    def __init__(self, doubt: Doubt, series: Series, overrule: Callable[[str, Any], None]) -> None:
        self.doubt, self._series, self._overrule = doubt, series, overrule
        kept = series.report.keeping(doubt)
        about = "Keep this reading, and settle the doubt." if kept else "Keep this reading."
        cards = [card("As first read", about, sketch(series)), card(doubt.action, doubt.note)]
        self.sketches = Sketches(self._choose, cards=cards, margin=(2, 10, 6, 10))

    def is_taken_in(self, analysis: Analysis) -> bool:
        """Whether the other reading was clicked, and is still in force."""
        value = getattr(analysis.reading, self.doubt.option)
        return bool(self.sketches.current and value == self.doubt.options[self.doubt.option])

    def other_card(self, analysis: Analysis) -> dict[str, Any]:
        """This reads the file again, so it is for a background thread."""
        if self._series.report.rows_read > _MOST_REREAD:
            return self.sketches.cards[1]
        try:
            other = analysis.source.read(changed(analysis.reading) | self.doubt.options)
        except InputError as error:
            return card(self.doubt.action, str(error))
        return card(self.doubt.action, self.doubt.note, sketch(other))

    def show_other(self, other: dict[str, Any]) -> None:
        self.sketches.cards = [self.sketches.cards[0], other]

    def _choose(self, place: int) -> None:
        was_switched, self.sketches.current = self.sketches.current, place
        if place:
            self._overrule(self.doubt.option, self.doubt.options[self.doubt.option])
        else:
            self._overrule(
                self.doubt.option, None if was_switched else self._series.report.keeping(self.doubt)
            )


def sketch(series: Series) -> Chart:
    """The points, a few of their error bars, and the axes in words."""
    shown = series.take(slice(None, None, len(series) // _MOST_POINTS + 1))
    layers = [Layer("points", "data", BLUE, shown.x, shown.y, size=2.5 if len(shown) < 100 else 1.5)]
    if shown.sigma is not None:
        few = shown.take(slice(None, None, len(shown) // _MOST_BARS + 1))
        layers.insert(0, error_bars(Layer("points", "data", DATA, few.x, few.y), few.sigma)[0])
    low, high = padded(tuple(np.quantile(shown.y, [0.02, 0.98])), 0.25)  # a stray point would flatten it
    unit = "d" if series.metadata.time_system else unit_text(series.x_unit)
    span = np.format_float_positional(np.ptp(series.x), 3, fractional=False, trim="-")
    y = Axis(range=(high, low) if series.metadata.is_magnitude else (low, high))
    return Chart("reading", layers, Axis(), y, note=f"{series.y_label} over {span} {unit}".strip())
