"""Choosing a composite's members, and keeping it in the library with their provenance."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.library.composites.stacking import STATISTICS, obstacle, stack
from tfviz.library.records import Contents, Entry, Fitted, Identity, Judgement, class_key, digest
from tfviz.library.store import Library
from tfviz.library.vetting.similarity import profile_of
from tfviz.series import Metadata
from tfviz.stats.sample import Sample
from tfviz.version import __version__

SAME_PHASE = 3.0  # days either way
_INSPECTOR = "tfviz"


def chosen(
    library: Library,
    numbers: Collection[int] = (),
    object_class: str | None = None,
    band: str | None = None,
    phases: Sequence[float] | None = None,
) -> list[Entry]:
    """Those with these numbers, or else all the accepted, that are of this class, band and range of phase."""
    entries = [library.entry(number) for number in dict.fromkeys(numbers)]
    for entry in entries:
        if entry.status != "accepted" or entry.fitted.members:
            state = "a composite" if entry.fitted.members else entry.status
            raise InputError(f"Number {entry.number}, {entry.label}, is {state}: combine accepted templates.")
    return [
        entry
        for entry in entries or candidates(library.entries())
        if (object_class is None or class_key(entry.object_class) == class_key(object_class))
        and (band is None or library.template(entry).description.metadata.band == band)
        and (
            phases is None
            or (entry.fitted.phase is not None and min(phases) <= entry.fitted.phase <= max(phases))
        )
    ]


def candidates(entries: Iterable[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.status == "accepted" and not entry.fitted.members]


def combine(
    library: Library, entries: Sequence[Entry], statistic: str = "median"
) -> tuple[Compressed, list[Entry], list[str]]:
    """The composite, its members, and notes on it and on those that had to be left out."""
    if statistic not in STATISTICS:
        raise InputError(f"A composite is a {' or '.join(STATISTICS)}, not a {statistic!r}.")
    members, templates, notes = [], {}, []
    for entry, template in zip(entries, library.templates(entries), strict=True):
        if reason := obstacle(template):
            notes.append(f"{entry.label} is left out: {reason}.")
        else:
            members.append(entry)
            templates[f"{entry.label} (number {entry.number})"] = template
    if len(members) < 2:
        raise InputError(
            " ".join([f"A composite needs two accepted templates, and has {len(members)}.", *notes[:1]])
        )
    about = _in_common(members, [one.description.metadata for one in templates.values()])
    phases = [entry.fitted.phase for entry in members if entry.fitted.phase is not None]
    if phases and np.ptp(phases) > 2 * SAME_PHASE:
        notes.append(f"Its members run from {min(phases):+.0f} to {max(phases):+.0f} d, so it has no phase.")
    elif len(phases) == len(members):
        about = replace(about, phase=float(np.mean(phases)))
    return stack(templates, statistic, about), members, notes


def store_composite(
    library: Library, entries: Sequence[Entry], statistic: str = "median", name: str | None = None
) -> Entry:
    """It is accepted, as its members were. The same fits under the same name give the same entry."""
    template, members, notes = combine(library, entries, statistic)
    described, summary = template.description, f"{statistic} of {len(members)}"
    about = described.metadata
    phase = None if about.phase is None else f"{about.phase:+.0f} d"
    name = (name or "").strip() or " ".join(filter(None, [about.object_class, about.band, phase, summary]))
    listed = [_member(entry) for entry in members]
    task = "spectrum" if described.kind == "spectrum" else "supernova"
    analysis = {"task": task, "options": {}, "statistic": statistic, "members": listed}
    stored = replace(
        template,
        description=described.replace(metadata=replace(about, name=name)),
        provenance={**template.provenance, "analysis": analysis, "version": __version__, "notes": notes},
    )
    identity = Identity(name, digest([statistic, sorted(entry.fitted.uid for entry in members)]), {})
    unfitted = dict.fromkeys(("gamma", "phi", "chi2_per_dof", "signal_to_noise"))
    fitted = Fitted(
        uid=identity.key,
        version=__version__,
        analysis=analysis,
        settings={},
        summary=unfitted | {"n": stored.points, "phase": about.phase},
        name=name,
        kind=described.kind,
        object_class=about.object_class or "",
        redshift=0.0,
        doubts=(),
    )
    x = stored.coverage.grid()
    profile = profile_of(stored, Sample(x, stored.curve(x)))
    library.add(
        identity, "", {}, Contents(fitted, {"parameters": {}, "notes": notes}, stored.to_bytes(), profile)
    )
    entry = library.entry(
        next(one.number for one in library.known(name) if one.checksum == identity.checksum)
    )
    said = Judgement("accepted", _INSPECTOR, comment=f"The {summary} accepted templates.")
    if entry.verdict is not None and entry.status == "rejected":
        raise InputError(
            f"Not stored: this is number {entry.number}, {entry.label}, which {entry.verdict.by} rejected. "
            "Accept that one to use it."
        )
    return entry if entry.verdict else library.judge(entry, said)


def _in_common(members: Sequence[Entry], about: Sequence[Metadata]) -> Metadata:
    if len({entry.fitted.kind for entry in members}) > 1:
        raise InputError("Spectra and light curves cannot be combined: choose those of one kind.")
    classes = {class_key(entry.object_class): entry.object_class for entry in members}
    bands = {one.band for one in about} if members[0].fitted.kind != "spectrum" else {None}
    for found, flag in ((classes.values(), "class"), (bands, "band")):
        if len(found) > 1:
            named = ", ".join(sorted(one or "none" for one in found))
            raise InputError(f"The templates differ in {flag} ({named}): choose those of one {flag}.")
    is_simulated = any(one.is_simulated for one in about)
    return Metadata(object_class=members[0].object_class or None, band=bands.pop(), is_simulated=is_simulated)


def _member(entry: Entry) -> dict[str, Any]:
    identity, fitted, verdict = entry.identity, entry.fitted, entry.verdict
    named = {
        "key": identity.key,
        "file": identity.file,
        "part": dict(identity.part),
        "checksum": identity.checksum,
    }
    said = verdict and {"grade": verdict.judgement.grade, "inspector": verdict.judgement.inspector}
    return named | {"fit": fitted.uid, "redshift": fitted.redshift, "phase": fitted.phase, "verdict": said}
