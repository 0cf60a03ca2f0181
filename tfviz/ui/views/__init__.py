"""What each task adds to the dashboard. A task that is not listed gets the plain `View`."""

import pkgutil

from tfviz.ui.views.base import View

VIEWS: dict[str, str] = {
    "fit": "tfviz.ui.views.plain:PlainView",
    "transit": "tfviz.ui.views.transit:TransitView",
    "binary": "tfviz.ui.views.binary:BinaryView",
    "supernova": "tfviz.ui.views.supernova:SupernovaView",
    "spectrum": "tfviz.ui.views.spectrum:SpectrumView",
    "lines": "tfviz.ui.views.lines:LinesView",
    "forest": "tfviz.ui.views.forest:ForestView",
}


def view_class(task: str) -> type[View]:
    return pkgutil.resolve_name(VIEWS[task]) if task in VIEWS else View
