"""How a saved analysis carries its data, or finds them again."""

import contextlib
import hashlib
import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tfviz.analysis.result import Result
from tfviz.analysis.sharing.embedded_data import Unpacker, pack, pack_series
from tfviz.analysis.source import EXAMPLE_PREFIX, Source, checksum
from tfviz.errors import InputError
from tfviz.io import MAX_UPLOAD_BYTES, Upload, siblings
from tfviz.io.archives import cache
from tfviz.io.source import File

_MOST_CARRIED = MAX_UPLOAD_BYTES // 2  # so that the saved file, in base 64, can itself be uploaded


@dataclass(frozen=True, eq=False)
class Carried(Source):
    """Data that came inside a saved analysis, and may exist nowhere else on this machine."""


def is_files(source: Source) -> bool:
    """Whether the data are files, on disk or uploaded, rather than an example or an object in memory."""
    return bool(source.checksums)


def describe_data(result: Result, *, with_data: bool, folder: Path | None) -> dict[str, Any]:
    """The "data" of a saved analysis that will be put in `folder`."""
    source = result.analysis.source
    if source.example is not None:
        return {"example": source.example}
    if not is_files(source):
        return {"name": source.label, "series": pack_series(result.series)}
    products = {one.sha256: {"product": _product(one)} for one in source.origins if one}

    def entry_of(name: str, sha256: str) -> dict[str, Any]:
        return {"name": name, "sha256": sha256} | products.get(sha256, {})

    entries = list(map(entry_of, source.names, source.checksums))
    if source.paths and not with_data:
        places = (_places(path, folder) for path in source.paths)
        return {"files": [entry | place for entry, place in zip(entries, places, strict=True)]}
    files = _read_whole(source) if source.paths else source.content
    if sum(len(file.content) for file in files) > _MOST_CARRIED:
        if with_data:
            raise InputError(_too_large(source))
        return {"files": entries}
    return {
        "files": [
            entry_of(name, hashlib.sha256(content).hexdigest()) | {"content": pack(content)}
            for name, content in files
        ]
    }


def _product(origin: cache.Origin) -> dict[str, Any]:
    kept = ("archive", "identifier", "mission", "target", "pipeline", "cadence", "part")
    return {name: getattr(origin.product, name) for name in kept} | {"fetched": origin.fetched}


def _places(path: str, folder: Path | None) -> dict[str, str]:
    places = {"path": path}
    if folder is not None:
        with contextlib.suppress(ValueError):  # it is on another drive
            places["relative"] = Path(os.path.relpath(path, folder)).as_posix()
    return places


def _read_whole(source: Source) -> list[Upload]:
    """The files, and those beside them from which the reader took their errors."""
    paths = [Path(path) for path in source.paths]
    for path, expected in zip(paths, source.checksums, strict=True):
        if checksum(path) != expected:
            raise InputError(f"{path.name} has changed or gone since it was read: open it again.")
    beside = (siblings.errors_of(File(path.name, 0, b"", path, companions=tuple(paths))) for path in paths)
    paths += [one for one in beside if isinstance(one, Path) and one not in paths]
    if sum(path.stat().st_size for path in paths) > _MOST_CARRIED:
        raise InputError(_too_large(source))
    return [Upload(path.name, path.read_bytes()) for path in paths]


def _too_large(source: Source) -> str:
    return f"{source.label} is too large to put in a saved analysis: the limit is {_MOST_CARRIED / 1e6:g} MB."


def checksums_of(data: Mapping[str, Any]) -> tuple[str, ...]:
    sums = tuple(entry["sha256"] for entry in data.get("files", ()))
    if not all(re.fullmatch(r"[0-9a-f]{64}", one) for one in sums):
        raise ValueError("a checksum is not SHA-256")
    return sums


def in_saved_order(source: Source, data: Mapping[str, Any]) -> Source | None:
    """`source`, if it is the very files that were saved. Their order can decide which band is read."""
    wanted = checksums_of(data)
    if not wanted or sorted(source.checksums) != sorted(wanted):
        return None
    if source.checksums == wanted:
        return source
    items = source.paths or source.content
    return Source.of([items[source.checksums.index(one)] for one in wanted])


def find_data(data: Mapping[str, Any], *, folder: Path | None, local_files: bool, most_bytes: int) -> Source:
    """The data inside a saved analysis or, only with `local_files`, on disk."""
    unpacker = Unpacker(most_bytes)
    if "example" in data:
        return Source.of(EXAMPLE_PREFIX + data["example"])
    if "series" in data:
        return Carried((str(data["name"]),), content=unpacker.series(data["series"]))
    entries, sums = data["files"], checksums_of(data)
    names = [re.split(r"[/\\]", entry["name"])[-1] for entry in entries]
    if "content" in entries[0]:
        files = [
            Upload(name, unpacker.content(one["content"])) for name, one in zip(names, entries, strict=True)
        ]
        source = Source.of(files)
        if source.checksums != sums:
            raise ValueError("its data do not match their checksums")
        return Carried(source.names, checksums=sums, content=files)
    if not local_files:
        raise InputError(f"It does not hold its data. Drop it together with {', '.join(names)}.")
    paths = [str(_locate(name, entry, folder)) for name, entry in zip(names, entries, strict=True)]
    return Source(tuple(names), tuple(paths), sums)


def _locate(name: str, entry: Mapping[str, Any], folder: Path | None) -> Path:
    """Nearest first, so that a copied folder uses its own data."""
    places = [] if folder is None else [folder / entry.get("relative", name), folder / name]
    places += [Path(entry["path"])] if "path" in entry else []
    found = {Path(os.path.normpath(place)): "" for place in places}
    for place in found:
        found[place] = checksum(place)
        if found[place] == entry["sha256"]:
            return place
    if "product" in entry:  # a saved analysis may be a stranger's, so it never causes a request
        if cached := cache.find_by_checksum(entry["sha256"]):
            return cached
        if not any(found.values()):
            raise InputError(_to_fetch(name, entry["product"]))
    if changed := next((place for place, one in found.items() if one), None):
        raise InputError(
            f"Its data, {changed}, have changed since it was saved. "
            "To use its settings on the file as it is now, open the two together."
        )
    looked = f" It is not at {' or '.join(map(str, found))}." if found else ""
    raise InputError(f"Its data file {name} cannot be found.{looked} Open the two together.")


def _to_fetch(name: str, product: Mapping[str, Any]) -> str:
    words = [product["part" if product["mission"] == "SDSS" else "target"]]
    if product["archive"] == "MAST":
        words += ["--pipeline", product["pipeline"]]
        words += ["--cadence", f"{product['cadence']:g}"] if product["cadence"] else []
    command = "".join(filter(str.isprintable, shlex.join(["tfviz", "fetch", *words])))
    return (
        f"Its data file {name} is not in the cache as it was saved. Open it by name, or run: {command}. "
        "If the archive's file has changed since, open the two together."
    )
