"""The tables that lie within parsed JSON."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tfviz.io import limits
from tfviz.io.tables import cells, names

_DEEPEST = 6
_MOST_BRANCHES = 2000


class Nested(NamedTuple):
    path: tuple[str, ...]  # the keys that lead to it; a record in a list goes by its name or number
    columns: dict[str, list[Any]]

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())))


def tables(content: Any, path: tuple[str, ...] = ()) -> Iterator[Nested]:
    """Each list of records, and each set of arrays of one length."""
    branches: dict[str, Any] = {}
    if records := records_of(content):
        flat = list(map(_flat, records))
        found = list(dict.fromkeys(name for record in flat[:1000] for name in record))
        limits.check_columns(len(found))
        if len(found) > 1:
            yield Nested(path, {name: [record.get(name) for record in flat] for name in found})
        if len(records) == 1 or names.recognised(found) < 2:
            labels = [name_of(record) or "" for record in records]
            if not all(labels) or len(set(labels)) < len(labels):
                labels = [str(place + 1) for place in range(len(records))]
            branches = dict(zip(labels, records, strict=True))
    elif isinstance(content, dict):
        branches = content
        arrays = {
            n: values
            for n, values in content.items()
            if isinstance(values, list) and not records_of(values[:1])
        }
        longest = max(map(len, arrays.values()), default=0)
        arrays = {name: values for name, values in arrays.items() if len(values) == longest}
        if len(arrays) > 1 and longest:
            yield Nested(path, arrays)
    for key, branch in list(branches.items())[: _MOST_BRANCHES if len(path) < _DEEPEST else 0]:
        yield from tables(branch, (*path, as_text(key)))


def name_of(record: dict[str, Any]) -> str | None:
    found = (value for key, value in record.items() if names.key(key) in names.TARGETS)
    return next((as_text(value) for value in found if isinstance(value, str | int)), None)


def grids(content: Any, depth: int = 0) -> Iterator[list[list[Any]]]:
    """Each list of rows of numbers, as the Open Supernova Catalog keeps a spectrum."""
    if isinstance(content, list) and len(content) >= 8 and isinstance(content[0], list):
        width = len(content[0])
        is_even = all(isinstance(row, list) and len(row) == width for row in content)
        if (
            is_even
            and 2 <= width <= 10
            and any(None not in map(cells.finite, row[:2]) for row in content[:8])
        ):
            yield content
            return
    if isinstance(content, dict | list) and depth < _DEEPEST:
        for part in list(content.values() if isinstance(content, dict) else content)[:_MOST_BRANCHES]:
            yield from grids(part, depth + 1)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """With the values of the records within it, as an alert has its candidate."""
    inner = (value for value in record.values() if isinstance(value, dict))
    merged = {name: value for part in inner for name, value in part.items()} | record
    return {name: value for name, value in merged.items() if not isinstance(value, dict)}


def as_text(value: Any) -> str:
    # JSON can spell half of a surrogate pair, which is not text.
    return "" if value is None else str(value).encode(errors="replace").decode()


def records_of(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
