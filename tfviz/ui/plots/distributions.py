"""The bootstrap distribution of one parameter."""

from typing import Any

import numpy as np
import panel as pn

from tfviz.objects.parameters import Parameter
from tfviz.ui.controls.displays import Text
from tfviz.ui.controls.inputs import Select
from tfviz.ui.plots import style
from tfviz.ui.state.tab import TabState


def holoviews() -> Any:
    """HoloViews with its Bokeh backend. It takes a second to import, so that waits until a plot needs it."""
    import holoviews
    import holoviews.plotting.bokeh

    return holoviews


def histogram(parameter: Parameter, label: str) -> Any:
    hv = holoviews()
    assert parameter.samples is not None
    counts, edges = np.histogram(parameter.samples[np.isfinite(parameter.samples)], bins=30)
    bars = hv.Histogram((edges, counts)).opts(color=style.BLUE, line_alpha=0, backend="bokeh")
    marks = [(parameter.value, "solid"), (parameter.low, "dashed"), (parameter.high, "dashed")]
    lines = [
        hv.VLine(at).opts(color=style.FIT, line_width=2, line_dash=dash, backend="bokeh")
        for at, dash in marks
        if at is not None
    ]

    def finish(plot: Any, _: Any) -> None:
        plot.state.xaxis.axis_label = style.axis_title(label, parameter.unit)
        plot.state.axis.axis_label_text_font_style = "normal"
        for axis in plot.state.axis:
            axis.ticker.desired_num_ticks = 4
        style.whole_numbers(plot.state.xaxis)

    looks = {"responsive": True, "toolbar": None, "ylabel": "Replicates", "shared_axes": False}
    return hv.Overlay([bars, *lines]).opts(hooks=[finish], backend="bokeh", **looks)


class Distributions(pn.viewable.Viewer):
    """Drawn only while `is_open`, since HoloViews lays the whole page out again."""

    def __init__(self, tab: TabState) -> None:
        super().__init__()
        self._tab, self._is_open, self._drawn = tab, False, None
        self._choice = Select(
            label="Parameter",
            description="Whose distribution to draw.",
            width=150,
        )
        self._waiting = Text(tone="quiet")
        self._place = pn.Column(sizing_mode="stretch_both")
        self._layout = pn.Column(
            self._waiting,
            pn.Row(self._choice, self._place, sizing_mode="stretch_both"),
            sizing_mode="stretch_both",
        )
        self._choice.param.watch(self._update, "value")
        tab.param.watch(self._update, ["result", "is_complete"])

    def __panel__(self) -> pn.Column:
        return self._layout

    def set_open(self, is_open: bool) -> None:
        self._is_open = is_open
        self._update()

    def _update(self, *_: Any) -> None:
        result = self._tab.result
        if not self._is_open:
            return
        if not self._tab.is_complete:
            self._place.styles = {"opacity": "0.35" if result else "0"}
            return
        found = {one.label or name: one for name, one in result.parameters.items() if one.usable}
        chosen = self._choice.value if self._choice.value in found else next(iter(found), None)
        self._choice.param.update(options=list(found), value=chosen, visible=bool(found))
        self._waiting.lines = [] if found else ["No parameter was measured on bootstrap replicates."]
        self._place.styles = {}
        if found.get(chosen) is not self._drawn:
            self._drawn = found.get(chosen)
            pictures = [histogram(found[chosen], chosen)] if chosen else []
            self._place[:] = [
                pn.pane.HoloViews(one, backend="bokeh", sizing_mode="stretch_both") for one in pictures
            ]
