"""A library as plain values, and as CSV that a spreadsheet will not mistake for formulas."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tfviz.errors import InputError
from tfviz.library.records import Entry, Failure, Fitted, Verdict
from tfviz.library.store import Library
from tfviz.library.vetting.catalogue import Catalogue

STATUSES = ("pending", "accepted", "rejected", "failed")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_OBJECT = ("number", "source", "target", "band", "name")
_VERDICT = ("status", "grade", "class", "redshift", "flags", "comment", "inspector", "time", "gamma", "phi")
_AUTOMATIC = ("class", "redshift", "gamma", "phi", "options")


def listing(library: Library) -> list[dict[str, Any]]:
    """Every object in the order of the queue, then the files that failed."""
    catalogue = Catalogue(library)
    rows = [
        _object(entry)
        | (_verdict(entry.verdict) if entry.verdict else _unjudged(entry))
        | {
            "kind": entry.fitted.kind,
            "task": entry.fitted.analysis["task"],
            "members": entry.fitted.analysis.get("members", []),
            "warnings": [doubt.text for doubt in catalogue.doubts(entry)],
            "disagreements": entry.disagreements,
            "fit": entry.fitted.summary,
            "settings": entry.fitted.settings,
            "automatic": _choices(entry.verdict.automatic if entry.verdict else entry.automatic),
            "out_of_date": entry.number in catalogue.outdated,
            **measured,
        }
        for entry, measured in _readable(library, catalogue.queue())
    ]
    return rows + [_failure(failure) for failure in library.failures()]


def disagreements(entries: Iterable[Entry]) -> list[dict[str, Any]]:
    return [
        _object(entry)
        | {"disagreements": entry.disagreements, "verdicts": list(map(_verdict, entry.opinions))}
        for entry in entries
        if entry.disagreements
    ]


def verdicts_csv(entries: Iterable[Entry]) -> bytes:
    """One row for every verdict ever given. `state` tells the one in force from the rest."""
    automatic = [f"automatic_{name}" for name in _AUTOMATIC]
    columns = [*_OBJECT, *_VERDICT, "state", "disagreements", "options", *automatic, "checksum", "version"]
    columns.append("phase")
    return csv_bytes(columns, (row for entry in entries for row in _history(entry)))


def measurements_csv(library: Library, entries: Iterable[Entry]) -> bytes:
    """One row for each parameter of each object, from the fit in force."""
    rows = (
        _object(entry) | {"status": entry.status, "parameter": name} | parameter
        for entry, measured in _readable(library, entries)
        for name, parameter in measured["parameters"].items()
    )
    values = ("value", "low", "high", "upper_limit", "unit", "reason")
    return csv_bytes([*_OBJECT, "status", "parameter", *values], rows)


def csv_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def _readable(library: Library, entries: Iterable[Entry]) -> Iterator[tuple[Entry, dict[str, Any]]]:
    """Each with what was measured of it. The library names the others among its failures."""
    for entry in entries:
        try:
            yield entry, library.measured(entry.fitted)
        except InputError:
            if entry.number not in library.damaged:
                raise


def _cell(value: Any) -> Any:
    if isinstance(value, Mapping):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list | tuple):
        value = "; ".join(value)
    if not isinstance(value, str):
        return value
    value = value.replace("\0", "")
    return (
        "'" + value if value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")) else value
    )


def _history(entry: Entry) -> Iterator[dict[str, Any]]:
    for verdict in entry.history:
        automatic = {f"automatic_{name}": value for name, value in _choices(verdict.automatic).items()}
        standing = {"state": entry.state_of(verdict), "disagreements": entry.disagreements}
        yield _object(entry) | _verdict(verdict) | automatic | standing


def _object(entry: Entry) -> dict[str, Any]:
    identity = entry.identity
    return {
        "number": entry.number,
        "source": entry.path,
        "file": identity.file,
        "target": identity.part.get("target"),
        "band": identity.part.get("band"),
        "name": entry.fitted.name,
        "checksum": identity.checksum,
    }


def _choices(fitted: Fitted) -> dict[str, Any]:
    return {
        "class": fitted.object_class,
        "redshift": fitted.redshift,
        "phase": fitted.phase,
        "gamma": fitted.summary["gamma"],
        "phi": fitted.summary["phi"],
        "options": {"task": fitted.analysis["task"], **fitted.changed},
        "version": fitted.version,
    }


def _verdict(verdict: Verdict) -> dict[str, Any]:
    said = verdict.judgement
    return _choices(verdict.chosen) | {
        "status": said.status,
        "grade": said.grade,
        "class": said.object_class,
        "flags": said.flags,
        "comment": said.comment,
        "inspector": said.inspector,
        "time": verdict.time,
    }


def _unjudged(entry: Entry) -> dict[str, Any]:
    return dict.fromkeys(_VERDICT) | _choices(entry.automatic) | {"status": "pending", "flags": ()}


def _failure(failure: Failure) -> dict[str, Any]:
    named = {"source": failure.path, "file": Path(failure.path).name, "target": failure.target or None}
    return named | {"status": "failed", "reason": failure.reason, "time": failure.time}
