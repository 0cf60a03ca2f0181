"""The size of the current fit as a compressed file, for every kind of series."""

import functools
from typing import Any

import panel as pn

from tfviz.analysis.exports import compressed
from tfviz.analysis.result import Result
from tfviz.io.export.compressed import SUFFIX, raw_size
from tfviz.ui.controls.displays import Table
from tfviz.ui.controls.downloads import Download
from tfviz.ui.state.latest_request import LatestWins, Ticket
from tfviz.ui.state.tab import TabState

COMPRESSED = Download(
    "Compressed",
    SUFFIX,
    "The knots and coefficients, from which `tfviz decompress` gives back the fit.",
    lambda result: compressed(result).to_bytes(),
)


class CompressedSize(pn.viewable.Viewer):
    """The file is really made, in the background, so that the size shown is the size downloaded."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab, self._worker, self._measured = tab, LatestWins(), (None, None)
        self.table = Table(caption="Compression", rows=_rows("—"))
        tab.on_close(self._worker.close)
        tab.param.watch(self._update, "result")

    def __panel__(self) -> Table:
        return self.table

    def wait(self) -> None:
        self._worker.wait()

    def _update(self, *_: Any) -> None:
        result = self._tab.result
        if result is None or not result.fit.converged:
            self._measured, self.table.rows = (None, None), _rows("—")
        elif self._measured != (result.fit, result.prepared):
            self._measured = (result.fit, result.prepared)
            self._worker.submit(functools.partial(self._measure, result))

    def _measure(self, result: Result, ticket: Ticket) -> None:
        size, raw = len(compressed(result).to_bytes()), raw_size(result.fit)
        ratio = raw / size
        tip = f"The file that Compressed downloads, against {raw:,} bytes for the points as 64-bit numbers."
        rows = _rows(f"{size:,} bytes, ratio {ratio:,.{1 if ratio < 100 else 0}f} to 1", tip)

        def show() -> None:
            if self._measured[0] is not None:
                self.table.rows = rows

        self._tab.publish(show)


def _rows(text: str, tip: str = "") -> list[list[dict[str, str]]]:
    return [
        [
            {"text": "Compressed", "tone": "quiet", "title": tip},
            {"text": text, "tone": "number", "title": tip},
        ]
    ]
