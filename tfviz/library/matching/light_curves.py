"""A supernova's light curve and the library's, each with all its bands."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tfviz.analysis.bands import across_bands
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.errors import InputError
from tfviz.library.records import Entry, class_key
from tfviz.library.store import Library
from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.matching import CurveMatch, CurveTemplate, match_light_curve
from tfviz.series import Series

_MEASURED = ("peak_time", "peak_magnitude", "delta_m15")
_UNNAMED = "unnamed"
_MOST_MATCHES = 10


@dataclass(frozen=True, eq=False)
class LightCurveMatch:
    entry: Entry  # the template's row in the reported band, or else its first
    template: CurveTemplate
    fitted: CurveMatch

    def as_json(self) -> dict[str, Any]:
        template, fitted = self.template, self.fitted
        named = {
            "number": self.entry.number,
            "template": template.label,
            "class": template.object_class or None,
        }
        found = {name: getattr(fitted, name) for name in ("chi2", "points", "weight", "stretch", *_MEASURED)}
        return named | {"status": self.entry.status, "bands": list(fitted.bands)} | found


@dataclass(frozen=True, eq=False)
class LightCurveMatches:
    matches: tuple[LightCurveMatch, ...]  # best first
    measurement: Measurement
    band: str  # the one reported
    points: Mapping[str, Series]  # of every band


def match_supernova(
    analysis: Analysis, pipeline: Pipeline, stored: Sequence[tuple[Sequence[Entry], CurveTemplate]]
) -> LightCurveMatches:
    band = pipeline.read(analysis).metadata.band or _UNNAMED
    templates = [template for _, template in stored]
    points = _bands(analysis, pipeline, band)
    found = match_light_curve(points, templates, band, level=analysis.settings.level)
    matches = []
    for fitted in found.matches[:_MOST_MATCHES]:
        entries, template = stored[fitted.index]
        entry = next((one for one in entries if one.identity.part.get("band") == band), entries[0])
        matches.append(LightCurveMatch(entry, template, fitted))
    findings = {"class": found.object_class} if found.object_class else {}
    return LightCurveMatches(
        tuple(matches), Measurement(found.parameters, found.notes, findings=findings), band, points
    )


def curve_template(library: Library, entries: Sequence[Entry]) -> CurveTemplate:
    """`entries` are the bands of one supernova. A type that was given to any of them is that of all."""
    bands, measured = {}, {}
    for entry in entries:
        fit, parameters = library.template(entry), library.measured(entry.fitted)["parameters"]
        band = fit.description.metadata.band or _UNNAMED
        bands[band] = fit
        measured[band] = {name: parameters.get(name, {}).get("value") for name in _MEASURED}
    first = entries[0]
    typed = [entry for entry in entries if class_key(entry.object_class) not in ("", "SN")] or [first]
    vetted = max(typed, key=lambda entry: entry.verdict.time if entry.verdict else "")
    label = " ".join(filter(None, [first.identity.file, first.identity.part.get("target")]))
    return CurveTemplate(label, vetted.object_class, bands, measured)


def _bands(analysis: Analysis, pipeline: Pipeline, reported: str) -> Mapping[str, Series]:
    """A mask belongs to the band on which it was drawn."""
    bands = {reported: pipeline.prepare(analysis).fitted}
    for band in pipeline.read(analysis).report.choices.get("band", ()):
        if band not in bands:
            with contextlib.suppress(InputError):  # it may hold only upper limits
                bands[band] = Pipeline().prepare(across_bands(analysis).with_options(band=band)).fitted
    return {band: points for band, points in bands.items() if len(points) or band == reported}
