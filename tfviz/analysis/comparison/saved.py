"""The saved comparison: a JSON file of its options, and of each series' settings, data and numbers."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tfviz.analysis.comparison.plan import CompareOptions, Plan
from tfviz.analysis.comparison.result import Comparison
from tfviz.analysis.description import Analysis
from tfviz.analysis.result import plain_json
from tfviz.analysis.sharing.data_lookup import checksums_of, describe_data, find_data, is_files
from tfviz.analysis.sharing.saved import Saved, is_saved, numbers_of
from tfviz.analysis.source import Source
from tfviz.errors import InputError
from tfviz.io import MAX_BYTES, ReadOptions, Upload
from tfviz.options import build, describe
from tfviz.version import __version__

FORMAT = "tfviz comparison"
VERSION = 1
_HEAD = 100  # bytes, within which a file names its format


@dataclass(frozen=True, eq=False)
class SavedComparison:
    plan: Plan
    members: Sequence[Saved]

    def checked(self, found: Comparison) -> Comparison:
        """With a note for each series whose numbers have moved."""
        changes = zip(found.members, map(Saved.discrepancy, self.members, found.results), strict=True)
        return replace(
            found, remarks=(*(f"{one.label}: {note}" for one, note in changes if note), *found.remarks)
        )


def comparison_bytes(found: Comparison, *, with_data: bool = False, folder: Path | None = None) -> bytes:
    data: list[dict[str, Any]] = []  # the bands of a file share one entry
    series = []
    for analysis, result in zip(found.plan.analyses, found.results, strict=True):
        if analysis.source.example is None and not is_files(analysis.source):
            analysis = replace(analysis, reading=ReadOptions())  # the series is stored as it was read
        if (own := describe_data(result, with_data=with_data, folder=folder)) not in data:
            data.append(own)
        described = analysis.as_json(complete=True)
        del described["source"]
        series.append(described | {"data": data.index(own), "numbers": numbers_of(result)})
    options = {one.name: getattr(found.plan.options, one.name) for one in describe(CompareOptions)}
    stored = {"format": FORMAT, "version": VERSION, "written_by": __version__, "options": options}
    return (json.dumps(plain_json(stored | {"series": series, "data": data}), indent=1) + "\n").encode()


def saved_comparison_among(files: Any) -> Any:
    """The first of these paths or uploads that is a saved comparison, or None."""
    for file in filter(is_saved, files if isinstance(files, list) else [files]):
        if isinstance(file, Upload):
            head = file.content[:_HEAD]
        elif (path := Path(file).expanduser()).is_file():
            with path.open("rb") as stream:
                head = stream.read(_HEAD)
        else:
            continue
        if FORMAT.encode() in head:
            return file
    return None


def open_comparison(
    files: list[Any], *, local_files: bool = True, most_bytes: int = MAX_BYTES
) -> SavedComparison:
    """`files` are a saved comparison, and any of its data that have moved."""
    file = saved_comparison_among(files)
    at_hand = {(source := Source.of(one)).checksums: source for one in files if one is not file}
    file = file if isinstance(file, Upload) else Path(file).expanduser().absolute()
    folder = file.parent if isinstance(file, Path) else None
    try:
        if isinstance(file, Path) and file.stat().st_size > MAX_BYTES:
            raise InputError("It is too large to be a saved comparison.")
        stored = json.loads(file.read_bytes() if isinstance(file, Path) else file.content)
        if stored["version"] != VERSION:
            raise InputError(
                f"It is in version {stored['version']} of the format, and this tfviz reads version "
                f"{VERSION}. Upgrade tfviz."
            )
        if strangers := at_hand.keys() - set(map(checksums_of, stored["data"])):
            raise InputError(f"{at_hand[min(strangers)].label} is not among the data that it was saved with.")
        share = most_bytes // len(stored["data"])
        sources = [
            at_hand.get(checksums_of(one))
            or find_data(one, folder=folder, local_files=local_files, most_bytes=share)
            for one in stored["data"]
        ]
        members = [
            Saved(
                file.name,
                Analysis.from_stored(sources[one["data"]], one),
                {
                    name: [None if v is None else float(v) for v in row]
                    for name, row in one["numbers"].items()
                },
                str(stored["written_by"]),
            )
            for one in stored["series"]
        ]
        plan = Plan(tuple(one.analysis for one in members), build(CompareOptions, stored["options"]))
        return SavedComparison(plan, members)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{file.name}: This saved comparison is damaged: {cause}.") from None
