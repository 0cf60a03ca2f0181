"""A library of templates and verdicts. Whatever a method writes is on disk when it returns."""

import contextlib
import json
import os
import sqlite3
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.library import database, rows
from tfviz.library.records import (
    Contents,
    Entry,
    Failure,
    Fitted,
    Identity,
    Judgement,
    Profile,
    Verdict,
    part_name,
)

_READ_AT_ONCE = 100
_FAILED = "FROM failures WHERE path = ? AND target IN ('', ?, ?, ?)"


class Overtaken(InputError):
    """A verdict would have replaced one that its inspector has not seen."""


class Known(NamedTuple):
    """An object of a file that is already in the library."""

    number: int
    checksum: str
    part: Mapping[str, str]
    path: str
    request: Mapping[str, Any]  # the task and options that it was fitted with


class Revision(NamedTuple):
    """How far each table that is only appended to has grown."""

    fits: int = 0
    verdicts: int = 0
    undoings: int = 0


class Library:
    """Holds no connection, so any number of threads and processes may share the file."""

    def __init__(self, path: str | os.PathLike | None = None, *, create: bool = False) -> None:
        self.path = database.default_path() if path is None else Path(path).expanduser().absolute()
        self.damaged: dict[int, Failure] = {}  # by number, the rows so far found unreadable
        database.prepare(self.path, create=create)

    def __repr__(self) -> str:
        return f"Library({str(self.path)!r})"

    def entries(self, numbers: Collection[int] | None = None) -> list[Entry]:
        with database.transaction(self.path) as connection:
            return rows.select_entries(connection, numbers, self.damaged)

    def entry(self, number: int) -> Entry:
        with database.transaction(self.path) as connection:
            return self._entry(connection, number)

    def changes(self, since: Revision | None = None) -> tuple[list[Entry], Revision]:
        """The entries that anyone has added or judged since a revision, and the present revision."""
        with database.transaction(self.path) as connection:
            ends = (connection.execute(f"SELECT max(rowid) FROM {table}") for table in Revision._fields)
            now = Revision(*(end.fetchone()[0] or 0 for end in ends))
            if since is None:
                return rows.select_entries(connection, None, self.damaged), now
            changed = connection.execute(
                """SELECT number FROM objects WHERE key IN (
                    SELECT object FROM fits WHERE rowid > ? UNION SELECT object FROM verdicts WHERE rowid > ?
                    UNION SELECT object FROM undoings JOIN verdicts ON uid = verdict
                        WHERE undoings.rowid > ?)""",
                since,
            )
            return rows.select_entries(connection, [row[0] for row in changed], self.damaged), now

    def failures(self) -> list[Failure]:
        found = self._select("SELECT * FROM failures ORDER BY rowid")
        return [Failure(os.fsdecode(path), *others) for path, *others in found] + [*self.damaged.values()]

    def template(self, entry: Entry) -> Compressed:
        """The fit in force, with its band and the class that it was given. It needs no source file."""
        return next(self.templates([entry]))

    def templates(self, entries: Sequence[Entry]) -> Iterator[Compressed]:
        """Read many at a time, but never so many that a writer must wait."""
        for first in range(0, len(entries), _READ_AT_ONCE):
            some = entries[first : first + _READ_AT_ONCE]
            query = "SELECT uid, template FROM fits WHERE uid IN (SELECT value FROM json_each(?))"
            stored = dict(self._select(query, json.dumps([entry.fitted.uid for entry in some])))
            for entry in some:
                template = Compressed.from_bytes(stored[entry.fitted.uid], f"The template of {entry.label}")
                metadata = replace(template.description.metadata, object_class=entry.object_class or None)
                yield replace(template, description=template.description.replace(metadata=metadata))

    def measured(self, fitted: Fitted) -> dict[str, Any]:
        """The "parameters" and "notes" of a fit."""
        query = "SELECT measured, number, file, path FROM fits JOIN objects ON key = object WHERE uid = ?"
        text, number, file, path = self._select(query, fitted.uid)[0]
        try:
            found = json.loads(text)
            parameters = {name: {**values} for name, values in found["parameters"].items()}
            return found | {"parameters": parameters, "notes": list(found["notes"])}
        except rows.UNREADABLE:
            self.damaged[number] = rows.damage(number, file, os.fsdecode(path))
            raise InputError(self.damaged[number].reason) from None

    def profiles(self, uids: Iterable[str]) -> dict[str, Profile]:
        found = self._select(
            "SELECT * FROM profiles WHERE fit IN (SELECT value FROM json_each(?))", json.dumps(list(uids))
        )
        return {row["fit"]: rows.as_profile(row) for row in found}

    def known(self, file: str) -> list[Known]:
        """The objects from files of this name."""
        found = self._select(
            "SELECT number, checksum, part, path, request FROM objects WHERE file = ?", rows.stored_text(file)
        )
        known = []
        for number, checksum, part, path, request in found:
            with contextlib.suppress(*rows.UNREADABLE):
                known.append(
                    Known(number, checksum, {**json.loads(part)}, os.fsdecode(path), {**json.loads(request)})
                )
        return known

    def add(
        self,
        identity: Identity,
        path: str,
        request: Mapping[str, Any],
        contents: Contents,
        *,
        refit: bool = False,
    ) -> bool:
        """Queue an object with its automatic fit. False if it was there, and `refit` was not asked for."""
        conflict = "UPDATE SET path = :path, request = :request, automatic = :fit" if refit else "NOTHING"
        values = {
            "key": identity.key,
            "file": rows.stored_text(identity.file),
            "checksum": identity.checksum,
            "part": json.dumps(identity.part),
            "path": rows.stored_path(path),
            "request": json.dumps(request),
            "fit": contents.fitted.uid,
        }
        with database.transaction(self.path, write=True) as connection:
            added = connection.execute(
                f"""INSERT INTO objects VALUES (NULL, :key, :file, :checksum, :part, :path, :request, :fit)
                    ON CONFLICT (key) DO {conflict}""",
                values,
            ).rowcount
            if added:
                rows.insert_fit(connection, identity.key, contents)
            connection.execute(f"DELETE {_FAILED}", _failed_as(path, identity.part, request))
        return bool(added)

    def found_again(self, known: Known, path: str) -> None:
        """Its file is at `path`, and is sound."""
        place, failed = rows.stored_path(path), _failed_as(path, known.part, known.request)
        if known.path != path or self._select(f"SELECT 1 {_FAILED}", *failed):
            with database.transaction(self.path, write=True) as connection:
                connection.execute("UPDATE objects SET path = ? WHERE number = ?", (place, known.number))
                connection.execute(f"DELETE {_FAILED}", failed)

    def fail(self, failure: Failure) -> None:
        """Record why a file could not be fitted, in place of any earlier reason."""
        texts = map(rows.stored_text, (failure.target, failure.reason))
        with database.transaction(self.path, write=True) as connection:
            connection.execute(
                "INSERT OR REPLACE INTO failures VALUES (?, ?, ?, ?)",
                (rows.stored_path(failure.path), *texts, _time_after(None)),
            )

    def judge(
        self,
        seen: Entry,
        judgement: Judgement,
        chosen: Contents | Fitted | None = None,
        *,
        only_as_seen: bool = False,
    ) -> Entry:
        """Append a verdict on the fit `chosen`: by default, the one in force when the entry was `seen`.

        With `only_as_seen`, it raises `Overtaken` if another verdict has come into force since.
        """
        key = seen.identity.key
        with database.transaction(self.path, write=True) as connection:
            found = connection.execute("SELECT key FROM objects WHERE number = ?", [seen.number]).fetchone()
            if found is None or found[0] != key:
                raise InputError(f"Not saved: {seen.label} is no longer in {self.path}. Was it replaced?")
            entry = self._entry(connection, seen.number)
            if only_as_seen and entry.verdict and entry.verdict.uid != (seen.verdict and seen.verdict.uid):
                raise Overtaken(f"Not saved: {entry.verdict.by} judged {entry.label} meanwhile.")
            if isinstance(chosen, Contents):
                rows.insert_fit(connection, key, chosen)
                chosen = chosen.fitted
            if judgement.object_class is None:
                judgement = replace(judgement, object_class=seen.object_class)
            who = rows.stored_text(judgement.inspector)
            own = tuple(one.uid for one in entry.history if one.is_by(who))
            time = _time_after(entry.history[-1].time if entry.history else None)
            verdict = Verdict(uuid.uuid4().hex, time, judgement, seen.automatic, chosen or seen.fitted, own)
            rows.insert_verdict(connection, key, verdict)
            return self._entry(connection, seen.number)

    def undo(self, inspector: str) -> tuple[Entry, Verdict]:
        """Withdraw this inspector's newest standing verdict. It stays in the history, marked as undone."""
        with database.transaction(self.path, write=True) as connection:
            found = connection.execute(
                """SELECT uid, number FROM verdicts JOIN objects ON key = object
                    WHERE inspector = ? AND uid NOT IN (SELECT verdict FROM undoings)
                    ORDER BY verdicts.rowid DESC LIMIT 1""",
                [rows.stored_text(inspector)],
            ).fetchone()
            if found is None:
                raise InputError(f"There is no verdict{inspector and ' by ' + inspector} to undo.")
            connection.execute("INSERT INTO undoings VALUES (?, ?)", (found["uid"], _time_after(None)))
            entry = self._entry(connection, found["number"])
        return entry, next(verdict for verdict in entry.history if verdict.uid == found["uid"])

    def _entry(self, connection: sqlite3.Connection, number: int) -> Entry:
        if found := rows.select_entries(connection, [number], self.damaged):
            return found[0]
        damage = self.damaged.get(number)
        raise InputError(damage.reason if damage else f"The library has no object number {number}.")

    def _select(self, query: str, *values: Any) -> list[Any]:
        with database.transaction(self.path) as connection:
            return connection.execute(query, values).fetchall()


def _failed_as(path: str, part: Mapping[str, str], request: Mapping[str, Any]) -> tuple[str | bytes, ...]:
    """The names under which an earlier try at this object may have failed."""
    band = request.get("options", {}).get("band")
    names = part.get("target", ""), band or "", part_name({**part, "band": band})
    return rows.stored_path(path), *map(rows.stored_text, names)


def _time_after(earlier: str | None) -> str:
    """Now; but a new verdict must follow the last, even one from a machine whose clock runs ahead."""
    now = datetime.now(UTC)
    if earlier is not None:
        now = max(now, datetime.fromisoformat(earlier) + timedelta(microseconds=1))
    return now.isoformat(timespec="microseconds")
