"""What each task adds to the dashboard. A task that is not listed gets the plain `View`."""

import pkgutil

from tfviz.ui.views.base import View

VIEWS: dict[str, str] = {
    "fit": "tfviz.ui.views.plain:PlainView",
    "transit": "tfviz.ui.views.light_curves.transit:TransitView",
    "binary": "tfviz.ui.views.light_curves.binary:BinaryView",
    "periodic": "tfviz.ui.views.light_curves.periodic:PeriodicView",
    "supernova": "tfviz.ui.views.light_curves.supernova:SupernovaView",
    "spectrum": "tfviz.ui.views.spectra.spectrum:SpectrumView",
    "lines": "tfviz.ui.views.spectra.lines:LinesView",
    "forest": "tfviz.ui.views.spectra.forest:ForestView",
    "features": "tfviz.ui.views.features:FeaturesView",
}


def view_class(task: str) -> type[View]:
    return pkgutil.resolve_name(VIEWS[task]) if task in VIEWS else View
