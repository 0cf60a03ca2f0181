"""The kinds of analysis on offer. Each is imported when it is first used."""

import pkgutil
from typing import TYPE_CHECKING, NamedTuple

from tfviz.errors import InputError
from tfviz.series import Series

if TYPE_CHECKING:
    from tfviz.objects.task import Task


class Entry(NamedTuple):
    label: str
    home: str  # "module:Class"
    kinds: tuple[str, ...]  # the kinds of series that it is offered for
    help: str


_SPECTRA, _CURVES = ("spectrum", "series"), ("light_curve", "series")

TASKS = {
    "fit": Entry("Fit only", "tfviz.objects.plain:FitTask", _CURVES, "Denoise the series as it is."),
    "transit": Entry(
        "Transit", "tfviz.objects.transit.task:TransitTask", _CURVES, "A planet's depth and duration."
    ),
    "binary": Entry(
        "Eclipsing binary", "tfviz.objects.binary.task:BinaryTask", _CURVES, "Both eclipses of a binary."
    ),
    "periodic": Entry(
        "Periodic star", "tfviz.objects.periodic.task:PeriodicTask", _CURVES, "Period, amplitude and form."
    ),
    "supernova": Entry(
        "Supernova", "tfviz.objects.supernova.task:SupernovaTask", _CURVES, "Peak and decline rate."
    ),
    "spectrum": Entry(
        "Spectrum",
        "tfviz.objects.spectrum.task:SpectrumTask",
        _SPECTRA,
        "Denoise a spectrum and name its lines.",
    ),
    "lines": Entry(
        "Emission lines",
        "tfviz.objects.lines.task:LinesTask",
        _SPECTRA,
        "Line fluxes, widths and BPT class.",
    ),
    "forest": Entry(
        "Lyman-α forest", "tfviz.objects.forest.task:ForestTask", _SPECTRA, "A quasar's flux fluctuations."
    ),
    "features": Entry(
        "Find features",
        "tfviz.objects.features.task:FeaturesTask",
        ("spectrum", "light_curve", "series"),
        "Every significant peak and dip, each measured as a region.",
    ),
}


def task_class(name: str) -> "type[Task]":
    if name not in TASKS:
        raise InputError(f"There is no task {name!r}. Tasks: {', '.join(TASKS)}.")
    return pkgutil.resolve_name(TASKS[name].home)


def default_task(series: Series) -> str:
    """The analysis that the file itself suggests."""
    about = series.metadata
    label = (about.object_class or "").upper()
    wanted = "fit"
    if series.kind == "spectrum":
        wanted = "lines" if about.redshift is not None and label.startswith("GALAXY") else "spectrum"
    elif about.is_magnitude and label.startswith(("SN", "SUPERNOVA")):
        wanted = "supernova"
    return wanted if wanted in TASKS else "fit"
