"""`tfviz.match`: what the templates of a library say about an object."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result, plain_json
from tfviz.errors import InputError
from tfviz.library.matching.light_curves import LightCurveMatches, match_supernova
from tfviz.library.matching.spectra import SpectrumMatches, match_spectrum
from tfviz.library.matching.templates import Templates
from tfviz.library.store import Library
from tfviz.objects.parameters import Parameter
from tfviz.series import Series
from tfviz.version import __version__


@dataclass(frozen=True, eq=False, repr=False)
class Matched:
    analysis: Analysis
    series: Series
    found: SpectrumMatches | LightCurveMatches
    templates: int  # how many were tried
    remarks: tuple[str, ...] = ()  # on the library

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={one.texts()[0]}" for name, one in self.parameters.items())
        return f"Matched({self.analysis.source.label!r}, {values})"

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.found.measurement.parameters

    @property
    def object_class(self) -> str | None:
        return self.found.measurement.findings.get("class")

    @property
    def matches(self) -> list[dict[str, Any]]:
        """Best first."""
        return plain_json([match.as_json() for match in self.found.matches])

    @property
    def disagreement(self) -> str | None:
        """A warning, if the templates prefer another redshift than the one stated."""
        found = self.found
        return found.disagreement(self.series.metadata) if isinstance(found, SpectrumMatches) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.disagreement, *self.found.measurement.notes, *self.remarks)))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.series.notes + self.warnings))

    def as_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "parameters": {name: parameter.as_json() for name, parameter in self.parameters.items()},
            "class": self.object_class,
            "matches": self.matches,
            "templates": self.templates,
        }
        if isinstance(self.found, SpectrumMatches):
            found["lead"] = self.found.lead._asdict()
        else:
            found["band"] = self.found.band
        return plain_json(found | {"notes": self.notes, "version": __version__})


def match(
    source: Any, library: str | os.PathLike | Library | None = None, *, pending: bool = False, **options: Any
) -> Matched:
    """Match a spectrum, or a supernova's light curve, to the accepted templates of a library.

    `source` is whatever `tfviz.analyse` takes, or its result. With `pending`, unvetted templates count too.
    The options are those of `tfviz.analyse` that choose the data: `band="B", masks=[(5570, 5590)]`.
    """
    templates = Templates(library if isinstance(library, Library) else Library(library))
    pipeline = Pipeline()
    if isinstance(source, Result | Analysis):
        analysis = source.analysis if isinstance(source, Result) else source
    else:
        analysis = Analysis.of(source)
        reading = {name: value for name, value in options.items() if hasattr(analysis.reading, name)}
        analysis = analysis.with_options(**reading)
    analysis = _for_matching(analysis, pipeline.read(analysis))
    return match_analysis(analysis.with_options(**options), pipeline, templates, pending=pending)


def match_analysis(analysis: Analysis, pipeline: Pipeline, templates: Templates, *, pending: bool) -> Matched:
    """It needs no fit: templates are set against the data themselves."""
    analysis = _for_matching(analysis, pipeline.read(analysis))
    prepared = pipeline.prepare(analysis)
    series, source = prepared.series, analysis.source
    if analysis.task == "supernova":
        curves = templates.supernovae(source, series, pending)
        return Matched(analysis, series, match_supernova(analysis, pipeline, curves), len(curves))
    spectra, unusable = templates.spectra(source, series, pending)
    found = match_spectrum(prepared.fitted, spectra, analysis.settings.level)
    remark = f"Left out, for want of a redshift or of length: {unusable} of the library's spectra."
    return Matched(analysis, series, found, len(spectra), (remark,) * bool(unusable))


def _for_matching(analysis: Analysis, series: Series) -> Analysis:
    """Other tasks cut a spectrum down to its lines or forest."""
    if analysis.task in ("supernova", "spectrum"):
        return analysis
    if series.kind == "spectrum" or analysis.task in ("lines", "forest"):
        return replace(analysis.with_task("spectrum"), x_range=analysis.x_range)
    if series.kind == "light_curve":
        return analysis.with_task("supernova")
    raise InputError(
        f"{analysis.source.label} is not known to be a spectrum or a light curve: say which with --kind."
    )
