"""Parts of the sidebar that are folded away, and cost nothing until they are opened."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn
import panel_material_ui as mui


class Section(pn.viewable.Viewer):
    def __init__(self, title: str, contents: Callable[[], Sequence[Any]], *, is_open: bool = False) -> None:
        super().__init__()
        self._contents = contents
        self._details = mui.Details(
            title=title,
            collapsed=True,
            fully_expanded=True,
            sizing_mode="stretch_width",
            margin=(0, 0),
            square=True,
        )
        self._details.param.watch(lambda _: self.refill(), "collapsed")
        self._details.collapsed = not is_open

    def __panel__(self) -> mui.Details:
        return self._details

    def refill(self) -> None:
        """Ask for the contents again, if they are in sight."""
        if not self._details.collapsed:
            contents = [pn.panel(part) for part in self._contents()]
            if contents != self._details.objects:
                self._details.objects = contents
