"""Undo and redo."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import param

from tfviz.analysis.description import Analysis
from tfviz.analysis.source import Source
from tfviz.io import Upload
from tfviz.series import Series
from tfviz.ui.state.tab import TabState

MOST_STEPS = 200


class History(param.Parameterized):
    """The analyses that a tab has been through. A whole drag is one step."""

    steps = param.List(item_type=Analysis)
    position = param.Integer(-1, doc="The step in force.")

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab = tab
        self._in_drag = self._is_travelling = False
        tab.param.watch(self._record, "analysis", onlychanged=False)

    @property
    def can_undo(self) -> bool:
        return self.position > 0

    @property
    def can_redo(self) -> bool:
        return self.position < len(self.steps) - 1

    def undo(self) -> None:
        if self.can_undo:
            self.go_to(self.position - 1)

    def redo(self) -> None:
        if self.can_redo:
            self.go_to(self.position + 1)

    def go_to(self, position: int, **showing: Any) -> None:
        self.position, self._in_drag, self._is_travelling = position, False, True
        self._tab.show(self.steps[position], **showing)

    def _record(self, *_: Any) -> None:
        new, tab = self._tab.analysis, self._tab
        known = next((index for index, step in enumerate(self.steps) if step is new), None)
        if new is None or known == self.position:
            return
        if known is not None:
            # The tab fell back, as the data could not be read that way. A refused change is no step.
            steps = self.steps if self._is_travelling else self.steps[: known + 1]
            self.param.update(steps=steps, position=known)
            return
        past, future = self.steps[: self.position + 1], self.steps[self.position + 1 :]
        if self._in_drag or (past and self._is_capped(past[-1], new)):
            past.pop()
        if past and past[-1] == new:
            past.pop()
            self._in_drag = False
        else:
            self._in_drag, future = tab.is_dragging, []
        self._is_travelling = False
        past = _within([*past, new][-MOST_STEPS:], 2 * tab.limits.upload_bytes)
        self.param.update(steps=past + future, position=len(past) - 1)

    def _is_capped(self, asked: Analysis, granted: Analysis) -> bool:
        most = self._tab.limits.replicates
        return asked.settings.replicates > most and asked.with_options(replicates=most) == granted


def bytes_held(sources: Iterable[Source]) -> int:
    """The size of the data that are in memory only because these sources are."""
    return sum(_size(source.content) for source in set(sources))


def _size(content: Any) -> int:
    if isinstance(content, Series):
        return sum(values.nbytes for values in vars(content).values() if isinstance(values, np.ndarray))
    if isinstance(content, list):
        return sum(len(item.content) for item in content if isinstance(item, Upload))
    return 0  # nothing, or the caller's own object


def _within(steps: list[Analysis], most_bytes: int) -> list[Analysis]:
    """The latest steps whose uploads fit in `most_bytes`."""
    while len(steps) > 1 and bytes_held(step.source for step in steps) > most_bytes:
        steps = steps[1:]
    return steps
