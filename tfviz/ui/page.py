"""The frame around a served page."""

from collections.abc import Sequence
from typing import Any

import panel_material_ui as mui

SIDEBAR_WIDTH = 345
_THEME = {
    "palette": {"primary": {"main": "#0072b2"}},
    "typography": {"fontSize": 12.5},
    "mixins": {"toolbar": {"minHeight": 38}},
    "chart_style": "standard",
}
_DARK_THEME = _THEME | {"palette": {"primary": {"main": "#56b4e9"}}}


def page(title: str, *, sidebar: Sequence[Any], main: Sequence[Any], header: Sequence[Any] = ()) -> mui.Page:
    """A page with light and dark themes that asks nothing of the network. `title` is not users' text."""
    return mui.Page(
        title=title,
        site_url="",  # a link to "/" would lose the token
        sidebar=list(sidebar),
        main=list(main),
        header=list(header),
        sidebar_width=SIDEBAR_WIDTH,
        sidebar_resizable=False,
        busy_indicator=None,
        theme_config={"light": _THEME, "dark": _DARK_THEME},
    )
