"""A supernova's redshift, the switches of its sources, and its other bands."""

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
from tfviz.objects.light_curve.charts import source_looks
from tfviz.objects.supernova.bands import band_table, band_texts, estimator_notes, parameters_of
from tfviz.objects.supernova.guided import Surroundings
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.objects.supernova.peak import Peak
from tfviz.objects.supernova.template import template
from tfviz.objects.task import Prepared
from tfviz.ui.controls.displays import Component, Table, Text, script
from tfviz.ui.controls.downloads import Download, columns_download
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Button
from tfviz.ui.controls.key import MARKERS
from tfviz.ui.controls.numbers import spread, texts
from tfviz.ui.controls.readouts import scrolling
from tfviz.ui.plots.main import MainPlot
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View


class Switches(Component):
    """A tick box for each source."""

    sources = param.List(doc="The name, number of points, symbol and colour of each.")
    excluded = param.List(item_type=str)

    _esm = script("switches")


def _band_rows(results: Mapping[str, Result | str]) -> list[list[Any]]:
    """The table in little room: intervals as offsets, and a reason in place of the values that it denies."""
    header, *lines = band_texts(results)
    rows: list[list[Any]] = [[header[0], *header[2:-1]]]
    for (band, points, *_), result in zip(lines, results.values(), strict=True):
        parameters = parameters_of(result)
        row: list[Any] = [{"text": band, "title": points and f"{points} points"}]
        for index, one in enumerate(parameters):
            if one.value is None and all(later.value is None for later in parameters[index:]):
                row.append({"text": one.reason, "tone": "quiet", "span": len(parameters) - index})
                break
            value, interval = texts(one)
            value = f"{value} {spread(one)}".strip()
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
                results = measure_bands(analysis, lambda *_: ticket.pause())
                rows, status = _band_rows(results), estimator_notes(results)[:1]
            except InputError as error:
                rows, status = [[]], [str(error)]
            self._tab.publish(lambda: show(rows, status))

        self.worker.submit(measure)


class SupernovaView(View[Surroundings, Peak | None]):
    main_options: ClassVar[tuple[str, ...]] = ("deredden",)
    hidden_options: ClassVar[tuple[str, ...]] = ("without_source", "template")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.switches, self.bands = Switches(), Bands(tab)
        self.switches.param.watch(self._switch, "excluded")
        self._notes = Text(tone="quiet")
        self.redshift = OptionForm(
            ReadOptions, lambda _, z: tab.change(redshift=z), tab.refuse, only=["redshift"]
        )

    def controls(self) -> Sequence[Any]:
        return [self.redshift, self.switches, self._notes]

    def tabs(self) -> Mapping[str, Any]:
        return {"All bands": self.bands}

    def downloads(self) -> Sequence[Download]:
        def bands(result: Result[Surroundings, Peak | None]) -> bytes:
            return table_bytes(band_table(measure_bands(result.analysis)), ".csv", {})

        return [
            columns_download("Template, CSV", "-template", "The fit at even days from the peak.", template),
            Download(
                "All bands, CSV", "-bands.csv", "The peak, decline rate and width in every band.", bands
            ),
        ]

    def guesses(self, prepared: Prepared[Surroundings | None]) -> Mapping[str, Any]:
        about = prepared.series.metadata
        return {
            "deredden": "ebv" in self.tab.analysis.options,
            "ebv": "none" if about.ebv is None else about.ebv,
            "band_wavelength": wavelength_of(about.band) or "unknown",
        }

    def show_settings(self) -> None:
        typed, used = self.tab.analysis.reading.redshift, self.tab.prepared.series.metadata.redshift
        self.redshift.show({"redshift": typed}, guessed={"redshift": "none" if used is None else used})

    def show_prepared(self, prepared: Prepared[Surroundings | None]) -> None:
        series = prepared.series
        self._notes.lines = [note for note in series.notes if note not in self.tab.series.notes]
        self.bands.follow(self.tab.analysis)
        self.switches.param.update(
            sources=[
                [name, int(np.count_nonzero(series.sources == name)), MARKERS[marker], colour]
                for name, (colour, marker) in source_looks(series).items()
            ],
            excluded=list(self.tab.analysis.options.get("without_source", ())),
        )

    def show_result(self, result: Result[Surroundings, Peak | None] | None) -> None:
        self.bands.follow(self.tab.analysis)

    def close(self) -> None:
        self.bands.worker.close()
        super().close()

    def _switch(self, event: Any) -> None:
        if tuple(event.new) != self.tab.analysis.options.get("without_source", ()):
            self.tab.change(without_source=tuple(event.new))
