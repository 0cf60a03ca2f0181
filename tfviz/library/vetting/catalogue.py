"""A library as it stands, with the warnings that depend on what has been accepted."""

from collections import Counter

from tfviz.library.outdated import outdated_composites
from tfviz.library.records import Doubt, Entry, Profile, class_key
from tfviz.library.store import Library, Revision
from tfviz.library.vetting.similarity import Match, Templates
from tfviz.library.vetting.warnings import weight

_MOST_TWINS = 20


class Catalogue:
    """A view in memory, which `refresh` brings up to date with every writer. For one thread at a time."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.entries: dict[int, Entry] = {}
        self.outdated: dict[int, str] = {}  # composites, with the reason
        self._profiles: dict[str, Profile] = {}
        self._revision: Revision | None = None
        self._templates: Templates | None = None
        self._duplicates: dict[int, Match | None] = {}
        self.refresh()

    def refresh(self) -> list[Entry]:
        """Returns the entries that are new or changed, or whose warnings may have."""
        changed, revision = self.library.changes(self._revision)
        if changed:
            self._profiles |= self.library.profiles(entry.fitted.uid for entry in changed)
        self._revision = revision
        stale = {entry.number for entry in changed}
        was_accepted = {one for one in stale & self.entries.keys() if self.entries[one].status == "accepted"}
        accepted = [entry for entry in changed if entry.status == "accepted"]
        self.entries |= {entry.number: entry for entry in changed}
        if changed:
            before, self.outdated = self.outdated, outdated_composites(self.entries.values())
            stale |= {number for number, _ in before.items() ^ self.outdated.items()}
        if accepted or was_accepted:
            self._templates = None
            stale |= self._touched_by(accepted, was_accepted)
        for number in stale:
            self._duplicates.pop(number, None)
        return [self.entries[number] for number in sorted(stale)]

    def counts(self) -> Counter[str]:
        """Of the objects to vet, which composites are not."""
        return Counter(entry.status for entry in self.entries.values() if not entry.fitted.members)

    def nearest(
        self, entry: Entry, profile: Profile | None = None, object_class: str | None = None
    ) -> list[Match]:
        """The accepted templates of its class that are most like it, as stored or as now adjusted."""
        if self._templates is None:
            accepted = (one for one in self.entries.values() if one.status == "accepted")
            self._templates = Templates(accepted, self._profiles)
        object_class = entry.object_class if object_class is None else object_class
        return self._templates.nearest(
            profile or self._profiles[entry.fitted.uid], object_class, but=entry.number
        )

    def alike(self, entry: Entry, profile: Profile | None, object_class: str) -> list[Entry]:
        """The other accepted entries of this class, kind and band."""
        wanted = (profile or self._profiles[entry.fitted.uid]).frame, class_key(object_class)
        return [
            one
            for one in self.entries.values()
            if one.status == "accepted"
            and one.number != entry.number
            and one.number not in self.outdated
            and (self._profiles[one.fitted.uid].frame, class_key(one.object_class)) == wanted
        ]

    def doubts(self, entry: Entry) -> tuple[Doubt, ...]:
        if entry.fitted.members:  # it is bound to be like them, and so is no duplicate
            return (Doubt("outdated", self.outdated[entry.number]),) if entry.number in self.outdated else ()
        if entry.number not in self._duplicates:
            self._duplicates[entry.number] = next(
                (one for one in self.nearest(entry) if one.is_duplicate), None
            )
        twin = self._duplicates[entry.number]
        return entry.fitted.doubts + (() if twin is None else (twin.doubt,))

    def queue(self) -> list[Entry]:
        """The most doubtful first, and otherwise by task and name."""
        return sorted(self.entries.values(), key=lambda one: (-weight(self.doubts(one)), one.place))

    def _touched_by(self, accepted: list[Entry], was_accepted: set[int]) -> set[int]:
        """The objects that were, or may now be, duplicates of these. It spares a search for every other."""
        found = {one for one, twin in self._duplicates.items() if twin and twin.entry.number in was_accepted}
        if accepted and self._duplicates:
            others = Templates((self.entries[number] for number in self._duplicates), self._profiles)
            for entry in accepted:
                profile = self._profiles[entry.fitted.uid]
                near = others.nearest(profile, entry.object_class, but=entry.number, count=_MOST_TWINS)
                found |= {match.entry.number for match in near}
        return found
