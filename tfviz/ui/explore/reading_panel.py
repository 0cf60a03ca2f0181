"""What was read, its doubts, the controls that overrule it, and the column picker."""

import functools
from typing import Any

import panel as pn

from tfviz.analysis.reading_summary import reading_rows
from tfviz.io import ReadOptions
from tfviz.options import changed
from tfviz.series import Doubt
from tfviz.ui.controls.displays import Table, Text
from tfviz.ui.controls.forms import OptionForm
from tfviz.ui.controls.inputs import Button, Select
from tfviz.ui.explore.close_readings import Question
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

_PICKS = ("band", "target", "order")
_MOST_DOUBTS = 3  # the rest are among the notes, and move up as these are settled
_DIALOG = {
    "position": "fixed",
    "inset": "15% auto auto calc(50% - 380px)",
    "z-index": "1000",
    "padding": "10px",
    "border-radius": "6px",
    "background": "var(--paper, white)",
    "box-shadow": "0 0 0 200vmax #0008",
}
_COLUMNS = {"x_column": "x column", "y_column": "y column", "error_column": "Error column"}


class ReadingPanel:
    def __init__(self, tab: TabState) -> None:
        self._tab = tab
        self.brief = Text(tone="quiet")
        self.table = Table(caption="What was read")
        self.notes = Text(tone="quiet")
        self.picks = pn.Column(sizing_mode="stretch_width")
        self._laid_out: tuple[Any, ...] = ([], (), [], None)
        self._pick_form = self._form(only=())
        self.questions: list[Question] = []
        self.sketcher = LatestWins()
        tab.on_close(self.sketcher.close)
        self.overrides = self._form(skip=_PICKS)
        tab.param.watch(self._update, ["analysis", "series", "prepared"])
        self._update()

    def _form(self, **which: Any) -> OptionForm:
        return OptionForm(ReadOptions, self._overrule, self._tab.refuse, **which)

    def _overrule(self, name: str, value: Any) -> None:
        self._tab.change(**{name: value})

    def _ask(self, doubts: tuple[Doubt, ...], switched: list[Question]) -> None:
        """A question whose other reading was taken stays, so that a click goes back."""
        tab, analysis = self._tab, self._tab.analysis
        fresh = [Question(doubt, tab.series, self._overrule) for doubt in doubts]
        self.questions = [*switched, *fresh]

        def sketch_others(ticket: Ticket) -> None:
            for question in fresh:
                ticket.pause()
                tab.publish(functools.partial(question.show_other, question.other_card(analysis)))

        if fresh:
            self.sketcher.submit(sketch_others)

    def _update(self, *_: Any) -> None:
        tab = self._tab
        if tab.series is None or tab.is_dragging:
            return
        rows, report = dict(reading_rows(tab.series)), tab.series.report
        self.brief.lines = [" · ".join(rows[key] for key in ("Format", "Rows", "Wavelengths") if key in rows)]
        self.table.rows = [[{"text": heading, "tone": "quiet"}, text] for heading, text in rows.items()]
        self.notes.lines = list(dict.fromkeys(tab.series.notes + tab.prepared.series.notes))

        names = [name for name in _PICKS if len(report.choices.get(name, ())) > 1]
        # A menu of the bands, targets or orders answers a doubt about them better than a button.
        open_doubts = (one for one in report.doubts if getattr(tab.analysis.reading, one.option) is None)
        doubts = tuple(doubt for doubt in open_doubts if doubt.option not in names)[:_MOST_DOUBTS]
        switched = [one for one in self.questions if one.is_taken_in(tab.analysis)]
        # The sketches are of these points, which another band or column would change.
        wanted = names, doubts, switched, id(tab.series.y) if doubts else None
        if wanted != self._laid_out:
            self._laid_out, self._pick_form = (
                wanted,
                self._form(only=names, width=310 if "target" in names else 150),
            )
            self._ask(doubts, switched)
            parts: list[Any] = [self._pick_form] if names else []
            for one in self.questions:
                parts += [
                    Text(lines=[one.doubt.reason] * (one not in switched), tone="warning"),
                    one.sketches,
                ]
            self.picks[:] = parts
        about = tab.series.metadata
        guessed = {"redshift": about.redshift, "medium": about.medium, "time_system": about.time_system}
        for form in (self._pick_form, self.overrides):
            form.show(changed(tab.analysis.reading), report.choices, guessed | dict(report.chosen))


class ColumnPicker(pn.viewable.Viewer):
    """Opens over the page when a table's columns cannot be guessed."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self.menus: dict[str, Select] = {}
        self._place = pn.Column(margin=0)
        tab.param.watch(self._ask, "unguessed")

    def __panel__(self) -> pn.Column:
        return self._place

    def _ask(self, *_: Any) -> None:
        if self._tab.unguessed is None:
            self._place.clear()
            return
        question = self._tab.unguessed.question
        names = list(question.columns)
        offered = (names, names, ["none", *names])
        first_picks = (names[0], names[min(1, len(names) - 1)], "none")
        self.menus = {
            name: Select(label=label, options=options, value=value, width=170)
            for (name, label), options, value in zip(_COLUMNS.items(), offered, first_picks, strict=True)
        }
        use = Button(label="Open", description="Read the table with these columns.", on_click=self.accept)
        preview = Table(caption="Preview", header=names, rows=[list(row) for row in question.preview])
        cancel = Button(label="Cancel", description="Keep what is open.", on_click=self._dismiss)
        use.align = cancel.align = "end"
        dialog = pn.Column(
            Text(lines=["Pick the columns"], tone="title"),
            Text(lines=[str(question)]),
            pn.Column(preview, sizing_mode="stretch_width", styles={"overflow-x": "auto"}),
            pn.Row(*self.menus.values(), use, cancel, margin=(10, 0)),
            width=760,
            styles=_DIALOG,
        )
        self._place[:] = [dialog]

    def accept(self, *_: Any) -> None:
        waiting = self._tab.unguessed.analysis
        self._tab.open(
            waiting.source, **waiting.keywords() | {name: menu.value for name, menu in self.menus.items()}
        )

    def _dismiss(self, *_: Any) -> None:
        self._tab.unguessed = None
