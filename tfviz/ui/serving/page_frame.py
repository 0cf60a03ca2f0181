"""The frame around a served page.

Header, sidebar and main area are separate Bokeh roots, so a change in one does not lay the others out again.
"""

from collections.abc import Sequence
from typing import Any

import panel as pn
import param
from bokeh.models import CustomJS
from panel.io.resources import LOCAL_DIST

from tfviz.ui.controls.displays import WEB, Component, script
from tfviz.ui.state.latest_request import rebuilding

SIDEBAR_WIDTH = 345
_TEMPLATE = (WEB / "page.html").read_text(encoding="utf-8")
_STOPPED = script("stopped")


class ThemeSwitch(Component):
    is_dark = param.Boolean(False)

    _esm = script("theme")


class Page(pn.Template):
    """A page with light and dark themes that asks nothing of the network. `title` is not users' text."""

    dark_theme = param.Boolean(False)

    def __init__(
        self, title: str, *, sidebar: Sequence[Any], main: Sequence[Any], header: Sequence[Any] = ()
    ) -> None:
        super().__init__(_TEMPLATE)
        switch = ThemeSwitch(sizing_mode="fixed", width=32, height=28, margin=(0, 8))
        switch.param.watch(lambda event: self.param.update(dark_theme=event.new), "is_dark")
        self.header = pn.Row(
            *header,
            switch,
            sizing_mode="stretch_width",
            styles={"align-items": "center", "justify-content": "flex-end"},
        )
        self.add_panel("page_header", self.header)
        # Given the window's height, Bokeh would cap each column within at it, and long ones would overlap.
        self.add_panel("page_sidebar", pn.Column(*sidebar, sizing_mode="stretch_width"))
        self.add_panel("page_main", pn.Column(*main, sizing_mode="stretch_both"))
        self.add_variable("heading", title)
        self.add_variable("sidebar_width", SIDEBAR_WIDTH)

    def __repr__(self) -> str:
        """Panel describes the whole page whenever a part is added."""
        return "Page()"

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        # Panel points its styles at this server only as it writes the HTML. A browser that is slow to connect
        # gets a session built afresh without that step, whose styles would come from the internet.
        if (document := doc or pn.state.curdoc) is not None:
            prefix = f"{pn.state.rel_path}/" if pn.state.rel_path else ""
            document._template_variables["dist_url"] = prefix + LOCAL_DIST
        with rebuilding():
            served = super().server_doc(doc, *arguments, **options)
            # A session that Bokeh reconnects by itself may be a new one, behind the old picture.
            served.config.update(reconnect_session=False, notify_connection_status=False)
            served.js_on_event("connection_lost", CustomJS(code=_STOPPED, module=False))
        return served
