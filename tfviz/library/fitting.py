"""From a result to what the library keeps of it, and back to the analysis that made it."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.analysis.result import Result, plain_json
from tfviz.analysis.source import checksum
from tfviz.analysis.tables import provenance
from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed, compress, gridded_band
from tfviz.io.export.trimming import trimmed
from tfviz.library.records import Contents, Entry, Fitted, Identity, digest
from tfviz.library.vetting.similarity import profile_of
from tfviz.library.vetting.warnings import doubts_of, is_supernova, signal_to_noise
from tfviz.version import __version__

PARTS = ("target", "band", "order")
_BAND_POINTS = (200, 20_000)
_FINGERPRINT = ("n", "k", "gamma", "phi", "chi2")


def identity_of(result: Result) -> Identity:
    source, report = result.analysis.source, result.series.report
    part = {name: report.chosen[name] for name in PARTS if name in report.chosen}
    if len(report.choices.get("target", ())) < 2:
        part.pop("target", None)
    return Identity(source.names[0], source.checksums[0] if source.checksums else "", part)


def outline_of(result: Result) -> Compressed:
    """The template without its band and provenance: quick, and enough to compare with others."""
    whole = compress(result.fit, result.prepared.series, provenance={"peak_time": _peak_time(result)})
    return trimmed(whole, result.fit.sample)


def contents_of(result: Result, object_class: str | None = None) -> Contents:
    """`object_class` overrules the one that the data state."""
    analysis, about, outline = result.analysis, result.prepared.series.metadata, outline_of(result)
    band = None
    if result.bootstrap is not None:
        points = int(np.clip(len(outline.grid()), *_BAND_POINTS))
        band = gridded_band(
            result.bootstrap,
            result.prepared.series,
            points=None if points not in _BAND_POINTS else points,
            level=analysis.settings.level,
        )
    found, made = result.as_json(), provenance(result)
    groups = {"reading": analysis.reading, "task": analysis.make_task().options, "fit": analysis.settings}
    settings = plain_json({name: dataclasses.asdict(group) for name, group in groups.items()})
    settings |= plain_json({"masks": analysis.masks, "x_range": analysis.x_range})
    stored = plain_json(analysis.as_json(complete=True) | {"changed": analysis.keywords()})
    del stored["source"]["paths"]
    made |= {"analysis": stored, "version": __version__, "settings": settings, **outline.provenance}
    template = dataclasses.replace(outline, band=band, provenance=made).to_bytes()
    fitted = Fitted(
        uid=digest([found["parameters"], object_class], template),
        version=__version__,
        analysis=stored,
        settings=settings,
        summary=found["fit"] | plain_json({"signal_to_noise": signal_to_noise(result), "phase": about.phase}),
        name=about.name or "",
        kind=result.prepared.series.kind,
        object_class=object_class
        or about.object_class
        or ("SN" if is_supernova(result) or about.phase is not None else ""),
        redshift=about.redshift,
        doubts=doubts_of(result),
    )
    measured = {name: found[name] for name in ("parameters", "notes")}
    return Contents(fitted, measured, template, profile_of(outline, result.fit.sample))


def analysis_of(entry: Entry, fitted: Fitted) -> Analysis:
    """The analysis behind one of an entry's fits, on its file, which must be just as it was."""
    if fitted.members:
        raise InputError(f"This is a composite of {len(fitted.members)} templates.")
    source = fitted.analysis["source"]
    if source["example"] is None:
        if not Path(entry.path).is_file():
            raise InputError(f"The source file is no longer at {entry.path}.")
        if checksum(Path(entry.path)) != entry.identity.checksum:
            raise InputError(f"{entry.path} has changed since it was fitted.")
    paths = [entry.path] if source["example"] is None else []
    return Analysis.from_json({**fitted.analysis, "source": {**source, "paths": paths}})


def is_stored_fit(result: Result, fitted: Fitted) -> bool:
    """The same settings may give another fit, if tfviz has changed since the library's was made."""
    now, then = result.fit_summary(), fitted.summary
    return all(math.isclose(now[name], then[name], rel_tol=1e-6, abs_tol=1e-12) for name in _FINGERPRINT)


def _peak_time(result: Result) -> float | None:
    return result.parameters["peak_time"].value if is_supernova(result) else None
