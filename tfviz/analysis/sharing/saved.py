"""The saved analysis: a JSON file of the settings, the data or where to find them, and what was found."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result, plain_json
from tfviz.analysis.sharing.data_lookup import describe_data, find_data, in_saved_order, is_files
from tfviz.analysis.sharing.stored_snapshot import pack_snapshot, unpack_snapshot
from tfviz.analysis.snapshot import Snapshot
from tfviz.analysis.source import SAVED_SUFFIX, Source
from tfviz.errors import InputError
from tfviz.io import MAX_BYTES, ReadOptions, Upload
from tfviz.types import Progress, no_progress
from tfviz.version import __version__

FORMAT = "tfviz analysis"
VERSION = 3
_LAST_WITHOUT_SNAPSHOT = 2
_SAME_CURVE = 0.01  # sigma

Numbers = Mapping[str, list[float | None]]  # a value, and then its interval if it has one


@dataclass(frozen=True, eq=False)
class Saved:
    """A saved analysis whose data have been found."""

    name: str
    analysis: Analysis
    numbers: Numbers
    written_by: str  # the version of tfviz
    has_other_data: bool = False
    snapshot: Snapshot | None = None  # from version 3 on

    def discrepancy(self, result: Result) -> str | None:
        """Why the whole result of `analysis` is not what was saved, if it is not."""
        if self.has_other_data:
            data = self.analysis.source.label
            return f"{data} is not the data that {self.name} was saved with: only its settings are used."
        if not self.numbers:  # only its settings were saved
            return None
        now = numbers_of(result)
        moved = [
            name for name in {**self.numbers, **now} if not _agree(self.numbers.get(name), now.get(name))
        ]
        if not moved and not self._has_other_curve(result):
            return None
        change = "the curve has moved"
        if moved:
            was, has = (_shown(numbers.get(moved[0])) for numbers in (self.numbers, now))
            change = f"{moved[0]} was {was} and is {has}"
        change += f", and {len(moved) - 1} more differ." if len(moved) > 1 else "."
        if self.written_by != __version__:
            change += f" It was saved by tfviz {self.written_by}, and this is {__version__}."
        if self.snapshot is None:
            return f"The numbers are not those saved in {self.name}: {change}"
        return f"These are the curve and numbers saved in {self.name}. When it is fitted again, {change}"

    def _has_other_curve(self, result: Result) -> bool:
        if self.snapshot is None or self.snapshot.fit is None:
            return False
        fit = result.fit
        slack = _SAME_CURVE * fit.sample.merged_errors + 1e-9 * np.abs(fit.values).max()
        return bool(np.any(np.abs(self.snapshot.fit.curve(fit.x) - fit.values) > slack))

    def checked(self, result: Result) -> Result:
        """`result`; or, if it has moved, what was saved, with the change among its warnings."""
        if (note := self.discrepancy(result)) is None:
            return result
        measured = replace(result.measurement, notes=(note, *result.measurement.notes))
        if (saved := self.snapshot) is None or self.has_other_data:
            return replace(result, measurement=measured)
        measured = replace(measured, parameters=saved.parameters, findings=saved.findings, table=saved.table)
        return replace(result, measurement=measured, snapshot=saved)


def saved_bytes(result: Result, *, with_data: bool = False, folder: Path | None = None) -> bytes:
    """Data that have no path are always put inside; files on disk only `with_data`."""
    analysis = result.analysis
    if analysis.source.example is None and not is_files(analysis.source):
        analysis = replace(analysis, reading=ReadOptions())  # the series is stored as it was read
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "task": analysis.task,
        "options": analysis.every_option(),
        "estimator": analysis.estimator._asdict(),
        "numbers": numbers_of(result),
        "snapshot": pack_snapshot(result),
        "data": describe_data(result, with_data=with_data, folder=folder),
    }
    return (json.dumps(plain_json(stored), indent=1) + "\n").encode()


def settings_text(analysis: Analysis) -> str:
    """A saved analysis of an example or of files that holds no result, and so need not wait for one."""
    source, described = analysis.source, analysis.as_json(complete=True)
    files = [
        {"name": name, "sha256": sha256} for name, sha256 in zip(source.names, source.checksums, strict=False)
    ]
    for file, path in zip(files, source.paths, strict=False):  # an upload has none
        file["path"] = path
    stored = {"format": FORMAT, "version": _LAST_WITHOUT_SNAPSHOT, "written_by": __version__, "numbers": {}}
    stored |= {name: described[name] for name in ("task", "options", "estimator")}
    return json.dumps(
        plain_json(stored | {"data": {"files": files} if files else {"example": source.example}})
    )


def is_saved(given: Any) -> bool:
    """Whether a path or an upload, or any in a list of them, is named as a saved analysis."""
    return any(map(_is_saved, _listed(given)))


def open_saved(
    given: Any, *, local_files: bool = True, most_bytes: int = MAX_BYTES, at_hand: Source | None = None
) -> Saved:
    """`given` is a saved analysis, alone or in a list with the data to use.

    Data `at_hand` serve if they are the right ones. Without `local_files`, no path that it names is touched.
    """
    items = _listed(given)
    analyses = [item for item in items if _is_saved(item)] or items[:1]
    if len(analyses) != 1:
        raise InputError(f"Open one saved analysis at a time, not {len(analyses)}.")
    file, others = analyses[0], [item for item in items if item is not analyses[0]]
    if not isinstance(file, Upload):
        file = Path(file).expanduser().absolute()
    try:
        stored = _parsed(file)
        data, offered = stored["data"], Source.of(others) if others else at_hand
        source = None if offered is None else in_saved_order(offered, data)
        has_other_data = bool(others) and source is None
        if source is None and not others:
            folder = file.parent if isinstance(file, Path) else None
            source = find_data(data, folder=folder, local_files=local_files, most_bytes=most_bytes)
        analysis = Analysis.from_stored(source or offered, stored)
        numbers = {
            name: [None if one is None else float(one) for one in values]
            for name, values in stored["numbers"].items()
        }
        if stored["version"] == 1 and analysis.task == "lines" and not has_other_data:
            # Today's tuning of lines cannot repeat that version's.
            analysis = analysis.with_options(gamma=numbers["gamma"][0], phi=numbers["phi"][0])
        snapshot = unpack_snapshot(stored["snapshot"], most_bytes) if stored["version"] >= 3 else None
        return Saved(file.name, analysis, numbers, str(stored["written_by"]), has_other_data, snapshot)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{file.name}: This saved analysis is damaged: {cause}.") from None


def reopen(path: Any, data: Any = None, *, progress: Progress = no_progress) -> Any:
    """A saved analysis, with its curve and numbers. If a new fit gives others, its `warnings` say so.

    It raises `InputError` if the data have changed or gone. Give `data`, as `tfviz.read` takes them, to say
    where they are now, or to use the same settings on other data. A saved comparison gives a `Comparison`.
    """
    from tfviz.analysis.comparison.running import Comparer
    from tfviz.analysis.comparison.saved import open_comparison, saved_comparison_among

    files = [path, *([] if data is None else _listed(data))]
    if saved_comparison_among(files) is not None:
        comparison = open_comparison(files)
        return comparison.checked(Comparer().run(comparison.plan, progress))
    saved = open_saved(files)
    return saved.checked(Pipeline().run(saved.analysis, progress))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) and not isinstance(given, Upload) else [given]


def _is_saved(item: Any) -> bool:
    name = item.name if isinstance(item, Upload) else item
    return isinstance(name, str | os.PathLike) and os.fsdecode(name).lower().endswith(SAVED_SUFFIX)


def _parsed(file: Path | Upload) -> dict[str, Any]:
    try:
        if isinstance(file, Path) and not (file.is_file() and file.stat().st_size <= MAX_BYTES):
            raise InputError("This is not a saved analysis." if file.exists() else "There is no such file.")
        content = file.read_bytes() if isinstance(file, Path) else file.content
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        if FORMAT.encode() in content[:100]:
            raise ValueError("it is cut short, or is no longer JSON") from None
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError("This is not a saved analysis.")
    if stored["version"] not in range(1, VERSION + 1):
        raise InputError(
            f"It is in version {stored['version']} of the format, and this tfviz reads up to version "
            f"{VERSION}. Upgrade tfviz."
        )
    return stored


def numbers_of(result: Result) -> Numbers:
    summary = result.fit_summary()
    numbers = {name: [summary[name]] for name in ("n", "gamma", "phi", "df", "chi2")}
    for name, one in result.parameters.items():
        if one.value is not None:
            numbers[name] = [one.value] if one.low is None else [one.value, one.low, one.high]
    return plain_json(numbers)


def _agree(saved: list[Any] | None, now: list[Any] | None) -> bool:
    """To within rounding, which differs between machines. A date must agree in its decimals too."""
    if not saved or not now or None in saved + now or len(saved) != len(now):
        return saved == now
    size = abs(now[0])
    slack = max(1e-11 * size, min(1e-6 * size, 1e-4), 1e-3 * (now[2] - now[1]) if len(now) == 3 else 0)
    return all(abs(before - after) <= slack for before, after in zip(saved, now, strict=True))


def _shown(values: list[Any] | None) -> str:
    if not values or None in values:
        return "not measured"
    return f"{values[0]:.10g}" + (f" ({values[1]:.10g} to {values[2]:.10g})" if len(values) == 3 else "")
