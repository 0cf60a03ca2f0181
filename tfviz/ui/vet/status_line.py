"""One line of short items. Its height is fixed, so a change does not lay the page out again."""

from typing import Any, ClassVar

import param

from tfviz.ui.controls.displays import Component
from tfviz.ui.vet.assets import STYLES, script


class StatusLine(Component):
    items = param.List(doc="Each has `text`, and perhaps a `name` and a `title`.")
    caption = param.String("", doc="A name for screen readers.")

    _esm = script("strip")
    _stylesheets: ClassVar[list[Any]] = STYLES

    def __init__(self, **params: Any) -> None:
        super().__init__(height=20, **params)
