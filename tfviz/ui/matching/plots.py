"""The evidence for a match: χ² against redshift, or every band of a supernova with the best template."""

from collections.abc import Callable, Sequence

import numpy as np
from bokeh import events, models

from tfviz.library.fluxes import as_magnitude
from tfviz.library.matching.light_curves import LightCurveMatches
from tfviz.library.matching.redshift import SpectrumMatch
from tfviz.library.matching.spectra import SpectrumMatches
from tfviz.series import Series
from tfviz.types import Floats, Interval
from tfviz.ui.plots import style
from tfviz.ui.plots.points import blank, source
from tfviz.ui.plots.thinning import padded

_DAYS_SHOWN = (-15.0, 50.0)  # from the peak, at rest
_CURVE_POINTS = 200
_REACH = 0.02  # of the axis: how near a click must be to a match


def days_around(peak: float, series: Series) -> Floats:
    return peak + (1 + (series.metadata.redshift or 0.0)) * np.linspace(*_DAYS_SHOWN, _CURVE_POINTS)


class EvidencePlot:
    """One figure for both kinds. `on_choice` gets the table's row of the match that is clicked."""

    def __init__(self, on_choice: Callable[[int], None]) -> None:
        self._on_choice = on_choice
        self._marked: Sequence[float] = ()
        wheel = models.WheelZoomTool(dimensions="width")
        ranges = {"x_range": models.Range1d(0, 1), "y_range": models.Range1d(0, 1)}
        tools = [wheel, models.PanTool(dimensions="width")]
        plot = self.figure = style.new_figure("match plot", tools=tools, min_border_left=80, **ranges)
        plot.toolbar.active_scroll = wheel
        plot.yaxis.ticker.desired_num_ticks = 4
        style.whole_numbers(plot.axis)
        self.lines = source("match lines", "xs", "ys", "colour")
        self.marks = source("match marks", "x", "y", "colour", "size")
        self.rule = source("match rule", "x")
        self.labels = source("match labels", "x", "y", "text")
        plot.vspan("x", source=self.rule, color=style.FIT, line_dash="dashed")
        plot.multi_line("xs", "ys", source=self.lines, color="colour", line_width=1.2)
        plot.scatter("x", "y", source=self.marks, color="colour", size="size")
        # One colour for all: Bokeh fails on a column of text colours when that gets shorter.
        looks = {"text_font_size": "11px", "x_offset": 5, "text_baseline": "middle", "text_color": style.DATA}
        plot.text("x", "y", "text", source=self.labels, **looks)
        plot.on_event(events.Tap, lambda event: self.click(event.x))
        plot.on_event(events.DoubleTap, lambda _: self._go_home())
        self._home: tuple[Interval, Interval] = (0.0, 1.0), (0.0, 1.0)

    def click(self, redshift: float) -> None:
        away, shown = np.abs(np.array(self._marked) - redshift), self.figure.x_range
        reach = _REACH * (shown.end - shown.start)
        if len(near := np.flatnonzero(away <= reach)):
            self._on_choice(int(near[0]))

    def clear(self) -> None:
        self._marked = ()
        for one in (self.lines, self.marks, self.rule, self.labels):
            one.data = blank(*one.data)

    def draw_scan(
        self, found: SpectrumMatches, marked: Sequence[tuple[SpectrumMatch, str]], stated: float | None
    ) -> None:
        """`marked` are the matches in the table, with their colours."""
        scan = found.scan
        least = found.matches[0].chi2 if found.matches else float(np.nanmin(scan.chi2))
        known, top = scan.redshifts[np.isfinite(scan.chi2)], max(scan.continuum_chi2 - least, 1.0)
        self._marked = [match.redshift for match, _ in marked]
        self.lines.data = {"xs": [scan.redshifts], "ys": [scan.chi2 - least], "colour": [style.BLUE]}
        self.marks.data = {
            "x": self._marked[::-1],
            "y": [match.chi2 - least for match, _ in marked][::-1],
            "colour": [colour for _, colour in marked][::-1],
            "size": [9] * len(marked),
        }
        places = [] if stated is None else [stated]
        self.rule.data = {"x": places}
        self.labels.data = {"x": places, "y": [1.08 * top] * len(places), "text": ["in use"] * len(places)}
        ends = padded((min([known[0], *places]), max([known[-1], *places])), 0.03)
        self._frame("Redshift", "Δχ²", ends, (-0.08 * top, 1.17 * top))

    def draw_bands(self, found: LightCurveMatches) -> None:
        """Bands are set apart, in order of brightness, so that none hides another."""
        best, reported = found.matches[0].fitted, found.points[found.band]
        days = days_around(best.peak_time, reported)
        curves = {
            band: as_magnitude(best.curve(band, days), found.points[band].metadata) for band in best.bands
        }
        curves = {band: curve for band, curve in curves.items() if np.isfinite(curve).any()}
        lines, marks, labels = (blank(*one.data) for one in (self.lines, self.marks, self.labels))
        for place, band in enumerate(
            sorted(curves, key=lambda band: np.nanmax(curves[band]) - np.nanmin(curves[band]))
        ):
            points, colour = found.points[band], style.SOURCES[place % len(style.SOURCES)]
            points = points.take((points.x >= days[0]) & (points.x <= days[-1]))
            shift, last = place / 2 - np.nanmin(curves[band]), np.flatnonzero(np.isfinite(curves[band]))[-1]
            _extend(lines, xs=[days], ys=[curves[band] + shift], colour=[colour])
            heights = as_magnitude(points.y, points.metadata) + shift
            _extend(marks, x=points.x, y=heights, colour=[colour] * len(points), size=[4] * len(points))
            _extend(labels, x=[days[last]], y=[curves[band][last] + shift], text=[band])
        self._marked = ()
        self.lines.data, self.marks.data, self.labels.data = lines, marks, labels
        peak = found.measurement.parameters["peak_time"].value
        self.rule.data = {"x": [] if peak is None else [peak]}
        faintest = max((np.nanmax(curve) for curve in lines["ys"]), default=1.0)
        title = reported.x_unit or reported.x_label
        self._frame(title, "Mag + offset", padded((days[0], days[-1]), 0.05), (faintest + 0.3, -0.3))

    def _frame(self, x_title: str, y_title: str, x: Interval, y: Interval) -> None:
        style.set_title(self.figure.xaxis[0], x_title)
        style.set_title(self.figure.yaxis[0], y_title)
        if (x, y) != self._home:  # adopting a match keeps the zoom
            self._home = x, y
            self._go_home()

    def _go_home(self) -> None:
        for axis, (start, end) in zip((self.figure.x_range, self.figure.y_range), self._home, strict=True):
            axis.update(start=start, end=end)


def _extend(columns: dict[str, list], **more: Sequence | Floats) -> None:
    for name, values in more.items():
        columns[name] += list(values)
