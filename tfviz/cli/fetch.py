"""tfviz fetch, and archive:NAME in place of a file."""

import argparse
import contextlib
import dataclasses
import os
import sys
from collections.abc import Sequence

from tfviz.analysis.source import ARCHIVE_PREFIX
from tfviz.cli.flags import add_json_flag
from tfviz.cli.output import print_json, print_line, print_notes, print_rows, progress_bar
from tfviz.errors import InputError
from tfviz.io.archives.fetching import download
from tfviz.io.archives.listing import Listing, Planet
from tfviz.io.archives.names import EXAMPLES
from tfviz.io.archives.searching import search


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="+", metavar="NAME", help=f"Such as {EXAMPLES}.")
    parser.add_argument("--list", action="store_true", help="Only say what exists.")
    parser.add_argument("--refresh", action="store_true", help="Ask again for what is in the cache.")
    add_json_flag(parser)
    choice = parser.add_argument_group("which files (by default, the first dataset that --list shows)")
    choice.add_argument("--mission", help="SDSS, Kepler, K2 or TESS.")
    choice.add_argument("--pipeline", help="Such as SPOC or QLP.")
    choice.add_argument("--cadence", type=float, metavar="SECONDS", help="The time between points.")
    choice.add_argument(
        "--part", action="append", help="A quarter, campaign or sector, such as 3 or Q3. Repeatable."
    )


def run(arguments: argparse.Namespace) -> None:
    with progress_bar() as progress:
        listing = search(" ".join(arguments.name), refresh=arguments.refresh, progress=progress)
        paths = []
        if not arguments.list:
            dataset = listing.dataset(arguments.mission, arguments.pipeline, arguments.cadence)
            products = dataset.choose(arguments.part)
            paths = download(listing, products, refresh=arguments.refresh, progress=progress)
    if arguments.json:
        print_json(dataclasses.asdict(listing) | {"files": list(map(str, paths))})
    elif arguments.list:
        _print_listing(listing)
    else:
        _tell(dataset.describe(products), *listing.notes)
        print(*paths, sep="\n")


def fetch_named(arguments: argparse.Namespace) -> None:
    """Put its files in place of each archive:NAME. A transit with no period given takes a known planet's."""
    files: list[str] = []
    for given in map(str, arguments.files):
        if not given.startswith(ARCHIVE_PREFIX) or os.path.lexists(given):
            files.append(given)
            continue
        with progress_bar() as progress:
            listing = search(given.removeprefix(ARCHIVE_PREFIX), progress=progress)
            dataset = listing.dataset()
            files += map(str, download(listing, dataset.choose(), progress=progress))
        _tell(dataset.describe(dataset.choose()), *listing.notes)
        if len(arguments.files) == 1 and (planet := listing.planet_of(dataset.target)):
            _fold_on(planet, listing.planets_of(dataset.target), arguments)
    arguments.files = list(map(type(arguments.files[0]), files))


def _fold_on(planet: Planet, planets: Sequence[Planet], arguments: argparse.Namespace) -> None:
    given = vars(arguments)
    is_dashboard = "ephemeris" in given
    if is_dashboard and arguments.task in (None, "transit"):
        arguments.task, arguments.ephemeris = "transit", planet.among(planets)
    elif given.get("task") == "transit" and all(
        given.get(name, ...) is None for name in ("period", "epoch", "epoch_system", "planet")
    ):
        given.update({name: value for name, value in planet.among(planets).items() if not given.get(name)})
    else:
        return
    others = ", ".join(one.name for one in planets if one != planet)
    _tell(
        f"Folded on {planet.name}, from the {planet.catalogue}: "
        f"period {planet.period:.10g} d, epoch {planet.epoch:.5f} BJD."
        + (f" For another, give its name: {others}." if others else "")
    )


def _tell(*lines: str) -> None:
    with contextlib.redirect_stdout(sys.stderr):
        for line in lines:
            print_line(line)


def _print_listing(listing: Listing) -> None:
    print_line(f"{listing.name}, as listed on {listing.date}")
    rows = [
        {**one.summary(), "parts": " ".join(file.part for file in one.products)} for one in listing.datasets
    ]
    print_rows([list(rows[0]), *(list(row.values()) for row in rows)])
    if listing.planets:
        print_line("")
        header = (
            "planet",
            "of",
            "status",
            "period (d)",
            "epoch (BJD)",
            "depth (ppm)",
            "duration (h)",
            "from",
        )
        print_rows([header, *map(_planet_row, listing.planets)])
    print_notes(listing.notes)
    try:
        listing.dataset()
    except InputError as ambiguity:
        print_notes([str(ambiguity)])


def _planet_row(one: Planet) -> list[str]:
    sizes = ("" if value is None else f"{value:.5g}" for value in (one.depth, one.duration))
    return [one.name, one.target, one.status, f"{one.period:.10g}", f"{one.epoch:.5f}", *sizes, one.catalogue]
