"""The buttons and keys for undo and redo, and the menus that save, export and copy as code."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result
from tfviz.analysis.sharing.code import as_command, as_python, command_needs, python_needs
from tfviz.analysis.source import Source
from tfviz.ui.controls.displays import STYLE, WEB, script
from tfviz.ui.controls.downloads import Download, DownloadButtons
from tfviz.ui.explore.export_menus import menus
from tfviz.ui.explore.saved_work import SavedWork
from tfviz.ui.explore.unsaved_work import UnsavedWork

MAIN_PLOT = "Main plot"
_CODES = {"python": (as_python, python_needs), "command": (as_command, command_needs)}


class Toolbar(DownloadButtons):
    """One element of plain HTML, since each further widget would add to the page's load time."""

    menus = param.Dict(doc="The labels of the downloads under each menu.")
    panels = param.List([MAIN_PLOT], doc="Those of which a figure can be exported.")
    can_undo = param.Boolean(False)
    can_redo = param.Boolean(False)
    status = param.String("")
    unsaved = param.String("", doc="What the browser keeps if the server stops.")
    is_served = param.Boolean(False, doc="Whether the page is its own, and not a part of a notebook.")

    _esm = script("toolbar")
    _stylesheets: ClassVar[list[Any]] = [STYLE, (WEB / "toolbar.css").read_text(encoding="utf-8")]

    def __init__(self, saved_work: SavedWork, *, is_served: bool) -> None:
        offered = menus(saved_work.viewport, lambda: self.panel)
        super().__init__(saved_work.tab, [one for menu in offered.values() for one in menu])
        self.menus = {name: [one.label for one in menu] for name, menu in offered.items()}
        self.is_served, self._saved_work, self.panel = is_served, saved_work, MAIN_PLOT
        self.unsaved_work = UnsavedWork(saved_work)
        self.unsaved = self.unsaved_work.text
        self.unsaved_work.param.watch(lambda event: self.param.update(unsaved=event.new), "text")
        self.unsaved_work.param.watch(lambda _: self._send_msg({"settled": True}), "settled")
        saved_work.history.param.watch(self._update, ["steps", "position"])
        saved_work.param.watch(self._update, "status")
        saved_work.tab.param.watch(self._update, "prepared", precedence=20)  # once the view has changed

    def _update(self, *_: Any) -> None:
        history = self._saved_work.history
        self.panels = [MAIN_PLOT, *self._saved_work.viewport.panels.exportable()]
        self.param.update(
            can_undo=history.can_undo, can_redo=history.can_redo, status=self._saved_work.status
        )

    def _handle_msg(self, message: dict[str, Any]) -> None:
        saved_work, action = self._saved_work, message.get("action")
        if action is None:
            super()._handle_msg(message)
        elif action == "resume":
            # The page asks before it is ready for an answer, and `publish` waits until it is.
            saved_work.tab.publish(lambda: self._resume(message))
        elif action == "undo":
            saved_work.history.undo()
        elif action == "redo":
            saved_work.history.redo()
        elif action in _CODES:
            self._offer_code(*_CODES[action])

    def _deliver(self, message: dict[str, Any], download: Download, result: Callable[[], Result]) -> None:
        self.panel = message.get("panel", MAIN_PLOT)
        super()._deliver(message, download, result)

    def _offer_code(self, write: Callable[[Analysis], str], needs: Callable[[Source], str | None]) -> None:
        if (analysis := self._saved_work.tab.analysis) is None:
            self._saved_work.tab.refuse("No data are open, so there is no code to copy.")
        else:
            self._send_msg({"code": write(analysis), "needs": needs(analysis.source) or ""})

    def _resume(self, message: dict[str, Any]) -> None:
        kept = str(message.get("unsaved", ""))
        key = self._saved_work.resume(str(message["key"]), is_reload=bool(message["is_reload"]) and not kept)
        self._send_msg({"key": key})
        if kept and kept == self.unsaved:  # only the connection was lost
            self._send_msg({"settled": True})
        elif kept:
            self.unsaved_work.offer(kept)
