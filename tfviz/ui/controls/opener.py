"""Opening files from the browser: by dialog, or by dropping them on the page."""

from collections.abc import Callable
from typing import Any

import param

from tfviz.io import Upload
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.state.latest_request import is_served
from tfviz.ui.state.tab import TabState


class Opener(Component):
    """Receives files in chunks, and refuses them past the tab's limit before they are sent."""

    whole_window = param.Boolean(True)

    _esm = script("opener")

    def __init__(self, tab: TabState, on_files: Callable[[list[Upload]], None]) -> None:
        super().__init__(whole_window=is_served())
        self._tab, self._on_files = tab, on_files
        self._files: list[tuple[str, bytearray]] = []

    def _handle_msg(self, message: dict[str, Any]) -> None:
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
