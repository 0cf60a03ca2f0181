"""The library's SQLite file: its schema, its transactions, and its refusals in plain words.

A rollback journal is used, not a write-ahead log, so that a library at rest is one file that can be copied,
and so that it works on a network disk.
"""

import contextlib
import errno
import os
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePath
from urllib.parse import quote

from tfviz.errors import InputError

VERSION = 1
APPLICATION_ID = int.from_bytes(b"TFVZ")
PATIENCE = 60.0  # seconds to wait for another writer
_SMALLEST_DATABASE = 512  # bytes; SQLite takes some shorter files for empty ones, and would overwrite them

_SCHEMA = [
    """CREATE TABLE objects (
        number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE,
        file TEXT NOT NULL, checksum TEXT NOT NULL, part TEXT NOT NULL,
        path NOT NULL, request TEXT NOT NULL, automatic TEXT NOT NULL)""",
    "CREATE INDEX objects_by_file ON objects (file)",
    """CREATE TABLE fits (
        uid TEXT NOT NULL UNIQUE, object TEXT NOT NULL REFERENCES objects (key),
        about TEXT NOT NULL, measured TEXT NOT NULL, template BLOB NOT NULL)""",
    """CREATE TABLE profiles (
        fit TEXT NOT NULL UNIQUE REFERENCES fits (uid),
        frame TEXT NOT NULL, first INTEGER NOT NULL, bins BLOB NOT NULL)""",
    """CREATE TABLE verdicts (
        uid TEXT NOT NULL UNIQUE, object TEXT NOT NULL REFERENCES objects (key), time TEXT NOT NULL,
        inspector TEXT NOT NULL, status TEXT NOT NULL CHECK (status IN ('accepted', 'rejected')),
        grade INTEGER, class TEXT NOT NULL, flags TEXT NOT NULL, comment TEXT NOT NULL,
        automatic TEXT NOT NULL REFERENCES fits (uid), chosen TEXT NOT NULL REFERENCES fits (uid),
        replaces TEXT NOT NULL)""",
    "CREATE INDEX verdicts_by_object ON verdicts (object)",
    "CREATE TABLE undoings (verdict TEXT NOT NULL UNIQUE REFERENCES verdicts (uid), time TEXT NOT NULL)",
    """CREATE TABLE failures (
        path NOT NULL, target TEXT NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL,
        UNIQUE (path, target))""",
    *(
        f"""CREATE TRIGGER {table}_no_{change.lower()} BEFORE {change} ON {table}
            BEGIN SELECT RAISE(ABORT, 'history is only ever appended to'); END"""
        for table in ("fits", "verdicts", "undoings")
        for change in ("UPDATE", "DELETE")
    ),
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
]

_NOT_A_LIBRARY = "{path} is not a tfviz library. It was left as it is."
_NO_LOCKS = (
    "The file system that holds {path} gives no file locks, and a library needs them. Keep it on a local "
    "disk, or mount this one with locks (NFS: a running lock service; Lustre: flock). Nothing was changed."
)
_LOCK_ERRORS = (
    sqlite3.SQLITE_IOERR_LOCK,
    sqlite3.SQLITE_IOERR_RDLOCK,
    sqlite3.SQLITE_IOERR_CHECKRESERVEDLOCK,
)
_REFUSALS = {
    sqlite3.SQLITE_NOTADB: _NOT_A_LIBRARY,
    sqlite3.SQLITE_FULL: "Not saved: the disk that holds {path} is full. What was saved before is safe.",
    sqlite3.SQLITE_IOERR: "The disk refused to read or write {path}: it may be full, or over its quota. "
    "This change was not saved; what was saved before is safe.",
    sqlite3.SQLITE_BUSY: "{path} is locked by another program. Nothing was changed: try again.",
    sqlite3.SQLITE_READONLY: "Not saved: {path} or its folder is read-only.",
    sqlite3.SQLITE_CANTOPEN: "{path} cannot be opened: check that it is still there, that you may write in "
    "its folder, and that the disk is not full.",
    sqlite3.SQLITE_CORRUPT: "The library {path} is damaged or cut short. It was left as it is.",
}


def default_path() -> Path:
    from platformdirs import user_data_path

    return user_data_path("tfviz", appauthor=False) / "library.sqlite"


def prepare(path: Path, *, create: bool) -> None:
    """Check that `path` is a library that this version can use, or make one if there is nothing there."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. A library is one file, such as {path / 'library.sqlite'}.")
        if not path.exists():
            if not create:
                raise InputError(f"There is no library at {path}. `tfviz batch` and `tfviz vet` make one.")
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.is_file() or 0 < path.stat().st_size < _SMALLEST_DATABASE:
            raise InputError(_NOT_A_LIBRARY.format(path=path))
    except OSError as error:
        raise InputError(f"There can be no library at {path}: {error.strerror}.") from None
    if _lacks_locks(path.parent):  # SQLite would wait out its patience, and then blame another program
        raise InputError(_NO_LOCKS.format(path=path))
    with _connected(path, "rwc" if create else "rw") as connection:
        if create and _is_blank(connection):
            connection.execute("BEGIN IMMEDIATE")
            if _is_blank(connection):  # another process may have been first
                for statement in _SCHEMA:
                    connection.execute(statement)
            connection.execute("COMMIT")
        _check(connection, path)


@contextlib.contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing, and on disk when the block ends. Each has its own connection, for any thread."""
    with _connected(path, "rw") as connection:
        connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        _check(connection, path)
        yield connection
        connection.execute("COMMIT")


@contextlib.contextmanager
def _connected(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        opened = sqlite3.connect(address(path, mode), timeout=PATIENCE, isolation_level=None, uri=True)
        with contextlib.closing(opened) as connection:
            connection.row_factory = sqlite3.Row
            # EXTRA also syncs the journal's removal, which is the commit; macOS needs fullfsync to mean it.
            for setting in ("synchronous = EXTRA", "fullfsync = ON", "foreign_keys = ON"):
                connection.execute(f"PRAGMA {setting}")
            yield connection
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0)
        refusal = _REFUSALS.get(code & 0xFF, "The library {path} cannot be used: {error}.")
        if code in _LOCK_ERRORS or (code == sqlite3.SQLITE_BUSY and _lacks_locks(path.parent)):
            refusal = _NO_LOCKS
        raise InputError(refusal.format(path=path, error=error)) from None


def address(path: PurePath, mode: str) -> str:
    """The native path, escaped whole. `as_uri` makes a UNC path's server a host, which SQLite refuses."""
    return f"file:{quote(os.fsencode(path), safe='')}?mode={mode}"


def _lacks_locks(folder: Path) -> bool:
    """Tried on a file of its own: closing the library's would drop the locks that other threads hold."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            fcntl.lockf(trial, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
    return False


def _is_blank(connection: sqlite3.Connection) -> bool:
    return connection.execute("PRAGMA schema_version").fetchone()[0] == 0


def _check(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(_NOT_A_LIBRARY.format(path=path))
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise InputError(
            f"{path} is a library of version {version}, from a newer tfviz; this one reads version "
            f"{VERSION}. Upgrade tfviz. The library was left as it is."
        )
