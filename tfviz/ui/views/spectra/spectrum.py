"""A spectrum's redshift and frame, and its templates."""

import functools
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import panel as pn
from bokeh import events

from tfviz.analysis.exports import template
from tfviz.analysis.result import Result
from tfviz.io import ReadOptions
from tfviz.io.export.template import FORMATS
from tfviz.objects.charts import Subject
from tfviz.objects.spectrum.frame import HIGHEST_REDSHIFT, LOWEST_REDSHIFT, Frame
from tfviz.objects.spectrum.line_lists import LINE_LISTS, line_label
from tfviz.objects.task import Found, Measured, Prepared
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.downloads import Download
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Select
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.state.tab import TabState
from tfviz.ui.views.base import View

_NO_LINE = "—"
_SNAP = 0.006  # of the view's width: how far from a click its line is looked for
_TEMPLATES = {
    "ecsv": ("Template, ECSV", "The rest-frame fit with its band and provenance."),
    "specutils": ("specutils", "The rest-frame template as a FITS table that specutils reads."),
    "redrock": ("redrock", "The rest-frame template as a redrock basis vector."),
}
# Bokeh cannot take an event's callback away again, so each plot has one, which serves its current view.
_LISTENERS: "weakref.WeakKeyDictionary[MainPlot, list[Callable[[Any], None]]]" = weakref.WeakKeyDictionary()


class SpectrumView(View[Found, Measured]):
    hidden_options: ClassVar[tuple[str, ...]] = ("identify",)
    first_frame: ClassVar[str] = "Observed"

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__(tab, plot)
        self.frame = Frame(None)
        self.redshift = OptionForm(
            ReadOptions, lambda _, z: self.set_redshift(z), tab.refuse, only=["redshift"], width=92
        )
        self.shown_frame = Select(
            label="Frame",
            description="Draw wavelengths as observed, or divided by 1 + z; the fit is the same.",
            options=["Observed", "Rest"],
            value=self.first_frame,
            width=94,
        )
        self.shown_frame.param.watch(lambda _: self._show_frame(), "value")
        self.naming = Select(
            label="Name line",
            description="Choose a line, then click it on the plot to set the redshift.",
            options={_NO_LINE: _NO_LINE},
            value=_NO_LINE,
            width=94,
        )
        self.naming.param.watch(lambda _: self._show_hint(), "value")
        self.hint = Text(tone="quiet")
        self._slide = Drag(lambda x, y: None, whole_height=True)
        self._grabbed: float | None = None
        self._dragged_to: float | None = None  # a redshift
        _listeners(plot).append(self.on_event)

    def controls(self) -> Sequence[Any]:
        redshift = pn.Column(self.redshift, width=107)
        return [pn.Row(redshift, self.shown_frame, self.naming), self.hint]

    def drags(self) -> Mapping[str, Drag]:
        return {"Redshift": self._slide}

    def downloads(self) -> Sequence[Download]:
        def make(format: str, result: Result[Found, Measured]) -> bytes:
            return template(result).to_bytes(format)

        return [
            Download(
                label,
                f"-template{'' if name == 'ecsv' else '-' + name}{FORMATS[name]}",
                help,
                functools.partial(make, name),
            )
            for name, (label, help) in _TEMPLATES.items()
        ]

    def guesses(self, prepared: Prepared[Found | None]) -> Mapping[str, Any]:
        is_dereddened, ebv = "ebv" in self.tab.analysis.options, prepared.series.metadata.ebv
        return {
            "object_type": self.frame.object_type,
            "deredden": is_dereddened,
            "ebv": "none" if ebv is None else ebv,
        }

    def show_prepared(self, prepared: Prepared[Found | None]) -> None:
        frame = Frame.of(prepared.series)
        is_possible = frame.redshift is not None and LOWEST_REDSHIFT <= frame.redshift <= HIGHEST_REDSHIFT
        self.frame = frame if is_possible else replace(frame, redshift=None)
        names = {line_label(line.name): line.name for line in LINE_LISTS[frame.object_type]}
        self.naming.param.update(options={_NO_LINE: _NO_LINE} | names, value=_NO_LINE)
        self.shown_frame.disabled = self.frame.redshift is None
        self._show_frame()
        self._show_hint()

    def show_settings(self) -> None:
        if self._dragged_to is None:
            asked, analysis = self.tab.analysis.reading.redshift, self.tab.analysis
            if asked is None or "identify" in analysis.options:
                asked = Frame.of(self.tab.prepared.series).redshift
            self.redshift.show({"redshift": asked and round(asked, 6)}, guessed={"redshift": "none"})

    def set_redshift(self, redshift: float | None) -> None:
        self.tab.change(redshift=redshift, identify=None)

    def on_event(self, event: Any) -> None:
        if event.x is None or not event.x > 0:
            return
        if isinstance(event, events.Tap):
            self._name_line(event.x / self.plot.x_factor)
        elif isinstance(event, events.PanStart):
            self._grabbed = event.x if self.plot.drag is self._slide else None
        elif self._grabbed is not None:
            stretch = (1 + (self.frame.redshift or 0)) * event.x / self._grabbed
            redshift = round(min(max(stretch - 1, LOWEST_REDSHIFT), HIGHEST_REDSHIFT), 6)
            self._dragged_to = redshift
            self.plot.tell_watchers()
            self.redshift.show({"redshift": redshift})
            if isinstance(event, events.PanEnd):
                self._grabbed = self._dragged_to = None
                self.set_redshift(redshift)

    def close(self) -> None:
        _listeners(self.plot).remove(self.on_event)
        super().close()

    def charted(self, subject: Subject[Found, Measured]) -> Subject[Found, Measured]:
        """The names of lines follow the hand while the redshift is dragged."""
        if self._dragged_to is None:
            return subject
        series = subject.prepared.series
        moved = series.replace(metadata=replace(series.metadata, redshift=self._dragged_to))
        return replace(subject, prepared=replace(subject.prepared, series=moved))

    def _show_frame(self) -> None:
        if self.shown_frame.value == "Rest" and self.frame.redshift is not None:
            self.plot.show_x_as(1 / self.frame.stretch, ("Rest wavelength", "Angstrom"))
        else:
            self.plot.show_x_as()

    def _show_hint(self) -> None:
        if self.naming.value != _NO_LINE:
            self.hint.lines = [f"Now click {line_label(self.naming.value)} on the plot."]
        elif self.frame.redshift is None:
            self.hint.lines = ["No redshift yet: type one, name a line, or pick Redshift and drag the plot."]
        else:
            self.hint.lines = []

    def _name_line(self, clicked: float) -> None:
        name, series, x_range = (
            self.naming.value,
            self.tab.prepared.series.usable(),
            self.plot.figure.x_range,
        )
        if name == _NO_LINE:
            return
        distance = np.abs(series.x - clicked) * self.plot.x_factor / abs(x_range.end - x_range.start)
        x, near = series.x[distance < _SNAP], series.y[distance < _SNAP]
        if len(x) > 2:  # the click was on the peak or the trough, to within what a mouse can do
            result = self.tab.result
            height = near if result is None else result.curve(x)
            clicked = float(x[np.argmax(np.abs(height - np.median(series.y[distance < 8 * _SNAP])))])
        self.naming.value = _NO_LINE
        self.set_redshift(round(self.frame.redshift_placing(name, clicked), 6))


def _listeners(plot: MainPlot) -> list[Callable[[Any], None]]:
    if plot not in _LISTENERS:
        listeners = _LISTENERS[plot] = []

        def forward(event: Any) -> None:
            for listener in list(listeners):
                listener(event)

        for kind in (events.Tap, events.PanStart, events.Pan, events.PanEnd):
            plot.figure.on_event(kind, forward)
            if plot.figure.document is not None:  # Bokeh subscribes a figure only as it joins a page
                plot.figure.document.callbacks.subscribe(kind.event_name, plot.figure)
    return _LISTENERS[plot]
