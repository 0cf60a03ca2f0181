"""Records to and from the rows of the library's tables."""

import functools
import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict

import numpy as np

from tfviz.library.records import (
    Contents,
    Doubt,
    Entry,
    Failure,
    Fitted,
    Identity,
    Judgement,
    Profile,
    Verdict,
)

UNREADABLE = (ValueError, TypeError, LookupError, AttributeError)  # what a damaged JSON cell raises


def stored_text(text: str) -> str:
    """Half of a surrogate pair, which UTF-8 cannot hold, is spelled out."""
    return text.encode(errors="backslashreplace").decode()


def stored_path(path: str) -> str | bytes:
    """A path that is not UTF-8 is kept as its bytes, so that it still opens."""
    return path if stored_text(path) == path else os.fsencode(path)


def insert_fit(connection: sqlite3.Connection, key: str, contents: Contents) -> None:
    fitted, measured, template, profile = contents
    connection.execute(
        "INSERT OR IGNORE INTO fits VALUES (?, ?, ?, ?, ?)",
        (fitted.uid, key, json.dumps(asdict(fitted)), json.dumps(measured), template),
    )
    bins = np.array([profile.values, profile.errors], dtype="<f4").tobytes()
    connection.execute(
        "INSERT OR IGNORE INTO profiles VALUES (?, ?, ?, ?)", (fitted.uid, profile.frame, profile.first, bins)
    )


def insert_verdict(connection: sqlite3.Connection, key: str, verdict: Verdict) -> None:
    said = verdict.judgement
    connection.execute(
        "INSERT INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            verdict.uid,
            key,
            verdict.time,
            stored_text(said.inspector),
            said.status,
            said.grade,
            stored_text(said.object_class or ""),
            json.dumps(said.flags),
            stored_text(said.comment),
            verdict.automatic.uid,
            verdict.chosen.uid,
            json.dumps(verdict.replaces),
        ),
    )


def select_entries(
    connection: sqlite3.Connection, numbers: Collection[int] | None, damaged: dict[int, Failure]
) -> list[Entry]:
    """Those with these numbers, or all. One that cannot be read is left out, and put in `damaged`."""
    wanted = "1" if numbers is None else f"number IN ({','.join(str(int(one)) for one in numbers)})"

    @functools.cache
    def fit(uid: str) -> Fitted:
        about = json.loads(connection.execute("SELECT about FROM fits WHERE uid = ?", [uid]).fetchone()[0])
        fitted = Fitted(**about | {"doubts": tuple(Doubt(*doubt) for doubt in about["doubts"])})
        if not ({"task", "options"} <= fitted.analysis.keys() and {"gamma", "phi"} <= fitted.summary.keys()):
            raise ValueError("a fit lacks its settings")
        return fitted

    def verdict(row: sqlite3.Row) -> Verdict:
        flags, replaces = (tuple(json.loads(row[name])) for name in ("flags", "replaces"))
        said = Judgement(row["status"], row["inspector"], row["grade"], row["class"], flags, row["comment"])
        automatic, chosen = fit(row["automatic"]), fit(row["chosen"])
        return Verdict(row["uid"], row["time"], said, automatic, chosen, replaces, row["undone"])

    histories = defaultdict(list)
    for row in connection.execute(
        f"""SELECT verdicts.*, undoings.time AS undone FROM objects JOIN verdicts ON object = key
            LEFT JOIN undoings ON verdict = uid WHERE {wanted} ORDER BY verdicts.time, uid"""
    ):
        histories[row["object"]].append(row)
    entries = []
    for row in connection.execute(f"SELECT * FROM objects WHERE {wanted} ORDER BY number"):
        number, path = row["number"], os.fsdecode(row["path"])
        try:
            identity = Identity(row["file"], row["checksum"], {**json.loads(row["part"])})
            history = tuple(map(verdict, histories[row["key"]]))
            entries.append(Entry(number, identity, path, fit(row["automatic"]), history))
        except UNREADABLE:
            damaged[number] = damage(number, row["file"], path)
    return entries


def damage(number: int, file: str, path: str) -> Failure:
    return Failure(
        path or file, "", f"Number {number}, {file}, is damaged in the library, and cannot be read."
    )


def as_profile(row: sqlite3.Row) -> Profile:
    values, errors = np.frombuffer(row["bins"], "<f4").reshape(2, -1).astype(float)
    return Profile(row["frame"], row["first"], values, errors)
