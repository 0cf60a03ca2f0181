"""Settings that the browser keeps if the server stops, and offers to the next one."""

import json
from typing import Any

import param

from tfviz.analysis.sharing.saved import settings_text
from tfviz.analysis.source import SAVED_SUFFIX
from tfviz.io import Upload
from tfviz.ui.controls.offers import Offer, Offers
from tfviz.ui.explore.saved_work import SavedWork


class UnsavedWork(param.Parameterized):
    """What comes back from the browser is trusted no more than a dropped file, and is opened as one."""

    text = param.String("", doc="The settings in force as a saved analysis, if there is work to lose.")
    settled = param.Event(doc="What the browser had kept is restored or discarded.")

    def __init__(self, saved_work: SavedWork) -> None:
        super().__init__()
        self._saved_work, self.offers = saved_work, Offers()
        saved_work.tab.param.watch(self._note, "analysis", precedence=20)
        self._note()

    def offer(self, text: str) -> None:
        try:
            data = json.loads(text)["data"]
            name = f"the simulated {data['example']}" if "example" in data else str(data["files"][0]["name"])
        except (ValueError, TypeError, LookupError, RecursionError):
            self._settle()
            return
        is_upload = "files" in data and "path" not in data["files"][0]
        how = " Open that file again, and then:" if is_upload else ""
        self.offers.show(
            [
                Offer(
                    f"tfviz stopped during work on {name}.{how}", "Restore it", lambda: self._restore(text)
                ),
                Offer("", "Discard it", self._settle, "Forget those settings."),
            ]
        )

    def _restore(self, text: str) -> None:
        tab = self._saved_work.tab
        tab.message = ""
        self._saved_work.open(Upload(f"unsaved{SAVED_SUFFIX}", text.encode(errors="replace")))
        if not tab.message:
            self._settle()

    def _settle(self) -> None:
        self.offers.show([])
        self.param.trigger("settled")

    def _note(self, *_: Any) -> None:
        tab = self._saved_work.tab
        if (analysis := tab.analysis) is not None and not tab.is_dragging:
            source = analysis.source
            has_work = source.checksums or (source.example and self._saved_work.history.can_undo)
            self.text = settings_text(analysis) if has_work else ""
