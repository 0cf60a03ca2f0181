"""The vetting page."""

import getpass
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui

from tfviz.library.store import Library
from tfviz.ui.components import Text
from tfviz.ui.page import page
from tfviz.ui.vet.controls import QueueTable, VerdictBar
from tfviz.ui.vet.inspection import Inspection
from tfviz.ui.vet.overlay import Overlay
from tfviz.ui.vet.shelf import Shelf
from tfviz.ui.workspace import Workspace

_EMPTY = "The queue is empty. `tfviz batch` or `tfviz vet` with files fills it, and they appear here at once."


class VettingPage:
    """`batch_status` says what a batch that feeds the library is doing, or gives ""."""

    def __init__(
        self, library: Library, inspector: str | None = None, batch_status: Callable[[], str] = lambda: ""
    ) -> None:
        inspection = self.inspection = Inspection(library, _login_name() if inspector is None else inspector)
        workspace = self.workspace = Workspace(inspection.bench)
        workspace.reading.picks.visible = False  # another band or target is another entry
        self.overlay = Overlay(inspection, workspace.plot)
        workspace.main.insert(-1, self.overlay.comparison)
        self.bar = VerdictBar(inspection)
        self.queue = QueueTable(inspection, height=290, margin=(8, 10, 2, 10))
        self.batch, self._empty = Text(tone="quiet"), Text(lines=[_EMPTY], tone="quiet")
        # Made when first wanted, and afterwards only hidden: building a plot takes longer than a key should.
        self.shelf: Shelf | None = None
        self._catalogue: QueueTable | None = None
        self._sidebar = pn.Column(self.batch, self.queue, workspace.controls, sizing_mode="stretch_width")
        self._main = pn.Column(self.bar, self._empty, workspace.main, sizing_mode="stretch_both")
        inspection.param.watch(self._lay_out, ["shown", "is_browsing"])
        if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
            pn.state.on_session_destroyed(lambda _: inspection.close())
        inspection.param.watch(self._report, "batch_status")
        inspection.start(batch_status)

    def page(self) -> mui.Page:
        return page("tfviz vet", sidebar=[self._sidebar], main=[self._main])

    def _report(self, *_: Any) -> None:
        status = self.inspection.batch_status
        self.batch.lines = [status] if status else []

    def _lay_out(self, *_: Any) -> None:
        shown, is_browsing = self.inspection.shown, self.inspection.is_browsing
        is_stored = shown is not None and shown.opened is None
        if (is_stored or is_browsing) and self.shelf is None:
            self.shelf = Shelf(self.inspection)
            self._catalogue = QueueTable(self.inspection, is_wide=True, height=270)
            self._main.extend([self._catalogue, self.shelf.main])
            self._sidebar.append(self.shelf.details)
        self._empty.visible = shown is None
        self.queue.visible = not is_browsing
        self.workspace.main.visible = self.workspace.controls.visible = not (is_stored or is_browsing)
        if self.shelf is not None and self._catalogue is not None:
            self._catalogue.visible = is_browsing
            self.shelf.main.visible = self.shelf.details.visible = is_stored


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""
