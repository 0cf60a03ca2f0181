"""The state of one inspector's tab. It holds no widgets."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import param

from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.library.fitting import is_stored_fit
from tfviz.library.matching.match import Matched
from tfviz.library.records import FLAGS, LOWEST_ACCEPTED, Fitted, Judgement, Verdict
from tfviz.library.store import Library
from tfviz.objects.spectrum.frame import object_type_of
from tfviz.options import describe
from tfviz.ui.matching.state import MatchState
from tfviz.ui.matching.tab import adopt
from tfviz.ui.matching.view import Adoption
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState
from tfviz.ui.vet.library_access import LibraryAccess
from tfviz.ui.vet.prefetch import Opened
from tfviz.ui.vet.snapshots import EARLY_KEY, Notice, Review, Sheet, Shown

_MATCH_DELAY = 0.2  # seconds


@dataclass(frozen=True)
class Draft:
    """What has been said of an object, and done to it, before its verdict. It outlasts a step away."""

    object_class: str = ""
    flags: tuple[str, ...] = ()
    comment: str = ""
    analysis: Analysis | None = None  # if it is not the stored one


class Inspection(param.Parameterized):
    """Change it by its methods, and watch its parameters, both on the page's thread."""

    shown = param.ClassSelector(class_=Shown)
    review = param.ClassSelector(class_=Review)
    sheet = param.ClassSelector(class_=Sheet)
    notice = param.ClassSelector(class_=Notice, default=Notice())
    batch_status = param.String("", doc="What the batch that feeds the library is doing.")
    adopted = param.Event(doc="A match has changed the draft.")
    moves = param.Integer(0, doc="The verdicts and steps that are asked for, and not yet done.")
    inspector = param.String("")
    is_browsing = param.Boolean(False, doc="Whether the library is shown in place of the analysis.")
    is_comparing = param.Boolean(False, doc="Whether the nearest templates are overlaid.")
    is_detailed = param.Boolean(False, doc="Whether the risk curves, all results and all options are shown.")
    is_matching = param.Boolean(False, doc="Whether the best matches are shown.")

    def __init__(
        self, library: Library, inspector: str = "", limits: Limits | None = None, *, pending: bool = False
    ) -> None:
        super().__init__(inspector=inspector)
        self.library, self.tab = library, TabState(limits)
        self.matching = MatchState(self.tab, library, pending=pending)
        self.param.watch(self._want_matches, ["shown", "is_matching"])
        self.param.watch(lambda _: self._review(), "is_comparing")
        self._drafts: dict[int, Draft] = {}
        self._withdrawn: dict[int, Fitted] = {}
        self._reviewed: tuple = ()
        self._drawn: Shown | None = None  # it stays so while an adjustment is being fitted
        self.tab.param.watch(self._note_analysis, "analysis")
        self.tab.param.watch(self._note_result, "result")
        self.access = LibraryAccess(library, lambda **values: self.tab.publish(lambda: self._receive(values)))
        self.tab.on_close(self.access.close)

    def start(self, batch_status: Callable[[], str] = str) -> None:
        """Read the library and show the first pending object. Whatever watches should be watching by now."""
        self.access.start(batch_status)

    @property
    def draft(self) -> Draft:
        if self.shown is None:
            return Draft()
        entry = self.shown.entry
        if entry.number in self._drafts:
            return self._drafts[entry.number]
        # The class in force is the object's, but flags and a comment are their author's.
        own = next((one for one in reversed(entry.opinions) if one.is_by(self.inspector)), None)
        return replace(_draft_of(own) if own else Draft(), object_class=entry.object_class)

    @property
    def result(self) -> Result | None:
        """The tab's result, once that is of the object on show."""
        result = self.tab.result
        return result if result is not None and self._is_own(result.analysis) else None

    @property
    def is_drawn(self) -> bool:
        """Whether the plot has caught up with the queue. No verdict is taken on an object unseen."""
        if self.shown is None:
            return False
        has_failed = bool(self.tab.message) and self.tab.result is None
        return self.shown.opened is None or self.result is not None or self._drawn is self.shown or has_failed

    @property
    def is_as_stored(self) -> bool:
        """Whether the fit on show is the library's own."""
        result = self.result
        if result is None:
            return self.draft.analysis is None
        return self.draft.analysis is None and is_stored_fit(result, self.shown.entry.fitted)

    @property
    def matched(self) -> Matched | None:
        """The best matches, once they are those of the object on show."""
        matched = self.matching.matched
        return matched if matched is not None and self._is_own(matched.analysis) else None

    def adopt(self, adoption: Adoption) -> None:
        if self.matched is not None:
            if adoption.object_class:
                self.edit(object_class=adoption.object_class)
            adopt(self.tab, adoption)
            self.param.trigger("adopted")
            self._review()

    def edit(self, **changes: Any) -> None:
        if self.shown is not None:
            self._drafts[self.shown.entry.number] = replace(self.draft, **changes)

    def toggle_flag(self, flag: str) -> None:
        self.edit(flags=tuple(one for one in FLAGS if (one in self.draft.flags) != (one == flag)))

    def set_class(self, object_class: str) -> None:
        """A spectrum's list of lines follows its class."""
        self.edit(object_class=object_class.strip())
        if (result := self.result) is not None and "object_type" in self._options():
            wanted = object_type_of(object_class)
            if wanted != object_type_of(result.prepared.series.metadata.object_class):
                self.tab.change(object_type=wanted)
        self._review()

    def set_number(self, name: str, text: str) -> None:
        """The redshift or the phase."""
        if self.shown is None or self.shown.opened is None:
            return
        try:
            changes: dict[str, Any] = {name: float(text) if text.strip() else None}
        except ValueError:
            self.tab.refuse(f"The {name} must be a number, not {text!r}.")
        else:
            if name == "redshift" and "identify" in self._options():
                changes["identify"] = None
            self.tab.change(**changes)

    def reset(self) -> None:
        """Back to the automatic settings."""
        if self.shown is not None and self.shown.opened is not None:
            self.tab.show(_as_fitted(self.shown.opened, self.shown.entry.automatic))

    def judge(self, status: str | None = None, grade: int | None = None) -> None:
        """A grade alone implies the status. The page moves on only when the verdict is on disk."""
        shown, draft = self.shown, self.draft
        if shown is None:
            return
        if not self.is_drawn:
            self.notice = EARLY_KEY
            return
        status = status or ("accepted" if (grade or 0) >= LOWEST_ACCEPTED else "rejected")
        said = Judgement(
            status, self.inspector, grade, draft.object_class.strip(), draft.flags, draft.comment
        )
        adjusted: Callable[[], Result] | None = None
        if shown.opened is not None and not self.is_as_stored:
            adjusted = functools.partial(self._finish, shown.opened, self.tab.analysis)
        self._move(self.access.judge, shown, said, adjusted)

    def undo(self) -> None:
        self._move(self.access.undo, self.inspector)

    def step(self, steps: int) -> None:
        self._move(self.access.step, steps)

    def go_to(self, number: int) -> None:
        self.access.do(self.access.go_to, number)

    def arrange(self, **changes: Any) -> None:
        self.access.do(self.access.arrange, **changes)

    def turn_page(self, pages: int) -> None:
        self.access.do(self.access.turn_page, pages)

    def combine(self, statistic: str) -> None:
        self.access.do(self.access.combine, statistic)

    def browse(self, is_browsing: bool) -> None:
        self.access.do(self.access.browse, is_browsing)

    def toggle_details(self) -> None:
        """The details include the replicates' distributions, which the library does not hold."""
        self.is_detailed = not self.is_detailed
        if self.is_detailed and self._is_own(self.tab.analysis):
            self.tab.show(replace(self.tab.analysis))

    def wait(self) -> None:
        """Block until the background work is done. Outside a server, the parameters are then up to date."""
        for worker in (self.access, self.tab, self.matching, self.access):
            worker.wait()

    def close(self) -> None:
        self.tab.close()

    def _move(self, order: Callable[..., None], *arguments: Any) -> None:
        self.moves += 1
        self.access.do(order, *arguments)
        self.access.do(self.tab.publish, lambda: self.param.update(moves=self.moves - 1))

    def _finish(self, opened: Opened, analysis: Analysis) -> Result:
        self.tab.wait()  # it is already at work on this, in the same pipeline
        return opened.pipeline.copy().run(analysis)

    def _want_matches(self, *_: Any) -> None:
        """Every spectrum is matched, to check its redshift, but not until it has been drawn."""
        shown = self.shown
        is_open = shown is not None and shown.opened is not None
        self.matching.delay = 0.0 if self.is_matching else _MATCH_DELAY
        self.matching.is_wanted = is_open and (self.is_matching or shown.entry.fitted.kind == "spectrum")

    def _options(self) -> set[str]:
        return {one.name for one in describe(type(self.tab.analysis.make_task().options))}

    def _is_own(self, analysis: Analysis | None) -> bool:
        opened = self.shown and self.shown.opened
        return bool(opened and analysis and analysis.source is opened.analysis.source)

    def _receive(self, values: dict[str, Any]) -> None:
        if "settled" in values:
            self._drafts.pop(values.pop("settled"), None)
        if "overtaken" in values:  # another's correction of the class stands, unless this inspector made one
            seen, now = values.pop("overtaken")
            if (draft := self._drafts.get(seen.number)) and draft.object_class == seen.object_class:
                self._drafts[seen.number] = replace(draft, object_class=now.object_class)
        if "withdrawn" in values:  # what was undone is offered again, to be amended
            number, verdict = values.pop("withdrawn")
            self._drafts[number], self._withdrawn[number] = _draft_of(verdict), verdict.chosen
        shown = values.get("shown")
        if shown is not None:
            self._reviewed = (shown, None, shown.entry.object_class, False)
        self.param.update(values)
        if shown is not None:
            if shown.opened is not None:
                self.tab.show(self._starting_analysis(shown, shown.opened), pipeline=shown.opened.pipeline)
            self._review()  # its draft may hold another class

    def _starting_analysis(self, shown: Shown, opened: Opened) -> Analysis:
        if (withdrawn := self._withdrawn.pop(shown.entry.number, None)) is not None:
            return _as_fitted(opened, withdrawn)
        if self.draft.analysis is None and not self.is_detailed:
            return opened.analysis  # this very one is spared its bootstrap
        return replace(self.draft.analysis or opened.analysis, source=opened.analysis.source)

    def _note_analysis(self, *_: Any) -> None:
        analysis = self.tab.analysis
        if self._is_own(analysis):
            stored = self.shown.opened.analysis
            is_stored = (analysis.task, analysis.keywords()) == (stored.task, stored.keywords())
            if not is_stored or self.draft.analysis is not None:
                self.edit(analysis=None if is_stored else analysis)

    def _note_result(self, *_: Any) -> None:
        if self.result is not None:
            self._drawn = self.shown
        self._review()

    def _review(self) -> None:
        """The warnings and the nearest templates follow the adjustments."""
        if self.shown is None or self.tab.is_dragging:
            return
        result = None if self.is_as_stored else self.result
        if result is not None and not result.fit.converged:
            return
        inputs = (self.shown, result and result.measurement, self.draft.object_class, self.is_comparing)
        if inputs != self._reviewed:
            self._reviewed = inputs
            self.access.do(self.access.review, self.shown, result, self.draft.object_class, self.is_comparing)


def _draft_of(verdict: Verdict) -> Draft:
    said = verdict.judgement
    return Draft(said.object_class or "", said.flags, said.comment)


def _as_fitted(opened: Opened, fitted: Fitted) -> Analysis:
    return Analysis.from_stored(opened.analysis.source, fitted.analysis)
