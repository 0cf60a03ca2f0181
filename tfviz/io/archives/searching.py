"""From a name to what the archives hold under it."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from tfviz.errors import InputError
from tfviz.io.archives import cache, exoplanets, mast, sdss
from tfviz.io.archives.connection import ArchiveError, asking, routed
from tfviz.io.archives.exoplanets import Host
from tfviz.io.archives.listing import Listing, Planet, Product
from tfviz.io.archives.names import Candidate, Fibre, Name, Position, Star, ZtfName, parse_name, parse_star
from tfviz.io.archives.transfer import content_of
from tfviz.types import Progress, no_progress

ALERCE = "https://api.alerce.online/ztf/v1"

T = TypeVar("T")


def search(name: str, *, refresh: bool = False, progress: Progress = no_progress) -> Listing:
    """List what the archives hold of an object: its `datasets`, best first, and its known `planets`.

    `name` is a Kepler, K2 or TESS name or number, an SDSS plate-MJD-fibre, a ZTF name, a position, or a name
    that Sesame knows. An earlier search's answer is used, with no request, unless `refresh` is true.
    """
    parsed = parse_name(name)
    remembered = None if refresh else cache.recall_listing(str(parsed))
    if remembered and not remembered.is_partial:
        return remembered
    try:
        listing = _Search(parsed, progress).run()
    except InputError:
        if remembered is None:
            raise
        return remembered
    cache.keep_listing(listing)
    return listing


class _Search:
    """One archive's failure is only a note, so long as another has data."""

    def __init__(self, name: Name, progress: Progress) -> None:
        self._name, self._progress = name, progress
        self._failures: list[ArchiveError] = []
        self._notes: list[str] = []
        self._host = Host(())

    def run(self) -> Listing:
        products = self._products(self._name)
        if not products:
            raise self._failures[0] if self._failures else InputError(self._nothing_found())
        planets = self._planets(products)
        if (named := self._host.named_planet) and not (
            self._failures or any(one.is_named for one in planets)
        ):
            self._notes.append(f"No period and epoch of a transit were found for {named}.")
        today = datetime.date.today().isoformat()
        return Listing(
            str(self._name), today, tuple(products), tuple(planets), tuple(self._notes), bool(self._failures)
        )

    def _products(self, name: Name) -> list[Product]:
        progress = self._progress
        match name:
            case ZtfName():
                return [_detections(str(name), progress)]
            case Fibre():
                return sdss.of_fibre(name, progress)
            case Position():
                spectra = self._optional("Spectra", lambda: sdss.near(name, progress))
                return (spectra or []) + (
                    self._optional("Light curves", lambda: mast.near(name, progress)) or []
                )
            case Star():
                host: Host | None = Host((name,))
            case Candidate():
                if (host := exoplanets.host_of(name, progress)) is None:
                    raise InputError(f"The Exoplanet Archive has no {name}.")
            case _:
                host = self._optional("The star's other names", lambda: exoplanets.host_named(name, progress))
        if host is None:
            position = self._optional("Its position", lambda: _position_of(str(name), progress))
            if position is None and not self._failures:
                raise InputError(f"Neither the Exoplanet Archive nor Sesame knows the name {name}.")
            return [] if position is None else self._products(position)
        self._host = host
        return mast.of_stars(host.stars, progress)

    def _planets(self, products: list[Product]) -> list[Planet]:
        """A star that one mission's catalogue lacks takes its planets from another's."""
        stars = list(dict.fromkeys(filter(None, (parse_star(one.target) for one in products))))
        found = self._optional(
            "Known planets",
            lambda: [
                one for star in stars for one in exoplanets.planets_of(star, self._host, self._progress)
            ],
        )
        planets = list(found or [])
        if len({star.catalogue for star in self._host.stars}) == len(self._host.stars) > 1:
            for target in map(str, stars):
                for other in found or []:
                    own = (one.period for one in planets if one.target == target)
                    if all(abs(period / other.period - 1) > 0.005 for period in own):
                        planets.append(replace(other, target=target))
        return planets

    def _optional(self, what: str, ask: Callable[[], T]) -> T | None:
        try:
            return ask()
        except ArchiveError as error:
            self._failures.append(error)
            self._notes.append(f"{what} could not be looked up. {error}")
            return None

    def _nothing_found(self) -> str:
        if isinstance(self._name, Fibre):
            return f"SDSS DR{sdss.RELEASE} has no spectrum {self._name}."
        if self._host.stars:
            return f"MAST has no light curve of {' or '.join(map(str, self._host.stars))}."
        return (
            f"There is no SDSS spectrum within {sdss.RADIUS:g} arcseconds of {self._name}, "
            f"and no Kepler, K2 or TESS light curve within {mast.RADIUS:g}."
        )


def _detections(name: str, progress: Progress) -> Product:
    """To ask whether there are any is to be sent them, so they are kept."""
    product = Product(
        "ALeRCE", name, f"{ALERCE}/objects/{name}/detections", "ZTF", name, "alerts", "detections"
    )
    content = content_of(product, progress)
    cache.keep(product, content, ())
    return product


def _position_of(name: str, progress: Progress) -> Position | None:
    from astropy.coordinates.name_resolve import NameResolveError, get_icrs_coordinates, sesame_url

    with asking("Sesame", progress), sesame_url.set([routed(url) for url in sesame_url.get()]):
        try:
            found = get_icrs_coordinates(name)
        except NameResolveError as error:
            if str(error).startswith("Unable to find"):
                return None
            raise ArchiveError("Sesame, which finds a name's position, did not answer.") from error
        return Position(float(found.ra.deg), float(found.dec.deg))
