"""One tab's history, reloading and saved analyses. It holds no widgets."""

from typing import Any

import param

from tfviz.analysis.sharing.saved import Saved, is_saved, open_saved
from tfviz.errors import InputError
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.explore.reloading import HELD_WORK, HeldWork, Work
from tfviz.ui.explore.viewport import Viewport
from tfviz.ui.state.undo_history import History

_LOST = "The work in this tab could not be restored: the server has restarted, or needed the memory."


class SavedWork(param.Parameterized):
    status = param.String("", doc="Good news, until the next change.")

    def __init__(self, panels: AnalysisPanels, held: HeldWork = HELD_WORK) -> None:
        super().__init__()
        tab = self.tab = panels.tab
        self.history = History(tab)
        self.viewport, self._held = Viewport(panels), held
        self._key: str | None = None
        self._unchecked: Saved | None = None
        self._unzoomed: Work | None = None
        tab.param.watch(self._follow, ["analysis", "result", "is_complete"], precedence=20)

    def open(self, source: Any, task: str | None = None, **options: Any) -> None:
        """As `TabState.open`, which also takes a saved analysis: alone, with its data, or as a `Saved`."""
        if not (isinstance(source, Saved) or is_saved(source)):
            self.tab.open(source, task, **options)
            return
        try:
            saved = source if isinstance(source, Saved) else self._read(source)
        except InputError as error:
            self.tab.refuse(str(error))
            return
        analysis = saved.analysis if task in (None, saved.analysis.task) else saved.analysis.with_task(task)
        self._unchecked = saved if analysis is saved.analysis and not options else None
        self.tab.open(analysis, **options)

    def _read(self, files: Any) -> Saved:
        limits, current = self.tab.limits, self.tab.analysis
        return open_saved(
            files,
            local_files=limits.local_files,
            most_bytes=limits.upload_bytes,
            at_hand=None if current is None else current.source,
        )

    def resume(self, earlier_key: str | None, *, is_reload: bool = True) -> str:
        """Take up the work of the page that was in this tab before. Returns this page's own key."""
        if self._key is None:
            self._key = key = self._held.add(self._work)
            self.tab.on_close(lambda: self._held.close(key))
            work = self._held.find(earlier_key, self.tab.limits) if earlier_key else None
            if work is not None and work.steps:
                self._unchecked, self._unzoomed = None, work
                self.history.param.update(steps=list(work.steps), position=work.position)
                self.history.go_to(work.position, pipeline=work.pipeline)
            elif work is None and earlier_key and is_reload:
                self.tab.refuse(_LOST)
        return self._key

    def _work(self) -> Work:
        # A page may be reloaded again before its first fit, and so before it has its zoom back.
        framing = self.viewport.framing() if self._unzoomed is None else self._unzoomed.framing
        history, tab = self.history, self.tab
        return Work(tab.limits, tuple(history.steps), history.position, framing, tab.pipeline_copy())

    def _follow(self, *_: Any) -> None:
        tab, work = self.tab, self._unzoomed
        if work is not None and tab.result is not None and tab.result.analysis is tab.analysis:
            self._unzoomed = None
            if tab.analysis is work.steps[work.position]:
                self.viewport.restore(work.framing)
        self.viewport.note()
        if not tab.is_complete:
            self.status = ""
        elif (saved := self._unchecked) is not None:
            self._unchecked = None
            self._check(saved)

    def _check(self, saved: Saved) -> None:
        tab, asked, most = self.tab, saved.analysis.settings.replicates, self.tab.limits.replicates
        if tab.analysis != saved.analysis.with_options(replicates=min(asked, most)):
            return  # the user has moved on
        if asked > most:
            tab.message = (
                f"{saved.name} was saved with {asked:,} replicates, and this server allows {most:,}: "
                "the band and the intervals are not those saved."
            )
        elif (discrepancy := saved.discrepancy(tab.result)) is not None:
            tab.result = saved.checked(tab.result)
            tab.message = discrepancy
        elif saved.numbers:
            self.status = "Reopened, with the numbers that were saved."
