"""The buttons and keys for undo, redo and copying as code."""

from typing import Any

import panel as pn
import param

from tfviz.analysis.sharing.code import as_command, as_python, command_needs, python_needs
from tfviz.ui.components import Component, script
from tfviz.ui.keep.keeper import Keeper

_CODES = {"python": (as_python, python_needs), "command": (as_command, command_needs)}


class Toolbar(Component):
    can_undo = param.Boolean(False)
    can_redo = param.Boolean(False)
    status = param.String("")
    is_served = param.Boolean(False, doc="Whether the page is its own, and not a part of a notebook.")

    _esm = script("toolbar")

    def __init__(self, keeper: Keeper) -> None:
        super().__init__(is_served=bool(pn.state.curdoc and pn.state.curdoc.session_context))
        self._keeper = keeper
        keeper.history.param.watch(self._update, ["steps", "position"])
        keeper.param.watch(self._update, "status")

    def _update(self, *_: Any) -> None:
        history = self._keeper.history
        self.param.update(can_undo=history.can_undo, can_redo=history.can_redo, status=self._keeper.status)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        keeper, action = self._keeper, message["action"]
        if action == "resume":
            key = keeper.resume(str(message["key"]), is_reload=bool(message["is_reload"]))
            self._send_msg({"key": key})
        elif action == "undo":
            keeper.history.undo()
        elif action == "redo":
            keeper.history.redo()
        elif (analysis := keeper.bench.analysis) is not None:
            write, needs = _CODES[action]
            self._send_msg({"code": write(analysis), "needs": needs(analysis.source) or ""})
