"""A library's accepted templates and its tables, in a folder that may be exported to again."""

import contextlib
import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from tfviz.analysis.source import checksum
from tfviz.errors import InputError
from tfviz.files import check_output, write_output
from tfviz.io.export.redrock import REDROCK_LIST
from tfviz.library.exporting import template_file
from tfviz.library.listing import measurements_csv, verdicts_csv
from tfviz.library.outdated import outdated_composites
from tfviz.library.records import Entry
from tfviz.library.store import Library

RECORD = ".tfviz-export.json"  # the name and checksum of each file that an export left in templates/
_RECORD_VERSION = 1


class Exported(NamedTuple):
    files: list[Path]
    templates: int
    notes: list[str]


def export(library: Library, out: Path, format: str) -> Exported:
    """`out` is a folder for everything, or a .csv file for the verdicts alone."""
    entries = library.entries()
    if out.suffix.lower() == ".csv" and not out.is_dir():
        _write({out: verdicts_csv(entries)}, library, entries)
        return Exported([out], 0, _damage(library))
    folder = out / "templates"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    files = {
        out / "verdicts.csv": verdicts_csv(entries),
        out / "measurements.csv": measurements_csv(library, entries),
    }
    _write(files, library, entries)

    written: dict[str, str] = {}
    earlier, outdated, notes = _recorded(out / RECORD), outdated_composites(entries), []
    accepted = [entry for entry in entries if entry.status == "accepted"]

    def add(name: str, content: bytes) -> None:
        _write({folder / name: content}, library, entries)
        written[name] = hashlib.sha256(content).hexdigest()

    try:
        for entry in accepted:
            try:
                if entry.number in outdated:
                    raise InputError(outdated[entry.number])
                name, content, note = template_file(library, entry, format)
            except InputError as error:
                notes.append(f"{entry.label} was not exported: {error}")
            else:
                add(name, content)
                notes += [note] if note else []
        count = len(written)
        if format == "redrock" and count:
            add(REDROCK_LIST, "".join(f"{name}\n" for name in written).encode())
        # What was exported from a row that is now damaged may be the only good copy.
        spared = tuple(f"{number:04}-" for number in library.damaged)
        stale = {
            name: one for name, one in earlier.items() if name not in written and not name.startswith(spared)
        }
        if removed := _remove(folder, stale):
            notes.append(f"Removed {removed} file{'s' * (removed != 1)} of the last export from {folder}.")
    finally:
        left = {name: one for name, one in (earlier | written).items() if (folder / name).exists()}
        write_output(out / RECORD, json.dumps({"version": _RECORD_VERSION, "templates": left}).encode())
    if disputed := sum(bool(entry.disagreements) for entry in accepted):
        notes.append(f"The inspectors disagree on {disputed} of these: see `tfviz library disagreements`.")
    if others := sum(path.name not in written for path in folder.iterdir()):
        notes.append(f"{folder} also holds {others} files that are not from this export.")
    return Exported([*files, *(folder / name for name in written)], count, notes + _damage(library))


def _write(files: dict[Path, bytes], library: Library, entries: list[Entry]) -> None:
    for path, content in files.items():
        check_output(
            path, [str(library.path), *(one.path for one in entries if one.path.endswith(path.name))]
        )
        write_output(path, content)


def _recorded(path: Path) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes())
        return dict(record["templates"].items()) if record["version"] == _RECORD_VERSION else {}
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        return {}


def _remove(folder: Path, checksums: dict[str, str]) -> int:
    """A file that has been edited since is the user's, and stays."""
    removed = 0
    for path in sorted(folder.iterdir()):
        if path.name in checksums and checksum(path) == checksums[path.name]:
            with contextlib.suppress(OSError):  # it is then counted among the others
                path.unlink()
                removed += 1
    return removed


def _damage(library: Library) -> list[str]:
    return [failure.reason for failure in library.damaged.values()]
