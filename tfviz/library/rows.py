"""Records to and from the rows of the library's tables."""

import json
import os
import sqlite3
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict

import numpy as np

from tfviz.library.records import Contents, Doubt, Entry, Fitted, Identity, Judgement, Profile, Verdict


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


def select_entries(connection: sqlite3.Connection, numbers: Collection[int] | None = None) -> list[Entry]:
    """Those with these numbers, or all."""
    wanted = "1" if numbers is None else f"number IN ({','.join(str(int(one)) for one in numbers)})"
    fits: dict[str, Fitted] = {}

    def fit(uid: str) -> Fitted:
        if uid not in fits:
            about = json.loads(
                connection.execute("SELECT about FROM fits WHERE uid = ?", [uid]).fetchone()[0]
            )
            fits[uid] = Fitted(**about | {"doubts": tuple(Doubt(*doubt) for doubt in about["doubts"])})
        return fits[uid]

    histories = defaultdict(list)
    for row in connection.execute(
        f"""SELECT verdicts.*, undoings.time AS undone FROM objects JOIN verdicts ON object = key
            LEFT JOIN undoings ON verdict = uid WHERE {wanted} ORDER BY verdicts.time, uid"""
    ):
        flags, replaces = (tuple(json.loads(row[name])) for name in ("flags", "replaces"))
        said = Judgement(row["status"], row["inspector"], row["grade"], row["class"], flags, row["comment"])
        automatic, chosen = fit(row["automatic"]), fit(row["chosen"])
        verdict = Verdict(row["uid"], row["time"], said, automatic, chosen, replaces, row["undone"])
        histories[row["object"]].append(verdict)
    return [
        Entry(
            row["number"],
            Identity(row["file"], row["checksum"], json.loads(row["part"])),
            os.fsdecode(row["path"]),
            fit(row["automatic"]),
            tuple(histories[row["key"]]),
        )
        for row in connection.execute(f"SELECT * FROM objects WHERE {wanted} ORDER BY number")
    ]


def as_profile(row: sqlite3.Row) -> Profile:
    values, errors = np.frombuffer(row["bins"], "<f4").reshape(2, -1).astype(float)
    return Profile(row["frame"], row["first"], values, errors)
