"""Buttons that save something made from the current result."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import param

from tfviz.analysis.result import Result
from tfviz.analysis.tables import columns_table, fit_table, provenance, table_bytes
from tfviz.files import file_stem
from tfviz.ui.controls.displays import Component, script
from tfviz.ui.state.analysis_job import explain
from tfviz.ui.state.tab import TabState


class Download(NamedTuple):
    label: str
    suffix: str  # ends the file's name, such as "-fit.csv"
    help: str
    make: Callable[[Result], bytes]  # runs in a thread, on the whole result; may raise `InputError`


def columns_download(label: str, ending: str, help: str, columns: Callable[[Result], Any]) -> Download:
    def make(result: Result) -> bytes:
        return table_bytes(columns_table(columns(result), result), ".csv", {})

    return Download(label, f"{ending}.csv", help, make)


def _fit_download(label: str, suffix: str, detail: str) -> Download:
    def make(result: Result) -> bytes:
        return table_bytes(fit_table(result), suffix, provenance(result))

    return Download(label, f"-fit{suffix}", f"The fit and its band beside the data, {detail}.", make)


FIT_DOWNLOADS = (
    _fit_download("Fit, CSV", ".csv", "as plain columns"),
    _fit_download("Fit, ECSV", ".ecsv", "with units and settings"),
    _fit_download("Fit, FITS", ".fits", "with units and settings"),
)


class DownloadButtons(Component):
    """A click waits for the band and intervals, so that a file never mixes old and new settings.

    Each click gives a file of the settings in force at that click, and the last to arrive is the newest.
    """

    buttons = param.List()

    _esm = script("downloads")

    def __init__(self, tab: TabState, downloads: Sequence[Download] = FIT_DOWNLOADS) -> None:
        super().__init__()
        self._tab = tab
        self._last: threading.Thread | None = None
        self.offer(downloads)

    def offer(self, downloads: Sequence[Download]) -> None:
        self._downloads = {one.label: one for one in downloads}
        self.buttons = [[one.label, one.help] for one in downloads]

    def make(self, label: str) -> tuple[str, bytes]:
        """The name and content of a download."""
        return _made(self._downloads[label], self._tab.finished_result())

    def _handle_msg(self, message: dict[str, Any]) -> None:
        download, result, earlier = self._downloads[message["label"]], self._tab.promised_result(), self._last

        def in_turn() -> None:
            if earlier is not None:
                earlier.join()
            self._deliver(message, download, result)

        self._last = threading.Thread(target=in_turn, daemon=True)
        self._last.start()

    def _deliver(self, message: dict[str, Any], download: Download, result: Callable[[], Result]) -> None:
        reply: dict[str, Any] = {"label": download.label}
        try:
            reply["name"], reply["content"] = _made(download, result())
        except Exception as error:
            refusal = explain(error)
            self._tab.publish(lambda: self._tab.refuse(refusal))
        self._tab.publish(lambda: self._send_msg(reply))


def _made(download: Download, result: Result) -> tuple[str, bytes]:
    return file_stem(result.analysis.source.names[0]) + download.suffix, download.make(result)
