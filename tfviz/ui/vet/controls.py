"""The bar of verdicts and the table of the queue. Users' text reaches the page only as text."""

import dataclasses
from pathlib import Path
from typing import Any, ClassVar

import param

from tfviz.library.queue import SHOWS
from tfviz.library.records import FLAGS, GRADES, LOWEST_ACCEPTED
from tfviz.ui.components import STYLE, Component
from tfviz.ui.vet.clerk import PAGE
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.snapshots import EARLY_KEY

_WEB = Path(__file__).with_name("web")
_STYLES = [STYLE, (_WEB / "vet.css").read_text(encoding="utf-8")]
_CLASSES = ("GALAXY", "QSO", "STAR", "SN Ia", "SN Ib", "SN Ic", "SN II", "SN IIn", "SLSN")


class VerdictBar(Component):
    """The buttons, the fields and the keyboard."""

    fixed = param.Dict()
    draft = param.Dict(
        doc="Written into the fields only when its `serial` changes, so as not to undo typing."
    )
    state = param.Dict()

    _esm = (_WEB / "bar.mjs").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[Any]] = _STYLES

    def __init__(self, inspection: Inspection) -> None:
        grades = [[grade, word, grade >= LOWEST_ACCEPTED] for grade, word in GRADES.items()]
        fixed = {"grades": grades, "flags": FLAGS, "classes": _CLASSES, "inspector": inspection.inspector}
        super().__init__(fixed=fixed, draft={"serial": 0}, state={}, height=122, margin=(4, 10, 0, 10))
        self._inspection = inspection
        inspection.param.watch(self._show_draft, "shown")
        inspection.param.watch(self._update, ["shown", "review", "notice", "is_browsing", "is_comparing"])
        inspection.bench.param.watch(self._update, ["analysis", "prepared"], precedence=2)
        self._show_draft()
        self._update()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        inspection, action, value = self._inspection, message["action"], message.get("value")
        general = {
            "step": lambda: inspection.step(1 if value > 0 else -1),
            "undo": inspection.undo,
            "inspector": lambda: inspection.param.update(inspector=str(value).strip()),
            "browse": lambda: inspection.browse(not inspection.is_browsing),
            "compare": lambda: inspection.param.update(is_comparing=not inspection.is_comparing),
        }
        about_the_object = {
            "grade": lambda: inspection.judge(grade=int(value)),
            "judge": lambda: inspection.judge(str(value)),
            "flag": lambda: inspection.toggle_flag(str(value)),
            "comment": lambda: inspection.edit(comment=str(value)),
            "class": lambda: inspection.set_class(str(value)),
            "redshift": lambda: inspection.set_redshift(str(value)),
            "reset": inspection.reset,
        }
        if action in general:
            general[action]()
        elif message["serial"] == self.draft["serial"]:
            about_the_object[action]()
        else:
            inspection.notice = EARLY_KEY
        self._update()

    def _show_draft(self, *_: Any) -> None:
        draft = self._inspection.draft
        self.draft = {
            "serial": self.draft["serial"] + 1,
            "class": draft.object_class,
            "comment": draft.comment,
        }

    def _update(self, *_: Any) -> None:
        inspection = self._inspection
        shown, review, draft = inspection.shown, inspection.review, inspection.draft
        state = {"notice": inspection.notice._asdict(), "flags": draft.flags}
        state |= {"is_browsing": inspection.is_browsing, "is_comparing": inspection.is_comparing}
        if shown is not None:
            entry, result, said = shown.entry, inspection.result, shown.entry.verdict
            redshift = entry.fitted.redshift if result is None else result.prepared.series.metadata.redshift
            warnings = [doubt.text for doubt in review.doubts] if review is not None else []
            if entry.disagreements:
                warnings.insert(0, f"The inspectors disagree on its {' and '.join(entry.disagreements)}.")
            if shown.obstacle:
                warnings.insert(0, f"{shown.obstacle} The stored template is shown.")
            state |= {
                "label": entry.label,
                "status": entry.status,
                "grade": said and said.judgement.grade,
                "redshift": "" if redshift is None else f"{redshift:.6g}",
                "can_adjust": shown.opened is not None,
                "warnings": warnings,
            }
        self.state = state


class QueueTable(Component):
    """The server sorts, filters and pages, so a survey costs the browser no more than a handful does."""

    sheet = param.Dict()
    is_wide = param.Boolean(False)

    _esm = (_WEB / "queue.mjs").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[Any]] = _STYLES

    def __init__(self, inspection: Inspection, **params: Any) -> None:
        super().__init__(sheet={}, **params)
        self._inspection = inspection
        inspection.param.watch(self._update, ["sheet", "is_browsing"])
        self._update()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "number" in message:
            self._inspection.go_to(int(message["number"]))
        elif "pages" in message:
            self._inspection.turn_page(int(message["pages"]))
        else:
            self._inspection.arrange(**message["arrange"])

    def _update(self, *_: Any) -> None:
        sheet = self._inspection.sheet
        if sheet is not None and self.is_wide == self._inspection.is_browsing:
            arrangement = dataclasses.asdict(sheet.arrangement)
            self.sheet = sheet._asdict() | {"arrangement": arrangement, "shows": SHOWS, "page": PAGE}
