"""Bring another inspector's library into this one."""

from typing import NamedTuple

from tfviz.errors import InputError
from tfviz.library import database
from tfviz.library.store import Library

# In the order that their references need. Rows are named by content or at random, never by position.
_COLUMNS = {
    "objects": "NULL, key, file, checksum, part, path, request, automatic",
    "fits": "*",
    "profiles": "*",
    "verdicts": "*",
    "undoings": "*",
    "failures": "*",
}


class Merged(NamedTuple):
    """How many were new."""

    objects: int
    verdicts: int


def merge(library: Library, other: Library) -> Merged:
    """Add whatever `library` lacks, in one transaction. `other` is only read; merging twice adds nothing."""
    if library.path.samefile(other.path):
        raise InputError(f"{other.path} is the library itself: name another to merge into it.")
    added = {}
    with database.transaction(library.path, write=True) as ours, database.transaction(other.path) as theirs:
        for table, columns in _COLUMNS.items():
            found = theirs.execute(f"SELECT {columns} FROM {table} ORDER BY rowid")
            places = ", ".join("?" * len(found.description))
            insert = f"INSERT INTO {table} VALUES ({places}) ON CONFLICT DO NOTHING"
            added[table] = ours.executemany(insert, map(tuple, found)).rowcount
    return Merged(added["objects"], added["verdicts"])
