"""Buttons that save something made from the current result."""

import re
import threading
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import param

from tfviz.analysis.result import Result
from tfviz.analysis.tables import fit_table, provenance, table_bytes
from tfviz.ui.components import Component, script
from tfviz.ui.job import explain
from tfviz.ui.workbench import Workbench


class Download(NamedTuple):
    label: str
    suffix: str  # ends the file's name, such as "-fit.csv"
    help: str
    make: Callable[[Result], bytes]  # runs in a thread, on the whole result; may raise `InputError`


def _fit_download(label: str, suffix: str, detail: str) -> Download:
    def make(result: Result) -> bytes:
        return table_bytes(fit_table(result), suffix, provenance(result))

    return Download(label, f"-fit{suffix}", f"The fit and its band beside the data, {detail}.", make)


FIT_DOWNLOADS = (
    _fit_download("Fit, CSV", ".csv", "as plain columns"),
    _fit_download("Fit, ECSV", ".ecsv", "with units and settings"),
    _fit_download("Fit, FITS", ".fits", "with units and settings"),
)


def file_stem(name: str) -> str:
    """A name that is safe on any file system."""
    stem = re.sub(r"(\.[A-Za-z]\w{0,4})?(\.gz)?$", "", name, count=1)
    return re.sub(r"[^\w.+-]+", "_", stem).strip("._-")[:80] or "tfviz"


class DownloadButtons(Component):
    """A click waits for the band and intervals, so that a file never mixes old and new settings."""

    buttons = param.List()

    _esm = script("downloads")

    def __init__(self, bench: Workbench, downloads: Sequence[Download] = FIT_DOWNLOADS) -> None:
        super().__init__()
        self._bench = bench
        self.offer(downloads)

    def offer(self, downloads: Sequence[Download]) -> None:
        self._downloads = {one.label: one for one in downloads}
        self.buttons = [[one.label, one.help] for one in downloads]

    def make(self, label: str) -> tuple[str, bytes]:
        """The name and content of a download."""
        result, download = self._bench.finished_result(), self._downloads[label]
        return file_stem(result.analysis.source.names[0]) + download.suffix, download.make(result)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        threading.Thread(target=self._deliver, args=(message["label"],), daemon=True).start()

    def _deliver(self, label: str) -> None:
        reply: dict[str, Any] = {"label": label}
        try:
            reply["name"], reply["content"] = self.make(label)
        except Exception as error:
            refusal = explain(error)
            self._bench.publish(lambda: self._bench.refuse(refusal))
        self._bench.publish(lambda: self._send_msg(reply))
