"""What has been listed and downloaded, kept for use offline.

A download's folder is named by the checksums of its address and its content, so a newer version never
replaces one that a saved analysis refers to. It holds the file and a record of its origin.
"""

import contextlib
import dataclasses
import datetime
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from tfviz.errors import InputError
from tfviz.io.archives.listing import Listing, Planet, Product

VERSION = 1
_RECORD = "tfviz-origin.json"
_DAMAGED = (OSError, ValueError, TypeError, LookupError)


class Origin(NamedTuple):
    product: Product
    sha256: str
    fetched: str  # ISO time, UTC
    planets: tuple[Planet, ...]


def folder() -> Path:
    chosen = os.environ.get("TFVIZ_ARCHIVE_CACHE")
    return (
        Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("tfviz") / "archives"
    )


def recall_listing(name: str) -> Listing | None:
    with contextlib.suppress(*_DAMAGED):
        return Listing.from_json(_read(_listing_path(name)))
    return None


def keep_listing(listing: Listing) -> None:
    _write(_listing_path(listing.name), _encoded(dataclasses.asdict(listing)))


def origin_of(path: Path, sha256: str) -> Origin | None:
    """Where a file with that checksum came from, if it was fetched."""
    with contextlib.suppress(*_DAMAGED):
        stored = _read(path.with_name(_RECORD))
        if stored["sha256"] == sha256:
            planets = tuple(Planet(**one) for one in stored["planets"])
            return Origin(Product(**stored["product"]), sha256, str(stored["fetched"]), planets)
    return None


def holds(product: Product) -> bool:
    """At a glance: `find` also checks the content."""
    return any(folder().glob(f"{_digest(product.identifier)}-*/{_file_name(product)}"))


def find(product: Product) -> tuple[Path, Origin] | None:
    """The latest download of a product that is still intact."""
    found = _intact(f"{_digest(product.identifier)}-*/{_file_name(product)}")
    return max(found, key=lambda one: one[1].fetched, default=None)


def find_by_checksum(sha256: str) -> Path | None:
    return next((path for path, origin in _intact(f"*-{sha256[:12]}/*") if origin.sha256 == sha256), None)


def keep(product: Product, content: bytes, planets: Iterable[Planet]) -> Path:
    sha256 = hashlib.sha256(content).hexdigest()
    path = folder() / f"{_digest(product.identifier)}-{sha256[:12]}" / _file_name(product)
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
    _write(path, content)
    record(path, Origin(product, sha256, now, tuple(planets)))
    return path


def record(path: Path, origin: Origin) -> None:
    planets = [dataclasses.asdict(one) for one in origin.planets]
    stored = origin._asdict() | {"product": dataclasses.asdict(origin.product), "planets": planets}
    _write(path.with_name(_RECORD), _encoded(stored))


def _intact(pattern: str) -> Iterator[tuple[Path, Origin]]:
    for path in folder().glob(pattern):
        with contextlib.suppress(OSError):
            if origin := origin_of(path, hashlib.sha256(path.read_bytes()).hexdigest()):
                yield path, origin


def _file_name(product: Product) -> str:
    """The target and the part are put together from numbers by tfviz, or are the user's own ZTF name."""
    stem = f"spec-{product.part}" if product.mission == "SDSS" else f"{product.target}-{product.part}"
    return re.sub(r"[^A-Za-z0-9]+", "-", stem) + (".json" if product.mission == "ZTF" else ".fits")


def _listing_path(name: str) -> Path:
    """The case of a last letter tells a star's companion from its planet."""
    key = name[:-1].casefold().replace(" ", "") + name[-1]
    return folder() / "listings" / f"{_digest(key)}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _encoded(stored: dict[str, Any]) -> bytes:
    return json.dumps({"version": VERSION, **stored}, indent=1).encode()


def _read(path: Path) -> dict[str, Any]:
    stored = json.loads(path.read_bytes())
    if stored["version"] != VERSION:
        raise ValueError("another version's")
    return stored


def _write(path: Path, content: bytes) -> None:
    """Whole or not at all, even while another tab or process fetches the same."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".part-", dir=folder()) as place:
            draft = Path(place) / "draft"
            draft.write_bytes(content)
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache, {folder()}: {error.strerror}. "
            "TFVIZ_ARCHIVE_CACHE names another folder."
        ) from None
