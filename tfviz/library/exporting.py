"""An accepted template as a file."""

from dataclasses import replace
from typing import NamedTuple

from tfviz.analysis.exports import template
from tfviz.files import file_stem
from tfviz.io.export import compressed
from tfviz.io.export.template import FORMATS as TEMPLATE_FORMATS
from tfviz.io.export.template import Template
from tfviz.library.records import Entry
from tfviz.library.store import Library
from tfviz.objects.spectrum.frame import Frame

FORMATS = {**TEMPLATE_FORMATS, "tfz": compressed.SUFFIX}


class TemplateFile(NamedTuple):
    name: str
    content: bytes
    note: str | None = None


def template_file(library: Library, entry: Entry, format: str) -> TemplateFile:
    parts = (entry.identity.part.get(part, "") for part in ("target", "band"))
    stored, stem = library.template(entry), file_stem(entry.identity.file, *parts, number=entry.number)
    if entry.verdict is not None:
        said = entry.verdict.judgement
        verdict = {"grade": said.grade, "flags": list(said.flags), "inspector": said.inspector}
        stored = replace(stored, provenance={**stored.provenance, "verdict": verdict})
    if format == "tfz":
        return TemplateFile(stem + compressed.SUFFIX, stored.to_bytes())
    # A fit that was accepted untrimmed is exported as it was accepted.
    stored, described = replace(stored, provenance={"trimmed": [], **stored.provenance}), stored.description
    if format == "ecsv" and described.kind == "spectrum" and Frame.of(described).redshift is None:
        note = f"{entry.label} has no redshift, so its x is the observed wavelength."
        return TemplateFile(f"{stem}-observed.ecsv", Template(stored, stored.grid()).to_bytes(format), note)
    return TemplateFile(stem + FORMATS[format], template(stored).to_bytes(format))
