"""A known planet's published depth and duration, set beside the measured ones."""

from dataclasses import replace

from tfviz.analysis.source import Source
from tfviz.objects.parameters import Measurement, to_precision

_SAME_PERIOD = 0.005  # relative


def with_catalogue(measured: Measurement, source: Source) -> Measurement:
    """For a transit in fetched files, whose period is that of a planet in a catalogue."""
    parameters = measured.parameters
    if (
        not {"period", "depth", "duration"} <= set(parameters)
        or (period := parameters["period"].value) is None
    ):
        return measured
    known = (planet for origin in source.origins if origin for planet in origin.planets)
    planet = next((one for one in known if abs(period / one.period - 1) < _SAME_PERIOD), None)
    if planet is None:
        return measured
    doubt = "" if planet.status == "confirmed" else f", {planet.status}"
    published = {
        "catalogue_depth": (planet.depth, planet.depth_error, "ppm"),
        "catalogue_duration": (planet.duration, planet.duration_error, "h"),
    }
    findings = {
        name: f"{_with_error(value, error)} {unit} ({planet.name}{doubt}; {planet.catalogue})"
        for name, (value, error, unit) in published.items()
        if value is not None
    }
    return replace(measured, findings={**measured.findings, **findings})


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.6g}" if error is None else " ± ".join(to_precision([value, error], error))
