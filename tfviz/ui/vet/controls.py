"""The bar of verdicts and the table of the queue. Users' text reaches the page only as text."""

import dataclasses
from typing import Any, ClassVar

import param

from tfviz.library.records import FLAGS, GRADES, LOWEST_ACCEPTED, Verdict, is_supernova_class
from tfviz.library.vetting.queue import SHOWS
from tfviz.ui.controls.displays import Component
from tfviz.ui.vet.assets import STYLES, script
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.library_access import PAGE
from tfviz.ui.vet.library_browser import settings_text
from tfviz.ui.vet.snapshots import EARLY_KEY

_CLASSES = ("GALAXY", "QSO", "STAR", "SN Ia", "SN Ib", "SN Ic", "SN II", "SN IIn", "SLSN")
_MODES = ("is_browsing", "is_comparing", "is_detailed", "is_matching")


class VerdictBar(Component):
    """The buttons, the fields and the keyboard."""

    fixed = param.Dict()
    draft = param.Dict(
        doc="Written into the fields only when its `serial` changes, so as not to undo typing."
    )
    state = param.Dict()

    _esm = script("bar")
    _stylesheets: ClassVar[list[Any]] = STYLES

    def __init__(self, inspection: Inspection) -> None:
        grades = [[grade, word, grade >= LOWEST_ACCEPTED] for grade, word in GRADES.items()]
        fixed = {"grades": grades, "flags": FLAGS, "classes": _CLASSES, "inspector": inspection.inspector}
        super().__init__(fixed=fixed, draft={"serial": 0}, state={}, height=122, margin=(4, 10, 0, 10))
        self._inspection, self._heard = inspection, 0
        inspection.param.watch(self._show_draft, ["shown", "adopted"])
        inspection.param.watch(self._show_own_comment, "inspector")
        inspection.matching.param.watch(self._update, "matched")
        inspection.param.watch(self._update, ["shown", "review", "notice", "moves", *_MODES])
        inspection.tab.param.watch(self._update, ["analysis", "result", "message"], precedence=2)
        self._show_draft()
        self._update()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        inspection, action, value = self._inspection, message["action"], message["value"]
        if action == "resume":  # the page speaks before it is ready for an answer, which `publish` waits for
            inspection.tab.publish(lambda: self._handle_msg({"action": "inspector", "value": value}))
            return
        if "inspector" in message:  # so that nothing is done in any name but the one on show
            inspection.inspector = str(message["inspector"]).strip()
        general = {
            "step": lambda: inspection.step(1 if value > 0 else -1),
            "undo": inspection.undo,
            "inspector": lambda: inspection.param.update(inspector=str(value).strip()),
            "browse": lambda: inspection.browse(not inspection.is_browsing),
            "details": inspection.toggle_details,
            "match": lambda: inspection.param.update(is_matching=not inspection.is_matching),
            "early": lambda: inspection.param.update(notice=EARLY_KEY),
            "compare": lambda: inspection.param.update(is_comparing=not inspection.is_comparing),
        }
        about_the_object = {
            "grade": lambda: inspection.judge(grade=int(value)),
            "judge": lambda: inspection.judge(str(value)),
            "flag": lambda: inspection.toggle_flag(str(value)),
            "comment": lambda: inspection.edit(comment=str(value)),
            "class": lambda: inspection.set_class(str(value)),
            "redshift": lambda: inspection.set_number("redshift", str(value)),
            "phase": lambda: inspection.set_number("phase", str(value)),
            "reset": inspection.reset,
        }
        if action in general:
            general[action]()
        elif message["serial"] == self.draft["serial"]:
            about_the_object[action]()
        else:
            inspection.notice = EARLY_KEY
        self._heard = message.get("count", self._heard)
        self._update()

    def _show_own_comment(self, *_: Any) -> None:
        self.draft = self.draft | {"comment": self._inspection.draft.comment}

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
        state = {"notice": inspection.notice._asdict(), "flags": draft.flags, "heard": self._heard}
        state |= {name: getattr(inspection, name) for name in (*_MODES, "is_drawn", "moves")}
        if shown is not None:
            entry, result, said = shown.entry, inspection.result, shown.entry.verdict
            about = entry.fitted if result is None else result.prepared.series.metadata
            redshift, phase, matched = about.redshift, about.phase, inspection.matched
            warnings = [doubt.text for doubt in review.doubts] if review is not None else []
            if matched is not None and matched.disagreement:
                warnings.insert(0, f"{matched.disagreement} Press m to see why.")
            if entry.disagreements:
                warnings.insert(0, f"The inspectors disagree on its {' and '.join(entry.disagreements)}.")
            if result is not None and draft.analysis is None and not inspection.is_as_stored:
                warnings.insert(0, "This fit differs from the stored one, and a verdict will save it.")
            is_own = said is not None and said.is_by(inspection.inspector)
            if said is not None and not is_own and not entry.fitted.members:
                replaced = " Your settings would replace theirs." * (draft.analysis is not None)
                warnings.insert(0, _verdict_text(said) + replaced)
            if shown.obstacle:
                warnings.insert(0, f"{shown.obstacle} The stored template is shown.")
            state |= {
                "label": entry.label,
                "status": entry.status if is_own else "",
                "grade": said.judgement.grade if is_own else None,
                "redshift": "" if redshift is None else f"{redshift:.6g}",
                "phase": "" if phase is None else f"{phase:.1f}",
                "has_phase": entry.fitted.kind == "spectrum"
                and (phase is not None or is_supernova_class(draft.object_class)),
                "can_adjust": shown.opened is not None,
                "warnings": warnings,
            }
        self.state = state


def _verdict_text(verdict: Verdict) -> str:
    said = verdict.judgement
    grade = "" if said.grade is None else f", grade {said.grade}"
    settings = (
        "" if verdict.chosen.uid == verdict.automatic.uid else f", with {settings_text(verdict.chosen)}"
    )
    remarks = "; ".join(filter(None, [*said.flags, said.comment]))
    return f"Judged by {verdict.by}: {said.status}{grade}{settings}{remarks and f' (“{remarks}”)'}."


class QueueTable(Component):
    """The server sorts, filters and pages, so a survey costs the browser no more than a handful does."""

    sheet = param.Dict()
    is_wide = param.Boolean(False)

    _esm = script("queue")
    _stylesheets: ClassVar[list[Any]] = STYLES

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
