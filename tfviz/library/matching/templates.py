"""The templates of a library that an object may be matched to."""

from collections import defaultdict
from typing import NamedTuple

from tfviz.analysis.source import Source
from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.io.export.trimming import trimmed
from tfviz.library.matching.light_curves import curve_template
from tfviz.library.matching.scan import Features
from tfviz.library.outdated import outdated_composites
from tfviz.library.records import Entry
from tfviz.library.store import Library, Revision
from tfviz.objects.spectrum.frame import Frame
from tfviz.objects.supernova.matching import CurveTemplate
from tfviz.series import Series


class SpectrumTemplate(NamedTuple):
    entry: Entry
    features: Features

    @property
    def phase(self) -> float | None:
        return self.entry.fitted.phase


class Templates:
    """Each is prepared once, and the library's changes are followed. For one thread at a time."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self._entries: dict[int, Entry] = {}
        self._revision: Revision | None = None
        self._spectra: dict[tuple[str, str], Features | None] = {}
        self._curves: dict[tuple[tuple[str, str], ...], CurveTemplate] = {}

    def spectra(self, source: Source, series: Series, pending: bool) -> tuple[list[SpectrumTemplate], int]:
        """With the number that had to be left out, for want of a redshift or of length."""
        entries = self._offered("spectrum", source, series, pending)
        known = {key: self._spectra[key] for key in map(_key, entries) if key in self._spectra}
        new = [entry for entry in entries if _key(entry) not in known]
        prepared = map(_features, self.library.templates(new))
        self._spectra = known | dict(zip(map(_key, new), prepared, strict=True))
        usable = [SpectrumTemplate(entry, one) for entry in entries if (one := self._spectra[_key(entry)])]
        if not usable:
            raise InputError(
                f"None of the {len(entries)} spectra in {self.library.path} has a redshift and enough length "
                "to be a template. Give redshifts in `tfviz vet`, or with `tfviz batch --redshift`."
            )
        return usable, len(entries) - len(usable)

    def supernovae(
        self, source: Source, series: Series, pending: bool
    ) -> list[tuple[list[Entry], CurveTemplate]]:
        """Each with the entries of its bands."""
        objects = defaultdict(list)
        for entry in self._offered("supernova", source, series, pending):
            identity = entry.identity
            objects[identity.file, identity.checksum, identity.part.get("target")].append(entry)
        groups = {tuple(map(_key, entries)): entries for entries in objects.values()}
        self._curves = {
            key: self._curves.get(key) or curve_template(self.library, entries)
            for key, entries in groups.items()
        }
        return [(entries, self._curves[key]) for key, entries in groups.items()]

    def _offered(self, kind: str, source: Source, series: Series, pending: bool) -> list[Entry]:
        """Never the object itself, nor a composite of which it is a member: they would only agree with it."""
        changed, self._revision = self.library.changes(self._revision)
        self._entries |= {entry.number: entry for entry in changed}
        own = {entry.identity.key for entry in self._entries.values() if _is_of(entry, source, series)}
        outdated = outdated_composites(self._entries.values())
        others = [
            entry
            for entry in self._entries.values()
            if _kind_of(entry) == kind
            and entry.number not in outdated
            and own.isdisjoint([entry.identity.key, *entry.fitted.members])
        ]
        statuses = ("accepted", "pending") if pending else ("accepted",)
        if offered := [entry for entry in others if entry.status in statuses]:
            return offered
        what = "spectra" if kind == "spectrum" else "supernova light curves"
        if waiting := sum(entry.status == "pending" for entry in others):
            raise InputError(
                f"{self.library.path} has no accepted {what} to match to, but {waiting} pending: "
                "vet them, or use them as they are with --pending."
            )
        how = "tfviz batch" + ("" if kind == "spectrum" else " --task supernova --band all")
        raise InputError(
            f"{self.library.path} has no {'other ' * bool(own)}{what} to match to: `{how}` adds them."
        )


def _features(template: Compressed) -> Features | None:
    return None if Frame.of(template.description).redshift is None else Features.of(trimmed(template))


def _key(entry: Entry) -> tuple[str, str]:
    return entry.fitted.uid, entry.object_class


def _kind_of(entry: Entry) -> str:
    """A composite light curve is not matched: it has lost the spread that the intervals come from."""
    is_supernova = entry.fitted.analysis["task"] == "supernova" and not entry.fitted.members
    return "supernova" if is_supernova else entry.fitted.kind


def _is_of(entry: Entry, source: Source, series: Series) -> bool:
    identity = entry.identity
    is_same_file = identity.checksum in source.checksums or (
        source.example is not None and identity.file == source.label
    )
    return is_same_file and identity.part.get("target") in (None, series.report.chosen.get("target"))
