"""The matches of whatever a tab has open, found in the background."""

import functools
import os
from typing import Any

import param

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.library.matching.match import Matched, match_analysis
from tfviz.library.matching.templates import Templates
from tfviz.library.store import Library
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

LibrarySource = Library | str | os.PathLike | None


class MatchState(param.Parameterized):
    """It holds no widgets, and opens the library only when a match is first wanted."""

    is_wanted = param.Boolean(False)
    pending = param.Boolean(False, doc="Whether unvetted templates count too.")
    matched = param.ClassSelector(class_=Matched, doc="Of the data that are open, or None.")
    message = param.String("", doc="Why there are no matches.")

    def __init__(self, tab: TabState, library: LibrarySource, *, pending: bool = False) -> None:
        super().__init__(pending=pending)
        self.tab, self._library, self._worker = tab, library, LatestWins()
        self.delay = 0.0  # seconds in which the page draws undisturbed
        self._templates: Templates | None = None
        self._asked: tuple | None = None
        tab.on_close(self._worker.close)
        tab.param.watch(self._update, "analysis", precedence=3)
        self.param.watch(self._update, ["is_wanted", "pending"])

    def wait(self) -> None:
        self._worker.wait()

    def _update(self, *_: Any) -> None:
        analysis = self.tab.analysis
        asked = (*_data_of(analysis), self.pending) if self.is_wanted and analysis is not None else None
        if asked == self._asked:
            return
        self._asked = asked
        # Matches outlast a change of redshift or mask until the new ones come, so that nothing flickers.
        is_kept = asked and self.matched and _object_of(self.matched.analysis) == _object_of(analysis)
        self.param.update(matched=self.matched if is_kept else None, message="")
        if asked is None:
            self._worker.submit(lambda ticket: None)
        else:
            self._worker.submit(functools.partial(self._match, asked, analysis, self.tab.pipeline_copy()))

    def _match(self, asked: tuple, analysis: Analysis, pipeline: Pipeline, ticket: Ticket) -> None:
        ticket.pause(self.delay)
        matched, message = None, ""
        try:
            if self._templates is None:
                library = self._library
                self._templates = Templates(library if isinstance(library, Library) else Library(library))
            matched = match_analysis(analysis, pipeline, self._templates, pending=asked[-1])
        except Exception as error:
            message = explain(error)

        def show() -> None:
            if asked is self._asked:
                self.param.update(matched=matched, message=message)

        self.tab.publish(show)


def _data_of(analysis: Analysis) -> tuple:
    """All that a match depends on. The smoothing is not among it."""
    chosen = analysis.reading, analysis.options, analysis.masks, analysis.x_range
    return analysis.source, analysis.task, *chosen, analysis.settings.level


def _object_of(analysis: Analysis) -> tuple:
    return analysis.source, analysis.reading.target, analysis.reading.band, analysis.reading.order
