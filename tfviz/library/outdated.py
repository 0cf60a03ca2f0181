"""Composites whose members are no longer what they were when they were combined."""

from collections.abc import Collection, Mapping

from tfviz.library.records import Entry, class_key


def outdated_composites(entries: Collection[Entry]) -> dict[int, str]:
    """By number, why each is out of date. Such a one is not matched, overlaid or exported."""
    composites = [entry for entry in entries if entry.fitted.members]
    by_key = {entry.identity.key: entry for entry in entries} if composites else {}
    changes = {entry.number: _change(entry, by_key) for entry in composites}
    current = [entry for entry in composites if entry.status == "accepted" and not changes[entry.number]]
    reasons = {}
    for old in (entry for entry in composites if changes[entry.number]):
        newer = [one.number for one in current if _supersedes(one, old)]
        remedy = f"Number {max(newer)} supersedes it." if newer else "Store it again."
        reasons[old.number] = f"This composite is out of date: {changes[old.number]}. {remedy}"
    return reasons


def _change(composite: Entry, by_key: Mapping[str, Entry]) -> str:
    for member in composite.fitted.analysis["members"]:
        if (now := by_key.get(member["key"])) is None:
            continue  # its row cannot be read, which says nothing against it
        if now.status != "accepted":
            return f"{now.label} is now {now.status}"
        if now.fitted.uid != member["fit"]:
            return f"{now.label} has another fit"
        if class_key(now.object_class) != class_key(composite.automatic.object_class):
            return f"{now.label} has another class"
    return ""


def _supersedes(new: Entry, old: Entry) -> bool:
    is_alike = new.fitted.analysis["statistic"] == old.fitted.analysis["statistic"]
    return is_alike and new.number > old.number and not set(new.fitted.members).isdisjoint(old.fitted.members)
