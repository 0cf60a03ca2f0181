"""Where an analysis gets its data."""

import functools
import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tfviz.errors import InputError
from tfviz.io import MAX_BYTES, Upload, read
from tfviz.io.archives.cache import Origin, origin_of
from tfviz.series import Series
from tfviz.simulate import example

EXAMPLE_PREFIX = "example:"
ARCHIVE_PREFIX = "archive:"  # on the command line alone: a `Source` never makes a request
SAVED_SUFFIX = ".tfviz"


@dataclass(frozen=True, eq=False)
class Source:
    """Files on disk, a simulated example, or data in memory (uploads, a table, a light curve)."""

    names: tuple[str, ...]  # for people: without folders
    paths: tuple[str, ...] = ()  # absolute
    checksums: tuple[str, ...] = ()  # SHA-256 of each file, when the source was made
    example: str | None = None
    content: Any = field(default=None, repr=False)  # the data in memory, which are not serialised

    @classmethod
    def of(cls, given: Any) -> "Source":
        """From whatever `tfviz.read` takes, or "example:NAME"."""
        if isinstance(given, Source):
            return given
        items = list(given) if isinstance(given, list | tuple) and not isinstance(given, Upload) else [given]
        if not items:
            raise InputError("No file was given.")
        first = items[0]
        if len(items) == 1 and isinstance(first, str) and first.startswith(EXAMPLE_PREFIX):
            name = first.removeprefix(EXAMPLE_PREFIX)
            return cls((f"simulated {name}",), example=name)
        if all(isinstance(item, str | os.PathLike) for item in items):
            paths = [Path(item).expanduser().absolute() for item in items]
            return cls(
                tuple(path.name for path in paths), tuple(map(str, paths)), tuple(map(checksum, paths))
            )
        if all(isinstance(item, Upload) for item in items):
            sums = tuple(hashlib.sha256(item.content).hexdigest() for item in items)
            return cls(tuple(item.name for item in items), checksums=sums, content=items)
        return cls((type(first).__name__,), content=given)

    @property
    def label(self) -> str:
        return self.names[0] + (f" and {len(self.names) - 1} more" if len(self.names) > 1 else "")

    @functools.cached_property
    def origins(self) -> tuple[Origin | None, ...]:
        """For each path, the product that it was fetched as."""
        return tuple(map(origin_of, map(Path, self.paths), self.checksums))

    def read(self, options: Mapping[str, Any]) -> Series:
        """The series, with these options of `tfviz.read`."""
        redshift = options.get("redshift")
        others = {name: value for name, value in options.items() if name != "redshift"}
        if self.example is not None:
            data: Any = example(self.example).series
        elif saved := [name for name in self.names if name.lower().endswith(SAVED_SUFFIX)]:
            raise InputError(f"{saved[0]} is a saved analysis, not data: use `tfviz reopen` or tfviz.reopen.")
        elif self.content is None and not self.paths:
            raise InputError(f"{self.label} was not read from a file on this machine: open it again.")
        else:
            data = list(self.paths) or self.content
        return with_redshift(read(data, **others), redshift)

    def as_json(self) -> dict[str, Any]:
        lists = {"names": self.names, "paths": self.paths, "checksums": self.checksums}
        return {name: list(values) for name, values in lists.items()} | {"example": self.example}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Source":
        names, paths, checksums = (tuple(map(str, stored[key])) for key in ("names", "paths", "checksums"))
        return cls(names, paths, checksums, None if stored["example"] is None else str(stored["example"]))


def with_redshift(series: Series, redshift: float | None) -> Series:
    """Overrule the file's redshift. This is apart from reading, so that a drag need not read again."""
    if redshift is None or redshift == series.metadata.redshift:
        return series
    stated = series.metadata.redshift
    notes = () if stated is None else (f"Redshift {redshift:g} is used in place of the file's {stated:g}.",)
    return series.replace(metadata=replace(series.metadata, redshift=redshift)).with_notes(*notes)


def checksum(path: Path) -> str:
    """SHA-256 of a file, or "" for one that the reader will refuse, with its own message."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            return ""
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (OSError, ValueError):
        return ""
