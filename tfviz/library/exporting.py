"""An accepted template as a file."""

import re
from dataclasses import replace
from typing import NamedTuple

from tfviz.analysis.exports import template
from tfviz.io.export import compressed
from tfviz.io.export.template import FORMATS as TEMPLATE_FORMATS
from tfviz.io.export.template import Template
from tfviz.library.records import Entry
from tfviz.library.store import Library
from tfviz.prepare.frame import Frame

FORMATS = {**TEMPLATE_FORMATS, "tfz": compressed.SUFFIX}


class TemplateFile(NamedTuple):
    name: str
    content: bytes
    note: str | None = None


def template_file(library: Library, entry: Entry, format: str) -> TemplateFile:
    stored, stem = library.template(entry), file_stem(entry)
    if entry.verdict is not None:
        said = entry.verdict.judgement
        verdict = {"grade": said.grade, "flags": list(said.flags), "inspector": said.inspector}
        stored = replace(stored, provenance={**stored.provenance, "verdict": verdict})
    if format == "tfz":
        return TemplateFile(stem + compressed.SUFFIX, stored.to_bytes())
    described = stored.description
    if format == "ecsv" and described.kind == "spectrum" and Frame.of(described).redshift is None:
        note = f"{entry.label} has no redshift, so its x is the observed wavelength."
        return TemplateFile(f"{stem}-observed.ecsv", Template(stored, stored.grid()).to_bytes(format), note)
    return TemplateFile(stem + FORMATS[format], template(stored).to_bytes(format))


def file_stem(entry: Entry) -> str:
    """Safe on any system whatever the source was called, and never the same for two objects."""
    name = re.sub(r"\.(gz|bz2|xz)$", "", entry.identity.file).rsplit(".", 1)[0]
    words = [name, *(entry.identity.part.get(part, "") for part in ("target", "band"))]
    safe = re.sub(r"[^A-Za-z0-9_+-]+", "_", " ".join(words).strip())[:80]
    return f"{entry.number:04}-{safe}"
