"""Downloading products into the cache."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from tfviz.io.archives import cache
from tfviz.io.archives.connection import ArchiveError
from tfviz.io.archives.listing import Listing, Product
from tfviz.io.archives.searching import search
from tfviz.io.archives.transfer import content_of
from tfviz.types import Progress, no_progress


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
                path = cache.keep(product, content_of(product, report), planets)
            except ArchiveError as error:
                held = ", ".join(one.part for one in products if cache.holds(one))
                raise ArchiveError(f"{error} The cache holds {held}." if held else str(error)) from error
        paths.append(path)
    return paths
