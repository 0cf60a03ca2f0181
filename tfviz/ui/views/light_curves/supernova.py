"""A supernova's peak and decline on the main plot, its sources, joint distributions and other bands."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import panel as pn
import param

from tfviz.analysis.bands import across_bands, measure_bands
from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.analysis.tables import table_bytes
from tfviz.errors import InputError
from tfviz.io import ReadOptions
from tfviz.objects.supernova.bands import band_table, band_texts, parameters_of
from tfviz.objects.supernova.guided import GuidedSample, Surroundings
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.objects.supernova.peak import Peak
from tfviz.objects.supernova.template import template
from tfviz.objects.task import Prepared
from tfviz.stats.sample import Sample
from tfviz.ui.controls.displays import Component, Table, Text, script
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Button
from tfviz.ui.controls.readouts import scrolling
from tfviz.ui.plots import style
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.plots.points import source
from tfviz.ui.plots.thinning import MOST_DRAWN
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View
from tfviz.ui.views.marks import clear, columns_download, key

SYMBOLS = {"circle": "●", "square": "■", "triangle": "▲", "diamond": "◆", "inverted_triangle": "▼"}
PAIRS = (("peak_magnitude", "delta_m15"), ("peak_time", "delta_m15"))


class Switches(Component):
    """A tick box for each source."""

    sources = param.List(doc="The name, number of points, symbol and colour of each.")
    excluded = param.List(item_type=str)

    _esm = script("switches")


class Joint(pn.viewable.Viewer):
    """The replicates' decline rates against their peaks."""

    def __init__(self) -> None:
        super().__init__()
        self._plots = []
        for across, up in PAIRS:
            plot = style.new_figure(f"joint {across}", min_border_right=18)
            cloud, best = source(f"{across} replicates", "x", "y"), source(f"{across} value", "x", "y")
            plot.scatter(
                "x", "y", source=cloud, size=4, fill_color=style.BLUE, fill_alpha=0.4, line_color=None
            )
            plot.scatter("x", "y", source=best, marker="cross", size=16, line_width=2.5, color=style.FIT)
            plot.xaxis.ticker.desired_num_ticks = 3
            style.whole_numbers(plot.xaxis)
            self._plots.append((across, up, plot, cloud, best))
        panes = [
            pn.Column(pn.pane.Bokeh(one[2], margin=0), sizing_mode="stretch_both") for one in self._plots
        ]
        self._layout = pn.Row(*panes, sizing_mode="stretch_both")

    def __panel__(self) -> pn.Row:
        return self._layout

    def show(self, result: Result | None) -> None:
        for across, up, plot, cloud, best in self._plots:
            x, y = (None, None) if result is None else (result.parameters[across], result.parameters[up])
            if x is None or y is None or x.samples is None or y.samples is None:
                if len(best.data["x"]):
                    clear(cloud, best)
                continue
            cloud.data, best.data = {"x": x.samples, "y": y.samples}, {"x": [x.value], "y": [y.value]}
            plot.xaxis.axis_label = style.axis_title(x.label, x.unit)
            plot.yaxis.axis_label = style.axis_title(y.label.split(",")[0], y.unit)


def _band_rows(results: Mapping[str, Result | str]) -> list[list[Any]]:
    """The table in little room: intervals as offsets, and a reason in place of the values that it denies."""
    header, *texts = band_texts(results)
    rows: list[list[Any]] = [[header[0], *header[2:-1]]]
    for (band, points, *_), result in zip(texts, results.values(), strict=True):
        parameters = parameters_of(result)
        row: list[Any] = [{"text": band, "title": points and f"{points} points"}]
        for index, one in enumerate(parameters):
            if one.value is None and all(later.value is None for later in parameters[index:]):
                row.append({"text": one.reason, "tone": "quiet", "span": len(parameters) - index})
                break
            value, interval = one.texts()
            if one.value is not None and one.low is not None and one.high is not None:
                value += f" ({one.low - one.value:+.2g}, {one.high - one.value:+.2g})"
            row.append({"text": value, "title": interval or one.reason or "", "tone": "number"})
        rows.append(row)
    return rows


class Bands(pn.viewable.Viewer):
    """Every band of the file in one table, measured in the background on request."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab, self.worker = tab, LatestWins()
        self._measured: Analysis | None = None
        self.table, self._status = Table(caption="Bands"), Text(tone="quiet")
        self.button = Button(
            label="Measure every band",
            description="Tune, fit and bootstrap each band of the file, with these options.",
            on_click=self._start,
        )
        self._layout = scrolling(pn.Row(self.button, self._status, sizing_mode="stretch_width"), self.table)

    def __panel__(self) -> pn.Column:
        return self._layout

    def follow(self, analysis: Analysis) -> None:
        """Drop a table that other data or options have outdated."""
        if self._measured is not None and self._measured != across_bands(analysis):
            self._measured = None
            self.worker.submit(lambda ticket: None)
            self._status.lines = self.table.header = self.table.rows = []

    def _start(self, _: Any) -> None:
        analysis = self._measured = across_bands(self._tab.analysis)
        self._status.lines = ["Measuring…"]

        def show(rows: list[list[Any]], status: list[str]) -> None:
            if self._measured is analysis:
                self._status.lines = status
                self.table.param.update(header=rows[0], rows=rows[1:])

        def measure(ticket: Ticket) -> None:
            try:
                rows, status = _band_rows(measure_bands(analysis, lambda *_: ticket.pause())), []
            except InputError as error:
                rows, status = [[]], [str(error)]
            self._tab.publish(lambda: show(rows, status))

        self.worker.submit(measure)


class SupernovaView(View[Surroundings, Peak | None]):
    main_options: ClassVar[tuple[str, ...]] = ("deredden",)
    hidden_options: ClassVar[tuple[str, ...]] = ("without_source", "template")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        figure, over = plot.figure, {"color": style.FIT, "level": "overlay"}
        self._points = source("sources", "x", "y", "colour", "marker")
        self._peak, self._decline = source("peak", "x", "y"), source("decline", "x", "y")
        self.own(figure.scatter("x", "y", source=self._points, color="colour", marker="marker", size=6))
        self.own(figure.scatter("x", "y", source=self._peak, marker="star", size=13, **over))
        self.own(figure.line("x", "y", source=self._decline, line_dash="dashed", width=1.5, **over))
        self._guide = source("guide", "x", "y")
        self._guided: Sample | None = None
        self.own(figure.line("x", "y", source=self._guide, color=style.DATA, line_dash="dotted", width=2))
        self.switches, self.joint, self.bands = Switches(), Joint(), Bands(tab)
        self.switches.param.watch(self._switch, "excluded")
        self._notes = Text(tone="quiet")
        self.redshift = OptionForm(
            ReadOptions, lambda _, z: tab.change(redshift=z), tab.refuse, only=["redshift"]
        )

    def controls(self) -> Sequence[Any]:
        return [self.redshift, self.switches, self._notes]

    def tabs(self) -> Mapping[str, Any]:
        return {"Joint": self.joint, "All bands": self.bands}

    def downloads(self) -> Sequence[Download]:
        def bands(result: Result[Surroundings, Peak | None]) -> bytes:
            return table_bytes(band_table(measure_bands(result.analysis)), ".csv", {})

        return [
            columns_download("Template, CSV", "-template", "The fit at even days from the peak.", template),
            Download("All bands, CSV", "-bands.csv", "The peak and decline rate in every band.", bands),
        ]

    def guesses(self, prepared: Prepared[Surroundings | None]) -> Mapping[str, Any]:
        about = prepared.series.metadata
        return {
            "deredden": "ebv" in self.tab.analysis.options,
            "ebv": "none" if about.ebv is None else about.ebv,
            "band_wavelength": wavelength_of(about.band) or "unknown",
        }

    def show_prepared(self, prepared: Prepared[Surroundings | None]) -> None:
        series, points = prepared.series, prepared.fitted
        typed, used = self.tab.analysis.reading.redshift, series.metadata.redshift
        self.redshift.show({"redshift": typed}, guessed={"redshift": "none" if used is None else used})
        self._notes.lines = [note for note in series.notes if note not in self.tab.series.notes]
        self.bands.follow(self.tab.analysis)
        if series.sources is None or points.sources is None or len(set(series.sources)) < 2:
            self.switches.sources = []
            clear(self._points)
            return
        names, counts = np.unique(series.sources, return_counts=True)
        order = np.argsort(-counts, kind="stable")
        looks = {
            str(names[row]): (
                style.SOURCES[rank % len(style.SOURCES)],
                style.MARKERS[rank % len(style.MARKERS)],
            )
            for rank, row in enumerate(order)
        }
        listed = zip(looks.items(), counts[order].tolist(), strict=True)
        self.switches.param.update(
            sources=[[name, count, SYMBOLS[marker], colour] for (name, (colour, marker)), count in listed],
            excluded=list(self.tab.analysis.options.get("without_source", ())),
        )
        shown = slice(None, None, len(points) // MOST_DRAWN + 1)
        colours, markers = ([looks[name][part] for name in points.sources[shown]] for part in (0, 1))
        self._points.data = {"x": points.x[shown], "y": points.y[shown], "colour": colours, "marker": markers}

    def above(self) -> Sequence[Any]:
        marks = ("★", style.FIT, "peak"), ("╌", style.FIT, "15 days, and Δm15"), ("┈", style.DATA, "guide")
        return [*super().above(), key(*marks)]

    def show_result(self, result: Result[Surroundings, Peak | None] | None) -> None:
        self.joint.show(result)
        self.bands.follow(self.tab.analysis)
        self._show_guide(None if result is None else result.fit.sample)
        peak = None if result is None else result.measurement.detail
        if peak is None:
            clear(self._peak, self._decline)
            return
        self._peak.data = {"x": [peak.time], "y": [peak.height]}
        corner = {
            "x": [peak.time, peak.later_time, peak.later_time],
            "y": [peak.height, peak.height, peak.later],
        }
        self._decline.data = {"x": [], "y": []} if peak.later is None else corner

    def _show_guide(self, sample: Sample | None) -> None:
        if sample is self._guided:  # it stays put while gamma moves
            return
        self._guided = sample
        if isinstance(sample, GuidedSample):
            self._guide.data = {"x": sample.pseudo_observations.x, "y": sample.pseudo_observations.y}
        else:
            clear(self._guide)

    def close(self) -> None:
        self.bands.worker.close()
        super().close()

    def _switch(self, event: Any) -> None:
        if tuple(event.new) != self.tab.analysis.options.get("without_source", ()):
            self.tab.change(without_source=tuple(event.new))
