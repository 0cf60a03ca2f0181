"""What a drag on the main plot does: zoom, measure, mask, restore, limit the fitted range, or brush gamma."""

import re
from collections.abc import Mapping
from typing import Any

import panel as pn

from tfviz.ui.controls.inputs import Button, Choice, Fields
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.state.tab import TabState

_ENTRIES = {
    "x_range": ("Fit range", "The x to fit, as LOW to HIGH."),
    "masks": ("Mask", "The file's x to leave out: LOW to HIGH; …"),
}
_BRUSH = 10.0  # one stroke about halves or doubles the knots
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class DragModes(pn.viewable.Viewer):
    """`typed` holds the same settings as text, for the keyboard."""

    def __init__(self, tab: TabState, plot: MainPlot, region: Drag) -> None:
        super().__init__()
        self._tab, self._plot = tab, plot
        self._own = {
            "Zoom": None,
            "Region": region,
            "Mask": Drag(lambda x, y: tab.mask(plot.rows_in(x, y))),
            "Restore": Drag(lambda x, y: tab.mask(plot.rows_in(x, y), masked=False)),
            "Fit range": Drag(lambda x, _: tab.change(x_range=x), whole_height=True),
            "Smoother": Drag(lambda x, _: tab.brush(x, _BRUSH), whole_height=True),
            "Rougher": Drag(lambda x, _: tab.brush(x, 1 / _BRUSH), whole_height=True),
        }
        self._drags: dict[str, Drag | None] = dict(self._own)
        self.mode = Choice(
            options=list(self._own),
            value="Zoom",
            margin=(2, 5),
            sizing_mode=None,
            description="What a drag on the plot does; a double click shows everything again.",
        )
        self.mode.param.watch(lambda event: plot.set_drag(self._drags.get(event.new)), "value")
        self._reset = Button(
            label="Use all points",
            description="Remove your mask and range.",
            on_click=lambda _: tab.change(masks=None, x_range=None),
            margin=(2, 10, 2, 0),
            visible=False,
        )
        self.typed = Fields(self._type)
        self._layout = pn.Row(self.mode, self._reset)
        tab.param.watch(self._update, "analysis")

    def __panel__(self) -> pn.Row:
        return self._layout

    def offer(self, more: Mapping[str, Drag]) -> None:
        self._drags = self._own | dict(more)
        self.mode.param.update(
            options=list(self._drags), value=self.mode.value if self.mode.value in self._own else "Zoom"
        )

    def _type(self, name: str, text: str) -> None:
        parts = [
            re.fullmatch(rf"\s*({_NUMBER})\s+(?:to\s+)?({_NUMBER})\s*", part)
            for part in text.split(";")
            if part.strip()
        ]
        intervals = [(float(part[1]), float(part[2])) for part in parts if part]
        if len(intervals) < len(parts) or (name == "x_range" and len(parts) > 1):
            self._tab.refuse(f"{_ENTRIES[name][0]} must look like 5570 to 5590, not {text!r}.")
        else:
            values: dict[str, Any] = {name: intervals if name == "masks" else next(iter(intervals), None)}
            self._tab.change(**values)

    def _update(self, *_: Any) -> None:
        if (analysis := self._tab.analysis) is None:
            return
        self._reset.visible = bool(analysis.masks or analysis.x_range)
        given = {"x_range": filter(None, [analysis.x_range]), "masks": analysis.masks}
        texts = {name: "; ".join(f"{low!r} to {high!r}" for low, high in given[name]) for name in given}
        self.typed.fields = [
            {"name": name, "label": label, "help": tip, "value": texts[name]}
            for name, (label, tip) in _ENTRIES.items()
        ]
