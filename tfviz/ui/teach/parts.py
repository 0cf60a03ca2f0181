"""The lessons' page elements, in type large enough for a projector."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import param

from tfviz.charts.layers import Chart
from tfviz.ui.controls.displays import STYLE, Component, script
from tfviz.ui.controls.key import Key
from tfviz.ui.plots.painter import LiveChart

_WEB = Path(__file__).with_name("web")
_STYLES = [STYLE, (_WEB / "lessons.css").read_text(encoding="utf-8")]


class _Large(Component):
    __abstract = True
    _stylesheets: ClassVar[list[Any]] = _STYLES

    def __init__(self, on_message: Callable[[dict[str, Any]], None] | None = None, **params: Any) -> None:
        super().__init__(**params)
        self._on_message = on_message

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if self._on_message is not None:
            self._on_message(message)


class Tabs(_Large):
    """Links that keep the token. While a lesson is `current`, a click on another is a message instead."""

    lessons = param.List()
    current = param.Integer(0, doc="The lesson's number, or 0 on the dashboard.")
    has_dashboard = param.Boolean(False)

    _esm = script("tabs", _WEB)


class Caption(_Large):
    words = param.Dict({}, doc="The lesson's `title`, `text` and `task`, and any `status` or `problem`.")

    _esm = script("caption", _WEB)


class LargeKey(Key):
    _stylesheets: ClassVar[list[Any]] = _STYLES


class Stage(LiveChart):
    """A figure that can show any lesson's chart, under its key."""

    def __init__(self, name: str) -> None:
        super().__init__(name, scale=2, min_border_left=104, min_border_right=40)
        self.key = LargeKey()
        self.figure.yaxis.ticker.desired_num_ticks = 4
        for axis in self.figure.axis:
            axis.update(
                major_label_text_font_size="17px",
                axis_label_text_font_size="18px",
                minor_tick_line_color=None,
            )
        self.pane = pn.pane.Bokeh(self.figure, sizing_mode="stretch_both", margin=0, min_height=110)

    def present(self, chart: Chart, *, share: float, is_dark: bool) -> None:
        """`share` is of the height left for charts."""
        self.pane.styles = {"flex": f"{100 * share:.0f} 1 0"}
        self.ink = "#ffffff" if is_dark else "#111111"
        self.key.show(chart.layers)
        self.show(chart)


class Controls(_Large):
    """Sliders, choices and the table. It sends one request at a time, and waits until that is `answered`."""

    view = param.Dict({"answered": 0})

    _esm = script("controls", _WEB)
