"""Regions under the hand: a drag makes one, or moves it, one of its ends or one of its side windows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import param
from bokeh import events

from tfviz.objects.regions.region import Region
from tfviz.ui.plots.main import Drag, MainPlot
from tfviz.ui.state.tab import TabState

_GRIP = 0.01  # of the plot's width: how near to an edge a drag takes hold of it
_LEAST = 0.002  # likewise: a shorter drag is a slip of the hand


class _Hold(NamedTuple):
    before: tuple[Region, ...]
    number: int  # of the region; one more than there are, for a new one
    edges: tuple[int, ...]  # that move, among `_edges`
    start: float


class RegionEditor(param.Parameterized):
    chosen = param.Integer(0, doc="The region that was last touched.")
    touches = param.Integer(0, doc="Counts the drags.")

    def __init__(self, tab: TabState, plot: MainPlot) -> None:
        super().__init__()
        self._tab, self._plot = tab, plot
        self.drag = Drag(lambda x, _: None, is_live=True)
        self._hold: _Hold | None = None
        plot.figure.on_event(events.PanStart, self._on_pan)
        plot.figure.on_event(events.Pan, self._on_pan)
        plot.figure.on_event(events.PanEnd, self._on_pan)

    def _on_pan(self, event: events.PanStart | events.Pan | events.PanEnd) -> None:
        if self._plot.drag is self.drag and event.x is not None:
            x = float(event.x) / self._plot.x_factor
            if isinstance(event, events.PanStart):
                self._tab.publish(lambda: self.grip(x))
            else:
                self._tab.publish(lambda: self.move(x, is_final=isinstance(event, events.PanEnd)))

    def grip(self, x: float) -> None:
        regions = self._tab.analysis.regions
        self._hold = _Hold(regions, len(regions), (), x)
        # Where a window touches its region, the side from which the hand comes says which is meant.
        near = [
            (self._apart(edge, x), (x < edge) == (at % 2 == 0), number, at)
            for number, region in enumerate(regions)
            for at, edge in enumerate(_edges(region))
        ]
        if near and (nearest := min(near))[0] < _GRIP:
            self._hold = _Hold(regions, nearest[2], (nearest[3],), x)
            return
        for number, region in enumerate(regions):
            edges = _edges(region)
            for at in range(0, len(edges), 2):
                if edges[at] < x < edges[at + 1]:
                    self._hold = _Hold(regions, number, (at, at + 1) if at else tuple(range(len(edges))), x)

    def move(self, x: float, *, is_final: bool = False) -> None:
        if (hold := self._hold) is None:
            return
        self._hold, sight = None if is_final else hold, self._plot.sight
        regions, x = list(hold.before), min(max(x, sight.low), sight.high)
        if hold.edges:
            region = regions[hold.number]
            edges = [
                self._rounded(edge + x - hold.start) if at in hold.edges else edge
                for at, edge in enumerate(_edges(region))
            ]
            (low, high), sides = sorted(edges[:2]), tuple(sorted(edges[2:])) or region.sides
            is_whole = low < high and all(np.diff(sides)[::2] > 0)
            regions[hold.number] = replace(region, low=low, high=high, sides=sides) if is_whole else region
        elif self._apart(x, hold.start) > _LEAST:
            low, high = sorted(map(self._rounded, (hold.start, x)))
            regions.append(Region(low, high))
        if tuple(regions) != self._tab.analysis.regions or (is_final and self._tab.is_dragging):
            self._tab.change(regions=regions, dragging=not is_final)
            self.param.update(chosen=hold.number, touches=self.touches + 1)

    def _apart(self, one: float, other: float) -> float:
        return float(np.ptp(self._plot.sight.along(np.array([one, other]))))

    def _rounded(self, x: float) -> float:
        """To about a pixel, so that copied code is short."""
        sight = self._plot.sight
        span = abs(x) * math.log(sight.high / sight.low) if sight.is_log else sight.high - sight.low
        return round(float(x), 3 - math.floor(math.log10(span or 1)))


def _edges(region: Region) -> list[float]:
    return [region.low, region.high, *(end for window in region.windows for end in window)]
