"""Downloading products into the cache. A file is kept only once it is known to be whole."""

import io
import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from tfviz.errors import InputError
from tfviz.io.archives import cache
from tfviz.io.archives.connection import ArchiveError, CutOff, asking
from tfviz.io.archives.listing import Listing, Product
from tfviz.io.archives.searching import search
from tfviz.types import Progress, no_progress

MOST_BYTES = 200_000_000  # in one file

_CHUNK = 1 << 16


def fetch(
    name: str | Listing,
    *,
    mission: str | None = None,
    pipeline: str | None = None,
    cadence: float | None = None,
    parts: Iterable[str | int] | None = None,
    refresh: bool = False,
    progress: Progress = no_progress,
) -> list[Path]:
    """An object's files, downloaded unless they are cached, ready for `read`, `analyse` or `dashboard`.

    `name` is what `search` takes or returns. By default its best dataset is taken whole; `cadence` is in
    seconds, and `parts` are quarters, campaigns or sectors. With `refresh`, everything is asked for again.
    """
    listing = name if isinstance(name, Listing) else search(name, refresh=refresh, progress=progress)
    for note in listing.notes:
        warnings.warn(note, stacklevel=2)
    products = listing.dataset(mission, pipeline, cadence).choose(parts)
    return download(listing, products, refresh=refresh, progress=progress)


def download(
    listing: Listing, products: Sequence[Product], *, refresh: bool = False, progress: Progress = no_progress
) -> list[Path]:
    """Files that arrived whole before a failure or a cancellation stay in the cache."""
    paths = []
    for index, product in enumerate(products):

        def report(_: str, fraction: float, index: int = index) -> None:
            count = f" {index + 1} of {len(products)}" if len(products) > 1 else ""
            progress(f"Downloading{count}", (index + fraction) / len(products))

        planets = tuple(listing.planets_of(product.target))
        if not refresh and (cached := cache.find(product)):
            path, origin = cached
            if planets and planets != origin.planets:
                cache.record(path, origin._replace(planets=planets))
        else:
            try:
                path = cache.keep(product, _content(product, report), planets)
            except ArchiveError as error:
                raise _explained(error, product, products) from error
        paths.append(path)
    return paths


def _explained(error: ArchiveError, product: Product, products: Sequence[Product]) -> ArchiveError:
    if error.status == 404:
        message = f"{product.archive} has no {product.part} of {product.target}."
    else:
        message = f"{product.target}, {product.part}, was not downloaded. {error}"
    held = ", ".join(one.part for one in products if cache.holds(one))
    return ArchiveError(message + (f" The cache holds {held}." if held else ""), error.status)


def _content(product: Product, report: Progress) -> bytes:
    with asking(product.archive, report) as line, line.session.get(product.url, stream=True) as response:
        # A length counts the bytes as they travel, which may be compressed.
        stated = None if "Content-Encoding" in response.headers else response.headers.get("Content-Length")
        expected, content = int(stated or product.size or 0), bytearray()
        for chunk in response.iter_content(_CHUNK):
            content += chunk
            if max(expected, len(content)) > MOST_BYTES:
                raise InputError(f"{product.target}, {product.part}, is over {MOST_BYTES / 1e6:g} MB.")
            report("", min(len(content) / expected, 1.0) if expected else 0.0)
        (_check_detections if product.mission == "ZTF" else _check_fits)(bytes(content))
        if len(content) < expected:
            raise CutOff
        return bytes(content)


def _check_fits(content: bytes) -> None:
    from astropy.io import fits

    if not content.startswith(b"SIMPLE  ="):
        raise ValueError("not FITS")
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as units:
            last, count = units[-1].fileinfo(), len(units)
    except OSError:
        raise CutOff from None
    rest = content[last["datLoc"] + last["datSpan"] :]
    if count < 2 or len(content) < last["datLoc"] + last["datSpan"] or rest.strip(b"\0 "):
        raise CutOff


def _check_detections(content: bytes) -> None:
    detections = json.loads(content)
    if detections == []:
        raise ArchiveError("", 404)
    if not all({"mjd", "magpsf"} <= set(one) for one in detections) or not isinstance(detections, list):
        raise ValueError("not detections")
