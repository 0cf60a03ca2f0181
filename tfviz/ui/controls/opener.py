"""Opening files from the browser: by dialog, by dropping them on the page, or by name from an archive."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from tfviz.io import Upload
from tfviz.io.archives import INSTALL, has_clients
from tfviz.io.archives.names import EXAMPLES
from tfviz.ui.controls.displays import STYLE, WEB, Component, script
from tfviz.ui.controls.finder import Finder
from tfviz.ui.state.latest_request import is_served
from tfviz.ui.state.tab import TabState

_OF_FINDER = ["offer", "activity", "message", "opened"]


class Opener(Component):
    """Receives files in chunks, and refuses them past the tab's limit before they are sent.

    `on_files` takes uploads, or else paths with perhaps a task and its options.
    """

    whole_window = param.Boolean(True)
    has_finder = param.Boolean(False)
    examples = param.String(EXAMPLES)
    advice = param.String("", doc="What must be installed before a search.")
    # These follow the `Finder`.
    offer = param.Dict({})
    activity = param.List([])
    message = param.String("")
    opened = param.Integer(0)

    _esm = script("opener")
    _stylesheets: ClassVar[list[Any]] = [STYLE, (WEB / "finder.css").read_text(encoding="utf-8")]

    def __init__(self, tab: TabState, on_files: Callable[..., None]) -> None:
        super().__init__(whole_window=is_served())
        self._tab, self._on_files = tab, on_files
        self._files: list[tuple[str, bytearray]] = []
        # A visitor has none, and so cannot make this machine ask anything of another.
        self.finder = Finder(tab, on_files) if tab.limits.local_files else None
        if self.finder is not None:
            self.param.update(has_finder=True, advice="" if has_clients() else INSTALL)
            self.finder.param.watch(self._follow_finder, _OF_FINDER)

    def _follow_finder(self, *events: Any) -> None:
        self.param.update({event.name: event.new for event in events})

    def _find(self, finder: Finder, message: dict[str, Any]) -> None:
        if message["finder"] == "search":
            finder.search(message["name"], refresh=message.get("refresh", False))
        elif message["finder"] == "open":
            finder.open(message["dataset"], message["parts"], message["planet"])
        else:
            finder.cancel()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "finder" in message:
            if self.finder is not None:
                self._find(self.finder, message)
            return
        refusal = self._take(message)
        if refusal:
            self._files = []
            self._tab.refuse(refusal)
        self._send_msg({"accepted": not refusal})

    def _take(self, message: dict[str, Any]) -> str | None:
        if "unreadable" in message:
            return f"The browser could not read {message['unreadable']}. Is it a folder?"
        if "names" in message:
            self._files = [(str(name), bytearray()) for name in message["names"]]
        elif "data" in message and self._files:
            self._files[message["index"]][1].extend(bytes(message["data"]))
        elif self._files:
            files, self._files = self._files, []
            self._on_files([Upload(name, bytes(content)) for name, content in files])
        size = max(message.get("total", 0), sum(len(content) for _, content in self._files))
        most = self._tab.limits.upload_bytes
        if size > most:
            return f"That is {size / 1e6:,.1f} MB, and uploads are limited to {most / 1e6:,.0f} MB."
        return None
