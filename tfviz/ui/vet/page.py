"""The vetting page."""

import getpass
from collections.abc import Callable
from typing import Any

import panel as pn

from tfviz.library.store import Library
from tfviz.ui.controls.displays import Text
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.matching.view import MatchView
from tfviz.ui.serving.page_frame import Page
from tfviz.ui.state.latest_request import is_served
from tfviz.ui.vet.controls import QueueTable, VerdictBar
from tfviz.ui.vet.highlights import highlights
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.library_browser import LibraryBrowser
from tfviz.ui.vet.overlay import Overlay

_EMPTY = "No objects yet. Name files to “tfviz vet” or “tfviz batch”: each appears here once it is fitted."


class VettingPage:
    """`batch_status` says what a batch that feeds the library is doing, or gives "".

    With `pending`, objects are matched to the unvetted templates too.
    """

    def __init__(
        self,
        library: Library,
        inspector: str | None = None,
        batch_status: Callable[[], str] = lambda: "",
        *,
        pending: bool = False,
    ) -> None:
        inspector = _login_name() if inspector is None else inspector
        inspection = self.inspection = Inspection(library, inspector, pending=pending)
        panels = self.panels = AnalysisPanels(inspection.tab)
        panels.reading.picks.visible = False  # another band or target is another entry
        self.overlay = Overlay(inspection, panels.plot)
        self.highlights = highlights(inspection)
        size = {"sizing_mode": "stretch_width", "height": 190}
        self.matches = MatchView(
            inspection.matching, panels.plot, inspection.adopt, adopts_classes=True, **size
        )
        # Whatever is on the page is painted again for every object, so the details come only on request.
        *above, details = panels.main
        brief = panels.controls[: panels.controls.index(panels.sliders) + 1]
        self._above = [*above, self.overlay.comparison]
        self._layouts = {False: (brief, self.highlights), True: (list(panels.controls), details)}
        self.bar = VerdictBar(inspection)
        self.queue = QueueTable(inspection, margin=(8, 10, 2, 10))
        self.batch, self._empty = Text(tone="quiet"), Text(lines=[_EMPTY], tone="quiet")
        # Made when first wanted, and afterwards only hidden: building a plot takes longer than a key should.
        self.browser: LibraryBrowser | None = None
        self._catalogue: QueueTable | None = None
        self._sidebar = pn.Column(self.batch, self.queue, panels.controls, sizing_mode="stretch_width")
        self._main = pn.Column(self.bar, self._empty, panels.main, sizing_mode="stretch_both")
        for column in (self._main, panels.main):  # or a plot that has grown cannot shrink again
            column.styles = {**column.styles, "min-height": "0"}
        self._show_details()
        inspection.param.watch(self._show_details, ["is_detailed", "is_matching"])
        inspection.param.watch(self._lay_out, ["shown", "is_browsing"])
        if is_served():
            pn.state.on_session_destroyed(lambda _: inspection.close())
        inspection.param.watch(self._report, "batch_status")
        inspection.start(batch_status)

    def page(self) -> Page:
        return Page("tfviz vet", sidebar=[self._sidebar], main=[self._main])

    def _report(self, *_: Any) -> None:
        status = self.inspection.batch_status
        self.batch.lines = [status] if status else []

    def _show_details(self, *_: Any) -> None:
        is_detailed, panels = self.inspection.is_detailed, self.panels
        controls, beneath = self._layouts[is_detailed]
        self.matches.set_shown(self.inspection.is_matching)
        panels.controls[:] = controls
        panels.main[:] = [*self._above, self.matches if self.inspection.is_matching else beneath]
        self.queue.styles = {"height": "220px" if is_detailed else "max(220px, 100vh - 270px)"}

    def _lay_out(self, *_: Any) -> None:
        shown, is_browsing = self.inspection.shown, self.inspection.is_browsing
        is_stored = shown is not None and shown.opened is None
        if (is_stored or is_browsing) and self.browser is None:
            self.browser = LibraryBrowser(self.inspection)
            self._catalogue = QueueTable(self.inspection, is_wide=True, styles={"height": "28vh"})
            self._main.extend([self._catalogue, self.browser.main])
            self._sidebar.append(self.browser.details)
        self._empty.visible = shown is None
        self.queue.visible = not is_browsing
        self.panels.main.visible = self.panels.controls.visible = not (is_stored or is_browsing)
        if self.browser is not None and self._catalogue is not None:
            self._catalogue.visible = is_browsing
            self.browser.main.visible = self.browser.details.visible = is_stored


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""
