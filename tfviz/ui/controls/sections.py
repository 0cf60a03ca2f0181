"""Parts of a page that are out of sight, and cost nothing until they are opened."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import panel as pn
import param

from tfviz.ui.controls.displays import Component, script
from tfviz.ui.controls.inputs import Choice


class Heading(Component):
    title = param.String("")
    is_open = param.Boolean(False)

    _esm = script("heading")


class Section(pn.viewable.Viewer):
    def __init__(self, title: str, contents: Callable[[], Sequence[Any]], *, is_open: bool = False) -> None:
        super().__init__()
        self._contents = contents
        self.heading = Heading(title=title, is_open=is_open, margin=0)
        self._layout = pn.Column(self.heading, sizing_mode="stretch_width")
        self.heading.param.watch(lambda _: self.refill(), "is_open")
        self.refill()

    def __panel__(self) -> pn.Column:
        return self._layout

    def refill(self) -> None:
        """Ask for the contents again, if they are in sight."""
        contents = self._contents() if self.heading.is_open else ()
        parts = [self.heading, *map(pn.panel, contents)]
        if parts != self._layout.objects:
            self._layout.objects = parts


class Tabs(pn.viewable.Viewer):
    """`bar.value` is the title of the one in sight."""

    def __init__(self, panels: Mapping[str, Any], **params: Any) -> None:
        super().__init__()
        self.bar = Choice(look="tabs", description="Choose what is shown below.", margin=(0, 10))
        self._layout = pn.Column(self.bar, sizing_mode="stretch_both", **params)
        self.bar.param.watch(self._open, "value")
        self.offer(panels)

    def __panel__(self) -> pn.Column:
        return self._layout

    def offer(self, panels: Mapping[str, Any]) -> None:
        self._panels = dict(panels)
        self.bar.param.update(options=list(panels), value=next(iter(panels)))
        self._open()

    def _open(self, *_: Any) -> None:
        if self.bar.value in self._panels:
            parts = [self.bar, pn.panel(self._panels[self.bar.value])]
            if parts != self._layout.objects:
                self._layout.objects = parts
